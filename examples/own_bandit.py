"""Your own bandit, as a joint and as a factored agent, beside LinUCB."""

import numpy as np

from wifi_mab_agents import FactoredAgent, JointAgent
from wifi_mab_benchmarks import sweep


class EpsilonGreedy:
    """The adapters pass those of n_arms, n_features, neighbors and seed that are named here."""

    def __init__(self, n_arms, seed, epsilon=0.02, step=0.05):
        self.values = np.ones(n_arms)
        self.rng, self.epsilon, self.step = np.random.default_rng(seed), epsilon, step

    def select(self, context, mask):
        allowed = np.flatnonzero(mask)
        if self.rng.random() < self.epsilon:
            return self.rng.choice(allowed)
        return allowed[self.values[allowed].argmax()]

    def update(self, context, arm, reward):
        self.values[arm] += self.step * (reward - self.values[arm])


agents = {
    "greedy-sa": lambda env, seed: JointAgent(env, EpsilonGreedy, seed),
    "greedy-ma": lambda env, seed: FactoredAgent(env, EpsilonGreedy, seed),
    "linucb-sa": "linucb-sa",
}
table = sweep("single-player", agents, trials=4)
for agent, goodput in table[table.learning].groupby("agent").goodput_mbps.mean().items():
    print(f"{agent}: {goodput:.1f} Mb/s")
