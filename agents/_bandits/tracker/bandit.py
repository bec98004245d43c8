"""Laying out a tracker for a task."""

import math
from typing import Any

import numpy as np

from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array, checks

from ..base import Bandit, Kernels
from ..meanings import ABSENT, place_of
from . import blocks
from .dials import SHARED_REWARDS, Dial, dial_for
from .tables import LAYOUT

_CYCLE_MS = 3.0  # A guess, for tasks whose steps are cycles.
_AVERAGES = 6
_ROOM_MEAN, _ROOM_SPREAD = 0.7, 0.3
_OPENING_POWERS, _OPENING_BLOCKS = 4, 3
# A small relative gain x in goodput is worth about x * gain * |reward - origin|.
_ORIGINS_AND_GAINS = {"cycle-time": (1.0, 1.0), "proportional-fair": (0.0, 0.3)}


def _opening(problem: Problem, dials: list[Dial], together: bool) -> Array:
    """Learners that share a reward all try the same powers at the same time."""
    start, names = [dial.start for dial in dials], list(problem.options)
    if not together or problem.reward not in SHARED_REWARDS or "tx_power_dbm" not in names:
        return np.array([start])
    d = names.index("tx_power_dbm")
    falling = np.argsort([-value for _, value in dials[d].notches])
    ranks = np.unique(np.linspace(0, len(falling) - 1, _OPENING_POWERS).round().astype(int))
    opening = np.tile(start, (_OPENING_BLOCKS * len(ranks), 1))
    opening[:, d] = np.repeat(falling[ranks], _OPENING_BLOCKS)
    return opening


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
    _stored = ("state", "counts", "mean", "covariance", "rooms", "averages", "playing", "opening")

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
        settings: dict[str, Any] = {
            "explore": checks.number("explore", explore, 0, 100),
            "block_ms": checks.number("block_ms", block_ms, 0, 1e6),
            "memory_s": checks.number("memory_s", memory_s, 0, 1e9),
            "surprise": checks.number("surprise", surprise, 0, 1e6),
            "physics": checks.integer("physics", physics, 0, 1),
            "together": checks.integer("together", together, 0, 1),
        }
        sequence = np.random.SeedSequence(None if seed is None else checks.integer("seed", seed, 0))
        draw = int(sequence.generate_state(1)[0])
        dials = [dial_for(problem, name, bool(physics), draw) for name in problem.options]
        opening = _opening(problem, dials, bool(together))
        n_notches = sum(len(dial.notches) for dial in dials)
        n_weights = n_notches + 2
        super().__init__(
            problem.n_actions,
            problem.n_features,
            seed,
            settings,
            options=(sum(len(dial.options) for dial in dials),),
            opening=opening.shape,
            averages=(_AVERAGES,),
            **dict.fromkeys(("dials", "playing"), (len(dials),)),
            **dict.fromkeys(("notches", "rooms"), (n_notches,)),
            **dict.fromkeys(("prior_mean", "mean", "terms", "gains", "drawn"), (n_weights,)),
            **dict.fromkeys(("prior_covariance", "covariance", "root"), (n_weights, n_weights)),
        )
        self._tables.opening[:], self._tables.playing[:] = opening, opening[0]
        self._lay_out_dials(problem, dials)
        self._describe_task(problem)

    def _lay_out_dials(self, problem: Problem, dials: list[Dial]) -> None:
        tables, first, first_option = self._tables, 0, 0
        for d, dial in enumerate(dials):
            end, end_option = first + len(dial.notches), first_option + len(dial.options)
            place = math.prod(problem.sizes[d + 1 :])
            tables.dials[d] = dial.kind, first, end, first_option, end_option, place
            tables.notches[first:end] = dial.notches
            tables.options[first_option:end_option] = np.array(dial.options, tables.options.dtype)
            tables.prior_mean[first:end] = dial.mean
            tables.prior_covariance[first:end, first:end] = dial.covariance
            first, first_option = end, end_option
        tables.prior_mean[-2], tables.prior_covariance[-2, -2] = _ROOM_MEAN, _ROOM_SPREAD**2
        tables.mean[:], tables.covariance[:] = tables.prior_mean, tables.prior_covariance

    def _describe_task(self, problem: Problem) -> None:
        task, settings = self._tables.task, self._settings
        for name in ("occupancy", "signal", "stations"):
            task[name] = place_of(problem, name) if settings["physics"] else ABSENT
        step_ms = problem.interval_ms or _CYCLE_MS
        task["block_steps"] = steps = max(1, round(settings["block_ms"] / step_ms))
        task["kept"] = math.exp(-steps * step_ms / 1000 / (settings["memory_s"] or math.inf))
        task["reward_origin"], task["reward_gain"] = _ORIGINS_AND_GAINS.get(problem.reward, (0, 1))

    def _integer_ranges(self) -> dict[str, tuple[Any, Any]]:
        dials = self._tables.dials
        return dict.fromkeys(("playing", "opening"), (0, dials["end"] - dials["first"] - 1))
