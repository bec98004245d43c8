"""The best contention window for the number of stations, by Bianchi's model (2000)."""

from typing import NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, features, kernel, record
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array, checks

from .base import Bandit, Kernels, Setting
from .choice import best_arm
from .meanings import place_of, sole_control

_HALF_OF_STATIONS = features.HALF_OF_STATIONS
_MOST_STATIONS = 1024
_SLOT_US = 9.0


class CwTables(NamedTuple):
    settings: Record
    task: Record
    state: Record
    counts: Array
    scores: Array
    merits: Array  # [stations - 1, arm]


_LAYOUT = Layout(
    CwTables,
    settings=Table(record(collision_us=np.float64), 0),
    task=Table(record(stations=np.int64), 0),
    state=Table(record(rng=np.uint64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
    merits=Table(np.float64, 2),
)
_open = _LAYOUT.open


@kernel
def _score(memory: Array, context: Array) -> None:
    tables = _open(memory)
    share = min(max(context[tables.task.stations], 0.0), 0.999)
    stations = int(_HALF_OF_STATIONS * share / (1 - share) + 0.5)
    row = min(max(stations, 1), len(tables.merits)) - 1
    for arm in range(len(tables.scores)):
        tables.scores[arm] = tables.merits[row, arm]


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    _score(memory, context)
    tables = _open(memory)
    return best_arm(tables.state, tables.scores, mask)


@kernel
def _count(memory: Array, context: Array, arm: int, reward: float) -> None:
    _open(memory).counts[arm] += 1


class CwTable(Bandit):
    """Gives n saturated stations the window W with the most successes for the time wasted:

        P_success / (P_idle * 9 µs + P_collision * collision_us)
        tau = 2 / (W + 1), P_idle = (1 - tau)^n, P_success = n * tau * (1 - tau)^(n - 1)

    That W has the highest throughput, however long a success lasts. `collision_us` is the time
    that a collision takes; the default suits one full-sized frame at a middling rate. It ignores
    the reward.
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _count)
    _stored = ("state", "counts")
    collision_us = Setting()

    def __init__(
        self, problem: Problem, collision_us: float = 300.0, seed: int | None = None
    ) -> None:
        windows = np.array(sole_control(problem, "cw-table", "station_cw", "stations"))
        settings = {"collision_us": checks.number("collision_us", collision_us, 1, 1e6)}
        n, tau = np.arange(1, _MOST_STATIONS + 1)[:, None], 2 / (windows + 1)
        idle, success = (1 - tau) ** n, n * tau * (1 - tau) ** (n - 1)
        wasted_us = idle * _SLOT_US + (1 - idle - success) * settings["collision_us"]
        super().__init__(len(windows), problem.n_features, seed, settings, merits=idle.shape)
        self._tables.merits[:] = success / np.maximum(wasted_us, 1e-9)
        self._tables.task["stations"] = place_of(problem, "stations")
