"""Random draws from the `rng` field of any record.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Its whole state is one word, so every
AP, flow and bandit has a stream of its own that is copied and pickled with it. That word only
counts, so a batch of draws can be made side by side.
"""

import math

import numpy as np

from .._numba import Array, Record, inlined, vectorised

BATCH = 64
LONGEST_GAP = 1 << 51  # 26 days, which is longer than any episode.

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_ONE_BITS = np.float64(1).view(np.int64)
_ROOT_HALF_BITS = np.sqrt(0.5).view(np.int64)
_LN_2 = math.log(2)


@inlined
def _mixed(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def _next_word(owner: Record) -> np.uint64:
    owner.rng += _INCREMENT
    return _mixed(owner.rng)


@inlined
def skip(owner: Record, draws: int) -> None:
    owner.rng += np.uint64(draws) * _INCREMENT


@inlined
def uniform(owner: Record) -> float:
    """Uniform on [0, 1)."""
    return float(np.int64(_next_word(owner) >> np.uint64(11))) * 2.0**-53


@inlined
def below(owner: Record, n: int) -> int:
    """Uniform on 0 to n - 1."""
    return int(uniform(owner) * n)


@inlined
def quickly_below(owner: Record, n: int) -> int:
    """As `below` for an n up to 2**15, without the way through floating point."""
    return int(np.int64(_next_word(owner) >> np.uint64(33)) * n >> 31)


@inlined
def _log(x: float) -> float:
    """ln(x) to 12 digits, without the library's call, which would keep a loop from vectorising."""
    # x = m * 2**exponent with m near 1, and ln(m) = 2 artanh(s), whose series is short there.
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    z = s * s
    zz = z * z
    tail = (2 / 9 + 2 / 11 * z) + 2 / 13 * zz  # In pairs, which the CPU works out side by side.
    series = (2 + 2 / 3 * z) + zz * (2 / 5 + 2 / 7 * z) + zz * zz * tail
    return float(np.int32(exponent) * _LN_2 + s * series)


@inlined
def _exponential(word: np.uint64) -> float:
    from_one_to_two = np.int64(np.int64(word >> np.uint64(12)) | _ONE_BITS).view(np.float64)
    return -_log(2 - from_one_to_two)


@inlined
def exponential(owner: Record) -> float:
    """With a mean of 1."""
    return _exponential(_next_word(owner))


@inlined
def _rounded_down(x: float) -> int:
    """For 0 <= x < 2**52. AVX2 has no conversion to int64; see `lanes.float_bits`."""
    return int(np.float64(np.floor(x) + 2.0**52).view(np.int64) & ((1 << 52) - 1))


@vectorised
def fill_with_gaps(owner: Record, gaps: Array, mean: float, offset: float) -> None:
    """A batch of exponential draws plus `offset`, rounded down."""
    word = owner.rng
    for k in range(BATCH):
        word += _INCREMENT
        gaps[k] = np.int64(_mixed(word))
    for k in range(BATCH):  # Two short chains of arithmetic overlap better than one long one.
        gap = _exponential(np.uint64(np.int64(gaps[k]))) * mean + offset
        gaps[k] = _rounded_down(gap if gap < LONGEST_GAP else float(LONGEST_GAP))
    owner.rng = word


@inlined
def normal(owner: Record) -> float:
    """Standard normal, by Box and Muller's method."""
    radius = math.sqrt(2.0 * exponential(owner))
    return radius * math.cos(2.0 * math.pi * uniform(owner))
