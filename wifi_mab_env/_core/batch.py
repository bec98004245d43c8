"""Stepping many networks, each with one learner, in one call."""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from .._numba import Array, compiled, kernel
from . import calls
from .state import open_network

# Rows of the three result arrays, which have a column for each network.
REWARD, TIME_S, CYCLE_MS = range(3)
CYCLES, DELIVERED = range(2)
FINISHED, TIMED_OUT, TERMINATED = range(3)

_COUNTERS_APART = 16  # So that no two share a cache line.


@kernel
def all_in_range(actions: Array, n_actions: int) -> bool:
    valid = True
    for action in actions:
        valid &= 0 <= action < n_actions
    return valid


def _claim_next(typing_context: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = context.make_array(counter)(context, builder, args[0]).data
        return builder.atomic_rmw("add", address, address.type.pointee(1), "monotonic")

    return counter.dtype(counter), generate


_claim: Any = intrinsic(_claim_next)
"""_claim(counter): counter[0], which then grows by one. No two threads get the same number."""


@kernel
def step_unclaimed(
    claimed: Array,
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
    """Step the networks from `claimed[0]` to before `end`. A negative action skips its network."""
    while True:
        k = _claim(claimed)
        if k >= end:
            return
        if actions[k] >= 0:
            reward, finished, time_s, cycles, cycle_ms, delivered, timed_out = calls.hold_action(
                open_network(memories[k]), traces, actions[k], hold, observations[k]
            )
            reals[REWARD, k], reals[TIME_S, k], reals[CYCLE_MS, k] = reward, time_s, cycle_ms
            counts[CYCLES, k], counts[DELIVERED, k] = cycles, delivered
            if finished or timed_out:  # Seldom, which is well: all threads share these cache lines.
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
    """Each thread keeps to its part, which is in its cache, and then helps with the next."""
    claimed = np.empty((n_parts, _COUNTERS_APART), np.int64)
    for part in range(n_parts):
        claimed[part, 0] = part * len(actions) // n_parts
    for thread in numba.prange(n_parts):
        for turn in range(2):
            part = (int(thread) + turn) % n_parts
            end = (part + 1) * len(actions) // n_parts
            step_unclaimed(
                claimed[part],
                end,
                memories,
                traces,
                actions,
                hold,
                observations,
                reals,
                counts,
                flags,
            )
