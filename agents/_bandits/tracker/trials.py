"""The scout's kernel. It plays its home, and tries other levels for as long as it has credit."""

import math

from wifi_mab_env._inner.kernels import inlined, kernel, outlined, rng
from wifi_mab_env._inner.support import Array

from . import belief, evidence, outlook, physics, prices, rates, turns
from .blocks import _SMALLEST_SCALE, add_step
from .evidence import is_at_home
from .tables import OF_NPCA, Tables, open_tables

# Credit is in seconds of the whole reward. A gain is relative, of its home over its defaults.
FIRST_CREDIT_S, _MOST_CREDIT_S = 0.18, 0.4
_INCOME, _SHARE_OF_GAIN, _FULL_GAIN = 0.013, 0.3, 0.3
_BOLDER_BY = 1.2  # At the full gain, its draws are wider by this much.
_STEP_ASIDE = 0.22  # The chance of that trial, with all its credit and no better idea.
_ROOM = 0.1  # Within this of a reward that cannot be bettered, it tries ever less.
_FAR_BEHIND = 0.16  # In scales, as is the next.
_ERROR_WANTED, _LONGEST_BLOCK = 0.24, 2.7  # In noise it keeps a choice for longer.


@inlined
def _effect(tables: Tables, weights: Array, d: int, level: int) -> float:
    k = tables.factors[d].first + level
    return float(weights[k] + weights[len(tables.levels)] * tables.capacities[k] - tables.prices[k])


@outlined
def _lead(tables: Tables, weights: Array, d: int, level: int) -> float:
    """Over the home."""
    return _effect(tables, weights, d, level) - _effect(tables, weights, d, tables.homes[d].level)


@inlined
def _doubt(tables: Tables, d: int, level: int) -> float:
    """The standard deviation of its lead."""
    covariance, first = tables.covariance, tables.factors[d].first
    k, home = first + level, first + tables.homes[d].level
    return math.sqrt(max(0.0, covariance[k, k] + covariance[home, home] - 2 * covariance[k, home]))


@outlined
def _best_level(tables: Tables, weights: Array, d: int, caution: float, creeps: bool) -> int:
    """The home wins a tie."""
    home = tables.homes[d]
    best, top = home.level, 1e-9
    if home.outlook == OF_NPCA:
        outlook.forecast_npca(tables, d)
    for level in range(tables.factors[d].end - tables.factors[d].first):
        lead = _lead(tables, weights, d, level) - caution * _doubt(tables, d, level)
        if lead > top and not (creeps and home.is_ordered and abs(level - home.level) > 1):
            best, top = level, lead
    return int(best)


@inlined
def _keep_accounts(tables: Tables) -> None:
    """Credit grows with time, and with what it has gained. Trials spend what they lose."""
    ledger, gain, loss = tables.ledger, 0.0, 0.0
    for d in range(len(tables.factors)):
        gain -= _lead(tables, tables.mean, d, tables.homes[d].usual)
        loss -= _lead(tables, tables.mean, d, tables.playing[d])
    ledger.gain = max(gain, ledger.gain * tables.task.kept)
    income = _INCOME + _SHARE_OF_GAIN * min(ledger.gain, _FULL_GAIN) - min(max(loss, 0.0), 1.0)
    ledger.credit_s += income * tables.state.steps * tables.habits.step_s
    ledger.credit_s = min(ledger.credit_s, _MOST_CREDIT_S)


@inlined
def _may_try(tables: Tables) -> bool:
    chance = abs(1 - tables.ledger.home_reward) / _ROOM if tables.habits.has_ceiling else 1.0
    has_means = tables.ledger.credit_s > 0 and tables.settings.explore > 0
    return bool(has_means and rng.uniform(tables.state) < chance)


@inlined
def _step_aside(tables: Tables, d: int) -> None:
    """To the next value above or below its home, whatever it believes of that."""
    factor, way, least = tables.factors[d], 2 * rng.below(tables.state, 2) - 1, math.inf
    home = tables.levels[factor.first + tables.homes[d].level].value
    for k in range(factor.first, factor.end if tables.homes[d].is_ordered else 0):
        distance = way * (tables.levels[k].value - home)
        if 0 < distance < least:
            tables.playing[d], least = k - factor.first, distance


@inlined
def _choose_trial(tables: Tables) -> None:
    """It tries the levels that a draw from its belief prefers."""
    state, drawn = tables.state, tables.drawn
    belief.draw(tables)
    bolder = _BOLDER_BY * min(tables.ledger.gain / _FULL_GAIN, 1.0) + tables.ledger.unrest
    for k in range(len(drawn) - 1):
        drawn[k] += bolder * (drawn[k] - tables.mean[k])
    for d in range(len(tables.factors)):
        tables.playing[d] = _best_level(tables, drawn, d, 0.0, tables.habits.creeps)
    chance = _STEP_ASIDE * tables.ledger.credit_s / _MOST_CREDIT_S
    if is_at_home(tables) and rng.uniform(state) < chance:
        _step_aside(tables, rng.below(state, len(tables.factors)))


@inlined
def _grope(tables: Tables) -> None:
    """Nothing has got through for a while, so it plays its defaults, any, and its home in turn."""
    turn = tables.state.empty_blocks % 3
    for d in range(len(tables.factors)):
        if turn == 0:
            tables.playing[d] = tables.homes[d].usual
        elif turn == 1 and tables.settings.explore:
            n_levels = tables.factors[d].end - tables.factors[d].first
            tables.playing[d] = rng.below(tables.state, n_levels)


@inlined
def _choose_levels(tables: Tables) -> None:
    state = tables.state
    for d in range(len(tables.factors)):
        best = _best_level(tables, tables.mean, d, tables.homes[d].caution, False)
        tables.homes[d].level = tables.playing[d] = best
    if not tables.ledger.active:
        return
    if state.empty_blocks > 1:
        _grope(tables)
    elif state.blocks < len(tables.opening):
        for d in range(len(tables.factors)):
            tables.playing[d] = tables.opening[state.blocks, d]
    elif _may_try(tables):
        _choose_trial(tables)


@inlined
def _end_block(tables: Tables) -> None:
    """It learns nothing from a block without traffic, nor from a long run of empty ones."""
    state, ledger = tables.state, tables.ledger
    was_at_home, is_empty = is_at_home(tables), state.squares == 0
    outlook.forecast(tables)
    if ledger.active and not (is_empty and (state.empty_blocks > 1 or state.blocks == 0)):
        evidence.learn(tables)
        _keep_accounts(tables)
        state.blocks += 1
    state.empty_blocks = state.empty_blocks + 1 if is_empty or not ledger.active else 0
    _choose_levels(tables)
    needed = state.noise / (_ERROR_WANTED * max(state.scale, _SMALLEST_SCALE)) ** 2
    longest = _LONGEST_BLOCK if state.blocks >= len(tables.opening) else 1.0  # All open in step.
    ledger.steps_wanted = round(tables.task.block_steps * min(max(needed, 1.0), longest))
    ledger.settling = 0 if was_at_home and is_at_home(tables) else tables.habits.settling_steps
    state.steps, state.total, state.squares, ledger.active = 0, 0.0, 0.0, False


@inlined
def _has_failed(tables: Tables) -> bool:
    """Whether a trial is already far behind the home."""
    state = tables.state
    error = math.sqrt(abs(state.noise) * tables.task.block_steps / state.steps)
    behind = tables.ledger.home_reward - state.total / state.steps
    may_end = tables.habits.gives_up and state.blocks >= len(tables.opening)
    return bool(
        may_end and behind > _FAR_BEHIND * state.scale + 2 * error and not is_at_home(tables)
    )


@inlined
def _is_active(tables: Tables, context: Array) -> bool:
    """False only if its features show that it has had no traffic."""
    habits = tables.habits
    if habits.goodput < 0 or habits.queue < 0 or habits.failure_rate < 0:
        return True
    return bool(context[habits.goodput] + context[habits.queue] + context[habits.failure_rate] > 0)


@kernel
def update(memory: Array, context: Array, arm: int, reward: float) -> None:
    tables = open_tables(memory)
    ledger, own_choice = tables.ledger, arm == physics.action(tables, context)
    tables.counts[arm] += 1
    if len(tables.guesses):
        rates.note_step(tables, context, arm, reward, own_choice)
    physics.note_signal(tables, context)
    tables.link.echo_db = physics.power_db(tables) if tables.habits.hears_own_power else 0.0
    if not own_choice:
        return
    if tables.habits.transmit >= 0:
        turns.count_chance(tables, context, reward)
        return
    outlook.note_occupancy(tables, context)
    if ledger.settling:
        ledger.settling -= 1
        return
    add_step(tables, reward)
    if tables.habits.peers > 0 and tables.task.power >= 0 and tables.state.signals > 0:
        prices.price_power(tables, context)
    ledger.active |= _is_active(tables, context)
    if tables.state.steps >= ledger.steps_wanted or _has_failed(tables):
        _end_block(tables)
