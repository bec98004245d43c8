"""The calls that Python makes into the core. Callers check learners and actions first."""

from . import cycle, queue, traffic
from .events import advance
from .jit import Array, kernel, long_kernel
from .state import NEVER, NOBODY, TICKS_PER_S, open_network


@kernel
def start(memory: Array) -> None:
    """Make the first random draws of a freshly built network."""
    net = open_network(memory)
    traffic.start_flows(net)
    for index in range(len(net.aps)):
        net.aps[index].mpdus_before_loss = queue.draw_mpdus_before_loss(net.rules, net.aps[index])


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
def admit_all(memory: Array, traces: Array) -> None:
    """Bring every queue up to date, so that the counters can be read."""
    net = open_network(memory)
    for index in range(len(net.aps)):
        traffic.admit(net, traces, net.aps[index])


@kernel
def step(
    memory: Array, traces: Array, action: int, hold: int, observation: Array
) -> tuple[float, bool, tuple[int, float, float, int, int, int, int]]:
    """Play `action` for `hold` cycles of the only learner. Returns `status` and `take_outcome`."""
    learner = open_network(memory).learners[0]
    for _ in range(hold):
        if learner.finished:
            break
        begin_cycle(memory, 0, action)
        advance(memory, traces, NEVER)
    observe(memory, traces, 0, observation)
    time_s, finished = status(memory, 0)
    return time_s, finished, take_outcome(memory, 0)


@long_kernel
def play_fixed(memory: Array, traces: Array, actions: Array, until: int) -> None:
    """Run to `until`, each learner starting all its cycles with its entry of `actions`."""
    learners = open_network(memory).learners
    while True:
        learner = advance(memory, traces, until)
        if learner == NOBODY:
            return
        if not learners[learner].finished:
            begin_cycle(memory, learner, actions[learner])
