"""What several test files share."""

import os
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np

import wifi_mab_env  # noqa: F401

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
ID = "WiFiChannelAccess-v0"
FULL = {"kind": "full"}
LEARNER = {"learning": True, "traffic": FULL}
COMMAND = [
    sys.executable,
    "-P",
    "-m",
    "wifi_mab_benchmarks",
]  # -P: as the script, with no "." on the path.


def make(scenario="single-player", duration_s=0.5, **arguments):
    return gym.make(ID, scenario=scenario, duration_s=duration_s, **arguments)


def saturated(n, **settings):
    return {"bss": [{"channels": [1], "traffic": FULL}] * n, **settings}


def play(env, agent, seed=0):
    """The plain loop of the README. Returns the actions and rewards."""
    obs, _ = env.reset(seed=seed)
    steps, truncated = [], False
    while not truncated:
        action = agent.act(obs)
        next_obs, reward, _, truncated, _ = env.step(action)
        agent.update(obs, action, reward)
        steps.append((action, reward))
        obs = next_obs
    return steps


def splitmix(state, count):
    """The core's generator, in NumPy."""
    words = np.uint64(state) + np.arange(1, count + 1, dtype=np.uint64) * 0x9E3779B97F4A7C15
    words = (words ^ words >> 30) * 0xBF58476D1CE4E5B9
    words = (words ^ words >> 27) * 0x94D049BB133111EB
    return words ^ words >> 31


def exponentials(state, count):
    return -np.log1p(-((splitmix(state, count) >> 12) / 2**52))


def run(*arguments, cwd=None, status=0, **environment):
    done = subprocess.run(
        list(map(str, arguments)),
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done
