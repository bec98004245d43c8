"""Policies that do not learn, in a bandit's form, so that they run wherever a bandit does."""

from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, kernel, record
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array, ConfigError, checks

from .base import Bandit, Kernels, checked_arms
from .choice import best_arm, random_arm

_NOT_PLAYED = -1


class BaselineTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    primaries: Array  # [arm]: where its primary's occupancy is observed, or _NOT_PLAYED.


_LAYOUT = Layout(
    BaselineTables,
    settings=Table(record(n_arms=np.int64), 0),
    state=Table(record(rng=np.uint64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
    primaries=Table(np.int64),
)
_open = _LAYOUT.open


@kernel
def _score_by_idle_time(memory: Array, context: Array) -> None:
    tables = _open(memory)
    for arm in range(len(tables.primaries)):
        primary = tables.primaries[arm]
        tables.scores[arm] = -np.inf if primary == _NOT_PLAYED else 1 - context[primary]


@kernel
def _select_least_occupied(memory: Array, context: Array, mask: Array) -> int:
    _score_by_idle_time(memory, context)
    tables = _open(memory)
    return best_arm(tables.state, tables.scores, mask)


@kernel
def _select_at_random(memory: Array, context: Array, mask: Array) -> int:
    return random_arm(_open(memory).state, mask)


@kernel
def _count(memory: Array, context: Array, arm: int, reward: float) -> None:
    _open(memory).counts[arm] += 1


class Uniform(Bandit):
    """Any allowed arm, each as likely. Every score is 0."""

    _layout, _kernels = _LAYOUT, Kernels(_score_by_idle_time, _select_at_random, _count)
    _stored = ("state", "counts")

    def __init__(self, n_arms: int, seed: int | None = None) -> None:
        n_arms = checked_arms(n_arms)
        super().__init__(n_arms, 0, seed, {"n_arms": n_arms}, primaries=(0,))


class LeastOccupied(Bandit):
    """The smallest CW and one width, with the least occupied channel as primary."""

    _layout, _kernels = _LAYOUT, Kernels(_score_by_idle_time, _select_least_occupied, _count)
    _stored = ("state", "counts")

    def __init__(self, problem: Problem, width_mhz: int = 20, seed: int | None = None) -> None:
        occupancy, controls = dict(problem.places()).get("occupancy"), dict(problem.controls)
        if occupancy is None or "channels" not in controls or controls.keys() - {"channels", "cw"}:
            raise ConfigError(
                "least-occupied needs the feature occupancy, and the control channels alone or "
                "with cw"
            )
        widths = sorted({20 * len(channels) for channels in controls["channels"]})
        settings: dict[str, Any] = {"width_mhz": checks.choice("width_mhz", width_mhz, widths)}
        n_arms, cw = problem.n_actions, min(controls.get("cw", [0]))
        super().__init__(n_arms, problem.n_features, seed, settings, primaries=(n_arms,))
        self._tables.primaries[:] = [
            occupancy.start + action.primary - 1
            if getattr(action, "cw", 0) == cw and 20 * len(action.channels) == width_mhz
            else _NOT_PLAYED
            for action in problem.actions
        ]
