"""A task as its user states it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import ConfigError, show
from .._support.frozen import FrozenDict

TASK_KEYS = ("controls", "features", "reward", "interval_ms", "agents", "scope")
WHO_DECIDES = {
    "agents": ("aps", "stations", "controller"),
    "scope": ("heard", "learners", "network"),
}
"""The values of two keys, each with its default first."""
_MOST_VALUES = 1024


def _listed(name: str, given: Any) -> tuple[Any, ...]:
    """Several values, none of them twice, with any lists inside as tuples."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple | range) or len(given) == 0:
        raise ConfigError(f"{name} must be a list that is not empty; got {show(given)}")
    checks.integer(f"the number of values of {name}", len(given), 1, _MOST_VALUES)
    values = tuple(tuple(each) if isinstance(each, list | range) else each for each in given)
    for k, value in enumerate(values):
        parts = value if isinstance(value, tuple) else [value]
        if not all(isinstance(part, str | int | float | np.generic) for part in parts):
            raise ConfigError(f"{name} cannot hold {show(value)}")
        if value in values[:k]:
            raise ConfigError(f"{name} has {show(given[k])} twice; a value may not be repeated")
    return values


def _names(name: str, given: Any) -> tuple[str, ...]:
    return _listed(name, [given] if isinstance(given, str) else given)


@dataclass(frozen=True)
class Task:
    """What a learner chooses, sees and earns. Whatever is None is as the paper has it.

    | field | meaning |
    | --- | --- |
    | `controls` | a mapping from each control to its values; or a list of names, for the defaults |
    | `features` | the names of what is observed, in order |
    | `reward` | the name of the reward |
    | `interval_ms` | a step lasts this long, in place of one cycle |
    | `agents` | who decides: `"aps"`, their `"stations"`, or one `"controller"` for all of them |
    | `scope` | whom a shared reward covers: those `"heard"`, all `"learners"`, or the `"network"` |

    In the mapping, `"default"` stands for a control's default values.
    """

    controls: Any = None
    features: Any = None
    reward: str | None = None
    interval_ms: float | None = None
    agents: str = "aps"
    scope: str = "heard"

    def __post_init__(self) -> None:
        values = vars(self)
        if isinstance(self.controls, Mapping):
            _names("controls", list(self.controls))
            values["controls"] = FrozenDict(
                (name, own if isinstance(own, str) and own == "default" else _listed(name, own))
                for name, own in self.controls.items()
            )
        elif self.controls is not None:
            names = _names("controls", self.controls)
            values["controls"] = FrozenDict((name, "default") for name in names)
        if self.features is not None:
            values["features"] = _names("features", self.features)
        if not isinstance(self.reward, str | None):
            raise ConfigError(f"reward must be one name; got {show(self.reward)}")
        if self.interval_ms is not None:
            values["interval_ms"] = checks.number("interval_ms", self.interval_ms, 0.001, 1e9)
        for key, allowed in WHO_DECIDES.items():
            given = allowed[0] if values[key] is None else values[key]
            values[key] = checks.choice(key, given, allowed)

    def __eq__(self, other: object) -> bool:
        """The order of the controls counts, since it numbers the actions."""
        return isinstance(other, Task) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        others = (getattr(self, key) for key in TASK_KEYS if key != "controls")
        return tuple((self.controls or {}).items()), *others


def checked_task(name: str, value: Any) -> Task | None:
    """A task, or a mapping shaped like one. One that says nothing is None."""
    if isinstance(value, Mapping):
        checks.known_keys(f"{name} key", value, TASK_KEYS)
        value = Task(**value)
    if value is not None and not isinstance(value, Task):
        raise ConfigError(f"{name} must be a table of {', '.join(TASK_KEYS)}; got {show(value)}")
    return None if value == Task() else value


def task_mapping(task: Task) -> dict[str, Any]:
    """In the shape of a scenario file's table."""
    table = {f.name: getattr(task, f.name) for f in dataclasses.fields(task)}
    table["controls"] = task.controls and dict(task.controls)
    return {key: value for key, value in table.items() if value != getattr(Task, key)}
