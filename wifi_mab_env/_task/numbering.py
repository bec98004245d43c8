"""The paper's actions: allocations of channels, their primaries, and contention windows."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.checks import ConfigError

ALL_WINDOWS = tuple(1 << exponent for exponent in range(16))
MOST_CHANNELS = 16


class Action(NamedTuple):
    """An allocation, the primary channel inside it, and a contention window."""

    channels: tuple[int, ...]
    primary: int
    cw: int


def primary_field(control: str) -> str | None:
    """A control of allocations also chooses the primary, which has this name in an action."""
    return control.replace("channels", "primary") if control.startswith("channels") else None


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


def windows(cw_min: int, cw_max: int) -> tuple[int, ...]:
    return tuple(cw for cw in ALL_WINDOWS if cw_min <= cw <= cw_max)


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
