"""Coordinated spatial reuse, after the draft 802.11bn: APs of a group send in one's TXOP.

The host sends an invitation, the guests respond in turn, and the host sends a trigger. Then all
send downlink data for the same time, and their stations answer together. All are a SIFS apart.
A host that gets no response goes on alone.
"""

from ..._numba import Array, Record, inlined, outlined
from ..optional import optional
from ..state import NOBODY, Network
from . import carrier, inviting, multi_link, rate_control, spectrum, transmission, txop
from .records import (
    FIRST_CONTROL_CURVE,
    INVITATION,
    LISTENING,
    RESPONSE,
    SEND,
    SEND_TRIGGER,
    TRIGGER,
)


@inlined
def _place(net: Network, host: Record, radio: Record) -> int:
    """The radio's place in the host's group, or NOBODY."""
    group = net.members[host.member]
    return int(radio.member - group.first) if group.first <= radio.member < group.end else NOBODY


@inlined
def _guests_before(net: Network, host: Record, place: int) -> int:
    plan, own, count = net.invitations[host.member], _place(net, host, host), 0
    for k in range(place):
        count += k != own and plan[k].route != NOBODY
    return count


@inlined
def _responses(net: Network, n_guests: int) -> int:
    return int(n_guests * (net.rules.sifs + net.rules.cts))


@optional()
def prefer_station(net: Network, host: Record, contender: Record) -> None:
    """The station that a learner has chosen for its own TXOP is the next in turn."""
    chosen = net.invitations[host.member, _place(net, host, host)].chosen_station
    for queue in range(contender.first_queue, contender.end_queue):
        if net.queues[queue].station == chosen and net.queues[queue].queued:
            contender.queue = queue


@optional(False)
def invite(net: Network, traces: Array, host: Record, contender: Record) -> bool:
    """The host has just won a TXOP. False if it keeps it to itself."""
    route = net.routes[multi_link.route_from(net, host.index, contender.queue)]
    if net.patterns[host.txop_pattern].holes or host.away_until or not inviting.is_plain(route):
        return False
    n_guests = inviting.make_plan(net, traces, host, route.index)
    if n_guests == 0:
        return False
    frame, group = net.frames[host.index], net.members[host.member]
    transmission.address(net, host, route, host.txop_pattern)
    transmission.as_control(frame, INVITATION, FIRST_CONTROL_CURVE, net.phy.trigger)
    frame.receiver = net.members[group.first + group.last_invited].radio
    frame.exchange_end = net.clock.now + frame.length + _responses(net, n_guests)
    frame.nav_end = frame.exchange_end + 2 * net.rules.sifs + net.phy.trigger
    return True


@inlined
def _respond(net: Network, guest: Record, invitation: Record) -> None:
    host, frame = net.radios[invitation.sender], net.frames[guest.index]
    frame.receiver, frame.queue, frame.route = host.index, invitation.queue, invitation.route
    frame.power_dbm, frame.power, frame.is_shared = guest.tx_power_dbm, guest.tx_power, False
    frame.exchange_end, frame.nav_end = invitation.exchange_end, invitation.nav_end
    spectrum.copy_channels(frame, invitation)
    transmission.as_control(frame, RESPONSE, FIRST_CONTROL_CURVE, net.rules.cts)
    earlier = _responses(net, _guests_before(net, host, _place(net, host, guest)))
    txop.owe(net, guest, SEND, net.clock.now + earlier + net.rules.sifs)


@inlined
def _plan_data(net: Network, radio: Record, invitation: Record, pattern: int, room: int) -> int:
    """Aggregate for at most `room` ticks. Returns the length of the answer."""
    route = net.routes[invitation.route]
    contender, route.mcs = net.contenders[route.contender], invitation.mcs
    transmission.aggregate(net, radio, route, net.patterns[pattern].column, room)
    return transmission.answer_length(net, radio, route.mcs, contender.tx_mpdus)


@outlined
def _send_data(net: Network, radio: Record, invitation: Record, trigger: Record) -> None:
    """A SIFS after the trigger, and padded to the host's length. A guest needs room for an MPDU."""
    host, route = net.radios[trigger.sender], net.routes[invitation.route]
    contender, length = net.contenders[route.contender], host.shared_length
    answer = _plan_data(net, radio, invitation, host.txop_pattern, length)
    if contender.tx_data > length:
        return
    if radio.index != host.index:
        txop.join(net, radio, host.txop_pattern)
        contender.queue = route.queue
        net.members[radio.member].joined += 1
    frame, start = net.frames[radio.index], net.clock.now + net.rules.sifs
    frame.nav_end, contender.tx_data = trigger.nav_end, length
    transmission.address(net, radio, route, host.txop_pattern)
    frame.power_dbm, frame.power, frame.is_shared = invitation.power_dbm, invitation.power, True
    frame.host = host.index
    frame.exchange_end = start + length + net.rules.sifs + answer
    transmission.as_data(net, frame)
    transmission.commit(net, radio, route)
    txop.owe(net, radio, SEND, start)


@optional(False)
def send_trigger(net: Network, host: Record) -> bool:
    """The time for responses is over. False if there was none."""
    group, plan, rules = net.members[host.member], net.invitations[host.member], net.rules
    own, frame, n_guests = plan[_place(net, host, host)], net.frames[host.index], 0
    own.accepted = True
    for k in range(group.end - group.first):
        if not plan[k].accepted:
            plan[k].route = NOBODY
        elif group.first + k != host.member:
            frame.receiver, n_guests = net.members[group.first + k].radio, n_guests + 1
    if n_guests == 0 or not transmission.is_ready(net, own.route):
        return False
    inviting.worth(net, host)
    contender = net.contenders[net.routes[own.route].contender]
    data_start = net.clock.now + net.phy.trigger + rules.sifs
    answers = 0
    for k in range(group.end - group.first):
        if plan[k].route != NOBODY:
            curve = net.curves[rate_control.answer_curve(plan[k].mcs)]
            answers = max(answers, rules.sifs + curve.eht_block_ack)
    room = txop.deadline(host, contender) - data_start - answers
    _plan_data(net, host, own, host.txop_pattern, room)
    host.shared_length, group.hosted = contender.tx_data, group.hosted + 1
    transmission.as_control(frame, TRIGGER, FIRST_CONTROL_CURVE, net.phy.trigger)
    frame.nav_end = max(data_start + contender.tx_data + answers, host.txop_end)
    return True


@optional()
def after_own(net: Network, radio: Record) -> None:
    """The radio's invitation, response or trigger has ended."""
    frame = net.frames[radio.index]
    if frame.kind == INVITATION:
        txop.owe(net, radio, SEND_TRIGGER, frame.exchange_end + net.rules.sifs)
    elif frame.kind == RESPONSE:
        txop.listen(net, radio)
        radio.nav_until = max(radio.nav_until, frame.nav_end)
    else:
        own = net.invitations[radio.member, _place(net, radio, radio)]
        if transmission.is_ready(net, own.route):
            _send_data(net, radio, own, frame)
        if frame.kind == TRIGGER:  # Another link has taken its packets meanwhile.
            txop.release(net, radio, net.contenders[net.routes[own.route].contender])


@optional()
def count_delivery(net: Network, frame: Record, size_bytes: int) -> None:
    """Of a member's data frame, for the host of its TXOP."""
    host = net.radios[frame.host if frame.is_shared else frame.sender]
    net.members[host.member].txop_bytes += size_bytes


@optional()
def count_data(net: Network, radio: Record) -> None:
    """A member's data frame has ended."""
    if not radio.is_guest:
        net.members[radio.member].txop_data += net.frames[radio.index].length


@optional()
def handle(net: Network, radio: Record, frame: Record) -> None:
    """The radio has decoded an invitation, a response or a trigger."""
    if frame.kind == RESPONSE and frame.receiver == radio.index:
        place = _place(net, radio, net.radios[frame.sender])
        net.invitations[radio.member, place].accepted = True
        return
    host, is_clear = net.radios[frame.sender], radio.nav_until <= net.clock.now
    carrier.set_nav(net, radio, frame)
    place = NOBODY if frame.kind == RESPONSE else _place(net, host, radio)
    if place == NOBODY or radio.activity != LISTENING or frame.channels & ~radio.channels:
        return
    invitation = net.invitations[host.member, place]
    if invitation.route == NOBODY or radio.primary != host.primary or radio.away_until:
        return
    if frame.kind == INVITATION and is_clear:
        _respond(net, radio, frame)
    elif frame.kind == TRIGGER and transmission.is_ready(net, invitation.route):
        _send_data(net, radio, invitation, frame)
