"""The video frames of flows that have a deadline, from their first packet to their last.

A queued packet carries the row of its frame in `video_tags` until it is delivered or dropped. Row 0
is no frame. Rows are used again, and each open frame but the one that is arriving has a packet in
the queue, so a flow needs only one more row than its queue has room.
"""

from .._numba import Record, inlined, outlined
from . import delays, queueing
from .state import Network

LOST = -1
"""When a frame that has lost a packet is due, so that it is late from then on."""


@inlined
def _open_frame(net: Network, video: Record, born: int, packets: int) -> None:
    if video.free_frame:
        video.arriving = video.free_frame
        video.free_frame = net.video_frames[video.arriving].next_free
    else:
        video.arriving = video.end_frame
        video.end_frame += 1
    frame = net.video_frames[video.arriving]
    frame.video, frame.waiting = video.index, packets
    frame.born, frame.due = born, born + video.deadline


@inlined
def _count_off(net: Network, row: int, packets: int, time: int) -> None:
    """These packets of a frame are no longer awaited."""
    frame = net.video_frames[row]
    frame.waiting -= packets
    if frame.waiting:
        return
    video = net.videos[frame.video]
    if time <= frame.due:
        video.on_time += 1
    else:
        video.late += 1
    if frame.due != LOST:
        video.delivered += 1
        video.delay_sum += time - frame.born
        net.video_delay_counts[video.index, delays.bin_of(time - frame.born)] += 1
    frame.next_free, video.free_frame = video.free_frame, row


@inlined
def _lose(net: Network, row: int, packets: int) -> None:
    frame = net.video_frames[row]
    if frame.due != LOST:
        net.videos[frame.video].lost += 1
    frame.due = LOST
    _count_off(net, row, packets, net.clock.now)


@outlined
def note_arrivals(net: Network, queue: Record, flow: Record, offered: int, accepted: int) -> None:
    """The flow has just offered packets from its `next_arrival` on, and the queue took some."""
    video, tail = net.videos[flow.video], queue.head + queue.queued
    if flow.next_arrival == flow.train_start:
        before_end = (flow.end - 1 - flow.next_arrival) // flow.spacing + 1
        _open_frame(net, video, flow.next_arrival, min(flow.left_in_train, before_end))
    for position in range(tail - accepted, tail):
        net.video_tags[queue.index, queueing.slot_of(net, position)] = video.arriving
    if accepted < offered:
        _lose(net, video.arriving, offered - accepted)


@inlined
def _take_tag(net: Network, queue: Record, position: int) -> int:
    tags, slot = net.video_tags[queue.index], queueing.slot_of(net, position)
    row = int(tags[slot])
    tags[slot] = 0
    return row


@outlined
def note_delivery(net: Network, queue: Record, first: int, end: int, time: int) -> None:
    """The packets at these positions have arrived; some may have before."""
    for position in range(first, end):
        row = _take_tag(net, queue, position)
        if row:
            _count_off(net, row, 1, time)


@outlined
def note_failure(net: Network, queue: Record, position: int, to: int, is_dropped: bool) -> None:
    """A packet is dropped, or moves to the position `to`, whose tag it gets in return."""
    row = _take_tag(net, queue, position)
    if not is_dropped:
        tags = net.video_tags[queue.index]
        tags[queueing.slot_of(net, position)] = _take_tag(net, queue, to)
        tags[queueing.slot_of(net, to)] = row
    elif row:
        _lose(net, row, 1)


@inlined
def late_frames(net: Network, video: Record) -> int:
    """Those that were lost or came late, and those that are overdue."""
    late = video.late
    for row in range(video.first_frame, video.end_frame):
        frame = net.video_frames[row]
        if frame.waiting and frame.due < net.clock.now:
            late += 1
    return int(late)
