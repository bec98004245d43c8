"""Each control as a factor of an additive model: its levels, and the prior of their effects.

Effects are relative gains in goodput. Distances are in units: a doubling, 5 dB, or one MCS.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner.problems import Problem, numbering, phy
from wifi_mab_env._inner.support import Array

from ..meanings import ABSENT, is_unordered, place_of, usual
from .tables import BY_SIGNAL, BY_STATIONS, CHANNELS, PLAIN

SHARED_REWARDS = ("mean-goodput", "min-goodput", "proportional-fair")
_MOST_LEVELS = 24
_MARGINS_DB = (-12, -8, -5, -3, -1, 1, 3, 5, 8, 12, 16, 21, 27, 34)
_USUAL_MARGIN_DB = 1
_SLOTS_PER_STATION = 2.0 ** np.arange(-1, 7.5, 0.5)
_USUAL_SLOTS_PER_STATION = 8  # Bianchi's sqrt(2 * collision / slot), for a collision of 300 µs.
_PRIMARY_SPREAD, _ALLOCATION_SPREAD = 0.5, 0.1
_UNKNOWN_SPREAD = 0.15  # Of a control with no line below, whose values are each a unit apart.


class Prior(NamedTuple):
    units: Callable[[float], float]
    cost: float
    """Of each unit away from the usual value."""
    spread: float
    """The standard deviation of a unit's effect."""


_PRIORS = {
    "channels": Prior(float, 0.0, 0.15),
    "cw": Prior(math.log2, 0.08, 0.1),
    "tx_power_dbm": Prior(lambda dbm: dbm / 5, 0.15, 0.15),
    "obss_pd_dbm": Prior(lambda dbm: dbm / 5, 0.02, 0.12),
    "cca_dbm": Prior(lambda dbm: dbm / 5, 0.02, 0.15),
    "mcs": Prior(float, 0.0, 0.25),
    "ampdu_bytes": Prior(math.log2, 0.06, 0.15),
    "rts_cts": Prior(float, 0.0, 0.25),
    "station_cw": Prior(math.log2, 0.0, 0.15),
    # Less power only costs a learner, unless what its neighbours gain counts too.
    "shared power": Prior(lambda dbm: dbm / 5, 0.0, 0.25),
    # The factors of `mcs` and `station_cw`, where a feature says roughly what they should be.
    "margin": Prior(lambda db: db / 3, 0.1, 0.1),
    "slots": Prior(math.log2, 0.04, 0.06),
}


class Factor(NamedTuple):
    kind: int
    options: list[tuple[float, float, int, int]]
    """Rows of the table `options`."""
    levels: list[tuple[int, float]]
    """Rows of the table `levels`."""
    start: int
    mean: Array
    covariance: Array


def _ordered(
    name: str,
    kind: int,
    values: Sequence[float],
    start: int,
    options: Sequence[tuple[float, float, int, int]] = (),
    prior: Prior | None = None,
) -> Factor:
    """Effects add up unit by unit from the usual value, so near values have like effects."""
    units, cost, spread = prior or _PRIORS.get(name) or (sorted(values).index, 0.0, _UNKNOWN_SPREAD)
    x = np.array([units(value) - units(values[start]) for value in values])
    kept = np.arange(len(x))
    if len(x) > _MOST_LEVELS and kind != CHANNELS:
        even = np.linspace(x.min(), x.max(), _MOST_LEVELS - 1)
        kept = np.union1d(abs(x[:, None] - even).argmin(axis=0), [start])
    x = x[kept]
    shared = np.minimum.outer(abs(x), abs(x)) * (np.outer(x, x) > 0)
    levels = [(k, values[k]) for k in kept.tolist()]
    covariance = spread**2 * (shared + 0.25 * np.outer(x, x))
    return Factor(
        kind, list(options), levels, kept.tolist().index(start), -cost * abs(x), covariance
    )


def _channels(options: list[tuple[Any, ...]], draw: int) -> Factor:
    """Options are alike if they have the same primary, or near widths."""
    widths = [numbering.width_of(block) for block, _ in options]
    rows = [(0.0, 0.0, block[0] - 1, numbering.width_of(block)) for block, _ in options]
    narrowest = [k for k, width in enumerate(widths) if width == min(widths)]
    factor = _ordered("channels", CHANNELS, widths, narrowest[draw % len(narrowest)], rows)
    primaries = [primary for _, primary in options]
    covariance = _PRIMARY_SPREAD**2 * np.equal.outer(primaries, primaries)
    covariance += _ALLOCATION_SPREAD**2 * np.eye(len(options))
    return factor._replace(covariance=factor.covariance + covariance)


def _unordered(n_values: int, start: int) -> Factor:
    """Each value has an effect of its own."""
    levels = [(k, float(k)) for k in range(n_values)]
    covariance = _PRIMARY_SPREAD**2 * np.eye(n_values)
    return Factor(PLAIN, [], levels, start, np.zeros(n_values), covariance)


def factor_for(problem: Problem, name: str, physics: bool, draw: int) -> Factor:
    """`draw` is a random number, so that learners start on different channels."""
    values = dict(problem.controls)[name]
    if name == "channels":
        return _channels(problem.options[name], draw)
    if numbering.primary_field(name):  # The feature `occupancy` says nothing of this band.
        return _channels(problem.options[name], draw)._replace(kind=PLAIN)
    if is_unordered(name):
        return _unordered(len(values), usual(name, values))
    if physics and name == "mcs" and place_of(problem, "signal") != ABSENT:
        rows = [(phy.HALF_LOSS_DB[mcs], phy.bits_per_symbol(mcs, 0, 1), 0, 0) for mcs in values]
        return _ordered("margin", BY_SIGNAL, _MARGINS_DB, _MARGINS_DB.index(_USUAL_MARGIN_DB), rows)
    if physics and name == "station_cw" and place_of(problem, "stations") != ABSENT:
        slots, rows = _SLOTS_PER_STATION.tolist(), [(cw, 0.0, 0, 0) for cw in values]
        return _ordered("slots", BY_STATIONS, slots, slots.index(_USUAL_SLOTS_PER_STATION), rows)
    shared_power = name == "tx_power_dbm" and problem.reward in SHARED_REWARDS
    return _ordered("shared power" if shared_power else name, PLAIN, values, usual(name, values))
