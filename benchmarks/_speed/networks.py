"""The networks that are timed."""

from typing import Any

import numpy as np

from wifi_mab_env import Scenario, load_scenario
from wifi_mab_env._inner.problems import to_mapping

from .._ns3.cases import Case, document, load_cases

_NEWER_CASES = "leak-2", "mixed-12", "h-2bss", "i-2links-full", "j-neighbours-on-both-up"
_ROOM_M = 10
_STREET_ROW, _STREET_SPACING_M = 4, 20


def saturated(n_bsss: int) -> dict[str, Any]:
    """Full-buffer legacy BSSs, spread over four channels."""
    return {"bss": [{"channels": [1 + k % 4], "traffic": {"kind": "full"}} for k in range(n_bsss)]}


def reference_cases() -> list[Case]:
    *cases, floor = (
        load_cases([name])[0]
        for name in ("a-5bss-rts", "b-hidden-pair-rts", "f-16bss-10m-4ch", "f-9bss-20m-1ch")
    )
    # The reference has this one only without RTS/CTS, so its figures do not apply.
    bsss = [bss | {"rts_cts": True} for bss in floor.scenario["bss"]]
    cases.insert(2, floor._replace(name=f"{floor.name}-rts", scenario={"bss": bsss}))
    return [*cases, *(load_cases([name])[0] for name in _NEWER_CASES)]


def street(n_bsss: int) -> dict[str, Any]:
    """Saturated BSSs on one channel, in rows of four, under the reference's rules."""

    def bss(number: int) -> dict[str, Any]:
        x, y = (_STREET_SPACING_M * k for k in divmod(number, _STREET_ROW))
        station = {"position_m": [x, y + 2], "mcs": 5, "traffic": {"kind": "full"}}
        return {"position_m": [x, y], "channels": [1], "station": [station]}

    return {**document()["common"], "bss": [bss(number) for number in range(n_bsss)]}


def everything(duration_s: float) -> dict[str, Any]:
    """A short street with fading, rate control, leakage, video, TXOPs and all of Wi-Fi 7 and 8. Its
    stations walk to and fro."""
    radios = [{"band": 1, "channels": [1, 2, 3, 4]}, {"band": 2, "channels": [1]}]
    video = {"kind": "vr", "mbps": 20, "category": "VI", "deadline_ms": 10, "on_s": 5, "off_s": 5}
    bsss: list[dict[str, Any]] = [{"position_m": [8, 8], "channels": [1], "traffic": video}]
    for k, mode in enumerate(("str", "emlsr")):
        turns = enumerate(range(0, int(duration_s) + 10, 10))
        waypoints = [[time_s, 2 + 8 * (turn % 2), 16 * k] for turn, time_s in turns]
        station = {"waypoints": waypoints, "multi_link": mode, "traffic": [{"kind": "full"}, video]}
        own = {"puncturing": True, "npca": True, "coordination_group": 1, "station": [station]}
        bsss.append({"position_m": [0, 16 * k], "radio": radios, **own})
    rules = {"medium": "spatial", "timing": "802.11be", "bonding": "dynamic", "nakagami_m": 1}
    rules |= {"band": [{"ghz": 5}, {"ghz": 6}], "rate_control": "sinr", "duration_s": duration_s}
    return rules | {"bss": bsss}


def apartments(floors: int, columns: int = 10, rows: int = 2, stations: int = 2) -> dict[str, Any]:
    sizes = {"floors": floors, "columns": columns, "rows": rows, "stations": stations}
    return to_mapping(load_scenario("apartments", settings=sizes))


def with_room_walls(
    building: dict[str, Any], columns: int, rows: int, total: int
) -> dict[str, Any]:
    """With short walls inside its rooms, until it has that many."""
    rng, walls = np.random.default_rng(0), list(building["wall"])
    while len(walls) < total:
        start = rng.uniform(0, (columns * _ROOM_M, rows * _ROOM_M))
        end = start + rng.permutation([2.0, 0.0])
        walls.append({"from_m": start.tolist(), "to_m": end.tolist(), "loss_db": 3})
    return building | {"wall": walls}


def walking(building: dict[str, Any]) -> Scenario:
    """Every station walks for a minute between random places of its room."""
    rng = np.random.default_rng(0)

    def walker(station: dict[str, Any]) -> dict[str, Any]:
        x, y, z = station["position_m"]
        corner = np.floor_divide((x, y), _ROOM_M) * _ROOM_M
        places = [(x, y), *(corner + rng.uniform(0.1, _ROOM_M - 0.1, (10, 2))).tolist()]
        waypoints = [[6 * k, *place, z] for k, place in enumerate(places)]
        return {key: each for key, each in station.items() if key != "position_m"} | {
            "waypoints": waypoints
        }

    bsss = [bss | {"station": list(map(walker, bss["station"]))} for bss in building["bss"]]
    return load_scenario(building | {"bss": bsss})


def six_learners() -> dict[str, Any]:
    """The arguments of a multi-agent environment with short steps."""
    return {"scenario": "spatial-reuse", "settings": {"learners": 6}, "interval_ms": 1}


def deciding_stations(n_stations: int) -> dict[str, Any]:
    """The same for saturated stations that choose in each slot whether to send."""
    stations = [{"traffic": {"kind": "full", "direction": "up"}}] * n_stations
    cell = {"medium": "spatial", "n_channels": 1, "bss": [{"learning": True, "station": stations}]}
    return {"scenario": cell, "agents": "stations", "controls": ["transmit"]}
