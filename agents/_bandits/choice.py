"""Picking an arm. `state` is the record that holds the bandit's generator."""

import math

from wifi_mab_env._inner.kernels import Record, inlined, rng
from wifi_mab_env._inner.support import Array


@inlined
def wins_tie(state: Record, ties: int) -> bool:
    """Whether the latest of `ties` equal arms takes over, so that each is as likely."""
    return ties == 1 or rng.below(state, ties) == 0


@inlined
def best_arm(state: Record, scores: Array, mask: Array) -> int:
    """The allowed arm with the highest score. Ties are broken at random."""
    best, top, ties = 0, -math.inf, 0
    for arm in range(len(mask)):
        if not scores[arm] < top and mask[arm]:  # Written so that even a NaN gives an allowed arm.
            ties = ties + 1 if scores[arm] == top else 1
            top = scores[arm]
            if wins_tie(state, ties):
                best = arm
    return best


@inlined
def random_arm(state: Record, mask: Array) -> int:
    """Uniform over the allowed arms."""
    allowed = 0
    for arm in range(len(mask)):
        allowed += mask[arm]
    skip = rng.below(state, allowed)
    for arm in range(len(mask)):
        skip -= mask[arm]
        if skip < 0:
            return arm
    return 0
