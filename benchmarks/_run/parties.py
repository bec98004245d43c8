"""Whom a score covers, and what an episode is worth to them.

A party is a BSS, or a station where the agents are stations. Records of parties have the fields
`learning` and `goodput_mbps`, and `on_time_share` if some traffic has a deadline.
"""

import numpy as np

from wifi_mab_env import Scenario
from wifi_mab_env._inner.episodes import Simulation
from wifi_mab_env._inner.kernels import DEADLINE_POWER
from wifi_mab_env._inner.support import Array, ratio

MEGABITS, ON_TIME, LATE, PACKETS_OFFERED = range(4)
LEAST_KEPT = 0.8
"""Of the goodput that the neighbours have beside legacy devices. Below it, a score is cut."""
_RECORD = np.dtype(
    [
        ("bss", np.int64),
        ("station", np.int64),
        ("learning", np.bool_),
        ("goodput_mbps", np.float64),
        ("on_time_share", np.float64),
    ]
)


def has_stations_as_agents(scenario: Scenario) -> bool:
    return scenario.task is not None and scenario.task.agents == "stations"


class Parties:
    def __init__(self, scenario: Scenario) -> None:
        by_station = has_stations_as_agents(scenario)
        rows = [
            (b, s if by_station else 0, bss.learning and (station.learning or not by_station))
            for b, bss in enumerate(scenario.bss, 1)
            for s, station in enumerate(bss.stations[: None if by_station else 1], 1)
        ]
        self.bss, self.station, self.learning = map(np.array, zip(*rows, strict=True))
        self._firsts = np.searchsorted(self.bss, np.arange(len(scenario.bss) + 1))
        self._by_station = by_station

    def of(self, bss: Array, station: Array) -> Array:
        """The places of the parties to which these stations belong. Both count from 1."""
        return np.asarray(self._firsts[bss] + (station - 1) * self._by_station)

    def counts(self, simulation: Simulation) -> Array:
        """[party, count], so far."""
        tallies, counts = simulation.tallies(), np.zeros((len(self.bss), 4))
        np.add.at(counts, self.of(tallies[:, 0], tallies[:, 1]), tallies[:, 2:])
        counts[:, MEGABITS] *= 8e-6
        return counts

    def records(self, counts: Array, time_s: float) -> Array:
        on_time = ratio(counts[:, ON_TIME], counts[:, ON_TIME] + counts[:, LATE])
        columns = self.bss, self.station, self.learning, counts[:, MEGABITS] / time_s, on_time
        return np.asarray(np.rec.fromarrays(columns, _RECORD))


def geometric_mean(values: Array) -> float:
    """It is zero if any is."""
    return float(np.exp(np.log(values).mean())) if values.min() > 0 else 0.0


def worths(parties: Array, reward: str) -> Array:
    """Of each learner, as the reward has it: its goodput, its share of frames on time, or both."""
    learners = parties[parties["learning"]]
    if reward == "deadline":
        return np.asarray(learners["on_time_share"])
    if reward == "timely-goodput":
        return np.asarray(learners["goodput_mbps"] * learners["on_time_share"] ** DEADLINE_POWER)
    return np.asarray(learners["goodput_mbps"])


def kept(parties: Array, as_legacy: Array) -> float:
    """The neighbours' goodput, over that which they have when the learners run as legacy."""
    counted = ~parties["learning"] & (as_legacy["goodput_mbps"] > 0)
    ratios = parties["goodput_mbps"][counted] / as_legacy["goodput_mbps"][counted]
    return geometric_mean(ratios) if counted.any() else 1.0


def fair_score(parties: Array, as_legacy: Array, reward: str) -> float:
    """The geometric mean of the learners' worths, cut if they starve their neighbours."""
    cut = min(1.0, kept(parties, as_legacy) / LEAST_KEPT) ** 2
    return geometric_mean(worths(parties, reward)) * cut
