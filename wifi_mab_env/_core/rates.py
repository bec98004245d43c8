"""From a link's signal to its width and its MCS."""

from .._numba import Record, inlined
from .state import NOBODY, Network

HIGHEST_MCS = 11


@inlined
def fixed_mcs(bss: Record, queue: Record) -> int:
    """A learner's choice, or else the scenario's, or else NOBODY."""
    return int(queue.mcs if bss.mcs == NOBODY else bss.mcs)


@inlined
def mcs_by_signal(net: Network, signal_dbm: float, width: int, mcs: int) -> int:
    """The highest MCS up to `mcs` whose sensitivity is met; MCS 0 if none is."""
    while mcs > 0 and signal_dbm < net.rates[mcs, width].sensitivity_dbm:
        mcs -= 1
    return mcs


@inlined
def narrowed(net: Network, width: int, signal_dbm: float) -> int:
    """The widest, up to `width`, at which the signal is enough for MCS 0."""
    while width > 0 and signal_dbm < net.rates[0, width].sensitivity_dbm:
        width -= 1
    return width


@inlined
def widest(net: Network, bss: Record, queue: Record, signal_dbm: float) -> int:
    """The widest part of its BSS's channels that the link can use. A fixed MCS uses them all."""
    return (
        narrowed(net, bss.width, signal_dbm) if fixed_mcs(bss, queue) == NOBODY else int(bss.width)
    )
