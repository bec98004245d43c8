"""Which MCS a data frame gets, and the rate of its answer."""

from ..._numba import Record, inlined
from .. import rates
from ..spatial_state import FIRST_CONTROL_CURVE
from ..state import NOBODY, Network
from . import propagation


@inlined
def mcs_for(net: Network, link: Record, power_dbm: float, width: int) -> int:
    route, mcs = net.routes[link.index], rates.fixed_mcs(net.aps[link.bss], link)
    if mcs != NOBODY:
        return mcs
    if route.advised_mcs != NOBODY:
        return int(route.advised_mcs)
    return rates.mcs_by_signal(net, propagation.signal_dbm(net, power_dbm, route.path), width)


@inlined
def learn(net: Network, route: Record, answered: bool) -> None:
    """Rate control by SINR, after a data frame. The answer reports that frame's lowest SINR."""
    if net.phy.sinr_rate_control:
        mcs = rates.HIGHEST_MCS if answered else max(0, route.mcs - 1)
        while answered and mcs > 0 and route.reported_sinr < net.curves[mcs].usable_sinr:
            mcs -= 1
        route.advised_mcs = mcs


@inlined
def answer_curve(mcs: int) -> int:
    """6 Mb/s for MCS 0, 12 for MCS 1 and 2, and 24 for the rest."""
    return FIRST_CONTROL_CURVE + (mcs >= 1) + (mcs >= 3)
