"""The calls that Python makes into the core. Callers check learners and actions first.

Those that run the event loop exist once for each medium, so that neither pays for compiling the
other's.
"""

from collections.abc import Callable
from typing import NamedTuple

from .._core import delays, traffic
from .._core.state import NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, Network, open_network
from .._numba import Array, inlined, kernel, long_kernel
from .._task import features, steps

Stepped = tuple[float, bool, float, int, float, int, bool]
"""The reward, whether the episode has ended, and the values of a step's `info`."""


@kernel
def observe(memory: Array, traces: Array, learner: int, observation: Array) -> None:
    features.observe(open_network(memory), traces, learner, observation)


@kernel
def take_outcome(memory: Array, learner: int) -> tuple[int, float, float, int, int, int, int]:
    net = open_network(memory)
    return steps.take_outcome(net, net.learners[learner])


@kernel
def last_step(memory: Array, learner: int, goodputs_mbps: Array) -> tuple[float, float, float, int]:
    """Its length in ms, goodput and mean delay, and how many others the learner watches. Each gets
    a row of `goodputs_mbps`: its number, and its goodput or, if it does not count, -1."""
    net = open_network(memory)
    own, step = net.learners[learner], net.steps[learner]
    for k in range(own.end_heard - own.first_heard):
        heard = net.heard[own.first_heard + k]
        goodputs_mbps[k, 0] = heard.bss + 1
        goodputs_mbps[k, 1] = heard.goodput_mbps if heard.active and heard.in_scope else -1.0
    n_heard = own.end_heard - own.first_heard
    return step.duration / TICKS_PER_MS, step.goodput_mbps, step.delay_ms, n_heard


@kernel
def status(memory: Array, learner: int) -> tuple[float, bool]:
    """The time in seconds, and whether the episode has ended for `learner`."""
    net = open_network(memory)
    return net.clock.now / TICKS_PER_S, net.learners[learner].finished


@kernel
def catch_up(memory: Array, traces: Array) -> None:
    """Bring every queue and histogram up to date, so that the counters can be read."""
    net = open_network(memory)
    for index in range(0 if net.rules.spatial else len(net.aps)):
        traffic.admit(net, traces, net.aps[index])
    for index in range(len(net.contenders)):
        traffic.admit(net, traces, net.contenders[index])
    for index in range(len(net.links)):
        delays.count_noted(net, net.links[index])


class Calls(NamedTuple):
    start: Callable[[Array], None]
    """Make the first random draws of a freshly built network."""
    run: Callable[[Array, Array, Array, int], int]
    """Run until a given time, each learner taking its entry of the actions. With no actions, stop
    at the first turn. Returns its learner, or NOBODY."""
    act: Callable[[Array, int, int], None]
    step: Callable[[Array, Array, int, int, Array], Stepped]
    """Play an action for some steps of the only learner. With 0, only wait for its turn."""
    hold_action: Callable[[Network, Array, int, int, Array], Stepped]
    """The same, for other kernels."""


def _calls(medium: str) -> Calls:
    start_medium, next_turn, take_action = steps.STEPS[medium]
    # Releasing the GIL would show in a step of the shared medium.
    step_kernel = kernel if medium == "shared" else long_kernel

    @kernel
    def start(memory: Array) -> None:
        traffic.start_flows(open_network(memory))
        start_medium(open_network(memory))

    @long_kernel
    def run(memory: Array, traces: Array, actions: Array, until: int) -> int:
        net = open_network(memory)
        while True:
            learner = next_turn(net, traces, until)
            if learner == NOBODY or len(actions) == 0:
                return learner
            if not net.learners[learner].finished:
                take_action(net, learner, actions[learner])

    @kernel
    def act(memory: Array, learner: int, action: int) -> None:
        take_action(open_network(memory), learner, action)

    @inlined
    def hold_action(net: Network, traces: Array, action: int, hold: int, obs: Array) -> Stepped:
        learner = net.learners[0]
        for steps_left in range(hold, -1, -1):
            next_turn(net, traces, NEVER)
            if learner.finished or steps_left == 0:
                break
            take_action(net, 0, action)
        features.observe(net, traces, 0, obs)
        cycles, reward, total_ms, delivered, _, _, cut_offs = steps.take_outcome(net, learner)
        time_s, cycle_ms = net.clock.now / TICKS_PER_S, total_ms / max(1, cycles)
        return reward, learner.finished, time_s, cycles, cycle_ms, delivered, cut_offs > 0

    @step_kernel
    def step(memory: Array, traces: Array, action: int, hold: int, observation: Array) -> Stepped:
        return hold_action(open_network(memory), traces, action, hold, observation)

    return Calls(start, run, act, step, hold_action)


CALLS = {medium: _calls(medium) for medium in steps.STEPS}
