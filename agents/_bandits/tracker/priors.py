"""The scout's factors. Each starts at the device's own value, and leaving that has a cost."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wifi_mab_env._inner.problems import Problem, numbering, phy
from wifi_mab_env._inner.support import ConfigError, checks, show

from ..meanings import ABSENT, is_unordered, nearest, place_of, usual
from .factors import _MARGINS_DB, _PRIORS, SHARED_REWARDS, Factor, Prior, _ordered, factor_for
from .tables import BY_SIGNAL, CHANNELS, PLAIN

SLOTS_PER_STATION = 4
TIMED_REWARDS = "delay", "deadline", "timely-goodput"
_LESS_MARGIN_DB = 0.5
# Where its losses guide the MCS, the reward has only to trim it, and least if it sees every loss.
_TRIMS_DB, _OF_TRIM = (-4, -2, 0, 2, 4, 8, 14), Prior(lambda db: db / 3, 0.06, 0.06)
_OF_FINE_TRIM = _OF_TRIM._replace(spread=0.02)
_WORTH_OF_RATE = 0.65  # An exponent: an exchange has overheads that no rate shortens.
_PRIMARY_SPREAD, _ALLOCATION_SPREAD = 0.28, 0.1
_UNORDERED_SPREAD, _UNORDERED_COST, _NPCA_SPREAD = 0.25, 0.07, 0.08
_OF_WIDTH, _OF_MARGIN = Prior(float, 0.0, 0.18), Prior(lambda db: db / 3, 0.13, 0.07)
_COST_FACTOR, _SPREAD_FACTOR = 0.78, 0.7  # Of the tracker's priors, and of the next ones.
_FAMILIES = {
    r"cw_..": Prior(math.log2, 0.03, 0.18),
    r"aifsn_..": Prior(lambda slots: slots / 3, 0.02, 0.18),
    r"txop_.._us": Prior(lambda us: math.log2(1 + us / 1024), -0.025, 0.2),
    r"(shared_power|guest_power_\d+)_dbm": Prior(lambda dbm: dbm / 5, 0.02, 0.1),
    r"npca_min_duration_us": Prior(lambda us: math.log2(256 + us), 0.01, 0.04),
    r"puncturing": Prior(float, 0.0, 0.25),
}
# Where OBSS/PD can work, which is without RTS/CTS, it is likely to pay in goodput.
_COSTS_UNDER_REUSE = {"tx_power_dbm": 0.1, "obss_pd_dbm": -0.03}
# Shorter A-MPDUs may save a deadline. But one bad trial can fill a queue, and ruin the mean delay.
_AMPDU_UNDER_DEADLINES = 0.3, 2.0  # Factors of the cost and the spread.
_COST_FACTOR_UNDER_DELAY, _OF_AMPDU_UNDER_DELAY = 2, 4


def checked_configuration(own: Mapping[str, Any]) -> dict[str, Any]:
    """It may come from a file."""
    if not isinstance(own, Mapping):
        raise ConfigError(f"a configuration must be a table; got {show(own)}")
    for key, value in own.items():
        name = f"the configuration's {key}"
        if key == "bonding":
            checks.choice(name, value, ("static", "dynamic"))
        elif key in ("cw_min", "stations", "widest"):
            checks.integer(name, value, 1, numbering.ALL_WINDOWS[-1])
        elif key.startswith(("channels", "bands_")):
            if not isinstance(value, list | tuple):
                raise ConfigError(f"{name} must be a list; got {show(value)}")
        elif not isinstance(value, bool):
            checks.finite(name, value)
    return {key: tuple(each) if isinstance(each, list) else each for key, each in own.items()}


def _own_option(name: str, values: Sequence[Any], own: Mapping[str, Any]) -> int:
    if name == "station_cw" and "stations" in own:  # Its window no longer doubles.
        return nearest(values, max(own["cw_min"], SLOTS_PER_STATION * own["stations"]))
    if name not in own:
        return usual(name, values)
    if (value := own[name]) in values:
        return values.index(value)
    return usual(name, values) if is_unordered(name) else nearest(values, value)


def _allocations(problem: Problem, name: str, own: Mapping[str, Any], draw: int) -> Factor:
    """It starts on one of those that are most like its own. Options are alike if they have the same
    primary, or near widths."""
    options = problem.options[name]
    width, primary = own.get(f"width_of_{name}", 1), own.get(numbering.primary_field(name) or "")
    unlike = [
        (abs(len(block) - width), block != own.get(name), first != primary)
        for block, first in options
    ]
    starts = [k for k, each in enumerate(unlike) if each == min(unlike)]
    widths = [numbering.width_of(block) for block, _ in options]
    rows = [(first - 1.0, 0.0, block[0] - 1, numbering.width_of(block)) for block, first in options]
    factor = _ordered(name, CHANNELS, widths, starts[draw % len(starts)], rows, _OF_WIDTH)
    primaries = [first for _, first in options]
    covariance = _PRIMARY_SPREAD**2 * np.equal.outer(primaries, primaries)
    covariance += _ALLOCATION_SPREAD**2 * np.eye(len(options))
    kind = CHANNELS if name == "channels" else PLAIN
    return factor._replace(kind=kind, covariance=factor.covariance + covariance)


def _unordered(name: str, values: Sequence[Any], start: int) -> Factor:
    """Each value has an effect of its own."""
    levels = [(k, float(value if name == "npca_primary" else k)) for k, value in enumerate(values)]
    others = np.arange(len(values)) != start
    spread, cost = (
        (_NPCA_SPREAD, 0.0) if name == "npca_primary" else (_UNORDERED_SPREAD, _UNORDERED_COST)
    )
    return Factor(PLAIN, [], levels, start, -cost * others, spread**2 * np.eye(len(values)))


def _prior(problem: Problem, name: str, own: Mapping[str, Any]) -> Prior | None:
    family = "shared power" if name == "tx_power_dbm" and problem.reward in SHARED_REWARDS else name
    known = (prior for pattern, prior in _FAMILIES.items() if re.fullmatch(pattern, name))
    if not (prior := next(known, _PRIORS.get(family))):
        return None
    cost, spread = prior.cost * _COST_FACTOR, prior.spread * _SPREAD_FACTOR
    may_reuse = "obss_pd_dbm" in problem.options and own.get("rts_cts") is False
    if may_reuse and not (name == "obss_pd_dbm" and problem.reward in TIMED_REWARDS):
        cost = _COSTS_UNDER_REUSE.get(family, cost)
    if problem.reward == "delay":  # Nothing is taken to shorten it before a trial has shown so.
        factor = _OF_AMPDU_UNDER_DELAY if name == "ampdu_bytes" else _COST_FACTOR_UNDER_DELAY
        cost = factor * max(cost, 0.0)
    elif problem.reward in TIMED_REWARDS and name == "ampdu_bytes":
        cost, spread = cost * _AMPDU_UNDER_DEADLINES[0], spread * _AMPDU_UNDER_DEADLINES[1]
    return Prior(prior.units, cost, spread)


def follows_losses(problem: Problem, physics: bool) -> bool:
    """Whether it chooses an MCS, and some feature shows that frames are lost."""
    telling = "loss_rate", "failure_rate", "delay", "goodput"
    sees_losses = any(place_of(problem, feature) != ABSENT for feature in telling)
    return physics and "mcs" in problem.options and sees_losses


def scouts_factor(
    problem: Problem, name: str, own: Mapping[str, Any], physics: bool, draw: int
) -> Factor:
    if numbering.primary_field(name):
        return _allocations(problem, name, own, draw)
    values, factor = dict(problem.controls)[name], factor_for(problem, name, physics, draw)
    if name == "mcs" and follows_losses(problem, physics):
        worths = (phy.bits_per_symbol(mcs, 0, 1) ** _WORTH_OF_RATE for mcs in values)
        rows = [(phy.HALF_LOSS_DB[m], worth, 0, 0) for m, worth in zip(values, worths, strict=True)]
        prior = _OF_TRIM if place_of(problem, "loss_rate") == ABSENT else _OF_FINE_TRIM
        return _ordered(name, BY_SIGNAL, _TRIMS_DB, _TRIMS_DB.index(0), rows, prior)
    if factor.kind == BY_SIGNAL:
        margins_db = [each - _LESS_MARGIN_DB for each in _MARGINS_DB]
        return _ordered(name, BY_SIGNAL, margins_db, factor.start, factor.options, _OF_MARGIN)
    if factor.kind != PLAIN:
        return factor
    start = _own_option(name, values, own)
    if is_unordered(name):
        return _unordered(name, values, start)
    return _ordered(name, PLAIN, values, start, prior=_prior(problem, name, own))
