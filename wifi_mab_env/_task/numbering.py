"""What a learner's actions mean."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.checks import ConfigError


class Action(NamedTuple):
    """An allocation, the primary channel inside it, and a contention window."""

    channels: tuple[int, ...]
    primary: int
    cw: int


def width_of(channels: Sequence[int]) -> int:
    """Doublings of 20 MHz."""
    return len(channels).bit_length() - 1


@functools.cache
def allocations(n_channels: int) -> tuple[tuple[int, ...], ...]:
    """Every aligned block of channels, narrowest first."""
    sizes = [1 << width for width in range(n_channels.bit_length())]
    return tuple(
        tuple(range(first, first + size))
        for size in sizes
        for first in range(1, n_channels + 1, size)
    )


@functools.cache
def action_table(n_channels: int, cw_min: int, cw_max: int) -> tuple[Action, ...]:
    """Every action, ordered by allocation, then primary, then CW."""
    windows = [cw_min << doublings for doublings in range((cw_max // cw_min).bit_length())]
    return tuple(
        Action(channels, primary, cw)
        for channels in allocations(n_channels)
        for primary in channels
        for cw in windows
    )


def factored_shape(actions: Sequence[Action]) -> tuple[int, int, int]:
    """The numbers of widths, primaries and CWs. In C order they index the action table."""
    n_channels = len(actions[-1].channels)
    n_widths = n_channels.bit_length()
    return n_widths, n_channels, len(actions) // (n_widths * n_channels)


def from_factors(actions: Sequence[Action], factors: Any) -> int:
    """The number of the action (width, primary - 1, CW's rank), checked."""
    shape = factored_shape(actions)
    if isinstance(factors, np.ndarray):
        factors = factors.tolist()
    if not isinstance(factors, list | tuple) or len(factors) != len(shape):
        raise ConfigError(
            f"action must be [width, primary, cw], integers below {list(shape)}; "
            f"got {checks.show(factors)}"
        )
    number = 0
    for name, value, size in zip(("width", "primary", "cw"), factors, shape, strict=True):
        number = number * size + checks.index(f"the action's {name}", value, size)
    return number


def find_action(
    actions: Sequence[Action], channels: Iterable[int], primary: int | None, cw: int | None
) -> int:
    _, n_channels, n_windows = factored_shape(actions)
    block = checked_allocation(channels, n_channels)
    primary = block[0] if primary is None else checks.choice("primary", primary, block)
    windows = [action.cw for action in actions[:n_windows]]
    cw = windows[0] if cw is None else checks.choice("cw", cw, windows)
    return actions.index(Action(block, primary, cw))


def checked_allocation(channels: Any, n_channels: int) -> tuple[int, ...]:
    if isinstance(channels, np.ndarray):
        channels = channels.tolist()
    if isinstance(channels, list | tuple | set | frozenset | range) and len(channels) <= 16:
        try:
            block = tuple(sorted(checks.integer("channel", c, 1) for c in channels))
        except ConfigError:
            block = ()
        if block in allocations(n_channels):
            return block
    raise ConfigError(
        f"channels must be an aligned block of the {n_channels} that n_channels gives, one of "
        f"{', '.join(str(list(block)) for block in allocations(n_channels))}; "
        f"got {checks.show(channels)}"
    )
