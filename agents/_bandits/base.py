"""What all the built-in bandits share: checked calls into their kernels, and their state."""

import math
import os
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wifi_mab_env._inner.kernels import Copyable, Layout
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array, ConfigError, checks, show, storage

BANDIT_FORMAT = "wifi-mab-env bandit", 3  # Version 1 has no task, and 2 another scout.
MOST_ARMS = 1_000_000
MOST_FEATURES = 1_000
MOST_ROUNDS_REMEMBERED = 10_000_000
_MOST_NUMBERS = 500_000_000
_LARGEST = 1e30  # Products of a few contexts and rewards must not overflow.
_NO_CONTEXT = np.empty(0)
_REAL = np.dtype(np.float64)


class Kernels(NamedTuple):
    """A bandit's compiled functions. Each takes the bandit's memory and a context first."""

    score: Callable[[Array, Array], None]
    """Fills the table `scores`."""
    select: Callable[[Array, Array, Array], int]
    """Also takes a mask, which allows at least one arm."""
    update: Callable[[Array, Array, int, float], None]
    """Also takes an arm and its reward."""


class Setting:
    """A constructor's argument as an attribute that can only be read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, bandit: "Bandit | None", owner: type) -> Any:
        return self if bandit is None else bandit._settings[self._name]

    def __set__(self, bandit: "Bandit", value: object) -> None:
        raise AttributeError(f"{self._name} is fixed; make a new {type(bandit).__name__}")


def builtin_class_name(thing: object) -> str:
    """A file holds no code, so it can name only our own classes."""
    name = type(thing).__name__
    if not type(thing).__module__.startswith("wifi_mab_agents."):
        raise ConfigError(f"only the built-in classes can be saved, and {name} is not one")
    return name


def checked_vector(name: str, value: Any, length: int) -> Array:
    """`value` as contiguous, writable float64, which is the one type that kernels take."""
    try:
        vector = value.astype(_REAL) if type(value) is np.ndarray else np.array(value, _REAL)
    except (TypeError, ValueError, OverflowError):
        vector = _NO_CONTEXT
    if vector.shape != (length,):
        got = f"shape {vector.shape}" if vector.ndim and vector.size else show(value)
        raise ConfigError(f"{name} must be a vector of length {length}; got {got}")
    if not math.hypot(*vector.tolist()) < _LARGEST:
        raise ConfigError(f"{name} must be finite numbers below {_LARGEST:g}; got {show(value)}")
    return vector


def checked_reward(reward: Any, low: float = -_LARGEST, high: float = _LARGEST) -> float:
    if type(reward) is float and low <= reward <= high:
        return reward
    return checks.number("reward", checks.finite("reward", reward), low, high)


class Bandit(Copyable):
    """Owns and guards the memory that a bandit's kernels work on.

    Every layout has the records `settings` (hyperparameters) and `state` (with `rng`), and the
    tables `counts` and `scores`. `_stored` names the tables that hold what it has learned.
    """

    _layout: ClassVar[Layout[Any]]
    _kernels: ClassVar[Kernels]
    _stored: ClassVar[tuple[str, ...]]
    _names_in_files: ClassVar[dict[str, str]] = {}
    """Where the format of files has another name than the layout."""
    _reward_range: ClassVar[tuple[float, float]] = (-_LARGEST, _LARGEST)
    _own_arrays = ("_memory", "_every_arm")
    _problem: Problem | None = None
    """If it was made for one task."""

    def __init__(
        self,
        n_arms: int,
        n_features: int,
        seed: int | None,
        settings: dict[str, Any],
        **shapes: tuple[int, ...],
    ) -> None:
        """`settings` are the checked arguments, but for the seed, that would make it again."""
        seed = None if seed is None else checks.integer("seed", seed, 0)
        numbers = sum(math.prod(shape) for shape in shapes.values())
        checks.integer("the count of numbers that the bandit holds", numbers, 0, _MOST_NUMBERS)
        self._n_arms, self._n_features, self._settings = n_arms, n_features, settings
        self._every_arm = np.ones(n_arms, bool)
        self._memory = self._layout.allocate(counts=(n_arms,), scores=(n_arms,), **shapes)
        tables = self._tables
        tables.state["rng"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        for name in tables.settings.dtype.names:
            tables.settings[name] = settings.get(name) or 0

    @property
    def n_arms(self) -> int:
        return self._n_arms

    @property
    def counts(self) -> Array:
        """How often each arm has been updated; inside the window, if the bandit has one."""
        return np.array(self._tables.counts)

    def select(self, context: ArrayLike | None = None, mask: ArrayLike | None = None) -> int:
        """The arm to play. `mask` has a boolean for each arm: True where it is allowed."""
        allowed = self._every_arm if mask is None else self._checked_mask(mask)
        return self._kernels.select(self._memory, self._checked_context(context), allowed)

    def update(self, context: ArrayLike | None, arm: int, reward: float) -> None:
        """Learn that `arm` gave `reward` in `context`."""
        if type(arm) is not int or not 0 <= arm < self._n_arms:
            arm = checks.index("arm", arm, self._n_arms)
        low, high = self._reward_range
        if type(reward) is not float or not low <= reward <= high:
            reward = checked_reward(reward, low, high)
        self._kernels.update(self._memory, self._checked_context(context), arm, reward)

    def scores(self, context: ArrayLike | None = None) -> Array:
        """The index of every arm. Nothing changes."""
        self._kernels.score(self._memory, self._checked_context(context))
        return np.array(self._tables.scores)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file from which `load_bandit` goes on identically."""
        header: dict[str, Any] = {"bandit": builtin_class_name(self), "settings": self._settings}
        header |= {"task": self._problem.description()} if self._problem else {}
        storage.write_arrays(path, *BANDIT_FORMAT, header, self._learned())

    def _learned(self) -> dict[str, Array]:
        """Views of its memory. A record is stored field by field, as `table.field`."""
        arrays: dict[str, Array] = {}
        for name in self._stored:
            table = getattr(self._tables, name)
            fields = table.dtype.names
            arrays |= {f"{name}.{f}": table[f] for f in fields} if fields else {name: table}
        return {self._names_in_files.get(name, name): array for name, array in arrays.items()}

    @property
    def _tables(self) -> Any:
        return self._layout.view(self._memory)

    def _stored_ranges(self) -> dict[str, tuple[int, int]]:
        """The lowest and highest of each stored number that kernels index with, or divide by."""
        return {}

    def _checked_context(self, context: Any) -> Array:
        if self._n_features == 0:
            return _NO_CONTEXT
        return checked_vector("context", context, self._n_features)

    def _checked_mask(self, mask: Any) -> Array:
        try:
            given = np.asarray(mask)
        except ValueError:
            given = _NO_CONTEXT
        if given.shape != (self._n_arms,) or not (
            given.dtype == bool or (given.dtype.kind in "iuf" and np.isin(given, (0, 1)).all())
        ):
            raise ConfigError(f"mask must be {self._n_arms} booleans; got {show(mask)}")
        if not np.count_nonzero(given):
            raise ConfigError("mask is empty: it must allow at least one arm")
        return given.astype(bool)


def checked_arms(n_arms: Any) -> int:
    return checks.integer("n_arms", n_arms, 1, MOST_ARMS)


def checked_sizes(n_arms: Any, n_features: Any) -> dict[str, Any]:
    return {
        "n_arms": checked_arms(n_arms),
        "n_features": checks.integer("n_features", n_features, 1, MOST_FEATURES),
    }
