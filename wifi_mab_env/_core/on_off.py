"""Flows that pause. On and off periods are exponential, and come from a stream of their own.

A flow's own time stands still while it is off, so what it offers while on is not changed. Its
`stop` is the end of its on period, and its `end` the time after which it never sends.
"""

from .._numba import Record, inlined, outlined
from . import rng
from .state import BURSTY, POISSON, VR, Network


@inlined
def _draw(periods: Record, mean: float) -> int:
    return 1 + int(mean * rng.exponential(periods))


@inlined
def begin(net: Network, flow: Record) -> None:
    """It starts on or off with the chances that these have at any later time."""
    periods = net.on_off[flow.on_off]
    periods.on_until = flow.start
    if rng.uniform(periods) * (periods.mean_on + periods.mean_off) < periods.mean_on:
        periods.on_until += _draw(periods, periods.mean_on)


@outlined
def skip_pauses(net: Network, flow: Record) -> None:
    """Put off the flow's next packet until it is on. A burst or a video frame is never cut."""
    if flow.kind in (BURSTY, VR) and flow.next_arrival != flow.train_start:
        flow.stop = min(flow.end, flow.next_arrival + (flow.left_in_train - 1) * flow.spacing + 1)
        return
    periods, paused = net.on_off[flow.on_off], 0
    while periods.on_until <= flow.next_arrival + paused and periods.on_until < flow.end:
        off = _draw(periods, periods.mean_off)
        paused += off
        periods.on_until += off + _draw(periods, periods.mean_on)
    flow.stop = min(flow.end, periods.on_until)
    flow.next_arrival += paused
    flow.train_start += paused
    flow.start += paused
    if flow.kind in (POISSON, BURSTY):
        for k in range(rng.BATCH):
            net.upcoming[flow.upcoming_row, k] += paused
