"""Linear Thompson sampling (Agrawal and Goyal, 2013), with a model for each arm."""

import math

from wifi_mab_env._inner.kernels import kernel, rng
from wifi_mab_env._inner.support import Array, checks

from .base import Kernels, checked_sizes
from .choice import best_arm
from .linear import MEAN, VARIANCE, RidgeBandit, open_ridge, predict, update


@kernel
def _sample(memory: Array, context: Array) -> None:
    """Drawing theta' x takes one number for an arm; drawing theta would take one a feature."""
    ridge = open_ridge(memory)
    predict(ridge, context)
    for arm in range(len(ridge.scores)):
        spread = ridge.settings.alpha * math.sqrt(abs(ridge.predictions[VARIANCE, arm]))
        ridge.scores[arm] = ridge.predictions[MEAN, arm] + spread * rng.normal(ridge.state)


@kernel
def _score(memory: Array, context: Array) -> None:
    state = open_ridge(memory).state
    before = state.rng
    _sample(memory, context)
    state.rng = before


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    _sample(memory, context)
    ridge = open_ridge(memory)
    return best_arm(ridge.state, ridge.scores, mask)


class LinTS(RidgeBandit):
    """Draws each arm's reward from Normal(theta' x, alpha^2 x' inverse(A) x), and plays the best.

    theta and A are LinUCB's. `scores` gives the draws that the next `select` would make.
    """

    _kernels = Kernels(_score, _select, update)

    def __init__(
        self, n_arms: int, n_features: int, alpha: float = 0.25, seed: int | None = None
    ) -> None:
        settings = {"alpha": checks.number("alpha", alpha, 0, 1e9)}
        super().__init__(checked_sizes(n_arms, n_features) | settings, seed)
