"""The queue of events: a timer for each radio, each contender and each learner.

Backoffs are stopped and started far more often than they end, so setting a timer must cost next to
nothing. Timers lie in blocks, and each block notes a time before which none of its timers fires.
A key is a time with the timer's number below it, so that the smallest key names both.
"""

from ..._numba import Array, inlined
from ..state import Network

BLOCK = 16
_NUMBER_BITS = 15
MOST = 1 << _NUMBER_BITS
OFF = (1 << 62 - _NUMBER_BITS) - 1  # 39 hours, which is longer than any episode here.


@inlined
def set_to(net: Network, timer: int, time: int) -> None:
    net.timers[timer] = key = min(time, OFF) << _NUMBER_BITS | timer
    net.timer_blocks[timer // BLOCK] = min(net.timer_blocks[timer // BLOCK], key)


@inlined
def stop(net: Network, timer: int) -> None:
    net.timers[timer] = OFF << _NUMBER_BITS | timer


@inlined
def _smallest(keys: Array, first: int) -> int:
    smallest = keys[first]
    for k in range(1, BLOCK):
        smallest = min(smallest, keys[first + k])
    return int(smallest)


@inlined
def earliest(net: Network) -> tuple[int, int]:
    """The time and the number of the next timer. Of several, the lowest number comes first."""
    while True:
        bound = net.timer_blocks[0]
        for block in range(1, len(net.timer_blocks)):
            bound = min(bound, net.timer_blocks[block])
        block = (bound & (MOST - 1)) // BLOCK
        net.timer_blocks[block] = key = _smallest(net.timers, block * BLOCK)
        if key == bound:
            return key >> _NUMBER_BITS, key & (MOST - 1)
