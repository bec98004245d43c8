"""What the scout makes of a block's rewards."""

import math

from wifi_mab_env._inner.kernels import inlined, outlined

from . import belief
from .blocks import _LEAST_NOISE, _SMALLEST_SCALE, block_reward, follow_noise, follow_scale
from .tables import Tables

CREDIT_AFTER_CHANGE_S = 0.17
_INTERCEPT_DRIFT = 0.055  # A standard deviation for the shortest block, in scales.
_KEPT_AFTER_CHANGE, _KEPT_AFTER_FALL = 0.65, 0.4
_FALL = 0.4  # To less than this share of the reward that it expected.
_UNREST_AFTER_FALL, _UNREST_KEPT = 2.0, 0.85
_ODD_MISFIT = 4.0  # In variances.
_HOME_WEIGHT = 0.3  # Of a block, in the average of the home's reward.


@outlined
def is_at_home(tables: Tables) -> bool:
    away = 0
    for d in range(len(tables.factors)):
        away += tables.playing[d] != tables.homes[d].level
    return away == 0


@inlined
def _set_apart(tables: Tables, variance: float) -> None:
    """The levels being tried may be unlike their neighbours, which then need not follow them."""
    for d in range(len(tables.factors)):
        if tables.playing[d] != tables.homes[d].level:
            k = tables.factors[d].first + tables.playing[d]
            tables.covariance[k, k] += variance / max(tables.state.scale, _SMALLEST_SCALE) ** 2


@inlined
def learn(tables: Tables) -> None:
    """Only a surprise at home is taken for a change of the network."""
    state, ledger, at_home = tables.state, tables.ledger, is_at_home(tables)
    length, (reward, scatter) = state.steps / tables.task.block_steps, block_reward(tables)
    follow_scale(tables, reward, tables.habits.least_scale)
    drift = (_INTERCEPT_DRIFT * state.scale) ** 2 * length
    if state.blocks == 0:
        state.noise, ledger.home_reward = scatter * length, reward
        tables.mean[len(tables.mean) - 1] = reward
    if state.blocks == 0 or state.empty_blocks > 1:
        drift = (10 * state.scale) ** 2
    usual = state.noise / length
    noise = max(usual, (usual + scatter) / 2) + (_LEAST_NOISE * state.scale) ** 2
    belief.fill_terms(tables)
    belief.forget(tables, math.pow(tables.task.kept, length), drift)
    mean, variance = belief.predict(tables)
    misfit = (reward - mean) ** 2 / (variance + noise)
    if at_home and 0 < tables.settings.surprise**2 < misfit:
        kept = _KEPT_AFTER_CHANGE
        if reward < _FALL * mean:
            kept, ledger.unrest = _KEPT_AFTER_FALL, _UNREST_AFTER_FALL
        belief.forget(tables, kept, (reward - mean) ** 2)
        ledger.credit_s = max(ledger.credit_s, CREDIT_AFTER_CHANGE_S)
    elif misfit > _ODD_MISFIT:
        _set_apart(tables, (misfit / _ODD_MISFIT - 1) * (variance + noise))
    belief.observe(tables, reward, noise)
    follow_noise(tables, scatter * length, misfit, noise * length)
    ledger.unrest *= _UNREST_KEPT
    if at_home:
        ledger.home_reward += _HOME_WEIGHT * (reward - ledger.home_reward)
