"""Disjoint LinUCB (Li, Chu, Langford and Schapire, 2010)."""

import math

from wifi_mab_env._inner.kernels import kernel
from wifi_mab_env._inner.support import Array, checks

from .base import MOST_ROUNDS_REMEMBERED, Kernels, Setting, checked_sizes
from .choice import best_arm
from .linear import MEAN, VARIANCE, RidgeBandit, open_ridge, predict, update


@kernel
def _score(memory: Array, context: Array) -> None:
    ridge = open_ridge(memory)
    predict(ridge, context)
    means, variances = ridge.predictions[MEAN], ridge.predictions[VARIANCE]
    scores, alpha = ridge.scores, ridge.settings.alpha
    for arm in range(len(scores)):  # Rounding could make a variance negative.
        scores[arm] = means[arm] + alpha * math.sqrt(abs(variances[arm]))


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    _score(memory, context)
    ridge = open_ridge(memory)
    return best_arm(ridge.state, ridge.scores, mask)


class LinUCB(RidgeBandit):
    """Plays the arm with the largest

        theta' x + alpha * sqrt(x' inverse(A) x)

    where, over the arm's own rounds, A = I + sum(x x') and theta = inverse(A) sum(reward * x).
    With a `window`, the sums cover only that many latest rounds: sliding-window LinUCB.
    """

    _kernels = Kernels(_score, _select, update)
    window = Setting()

    def __init__(
        self,
        n_arms: int,
        n_features: int,
        alpha: float = 0.52,
        seed: int | None = None,
        *,
        window: int | None = None,
    ) -> None:
        if window is not None:
            window = checks.integer("window", window, 1, MOST_ROUNDS_REMEMBERED)
        settings = {"alpha": checks.number("alpha", alpha, 0, 1e9), "window": window}
        super().__init__(checked_sizes(n_arms, n_features) | settings, seed)
