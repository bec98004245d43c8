"""EXP3 (Auer, Cesa-Bianchi, Freund and Schapire, 2002)."""

import math
from typing import NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, inlined, kernel, record, rng
from wifi_mab_env._inner.support import Array, checks

from .base import Bandit, Kernels, Setting, checked_arms


class Exp3Tables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    log_weights: Array
    masked: Array  # At the last `select`: an update needs the probability that its arm had.


_LAYOUT = Layout(
    Exp3Tables,
    settings=Table(record(gamma=np.float64, eta=np.float64), 0),
    state=Table(record(rng=np.uint64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
    log_weights=Table(np.float64),
    masked=Table(np.bool_),
)
_open = _LAYOUT.open


@inlined
def _fill_probabilities(exp3: Exp3Tables) -> int:
    """Returns the number of allowed arms."""
    scores, gamma = exp3.scores, exp3.settings.gamma
    top, total, allowed = -math.inf, 0.0, 0
    for arm in range(len(scores)):
        if not exp3.masked[arm]:
            top, allowed = max(top, exp3.log_weights[arm]), allowed + 1
    for arm in range(len(scores)):
        scores[arm] = 0.0 if exp3.masked[arm] else math.exp(exp3.log_weights[arm] - top)
        total += scores[arm]
    for arm in range(len(scores)):
        if not exp3.masked[arm]:
            scores[arm] = (1 - gamma) * scores[arm] / total + gamma / allowed
    return allowed


@kernel
def _score(memory: Array, context: Array) -> None:
    _fill_probabilities(_open(memory))


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    exp3 = _open(memory)
    for arm in range(len(mask)):
        exp3.masked[arm] = not mask[arm]
    _fill_probabilities(exp3)
    left, chosen = rng.uniform(exp3.state), 0
    for arm in range(len(mask)):
        if mask[arm] and left >= 0:
            left, chosen = left - exp3.scores[arm], arm
    return chosen


@kernel
def _update(memory: Array, context: Array, arm: int, reward: float) -> None:
    exp3 = _open(memory)
    exp3.counts[arm] += 1
    exp3.masked[arm] = False
    allowed = _fill_probabilities(exp3)
    exp3.log_weights[arm] += exp3.settings.eta * reward / (allowed * exp3.scores[arm])


class EXP3(Bandit):
    """Plays each of the K allowed arms with the probability

        p = (1 - gamma) * w / sum(w) + gamma / K

    and multiplies the played arm's weight w by exp(eta * reward / (K * p)). `eta=gamma` is the
    original; the default is larger, since rewards here seldom span 0 to 1. `scores` gives p under
    the last mask. It needs rewards from 0 to 1, and ignores the context.
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _update)
    _stored = ("state", "counts", "log_weights", "masked")
    _reward_range = (0.0, 1.0)
    gamma, eta = Setting(), Setting()

    def __init__(
        self, n_arms: int, gamma: float = 0.05, eta: float = 0.25, seed: int | None = None
    ) -> None:
        n_arms = checked_arms(n_arms)
        settings = {
            "n_arms": n_arms,
            "gamma": checks.number("gamma", gamma, 1e-9, 1),
            "eta": checks.number("eta", eta, 0, 1e9),
        }
        super().__init__(n_arms, 0, seed, settings, log_weights=(n_arms,), masked=(n_arms,))
