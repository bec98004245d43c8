"""Stepping many networks on one thread or several.

The networks are cut into a part for each thread. A board has a counter for each part, from which
any thread claims the next network, and a last one for the networks that have had their turn.

So that Ctrl-C is seen, a step may take several rounds. A thread that has worked for long leaves its
further networks to the next round, as it does one that pauses.
"""

from collections.abc import Callable

import numpy as np

from .._core.pauses import PAUSED
from .._core.state import Network
from .._numba import Array, atomics, inlined, kernel, long_kernel
from . import calls
from .engines import ENGINES
from .together import TOGETHER

# With one agent, the results are observations and three arrays with these rows and a column for
# each network.
REWARD, TIME_S, CYCLE_MS = range(3)
CYCLES, DELIVERED = range(2)
FINISHED, TIMED_OUT, TERMINATED = range(3)

# With several, they are observations, the outcomes that `together` names, and a row of these.
CLOCK_S, OVER = range(2)

Results = tuple[Array, ...]
StepOne = Callable[[Network, Array, Array, int, Results, int], bool]
"""Steps the k-th network with its row of the actions, and fills in its results unless it pauses."""

SKIP = -1
"""In place of a network's first action: it needs no step, or has had it."""

LEADER = 0
"""The part of the thread that has asked for the step."""

_COUNTERS_APART = 16  # So that no two share a cache line.
_PATIENCE = 30_000  # Looks at a counter before a thread gives up its core: some 0.2 ms.


def new_board(n_parts: int, n_networks: int) -> Array:
    """As a step leaves it, with nothing to claim."""
    return np.full((n_parts + 1, _COUNTERS_APART), n_networks, np.int64)


@kernel
def all_in_range(actions: Array, n_actions: int) -> bool:
    valid = True
    for action in actions:
        valid &= 0 <= action < n_actions
    return valid


@kernel
def all_done(actions: Array) -> bool:
    done = True
    for k in range(len(actions)):
        done &= actions[k, 0] == SKIP
    return done


@kernel
def all_stepped(board: Array, n_networks: int) -> bool:
    stepped: int = atomics.add(board[len(board) - 1], 0)
    return stepped == n_networks


@inlined
def _start_of(part: int, board: Array, n_networks: int) -> int:
    return part * n_networks // (len(board) - 1)


@inlined
def _wait_for_work(own_part: int, board: Array, n_networks: int) -> bool:
    end, looks = _start_of(own_part + 1, board, n_networks), 0
    while looks < _PATIENCE and atomics.add(board[own_part], 0) >= end:
        looks += 1
    return looks < _PATIENCE


def _one_agent(hold_action: Callable[..., calls.Stepped]) -> StepOne:
    @inlined
    def step(net: Network, traces: Array, actions: Array, hold: int, out: Results, k: int) -> bool:
        observations, reals, counts, flags = out
        result = hold_action(net, traces, actions[0], hold, observations[k])
        reward, finished, time_s, cycles, cycle_ms, delivered, timed_out = result
        reals[REWARD, k], reals[TIME_S, k], reals[CYCLE_MS, k] = reward, time_s, cycle_ms
        counts[CYCLES, k], counts[DELIVERED, k] = cycles, delivered
        # Seldom, which is well: all threads share these cache lines.
        if flags[FINISHED, k] != finished or flags[TIMED_OUT, k] != timed_out:
            flags[FINISHED, k], flags[TIMED_OUT, k] = finished, timed_out
        return cycles != PAUSED

    return step


def _several_agents(play: Callable[..., tuple[float, bool]]) -> StepOne:
    @inlined
    def step(net: Network, traces: Array, actions: Array, hold: int, out: Results, k: int) -> bool:
        observations, outcomes, ends = out
        time_s, over = play(net, traces, actions, hold, observations[k], outcomes[k])
        ends[k, CLOCK_S], ends[k, OVER] = time_s, over
        return time_s != PAUSED

    return step


def _work(engine: str, step_one: StepOne) -> Callable[..., tuple[int, bool]]:
    open_network = ENGINES[engine].open

    @long_kernel
    def work(
        own_part: int,
        board: Array,
        memories: Array,
        traces: Array,
        actions: Array,
        hold: int,
        results: Results,
    ) -> tuple[int, bool]:
        """Lead one round, or help with rounds until none comes.

        A thread starts with its own part, which is in its cache, and goes on to the others. So
        the leader waits only for networks that a helper has begun. It gets the number that it
        has dealt with itself, and whether the rest are complete.
        """
        n, n_parts = len(actions), len(board) - 1
        if own_part == LEADER:
            atomics.swap(board[n_parts], 0)
            for part in range(n_parts):
                atomics.swap(board[part], _start_of(part, board, n))
        while own_part == LEADER or _wait_for_work(own_part, board, n):
            stepped, busy = 0, 0.0
            for turn in range(n_parts):
                part = (own_part + turn) % n_parts
                end = _start_of(part + 1, board, n)
                while True:
                    k = atomics.add(board[part], 1)
                    if k >= end:
                        break
                    stepped += 1
                    if actions[k, 0] != SKIP and busy < 1:
                        net = open_network(memories[k])
                        before = net.clock.instants
                        if step_one(net, traces, actions[k], hold, results, k):
                            actions[k, 0] = SKIP
                        busy += (net.clock.instants - before) / net.rules.pause_mask
            atomics.add(board[n_parts], stepped)
            if own_part == LEADER:
                looks = 0
                while looks < _PATIENCE and not all_stepped(board, n):
                    looks += 1
                return stepped, looks < _PATIENCE
        return 0, False

    return work


WORK = {name: _work(name, _one_agent(own.hold_action)) for name, own in calls.CALLS.items()}
CONTROLLERS_WORK = {
    name: _work(name, _one_agent(own.hold_orders)) for name, own in TOGETHER.items()
}
TEAMS_WORK = {name: _work(name, _several_agents(own.play)) for name, own in TOGETHER.items()}
