"""Random draws from the `rng` field of any record.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Its whole state is one word, so every
AP, flow and bandit has a stream of its own that is copied and pickled with it.
"""

import math

import numpy as np

from .jit import Record, inlined


@inlined
def _next_word(owner: Record) -> np.uint64:
    word: np.uint64 = owner.rng + np.uint64(0x9E3779B97F4A7C15)
    owner.rng = word
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def uniform(owner: Record) -> float:
    """Uniform on [0, 1)."""
    return float(np.int64(_next_word(owner) >> np.uint64(11))) * 2.0**-53


@inlined
def below(owner: Record, n: int) -> int:
    """Uniform on 0 to n - 1."""
    return int(uniform(owner) * n)


@inlined
def exponential(owner: Record) -> float:
    """Exponential with mean 1."""
    return -math.log(1.0 - uniform(owner))


@inlined
def normal(owner: Record) -> float:
    """Standard normal, by Box and Muller's method."""
    return math.sqrt(2.0 * exponential(owner)) * math.cos(2.0 * math.pi * uniform(owner))
