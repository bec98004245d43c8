"""p-persistent CSMA (Kleinrock and Tobagi, 1975), for the control `transmit`."""

from typing import NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, kernel, record, rng
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array, ConfigError, checks

from .base import Bandit, Kernels, Setting


class PersistentTables(NamedTuple):
    settings: Record
    task: Record
    state: Record
    counts: Array
    scores: Array


_LAYOUT = Layout(
    PersistentTables,
    settings=Table(record(p=np.float64), 0),
    task=Table(record(send=np.int64), 0),
    state=Table(record(rng=np.uint64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
)
_open = _LAYOUT.open


@kernel
def _score(memory: Array, context: Array) -> None:
    tables = _open(memory)
    tables.scores[tables.task.send] = tables.settings.p
    tables.scores[1 - tables.task.send] = 1 - tables.settings.p


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    tables = _open(memory)
    sends = rng.uniform(tables.state) < tables.settings.p
    arm = tables.task.send if sends else 1 - tables.task.send
    return int(arm if mask[arm] else 1 - arm)


@kernel
def _count(memory: Array, context: Array, arm: int, reward: float) -> None:
    _open(memory).counts[arm] += 1


class Persistent(Bandit):
    """Sends at each chance with the probability `p`, which is also that arm's score.

    The default is the probability with which a backoff from a window of 16 ends in a slot.
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _count)
    _stored = ("state", "counts")
    p = Setting()

    def __init__(self, problem: Problem, p: float = 2 / 17, seed: int | None = None) -> None:
        if list(problem.options) != ["transmit"] or problem.n_actions != 2:
            raise ConfigError("p-persistent needs the control transmit alone, with both its values")
        super().__init__(2, 0, seed, {"p": checks.number("p", p, 0, 1)})
        self._tables.task["send"] = problem.find_action({"transmit": True})
