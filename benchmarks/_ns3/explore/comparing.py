"""One network in both simulators: many runs of ours, and one of ns-3."""

import itertools
import json
import math
import threading
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.episodes import Simulation, ticks
from wifi_mab_env._inner.support import Array, ConfigError, storage

from .drawing import Network

FORMAT = "wifi-mab-ns3-explored", 1
WARM_UP_S = 0.2
OUR_RUNS = 16
_LENGTHS_S = 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0
_PACKETS_PER_EXCHANGE = 15  # What costs ns-3 as much.
# Up to this much work, the noise is brought down to this. 100,000 take ns-3 about a second.
_NOISE_BY_WORK = (400_000, 0.03), (1_200_000, 0.045), (math.inf, math.inf)
_LEAST_DIFFERENCE, _NOISES = 0.03, 3


def error_by_bss(ours_mbps: Array, theirs_mbps: Array) -> float:
    """The sum of the BSSs' absolute errors over their total. It is 1 if only theirs are 0."""
    apart = np.abs(ours_mbps - theirs_mbps).sum()
    return float(apart / (theirs_mbps.sum() or apart or 1))


def noise(runs_mbps: Array) -> float:
    """The error by BSS that one of these runs has against their mean, as a root mean square."""
    mean = runs_mbps.mean(0)
    return float(np.sqrt(np.mean([error_by_bss(run, mean) ** 2 for run in runs_mbps])))


def _goodput_mbps(simulation: Simulation, measure_s: float) -> Array:
    """Of each BSS, after the warm-up."""
    megabits, start_s = [], 0.0
    for end_s in WARM_UP_S, WARM_UP_S + measure_s:
        simulation.play_fixed((), ticks(start_s), ticks(end_s))
        megabits.append(simulation.metrics().goodput_mbps * end_s)
        start_s = end_s
    return np.asarray((megabits[1] - megabits[0]) / measure_s)


def run_ours(network: Network, measure_s: float, quirks: bool, n_runs: int = OUR_RUNS) -> Array:
    """[run, BSS]. The runs differ only as ns-3's does from them: in backoffs and in lost frames."""
    scenario = network.load(duration_s=WARM_UP_S + measure_s, ns3_quirks=quirks)
    first, luck = Simulation(scenario, network.seed, all_legacy=True), np.random.default_rng(0)
    runs = [first.fork() for _ in range(n_runs)]
    for table in (table for run in runs for table in (run.net.contenders, run.net.radios)):
        table["rng"] = luck.integers(2**64, size=len(table), dtype=np.uint64)
    return np.array([_goodput_mbps(run, measure_s) for run in runs])


def run_ns3(network: Network, measure_s: float) -> Array:
    scenario = network.load(duration_s=WARM_UP_S + measure_s)
    return _goodput_mbps(ns3.Ns3Simulation(scenario, network.seed, all_legacy=True), measure_s)


def _work_per_s(network: Network) -> float:
    """ns-3's time goes by the packets and the exchanges that each device hears."""
    scenario = network.load(duration_s=1)
    simulation = Simulation(scenario, network.seed, all_legacy=True)
    simulation.play_fixed((), 0, ticks(1))
    links, devices = simulation.metrics().links, sum(1 + len(bss.stations) for bss in scenario.bss)
    return float(devices * (links["delivered"] + _PACKETS_PER_EXCHANGE * links["attempts"]).sum())


def length_s(network: Network) -> float:
    """The shortest run whose noise is not worth more of ns-3's time."""
    work_per_s = _work_per_s(network)
    for measure_s, longer_s in itertools.pairwise(_LENGTHS_S):
        wanted = next(bar for most, bar in _NOISE_BY_WORK if longer_s * work_per_s <= most)
        if noise(run_ours(network, measure_s, True)) <= wanted:
            return measure_s
    return _LENGTHS_S[-1]


class Measured(NamedTuple):
    """What ns-3 has measured."""

    network: Network
    measure_s: float
    mbps: list[float]


class Compared(NamedTuple):
    theirs: Measured
    ours_mbps: Array
    """[run, BSS]"""

    @property
    def error(self) -> float:
        return error_by_bss(self.ours_mbps.mean(0), np.array(self.theirs.mbps))

    @property
    def noise(self) -> float:
        return noise(self.ours_mbps)

    @property
    def differs(self) -> bool:
        return self.error > max(_LEAST_DIFFERENCE, _NOISES * self.noise)


def compare(theirs: Measured, quirks: bool = True) -> Compared:
    return Compared(theirs, run_ours(theirs.network, theirs.measure_s, quirks))


def _identity(network: Network) -> str:
    return json.dumps([network.seed, network.keys], sort_keys=True)


def _measured(row: dict[str, Any]) -> Measured:
    network = Network(row["name"], row["seed"], row["scenario"])
    measured = Measured(network, float(row["measure_s"]), list(map(float, row["mbps"])))
    if len(measured.mbps) != len(network.keys["bss"]):
        raise ValueError
    return measured


def read(path: Path) -> list[Measured]:
    document = storage.read_json(path, *FORMAT)
    try:
        return [_measured(row) for row in document["networks"]]
    except (KeyError, TypeError, ValueError):
        raise ConfigError(f"{path} is damaged; delete it, and ns-3 will run again") from None


def write(path: Path, measured: list[Measured]) -> None:
    """With a network on a line."""
    rows = (
        {"name": name, "seed": seed, "measure_s": measure_s, "mbps": mbps, "scenario": keys}
        for (name, seed, keys), measure_s, mbps in measured
    )
    head = json.dumps({"format": FORMAT[0], "format_version": FORMAT[1]})
    lines = ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows)
    storage.write_text(path, f'{head[:-1]}, "networks": [\n{lines}\n]}}\n')


class Reference:
    """ns-3, which runs no network twice. With a path, that holds for later commands too."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._lock = path, threading.Lock()
        stored = read(path) if path and path.exists() else []
        self._known = {_identity(each.network): each for each in stored}

    def has(self, network: Network) -> bool:
        return _identity(network) in self._known

    def measure(self, network: Network) -> Measured:
        if not self.has(network):
            measure_s = length_s(network)
            mbps = run_ns3(network, measure_s).round(3).tolist()
            with self._lock:
                self._known[_identity(network)] = Measured(network, measure_s, mbps)
                if self._path:
                    write(self._path, list(self._known.values()))
        return self._known[_identity(network)]._replace(network=network)
