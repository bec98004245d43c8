"""The calls that Python makes into the core. Callers check learners and actions first.

Those that use the protocol's steps exist once for each of the `engines`.
"""

from collections.abc import Callable
from typing import NamedTuple

from .._core import delays, traffic
from .._core.pauses import PAUSED
from .._core.state import NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, Network, open_network
from .._numba import Array, inlined, kernel, long_kernel
from .._task import features, measures, steps
from .engines import ENGINES

Stepped = tuple[float, bool, float, int, float, int, bool]
"""The reward, whether the episode has ended, and the values of a step's `info`. After a pause,
its `cycles` are PAUSED, and the rest means nothing."""


@kernel
def take_outcome(memory: Array, learner: int) -> tuple[int, float, float, int, int, int, int]:
    net = open_network(memory)
    return steps.take_outcome(net, net.learners[learner])


@kernel
def last_step(
    memory: Array, learner: int, whole: bool, goodputs_mbps: Array
) -> tuple[float, float, float, int]:
    """Its length in ms, goodput and mean delay, and how many others the learner watches. Each gets
    a row of `goodputs_mbps`: its party, and its goodput or, if it does not count, -1."""
    net = open_network(memory)
    own = net.learners[learner]
    pooled, own.pooled = own.pooled, own.pooled and whole
    step = measures.whole_step(net, own)
    for k in range(own.end_heard - own.first_heard):
        heard = net.heard[own.first_heard + k]
        active, goodput_mbps = measures.heard_in_whole_step(own, heard)
        goodputs_mbps[k, 0] = heard.party
        goodputs_mbps[k, 1] = goodput_mbps if active and heard.in_scope else -1.0
    own.pooled = pooled
    n_heard = own.end_heard - own.first_heard
    return step.duration / TICKS_PER_MS, step.goodput_mbps, step.delay_ms, n_heard


@kernel
def status(memory: Array, learner: int) -> tuple[float, bool]:
    """The time in seconds, and whether the episode has ended for `learner`."""
    net = open_network(memory)
    return net.clock.now / TICKS_PER_S, net.learners[learner].finished


class Calls(NamedTuple):
    start: Callable[[Array], None]
    """Make the first random draws of a freshly built network."""
    run: Callable[[Array, Array, Array, int], int]
    """Run until a given time, each learner taking its entry of the actions. With no actions, stop
    at the first turn. Returns its learner, NOBODY or PAUSED."""
    act: Callable[[Array, int, int, bool], None]
    """The flag says that the action is held on from the previous step."""
    step: Callable[[Array, Array, int, int, Array], Stepped]
    """Play an action for some steps of the only learner. With 0, only wait for its turn."""
    hold_action: Callable[[Network, Array, int, int, Array], Stepped]
    """The same, for other kernels."""
    observe: Callable[[Array, Array, int, bool, Array], None]
    """Without the flag, it leaves out the earlier steps of a held action."""
    catch_up: Callable[[Array, Array], None]
    """Bring every queue and histogram up to date, so that the counters can be read."""


def _calls(engine: str) -> Calls:
    (start_medium, next_turn, take_action), open_network = ENGINES[engine]
    # Releasing the GIL would show in a step of the shared medium.
    step_kernel = kernel if engine == "shared" else long_kernel

    @kernel
    def start(memory: Array) -> None:
        traffic.start_flows(open_network(memory))
        start_medium(open_network(memory))

    @long_kernel
    def run(memory: Array, traces: Array, actions: Array, until: int) -> int:
        net = open_network(memory)
        while True:
            learner = next_turn(net, traces, until)
            if learner in (NOBODY, PAUSED) or len(actions) == 0:
                return learner
            if not net.learners[learner].finished:
                take_action(net, learner, actions[learner])

    @kernel
    def act(memory: Array, learner: int, action: int, repeating: bool) -> None:
        net = open_network(memory)
        net.learners[learner].repeating = repeating
        take_action(net, learner, action)

    @inlined
    def hold_action(net: Network, traces: Array, action: int, hold: int, obs: Array) -> Stepped:
        learner = net.learners[0]
        while True:
            if next_turn(net, traces, NEVER) == PAUSED:
                return 0.0, False, 0.0, PAUSED, 0.0, 0, False
            if learner.finished or learner.steps == hold:
                break
            learner.repeating = learner.steps > 0
            take_action(net, 0, action)
        features.observe(net, traces, 0, obs)
        cycles, reward, total_ms, delivered, _, _, cut_offs = steps.take_outcome(net, learner)
        time_s, cycle_ms = net.clock.now / TICKS_PER_S, total_ms / max(1, cycles)
        return reward, learner.finished, time_s, cycles, cycle_ms, delivered, cut_offs > 0

    @step_kernel
    def step(memory: Array, traces: Array, action: int, hold: int, observation: Array) -> Stepped:
        return hold_action(open_network(memory), traces, action, hold, observation)

    @kernel
    def observe(memory: Array, traces: Array, learner: int, whole: bool, obs: Array) -> None:
        net = open_network(memory)
        own = net.learners[learner]
        pooled, own.pooled = own.pooled, own.pooled and whole
        features.observe(net, traces, learner, obs)
        own.pooled = pooled

    @kernel
    def catch_up(memory: Array, traces: Array) -> None:
        net = open_network(memory)
        for index in range(len(net.aps)):
            traffic.admit(net, traces, net.aps[index])
        for index in range(len(net.contenders)):
            traffic.admit(net, traces, net.contenders[index])
        for index in range(len(net.queues)):
            delays.count_noted(net, net.queues[index])

    return Calls(start, run, act, step, hold_action, observe, catch_up)


CALLS = {engine: _calls(engine) for engine in ENGINES}
