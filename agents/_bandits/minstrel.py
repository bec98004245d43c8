"""Rate control in the style of Linux's Minstrel (Xia, Hart and Fu, 2013, describe it)."""

from typing import NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, inlined, kernel, record, rng
from wifi_mab_env._inner.problems import Problem, phy
from wifi_mab_env._inner.support import Array, checks

from .base import Bandit, Kernels, Setting
from .choice import random_arm, wins_tie
from .meanings import place_of, sole_control

_NONE = -1
_LEAST_SUCCESS, _MOST_SUCCESS = 0.1, 0.9


class MinstrelTables(NamedTuple):
    settings: Record
    task: Record
    state: Record
    counts: Array
    scores: Array
    rates: Array
    successes: Array


_LAYOUT = Layout(
    MinstrelTables,
    settings=Table(record(look_around=np.float64, smoothing=np.float64), 0),
    task=Table(record(loss_rate=np.int64), 0),
    state=Table(record(rng=np.uint64, played=np.int64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
    rates=Table(np.float64),
    successes=Table(np.float64),
)
_open = _LAYOUT.open


@inlined
def _success(tables: MinstrelTables, context: Array, arm: int) -> float:
    """The losses of a step show in the observation that follows it."""
    if arm != tables.state.played:
        return float(tables.successes[arm])
    kept = tables.settings.smoothing if tables.counts[arm] > 1 else 0.0
    return float(kept * tables.successes[arm] + (1 - kept) * (1 - context[tables.task.loss_rate]))


@kernel
def _score(memory: Array, context: Array) -> None:
    tables = _open(memory)
    for arm in range(len(tables.scores)):
        success = min(_success(tables, context, arm), _MOST_SUCCESS)
        tables.scores[arm] = tables.rates[arm] * success if success >= _LEAST_SUCCESS else 0.0


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    _score(memory, context)
    tables = _open(memory)
    state, scores, rates = tables.state, tables.scores, tables.rates
    if state.played != _NONE:
        tables.successes[state.played] = _success(tables, context, state.played)
        state.played = _NONE
    best = random_arm(state, mask)
    for arm in range(len(mask)):
        slower_tie = scores[arm] == scores[best] and rates[arm] < rates[best]
        if mask[arm] and (scores[arm] > scores[best] or slower_tie):
            best = arm
    chosen, candidates = best, 0
    if rng.uniform(state) < tables.settings.look_around:
        for arm in range(len(mask)):
            if mask[arm] and arm != best and rates[arm] * _MOST_SUCCESS > scores[best]:
                candidates += 1
                if wins_tie(state, candidates):
                    chosen = arm
    return chosen


@kernel
def _update(memory: Array, context: Array, arm: int, reward: float) -> None:
    tables = _open(memory)
    tables.counts[arm] += 1
    tables.state.played = arm


class Minstrel(Bandit):
    """Plays the MCS with the largest expected throughput, or the slowest if none has any:

        rate * min(p, 0.9), or 0 if p < 0.1
        p = smoothing * p + (1 - smoothing) * (1 - loss_rate), after each step with that MCS

    With the probability `look_around` it tries another MCS that could beat that one. A step has
    one MCS, so there is no chain of retries. It ignores the reward.
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _update)
    _stored = ("state", "counts", "successes")
    look_around, smoothing = Setting(), Setting()

    def __init__(
        self,
        problem: Problem,
        look_around: float = 0.1,
        smoothing: float = 0.75,
        seed: int | None = None,
    ) -> None:
        offered = sole_control(problem, "minstrel", "mcs", "loss_rate")
        settings = {
            "look_around": checks.number("look_around", look_around, 0, 1),
            "smoothing": checks.number("smoothing", smoothing, 0, 1),
        }
        n = len(offered)
        super().__init__(n, problem.n_features, seed, settings, rates=(n,), successes=(n,))
        tables = self._tables
        tables.rates[:] = [phy.bits_per_symbol(mcs, 0, 1) / phy.SYMBOL_US for mcs in offered]
        tables.task["loss_rate"], tables.state["played"] = place_of(problem, "loss_rate"), _NONE

    def _stored_ranges(self) -> dict[str, tuple[int, int]]:
        return {"state.played": (_NONE, self.n_arms - 1)}
