"""The share of a learner's video frames that meet their deadline."""

from .._core import traffic, video
from .._core.state import NOBODY, Network
from .._numba import Array, Record, outlined


@outlined
def admit_videos(net: Network, traces: Array) -> None:
    """A sender that never wins the channel does not look at its queue, yet its frames grow late."""
    for index in range(len(net.videos)):
        queue = net.queues[net.videos[index].queue]
        if net.rules.spatial:
            traffic.admit(net, traces, net.contenders[net.routes[queue.index].contender])
        else:
            traffic.admit(net, traces, net.aps[queue.bss])


@outlined
def take_on_time_share(net: Network, learner: Record, step: Record) -> float:
    """Of its party's frames that have arrived, been lost or become overdue since the last call.

    A step may be shorter than the time between two frames. If it has none, the last share stands.
    """
    bss, on_time, late = net.bsss[learner.bss], 0, 0
    for index in range(bss.first_queue, bss.end_queue):
        queue = net.queues[index]
        if learner.party not in (queue.bss, queue.party):
            continue
        for flow in range(queue.first_flow, queue.first_flow + queue.n_flows):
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
