"""One controller searches six APs' power and CCA threshold, to keep stations from starving.

Bardou, Begin and Busson, "Mitigating Starvation in Dense WLANs: A Multi-Armed Bandit Solution":
the default and ε-greedy runs on topology C6o, in github.com/abardou/IMAB-RING-SR-AP-802.11AX.
"""

import sys

import gymnasium as gym
import numpy as np

from wifi_mab_env import simulate

BSSS = [  # The place of each AP, and then of its stations.
    [(0, 0), (-0.4, -17.3), (5.2, -17.8), (-1.4, -10.6)], [(50, 0), (46.4, 9.8)],
    [(50, -53), (69.8, -63.3)], [(50, 37), (63.5, 35.7), (49.9, 53.3)],
    [(102, 0), (117.9, -9.4), (99.4, -3.2), (123.2, -11.3)],
    [(102, 68), (102.3, 80.6), (106.2, 54.3)],
]  # fmt: skip
sizes, places_m = [len(bss) - 1 for bss in BSSS], np.concatenate(BSSS)
loss_db = 46.68 + 30 * np.log10(np.linalg.norm(places_m - places_m[:, None], axis=2).clip(1))
full_dbm = np.concatenate([[20] + [16] * n for n in sizes])[:, None]
np.savetxt("bardou-all.txt", loss_db)
# In their ns-3, a frame that arrives under -82 dBm does not even interfere.
np.savetxt("bardou-cut.txt", np.where(full_dbm - loss_db < -82, np.inf, loss_db))
flows = [{"kind": "constant", "mbps": 50}, {"kind": "constant", "mbps": 3.33, "direction": "up"}]
station = {"traffic": flows, "tx_power_dbm": 16}
network = {
    "medium": "spatial", "loss_file": "bardou-cut.txt", "n_channels": 1, "guard_us": 3.2,
    "packet_bytes": 1464, "block_ack_window": 64, "rts_cts": False, "rate_control": "sinr",
    "duration_s": 1.5 if "--short" in sys.argv else 120,
    "bss": [{"learning": True, "station": [station] * n} for n in sizes],
}  # fmt: skip
env = gym.make(
    "WiFiChannelAccess-v0", scenario=network, agents="controller", action_form="factored",
    controls={"tx_power_dbm": range(1, 22), "cca_dbm": range(-82, -61)}, interval_ms=75,
)  # fmt: skip
allowed = [(dbm - 1, raised) for dbm in range(1, 22) for raised in range(max(0, 20 - dbm) + 1)]
starving_mbps = 5 / np.repeat(sizes, sizes)
env.reset(seed=0)
rng, rewards, before, truncated = np.random.default_rng(0), {}, 0, False
action = (19, 0) * 6  # The default, 20 and -82 dBm.
while not truncated:
    truncated = env.step(np.array(action))[3]
    links = env.unwrapped.metrics().links
    delivered = links.delivered[links.direction == "down"]
    mbps, before = (delivered - before) * 1464 * 8 / 75e3, delivered
    fed = mbps >= starving_mbps  # Their reward first counts the stations that do not starve.
    reward = fed.sum() * (12 + np.prod(mbps[fed] / 50))
    reward += (~fed).sum() * np.prod((mbps / starving_mbps)[~fed])
    rewards[action] = 0.8 * rewards.get(action, reward) + 0.2 * reward
    explore = rng.random() < 0.1
    action = tuple(rng.choice(allowed, 6).ravel()) if explore else max(rewards, key=rewards.get)

uncut = simulate(network | {"loss_file": "bardou-all.txt"})
runs = {"default": simulate(network), "ε-greedy": env.unwrapped.metrics(), "default, uncut": uncut}
for (name, metrics), theirs in zip(runs.items(), [222, 359, 222], strict=True):
    ours = metrics.links.goodput_mbps[metrics.links.direction == "down"].sum()
    print(f"{name}: ours {ours:.0f}, theirs {theirs} Mb/s downlink")
