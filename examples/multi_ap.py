"""Three APs that learn at once, each taking its turn when its own cycle ends."""

import wifi_mab_env
from wifi_mab_agents import make_agent

env = wifi_mab_env.aec_env("multi-player", duration_s=20)
env.reset(seed=0)
agents = {name: make_agent("recommended", env, seed=k) for k, name in enumerate(env.agents)}
last_moves = {}

for name in env.agent_iter():
    obs, reward, _, truncated, _ = env.last()
    if name in last_moves:  # The reward is for this AP's previous action.
        agents[name].update(*last_moves[name], reward)
    if truncated:
        env.step(None)
    else:
        action = agents[name].act(obs)
        last_moves[name] = obs, action
        env.step(action)

for name, goodput in zip(agents, env.metrics().goodput_mbps, strict=True):
    print(f"{name}: {goodput:.1f} Mb/s, last on {env.actions[last_moves[name][1]].channels}")
