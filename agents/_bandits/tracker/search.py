"""The best notches under given weights, found one dial at a time."""

import math

from wifi_mab_env._inner.kernels import outlined, rng
from wifi_mab_env._inner.support import Array

from .tables import Tables

_SWEEPS = 2


@outlined
def _effect(tables: Tables, weights: Array, notches: Array) -> float:
    total, pair = 0.0, len(tables.notches)
    for d in range(len(notches)):
        own = tables.dials[d].first + notches[d]
        total += weights[own] + weights[len(weights) - 2] * tables.rooms[own]
        for other in range(d):
            lean = tables.notches[tables.dials[other].first + notches[other]].lean
            total += weights[pair] * tables.notches[own].lean * lean
            pair += 1
    return total


@outlined
def _climb(tables: Tables, weights: Array, notches: Array) -> float:
    top = -math.inf
    for turn in range(_SWEEPS * len(notches)):
        d = turn % len(notches)
        best, top = notches[d], _effect(tables, weights, notches)
        for notch in range(tables.dials[d].end - tables.dials[d].first):
            notches[d] = notch
            effect = _effect(tables, weights, notches)
            if effect > top:
                best, top = notch, effect
        notches[d] = best
    return top


@outlined
def scatter(tables: Tables, notches: Array) -> None:
    for d in range(len(notches)):
        notches[d] = rng.below(tables.state, tables.dials[d].end - tables.dials[d].first)


@outlined
def improve(tables: Tables, weights: Array, notches: Array) -> None:
    """Climbs from `notches`, and from a random start too, since pairs can make a second peak."""
    scatter(tables, tables.trial)
    if _climb(tables, weights, tables.trial) > _climb(tables, weights, notches):
        for d in range(len(notches)):
            notches[d] = tables.trial[d]
