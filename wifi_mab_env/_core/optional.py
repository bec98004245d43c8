"""Steps of Wi-Fi 7 and 8 and of ns-3's quirks, for which a network without them does not pay.

Its kernels open it with `open_plain`, in which `net.extras` is None.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from .._numba import inlined, outlined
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
    return lambda function: outlined(function, otherwise)
