"""The learners and their task."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._core.state import NEVER, NOBODY
from ..._scenario import links, phy
from ..._scenario.abilities import channel_controls
from ..._scenario.bands import Radio
from ..._scenario.schema import Scenario
from ..._support.types import Array
from ..._task import controls, features, numbering, rewards
from ..._task.problem import Problem
from .parties import Seat, parties_of
from .tables import Tables, ticks

_MOST_INTERVALS = 256
_MOST_ACTION_COUNTS = 4_000_000


@functools.lru_cache(maxsize=16)
def _task_tables(
    problem: Problem,
) -> tuple[list[dict[str, Any]], Array, Array, list[dict[str, Any]]]:
    firsts = np.cumsum([0, *problem.sizes[:-1]])
    control_rows = [
        controls.row_of(name, problem.agents == "stations") | {"first": first, "size": size}
        for name, first, size in zip(problem.options, firsts, problem.sizes, strict=True)
    ]
    options = [controls.as_number(each) for own in problem.options.values() for each in own]
    actions = np.indices(problem.sizes).reshape(len(firsts), -1).T + firsts
    feature_rows = [
        features.row_of(name) | {"first": place.start, "size": size}
        for (name, place), (_, size) in zip(problem.places(), problem.features, strict=True)
    ]
    return control_rows, np.array(options), actions, feature_rows


def usable_channels(
    scenario: Scenario, problem: Problem, bss: int, radio: Radio
) -> Sequence[Sequence[int]]:
    """The allocations that one of a learner's radios may have."""
    controls = dict(problem.controls)
    names = channel_controls(scenario.bss[bss], radio)
    return next((controls[name] for name in names if name in controls), [radio.channels or ()])


def full_mbps(scenario: Scenario, problem: Problem, bss: int) -> float:
    """The fastest rate at which a learner could send, on all its radios."""
    own, bits = scenario.bss[bss], 0.0
    mcs = phy.HIGHEST_MCS[links.of_bss(scenario, own, "timing")]
    for radio in own._radios():
        width = max(map(numbering.width_of, usable_channels(scenario, problem, bss, radio)))
        bits += links.bits_per_symbol(scenario, mcs, width)
    return bits / links.symbol_us(scenario)


def _parties_rows(parties: Sequence[Seat], seats: Sequence[Seat]) -> Array:
    row_of = {party: row for row, party in enumerate(parties)}
    return np.array([row_of[seat] for seat in seats], int)


def add_learners(
    tables: Tables, scenario: Scenario, problem: Problem, seats: Sequence[Seat], measured: bool
) -> None:
    learners = [seat.bss - 1 for seat in seats]
    n_learners, duration = len(learners), ticks(scenario.duration_s)
    interval = ticks(problem.interval_ms / 1000) if problem.interval_ms and learners else 0
    if problem.lockstep and learners:  # The first turn comes with the first chance.
        interval = duration
        tables.fields("clock", stretch_turn=n_learners)
    reward = list(rewards.REWARDS).index(problem.reward)
    tables.fields("task", interval=interval, reward=reward, measured=measured)
    tables.fields("task", by_chance=problem.by_chance)
    tables.zeros(accesses=(n_learners if problem.by_chance else 0,))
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
    tables.fields("learners", index=range(n_learners), bss=learners, action=NOBODY, full_mbps=rates)
    tables.fields("learners", party=_parties_rows(parties_of(scenario, problem), seats))
    learner_of = np.full(len(scenario.bss), NOBODY)
    if problem.agents != "stations":
        learner_of[learners] = range(n_learners)
    tables.fields("bsss", learner=learner_of)


def _in_scope(problem: Problem, own_parties: Array, hears: Array) -> Array:
    """A controller hears what any of its APs hears."""
    in_scope = np.full(hears.shape, problem.scope == "network")
    if problem.scope == "heard":
        in_scope |= hears.any(axis=0) if problem.agents == "controller" else hears
    if problem.scope == "learners" or problem.agents == "controller":
        in_scope[:, own_parties] = True
    return in_scope


def add_heard(
    tables: Tables, scenario: Scenario, problem: Problem, seats: Sequence[Seat], hears: Array
) -> None:
    """`hears[learner, BSS]` says whom each learner's AP hears. A station watches stations: those of
    its own BSS and of the ones that its AP hears."""
    parties = parties_of(scenario, problem)
    own_parties = _parties_rows(parties, seats)
    hears[range(len(seats)), [seat.bss - 1 for seat in seats]] = True
    hears = hears[:, [party.bss - 1 for party in parties]]
    in_scope = _in_scope(problem, own_parties, hears)
    watched = hears | in_scope
    watched[range(len(seats)), own_parties] = False
    if problem.agents == "stations":
        watched[:, : len(scenario.bss)] = False
    counts, others = watched.sum(axis=1), watched.nonzero()[1]
    tables.zeros(heard=(len(others),))
    tables.fields("heard", party=others, audible=hears[watched], in_scope=in_scope[watched])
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
