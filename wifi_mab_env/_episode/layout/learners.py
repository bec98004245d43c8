"""The learners and their task."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.state import NEVER, NOBODY
from ..._scenario import links
from ..._scenario.schema import Scenario
from ..._support.types import Array
from ..._task import controls, features, numbering, rewards
from ..._task.problem import Problem
from .tables import Tables, ticks

_MOST_INTERVALS = 256
_MOST_ACTION_COUNTS = 4_000_000


class Seat(NamedTuple):
    """A row of `learners`: an AP or one of its stations. Both count from 1."""

    bss: int
    station: int = 0
    """0 for the AP."""

    @property
    def name(self) -> str:
        return f"sta_{self.bss}_{self.station}" if self.station else f"ap_{self.bss}"


def seats_of(scenario: Scenario, problem: Problem) -> tuple[Seat, ...]:
    return tuple(map(Seat, scenario.learners))


@functools.lru_cache(maxsize=16)
def _task_tables(
    problem: Problem,
) -> tuple[list[dict[str, Any]], Array, Array, list[dict[str, Any]]]:
    firsts = np.cumsum([0, *problem.sizes[:-1]])
    control_rows = [
        {"kind": list(controls.CONTROLS).index(name), "first": first, "size": size}
        for name, first, size in zip(problem.options, firsts, problem.sizes, strict=True)
    ]
    options = [controls.as_number(each) for own in problem.options.values() for each in own]
    actions = np.indices(problem.sizes).reshape(len(firsts), -1).T + firsts
    feature_rows = [
        {"kind": list(features.FEATURES).index(name), "first": place.start, "size": size}
        for (name, place), (_, size) in zip(problem.places(), problem.features, strict=True)
    ]
    return control_rows, np.array(options), actions, feature_rows


def usable_channels(scenario: Scenario, problem: Problem, bss: int) -> Sequence[Sequence[int]]:
    """The allocations that a learner may have."""
    return dict(problem.controls).get("channels") or [scenario.bss[bss].channels or ()]


def full_mbps(scenario: Scenario, problem: Problem, bss: int) -> float:
    """The fastest rate at which a learner could send."""
    width = max(map(numbering.width_of, usable_channels(scenario, problem, bss)))
    return links.bits_per_symbol(scenario, 11, width) / links.symbol_us(scenario)


def add_learners(
    tables: Tables, scenario: Scenario, problem: Problem, learners: list[int], measured: bool
) -> None:
    n_learners, duration = len(learners), ticks(scenario.duration_s)
    interval = ticks(problem.interval_ms / 1000) if problem.interval_ms and learners else 0
    reward = list(rewards.REWARDS).index(problem.reward)
    tables.fields("task", interval=interval, reward=reward, measured=measured)
    tables.fields("clock", stretch_end=min(interval, duration) or NEVER)
    control_rows, options, actions, feature_rows = _task_tables(problem)
    tables.rows("controls", control_rows)
    tables.array("options", options)
    tables.array("actions", actions)
    tables.rows("features", feature_rows)
    tables.zeros(held_steps=(n_learners,))
    tables.zeros(learners=(n_learners,), steps=(n_learners,), totals_at_step=(n_learners,))
    tables.zeros(orders=(n_learners,), levels=(n_learners, 3, len(control_rows)))
    rates = [full_mbps(scenario, problem, bss) for bss in learners]
    tables.fields("learners", index=range(n_learners), ap=learners, action=NOBODY, full_mbps=rates)
    learner_of = np.full(len(scenario.bss), NOBODY)
    learner_of[learners] = range(n_learners)
    tables.fields("aps", learner=learner_of)


def _in_scope(problem: Problem, learners: list[int], hears: Array) -> Array:
    """A controller hears what any of its APs hears."""
    in_scope = np.full(hears.shape, problem.scope == "network")
    if problem.scope == "heard":
        in_scope |= hears.any(axis=0) if problem.agents == "controller" else hears
    if problem.scope == "learners" or problem.agents == "controller":
        in_scope[:, learners] = True
    return in_scope


def add_heard(tables: Tables, problem: Problem, learners: list[int], hears: Array) -> None:
    """`hears[learner, BSS]` says whom each learner hears."""
    in_scope = _in_scope(problem, learners, hears)
    watched = hears | in_scope
    watched[range(len(learners)), learners] = False
    counts, others = watched.sum(axis=1), watched.nonzero()[1]
    tables.zeros(heard=(len(others),))
    tables.fields("heard", bss=others, audible=hears[watched], in_scope=in_scope[watched])
    tables.fields("learners", first_heard=counts.cumsum() - counts, end_heard=counts.cumsum())


def add_timeline(tables: Tables, scenario: Scenario, problem: Problem, time_bins: int) -> None:
    """Actions are counted between traffic changes. Where there are very many, some are merged."""
    n_learners, changes_s = tables.length("learners"), scenario.traffic_changes_s
    room = _MOST_ACTION_COUNTS // max(1, n_learners * problem.n_actions)
    stride = len(changes_s) // min(_MOST_INTERVALS, max(1, room)) + 1
    ends = [*map(ticks, changes_s[stride - 1 :: stride]), NEVER]
    tables.array("interval_ends", np.array(ends))
    tables.zeros(
        timeline=(time_bins, len(scenario.bss)),
        action_counts=(len(ends), n_learners, problem.n_actions),
        option_counts=(time_bins, sum(problem.sizes)),
    )
