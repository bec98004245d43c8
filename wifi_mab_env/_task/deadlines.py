"""The share of a learner's video frames that meet their deadline."""

from .._core import traffic, video
from .._core.state import NOBODY, Network
from .._numba import Array, Record, outlined


@outlined
def admit_videos(net: Network, traces: Array) -> None:
    """A sender that never wins the channel does not look at its queue, yet its frames grow late."""
    for index in range(len(net.videos)):
        link = net.links[net.videos[index].link]
        if net.rules.spatial:
            traffic.admit(net, traces, net.contenders[net.routes[link.index].contender])
        else:
            traffic.admit(net, traces, net.aps[link.bss])


@outlined
def take_on_time_share(net: Network, learner: Record, step: Record) -> float:
    """Of its party's frames that have arrived, been lost or become overdue since the last call.

    A step may be shorter than the time between two frames. If it has none, the last share stands.
    """
    bss, on_time, late = net.aps[learner.ap], 0, 0
    for index in range(bss.first_link, bss.end_link):
        link = net.links[index]
        if learner.party not in (link.bss, link.party):
            continue
        for flow in range(link.first_flow, link.first_flow + link.n_flows):
            if net.flows[flow].video != NOBODY:
                own = net.videos[net.flows[flow].video]
                # In the shared medium, a frame may seem overdue until its Block Ack has come.
                late_by_now = max(own.late_taken, video.late_frames(net, own))
                on_time += own.on_time - own.on_time_taken
                late += late_by_now - own.late_taken
                own.on_time_taken, own.late_taken = own.on_time, late_by_now
    if on_time + late:
        step.late_share = late / (on_time + late)
    return float(1 - step.late_share)
