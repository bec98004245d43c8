"""UCB (Auer, Cesa-Bianchi and Fischer, 2002)."""

import math
from typing import NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, kernel, record
from wifi_mab_env._inner.support import Array, checks

from .base import Bandit, Kernels, Setting, checked_arms
from .choice import best_arm


class UcbTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    means: Array
    inverse_roots: Array  # 1 / sqrt(count), so that scoring takes one root, not one an arm.


_LAYOUT = Layout(
    UcbTables,
    settings=Table(record(alpha=np.float64), 0),
    state=Table(record(rng=np.uint64, rounds=np.int64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
    means=Table(np.float64),
    inverse_roots=Table(np.float64),
)
_open = _LAYOUT.open


@kernel
def _score(memory: Array, context: Array) -> None:
    ucb = _open(memory)
    scores, means, counts, inverse_roots = ucb.scores, ucb.means, ucb.counts, ucb.inverse_roots
    width = math.sqrt(ucb.settings.alpha * math.log(ucb.state.rounds + 1) / 2)
    for arm in range(len(scores)):
        index = means[arm] + width * inverse_roots[arm]
        scores[arm] = index if counts[arm] else math.inf


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    ucb = _open(memory)
    for arm in range(len(mask)):
        if ucb.counts[arm] == 0 and mask[arm]:
            return arm
    _score(memory, context)
    return best_arm(ucb.state, ucb.scores, mask)


@kernel
def _update(memory: Array, context: Array, arm: int, reward: float) -> None:
    ucb = _open(memory)
    ucb.state.rounds += 1
    ucb.counts[arm] += 1
    ucb.means[arm] += (reward - ucb.means[arm]) / ucb.counts[arm]
    ucb.inverse_roots[arm] = 1 / math.sqrt(ucb.counts[arm])


class UCB(Bandit):
    """Plays each allowed arm once, in index order, and then the arm with the largest

        mean + sqrt(alpha * ln(t) / (2 * count))

    where t is the round being played, from 1. It ignores the context.
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _update)
    _stored = ("state", "counts", "means", "inverse_roots")
    alpha = Setting()

    def __init__(self, n_arms: int, alpha: float = 1.09, seed: int | None = None) -> None:
        n_arms = checked_arms(n_arms)
        settings = {"n_arms": n_arms, "alpha": checks.number("alpha", alpha, 0, 1e9)}
        super().__init__(n_arms, 0, seed, settings, means=(n_arms,), inverse_roots=(n_arms,))

    @property
    def means(self) -> Array:
        """Each arm's mean reward; 0 if it is unplayed."""
        return np.array(self._tables.means)
