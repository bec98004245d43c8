"""Random draws from the `rng` field of any record.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Its whole state is one word, so every
AP, flow and bandit has a stream of its own that is copied and pickled with it.
"""

import math

import numpy as np

from .jit import Array, Record, inlined, outlined

_LAYERS = 1024


def _ziggurat_edges() -> Array:
    """The right edges of layers of equal area under exp(-x) (Marsaglia and Tsang, 2000)."""
    tail_start = 9.256164544265543  # With this, the top layer ends at height 1.
    area = (tail_start + 1) * math.exp(-tail_start)
    edges = [tail_start + 1, tail_start]
    while len(edges) < _LAYERS:
        edges.append(-math.log(area / edges[-1] + math.exp(-edges[-1])))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.exp(-_EDGES)


@inlined
def _next_word(owner: Record) -> np.uint64:
    word: np.uint64 = owner.rng + np.uint64(0x9E3779B97F4A7C15)
    owner.rng = word
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def _fraction(word: np.uint64) -> float:
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(owner: Record) -> float:
    """Uniform on [0, 1)."""
    return _fraction(_next_word(owner))


@inlined
def below(owner: Record, n: int) -> int:
    """Uniform on 0 to n - 1."""
    return int(uniform(owner) * n)


@outlined
def _exponential_at_edge(owner: Record, layer: int, x: float) -> float:
    """The one draw in 150 that lands in the tail, or where the curve crosses a layer."""
    if layer == 0:
        return float(_EDGES[1]) - math.log(1.0 - uniform(owner))
    low, high = _HEIGHTS[layer], _HEIGHTS[layer + 1]
    if low + uniform(owner) * (high - low) < math.exp(-x):
        return x
    return -math.log(1.0 - uniform(owner))  # Rejected: any exact method may start afresh.


@inlined
def exponential(owner: Record) -> float:
    """Exponential with mean 1, by the ziggurat method, which seldom needs a logarithm."""
    word = _next_word(owner)
    layer = int(np.int64(word) & (_LAYERS - 1))
    x: float = _fraction(word) * _EDGES[layer]
    return x if x < _EDGES[layer + 1] else _exponential_at_edge(owner, layer, x)


@inlined
def normal(owner: Record) -> float:
    """Standard normal, by Box and Muller's method."""
    return math.sqrt(2.0 * exponential(owner)) * math.cos(2.0 * math.pi * uniform(owner))
