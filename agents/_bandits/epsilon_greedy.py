"""Epsilon-greedy (Sutton and Barto, 2018), with the falling rate of Wilhelmi et al. (2019)."""

import math

from wifi_mab_env._inner.kernels import kernel, rng
from wifi_mab_env._inner.support import Array, checks

from .base import Kernels, Setting
from .choice import best_arm, random_arm
from .means import MeanBandit, open_means, update


@kernel
def _score(memory: Array, context: Array) -> None:
    tables = open_means(memory)
    for arm in range(len(tables.scores)):
        tables.scores[arm] = tables.means[arm]


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    tables = open_means(memory)
    settings, state = tables.settings, tables.state
    if rng.uniform(state) < settings.epsilon / math.pow(state.rounds + 1.0, settings.decay):
        return random_arm(state, mask)
    return best_arm(state, tables.means, mask)


class EpsilonGreedy(MeanBandit):
    """Plays the arm with the largest mean reward, or any allowed arm with the probability

        epsilon / t^decay

    where t is the round being played, from 1. `decay=0` keeps the rate constant. It ignores the
    context.
    """

    _kernels = Kernels(_score, _select, update)
    epsilon, decay = Setting(), Setting()

    def __init__(
        self, n_arms: int, epsilon: float = 1.0, decay: float = 0.5, seed: int | None = None
    ) -> None:
        settings = {
            "epsilon": checks.number("epsilon", epsilon, 0, 1),
            "decay": checks.number("decay", decay, 0, 1),
        }
        super().__init__(n_arms, settings, seed)
