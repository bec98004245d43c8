"""E-RLB, the epsilon-greedy RMSProp linear bandit (Casasnovas et al., 2025)."""

import math
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, kernel, record, rng
from wifi_mab_env._inner.support import Array, checks

from .base import Bandit, Kernels, Setting, checked_sizes
from .choice import best_arm, random_arm

_STABILISER = 1e-8
_real = np.float64


class ErlbTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    # [feature, arm]
    raw_weights: Array
    mean_squares: Array
    weights: Array


_LAYOUT = Layout(
    ErlbTables,
    settings=Table(
        record(
            epsilon=_real, eta=_real, gamma=_real, alpha_ema=_real, sticky=np.int64, satisfied=_real
        ),
        0,
    ),
    state=Table(record(rng=np.uint64, stuck_arm=np.int64, patience=np.int64), 0),
    counts=Table(np.int64),
    scores=Table(_real),
    raw_weights=Table(_real, 2),
    mean_squares=Table(_real, 2),
    weights=Table(_real, 2),
)
_open = _LAYOUT.open


@kernel
def _score(memory: Array, context: Array) -> None:
    erlb = _open(memory)
    scores = erlb.scores
    for arm in range(len(scores)):
        scores[arm] = 0.0
    for i in range(len(context)):
        feature, weights = context[i], erlb.weights[i]
        for arm in range(len(scores)):
            scores[arm] += feature * weights[arm]


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    erlb = _open(memory)
    if erlb.state.patience and mask[erlb.state.stuck_arm]:
        return int(erlb.state.stuck_arm)
    if rng.uniform(erlb.state) < erlb.settings.epsilon:
        return random_arm(erlb.state, mask)
    _score(memory, context)
    return best_arm(erlb.state, erlb.scores, mask)


@kernel
def _update(memory: Array, context: Array, arm: int, reward: float) -> None:
    erlb = _open(memory)
    settings, state = erlb.settings, erlb.state
    eta, gamma, alpha_ema = settings.eta, settings.gamma, settings.alpha_ema
    raw, mean_squares, weights = erlb.raw_weights, erlb.mean_squares, erlb.weights
    erlb.counts[arm] += 1
    error = -reward
    for i in range(len(context)):
        error += context[i] * raw[i, arm]
    for i in range(len(context)):
        gradient = error * context[i]
        mean_square = gamma * mean_squares[i, arm] + (1 - gamma) * gradient * gradient
        # A feature that stays zero would decay into subnormal numbers, which are slow.
        mean_squares[i, arm] = mean_square if mean_square > 1e-100 else 0.0
        raw[i, arm] -= eta * gradient / math.sqrt(mean_square + _STABILISER)
        weights[i, arm] = alpha_ema * weights[i, arm] + (1 - alpha_ema) * raw[i, arm]
    if reward >= settings.satisfied:
        state.stuck_arm, state.patience = arm, settings.sticky
    else:
        state.patience = max(0, state.patience - 1)


class ERLB(Bandit):
    """Plays a random allowed arm with probability `epsilon`, or else the largest theta_ema' x.

    The played arm learns by RMSProp:

        g = (theta' x - reward) x
        v = gamma v + (1 - gamma) g^2
        theta = theta - eta g / sqrt(v + 1e-8)
        theta_ema = alpha_ema theta_ema + (1 - alpha_ema) theta

    With `sticky` above 0 it is sticky epsilon-greedy: an arm that gives a reward of at least
    `satisfied` is kept, with no exploring, until `sticky` rounds in a row have given less.
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _update)
    _stored = ("state", "counts", "raw_weights", "mean_squares", "weights")
    n_features = Setting()
    epsilon = Setting()
    eta = Setting()
    gamma = Setting()
    alpha_ema = Setting()
    sticky = Setting()
    satisfied = Setting()

    def __init__(
        self,
        n_arms: int,
        n_features: int,
        epsilon: float = 0.02,
        eta: float = 0.086,
        gamma: float = 0.87,
        alpha_ema: float = 0.22,
        seed: int | None = None,
        *,
        sticky: int = 0,
        satisfied: float = 0.7,
    ) -> None:
        settings: dict[str, Any] = checked_sizes(n_arms, n_features) | {
            "epsilon": checks.number("epsilon", epsilon, 0, 1),
            "eta": checks.number("eta", eta, 0, 1e6, exclude_low=True),
            "gamma": checks.number("gamma", gamma, 0, 1, exclude_low=True),
            "alpha_ema": checks.number("alpha_ema", alpha_ema, 0, 1),
            "sticky": checks.integer("sticky", sticky, 0, 10**9),
            "satisfied": checks.finite("satisfied", satisfied),
        }
        if settings["alpha_ema"] == 1:
            raise checks.ConfigError("alpha_ema must be below 1, or the bandit never learns")
        shape = settings["n_features"], settings["n_arms"]
        shapes = dict.fromkeys(("raw_weights", "mean_squares", "weights"), shape)
        super().__init__(shape[1], shape[0], seed, settings, **shapes)

    @property
    def weights(self) -> Array:
        """Each arm's theta_ema, as [arm, feature]."""
        return np.array(self._tables.weights.T, order="C")

    def _stored_ranges(self) -> dict[str, tuple[int, int]]:
        return {"state.stuck_arm": (0, self.n_arms - 1)}
