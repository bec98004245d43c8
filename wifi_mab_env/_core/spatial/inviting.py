"""Coordinated spatial reuse: whom a TXOP's host invites, at what power and at which MCS.

The draft leaves this open. Our host knows its group's queues, and the mean gains from its APs.
It adds one AP after another, each with its next station and its best power, while that raises the
plan's worth: the sum of each sender's rate over the rate that it would have alone.
"""

import math

from ..._numba import Array, Record, inlined, outlined
from .. import traffic
from ..state import NOBODY, Network
from . import multi_link, propagation, rate_control, transmission
from .eht_records import BY_RULE, NOT_INVITED
from .records import POWER_UNIT_MW

LEAST_GAIN = 0.1  # Of worth, for each guest. It pays for the frames that the invitation takes.
POWER_STEP_DB, POWER_STEPS = 2.0, 16


@inlined
def _gain(net: Network, member: int, radio: int) -> float:
    propagation.catch_up(net, net.radios[net.members[member].radio])
    path = net.member_paths[member, radio]
    return 0.0 if path == NOBODY else float(net.path_losses[path].mean_gain)


@inlined
def _sinrs(net: Network, host: Record, k: int) -> tuple[float, float, float]:
    """Of the k-th member's data, and of its answer; and the data's signal on one channel."""
    first, plan = net.members[host.member].first, net.invitations[host.member]
    station, noise = net.routes[plan[k].route].receiver, float(net.phy.noise << host.txop_pattern)
    at_station, at_ap, gain = noise, noise, _gain(net, first + k, station)
    for j in range(net.members[host.member].end - first):
        if j != k and plan[j].route != NOBODY:
            other = net.radios[net.routes[plan[j].route].receiver]
            at_station += plan[j].power * _gain(net, first + j, station)
            at_ap += other.tx_power * _gain(net, first + k, other.index)
    signal, answer = plan[k].power * gain, net.radios[station].tx_power * gain
    return signal / at_station, answer / at_ap, signal / (1 << host.txop_pattern)


@outlined
def worth(net: Network, host: Record) -> float:
    """It also sets each sender's MCS. If one of them would not get through, it is negative."""
    plan, width, total = net.invitations[host.member], host.txop_pattern, 0.0
    for k in range(net.members[host.member].end - net.members[host.member].first):
        if plan[k].route == NOBODY:
            continue
        route, (sinr, answer_sinr, signal) = net.routes[plan[k].route], _sinrs(net, host, k)
        sender = net.radios[route.sender]
        alone = rate_control.mcs_for(net, route, sender.tx_power_dbm, width)
        mcs = rate_control.mcs_for(net, route, plan[k].power_dbm, width)
        if rate_control.fixed_mcs(net, route) == NOBODY:
            mcs = rate_control.mcs_by_sinr(net, sinr, mcs)
        plan[k].mcs, answer = mcs, net.curves[rate_control.answer_curve(mcs)]
        is_locked = min(sinr, answer_sinr) >= net.phy.capture_ratio
        is_locked &= signal >= net.radios[route.receiver].lock_level
        if is_locked and sinr >= net.curves[mcs].usable_sinr and answer_sinr >= answer.usable_sinr:
            total += net.rates[mcs, 0].bits_per_symbol / net.rates[alone, 0].bits_per_symbol
        else:
            total = -math.inf
    return total


@inlined
def _set_power(invitation: Record, power_dbm: float) -> None:
    invitation.power_dbm = power_dbm
    invitation.power = math.pow(10.0, power_dbm / 10) / POWER_UNIT_MW


@outlined
def _route_of(net: Network, traces: Array, guest: Record, station: int) -> int:
    """To that station, or to the next in turn, in the highest category that has packets."""
    for index in range(guest.first_contender, guest.end_contender):
        contender = net.contenders[index]
        traffic.admit(net, traces, contender)
        n_queues = contender.end_queue - contender.first_queue
        for k in range(n_queues):
            queue = contender.first_queue + (contender.queue - contender.first_queue + k) % n_queues
            route = multi_link.route_from(net, guest.index, queue)
            is_wanted = route != NOBODY and station in (BY_RULE, net.queues[queue].station)
            if is_wanted and is_plain(net.routes[route]) and transmission.is_ready(net, route):
                return route
    return NOBODY


@inlined
def is_plain(route: Record) -> bool:
    """Its next frame is data, and needs no opening frame."""
    return bool(route.emlsr == NOBODY and not route.owes_request)


@inlined
def _can_join(net: Network, host: Record, member: int) -> bool:
    guest = net.radios[net.members[member].radio]
    hear_each_other = (
        host.tx_power * _gain(net, host.member, guest.index) >= guest.lock_level
        and guest.tx_power * _gain(net, member, host.index) >= host.lock_level
    )
    has_channels = guest.primary == host.primary and guest.width >= host.txop_pattern
    return bool(hear_each_other and has_channels and not guest.away_until)


@inlined
def _best_power(net: Network, host: Record, invitation: Record, most_dbm: float) -> float:
    """Sets the power at which the plan is worth most, and returns that worth."""
    best, best_dbm = -math.inf, most_dbm
    is_chosen = not math.isnan(invitation.chosen_power_dbm)
    if is_chosen:
        best_dbm = most_dbm = min(most_dbm, invitation.chosen_power_dbm)
    for step in range(1 if is_chosen else POWER_STEPS):
        _set_power(invitation, most_dbm - step * POWER_STEP_DB)
        value = worth(net, host)
        if value > best:
            best, best_dbm = value, invitation.power_dbm
    _set_power(invitation, best_dbm)
    return best


@outlined
def make_plan(net: Network, traces: Array, host: Record, own_route: int) -> int:
    """Fills the host's row of `invitations`, and returns the number of guests. A station that a
    learner has chosen is served whatever that is worth."""
    group, plan = net.members[host.member], net.invitations[host.member]
    size, own = group.end - group.first, host.member - group.first
    for k in range(size):
        plan[k].route, plan[k].accepted = NOBODY, False
    plan[own].route, power_dbm = own_route, transmission.power_of(host)[0]
    chosen_dbm = plan[own].chosen_power_dbm
    _set_power(plan[own], power_dbm if math.isnan(chosen_dbm) else min(power_dbm, chosen_dbm))
    best, n_guests, start = 1.0, 0, group.last_invited + 1
    for turn in range(size):
        k = (start + turn) % size
        invitation, guest = plan[k], net.radios[net.members[group.first + k].radio]
        if k == own or invitation.chosen_station == NOT_INVITED:
            continue
        if _can_join(net, host, group.first + k):
            invitation.route = _route_of(net, traces, guest, invitation.chosen_station)
        if invitation.route != NOBODY:
            value = _best_power(net, host, invitation, guest.tx_power_dbm)
            if value >= best + LEAST_GAIN or invitation.chosen_station != BY_RULE:
                if n_guests == 0:  # The next plan starts after it, so that guests take turns.
                    group.last_invited = k
                best, n_guests = max(value, 1.0), n_guests + 1
            else:
                invitation.route = NOBODY
    return n_guests
