"""Four problems that the literature on learning in Wi-Fi studies, each on one 20 MHz channel."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any

from ..._support import limits
from ..flow import Flow
from ..parts import Bss, Station, Wall
from .entry import Builtin, Size
from .places import around, towards

_FULL = (Flow("full"),)
_ORIGIN = (0.0, 0.0)


def _rules(duration_s: float, task: dict[str, Any], **rules: Any) -> dict[str, Any]:
    return {"medium": "spatial", "n_channels": 1, "duration_s": duration_s, "task": task, **rules}


def _in_phases(active: Sequence[bool], duration_s: float, **flow: Any) -> tuple[Flow, ...]:
    """A flow in each of the episode's equal phases that is `active`."""
    edges_s = [duration_s * k / len(active) for k in range(len(active))]
    phases = zip(active, edges_s, [*edges_s[1:], None], strict=True)
    return tuple(Flow(**flow, start_s=start, stop_s=stop) for on, start, stop in phases if on)


def _spatial_reuse(rng: Random, duration_s: float, learners: int) -> list[Bss]:
    columns, spacing_m = math.ceil(math.sqrt(learners)), rng.uniform(10, 20)
    bsss = []
    for k in range(learners):
        ap = around(rng, [spacing_m * each for each in divmod(k, columns)], 0, spacing_m / 3)
        station = Station(_FULL, position_m=around(rng, ap, 1, 6))
        bsss.append(Bss((station,), learning=True, position_m=ap))
    return bsss


def _hidden_node(rng: Random, duration_s: float) -> list[Bss | Wall]:
    """The neighbours are round a corner: the station hears them, and its AP does not."""
    place = (round(rng.uniform(3, 4), 2), 0.0)
    bsss = [Bss((Station(_FULL, position_m=place),), learning=True)]
    present = rng.sample([0, 0, 0, 1, 1, 2], 6)
    for k in rng.sample(range(2), 2):
        ap = towards(place, rng.uniform(7, 11), math.radians(rng.uniform(70, 110)))
        mbps = round(rng.uniform(30, 60), 2)
        flows = _in_phases([n > k for n in present], duration_s, kind="poisson", mbps=mbps)
        bsss.append(Bss((Station(flows, position_m=around(rng, ap, 1, 2)),), position_m=ap))
    return [*bsss, Wall((-10, 1), (2, 1), loss_db=40)]


def _rate_adaptation(rng: Random, duration_s: float) -> list[Bss]:
    waypoints: list[tuple[float, ...]] = []
    time_s, distance_m, far = 0.0, rng.uniform(3, 22), rng.random() < 0.5
    while not waypoints or waypoints[-1][0] < duration_s:
        waypoints.append((round(min(time_s, limits.DURATION_S), 3), round(distance_m, 2), 0.0))
        goal_m, far = rng.uniform(16, 22) if far else rng.uniform(3, 7), not far
        time_s += max(abs(goal_m - distance_m) / rng.uniform(1, 1.6), 1, duration_s / 1000)
        distance_m = goal_m
    return [Bss((Station(_FULL, waypoints=tuple(waypoints)),), learning=True)]


def _contention(rng: Random, duration_s: float, stations: int | None = None) -> list[Bss]:
    """A given number of stations stays throughout."""
    present = [5, 50, *(rng.randint(*some) for some in ((5, 8), (8, 16), (16, 32), (32, 50)))]
    rng.shuffle(present)
    present = [stations] if stations else present
    own = (
        Station(
            _in_phases([n > k for n in present], duration_s, kind="full", direction="up"),
            position_m=around(rng, _ORIGIN, 3, 3.5),
        )
        for k in range(max(present))
    )
    return [Bss(tuple(own), learning=True)]


SCENARIOS = {
    "spatial-reuse": Builtin(
        _spatial_reuse,
        "four to nine learners on one channel choose their power and OBSS/PD",
        _rules(
            20,
            {
                "controls": ["tx_power_dbm", "obss_pd_dbm"],
                "features": ["occupancy", "failure_rate", "goodput", "signal", "constant"],
                "reward": "proportional-fair",
                "interval_ms": 10,
            },
            rate_control="sinr",
        ),
        {"learners": Size(None, 1, limits.BSSS, drawn=(4, 9))},
    ),
    "hidden-node": Builtin(
        _hidden_node,
        "one learner chooses RTS/CTS, A-MPDU size and CW as hidden neighbours come and go",
        _rules(
            48,
            {
                "controls": ["rts_cts", "ampdu_bytes", "cw"],
                "features": ["occupancy", "failure_rate", "loss_rate", "goodput", "constant"],
                "reward": "goodput",
                "interval_ms": 10,
            },
            rts_cts=False,
            max_ampdu_bytes=16_383,
        ),
    ),
    "rate-adaptation": Builtin(
        _rate_adaptation,
        "one learner chooses the MCS for a walking station under fading",
        _rules(
            60,
            {
                "controls": ["mcs"],
                "features": ["signal", "loss_rate", "goodput", "last_action", "constant"],
                "reward": "goodput",
                "interval_ms": 20,
            },
            nakagami_m=1.5,
            coherence_ms=10,
            rts_cts=False,
        ),
    ),
    "contention": Builtin(
        _contention,
        "an AP sets the CW of 5 to 50 uplink stations that join and leave",
        _rules(
            24,
            {
                "controls": ["station_cw"],
                "features": ["stations", "failure_rate", "goodput", "last_action", "constant"],
                "reward": "goodput",
                "interval_ms": 10,
            },
            rts_cts=False,
            max_ampdu_bytes=4095,
            queue_packets=10,
        ),
        {"stations": Size(None, 1, limits.STATIONS_PER_BSS)},
    ),
}
