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
from .layout.parties import parties_of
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
        self._rewards: list[list[float]] = [[] for _ in learners]
        parties = parties_of(simulation.scenario, setup.problem)
        self._party_keys = [party.name if party.station else party.bss for party in parties]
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
        simulation = self._simulation
        while (learner := simulation.next_turn()) is not None:
            time_s, finished = simulation.status(learner)
            action = self._actions[learner]
            self._score(learner)
            if action is not None and self._steps_left[learner] and not finished:
                self._steps_left[learner] -= 1
                simulation.act(learner, action, repeating=True)
                continue
            outcome = self._conclude(learner)
            return Turn(learner, outcome.reward, finished, step_info(time_s, outcome))
        return None

    def outcomes(self) -> list[Outcome]:
        """Of each agent, where all have just ended a step together."""
        learners = range(self._simulation.n_learners)
        for learner in learners:
            self._score(learner)
        return list(map(self._conclude, learners))

    def judged(self, learner: int, step: Outcome) -> Outcome:
        """One step, once the user's functions have seen it."""
        self._renew_own_features(learner, step)
        return step._replace(reward=self._rewarded(learner, step))

    def _score(self, learner: int) -> None:
        """At each of the learner's turns, also while its action is held."""
        if self._actions[learner] is not None and self._setup.reward_fn:
            self._scored[learner].append(step := self._simulation.take_outcome(learner))
            self._rewards[learner].append(self._rewarded(learner, step))

    def _conclude(self, learner: int) -> Outcome:
        """All the steps of its last action."""
        scored, rewards = self._scored[learner], self._rewards[learner]
        self._scored[learner], self._rewards[learner] = [], []
        steps = combined(scored) if scored else self._simulation.take_outcome(learner)
        if self._actions[learner] is not None:
            self._renew_own_features(learner, steps)
        return steps._replace(reward=math.fsum(rewards) / len(rewards)) if rewards else steps

    def _rewarded(self, learner: int, step: Outcome) -> float:
        """`reward_fn` scores each of the steps of a held action."""
        if self._setup.reward_fn is None or learner not in self._controlled:
            return step.reward
        reward = self._setup.reward_fn(self._described(learner, step, whole=False))
        return checks.finite("what reward_fn returns", reward)

    def _renew_own_features(self, learner: int, steps: Outcome) -> None:
        """`feature_fn` is given them all as one."""
        if self._setup.feature_fn:
            returned = self._setup.feature_fn(self._described(learner, steps, whole=True))
            length = len(self._own_features[learner])
            self._own_features[learner] = checked_features(returned, length)

    def _described(self, learner: int, step: Outcome, whole: bool) -> Cycle:
        setup, simulation = self._setup, self._simulation
        elapsed_ms, goodput_mbps, delay_ms, neighbours_mbps = simulation.last_step(learner, whole)
        cycle = Cycle(
            setup.seats[learner].bss,
            meaning(setup.compiled_problem, self._actions[learner] or 0),
            elapsed_ms if simulation.in_stretches or setup.problem.by_chance else step.cycle_ms,
            step.delivered,
            step.delivered_bytes,
            step.collisions,
            step.cut_offs > 0,
            step.reward,
        )
        cycle.elapsed_ms, cycle.goodput_mbps, cycle.delay_ms = elapsed_ms, goodput_mbps, delay_ms
        cycle.neighbours_mbps = {self._party_keys[k]: mbps for k, mbps in neighbours_mbps.items()}
        cycle.station = setup.seats[learner].station or None
        cycle.observation = simulation.observe(learner, whole)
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
