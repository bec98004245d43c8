"""Small random networks, over every key that both simulators take.

A network is a mapping shaped like a scenario file, which has only the keys that were drawn.
"""

import json
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env import Scenario, load_scenario
from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.support import ConfigError

Keys = dict[str, Any]

_LEARNERS = "it concerns only learners, and every BSS runs as legacy"
_READER = "it says how a file is read, which the same code does for both simulators"
NOT_DRAWN = {
    "name": "it changes nothing",
    "deadline_ms": "it changes no goodput",
    "duration_s": "it is chosen from the noise",
    "ns3_quirks": "ours runs with it and without",
    "loss_file": "ns-3 is given one table of losses, whether a file or a model has made it",
    **dict.fromkeys(("learning", "task", "cycle_limit_ms", "occupancy_window_ms"), _LEARNERS),
    **dict.fromkeys(("station_address", "times", "time_unit", "time_column"), _READER),
    **dict.fromkeys(("length_column", "source_column", "destination_column"), _READER),
}
TRACE = "packets.csv"
_SIDES_M = 5, 10, 20, 40, 60
_OBSS_PD_DBM, _CCA_DBM = (-78, -72, -67, -62), (-88, -76, -70, -62)

# The chance that each is set, and its values then.
_RULES: Mapping[str, tuple[float, Sequence[Any]]] = {
    "bonding": (0.6, ["dynamic"]),
    "streams": (0.6, [1, 1, 1, 1, 3, 4]),
    "antennas": (0.15, [2, 4]),
    "guard_us": (0.15, [1.6, 3.2]),
    "mcs": (0.3, range(10)),
    "rate_control": (0.2, ["sinr"]),
    "packet_error_rate": (0.15, [0.01, 0.1, 0.3]),
    "rts_cts": (0.4, [False]),
    "rts_threshold_bytes": (0.15, [0, 500, 20_000]),
    "queue_packets": (0.15, [10, 50, 200]),
    "packet_bytes": (0.25, [200, 700, 1500, 2000]),
    "mpdu_overhead_bytes": (0.1, [36, 44, 80]),
    "max_ampdu_bytes": (0.25, [2500, 8191, 32_767, 262_143]),
    "block_ack_window": (0.25, [16, 64, 1024]),
    "block_ack_request": (0.15, [False]),
    "retry_limit": (0.15, [10, 255]),
    "cw_min": (0.15, [4, 8, 32, 64]),
    "cw_max": (0.15, [64, 256]),
    "slot_us": (0.05, [20]),
    "sifs_us": (0.05, [10]),
    "pifs_us": (0.05, [19, 36]),
    "txop_limit_us": (0.2, [{"BE": 2528}, {"BE": 5440, "BK": 1024}, {"VI": 0, "VO": 0}]),
    "tx_power_dbm": (0.2, [10, 15, 23]),
    "noise_figure_db": (0.1, [4, 10]),
    "sense_dbm": (0.1, [-86, -72, -62]),
    "cca_dbm": (0.1, _CCA_DBM),
    "capture_db": (0.1, [-2, 2, 10]),
    "obss_pd_dbm": (0.15, _OBSS_PD_DBM),
    "leakage": (0.15, [False]),
    "leakage_offset_db": (0.15, [-15, -5, 5]),
    "path_loss": (0.3, ["tgax-residential", "tgax-enterprise"]),
    "path_loss_exponent": (0.5, [2.5, 3, 3.5]),
    "floor_height_m": (0.3, [2.5]),
    "carrier_ghz": (0.1, [2.4, 6]),
    "shadowing_db": (0.15, [3, 6]),
    "nakagami_m": (0.2, [1, 3]),
    "coherence_ms": (0.5, [10, 200]),
    "burst_spacing_us": (0.1, [1, 100]),
}
_BSS: Mapping[str, tuple[float, Sequence[Any]]] = {
    "tx_power_dbm": (0.2, [5, 10, 15, 23]),
    "obss_pd_dbm": (0.12, _OBSS_PD_DBM),
    "cca_dbm": (0.06, _CCA_DBM),
    "rts_cts": (0.25, [False, True]),
}
_STATION: Mapping[str, tuple[float, Sequence[Any]]] = {
    "mcs": (0.25, range(12)),
    "tx_power_dbm": (0.1, [10, 15]),
}
_EHT_SHARE = 0.4
_BANDS_GHZ = (5,), (5, 6), (5, 6), (5, 6), (2.4, 5), (5, 5), (2.4, 5, 6)
_EMLSR: Mapping[str, tuple[float, Sequence[Any]]] = {
    "multi_link": (1, ["emlsr"]),
    "emlsr_padding_us": (0.3, [64, 256]),
    "emlsr_transition_us": (0.3, [16, 128]),
}
_FLOW: Mapping[str, tuple[float, Sequence[Any]]] = {
    "direction": (0.35, ["up"]),
    "category": (0.3, ["VO", "VI", "BK"]),
    "start_s": (0.05, [0.3]),
    "stop_s": (0.05, [0.5]),
}
_KINDS: Mapping[str, Mapping[str, tuple[float, Sequence[Any]]]] = {
    "full": {},
    "poisson": {"mbps": (1, [2, 10, 40])},
    "constant": {"mbps": (1, [2, 10, 40])},
    "bursty": {"mbps": (1, [5, 30]), "burst": (0.5, [5, 100])},
    "vr": {"mbps": (1, [10, 50]), "fps": (0.5, [30, 120])},
    "trace": {"file": (1, [TRACE]), "loop": (1, [True]), "mtu_bytes": (0.5, [576])},
}


class Network(NamedTuple):
    name: str
    seed: int
    """Both simulators get its shadowing, its fades and its arrivals."""
    keys: Keys

    def load(self, **settings: Any) -> Scenario:
        trace = json.dumps(str(Path(__file__).with_name(TRACE)))
        keys = json.loads(json.dumps(self.keys).replace(json.dumps(TRACE), trace))
        return load_scenario({"medium": "spatial", "name": self.name, **keys, **settings})

    def is_taken(self) -> bool:
        """By both simulators. Some keys are refused without another, or beside it."""
        try:
            return not ns3.obstacles(self.load())
        except ConfigError:
            return False


def quietly() -> AbstractContextManager[Any]:
    """A random network may well have a station out of range, and nobody needs to be told."""
    return warnings.catch_warnings(action="ignore", category=UserWarning)


class _Dice:
    def __init__(self, *seed: int) -> None:
        self.random: Callable[[], float] = np.random.default_rng(seed).random

    def pick(self, values: Sequence[Any]) -> Any:
        return values[int(self.random() * len(values))]

    def some(self, table: Mapping[str, tuple[float, Sequence[Any]]]) -> Keys:
        return {
            key: self.pick(own) for key, (chance, own) in table.items() if self.random() < chance
        }

    def place(self, side_m: float) -> list[float]:
        return [round(side_m * self.random(), 1) for _ in "xy"]

    def near(self, place: Sequence[float], most_m: float) -> list[float]:
        angle, metres = 2 * math.pi * self.random(), 1 + (most_m - 1) * self.random()
        x, y = place[0] + metres * math.cos(angle), place[1] + metres * math.sin(angle)
        return [round(x, 1), round(y, 1), *place[2:]]


def _flow(dice: _Dice) -> Keys:
    kind = "full" if dice.random() < 0.6 else dice.pick(list(_KINDS))
    pauses = {"on_s": 0.05, "off_s": dice.pick([0.02, 0.1])} if dice.random() < 0.1 else {}
    return {"kind": kind, **dice.some(_KINDS[kind]), **dice.some(_FLOW), **pauses}


def _station(dice: _Dice, ap: Sequence[float]) -> Keys:
    start = dice.near(ap, dice.pick([4, 8, 14]))
    places = [
        *8 * [{"position_m": start}],
        {"distance_m": round(math.dist(ap, start), 1)},
        {"waypoints": [[0, *start], [dice.pick([1, 4]), *dice.near(ap, 14)]]},
    ]
    flows = [_flow(dice) for _ in range(dice.pick([1, 1, 1, 1, 2]))]
    return {**dice.pick(places), **dice.some(_STATION), "traffic": flows}


def _channels(dice: _Dice, n_channels: int) -> Keys:
    count = dice.pick([count for count in (1, 1, 2, 2, 4, 8) if count <= n_channels])
    first = dice.pick(range(1, n_channels + 1, count))
    channels = list(range(first, first + count))
    return {"channels": channels, "primary": dice.pick(channels)}


def _bss(dice: _Dice, side_m: float, n_channels: int) -> Keys:
    channels = _channels(dice, n_channels)
    place = dice.place(side_m) + ([4.0] if dice.random() < 0.1 else [])
    stations = [_station(dice, place) for _ in range(dice.pick([1, 1, 1, 2]))]
    return {"position_m": place, **channels, **dice.some(_BSS), "station": stations}


def _wall(dice: _Dice, side_m: float) -> Keys:
    x, other_x = dice.place(side_m)
    ends = {"from_m": [x, -15], "to_m": [other_x, side_m + 15]}
    return ends | dice.some({"loss_db": (0.5, [3, 12])})


def _add_if_taken(network: Network, table: Keys, more: Keys) -> None:
    """`table` is the network's keys, or a part of them."""
    before = dict(table)
    table.update(more)
    if not network.is_taken():
        table.clear()
        table.update(before)


def _put_in_bands(dice: _Dice, bss: Keys, bands: Sequence[Keys]) -> None:
    del bss["channels"], bss["primary"]
    radios = [{"band": k, **_channels(dice, b["n_channels"])} for k, b in enumerate(bands, 1)]
    if len(bands) > 1 and dice.random() < 0.65:
        bss.pop("obss_pd_dbm", None)  # ns-3 cannot have both.
        bss["radio"] = radios
    else:
        bss.update(dice.pick(radios) | dice.some({"timing": (0.4, ["802.11ax"])}))


def _add_eht_keys(dice: _Dice, network: Network, station: Keys) -> None:
    bands = range(1, len(network.keys["band"]) + 1)
    choices = [
        (station, 0.15, {"band": dice.pick(bands)}),
        (station, 0.3, dice.some(_EMLSR)),
        (station, 0.1, {"mcs": dice.pick([12, 13])}),
        (station, 0.15, {"mcs": [dice.pick(range(14)) for _ in bands]}),
        *((flow, 0.15, {"bands": [dice.pick(bands)]}) for flow in station["traffic"]),
    ]
    for table, chance, more in choices:
        if dice.random() < chance:
            _add_if_taken(network, table, more)


def _make_eht(dice: _Dice, keys: Keys) -> None:
    most = keys.pop("n_channels")
    keys["timing"] = "802.11be"
    keys["band"] = [
        {"ghz": ghz, "n_channels": min(dice.pick([1, 2, most]), 2 if ghz == 2.4 else most)}
        for ghz in dice.pick(_BANDS_GHZ)
    ]
    for bss in keys["bss"]:
        _put_in_bands(dice, bss, keys["band"])


def draw(seed: int, number: int) -> Network:
    """Two to four BSSs, each with one or two stations."""
    dice = _Dice(seed, number)
    side_m, n_channels = dice.pick(_SIDES_M), dice.pick([1, 2, 2, 4, 4, 4, 8])
    keys: Keys = {"n_channels": n_channels}
    keys["bss"] = [_bss(dice, side_m, n_channels) for _ in range(dice.pick([2, 2, 2, 3, 3, 4]))]
    if dice.random() < 0.2:
        keys["wall"] = [_wall(dice, side_m) for _ in range(dice.pick([1, 2]))]
    network = Network(f"{seed}-{number}", dice.pick(range(10**6)), keys)
    if dice.random() < _EHT_SHARE:
        _make_eht(dice, keys)
    for key, value in dice.some(_RULES).items():
        _add_if_taken(network, keys, {key: value})
    if "band" in keys:
        for station in (station for bss in keys["bss"] for station in bss["station"]):
            _add_eht_keys(dice, network, station)
    return network
