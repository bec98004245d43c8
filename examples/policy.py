"""Plays a policy that multi_agent_ppo.py has saved. NumPy is far quicker than PyTorch for one step.

wifi-mab run --scenario spatial-reuse --agent examples/policy.py:load,file=policy.npz
"""

import numpy as np


class Policy:
    def __init__(self, file, is_joint, seed):
        with np.load(file) as saved:
            self.sizes = saved["sizes"]
            self.layers = [(saved[f"arr_{k}"], saved[f"arr_{k + 1}"]) for k in (0, 2, 4)]
        self.is_joint, self.rng = is_joint, np.random.default_rng(seed)

    def act(self, obs):
        for weights, biases in self.layers[:-1]:
            obs = np.tanh(weights @ obs + biases)
        weights, biases = self.layers[-1]
        noisy = weights @ obs + biases + self.rng.gumbel(size=len(biases))  # Its argmax is a draw.
        action, first = [], 0
        for size in self.sizes.tolist():
            action.append(int(noisy[first : first + size].argmax()))
            first += size
        return int(np.ravel_multi_index(action, self.sizes)) if self.is_joint else action

    def update(self, obs, action, reward):
        """It learned beforehand."""


def load(env, seed, file):
    return Policy(file, env.action_space.shape == (), seed)
