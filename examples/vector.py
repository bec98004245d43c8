"""64 networks in one call, each AP taking its least occupied channel."""

import gymnasium as gym
import numpy as np

import wifi_mab_env  # noqa: F401 (registers the environment)

envs = gym.make_vec("WiFiChannelAccess-v0", num_envs=64)
on_channel = np.array([envs.unwrapped.action_index([channel]) for channel in (1, 2, 3, 4)])

obs, _ = envs.reset(seed=0)
for _ in range(10_000):
    # An environment that was truncated resets in the next step, which is no transition.
    obs, rewards, _, truncated, infos = envs.step(on_channel[obs[:, :4].argmin(axis=1)])

goodputs = [metrics.goodput_mbps[0] for metrics in envs.unwrapped.metrics()]
print(f"Mean of {len(goodputs)} networks: {np.mean(goodputs):.1f} Mb/s")
