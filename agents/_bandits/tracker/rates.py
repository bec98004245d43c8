"""What the scout makes of its losses: how much more SNR an MCS needs than the signal says.

It weighs *guesses* of one form: all but a share of its frames meet interference, and then need so
many dB more. What a guess leaves unexplained is taken for collisions, which no MCS avoids. It plays
by a guess that it draws anew after each step, so the less it knows, the more it tries.
"""

import math

import numpy as np

from wifi_mab_env._inner.kernels import Record, inlined, outlined, rng
from wifi_mab_env._inner.support import Array

from . import physics
from .tables import GUESS, Tables

_EXTRAS_DB, _SHARES_SPARED = np.arange(-6, 46, 1.5), (0.0, 0.4, 0.7)
_USUAL_EXTRA_DB, _USUAL_EXTRA_WITHOUT_SIGNAL_DB = 15, 30
_TRUST_IN_SIGNAL = 0.85  # The prior chance that nothing more is needed.
_LEAST_FREE, _MOST_FREE = 0.2, 0.98  # The share of its frames that do not collide.
_FREE_BEFOREHAND, _COLLISIONS_REMEMBERED_S = 3, 2.0  # It begins as if so many steps had had none.


def first_guesses(sees_signal: bool) -> Array:
    pairs = [(db, share) for db in _EXTRAS_DB for share in _SHARES_SPARED if db > 0 or not share]
    guesses = np.zeros(len(pairs), GUESS)
    guesses["extra_db"], guesses["spared"] = extras_db, _ = np.transpose(pairs)
    usual_db = _USUAL_EXTRA_DB if sees_signal else _USUAL_EXTRA_WITHOUT_SIGNAL_DB
    prior, trust = np.exp(-abs(extras_db) / usual_db), _TRUST_IN_SIGNAL * sees_signal
    guesses["prior"] = (1 - trust) * prior / prior.sum() + trust * (extras_db == 0)
    guesses["weight"] = guesses["prior"]
    return guesses


@inlined
def _last_success(tables: Tables, context: Array) -> float:
    """The share of the last step's frames that got through, or -1 if it sent none.

    Without a feature of losses, it sees only whether any did.
    """
    habits = tables.habits
    if habits.losses >= 0:
        lost = min(max(context[habits.losses], 0.0), 1.0)
        has_delivered = tables.link.paid
        if habits.goodput >= 0:
            has_delivered = context[habits.goodput] > 0
        elif habits.delay >= 0:
            has_delivered = 0 < context[habits.delay] < 1
        return float(1 - lost) if lost > 0 or has_delivered else -1.0
    if habits.delay >= 0:
        delay = context[habits.delay]
        return -1.0 if delay <= 0 else 1.0 if delay < 1 else 0.0
    if context[habits.goodput] > 0:
        return 1.0
    return 0.0 if habits.queue < 0 or context[habits.queue] > 0 else -1.0


@inlined
def _weigh(tables: Tables, success: float) -> None:
    """By Bayes' rule. Then some weight returns to the prior, since the network may change."""
    link, habits, total = tables.link, tables.habits, 0.0
    kept = math.exp(-habits.step_s / _COLLISIONS_REMEMBERED_S)
    for guess in tables.guesses:
        decoded = physics.chance(guess, link.headroom_db + habits.leeway_db, link.softness_db)
        free = (link.successes + _FREE_BEFOREHAND) / (guess.expected + _FREE_BEFOREHAND)
        chance = max(min(max(free, _LEAST_FREE), _MOST_FREE) * decoded, 1 - _MOST_FREE)
        fit = success * math.log(chance) + (1 - success) * math.log(1 - chance)
        guess.weight *= math.exp(habits.step_weight * fit)
        guess.expected = kept * guess.expected + decoded
        total += guess.weight
    link.successes = kept * link.successes + success
    for guess in tables.guesses:
        guess.weight += habits.fading * (guess.prior * total - guess.weight)
        guess.weight /= total


@inlined
def _sharpened(guess: Record) -> float:
    """As if it had seen everything twice. Thompson's own draws would try too much."""
    return float(guess.weight * (guess.weight / guess.prior))


@inlined
def _draw(tables: Tables) -> None:
    guesses, total, chosen = tables.guesses, 0.0, 0
    for guess in guesses:
        total += _sharpened(guess)
    left = total * rng.uniform(tables.state)
    for k in range(len(guesses) - 1):
        left -= _sharpened(guesses[k])
        chosen += left > 0
    tables.link.extra_db, tables.link.spared = guesses[chosen].extra_db, guesses[chosen].spared


@outlined
def note_step(tables: Tables, context: Array, arm: int, reward: float, own_choice: bool) -> None:
    """`context` has the losses of the step before the one in which `arm` was played."""
    link, factor = tables.link, tables.factors[tables.habits.mcs]
    success = _last_success(tables, context)
    if link.known and success >= 0:
        _weigh(tables, success)
        _draw(tables)
    option = factor.first_option + arm // factor.place % (factor.end_option - factor.first_option)
    snr_db, link.softness_db = physics.forecast_snr(tables, context)
    link.headroom_db, link.known = snr_db - tables.options[option].value, own_choice
    link.paid = reward > 0 or not tables.habits.pays_for_success
