"""Calling the k-th function of a table from compiled code."""

from collections.abc import Callable, Sequence
from typing import Any

from .._numba import inlined

_BRANCHES = 8  # Every function costs time to compile, so each chooses among many.


def one_of(steps: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    """A step `(k, net, first, second)` that calls `steps[k]` with the other three."""
    if len(steps) > _BRANCHES:
        head, rest = one_of(steps[:_BRANCHES]), one_of(steps[_BRANCHES:])

        @inlined
        def either(k: int, net: Any, x: Any, y: Any) -> Any:
            return head(k, net, x, y) if k < _BRANCHES else rest(k - _BRANCHES, net, x, y)

        return either
    a, b, c, d, e, f, g, h = *steps, *[steps[-1]] * (_BRANCHES - len(steps))

    @inlined
    def chosen(k: int, net: Any, x: Any, y: Any) -> Any:
        if k < 2:
            return a(net, x, y) if k == 0 else b(net, x, y)
        if k < 4:
            return c(net, x, y) if k == 2 else d(net, x, y)
        if k < 6:
            return e(net, x, y) if k == 4 else f(net, x, y)
        return g(net, x, y) if k == 6 else h(net, x, y)

    return chosen
