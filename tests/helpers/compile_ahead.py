"""Fills the cache of compiled code before `make test`, each build of the core in its own process.

Otherwise tests that run side by side compile the same kernels at the same time, and every process
that compiles one must first translate the whole event loop.
"""

import contextlib
import multiprocessing

import gymnasium as gym
from eht_networks import LEARNS_EVERYTHING
from support import ID

from wifi_mab_agents import make_agent
from wifi_mab_agents._catalogue import AGENTS
from wifi_mab_benchmarks import sweep
from wifi_mab_env import ConfigError, parallel_env


def compile_for(scenario):
    for env in gym.make(ID, scenario=scenario), gym.make_vec(ID, 1, scenario=scenario):
        env.reset(seed=0)
        env.step(env.action_space.sample())
    env = parallel_env(scenario, reward_fn=lambda cycle: 0)
    env.reset(seed=0)
    env.step({"ap_1": 0})
    fitting = []
    for name in AGENTS if scenario == "single-player" else ["recommended"]:
        with contextlib.suppress(ConfigError):
            make_agent(name, gym.make(ID, scenario=scenario))
            fitting.append(name)
    sweep(scenario, fitting, duration_s=0.05, trials=1, jobs=1, progress=False)


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        pool.map(compile_for, [LEARNS_EVERYTHING, "hidden-node", "single-player"], chunksize=1)
        pool.close()
        pool.join()  # Workers that are killed leave their locks behind.
