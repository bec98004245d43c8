"""EMLSR: a station that listens on all its links, but has one exchange at a time.

The station and its AP both know at once when the other has begun one.
"""

from ..._numba import Record, inlined
from ..optional import optional
from ..state import NEVER, NOBODY, Network
from .records import OWING, TRANSMITTING


@inlined
def free_at(net: Network, route: Record) -> int:
    """From when the route may be used."""
    if route.emlsr == NOBODY:
        return 0
    station = net.emlsr[route.emlsr]
    if station.holder == NOBODY:
        return int(station.free_at)
    return 0 if station.holder == route.sender else NEVER


@optional(0)
def opening(net: Network, radio: Record, route: Record) -> int:
    """The length of the frame with which a TXOP must open, or 0 if it needs none. The AP's MU-RTS
    is padded while the station moves its radio chains. The station sends an RTS on a new link."""
    if route.emlsr == NOBODY:
        return 0
    station = net.emlsr[route.emlsr]
    if not net.queues[route.queue].uplink:
        return int(net.phy.trigger + station.padding)
    return int(net.rules.rts) if station.band != radio.band else 0


@optional()
def engage(net: Network, radio: Record, route: Record) -> None:
    """A station that leaves a link for its uplink has a zero backoff and the least CW there."""
    station = net.emlsr[route.emlsr]
    if net.queues[route.queue].uplink and station.band != radio.band:
        left = net.radios[radio.affiliate]
        while left.band != station.band:
            left = net.radios[left.affiliate]
        for index in range(left.first_contender, left.end_contender):
            contender = net.contenders[index]
            contender.cw, contender.failures_in_row = contender.cw_min, 0
            if not contender.has_work:
                contender.backoff_slots = 0
    station.holder, station.band = radio.index, radio.band


@inlined
def disengage(net: Network, radio: Record, route: Record) -> bool:
    """The radio's TXOP has ended. True if the route's station took part in it."""
    if route.emlsr == NOBODY or net.emlsr[route.emlsr].holder != radio.index:
        return False
    station, peer = net.emlsr[route.emlsr], net.radios[route.receiver]
    station.holder, station.free_at = NOBODY, net.clock.now
    if not net.queues[route.queue].uplink:
        answer = net.frames[peer.index]
        if peer.activity in (OWING, TRANSMITTING):  # The AP may have missed its answer.
            start = (
                answer.start if peer.activity == TRANSMITTING else net.clock.now + net.rules.sifs
            )
            station.free_at = start + answer.length
        if answer.start > radio.txop_start:
            station.free_at += station.transition
    station.free_at += radio.signal_extension
    return True
