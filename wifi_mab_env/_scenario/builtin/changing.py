"""The tasks of the benchmark's suite 2. They are frozen: a change here needs a new suite."""

import itertools
import math
from functools import partial
from random import Random
from typing import Any

from ..bands import Npca, Radio
from ..flow import Flow
from ..parts import Bss, Station, Wall
from .entry import Builtin
from .phases import N_PHASES, Phases
from .places import around, towards

_ORIGIN = (0.0, 0.0)
_OF_AP = ["queue", "failure_rate", "loss_rate", "goodput", "signal", "last_action", "constant"]
_HEARD = ["occupancy_heard", "interference_heard"]


def _rules(task: dict[str, Any], **rules: Any) -> dict[str, Any]:
    usual = {"medium": "spatial", "n_channels": 1, "duration_s": 20, "rate_control": "sinr"}
    return usual | {"task": task, **rules}


def _task(controls: Any, features: list[str], reward: str, **keys: Any) -> dict[str, Any]:
    return {"controls": controls, "features": features, "reward": reward, "interval_ms": 10, **keys}


def _cell(
    rng: Random, ap: tuple[float, ...], flows: Any, reach_m: tuple[float, float], **keys: Any
) -> Bss:
    """A BSS with one station."""
    return Bss((Station(flows, position_m=around(rng, ap, *reach_m)),), position_m=ap, **keys)


def _block(rng: Random, width: int, n_channels: int) -> dict[str, Any]:
    first = 1 + width * rng.randrange(n_channels // width)
    channels = tuple(range(first, first + width))
    return {"channels": channels, "primary": rng.choice(channels)}


def _video(rng: Random, mbps: float, fps: float, deadline_ms: float) -> dict[str, Any]:
    """Frame rates differ a little, or two flows' frames would meet either always or never."""
    fps = round(fps * rng.uniform(0.9, 1.1), 1)
    return {"kind": "vr", "mbps": mbps, "fps": fps, "deadline_ms": deadline_ms}


def _wide_band(rng: Random, duration_s: float) -> list[Bss]:
    phases, bsss = Phases(rng, duration_s), []
    for k in range(2):
        flows, ap = phases.flows(phases.of_learner(k)), around(rng, _ORIGIN, 3, 6)
        own = {"puncturing": True, "npca": Npca(), **_block(rng, 8, 8)}
        bsss.append(_cell(rng, ap, flows, (1.5, 3), learning=True, **own))
    for width in (1, 1, 1, 2, 2):
        flows, ap = phases.flows(phases.of_neighbour(2, 3)), around(rng, _ORIGIN, 5, 12)
        bsss.append(_cell(rng, ap, flows, (2, 5), timing="802.11ax", **_block(rng, width, 8)))
    return bsss


def _headsets(rng: Random, duration_s: float) -> list[Bss]:
    phases, bsss = Phases(rng, duration_s), []
    for k in range(2):
        ap, active = around(rng, _ORIGIN, 3, 6), phases.of_learner(k)
        video = _video(rng, rng.randint(200, 260), 90, 6) | {"category": "VI"}
        traffic = phases.flows(active, **video), phases.flows(active)
        stations = tuple(Station(own, position_m=around(rng, ap, 2, 4)) for own in traffic)
        radios = tuple(Radio(band, **_block(rng, 2, 4)) for band in (1, 2))
        bsss.append(Bss(stations, learning=True, position_m=ap, radio=radios))
    for band in (1, 1, 1, 2, 2, 2):
        flows, ap = phases.flows(phases.of_neighbour(2, 3)), around(rng, _ORIGIN, 8, 14)
        own = {"timing": "802.11ax", "band": band, **_block(rng, 1, 4)}
        bsss.append(_cell(rng, ap, flows, (4, 10), **own))
    return bsss


def _coordinated_reuse(rng: Random, duration_s: float) -> list[Bss]:
    """Only APs with one primary share TXOPs, and those that stand furthest apart gain most."""
    phases, bsss, radius_m = Phases(rng, duration_s), [], rng.uniform(7, 11)
    for k, quarter in enumerate(rng.sample(range(4), 4)):
        ap = towards(_ORIGIN, radius_m, math.tau * (quarter + rng.uniform(-0.2, 0.2)) / 4)
        flows = phases.flows(phases.of_learner(k))
        places = [around(rng, ap, *reach_m) for reach_m in rng.sample([(1, 2), (3, 5)], 2)]
        stations = tuple(Station(flows, position_m=place) for place in places)
        bsss.append(Bss(stations, learning=True, position_m=ap, coordination_group=1))
    for channel in (1, 2, rng.randint(1, 2)):
        flows, place = phases.flows(phases.of_neighbour(2, 3)), around(rng, _ORIGIN, 10, 20)
        bsss.append(_cell(rng, place, flows, (1, 3), channels=(channel,)))
    return bsss


def _uncoordinated_reuse(rng: Random, duration_s: float) -> list[Bss]:
    phases, bsss, spacing_m = Phases(rng, duration_s), [], rng.uniform(11, 17)
    for k, place in enumerate(rng.sample(list(itertools.product(range(3), range(2))), 6)):
        ap = around(rng, [spacing_m * each for each in place], 0, spacing_m / 4)
        active = phases.of_learner(k) if k < 4 else phases.of_neighbour()
        bsss.append(_cell(rng, ap, phases.flows(active), (1, 4), learning=k < 4))
    return bsss


def _uplinks(
    rng: Random, duration_s: float, learners: int, reach_m: tuple[float, float]
) -> list[Bss]:
    """One BSS, whose saturated stations learn but for two."""
    phases, stations = Phases(rng, duration_s), []
    for k in range(learners + 2):
        active = phases.of_learner(k) if k < learners else phases.of_neighbour(3, N_PHASES)
        flows, place = phases.flows(active, direction="up"), around(rng, _ORIGIN, *reach_m)
        stations.append(Station(flows, position_m=place, learning=k < learners))
    return [Bss(tuple(stations), learning=True)]


def _calls(rng: Random, duration_s: float) -> list[Bss]:
    """Each phase has calls of its own, with one deadline for them all."""
    phases, calls = Phases(rng, duration_s), [list[Flow]() for _ in range(12)]
    for phase, deadline_ms in enumerate(rng.sample([2, 2, 10, 20, 20], N_PHASES)):
        active = [each == phase for each in range(N_PHASES)]
        for own, way in itertools.product(calls[: rng.randint(4, 12)], ("down", "up")):
            call = _video(rng, 0.45, 50, deadline_ms)
            own.extend(phases.flows(active, **call, category="VO", direction=way))
    stations = [Station(tuple(own), position_m=around(rng, _ORIGIN, 2, 8)) for own in calls if own]
    bulk = [phases.flows(phases.of_neighbour(1, 3), direction="up") for _ in range(3)]
    for flows in ((Flow("full"),), *bulk):
        stations.append(Station(flows, position_m=around(rng, _ORIGIN, 2, 12)))
    flows = phases.flows(phases.of_neighbour(), kind="poisson", mbps=rng.randint(2, 5))
    neighbour = _cell(rng, around(rng, _ORIGIN, 8, 12), flows, (1, 3))
    return [Bss(tuple(stations), learning=True), neighbour]


def _building(rng: Random, duration_s: float) -> list[Bss | Wall]:
    phases, bsss = Phases(rng, duration_s), []
    flats = list(itertools.product((0, 10), (0, 10), (1.5, 4.5)))
    for k, (x, y, z) in enumerate(rng.sample(flats, len(flats))):
        ap, station = (
            (round(x + rng.uniform(1, 9), 2), round(y + rng.uniform(1, 9), 2), z) for _ in range(2)
        )
        video = _video(rng, rng.randint(70, 120), 60, 11)
        own = Station(phases.flows(phases.of_learner(k), **video), position_m=station)
        bsss.append(Bss((own,), learning=True, position_m=ap, **_block(rng, 2, 4)))
    return [*bsss, Wall((10, 0), (10, 20)), Wall((0, 10), (20, 10))]


_HALVES = [[1, 2], [3, 4]]
SCENARIOS = {
    "wide-band": Builtin(
        _wide_band,
        "two learners choose channels, puncturing and NPCA in 160 MHz, among five neighbours",
        _rules(
            _task(["channels", "puncturing", "npca_primary"], [*_HEARD, *_OF_AP], "goodput"),
            n_channels=8,
            timing="802.11be",
            bonding="dynamic",
            max_ampdu_bytes=262_143,
        ),
    ),
    "headsets": Builtin(
        _headsets,
        "two multi-link APs choose channels and bands for VR and a download",
        _rules(
            _task(
                {"channels_band_1": _HALVES, "channels_band_2": _HALVES}
                | dict.fromkeys(("bands_vi", "bands_be"), "default"),
                [*_OF_AP, "goodput_by_band"],
                "deadline",
                interval_ms=20,
            ),
            n_channels=4,
            band=[{"ghz": 5, "n_channels": 4}, {"ghz": 6, "n_channels": 4}],
            timing="802.11be",
            bonding="dynamic",
        ),
    ),
    "coordinated-reuse": Builtin(
        _coordinated_reuse,
        "a controller sets four coordinated APs' channels, and whom each invites to its TXOPs",
        _rules(
            _task(
                {"channels": "default"} | {f"guest_{k}": [-1, 0, 1, 2] for k in (1, 2, 3)},
                [*_HEARD, *_OF_AP],
                "proportional-fair",
                agents="controller",
                scope="learners",
            ),
            n_channels=2,
            bonding="dynamic",
            rts_cts=False,
        ),
    ),
    "uncoordinated-reuse": Builtin(
        _uncoordinated_reuse,
        "four learners choose their power and OBSS/PD beside two neighbours, without RTS/CTS",
        _rules(_task(["tx_power_dbm", "obss_pd_dbm"], _OF_AP, "goodput"), rts_cts=False),
    ),
    "crowded-rates": Builtin(
        partial(_uplinks, learners=8, reach_m=(4, 15)),
        "eight stations choose their MCS among collisions, some hidden from others",
        _rules(
            _task(["mcs"], _OF_AP, "goodput", agents="stations", interval_ms=20),
            rts_cts=False,
            max_ampdu_bytes=16_383,
            noise_figure_db=14,
        ),
    ),
    "learned-access": Builtin(
        partial(_uplinks, learners=12, reach_m=(3, 3.5)),
        "twelve stations choose in which slots to send, beside two with a backoff",
        _rules(
            {
                "controls": ["transmit"],
                "features": ["outcome", "since_success", "d2lt", "constant"],
                "reward": "any-success",
                "agents": "stations",
            },
            rts_cts=False,
            mcs=7,
            queue_packets=64,
        ),
    ),
    "calls": Builtin(
        _calls,
        "an AP sets EDCA for 4 to 12 calls beside bulk transfers",
        _rules(
            _task(
                {"cw_vo": [4, 8, 16, 32], "cw_be": [16, 32, 64, 128, 256], "aifsn_be": [3, 7, 11]}
                | {"ampdu_bytes": "default"},
                _OF_AP,
                "timely-goodput",
                interval_ms=20,
            ),
            rts_cts=False,
            streams=1,
            queue_packets=100,
        ),
        draws_stations=True,
    ),
    "building": Builtin(
        _building,
        "the APs of eight flats all choose channels and power for video with a deadline",
        _rules(
            _task(
                {"channels": [[1], [2], [3], [4], *_HALVES], "tx_power_dbm": "default"},
                [*_HEARD, *_OF_AP],
                "deadline",
                interval_ms=20,
            ),
            n_channels=4,
            bonding="dynamic",
            path_loss="tgax-residential",
            queue_packets=250,
        ),
    ),
}
