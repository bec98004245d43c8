"""Steps of Wi-Fi 7 and 8 and of ns-3's quirks, for which a network without them does not pay.

Its kernels open it with `open_plain`, in which `net.extras` is None. Numba drops a branch that
tests an argument for None before it looks at what the branch calls.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from .._numba import JIT_OFF, inlined, outlined
from .state import Network

_F = TypeVar("_F", bound=Callable[..., Any])


@inlined
def _is_there(extras: Any) -> bool:
    return extras is not None


@inlined
def has_extras(net: Network) -> bool:
    """It is known when a kernel is compiled, so a test that begins with it costs nothing."""
    return _is_there(net.extras)


def optional(otherwise: Any = None) -> Callable[[_F], _F]:
    """An outlined step whose first argument is the network. A plain one gives `otherwise`."""

    def decorate(function: _F) -> _F:
        step = outlined(function)
        if JIT_OFF:
            return step

        @inlined
        def guarded(extras: Any, arguments: tuple[Any, ...]) -> Any:
            if extras is None:
                return otherwise
            return step(*arguments)

        # A step has a fixed number of arguments.
        callers = (
            lambda net, a: guarded(net.extras, (net, a)),
            lambda net, a, b: guarded(net.extras, (net, a, b)),
            lambda net, a, b, c: guarded(net.extras, (net, a, b, c)),
            lambda net, a, b, c, d: guarded(net.extras, (net, a, b, c, d)),
        )
        return cast(_F, inlined(callers[function.__code__.co_argcount - 2]))

    return decorate
