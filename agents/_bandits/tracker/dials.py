"""A dial for each control: its notches in order, and what any AP may expect of them.

Effects are relative gains in goodput. Distances are in strides: a doubling, 5 dB, or one MCS.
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
_MOST_NOTCHES = 24
_MARGINS_DB = (-12, -8, -5, -3, -1, 1, 3, 5, 8, 12, 16, 21, 27, 34)
_USUAL_MARGIN_DB = 1
_SLOTS_PER_STATION = 2.0 ** np.arange(-1, 7.5, 0.5)
_USUAL_SLOTS_PER_STATION = 8  # Bianchi's sqrt(2 * collision / slot), for a collision of 300 µs.
_PRIMARY_SPREAD, _ALLOCATION_SPREAD = 0.5, 0.1
_UNKNOWN_SPREAD = 0.15  # Of a control with no line below, whose values are each a stride apart.


class Expectation(NamedTuple):
    strides: Callable[[float], float]
    cost: float
    """Of each stride away from the usual value."""
    spread: float
    """The standard deviation of a stride's effect."""


_EXPECTATIONS = {
    "channels": Expectation(float, 0.0, 0.15),
    "cw": Expectation(math.log2, 0.08, 0.1),
    "tx_power_dbm": Expectation(lambda dbm: dbm / 5, 0.15, 0.15),
    "obss_pd_dbm": Expectation(lambda dbm: dbm / 5, 0.02, 0.12),
    "cca_dbm": Expectation(lambda dbm: dbm / 5, 0.02, 0.15),
    "mcs": Expectation(float, 0.0, 0.25),
    "ampdu_bytes": Expectation(math.log2, 0.06, 0.15),
    "rts_cts": Expectation(float, 0.0, 0.25),
    "station_cw": Expectation(math.log2, 0.0, 0.15),
    # Less power only costs a learner, unless what its neighbours gain counts too.
    "shared power": Expectation(lambda dbm: dbm / 5, 0.0, 0.25),
    # The dials of `mcs` and `station_cw`, where a feature says roughly what they should be.
    "margin": Expectation(lambda db: db / 3, 0.1, 0.1),
    "slots": Expectation(math.log2, 0.04, 0.06),
}


class Dial(NamedTuple):
    kind: int
    options: list[tuple[float, float, int, int]]
    """Rows of the table `options`."""
    notches: list[tuple[int, float]]
    """Rows of the table `notches`."""
    start: int
    mean: Array
    covariance: Array


def _ordered(
    name: str,
    kind: int,
    values: Sequence[float],
    start: int,
    options: Sequence[tuple[float, float, int, int]] = (),
) -> Dial:
    """Effects add up stride by stride from the usual value, so near values have like effects."""
    strides, cost, spread = _EXPECTATIONS.get(name) or (sorted(values).index, 0.0, _UNKNOWN_SPREAD)
    x = np.array([strides(value) - strides(values[start]) for value in values])
    kept = np.arange(len(x))
    if len(x) > _MOST_NOTCHES and kind != CHANNELS:
        even = np.linspace(x.min(), x.max(), _MOST_NOTCHES - 1)
        kept = np.union1d(abs(x[:, None] - even).argmin(axis=0), [start])
    x = x[kept]
    shared = np.minimum.outer(abs(x), abs(x)) * (np.outer(x, x) > 0)
    notches = [(k, values[k]) for k in kept.tolist()]
    covariance = spread**2 * (shared + 0.25 * np.outer(x, x))
    return Dial(
        kind, list(options), notches, kept.tolist().index(start), -cost * abs(x), covariance
    )


def _channels(options: list[tuple[Any, ...]], draw: int) -> Dial:
    """Options are alike if they have the same primary, or near widths."""
    widths = [numbering.width_of(block) for block, _ in options]
    rows = [(0.0, 0.0, block[0] - 1, numbering.width_of(block)) for block, _ in options]
    narrowest = [k for k, width in enumerate(widths) if width == min(widths)]
    dial = _ordered("channels", CHANNELS, widths, narrowest[draw % len(narrowest)], rows)
    primaries = [primary for _, primary in options]
    covariance = _PRIMARY_SPREAD**2 * np.equal.outer(primaries, primaries)
    covariance += _ALLOCATION_SPREAD**2 * np.eye(len(options))
    return dial._replace(covariance=dial.covariance + covariance)


def _unordered(n_values: int, start: int) -> Dial:
    """Each value has an effect of its own."""
    notches = [(k, float(k)) for k in range(n_values)]
    covariance = _PRIMARY_SPREAD**2 * np.eye(n_values)
    return Dial(PLAIN, [], notches, start, np.zeros(n_values), covariance)


def dial_for(problem: Problem, name: str, physics: bool, draw: int) -> Dial:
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
