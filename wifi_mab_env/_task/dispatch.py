"""Calling the k-th function of a table from compiled code."""

from collections.abc import Callable, Sequence
from typing import Any

from .._numba import inlined


def one_of(steps: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    """A step `(k, net, first, second)` that calls `steps[k]` with the other three."""
    head = steps[0]
    if len(steps) == 1:

        @inlined
        def last(k: int, net: Any, first: Any, second: Any) -> Any:
            return head(net, first, second)

        return last
    rest = one_of(steps[1:])

    @inlined
    def chosen(k: int, net: Any, first: Any, second: Any) -> Any:
        return head(net, first, second) if k == 0 else rest(k - 1, net, first, second)

    return chosen
