"""What the bandits that keep only each arm's mean reward share."""

from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, kernel, record
from wifi_mab_env._inner.support import Array

from .base import Bandit, checked_arms


class MeanTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    means: Array


_LAYOUT = Layout(
    MeanTables,
    settings=Table(record(epsilon=np.float64, decay=np.float64, sigma=np.float64), 0),
    state=Table(record(rng=np.uint64, rounds=np.int64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
    means=Table(np.float64),
)
open_means = _LAYOUT.open


@kernel
def update(memory: Array, context: Array, arm: int, reward: float) -> None:
    tables = open_means(memory)
    tables.state.rounds += 1
    tables.counts[arm] += 1
    tables.means[arm] += (reward - tables.means[arm]) / tables.counts[arm]


class MeanBandit(Bandit):
    _layout = _LAYOUT
    _stored = ("state", "counts", "means")

    def __init__(self, n_arms: int, settings: dict[str, Any], seed: int | None) -> None:
        n_arms = checked_arms(n_arms)
        super().__init__(n_arms, 0, seed, {"n_arms": n_arms} | settings, means=(n_arms,))

    @property
    def means(self) -> Array:
        """Each arm's mean reward; 0 if it is unplayed."""
        return np.array(self._tables.means)
