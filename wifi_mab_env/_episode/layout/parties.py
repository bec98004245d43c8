"""Who has settings and totals: each BSS, and after them each station where stations are agents."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.state import NEVER, NOBODY
from ..._scenario import links
from ..._scenario.schema import Scenario
from ..._task import controls, numbering
from ..._task.problem import Problem
from . import timing
from .queueing import CATEGORIES, Queue
from .tables import Tables


class Seat(NamedTuple):
    """An AP with its BSS, or one of its stations. Both count from 1."""

    bss: int
    station: int = 0
    """0 for the AP."""

    @property
    def name(self) -> str:
        return f"sta_{self.bss}_{self.station}" if self.station else f"ap_{self.bss}"


def parties_of(scenario: Scenario, problem: Problem) -> list[Seat]:
    """The rows of `settings` and `totals`."""
    parties = [Seat(number) for number in range(1, len(scenario.bss) + 1)]
    for number, bss in enumerate(scenario.bss, 1) if problem.agents == "stations" else ():
        parties += (Seat(number, station) for station in range(1, len(bss.stations) + 1))
    return parties


def seats_of(scenario: Scenario, problem: Problem) -> tuple[Seat, ...]:
    """The rows of `learners`."""
    if problem.agents != "stations":
        return tuple(map(Seat, scenario.learners))
    return tuple(
        Seat(bss, number)
        for bss in scenario.learners
        for number, station in enumerate(scenario.bss[bss - 1].stations, 1)
        if station.learning
    )


def _settings(s: Scenario, party: Seat) -> dict[str, float]:
    bss = s.bss[party.bss - 1]
    own_dbm = bss.stations[party.station - 1].tx_power_dbm if party.station else None
    return {
        "primary": (bss.primary or 1) - 1,
        "width": numbering.width_of(bss.channels or ()),
        "tx_power_dbm": links.tx_power_dbm(s, bss) if own_dbm is None else own_dbm,
        "obss_pd_dbm": links.of_bss(s, bss, "obss_pd_dbm"),
        "cca_dbm": links.of_bss(s, bss, "cca_dbm"),
        "rts_threshold_bytes": s.rts_threshold_bytes if links.of_bss(s, bss, "rts_cts") else NEVER,
    }


def add_parties(tables: Tables, s: Scenario, problem: Problem, seats: Sequence[Seat]) -> None:
    parties, n_bsss = parties_of(s, problem), len(s.bss)
    settings = [_settings(s, party) for party in parties]
    tables.rows("settings", settings)
    ampdu_mpdus = max(1, s.max_ampdu_bytes // timing.mpdu_bytes(s))
    tables.fields("settings", mcs=NOBODY, ampdu_bytes=s.max_ampdu_bytes, ampdu_mpdus=ampdu_mpdus)
    tables.fields("settings", index=range(len(parties)))
    if problem.by_chance:  # A window of one slot is no backoff.
        window = "station_cw" if problem.agents == "stations" else "cw"
        deciding = set(seats)
        tables.fields("settings", **{window: [party in deciding for party in parties]})
    if controls.EDCA_CONTROLS.keys() & problem.options.keys():
        tables.array("edca", np.full((len(parties), len(CATEGORIES), 3), -1.0))
    tables.zeros(bsss=(n_bsss,), totals=(len(parties),))
    primaries = [row["primary"] for row in settings[:n_bsss]]
    tables.fields("bsss", index=range(n_bsss), primary=primaries)


def add_station_queues(
    tables: Tables, scenario: Scenario, problem: Problem, planned: Sequence[Queue]
) -> None:
    if problem.agents != "stations":
        return
    firsts = np.cumsum([0, *(len(bss.stations) for bss in scenario.bss)])
    rows = np.full((firsts[-1], 2, len(CATEGORIES)), NOBODY)
    for index, queue in enumerate(planned):
        rows[firsts[queue.bss] + queue.station, int(queue.sender > 0), queue.category] = index
    tables.array("station_queues", rows.reshape(len(rows), -1))
    stations = np.array([firsts[queue.bss] + queue.station for queue in planned], int)
    tables.fields("queues", party=len(scenario.bss) + stations)
