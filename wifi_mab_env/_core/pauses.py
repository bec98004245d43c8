"""Python notices Ctrl-C only between compiled calls, so the event loop pauses now and then.

A call that meets a pause returns at once. Made again with the same arguments, it goes on as if
nothing had happened.
"""

from .._numba import inlined
from .state import Network

PAUSED = -2
"""In place of a learner."""


@inlined
def is_due(net: Network) -> bool:
    """To be asked each time that the clock is about to move on."""
    net.clock.instants += 1
    return bool(net.clock.instants & net.rules.pause_mask == 0)
