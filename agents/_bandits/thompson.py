"""Thompson sampling (Thompson, 1933) for normal rewards (Agrawal and Goyal, 2013)."""

import math

from wifi_mab_env._inner.kernels import kernel, rng
from wifi_mab_env._inner.support import Array, checks

from .base import Kernels, Setting
from .choice import best_arm
from .means import MeanBandit, open_means, update


@kernel
def _sample(memory: Array, context: Array) -> None:
    tables = open_means(memory)
    for arm in range(len(tables.scores)):
        tables.scores[arm] = math.inf
        if tables.counts[arm]:
            spread = tables.settings.sigma / math.sqrt(tables.counts[arm])
            tables.scores[arm] = tables.means[arm] + spread * rng.normal(tables.state)


@kernel
def _score(memory: Array, context: Array) -> None:
    state = open_means(memory).state
    before = state.rng
    _sample(memory, context)
    state.rng = before


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    _sample(memory, context)
    tables = open_means(memory)
    return best_arm(tables.state, tables.scores, mask)


class Thompson(MeanBandit):
    """Draws each arm's mean from its posterior under a flat prior, and plays the best draw:

        Normal(mean, sigma^2 / count)

    Unplayed arms come first, in random order. `sigma` is the standard deviation that it assumes of
    a reward. `scores` gives the draws that the next `select` would make. It ignores the context.
    """

    _kernels = Kernels(_score, _select, update)
    sigma = Setting()

    def __init__(self, n_arms: int, sigma: float = 0.1, seed: int | None = None) -> None:
        super().__init__(n_arms, {"sigma": checks.number("sigma", sigma, 0, 1e9)}, seed)
