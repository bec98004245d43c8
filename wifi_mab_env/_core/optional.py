"""Steps of Wi-Fi 7 and 8, which a network without them does not pay to compile.

Its kernels open it with `open_without_eht`, in which `net.eht` is None. Numba drops a branch that
tests an argument for None before it looks at what the branch calls.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from .._numba import JIT_OFF, inlined, outlined

_F = TypeVar("_F", bound=Callable[..., Any])


def eht_only(otherwise: Any = None) -> Callable[[_F], _F]:
    """An outlined step whose first argument is the network. Without EHT it gives `otherwise`."""

    def decorate(function: _F) -> _F:
        step = outlined(function)
        if JIT_OFF:
            return step

        @inlined
        def guarded(eht: Any, arguments: tuple[Any, ...]) -> Any:
            if eht is None:
                return otherwise
            return step(*arguments)

        # A step has a fixed number of arguments.
        callers = (
            lambda net, a: guarded(net.eht, (net, a)),
            lambda net, a, b: guarded(net.eht, (net, a, b)),
            lambda net, a, b, c: guarded(net.eht, (net, a, b, c)),
            lambda net, a, b, c, d: guarded(net.eht, (net, a, b, c, d)),
        )
        return cast(_F, inlined(callers[function.__code__.co_argcount - 2]))

    return decorate
