"""Dealing out learners' turns from Python, with held actions and users' functions."""

import contextlib
import inspect
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.types import Array
from .action_forms import Move, meaning
from .setup import Setup
from .simulation import Outcome, Simulation
from .user_functions import Cycle, checked_features

NO_CYCLES = Outcome(0, 0.0, 0.0, 0, 0, 0, 0)


class Turn(NamedTuple):
    """A learner must choose, or has finished; and how its last choice went."""

    learner: int
    reward: float
    finished: bool
    info: dict[str, Any]


def step_info(time_s: float, outcome: Outcome) -> dict[str, Any]:
    """A compiled step gives the same values from `calls.hold_action`."""
    cycles, _, total_ms, delivered, _, _, cut_offs = outcome
    return {
        "time_s": time_s,
        "cycles": cycles,
        "cycle_ms": total_ms / (cycles or 1),
        "delivered": delivered,
        "timed_out": cut_offs > 0,
    }


def combined(steps: Sequence[Outcome]) -> Outcome:
    """Single steps as one outcome."""
    if not steps:
        return NO_CYCLES
    total = Outcome._make(map(sum, zip(*steps, strict=True)))
    return total._replace(reward=math.fsum(step.reward for step in steps) / len(steps))


class Turns:
    """The setup's `hold` and `reward_fn` apply to the learners in `controlled`, and its
    `feature_fn` to all."""

    def __init__(self, setup: Setup, simulation: Simulation, controlled: Collection[int]) -> None:
        self._setup, self._simulation, self._controlled = setup, simulation, controlled
        learners = range(simulation.n_learners)
        self._actions: list[int | Move | None] = [None for _ in learners]
        self._steps_left = [0 for _ in learners]
        self._scored: list[list[Outcome]] = [[] for _ in learners]
        self._own_features = [
            setup.first_own_features(learner, simulation.observe(learner))
            if setup.feature_fn
            else []
            for learner in learners
        ]

    def play(self, learner: int, action: int | Move) -> None:
        self._actions[learner] = action
        self._steps_left[learner] = self._setup.hold - 1 if learner in self._controlled else 0
        self._simulation.act(learner, action)

    def observe(self, learner: int) -> Array:
        observation, own = self._simulation.observe(learner), self._own_features[learner]
        return np.concatenate((observation, own), dtype=np.float32) if own else observation

    def next(self) -> Turn | None:
        """None when every learner has had its last turn."""
        setup, simulation = self._setup, self._simulation
        while (learner := simulation.next_turn()) is not None:
            time_s, finished = simulation.status(learner)
            action, scored = self._actions[learner], self._scored[learner]
            if action is not None and (setup.reward_fn or setup.feature_fn):
                scored.append(self.judged(learner, simulation.take_outcome(learner)))
            if action is not None and self._steps_left[learner] and not finished:
                self._steps_left[learner] -= 1
                simulation.act(learner, action)
                continue
            outcome = combined(scored) if scored else simulation.take_outcome(learner)
            scored.clear()
            return Turn(learner, outcome.reward, finished, step_info(time_s, outcome))
        return None

    def judged(self, learner: int, step: Outcome) -> Outcome:
        """One step, once the user's functions have seen it."""
        setup = self._setup
        reward_fn = setup.reward_fn if learner in self._controlled else None
        if reward_fn is None and setup.feature_fn is None:
            return step
        cycle = self._described(learner, step)
        if setup.feature_fn:
            length = len(self._own_features[learner])
            self._own_features[learner] = checked_features(setup.feature_fn(cycle), length)
        if reward_fn:
            step = step._replace(reward=checks.finite("what reward_fn returns", reward_fn(cycle)))
        return step

    def _described(self, learner: int, step: Outcome) -> Cycle:
        setup, simulation = self._setup, self._simulation
        elapsed_ms, goodput_mbps, delay_ms, neighbours_mbps = simulation.last_step(learner)
        cycle = Cycle(
            setup.seats[learner].bss,
            meaning(setup.compiled_problem, self._actions[learner] or 0),
            elapsed_ms if simulation.in_stretches else step.cycle_ms,
            step.delivered,
            step.delivered_bytes,
            step.collisions,
            step.cut_offs > 0,
            step.reward,
        )
        cycle.elapsed_ms, cycle.goodput_mbps, cycle.delay_ms = elapsed_ms, goodput_mbps, delay_ms
        cycle.neighbours_mbps, cycle.observation = neighbours_mbps, simulation.observe(learner)
        return cycle


def asks_for_bss(factory: Callable[..., Any]) -> bool:
    with contextlib.suppress(TypeError, ValueError):  # Some built-in callables have no signature.
        bound = getattr(factory, "keywords", None) or ()  # A partial's own value stays.
        return "bss" in list(inspect.signature(factory).parameters)[2:] and "bss" not in bound
    return False


def call_factory(
    factory: Callable[..., Any], env: Any, seed: int, bss: int, /, **settings: Any
) -> Any:
    """`factory(env, seed, **settings)`, with `bss` too if it has a parameter of that name."""
    return factory(env, seed, **({"bss": bss} if asks_for_bss(factory) else {}) | settings)


class PlainLoop:
    """Agents in Python taking their turns: each learns from its last move, and makes the next."""

    def __init__(self, setup: Setup, turns: Turns, agents: Mapping[int, Any]) -> None:
        self._setup, self._turns, self._agents = setup, turns, agents
        self._moves: dict[int, tuple[Array, Any, int | Move]] = {}

    def take(self, turn: Turn) -> int | Move | None:
        """Returns the action that the turn's reward was for."""
        learner, agent, rewarded = turn.learner, self._agents[turn.learner], None
        if learner in self._moves:
            observation, action, rewarded = self._moves[learner]
            agent.update(observation, action, turn.reward)
        if not turn.finished:
            observation = self._turns.observe(learner)
            action = agent.act(observation)
            self._moves[learner] = observation, action, self._setup.form.checked(action)
            self._turns.play(learner, self._moves[learner][2])
        return rewarded
