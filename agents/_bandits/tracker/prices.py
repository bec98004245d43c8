"""What the scout charges itself for levels that gain at its neighbours' cost.

Among learners with selfish rewards, each would take such a level, and all would end up with less.
A price is a relative loss of reward, so a level is still taken if it gains more than that.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from wifi_mab_env._inner.kernels import inlined
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array

from . import physics
from .factors import SHARED_REWARDS, Factor
from .tables import Tables

# For each control, the price of a dB, and the dB above its own setting that are free.
_OF_THRESHOLDS = {"cca_dbm": (0.024, 0), "obss_pd_dbm": (0.06, 10)}
_OF_NO_GUEST = 0.25
_MANY_PEERS = 0.6  # The share of learners among its neighbours from which it pays in full.
_OF_SPARE_DB = 0.04
_ENOUGH_SNR_DB, _SOFTNESSES_SPARED = 42, 2  # The fastest MCS, with room for some interference.


def weight_of_peers(problem: Problem, own: Mapping[str, Any]) -> float:
    """From 0 to 1. Legacy neighbours return no favour, and a shared reward needs no prices."""
    if problem.reward in SHARED_REWARDS or problem.agents == "controller":
        return 0.0
    return float(min(max(own.get("peers", 0), 0) / _MANY_PEERS, 1))


def fixed_prices(problem: Problem, name: str, factor: Factor, weight: float) -> Array:
    options, values = map(np.array, zip(*factor.levels, strict=True))
    if name in _OF_THRESHOLDS:
        price, free_db = _OF_THRESHOLDS[name]
        return np.asarray(weight * price * np.maximum(values - values[factor.start] - free_db, 0))
    if weight and re.fullmatch(r"guest_\d+", name):  # A guest is always a peer.
        return np.asarray(_OF_NO_GUEST * (np.take(dict(problem.controls)[name], options) == 0))
    return np.zeros(len(values))


@inlined
def price_power(tables: Tables, context: Array) -> None:
    """It pays for the dB that it does not need."""
    factor = tables.factors[tables.task.power]
    snr_db, softness_db = physics.forecast_snr(tables, context)
    spare_db = snr_db - _SOFTNESSES_SPARED * softness_db - _ENOUGH_SNR_DB
    enough_dbm = tables.levels[factor.first + tables.playing[tables.task.power]].value - spare_db
    price = tables.habits.peers * _OF_SPARE_DB
    for k in range(factor.first, factor.end):
        tables.prices[k] = price * max(0.0, tables.levels[k].value - enough_dbm)
