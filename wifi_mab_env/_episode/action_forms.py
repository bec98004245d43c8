"""The three forms in which an agent may give its action, and what the core is told of each.

The core knows an action by its number among `Problem.actions`. A controller's has a number for each
of its BSSs, which are its parts. A continuous one may lie between the listed ones.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from .._core.state import OFF_LIST
from .._support import checks
from .._support.checks import ConfigError, show
from .._support.types import Array
from .._task import controls
from .._task.control import DOUBLING, REAL
from .._task.problem import MOST_ACTIONS, Problem

ACTION_FORMS = ("joint", "factored", "continuous")
_ROUNDING = 1e-6  # What float32 may add to a number near 1.


class Move(NamedTuple):
    """Checked actions that are more than one number. Both arrays may have leading dimensions."""

    numbers: Array
    """[part]. Those of a continuous action are the nearest listed ones, plus `OFF_LIST`."""
    levels: Array
    """[part, row, control], with the rows `controls.VALUES` and `PLACES`; none if it is listed."""


def _along(problem: Problem, name: str, given: Array) -> tuple[Array, Array, Array]:
    """From numbers between -1 and 1: a control's nearest option, its value, and that one's place.

    The listed values lie evenly from -1 to 1. Where there is nothing between two of them, each has
    an equal stretch.
    """
    listed = np.array([controls.as_number(option) for option in problem.options[name]])
    between, last = controls.CONTROLS[name].between, len(listed) - 1
    if between is None:
        nearest = np.minimum((given + 1) / 2 * len(listed), last).astype(np.int64)
        return nearest, listed[nearest], nearest / max(1, last)
    place = (given + 1) / 2 * last
    nearest = np.rint(place).astype(np.int64)
    if between == DOUBLING:
        values = np.exp2(np.interp(place, np.arange(len(listed)), np.log2(listed)))
    else:
        values = np.interp(place, np.arange(len(listed)), listed)
    values = np.where(abs(place - nearest) <= _ROUNDING * last, listed[nearest], values)
    return nearest, values if between == REAL else np.rint(values), place / max(1, last)


@dataclass(frozen=True)
class Form:
    problem: Problem
    name: str = "joint"

    @functools.cached_property
    def n_actions(self) -> int:
        """Of all parts together, the last varying fastest. It may be astronomic."""
        return int(self.problem.n_actions**self.problem.n_parts)

    @functools.cached_property
    def is_number(self) -> bool:
        """Whether `checked` gives a plain number."""
        return self.problem.n_parts == 1 and self.name != "continuous"

    @functools.cached_property
    def takes_flags(self) -> bool:
        """Whether False and True can only mean to wait and to send."""
        return self.is_number and self.problem.controls == (("transmit", (False, True)),)

    @functools.cached_property
    def shape(self) -> tuple[int, ...]:
        """Of one action."""
        if self.name == "joint":
            return ()
        each = self.problem.factors if self.name == "factored" else self.problem.controls
        return (len(each) * self.problem.n_parts,)

    @property
    def is_listable(self) -> bool:
        return self.n_actions <= MOST_ACTIONS

    def check_listable(self, remedy: str) -> None:
        if not self.is_listable:
            raise ConfigError(
                f"the controller's joint action space is too large: {self.problem.n_parts} BSSs "
                f"have {self.problem.n_actions:,} actions each, and at most {MOST_ACTIONS:,} "
                f"combinations can be listed. {remedy}"
            )

    def space(self) -> spaces.Space[Any]:
        if self.name == "continuous":
            return spaces.Box(-1, 1, self.shape, np.float32)
        if self.name == "factored":
            return spaces.MultiDiscrete(list(self.problem.shape) * self.problem.n_parts)
        self.check_listable('Use action_form="factored" or "continuous"')
        return spaces.Discrete(self.n_actions)

    def checked(self, action: Any) -> int | Move:
        """One agent's action. What has been checked before stays as it is."""
        if isinstance(action, Move):
            return action
        if self.name == "joint":
            if self.takes_flags and isinstance(flag := checks.plain(action), bool):
                return int(flag)
            number = checks.index("action", action, self.n_actions)
            return number if self.is_number else self._listed(np.array(self.parts(number)))
        return self.problem.from_factors(action) if self.is_number else self.batch(action, ())

    def batch(self, actions: Any, leading: tuple[int, ...]) -> Move:
        """An array of that many agents' actions."""
        given, problem, shape = checks.array(actions), self.problem, (*leading, *self.shape)
        kinds, what = ("iuf", "numbers") if self.name == "continuous" else ("iu", "integers")
        if given.dtype == bool and self.takes_flags:
            given = given.astype(np.int64)
        if given.shape != shape or given.dtype.kind not in kinds:
            raise ConfigError(
                f"{'actions' if leading else 'action'} must be {what} of shape {shape}; "
                f"got {given.dtype} of shape {given.shape}"
            )
        if self.name == "joint":
            for number in given[(given < 0) | (given >= self.n_actions)]:
                checks.index("action", number, self.n_actions)
            parts = np.unravel_index(given.astype(np.int64), [problem.n_actions] * problem.n_parts)
            return self._listed(np.stack(parts, axis=-1))
        given = given.reshape(*leading, problem.n_parts, -1)
        if self.name == "continuous":
            return self._continuous(given)
        for factors in given[((given < 0) | (given >= problem.shape)).any(axis=-1)]:
            problem.from_factors(factors)  # Names the fault.
        return self._listed(given.astype(np.int64) @ _strides(problem.shape))

    def parts(self, number: int) -> list[int]:
        """From the number of a joint action to that of each BSS's."""
        parts = []
        for _ in range(self.problem.n_parts):
            number, own = divmod(number, self.problem.n_actions)
            parts.append(own)
        return parts[::-1]

    def joined(self, parts: Sequence[int]) -> int:
        return functools.reduce(lambda number, own: number * self.problem.n_actions + own, parts)

    def number(self, action: Any) -> int:
        """Of the listed joint action that is nearest to one in this form."""
        move = self.checked(action)
        return self.joined((move.numbers % OFF_LIST).tolist()) if isinstance(move, Move) else move

    def from_number(self, number: int) -> Any:
        """A listed joint action in this form."""
        if self.name == "joint":
            return number
        sizes = self.problem.shape if self.name == "factored" else self.problem.sizes
        options = np.stack(np.unravel_index(self.parts(number), sizes), axis=-1)
        if self.name == "factored":
            return options.ravel()
        return (2 * options / np.maximum(1, np.subtract(sizes, 1)) - 1).astype(np.float32).ravel()

    def _listed(self, numbers: Array) -> Move:
        return Move(numbers, np.empty((*numbers.shape, 0, 0)))

    def _continuous(self, given: Array) -> Move:
        if not (inside := abs(given) <= 1 + _ROUNDING).all():
            raise ConfigError(
                f"a continuous action's numbers must be from -1 to 1; got {show(given[~inside][0])}"
            )
        given = np.clip(given.astype(np.float64), -1, 1)
        options = np.empty(given.shape, np.int64)
        levels = np.empty((*given.shape[:-1], 2, given.shape[-1]))
        values, places = levels[..., controls.VALUES, :], levels[..., controls.PLACES, :]
        for k, name in enumerate(self.problem.options):
            found = _along(self.problem, name, given[..., k])
            options[..., k], values[..., k], places[..., k] = found
        return Move(options @ _strides(self.problem.sizes) + OFF_LIST, levels)


class JointActions(Sequence[Any]):
    """A controller's actions by their numbers, each a tuple with the action of every BSS."""

    def __init__(self, problem: Problem) -> None:
        self._form = Form(problem)

    def __len__(self) -> int:
        return self._form.n_actions

    def __getitem__(self, number: Any) -> Any:
        found = range(self._form.n_actions)[number]
        if isinstance(found, range):
            return [self[each] for each in found]
        return tuple(self._form.problem.actions[own] for own in self._form.parts(found))


@functools.cache
def _strides(sizes: tuple[int, ...]) -> Array:
    return np.cumprod([1, *sizes[:0:-1]], dtype=np.int64)[::-1]


def part_of(move: int | Move, part: int) -> int | Move:
    """What one BSS of a controller is told."""
    if not isinstance(move, Move):
        return move
    if not move.levels.size:
        return int(move.numbers[part])
    return Move(move.numbers[part : part + 1], move.levels[part : part + 1])


def listed_number(move: int | Move) -> int:
    """Of one AP's or station's action, or of the nearest that is listed."""
    return int(move.numbers[0]) % OFF_LIST if isinstance(move, Move) else move


def meaning(problem: Problem, move: int | Move) -> Any:
    """One AP's or station's action, as a named tuple with a field for each control."""
    action = problem.actions[listed_number(move)]
    if not isinstance(move, Move) or not move.levels.size:
        return action
    for name, value in zip(problem.options, move.levels[0, controls.VALUES].tolist(), strict=True):
        if between := controls.CONTROLS[name].between:
            action = action._replace(**{name: value if between == REAL else int(value)})
    return action
