"""The queue of events: a timer for each radio, each contender and each learner.

Backoffs are stopped and started far more often than they end, so setting a timer must cost next to
nothing. Timers lie in blocks, and each block notes a time before which none of its timers fires;
blocks lie in groups, which do the same. Stopping a timer leaves those notes early, until one of
them comes up. A small network needs no notes: all its timers are searched.
A key is a time with the timer's number below it, so that the smallest key names both.
"""

from ..._numba import Array, inlined
from ..state import Network

_BLOCK_BITS = 4
BLOCK = 1 << _BLOCK_BITS
MOST_WITHOUT_NOTES = 3 * BLOCK
SEARCHES = 4  # The number of timers is a multiple of this.
_NUMBER_BITS = 15
MOST = 1 << _NUMBER_BITS
OFF = (1 << 62 - _NUMBER_BITS) - 1  # 39 hours, which is longer than any episode here.


@inlined
def set_to(net: Network, timer: int, time: int) -> None:
    net.timers[timer] = key = min(time, OFF) << _NUMBER_BITS | timer
    if len(net.timers) > MOST_WITHOUT_NOTES:
        block, group = timer >> _BLOCK_BITS, timer >> 2 * _BLOCK_BITS
        net.timer_blocks[block] = min(net.timer_blocks[block], key)
        net.timer_groups[group] = min(net.timer_groups[group], key)


@inlined
def stop(net: Network, timer: int) -> None:
    net.timers[timer] = OFF << _NUMBER_BITS | timer


@inlined
def _smallest(keys: Array, first: int, count: int) -> int:
    """Four searches run at once, so that no comparison waits for the last."""
    a, b, c, d = keys[first], keys[first + 1], keys[first + 2], keys[first + 3]
    k = first + SEARCHES
    while k < first + count:
        a, b = min(a, keys[k]), min(b, keys[k + 1])
        c, d = min(c, keys[k + 2]), min(d, keys[k + 3])
        k += SEARCHES
    return int(min(min(a, b), min(c, d)))


@inlined
def earliest(net: Network) -> tuple[int, int]:
    """The time and the number of the next timer. Of several, the lowest number comes first."""
    if len(net.timers) <= MOST_WITHOUT_NOTES:
        key = _smallest(net.timers, 0, len(net.timers))
        return key >> _NUMBER_BITS, key & (MOST - 1)
    while True:
        bound = net.timer_groups[0]
        for group in range(1, len(net.timer_groups)):
            bound = min(bound, net.timer_groups[group])
        block = (bound & (MOST - 1)) >> _BLOCK_BITS
        net.timer_blocks[block] = key = _smallest(net.timers, block * BLOCK, BLOCK)
        if key == bound:
            return key >> _NUMBER_BITS, key & (MOST - 1)
        net.timer_groups[block >> _BLOCK_BITS] = _smallest(net.timer_blocks, block & -BLOCK, BLOCK)
