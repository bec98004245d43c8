"""Laying out a tracker for a task."""

import math
from typing import Any, ClassVar

import numpy as np

from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array, checks

from ..base import Bandit, Kernels
from ..meanings import ABSENT, place_of
from . import blocks
from .factors import SHARED_REWARDS, Factor, factor_for
from .tables import LAYOUT

_CYCLE_MS = 3.0  # A guess, for tasks whose steps are cycles.
_AVERAGES = 6
_CAPACITY_MEAN, _CAPACITY_SPREAD = 0.7, 0.3
_OPENING_POWERS, _OPENING_BLOCKS = 4, 3
# A small relative gain x in goodput is worth about x * gain * |reward - origin|.
_ORIGINS_AND_GAINS = {"cycle-time": (1.0, 1.0), "proportional-fair": (0.0, 0.3)}


def _opening(problem: Problem, factors: list[Factor], together: bool) -> Array:
    """Learners that share a reward all try the same powers at the same time."""
    start, names = [factor.start for factor in factors], list(problem.options)
    if not together or problem.reward not in SHARED_REWARDS or "tx_power_dbm" not in names:
        return np.array([start])
    d = names.index("tx_power_dbm")
    falling = np.argsort([-value for _, value in factors[d].levels])
    ranks = np.unique(np.linspace(0, len(falling) - 1, _OPENING_POWERS).round().astype(int))
    opening = np.tile(start, (_OPENING_BLOCKS * len(ranks), 1))
    opening[:, d] = np.repeat(falling[ranks], _OPENING_BLOCKS)
    return opening


def checked_settings(
    explore: float, block_ms: float, memory_s: float, surprise: float, physics: int, together: int
) -> dict[str, Any]:
    return {
        "explore": checks.number("explore", explore, 0, 100),
        "block_ms": checks.number("block_ms", block_ms, 0, 1e6),
        "memory_s": checks.number("memory_s", memory_s, 0, 1e9),
        "surprise": checks.number("surprise", surprise, 0, 1e6),
        "physics": checks.integer("physics", physics, 0, 1),
        "together": checks.integer("together", together, 0, 1),
    }


def draw(seed: int | None) -> int:
    """A random number, so that learners start on different channels."""
    sequence = np.random.SeedSequence(None if seed is None else checks.integer("seed", seed, 0))
    return int(sequence.generate_state(1)[0])


class Tracker(Bandit):
    """Thompson sampling on a drifting model of what each control's values are worth.

    | setting | meaning; 0 turns the part off |
    | --- | --- |
    | `explore` | the share of the posterior's spread with which it draws |
    | `block_ms` | how long it keeps a choice |
    | `memory_s` | the time in which what it has learned fades to 1/e |
    | `surprise` | a reward this many standard deviations off is taken for a change |
    | `physics` | 1: the MCS follows the signal, the stations' CW their number, channels occupancy |
    | `together` | 1: under a shared reward, all learners first try the same powers at once |

    `scores` is 1 for the arm that it would play.
    """

    _layout, _kernels = LAYOUT, Kernels(blocks.score, blocks.select, blocks.update)
    _stored: ClassVar[tuple[str, ...]] = (
        "state",
        "counts",
        "mean",
        "covariance",
        "capacities",
        "averages",
        "playing",
        "opening",
    )
    _names_in_files: ClassVar = {"capacities": "rooms"}

    def __init__(
        self,
        problem: Problem,
        explore: float = 0.7,
        block_ms: float = 60.0,
        memory_s: float = 60.0,
        surprise: float = 4.0,
        physics: int = 1,
        together: int = 1,
        seed: int | None = None,
    ) -> None:
        settings = checked_settings(explore, block_ms, memory_s, surprise, physics, together)
        factors = [factor_for(problem, name, bool(physics), draw(seed)) for name in problem.options]
        unused = {"homes": (0,), "occupancies": (0, 0), "guesses": (0,)}
        self._lay_out(problem, factors, settings, seed, **unused)

    def _lay_out(
        self,
        problem: Problem,
        factors: list[Factor],
        settings: dict[str, Any],
        seed: int | None,
        **shapes: tuple[int, ...],
    ) -> None:
        opening = _opening(problem, factors, bool(settings["together"]))
        n_levels = sum(len(factor.levels) for factor in factors)
        n_weights = n_levels + 2
        super().__init__(
            problem.n_actions,
            problem.n_features,
            seed,
            settings,
            options=(sum(len(factor.options) for factor in factors),),
            opening=opening.shape,
            averages=(_AVERAGES,),
            **dict.fromkeys(("factors", "playing", "sightings"), (len(factors),)),
            **dict.fromkeys(("levels", "capacities", "prices"), (n_levels,)),
            **dict.fromkeys(("prior_mean", "mean", "terms", "gains", "drawn"), (n_weights,)),
            **dict.fromkeys(("prior_covariance", "covariance", "root"), (n_weights, n_weights)),
            **shapes,
        )
        self._tables.opening[:], self._tables.playing[:] = opening, opening[0]
        self._lay_out_factors(problem, factors)
        self._describe_task(problem)

    def _lay_out_factors(self, problem: Problem, factors: list[Factor]) -> None:
        tables, first, first_option = self._tables, 0, 0
        for d, factor in enumerate(factors):
            end, end_option = first + len(factor.levels), first_option + len(factor.options)
            place = math.prod(problem.sizes[d + 1 :])
            tables.factors[d] = factor.kind, first, end, first_option, end_option, place
            tables.levels[first:end] = factor.levels
            tables.options[first_option:end_option] = np.array(factor.options, tables.options.dtype)
            tables.prior_mean[first:end] = factor.mean
            tables.prior_covariance[first:end, first:end] = factor.covariance
            first, first_option = end, end_option
        tables.prior_mean[-2], tables.prior_covariance[-2, -2] = _CAPACITY_MEAN, _CAPACITY_SPREAD**2
        tables.mean[:], tables.covariance[:] = tables.prior_mean, tables.prior_covariance

    def _describe_task(self, problem: Problem) -> None:
        task, settings = self._tables.task, self._settings
        for name in ("occupancy", "signal", "stations"):
            task[name] = place_of(problem, name) if settings["physics"] else ABSENT
        task["power"] = ABSENT
        step_ms = problem.interval_ms or _CYCLE_MS
        task["block_steps"] = steps = max(1, round(settings["block_ms"] / step_ms))
        task["kept"] = math.exp(-steps * step_ms / 1000 / (settings["memory_s"] or math.inf))
        task["reward_origin"], task["reward_gain"] = _ORIGINS_AND_GAINS.get(problem.reward, (0, 1))

    def _stored_ranges(self) -> dict[str, tuple[Any, Any]]:
        factors = self._tables.factors
        return dict.fromkeys(("playing", "opening"), (0, factors["end"] - factors["first"] - 1))
