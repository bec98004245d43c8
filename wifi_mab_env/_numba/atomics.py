"""Counters that threads share. Each operation also orders the reads and writes around it."""

from typing import Any

from numba.extending import intrinsic

from .._support.types import Array
from .interpreted import JIT_OFF


def _atomic(operation: str) -> Any:
    def typed(typing_context: Any, counter: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = context.make_array(counter)(context, builder, args[0]).data
            return builder.atomic_rmw(operation, address, args[1], "seq_cst")

        return counter.dtype(counter, counter.dtype), generate

    return intrinsic(typed)


def _plain_add(counter: Array, value: int) -> int:
    return _plain_swap(counter, counter[0] + value)


def _plain_swap(counter: Array, value: int) -> int:
    before, counter[0] = int(counter[0]), value
    return before


SHAREABLE = not JIT_OFF
"""The stand-ins in plain Python serve one thread only."""

add: Any = _atomic("add") if SHAREABLE else _plain_add
"""add(counter, value): counter[0], which then grows by `value`."""

swap: Any = _atomic("xchg") if SHAREABLE else _plain_swap
"""swap(counter, value): counter[0], which then becomes `value`."""
