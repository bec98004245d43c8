"""Short episodes that must give the same with the JIT on and off. As a script, it stores them."""

import pickle
import sys
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
from eht_networks import EVERYTHING, LEARNS_EVERYTHING
from kinds_of_agent import KINDS
from spatial_networks import NETWORKS, TASKS
from support import FULL, ID, LEARNER, make

from wifi_mab_agents import make_agent
from wifi_mab_agents._adapters import compiled_loop
from wifi_mab_agents._catalogue import PAPER_TASK_AGENTS
from wifi_mab_env import TaskWarning, aec_env, load_scenario, parallel_env, simulate
from wifi_mab_env._episode.simulation import Simulation

POISSON = {"kind": "poisson", "mbps": 90}
MIXED = [
    {"kind": "bursty", "mbps": 40, "burst": 30},
    {"kind": "vr", "mbps": 30, "fps": 300, "stop_s": 0.05},
    POISSON,
]


def networks(trace):
    """Between them they take every path of the protocol."""
    replayed = {"kind": "trace", "file": str(trace), "loop": True}
    stations = [{"traffic": replayed}, {"traffic": MIXED, "mcs": 7}]
    bsss = [
        {"learning": True, "station": stations},
        LEARNER,
        {"learning": True, "traffic": {"kind": "poisson", "mbps": 2}},
        {"channels": [1, 2], "traffic": FULL},
        {"channels": [2], "traffic": POISSON},
    ]
    crowd = {"bss": bsss, "n_channels": 2, "cw_min": 2, "occupancy_window_ms": 20}
    return {
        "static": crowd | {"cycle_limit_ms": 3},
        "dynamic": crowd | {"bonding": "dynamic", "packet_error_rate": 0.6, "retry_limit": 2},
        "802.11ax": crowd | {"timing": "802.11ax", "rts_cts": False, "max_ampdu_bytes": 9000},
        "short frames": {"bss": [LEARNER, LEARNER], "queue_packets": 1, "n_channels": 1},
    }


def _in_turns(scenario, duration_s=0.1, **task):
    env, seen = aec_env(scenario, duration_s=duration_s, **task), []
    env.reset(seed=1)
    for k, _ in enumerate(env.agent_iter()):
        seen.append(env.last())
        env.step(None if seen[-1][3] else 5 * k % len(env.actions))
    return seen, env.metrics()


def _in_parallel(scenario):
    env = parallel_env(scenario, duration_s=0.05, interval_ms=7)
    seen = [env.reset(seed=2)]
    while env.agents:
        seen.append(env.step(dict.fromkeys(env.agents, len(seen) % len(env.actions))))
    return seen, env.metrics()


def _sampled(new, **task):
    """Any kind of agent, with actions in any form."""
    env, seen = new(duration_s=0.01, **task), []
    env.reset(seed=4)
    space = env.action_space(env.agents[0])
    space.seed(0)
    while env.agents and new is parallel_env:
        seen.append(env.step({name: space.sample() for name in env.agents}))
    while env.agents:
        seen.append(env.last())
        env.step(None if seen[-1][3] else space.sample())
    return seen, env.metrics()


def _alone():
    env = make(duration_s=0.1, hold=2)
    seen = [env.reset(seed=3), env.step(0)]
    while not seen[-1][3]:
        seen.append(env.step(37 * len(seen) % 84))
    return seen, env.unwrapped.metrics()


def _side_by_side(n):
    envs = gym.make_vec(ID, n, scenario="free-channel", duration_s=0.003)
    return [envs.reset(seed=4), *(envs.step(np.arange(n) + k) for k in range(4))]


def _trial(name):
    scenario = load_scenario({"bss": [LEARNER, {"channels": [1, 2], "traffic": POISSON}]})
    simulation = Simulation(load_scenario(scenario, duration_s=0.1), 5, time_bins=3)
    agent = make_agent(name, make(scenario), seed=5)
    steps = [log.tolist() for log in compiled_loop.play(simulation, [agent])]
    return steps, simulation.metrics(), simulation.net.timeline.tolist()


def _logged(scenario):
    metrics = simulate(scenario, 7, 0.01, log_frames=True)
    return metrics, metrics.frames.tobytes(), metrics.links.tobytes()


def episodes(folder):
    trace = Path(folder, "trace.csv")
    rows = (f"{k * k / 1e6:.6f},{1 + k * 67 % 1500}\n" for k in range(99))
    trace.write_text("Time,Length\n" + "".join(rows))
    played = {"alone": _alone(), "vector": _side_by_side(9)}
    for name, scenario in networks(trace).items():
        played[name] = _in_turns(scenario), _in_parallel(scenario), simulate(scenario, 6, 0.05)
    played["Wi-Fi 7"] = _sampled(parallel_env, scenario=LEARNS_EVERYTHING)
    played |= {f"task: {name}": _in_turns(duration_s=0.03, **own) for name, own in TASKS.items()}
    for name, own in KINDS.items():
        played[f"agents: {name}"] = _sampled(aec_env, **own), _sampled(parallel_env, **own)
    played |= {f"spatial: {name}": _logged(scenario) for name, scenario in NETWORKS.items()}
    played["Wi-Fi 7 and 8"] = _logged(EVERYTHING)
    return played | {name: _trial(name) for name in PAPER_TASK_AGENTS}


if __name__ == "__main__":
    warnings.simplefilter("ignore", TaskWarning)  # Nobody learns from these tasks.
    Path(sys.argv[1], "episodes.pickle").write_bytes(pickle.dumps(episodes(sys.argv[1])))
