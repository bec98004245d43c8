"""Stepping many networks, each with one learner, in one call."""

import numba

from . import calls
from .jit import Array, compiled, kernel
from .state import open_network

# Rows of the three result arrays, which have a column for each network.
REWARD, TIME_S, CYCLE_MS = range(3)
CYCLES, DELIVERED = range(2)
FINISHED, TIMED_OUT = range(2)


@kernel
def step_range(
    first: int,
    end: int,
    memories: Array,
    traces: Array,
    actions: Array,
    hold: int,
    observations: Array,
    reals: Array,
    counts: Array,
    flags: Array,
) -> None:
    """Step the networks from `first` to before `end`. A negative action skips its network."""
    for k in range(first, end):
        if actions[k] >= 0:
            reward, finished, time_s, cycles, cycle_ms, delivered, timed_out = calls.hold_action(
                open_network(memories[k]), traces, actions[k], hold, observations[k]
            )
            reals[REWARD, k], reals[TIME_S, k], reals[CYCLE_MS, k] = reward, time_s, cycle_ms
            counts[CYCLES, k], counts[DELIVERED, k] = cycles, delivered
            flags[FINISHED, k], flags[TIMED_OUT, k] = finished, timed_out


@compiled(parallel=True, _nrt=True)
def step_on_all_cores(
    n_parts: int,
    memories: Array,
    traces: Array,
    actions: Array,
    hold: int,
    observations: Array,
    reals: Array,
    counts: Array,
    flags: Array,
) -> None:
    for part in numba.prange(n_parts):
        first, end = part * len(actions) // n_parts, (part + 1) * len(actions) // n_parts
        step_range(first, end, memories, traces, actions, hold, observations, reals, counts, flags)
