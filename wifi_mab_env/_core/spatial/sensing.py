"""What a learner measures of others' frames on each channel.

For an AP those are other BSSs' frames, and for a station all that are not meant for it. A learner's
first radio has the learner's row of `sensors`, and its other radios have later ones.
The busy time so far is noted at `MARKS` even moments in each occupancy window, so that the memory
does not depend on the traffic. The window's start is interpolated between two of them.
"""

from ..._numba import Record, inlined, outlined
from ..state import NOBODY, Network
from . import hearing

MARKS = 100
RING = 128


@inlined
def _mark_period(net: Network) -> int:
    return int(net.rules.occupancy_window // MARKS)


@inlined
def catch_up(net: Network, row: int, channel: int) -> Record:
    sensor, now, period = net.sensors[row, channel], net.clock.now, _mark_period(net)
    busy = sensor.power >= net.phy.sense_level
    if sensor.next_mark * period <= now:
        end = now // period + 1
        for mark in range(max(sensor.next_mark, end - RING), end):
            busy_time = sensor.busy_time + busy * (mark * period - sensor.since)
            net.busy_marks[row, channel, mark % RING] = busy_time
        sensor.next_mark = end
    sensor.busy_time += busy * (now - sensor.since)
    sensor.energy += float(sensor.power) * (now - sensor.since)
    sensor.since = now
    return sensor


@inlined
def is_measured(net: Network, radio: Record, frame: Record) -> bool:
    if radio.sensors == NOBODY:
        return False
    is_station = radio.device != net.bss_radios[radio.bss].ap
    return bool(frame.receiver != radio.index if is_station else frame.bss != radio.bss)


@outlined
def note(net: Network, row: int, frame: Record, change: int) -> None:
    """Such a frame starts or ends."""
    if row < len(net.listeners):
        hearing.catch_up(net, row)
    for channel in range(frame.low, frame.high):
        catch_up(net, row, channel).power += int(change * net.spectra[frame.sender, channel])


@inlined
def is_busy(net: Network, row: int, channel: int) -> bool:
    return bool(net.sensors[row, channel].power >= net.phy.sense_level)


@outlined
def occupancy(net: Network, row: int, channel: int) -> float:
    """The share of the window in which others' frames summed to the busy level."""
    now, window, period = net.clock.now, net.rules.occupancy_window, _mark_period(net)
    busy_time, marks = catch_up(net, row, channel).busy_time, net.busy_marks[row, channel]
    if now <= window:
        return float(busy_time / max(1, now))
    mark, beyond = divmod(now - window, period)
    before, after = marks[mark % RING], marks[(mark + 1) % RING]
    return float(min(1.0, (busy_time - before - (after - before) * beyond / period) / window))
