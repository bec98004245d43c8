"""Features that count only what the learner's radio has heard; see `_core.spatial.hearing`."""

from .._core.spatial import sensing
from .._core.state import Network
from .._numba import Record, inlined
from . import measures


@inlined
def _step_start(net: Network, learner: Record) -> int:
    step = measures.whole_step(net, learner)
    return int(step.end - step.duration)


@inlined
def occupancy(net: Network, learner: Record, channel: int) -> float:
    listener = net.listeners[learner.index, channel]
    return float(listener.step_busy_time / max(1, listener.step_time))


@inlined
def busy(net: Network, learner: Record, channel: int) -> float:
    listening = net.listeners[learner.index, channel].listening
    return 1.0 if listening and sensing.is_busy(net, learner.index, channel) else 0.0


@inlined
def mean_power(net: Network, learner: Record) -> float:
    listener = net.listeners[learner.index, net.bsss[learner.bss].primary]
    return float(listener.step_energy / max(1, listener.step_time))


@inlined
def count_neighbours(net: Network, learner: Record) -> int:
    start, heard = _step_start(net, learner), 0
    for bss in range(len(net.bsss)):
        heard += net.overheard_at[learner.index, bss] > start
    return heard


@inlined
def count_stations(net: Network, learner: Record) -> int:
    start, radios, heard = _step_start(net, learner), net.bss_radios[learner.bss], 0
    for station in range(radios.ap + 1, radios.end):
        heard += net.radios[station].heard_at > start
    return heard
