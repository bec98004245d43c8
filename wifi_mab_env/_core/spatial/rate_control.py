"""Which MCS a data frame gets, and the rate of its answer."""

from ..._numba import Record, inlined
from .. import rates
from ..state import NOBODY, Network
from . import propagation
from .records import FIRST_CONTROL_CURVE


@inlined
def fixed_mcs(net: Network, route: Record) -> int:
    queue = net.queues[route.queue]
    mcs = rates.fixed_mcs(net.bsss[queue.bss], queue)
    return int(route.fixed_mcs) if mcs == NOBODY else mcs


@inlined
def mcs_for(net: Network, route: Record, power_dbm: float, column: int) -> int:
    """`column` is that of the frame's channels in `rates`."""
    mcs = fixed_mcs(net, route)
    if mcs != NOBODY:
        return mcs
    if route.advised_mcs != NOBODY:
        return int(route.advised_mcs)
    signal_dbm = propagation.signal_dbm(net, power_dbm, route.path)
    return rates.mcs_by_signal(net, signal_dbm, column, net.radios[route.sender].highest_mcs)


@inlined
def mcs_by_sinr(net: Network, sinr: float, mcs: int) -> int:
    """The highest up to `mcs` that the SINR carries; MCS 0 if none."""
    while mcs > 0 and sinr < net.curves[mcs].usable_sinr:
        mcs -= 1
    return mcs


@inlined
def learn(net: Network, route: Record, answered: bool) -> None:
    """Rate control by SINR, after a data frame. The answer reports that frame's lowest SINR."""
    if net.phy.sinr_rate_control and answered:
        highest = net.radios[route.sender].highest_mcs
        route.advised_mcs = mcs_by_sinr(net, route.reported_sinr, highest)
    elif net.phy.sinr_rate_control:
        route.advised_mcs = max(0, route.mcs - 1)


@inlined
def answer_curve(mcs: int) -> int:
    """6 Mb/s for MCS 0, 12 for MCS 1 and 2, and 24 for the rest."""
    return FIRST_CONTROL_CURVE + (mcs >= 1) + (mcs >= 3)
