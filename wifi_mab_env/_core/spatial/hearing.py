"""What a learner with one radio really hears: nothing while it sends, and only its own channels.

`sensing` measures every channel all the time. These tables are empty unless a feature needs them.
"""

from ..._numba import Record, inlined, outlined
from ..state import NOBODY, Network
from .records import DATA, TRANSMITTING


@inlined
def _is_needed(net: Network, radio: Record) -> bool:
    return bool(radio.learner != NOBODY and len(net.listeners) > 0)


@inlined
def _catch_up(net: Network, learner: int, channel: int) -> Record:
    listener, power = net.listeners[learner, channel], net.sensors[learner, channel].power
    if listener.listening:
        elapsed = net.clock.now - listener.since
        listener.time += elapsed
        listener.busy_time += elapsed if power >= net.phy.sense_level else 0
        listener.energy += float(power) * elapsed
    listener.since = net.clock.now
    return listener


@outlined
def catch_up(net: Network, learner: int) -> None:
    """To be called before the power on a channel changes."""
    for channel in range(net.listeners.shape[1]):
        _catch_up(net, learner, channel)


@outlined
def _listen_on(net: Network, learner: int, channels: int) -> None:
    for channel in range(net.listeners.shape[1]):
        _catch_up(net, learner, channel).listening = (channels >> channel) & 1 == 1


@inlined
def follow(net: Network, radio: Record) -> None:
    """It has begun or ceased to send, or may have changed its channels."""
    if _is_needed(net, radio):
        _listen_on(net, radio.learner, 0 if radio.activity == TRANSMITTING else radio.channels)


@inlined
def identify(net: Network, radio: Record, frame: Record, decoded: int) -> None:
    """It lets go of a frame. A data frame's preamble names the BSS, by its colour."""
    if _is_needed(net, radio) and frame.bss != radio.bss and (decoded or frame.kind == DATA):
        net.overheard_at[radio.learner, frame.bss] = net.clock.now


@outlined
def close_step(net: Network, learner: int, held: bool) -> None:
    """If the action was `held`, the step is added to those before it."""
    for channel in range(net.listeners.shape[1]):
        own = _catch_up(net, learner, channel)
        if not held:
            own.step_time, own.step_busy_time, own.step_energy = 0, 0, 0.0
        own.step_time += own.time
        own.step_busy_time += own.busy_time
        own.step_energy += own.energy
        own.time, own.busy_time, own.energy = 0, 0, 0.0
