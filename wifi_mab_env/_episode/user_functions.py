"""A user's own reward and features, and what they are told of a step."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from .layout.parties import Seat

LARGEST_FEATURE = float(np.finfo(np.float32).max)


class _Cycle(NamedTuple):
    bss: int
    action: Any
    duration_ms: float
    delivered: int
    delivered_bytes: int
    collisions: int
    timed_out: bool
    reward: float


class Cycle(_Cycle):
    """How a learner's step went; what `reward_fn` and `feature_fn` are given.

    | field | meaning |
    | --- | --- |
    | `bss` | the learner's BSS, from 1 |
    | `action` | its action, with a field for each control |
    | `duration_ms` | the cycle's length, or the step's where a step is a stretch of time |
    | `delivered`, `delivered_bytes` | its BSS's packets and their bytes, in both directions |
    | `collisions` | its BSS's exchanges that failed |
    | `timed_out` | a cycle was cut off while the AP still contended |
    | `reward` | the task's reward |

    It is a tuple of those eight. It also has the attributes below, which cover all the time since
    the learner's previous step.
    """

    station: int | None = None
    """If the learner is a station, its number in the BSS. All figures are then that station's."""
    elapsed_ms: float = 0.0
    """That time, with any part of it in which the queue was empty."""
    goodput_mbps: float = 0.0
    """Of its own BSS."""
    delay_ms: float = 0.0
    """The mean of the packets delivered; 0 if there were none."""
    neighbours_mbps: Mapping[Any, float] = {}
    """The goodput of each BSS in the task's scope that had packets, by number. For a station it is
    that of each other station, by name."""
    observation: Array = np.empty(0, np.float32)
    """The task's features at the step's end."""


RewardFn = Callable[[Cycle], float]
FeatureFn = Callable[[Cycle], ArrayLike]


def checked_function(name: str, function: Any) -> Any:
    if function is not None and not callable(function):
        raise ConfigError(f"{name} must be a function of a Cycle; got {function!r}")
    return function


def idle_cycle(seat: Seat, action: Any, duration_ms: float, observation: Array) -> Cycle:
    """What `feature_fn` is given before the first step: a step in which nothing happened."""
    cycle = Cycle(seat.bss, action, duration_ms, 0, 0, 0, False, 0.0)
    cycle.elapsed_ms, cycle.neighbours_mbps, cycle.observation = duration_ms, {}, observation
    cycle.station = seat.station or None
    return cycle


def checked_features(returned: Any, length: int | None) -> list[float]:
    try:
        values = np.atleast_1d(np.asarray(returned, np.float64))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not (abs(values) <= LARGEST_FEATURE).all():
        raise ConfigError(
            "feature_fn must return a finite number or a list of them, of one length and never "
            f"empty; got {checks.show(returned)}"
        )
    if length is not None and len(values) != length:
        raise ConfigError(f"feature_fn returned {len(values)} numbers, and at first {length}")
    listed: list[float] = values.tolist()
    return listed
