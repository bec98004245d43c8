"""What a learner's controls are set to when it runs as legacy."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._scenario import phy
from .._scenario.schema import Scenario
from .._task.numbering import primary_field
from .._task.problem import Problem
from .layout.parties import Seat, seats_of


def _own_settings(scenario: Scenario, seat: Seat) -> dict[str, Any]:
    """By the fields of an action."""
    bss = scenario.bss[seat.bss - 1]
    own: dict[str, Any] = {"channels": bss.channels, "primary": bss.primary}
    own |= {"cw": scenario.cw_min, "station_cw": scenario.cw_min, "mcs": scenario.mcs}
    own["ampdu_bytes"] = scenario.max_ampdu_bytes
    for key in ("tx_power_dbm", "obss_pd_dbm", "cca_dbm", "rts_cts"):
        own[key] = getattr(scenario if getattr(bss, key) is None else bss, key)
    for key in ("tx_power_dbm", "mcs") if seat.station else ():
        if (value := getattr(bss.stations[seat.station - 1], key)) is not None:
            own[key] = value
    for name, category in phy.CATEGORIES.items():
        own[f"cw_{name.lower()}"] = category.cw[0] if category.cw else scenario.cw_min
        own[f"aifsn_{name.lower()}"] = category.aifsn
        own[f"txop_{name.lower()}_us"] = scenario.txop_limit_us[name]
        own[f"bands_{name.lower()}"] = tuple(sorted(radio.band for radio in bss._radios()))
    for radio in bss._radios():
        own[f"channels_band_{radio.band}"] = radio.channels
        own[f"primary_band_{radio.band}"] = radio.primary
    own |= {"puncturing": bss.puncturing, "npca_primary": bss.npca.primary if bss.npca else 0}
    own["npca_min_duration_us"] = bss.npca and bss.npca.min_duration_us
    return own


def default_action(scenario: Scenario, problem: Problem, seat: Seat) -> int:
    """The first action that has the most of the learner's own settings."""
    own = _own_settings(scenario, seat)
    alike = [sum(own.get(k) == v for k, v in each._asdict().items()) for each in problem.actions]
    return int(np.argmax(alike))


def _share_of_peers(scenario: Scenario, problem: Problem) -> float:
    """Of the other parties, the share that learn."""
    by_station = problem.agents == "stations"
    n_parties = sum(len(b.stations) if by_station and b.learning else 1 for b in scenario.bss)
    return (len(seats_of(scenario, problem)) - 1) / max(1, n_parties - 1)


def configuration(scenario: Scenario, problem: Problem, seat: Seat) -> dict[str, Any]:
    """What a device knows of itself: its own values of the task's controls, and a few facts."""
    own = _own_settings(scenario, seat)
    keys = *problem.fields, "puncturing", "rts_cts"
    known = {key: own[key] for key in keys if own.get(key) is not None}
    known |= {f"width_of_{name}": len(own[name]) for name in problem.options if primary_field(name)}
    known |= {key: getattr(scenario, key) for key in ("bonding", "noise_figure_db", "cw_min")}
    bss = scenario.bss[seat.bss - 1]
    widest = max(len(radio.channels or ()) for radio in bss._radios())
    known["peers"] = _share_of_peers(scenario, problem)
    return known | {"stations": len(bss.stations), "widest": widest}


def common(configurations: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """That on which they all agree."""
    first, *others = configurations or [{}]
    return {key: value for key, value in first.items() if all(o.get(key) == value for o in others)}
