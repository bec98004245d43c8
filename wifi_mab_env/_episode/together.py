"""One compiled step of all the learners of a network, where they choose together.

That is so where a step is a stretch of time, and with `transmit` in lockstep.
"""

from collections.abc import Callable
from typing import NamedTuple

from .._core.pauses import PAUSED
from .._core.state import NEVER, TICKS_PER_S, Network, open_network
from .._numba import Array, inlined, kernel, long_kernel
from .._task import features, steps
from .calls import Stepped
from .engines import ENGINES

REWARD, CYCLES, CYCLE_MS, DELIVERED, TIMED_OUT, CHANCE = COLUMNS = range(6)
"""Of a learner's row of outcomes. `CYCLE_MS` is the cycles' mean."""


@kernel
def order(memory: Array, first: int, numbers: Array, levels: Array) -> None:
    """Store the arrays of a `Move` for the learners from `first` on, as far as there are any."""
    net = open_network(memory)
    for part in range(min(len(numbers), len(net.learners) - first)):
        net.orders[first + part] = numbers[part]
        for row in range(levels.shape[1]):
            for k in range(levels.shape[2]):
                net.levels[first + part, row, k] = levels[part, row, k]


@kernel
def order_all(memories: Array, numbers: Array, levels: Array) -> None:
    """The same for each row of `memories`: `numbers` is [network, learner]."""
    for k in range(len(memories)):
        order(memories[k], 0, numbers[k], levels[k])


class Together(NamedTuple):
    """With a `hold` of 0, each only waits for the first turn."""

    play: Callable[[Network, Array, Array, int, Array, Array], tuple[float, bool]]
    """For other kernels. It takes the traces, an action for each learner and `hold`, and fills a
    row of observations and one of outcomes for each. Returns the time, and whether it is over.
    After a pause, the time is PAUSED."""
    step: Callable[[Array, Array, Array, int, Array, Array], tuple[float, bool]]
    """The same, for Python."""
    hold_orders: Callable[[Network, Array, int, int, Array], Stepped]
    """`Calls.hold_action` for a controller. It plays what `order` has stored, not the action."""
    step_orders: Callable[[Array, Array, int, int, Array], Stepped]
    """The same, for Python."""


def _together(engine: str) -> Together:
    (_, next_turn, act), open_network = ENGINES[engine]

    @inlined
    def hold_all(net: Network, traces: Array, actions: Array, hold: int) -> bool:
        """False if the network has paused."""
        first = net.learners[0]
        while next_turn(net, traces, NEVER) != PAUSED:
            if first.finished or first.steps == hold:
                return True
            for learner in range(len(net.learners)):
                net.learners[learner].repeating = first.steps > 0
                act(net, learner, actions[learner])
        return False

    @inlined
    def play(
        net: Network, traces: Array, actions: Array, hold: int, observations: Array, outcomes: Array
    ) -> tuple[float, bool]:
        if not hold_all(net, traces, actions, hold):
            return float(PAUSED), False
        finished = net.learners[0].finished
        for k in range(len(net.learners)):
            learner, own = net.learners[k], outcomes[k]
            features.observe(net, traces, k, observations[k])
            cycles, reward, total_ms, delivered, _, _, cut_offs = steps.take_outcome(net, learner)
            own[REWARD], own[CYCLES], own[CYCLE_MS] = reward, cycles, total_ms / max(1, cycles)
            own[DELIVERED], own[TIMED_OUT] = delivered, cut_offs > 0
            own[CHANCE] = learner.choosing and not finished
        return net.clock.now / TICKS_PER_S, finished

    @long_kernel
    def step(
        memory: Array, traces: Array, actions: Array, hold: int, observed: Array, outcomes: Array
    ) -> tuple[float, bool]:
        return play(open_network(memory), traces, actions, hold, observed, outcomes)

    @inlined
    def hold_orders(net: Network, traces: Array, action: int, hold: int, obs: Array) -> Stepped:
        if not hold_all(net, traces, net.orders, hold):
            return 0.0, False, 0.0, PAUSED, 0.0, 0, False
        finished = net.learners[0].finished
        features.observe_all(net, traces, obs)
        n, rewards, cycles, total_ms, delivered, cut_offs = len(net.learners), 0.0, 0, 0.0, 0, 0
        for k in range(n):
            own = steps.take_outcome(net, net.learners[k])
            cycles, rewards, total_ms = cycles + own[0], rewards + own[1], total_ms + own[2]
            delivered, cut_offs = delivered + own[3], cut_offs + own[6]
        time_s, cycle_ms = net.clock.now / TICKS_PER_S, total_ms / max(1, cycles)
        return rewards / n, finished, time_s, cycles, cycle_ms, delivered, cut_offs > 0

    @long_kernel
    def step_orders(memory: Array, traces: Array, action: int, hold: int, obs: Array) -> Stepped:
        return hold_orders(open_network(memory), traces, action, hold, obs)

    return Together(play, step, hold_orders, step_orders)


TOGETHER = {engine: _together(engine) for engine in ENGINES}
