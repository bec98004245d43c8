"""The calls that Python makes into the core. Callers check learners and actions first."""

from .._numba import Array, inlined, kernel, long_kernel
from . import cycle, delays, queue, traffic
from .shared import events
from .state import NEVER, NOBODY, TICKS_PER_S, Network, open_network

Stepped = tuple[float, bool, float, int, float, int, bool]
"""The reward, whether the episode has ended, and the values of a step's `info`."""


@kernel
def start(memory: Array) -> None:
    """Make the first random draws of a freshly built network."""
    net = open_network(memory)
    traffic.start_flows(net)
    for index in range(len(net.aps)):
        queue.draw_errors(net, net.aps[index])
        net.errors[index].mpdus_before_next = net.error_gaps[index, 0] - 1


@long_kernel
def advance(memory: Array, traces: Array, until: int) -> int:
    return events.advance(open_network(memory), traces, until)


@kernel
def begin_cycle(memory: Array, learner: int, action: int) -> None:
    cycle.begin(open_network(memory), learner, action)


@kernel
def observe(memory: Array, traces: Array, learner: int, observation: Array) -> None:
    cycle.observe(open_network(memory), traces, learner, observation)


@kernel
def take_outcome(memory: Array, learner: int) -> tuple[int, float, float, int, int, int, int]:
    return cycle.take_outcome(open_network(memory).learners[learner])


@kernel
def status(memory: Array, learner: int) -> tuple[float, bool]:
    """The time in seconds, and whether the episode has ended for `learner`."""
    net = open_network(memory)
    return net.clock.now / TICKS_PER_S, net.learners[learner].finished


@kernel
def catch_up(memory: Array, traces: Array) -> None:
    """Bring every queue and histogram up to date, so that the counters can be read."""
    net = open_network(memory)
    for index in range(len(net.aps)):
        traffic.admit(net, traces, net.aps[index])
        delays.count_noted(net, net.aps[index])


@inlined
def hold_action(net: Network, traces: Array, action: int, hold: int, observation: Array) -> Stepped:
    """Play `action` for `hold` cycles of the only learner. With 0, only wait for its turn."""
    learner = net.learners[0]
    for cycles_left in range(hold, -1, -1):
        events.advance(net, traces, NEVER)
        if learner.finished or cycles_left == 0:
            break
        cycle.begin(net, 0, action)
    cycle.observe(net, traces, 0, observation)
    cycles, reward, total_ms, delivered, _, _, cut_offs = cycle.take_outcome(learner)
    time_s, cycle_ms = net.clock.now / TICKS_PER_S, total_ms / max(1, cycles)
    return reward, learner.finished, time_s, cycles, cycle_ms, delivered, cut_offs > 0


@kernel
def step(memory: Array, traces: Array, action: int, hold: int, observation: Array) -> Stepped:
    return hold_action(open_network(memory), traces, action, hold, observation)


@long_kernel
def play_fixed(memory: Array, traces: Array, actions: Array, until: int) -> None:
    """Run to `until`, each learner starting all its cycles with its entry of `actions`."""
    net = open_network(memory)
    while True:
        learner = events.advance(net, traces, until)
        if learner == NOBODY:
            return
        if not net.learners[learner].finished:
            cycle.begin(net, learner, actions[learner])
