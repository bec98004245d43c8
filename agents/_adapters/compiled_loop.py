"""A whole episode with no Python per step.

The loop does what `Adapter.act` and `Adapter.update` do, and reaches the bandits' own kernels
through function pointers, so it is compiled once for all of them.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner.episodes import (
    ENGINES,
    NEVER,
    NOBODY,
    PAUSED,
    TICKS_PER_S,
    Simulation,
    observe,
    observe_all,
    take_outcome,
)
from wifi_mab_env._inner.kernels import (
    Layout,
    Record,
    Table,
    inlined,
    long_kernel,
    pointer_to,
    record,
    stacked,
)
from wifi_mab_env._inner.support import Array, stopping

from .._bandits.base import Kernels
from .agent import Adapter

_int = np.int64
# Python notices Ctrl-C only between compiled calls. A choice may read all of a bandit's memory.
_STEPS_PER_CALL, _BANDITS_BYTES_PER_CALL = 32_768, 1 << 28
_NO_ACTION = -1

STEP = record(
    time_s=np.float64,
    learner=np.int32,
    action=np.int32,
    reward=np.float64,
    cycle_ms=np.float64,
    delivered=_int,
)
"""A step, logged at the turn that follows it."""


class Team(NamedTuple):
    """The plan that all learners follow (see `plans`), and where each of them stands."""

    settings: Record
    stages: Array
    appended: Array  # [stage, node, feature]
    masks: Array  # [stage, node, arm]
    leads_to: Array  # [stage, node, arm]
    observation: Array
    averaged: Array  # The features that are averaged while an action is held.
    sums: Array  # [learner, averaged feature]
    held: Array  # [learner]
    arms: Array  # [learner, stage]
    contexts: Array  # [learner, stage, feature]


_TEAM = Layout(
    Team,
    settings=Table(record(hold=_int, contextual=np.bool_, n_parts=_int, features_apart=_int), 0),
    stages=Table(record(n_observed=_int, n_features=_int, n_arms=_int)),
    appended=Table(np.float64, 3),
    masks=Table(np.bool_, 3),
    leads_to=Table(_int, 3),
    observation=Table(np.float32),
    averaged=Table(_int),
    sums=Table(np.float64, 2),
    held=Table(record(action=_int, cycles=_int, reward=np.float64)),
    arms=Table(_int, 2),
    contexts=Table(np.float64, 3),
)
_open_team = _TEAM.open


@inlined
def _observes(team: Team, learner: int) -> bool:
    chooses = team.held[learner].cycles == 0
    return bool(team.settings.contextual and (chooses or len(team.averaged) > 0))


@inlined
def _average(team: Team, learner: int) -> None:
    held, sums = team.held[learner], team.sums[learner]
    for k in range(len(team.averaged)):
        sums[k] += float(team.observation[team.averaged[k]])
        if held.cycles == 0:
            steps = 1 if held.action == _NO_ACTION else team.settings.hold
            team.observation[team.averaged[k]], sums[k] = sums[k] / steps, 0.0


@inlined
def _decide(team: Team, learner: int, bandits: Array, select: Any) -> int:
    node, first = 0, learner * team.settings.features_apart
    for k in range(len(team.stages)):
        stage = team.stages[k]
        context = team.contexts[learner, k, : stage.n_features]
        for i in range(stage.n_observed):
            context[i] = team.observation[first + i]
        for i in range(stage.n_observed, stage.n_features):
            context[i] = team.appended[k, node, i - stage.n_observed]
        team.arms[learner, k] = select(bandits[k], context, team.masks[k, node, : stage.n_arms])
        node = team.leads_to[k, node, team.arms[learner, k]]
    return node


@inlined
def _learn(team: Team, learner: int, bandits: Array, update: Any, reward: float) -> None:
    held = team.held[learner]
    held.cycles += 1
    held.reward += reward
    if held.cycles == team.settings.hold:
        for k in range(len(team.stages)):
            context = team.contexts[learner, k, : team.stages[k].n_features]
            update(bandits[k], context, team.arms[learner, k], held.reward / held.cycles)
        held.cycles, held.reward = 0, 0.0


@inlined
def _log_step(net: Any, learner: int, action: int, step: Record) -> float:
    """Returns its reward."""
    cycles, reward, total_ms, delivered, _, _, _ = take_outcome(net, net.learners[learner])
    step.time_s, step.learner, step.action = net.clock.now / TICKS_PER_S, learner, action
    step.reward, step.delivered = reward, delivered
    step.cycle_ms = total_ms / cycles if cycles > 1 else total_ms
    return reward


@functools.cache
def _loop(engine: str) -> Any:
    (_, next_turn, act), open_network = ENGINES[engine]

    @long_kernel
    def play_on(
        memory: Array,
        traces: Array,
        team_memory: Array,
        bandits: Array,
        select: Any,
        update: Any,
        log: Array,
    ) -> tuple[int, bool]:
        """Play until the episode ends, `log` is full or the network pauses. Returns the steps
        logged, and whether it has ended."""
        net, team, n_steps = open_network(memory), _open_team(team_memory), 0
        while n_steps < len(log):
            learner = next_turn(net, traces, NEVER)
            if learner in (NOBODY, PAUSED):
                return n_steps, learner == NOBODY
            held = team.held[learner]
            if held.action != _NO_ACTION:
                reward = _log_step(net, learner, held.action, log[n_steps])
                _learn(team, learner, bandits[learner], update, reward)
                n_steps += 1
            if not net.learners[learner].finished:
                if _observes(team, learner):
                    observe(net, traces, learner, team.observation)
                    _average(team, learner)
                if held.cycles == 0:
                    held.action = _decide(team, learner, bandits[learner], select)
                act(net, learner, held.action)
        return n_steps, False

    return play_on


@inlined
def _part(team: Team, n_actions: int, part: int) -> int:
    """One BSS's action. A joint bandit's arm has a digit for each."""
    if len(team.held) > 1:
        return int(team.held[part].action)
    action = team.held[0].action
    for _ in range(part + 1, team.settings.n_parts):
        action //= n_actions
    return int(action % n_actions)


@functools.cache
def _controllers_loop(engine: str) -> Any:
    (_, next_turn, act), open_network = ENGINES[engine]

    @long_kernel
    def play_on(
        memory: Array,
        traces: Array,
        team_memory: Array,
        bandits: Array,
        select: Any,
        update: Any,
        log: Array,
    ) -> tuple[int, bool]:
        """As the other loop. A step has a row in the log for each BSS, with that one's reward."""
        net, team, n_steps = open_network(memory), _open_team(team_memory), 0
        n_learners, n_actions = len(net.learners), len(net.actions)
        while n_steps < len(log):
            first = next_turn(net, traces, NEVER)
            if first in (NOBODY, PAUSED):
                return n_steps, first == NOBODY
            if first > 0:  # The others' last turns, which came with the first one's.
                continue
            if team.held[0].action != _NO_ACTION:
                rewards = 0.0
                for k in range(n_learners):
                    rewards += _log_step(net, k, _part(team, n_actions, k), log[n_steps + k])
                n_steps += n_learners
                for k in range(len(team.held)):
                    _learn(team, k, bandits[k], update, rewards / n_learners)
            if not net.learners[0].finished:
                if _observes(team, 0):
                    observe_all(net, traces, team.observation)
                    _average(team, 0)
                if team.held[0].cycles == 0:
                    for k in range(len(team.held)):
                        team.held[k].action = _decide(team, k, bandits[k], select)
                for k in range(n_learners):
                    act(net, k, _part(team, n_actions, k))
        return n_steps, False

    return play_on


@functools.cache
def _pointers(kernels: Kernels) -> tuple[Any, Any]:
    memory, context, mask = np.empty(0, np.uint8), np.empty(0), np.empty(0, bool)
    return (
        pointer_to(kernels.select, memory, context, mask),
        pointer_to(kernels.update, memory, context, _int(0), 0.0),
    )


def _team_memory(agent: Adapter, n_learners: int) -> Array:
    stages = agent._plan.stages
    n_features = max(stage.n_features for stage in stages)
    n_nodes, n_arms = np.max([stage.masks.shape for stage in stages], axis=0).tolist()
    memory = _TEAM.allocate(
        stages=(len(stages),),
        appended=(len(stages), n_nodes, n_features),
        masks=(len(stages), n_nodes, n_arms),
        leads_to=(len(stages), n_nodes, n_arms),
        observation=(agent._n_features,),
        averaged=(len(agent._averaged),),
        sums=(n_learners, len(agent._averaged)),
        held=(n_learners,),
        arms=(n_learners, len(stages)),
        contexts=(n_learners, len(stages), n_features),
    )
    team = _TEAM.view(memory)
    apart = agent._n_seen if agent._n_seen < agent._n_features else 0
    contextual, n_parts = agent._bandits[0]._n_features > 0, agent._form.problem.n_parts
    team.settings[()] = agent._hold, contextual, n_parts, apart
    team.held["action"], team.averaged[:] = _NO_ACTION, agent._averaged
    for k, stage in enumerate(stages):
        team.stages[k] = stage.n_observed, stage.n_features, stage.n_arms
        for name in ("appended", "masks", "leads_to"):
            table = getattr(stage, name)
            getattr(team, name)[k, : table.shape[0], : table.shape[1]] = table
    return memory


def play(simulation: Simulation, agents: Sequence[Adapter]) -> Iterator[Array]:
    """Run a new simulation to its end, yielding its steps in batches, each valid until the next.

    `agents` has one new agent for each learner, all from `make_agent` with the same settings; or
    one controller.
    """
    bandits = [bandit for agent in agents for bandit in agent._bandits]
    rows = stacked([bandit._memory for bandit in bandits])
    for bandit, row in zip(bandits, rows, strict=True):
        bandit._memory = row[: len(bandit._memory)]
    is_controller = agents[0]._form.problem.n_parts > 1
    loop = (_controllers_loop if is_controller else _loop)(simulation.engine)
    n_teams = len(agents) * agents[0]._n_rounds
    arguments = (
        simulation.memory,
        simulation.traces,
        _team_memory(agents[0], n_teams),
        rows.reshape(n_teams, -1, rows.shape[1]),
        *_pointers(bandits[0]._kernels),
    )
    room = min(_STEPS_PER_CALL, 1 + _BANDITS_BYTES_PER_CALL // rows.shape[1])
    if is_controller:
        room += -room % simulation.n_learners
    log, ended = np.empty(room, STEP), False
    while not ended:
        stopping.stop_if_told()
        n_steps, ended = loop(*arguments, log)
        yield log[:n_steps]
