"""Two APs learn their power and CCA threshold, with a selfish or a max-min reward.

Wilhelmi et al., "Potential and Pitfalls of Multi-Armed Bandits for Decentralized Spatial Reuse in
WLANs", JNCA 2019: experiment 2.1 of github.com/fwilhelmi/potential_pitfalls_mabs_spatial_reuse.
"""

import itertools
import sys

import numpy as np

from wifi_mab_env import parallel_env

STEPS = 50 if "--short" in sys.argv else 2000
THEIRS = {"goodput": [113.0, 1.3], "min-goodput": [102.3, 82.4]}

x_m = np.array([0, 1.25, 7, 3.75])  # AP A, its station, AP B, its station.
d = np.abs(x_m - x_m[:, None]) + np.eye(4)
floors, walls = d / 3, d / 10  # They spread TGax's floors and walls evenly over the distance.
loss_db = 40.05 + 20 * np.log10(5 / 2.4 * np.minimum(d, 5)) + 35 * np.log10(np.maximum(d / 5, 1))
loss_db += 18.3 * floors ** ((floors + 2) / (floors + 1) - 0.46) + 5 * walls
np.savetxt("wilhelmi-all.txt", loss_db)
loss_db[1, 2:] = loss_db[3, :2] = np.inf
np.savetxt("wilhelmi-aps.txt", loss_db)
MODELS = {  # In their model a station's frames disturb nobody, and any MCS decodes at 10 dB.
    "all interfere": {"loss_file": "wilhelmi-all.txt"},
    "only APs interfere": {"loss_file": "wilhelmi-aps.txt", "rate_control": "sinr"},
}
network = {
    "medium": "spatial", "n_channels": 1, "streams": 1, "guard_us": 3.2, "packet_bytes": 1500,
    "max_ampdu_bytes": 64 * 1543, "cw_max": 16, "noise_figure_db": 6, "capture_db": 10,
    "duration_s": STEPS * 0.05, "bss": [{"learning": True, "traffic": {"kind": "full"}}] * 2,
}  # fmt: skip
controls = {"tx_power_dbm": [5, 20], "cca_dbm": [-90, -68]}

for model, reward in itertools.product(MODELS, THEIRS):
    env = parallel_env(
        network | MODELS[model], controls=controls, reward=reward, scope="learners", interval_ms=50
    )
    env.reset(seed=0)
    rng = np.random.default_rng(0)
    totals, counts = np.zeros((2, 4)), np.ones((2, 4))
    while env.agents:  # Thompson sampling with a standard normal prior.
        arms = rng.normal(totals / counts, counts**-0.5).argmax(axis=1)
        rewards = env.step(dict(zip(env.agents, arms, strict=True)))[1]
        totals[[0, 1], arms] += list(rewards.values())
        counts[[0, 1], arms] += 1
    ours = env.metrics().goodput_mbps.round(1).tolist()
    usual = [(env.actions[k].tx_power_dbm, env.actions[k].cca_dbm) for k in counts.argmax(axis=1)]
    print(f"{model}, {reward}: ours {ours}, theirs {THEIRS[reward]} Mb/s; mostly {usual}")
