"""A task with every value filled in: what each action and each feature means."""

import collections
import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import checks, limits
from .._support.checks import ConfigError, show
from .numbering import Action, allocations, checked_allocation, primary_field, windows
from .task import WHO_DECIDES

PAPER_CONTROLS = ("channels", "cw")
PAPER_FEATURES = ("occupancy", "busy", "queue")
PAPER_REWARD = "cycle-time"
MOST_ACTIONS = 65_536
DEFAULT_INTERVAL_MS = 50.0
"""Where agents must choose together, and the task does not say how often."""


def _made_action(fields: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return _action_type(fields)._make(values)


@functools.cache
def _action_type(fields: tuple[str, ...]) -> Any:
    if fields == Action._fields:
        return Action

    def reduced(action: tuple[Any, ...]) -> tuple[Any, ...]:
        return _made_action, (fields, tuple(action))

    bases = (collections.namedtuple("Action", fields),)
    return type("Action", bases, {"__slots__": (), "__reduce__": reduced})


def _among_sets(name: str, given: Any, values: tuple[tuple[int, ...], ...]) -> tuple[int, ...]:
    listed = np.ravel(np.array(checks.plain(given), object)).tolist()
    for value in values:
        if len(value) == len(listed) and all(each in listed for each in value):
            return value
    allowed = ", ".join(str(list(each)) for each in values)
    raise ConfigError(f"{name} must be one of {allowed}; got {show(given)}")


@dataclass(frozen=True)
class Problem:
    """Actions are the product of the controls' options, the last control varying fastest.

    They and the features are those of one AP or station. A controller has `n_parts` sets of them.
    """

    n_channels: int
    controls: tuple[tuple[str, tuple[Any, ...]], ...]
    """Each name with its values. Those of `channels` are allocations."""
    features: tuple[tuple[str, int], ...]
    """Each name with how many numbers it has."""
    reward: str = PAPER_REWARD
    interval_ms: float | None = None
    agents: str = "aps"
    scope: str = "heard"
    n_parts: int = 1
    """The BSSs that one agent sets."""
    lockstep: bool = False
    """With `transmit`: all learners take a step whenever one of them has a chance to send."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, tuple(getattr(self, field.name) for field in dataclasses.fields(self))

    @property
    def by_chance(self) -> bool:
        """Whether a step is a chance to send."""
        return "transmit" in self.options

    @functools.cached_property
    def options(self) -> dict[str, list[tuple[Any, ...]]]:
        """For each control, what it can put in an action: a value, or channels and a primary."""
        return {
            name: [(block, primary) for block in values for primary in block]
            if primary_field(name)
            else [(value,) for value in values]
            for name, values in self.controls
        }

    @functools.cached_property
    def sizes(self) -> tuple[int, ...]:
        return tuple(map(len, self.options.values()))

    @functools.cached_property
    def n_actions(self) -> int:
        return math.prod(self.sizes)

    @property
    def fields(self) -> tuple[str, ...]:
        """Of an action."""
        return tuple(
            field for name in self.options for field in (name, primary_field(name)) if field
        )

    @functools.cached_property
    def actions(self) -> tuple[Any, ...]:
        make = _action_type(self.fields)._make
        return tuple(make(sum(parts, ())) for parts in itertools.product(*self.options.values()))

    @functools.cached_property
    def factors(self) -> dict[str, int]:
        """The parts of a factored action, and their sizes. In C order they number the actions."""
        factors: dict[str, int] = {}
        for (name, values), size in zip(self.controls, self.sizes, strict=True):
            if name == "channels" and values == allocations(self.n_channels):
                factors |= {"width": size // self.n_channels, "primary": self.n_channels}
            else:
                factors[name] = size
        return factors

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.factors.values())

    @functools.cached_property
    def n_features(self) -> int:
        return sum(size for _, size in self.features)

    def places(self) -> Iterator[tuple[str, slice]]:
        """Where each feature lies in an observation."""
        first = 0
        for name, size in self.features:
            yield name, slice(first, first + size)
            first += size

    @functools.cached_property
    def has_papers_spaces(self) -> bool:
        if tuple(self.options) != PAPER_CONTROLS:
            return False
        cws = self.controls[1][1]
        paper = paper_problem(self.n_channels, min(cws), max(cws))
        return (self.controls, self.features) == (paper.controls, paper.features)

    def from_factors(self, given: Any) -> int:
        """The number of a factored action, checked."""
        given = checks.plain(given)
        if not isinstance(given, list | tuple) or len(given) != len(self.factors):
            raise ConfigError(
                f"action must be [{', '.join(self.factors)}], integers below {list(self.shape)}; "
                f"got {show(given)}"
            )
        number = 0
        for (name, size), value in zip(self.factors.items(), given, strict=True):
            number = number * size + checks.index(f"the action's {name}", value, size)
        return number

    def find_action(self, given: Mapping[str, Any]) -> int:
        """The number of the action with these fields. One that is left out has its first value."""
        checks.known_keys("control", given, self.fields)
        number = 0
        for name, values in self.controls:
            option: tuple[Any, ...] = (given.get(name, values[0]),)
            if primary := primary_field(name):
                block = checked_allocation(option[0], self.n_channels)
                if block not in values:
                    allowed = ", ".join(str(list(each)) for each in values)
                    raise ConfigError(f"{name} must be one of {allowed}; got {list(block)}")
                option = block, checks.choice(primary, given.get(primary, block[0]), block)
            elif isinstance(values[0], tuple):
                option = (_among_sets(name, option[0], values),)
            elif not (isinstance(option[0], bool | np.bool_) and isinstance(values[0], bool)):
                option = (checks.choice(name, option[0], values),)
            elif option[0] not in values:
                raise ConfigError(f"{name} must be {values[0]}; got {option[0]}")
            number = number * len(self.options[name]) + self.options[name].index(option)
        return number

    def description(self) -> dict[str, Any]:
        """For a JSON file. Lists keep their order there."""
        described = {
            "n_channels": self.n_channels,
            "controls": self.controls,
            "features": self.features,
            "reward": self.reward,
            "interval_ms": self.interval_ms,
        }
        # Defaults are left out, so that a folder of results from before these keys still matches.
        for key in (*WHO_DECIDES, "n_parts"):
            if getattr(self, key) != getattr(Problem, key):
                described[key] = getattr(self, key)
        return described


@functools.cache
def paper_problem(n_channels: int, cw_min: int, cw_max: int) -> Problem:
    controls = zip(PAPER_CONTROLS, (allocations(n_channels), windows(cw_min, cw_max)), strict=True)
    features = zip(PAPER_FEATURES, (n_channels, n_channels, 1), strict=True)
    return Problem(n_channels, tuple(controls), tuple(features))


def _described_value(control: str, value: Any, n_channels: int) -> Any:
    if primary_field(control):
        return checked_allocation(value, n_channels)
    return tuple(value) if isinstance(value, list) else value


def described_problem(described: Mapping[str, Any]) -> Problem:
    """From `Problem.description`, as JSON gives it back."""
    n_channels = checks.choice("n_channels", described["n_channels"], (1, 2, 4, 8, 16))
    try:
        controls = tuple(
            (name, tuple(_described_value(name, each, n_channels) for each in own))
            for name, own in described["controls"]
        )
        features = tuple(
            (name, checks.integer(name, size, 1, 100_000)) for name, size in described["features"]
        )
        who: dict[str, Any] = {
            key: checks.choice(key, described.get(key, allowed[0]), allowed)
            for key, allowed in WHO_DECIDES.items()
        }
        who["n_parts"] = checks.integer("n_parts", described.get("n_parts", 1), 1, limits.BSSS)
        problem = Problem(
            n_channels, controls, features, described["reward"], described["interval_ms"], **who
        )
        checks.integer("the number of actions", problem.n_actions, 1, MOST_ACTIONS)
        _action_type(problem.fields)
    except (TypeError, ValueError) as error:
        raise ConfigError(f"its task is not valid: {error}") from None
    return problem
