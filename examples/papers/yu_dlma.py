"""DLMA: a station learns in which slots to send, beside one whose protocol it does not know.

Yu, Wang and Liew, "Deep-Reinforcement Learning Multiple Access for Heterogeneous Wireless
Networks", JSAC 2019. The optimal throughputs are from DLMA-benchmark.pdf in
github.com/YidingYu/DLMA. A table of the mean reward after each history of outcomes stands in for
their deep Q-network, since these neighbours do not react to the learner.
"""

import itertools
import sys
from collections import defaultdict

import numpy as np

from wifi_mab_env import parallel_env

SLOTS = 400 if "--short" in sys.argv else 100_000
rng = np.random.default_rng(0)
after_backoffs = (n == 0 for backoff in rng.integers(4, size=SLOTS) for n in range(backoff, -1, -1))
NEIGHBOURS = {  # Whether it sends in each slot, and the best share of slots that can succeed.
    "TDMA, 3 slots of 10": (itertools.cycle([0, 1, 1, 0, 0, 1, 0, 0, 0, 0]), 1),
    "ALOHA, q = 0.2": (rng.random(SLOTS) < 0.2, 0.8),
    "ALOHA, q = 0.7": (rng.random(SLOTS) < 0.7, 0.7),
    "ALOHA, window 4": (after_backoffs, 0.7),
}
uplink = {"traffic": {"kind": "full", "direction": "up"}}
network = {
    "medium": "spatial", "n_channels": 1, "rts_cts": False, "max_ampdu_bytes": 1323,
    "bss": [{"learning": True, "station": [uplink] * 2}],
}  # fmt: skip
env = parallel_env(
    network, agents="stations", controls=["transmit"], features=["outcome"], reward="any-success"
)

for name, (schedule, best) in NEIGHBOURS.items():
    env.reset(seed=0)
    totals, counts = defaultdict(lambda: np.zeros(2)), defaultdict(lambda: np.ones(2))
    state, successes = (), []
    for slot, neighbour_sends in zip(range(SLOTS), schedule, strict=False):
        explore = slot < SLOTS // 2
        action = rng.integers(2) if explore else (totals[state] / counts[state]).argmax()
        obs, rewards, *_ = env.step({"sta_1_1": action, "sta_1_2": int(neighbour_sends)})
        successes.append(rewards["sta_1_1"])
        totals[state][action] += successes[-1]
        counts[state][action] += 1
        state = (*state[-4:], obs["sta_1_1"].argmax())
    print(f"{name}: ours {np.mean(successes[SLOTS // 2 :]):.2f}, theirs {best:.2f} of the slots")
