"""Train PPO with Stable-Baselines3, and play an episode that it has not seen."""

import gymnasium as gym
from stable_baselines3 import PPO

from wifi_mab_env.sb3 import WiFiVecEnv

envs = WiFiVecEnv(32, action_form="factored")
# An action hardly affects later cycles, so only its own reward should count: gamma is 0.
model = PPO("MlpPolicy", envs, gamma=0, n_steps=128, batch_size=512, learning_rate=1e-3, seed=1000)
model.learn(100_000)

env = gym.make("WiFiChannelAccess-v0", action_form="factored", duration_s=10)
obs, _ = env.reset(seed=0)
truncated = False
while not truncated:
    action, _ = model.predict(obs, deterministic=True)
    obs, _, _, truncated, _ = env.step(action)
print(f"PPO: {env.unwrapped.metrics().goodput_mbps[0]:.1f} Mb/s")
