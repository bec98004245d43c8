"""What is known of one control."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .._core.state import Network
from .._numba import Record
from .abilities import Abilities

REAL, WHOLE, DOUBLING = "any number", "whole numbers", "whole numbers, evenly in their logarithm"
# The kinds of `state.CONTROL` that are no function of their own.
OF_EDCA, OF_EHT = -1, -2


class Target(NamedTuple):
    """For one of a family of controls: the fields of `state.CONTROL` that say what it sets."""

    kind: int
    parameter: int
    which: int = 0
    """Its category, band or guest, from 0."""


class Control(NamedTuple):
    apply: Callable[[Network, Record, float], None] | Target
    check: Callable[[str, Any, Abilities], Any]
    """Returns one value, or says what is wrong with it."""
    defaults: Callable[[Abilities], Sequence[Any]]
    needs_places: bool = False
    changes_delivery: bool = False
    """Whether it decides how much a cycle delivers, which the reward `cycle-time` cannot see."""
    between: str | None = None
    """What a continuous action gives between two listed values: `REAL`, `WHOLE` or `DOUBLING`.
    With None it gives only listed ones."""
    lacks: Callable[[Abilities], str | None] = lambda can: None
    """What it needs that the scenario does not have."""
