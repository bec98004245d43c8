"""Aligned blocks of channels."""

from .._numba import inlined


@inlined
def first(primary: int, width: int) -> int:
    return primary & -(1 << width)


@inlined
def block(primary: int, width: int) -> int:
    """The channels of this width that hold `primary`, as a mask."""
    return ((1 << (1 << width)) - 1) << first(primary, width)
