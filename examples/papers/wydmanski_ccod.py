"""CCOD: an AP learns its stations' contention window with DDPG. Needs the extra `sb3`.

Wydmański and Szott, "Contention Window Optimization in IEEE 802.11ax Networks with Deep
Reinforcement Learning", WCNC 2021. The set-up and figures are from github.com/wwydmanski/RLinWiFi.
"""

import sys

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import DDPG
from stable_baselines3.common.noise import NormalActionNoise

from wifi_mab_env import simulate

STEPS, DURATION_S = (120, 0.5) if "--short" in sys.argv else (3000, 10)
TABLE_CW = {5: 32, 50: 256}
THEIRS = {5: (39.7, 40.8, 40.8), 50: (28.0, 39.0, 39.6)}  # Legacy, the table and DDPG.
torch.set_num_threads(1)

for stations, theirs in THEIRS.items():
    uplink = {"traffic": {"kind": "full", "direction": "up"}}
    network = {
        "medium": "spatial", "duration_s": DURATION_S, "n_channels": 1, "streams": 1, "mcs": 11,
        "rts_cts": False, "packet_bytes": 1464, "mpdu_overhead_bytes": 66, "max_ampdu_bytes": 1530,
        "capture_db": -30,  # Their ns-3.29 locks onto colliding frames, and then waits for EIFS.
        "bss": [{"learning": True, "station": [uplink] * stations}],
    }  # fmt: skip
    table = {"cw_min": TABLE_CW[stations], "cw_max": TABLE_CW[stations]}
    env = gym.make(
        "WiFiChannelAccess-v0", scenario=network, controls=["station_cw"], interval_ms=10,
        action_form="continuous", features=["failure_rate"], reward="goodput",
    )  # fmt: skip
    noise = NormalActionNoise(np.zeros(1), np.full(1, 0.3))
    model = DDPG(
        "MlpPolicy", env, batch_size=32, gamma=0.7, action_noise=noise, seed=0, device="cpu",
        policy_kwargs={"net_arch": [128, 16]},
    ).learn(STEPS)  # fmt: skip
    obs, _ = env.reset(seed=1)
    truncated = False
    while not truncated:
        obs, _, _, truncated, _ = env.step(model.predict(obs, deterministic=True)[0])

    ours = simulate(network), simulate(network | table), env.unwrapped.metrics()
    for name, run, mbps in zip(["legacy", "table", "DDPG"], ours, theirs, strict=True):
        print(f"{stations} stations, {name}: ours {run.goodput_mbps[0]:.1f}, theirs {mbps} Mb/s")
    usual = simulate(network | {"capture_db": 4}).goodput_mbps[0]
    print(f"{stations} stations, legacy with preamble detection: {usual:.1f} Mb/s")
