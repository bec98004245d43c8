"""Four APs with dynamic bonding learn their primary channel and width, each with ε-greedy.

Barrachina-Muñoz, Chiumento and Bellalta, "Multi-Armed Bandits for Spectrum Allocation in
Multi-Agent Channel Bonding WLANs", IEEE Access 2021. The set-up and figures are from
github.com/sergiobarra/MARLforChannelBondingWLANs.
"""

import sys

import numpy as np

from wifi_mab_agents import EpsilonGreedy
from wifi_mab_env import parallel_vector_env

NETWORKS, STEPS = (2, 8) if "--short" in sys.argv else (16, 200)
LOAD_MBPS, STEP_MS, FASTEST_MBPS = 50, 250, 510.4  # The reward is a share of the fastest rate.
THEIRS = {"random": [0.53, 0.76, 0.62, 0.79], "ε-greedy": [0.94, 0.98, 0.91, 0.97]}

places_m = np.array([(0, 0), (5, 2), (17, 1), (13, 3), (14, 14), (14, 8), (3, 10), (7, 12)])
d = np.linalg.norm(places_m - places_m[:, None], axis=2) + np.eye(8)  # Each AP, then its station.
np.savetxt("barrachina-loss.txt", 54.12 + 20.6067 * np.log10(d) + 0.770175 * d)  # TMB's model.
network = {
    "medium": "spatial", "loss_file": "barrachina-loss.txt", "bonding": "dynamic",
    "tx_power_dbm": 15, "streams": 1, "guard_us": 3.2, "packet_bytes": 1500, "leakage": False,
    "max_ampdu_bytes": 64 * 1543, "queue_packets": 100,
    "duration_s": STEPS * STEP_MS / 1000,
    "bss": [{"learning": True, "traffic": {"kind": "poisson", "mbps": LOAD_MBPS}}] * 4,
}  # fmt: skip
envs = parallel_vector_env(
    network, NETWORKS, controls=["channels"], reward="goodput", interval_ms=STEP_MS
)

for name, theirs in THEIRS.items():
    envs.reset(seed=0)
    decay = 0.5 if name == "ε-greedy" else 0
    bandits = [EpsilonGreedy(12, epsilon=1, decay=decay, seed=k) for k in range(4 * NETWORKS)]
    history = []
    for _ in range(STEPS):
        arms = [bandit.select([]) for bandit in bandits]
        rewards = envs.step(np.reshape(arms, (NETWORKS, 4)))[1]
        history.append(np.minimum(1, rewards * FASTEST_MBPS / LOAD_MBPS))
        for bandit, arm, satisfaction in zip(bandits, arms, history[-1].ravel(), strict=True):
            bandit.update([], arm, satisfaction)
    ours = np.mean(history[STEPS * 3 // 4 :], axis=(0, 1)).round(2).tolist()
    print(f"{name}, the share of its load that each AP delivers: ours {ours}, theirs {theirs}")
