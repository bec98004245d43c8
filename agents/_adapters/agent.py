"""The adapters that turn any bandit into an agent for our environments."""

import dataclasses
import inspect
import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from wifi_mab_env._inner.episodes import Form
from wifi_mab_env._inner.kernels import Copyable, features
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array, ConfigError, checks, storage

from .._bandits.base import Bandit, builtin_class_name, checked_reward, checked_vector
from .._bandits.baselines import Uniform
from .forms import ActionForm as ActionForm
from .forms import action_form as action_form
from .plans import Plan, Stage, factored_plan, joint_plan

AGENT_FORMAT = "wifi-mab-env agent", 5
"""Version 1 has the paper's task, given by its band. Up to 2, only APs were agents, and up to 3
there are no `configurations`. The scout of version 4 has another model."""
_SUPPLIED = ("n_arms", "n_features", "neighbors", "actions", "problem", "_configuration", "seed")


class Agent(Protocol):
    """All that the environments and the command ask of an agent."""

    def act(self, obs: Any, /) -> Any: ...

    def update(self, obs: Any, action: Any, reward: float, /) -> None: ...


def hyperparameter_names(bandit: Callable[..., Any]) -> list[str]:
    return _not_supplied(inspect.signature(bandit).parameters)


def _not_supplied(parameters: Iterable[str]) -> list[str]:
    return [name for name in parameters if name not in _SUPPLIED]


class Adapter(Copyable):
    """Follows a plan (see `plans`), with a bandit for each stage. All learn from one reward.

    A controller follows the plan once for each of its BSSs, with bandits of their own, unless one
    joint bandit sets them all. A bandit that knows what features mean sees only its BSS's.
    """

    _planner: ClassVar[Callable[[Problem, int], Plan]]
    _own_arrays, _not_copied = ("_held_obs", "_earlier_obs"), ("_plan",)

    def __init__(
        self,
        env: Any,
        bandit: Callable[..., Any],
        seed: int | None = None,
        *,
        hold: int = 1,
        **hyperparameters: Any,
    ) -> None:
        if not callable(bandit):
            raise ConfigError(f"bandit must be a class, or a function that makes one; got {bandit}")
        parameters = inspect.signature(bandit).parameters
        self._knows_wifi = "actions" in parameters or "problem" in parameters
        self._hold = checks.integer("hold", hold, 1, 1_000_000)
        self._take_form(action_form(env), bandit)
        problem = self._form.problem
        self._n_features = (
            problem.n_features * problem.n_parts if self._knows_wifi else self._n_given
        )
        by_bss = self._knows_wifi or bandit is Uniform or isinstance(self, FactoredAgent)
        self._n_rounds = problem.n_parts if by_bss else 1
        """How often it follows the plan."""
        self._planned = problem = (
            dataclasses.replace(problem, n_parts=1) if self._n_rounds > 1 else problem
        )
        self._n_seen = problem.n_features if self._knows_wifi else self._n_features
        self._plan = type(self)._planner(problem, self._n_seen)
        if not any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
            allowed = [*_not_supplied(parameters), "hold"]
            checks.known_keys("hyperparameter", hyperparameters, allowed)
        sequence = np.random.SeedSequence(None if seed is None else checks.integer("seed", seed, 0))
        stages = self._plan.stages * self._n_rounds
        self._bandits = []
        for k, own_seed in enumerate(sequence.generate_state(len(stages)).tolist()):
            stage, own = stages[k], self._form.configuration(k // len(self._plan.stages))
            neighbors = stage.neighbors() if "neighbors" in parameters else None
            values = stage.n_arms, stage.n_features, neighbors, problem.actions, problem
            supplied = zip(_SUPPLIED, (*values, own, own_seed), strict=True)
            wanted = {name: value for name, value in supplied if name in parameters}
            self._bandits.append(made := bandit(**wanted, **hyperparameters))
            if self._knows_wifi and isinstance(made, Bandit):
                made._problem = problem
        # The action being held: its first observation, and its cycles so far.
        self._held_obs = np.zeros(self._n_features)
        self._held_action = self._held_cycles = 0
        self._held_reward = 0.0
        # The sum of the observations that have followed that one, and their number.
        self._earlier_obs, self._n_earlier = np.zeros(self._n_features), 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._plan = type(self)._planner(self._planned, self._n_seen)

    @property
    def bandits(self) -> dict[str, Any]:
        """The bandits by what they choose: "joint", or each control, and "primary". Where a
        controller has them for each BSS, the second BSS's are "cw.2" and so on."""
        names = [stage.name for stage in self._plan.stages]
        if self._n_rounds > 1:
            names = [f"{name}.{k + 1}" for k in range(self._n_rounds) for name in names]
        return dict(zip(names, self._bandits, strict=True))

    def act(self, obs: ArrayLike) -> Any:
        """The action for this observation, in the form of the environment's action space."""
        observed = self._observed(obs)
        action = self._held_action if self._held_cycles else self._decide(self._whole(observed))
        return self._actions.from_number(action)

    def update(self, obs: ArrayLike, action: Any, reward: float) -> None:
        """Learn that `action`, taken on `obs`, gave `reward`."""
        observed, form = self._observed(obs), self._actions
        if type(action) is not int or form.name != "joint" or not 0 <= action < form.n_actions:
            action = form.number(action)
        first = self._bandits[0]
        reward = checked_reward(reward, *(first._reward_range if isinstance(first, Bandit) else ()))
        if self._held_cycles and action != self._held_action:
            self._learn()
        if not self._held_cycles:
            self._held_obs, self._held_action = self._whole(observed), action
            self._n_earlier = 0
        elif self._averaged:
            self._earlier_obs = self._earlier_obs + observed if self._n_earlier else observed
            self._n_earlier += 1
        self._held_cycles += 1
        self._held_reward += reward
        if self._held_cycles == self._hold:
            self._learn()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file from which `load_agent` goes on identically."""
        (name,) = {builtin_class_name(bandit) for bandit in self._bandits}
        keys = hyperparameter_names(type(self._bandits[0]))
        first, *others = ({key: each._settings[key] for key in keys} for each in self._bandits)
        if any(own != first for own in others):
            raise ConfigError(
                "an agent can be saved only if its bandits have the same hyperparameters"
            )
        rounds = self._bandits[:: len(self._plan.stages)]
        header = {
            "adapter": builtin_class_name(self),
            "bandit": name,
            "hyperparameters": first,
            "task": self._form.problem.description(),
            "configurations": [each._settings.get("_configuration", {}) for each in rounds],
            "n_features": self._n_given,
            "action_form": self._form.name,
            "hold": self._hold,
            "held_obs": self._held_obs.tolist(),
            "held_action": self._held_action,
            "held_cycles": self._held_cycles,
            "held_reward": self._held_reward,
            "earlier_obs": self._earlier_obs.tolist(),
            "n_earlier": self._n_earlier,
        }
        arrays = {
            f"{stage}.{key}": array
            for stage, bandit in self.bandits.items()
            for key, array in bandit._learned().items()
        }
        storage.write_arrays(path, *AGENT_FORMAT, header, arrays)

    def _take_form(self, form: ActionForm, bandit: Any) -> None:
        self._form, self._n_given = form, form.n_features
        known = self._hold > 1 and form.wrapped_space is None
        self._averaged = _features_of_a_step(form.problem) if known else []
        self._actions = Form(form.problem, form.name)
        if self._knows_wifi and form.wrapped_space is not None:
            n_own = form._replace(wrapped_space=None).n_features
            warnings.warn(
                f"{getattr(bandit, '__name__', 'this bandit')} relies on what each feature means, "
                f"and a wrapper changes the observations (to {form.wrapped_space}). It takes the "
                f"first {n_own} features for the environment's own, and "
                "missing ones for 0; give it the unwrapped environment and its observations",
                stacklevel=4,
            )

    def _observed(self, obs: Any) -> Array:
        if self._form.wrapped_space is None:
            return checked_vector("obs", obs, self._n_features)
        given = checked_vector("obs", self._form.flattened(obs), self._n_given)
        missing = self._n_features - self._n_given
        return np.pad(given, (0, missing)) if missing > 0 else given[: self._n_features]

    def _whole(self, observed: Array) -> Array:
        """What was measured over one step, as its mean over all the steps of the last action."""
        if not self._n_earlier:
            return observed
        whole, own = observed.copy(), self._averaged
        means = (self._earlier_obs[own] + observed[own]) / (self._n_earlier + 1)
        whole[own] = means.astype(np.float32)
        return whole

    def _decide(self, observed: Array) -> int:
        action, bandits = 0, iter(self._bandits)
        for seen in self._seen(observed):
            node = 0
            for stage, bandit in zip(self._plan.stages, bandits, strict=False):
                arm = _checked_choice(bandit, _context(stage, node, seen), stage.masks[node])
                node = stage.leads_to.item(node, arm)
            action = action * self._planned.n_actions + node
        return action

    def _learn(self) -> None:
        reward = self._held_reward / self._held_cycles
        self._held_cycles, self._held_reward = 0, 0.0
        action, bandits, plan = self._held_action, iter(self._bandits), self._plan
        actions = self._actions.parts(action) if self._n_rounds > 1 else [action]
        for own, seen in zip(actions, self._seen(self._held_obs), strict=True):
            for stage, (node, arm) in zip(plan.stages, plan.paths[own], strict=True):
                next(bandits).update(_context(stage, node, seen), arm, reward)

    def _seen(self, observed: Array) -> Iterable[Array]:
        """What the bandits see, each time that the plan is followed."""
        if self._n_seen == self._n_features:
            return [observed] * self._n_rounds
        return observed.reshape(self._n_rounds, -1)


def _features_of_a_step(problem: Problem) -> list[int]:
    """A user's own are among them."""
    return [
        part * problem.n_features + index
        for part in range(problem.n_parts)
        for name, place in problem.places()
        if name not in features.FEATURES or "step" in features.FEATURES[name].needs
        for index in range(place.start, place.stop)
    ]


def _context(stage: Stage, node: int, observed: Array) -> Array:
    if stage.appended.shape[1] == 0:
        return observed.copy()
    return np.concatenate((observed[: stage.n_observed], stage.appended[node]))


def _checked_choice(bandit: Any, context: Array, mask: Array) -> int:
    arm = bandit.select(context, mask.copy())
    if type(arm) is not int or not 0 <= arm < len(mask) or not mask[arm]:
        what = f"the arm that {type(bandit).__name__}.select returns"
        arm = checks.index(what, arm, len(mask))
        checks.choice(f"with this mask, {what}", arm, np.flatnonzero(mask).tolist())
    return arm


class JointAgent(Adapter):
    """The single-agent (SA) form: one bandit with an arm for each action.

    `bandit` is a class or a function. It is given those of `n_arms`, `n_features`, `neighbors` and
    `seed` that its signature names, and the hyperparameters. What it returns needs
    `select(context, mask)` and `update(context, arm, reward)`.

    With `hold`, an action is kept for that many cycles, and the bandit learns once from their mean
    reward, in the context of the first. At its next choice, the features that are measured over a
    step are the means over those cycles.
    """

    _planner = joint_plan


class FactoredAgent(Adapter):
    """The multi-agent (MA) form: a bandit for each control. They choose in turn, and share the
    reward. Each sees the observation and the choices before its own. `channels` has two, so the
    paper's task has three:

    | bandit | arms | context |
    | --- | --- | --- |
    | channels | the allocations | the observation |
    | primary | the channels, masked to those chosen | occupancy, busy flags, chosen channels |
    | cw | the contention windows | the observation, chosen channels, chosen primary |

    The arguments are those of `JointAgent`.
    """

    _planner = factored_plan
