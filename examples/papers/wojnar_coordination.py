"""Hierarchical bandits choose which APs share a TXOP, to which stations and at what powers.

Wojnar et al., "Coordinated Spatial Reuse Scheduling With Machine Learning in IEEE 802.11 MAPC
Networks", JSAC 2025: the symmetrical 1x4 rooms, in github.com/ml4wifi-devs/csr and its code.
"""

import sys

import numpy as np

from wifi_mab_agents import UCB
from wifi_mab_env import aec_env, simulate

rooms = np.repeat(range(4), 5)  # Each has an AP, and four stations 2 m from it.
places_m = 30 * rooms + np.tile([0, 2, 2j, -2, -2j], 4)
d = abs(places_m - places_m[:, None]).clip(1)
loss_db = 40.05 + 20 * np.log10(5.16 / 2.4 * d.clip(max=10)) + 35 * np.log10((d / 10).clip(1))
loss_db += 7 * abs(rooms - rooms[:, None])
np.savetxt("wojnar-rooms.txt", loss_db)
loss_db[::5, ::5] = 80  # Their model lets any AP invite any other, and has no collisions.
np.savetxt("wojnar-all.txt", loss_db)
bss = {"station": [{"traffic": {"kind": "full"}}] * 4}
network = {
    "medium": "spatial", "loss_file": "wojnar-rooms.txt", "n_channels": 1, "streams": 1,
    "tx_power_dbm": 16, "rate_control": "sinr", "packet_bytes": 1500, "max_ampdu_bytes": 100_000,
    "rts_cts": False, "cycle_limit_ms": 1000, "duration_s": 0.1 if "--short" in sys.argv else 11,
}  # fmt: skip
print(f"legacy: ours {simulate(network | {'bss': [bss] * 4}).goodput_mbps.sum():.0f}, theirs 291")
network["bss"] = [bss | {"coordination_group": 1, "learning": True}] * 4
print(f"our rule, without learning: {simulate(network).goodput_mbps.sum():.0f}")
controls = {"station": [1, 2, 3, 4], "shared_power_dbm": [16, 13, 10]}
for k in 1, 2, 3:
    controls |= {f"guest_{k}": [0, 1, 2, 3, 4], f"guest_power_{k}_dbm": [16, 13, 10]}


def choose(host, n_arms, *situation):
    bandit = bandits.setdefault(situation, UCB(n_arms, alpha=0.03, seed=0))
    played.setdefault(host, []).append((bandit, bandit.select()))
    return played[host][-1][1]


for model, keys in ("as is", {}), ("ideal", {"loss_file": "wojnar-all.txt", "cw_min": 256}):
    env = aec_env(network | keys, controls=controls, reward="txop-goodput", action_form="factored")
    env.reset(seed=0)
    rng, bandits, played, rewards = np.random.default_rng(0), {}, {}, []
    for name in env.agent_iter():
        host, station = env.possible_agents.index(name), int(rng.integers(4))
        rewards.append(env.last()[1])
        for bandit, arm in played.pop(host, []):
            bandit.update(None, arm, rewards[-1])
        others, invited = np.delete(range(4), host), choose(host, 8, "guests", host, station)
        guests = tuple(ap for k, ap in enumerate(others) if invited >> k & 1)
        served = {host: station} | {ap: choose(host, 4, "station", guests, ap) for ap in guests}
        power = {ap: choose(host, 3, "power", frozenset(served), ap, served[ap]) for ap in served}
        for_guests = [k for ap in others for k in (served.get(ap, -1) + 1, power.get(ap, 0))]
        env.step(None if env.last()[3] else [station, power[host], *for_guests])
    goodput, rate = env.metrics().goodput_mbps.sum(), 4 * 143.4 * np.mean(rewards)
    print(f"bandits, {model}: ours {goodput:.0f}, or {rate:.0f} in a TXOP; theirs 529 Mb/s")
