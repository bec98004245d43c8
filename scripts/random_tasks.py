"""Tasks drawn at random from all the controls, features, rewards and kinds of agent.

`recommended` was designed on the numbers from 5000, and docs/recommended.md reports 200 to 299.
"""

import contextlib
import math
from random import Random

import numpy as np

from wifi_mab_benchmarks._players.resolve import resolve_players
from wifi_mab_benchmarks._run.cell import Cell
from wifi_mab_benchmarks._run.parties import geometric_mean, worths
from wifi_mab_benchmarks._run.trial import run_trial
from wifi_mab_env import ConfigError
from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.kernels import features

DURATION_S, SEEDS = 20, range(4)
ANYWHERE = ["channels", "cw", "tx_power_dbm", "mcs", "ampdu_bytes", "rts_cts"]
SPATIAL = [*ANYWHERE * 2, "obss_pd_dbm", "cca_dbm", "station_cw"]
EDCA = [name.format(c) for c in ("vi", "be") for name in ("cw_{}", "aifsn_{}", "txop_{}_us")]
# Each kind of network with its weight, its own controls, of which a task has one, and others.
KINDS = {
    "shared": (2, ANYWHERE, ANYWHERE),
    "spatial": (8, SPATIAL, SPATIAL),
    "edca": (2, EDCA, [*EDCA, "ampdu_bytes", "rts_cts"]),
    "wide": (2, ["puncturing", "npca_primary", "npca_min_duration_us"], ["channels", *ANYWHERE]),
    "multi-link": (
        2,
        ["channels_band_1", "channels_band_2", "bands_vi", "bands_be"],
        ["mcs", "cw"],
    ),
    "group": (2, ["guest_1", "station", "shared_power_dbm", "guest_power_1_dbm"], SPATIAL),
    "access": (1, ["transmit"], ["mcs", "ampdu_bytes"]),
}
SHARED_REWARDS = ["mean-goodput", "min-goodput", "proportional-fair"]
REWARDS = [*["goodput"] * 5, *SHARED_REWARDS, "delay", "deadline", "timely-goodput", "cycle-time"]


def near(rng, centre, low_m, high_m):
    distance_m, angle = rng.uniform(low_m, high_m), rng.uniform(0, math.tau)
    return [centre[0] + distance_m * math.cos(angle), centre[1] + distance_m * math.sin(angle)]


def block(rng, n_channels):
    width = rng.choice([each for each in (1, 1, 2, 4, 8) if each <= n_channels])
    first = 1 + width * rng.randrange(n_channels // width)
    return list(range(first, first + width))


def flow(rng, reward, learning, changing):
    mbps = rng.randint(10, 60)
    if learning and reward == "deadline":
        own = {"kind": "vr", "mbps": mbps, "fps": rng.uniform(50, 120)}
        own["deadline_ms"] = rng.choice([5, 10, 20])
    elif learning and reward == "delay":
        own = {"kind": rng.choice(["poisson", "bursty"]), "mbps": mbps / 2}
    else:
        own = rng.choice([{"kind": "full"}] * 3 + [{"kind": "poisson", "mbps": mbps}])
    if changing and not learning and rng.random() < 0.5:
        return own | {"on_s": rng.uniform(1, 6), "off_s": rng.uniform(1, 6)}
    return own | ({"start_s": rng.uniform(0, 8)} if changing and rng.random() < 0.4 else {})


def station(rng, kind, task, ap, learning, changing):
    flows = [flow(rng, task["reward"], learning, changing)]
    if learning and task["reward"] == "timely-goodput":
        flows.append(flow(rng, "deadline", True, False) | {"mbps": rng.randint(1, 5)})
    if kind != "shared":
        uplink = rng.random() < (0.9 if task["agents"] == "stations" else 0.2)
        for own in flows:
            own["direction"] = "up" if uplink and kind != "group" else "down"
            if kind in ("edca", "multi-link") and (own["kind"] == "vr" or rng.random() < 0.3):
                own["category"] = "VI"
    place = near(rng, ap, 1, rng.choice([3, 6, 12]))
    if kind == "spatial" and rng.random() < 0.1:
        return {"traffic": flows, "waypoints": [[0, *place], [DURATION_S, *near(rng, ap, 1, 14)]]}
    return {"traffic": flows, "position_m": place}


def network(rng, kind, task):
    n_channels = {"wide": rng.choice([4, 8]), "multi-link": 2}.get(kind, rng.choice([1, 2, 4]))
    rules = {"duration_s": DURATION_S, "n_channels": n_channels, "rts_cts": rng.random() < 0.5}
    rules["bonding"] = rng.choice(["static", "dynamic", "dynamic"])
    if kind != "shared":
        rules |= {"medium": "spatial", "rate_control": rng.choice(["signal", "sinr"])}
        rules |= {"nakagami_m": 2, "coherence_ms": 30} if rng.random() < 0.1 else {}
    if kind == "multi-link":
        rules |= {"timing": "802.11be", "band": [{"ghz": f, "n_channels": 2} for f in (5, 6)]}
    by_station = task["agents"] == "stations"
    n_learners = 1 if by_station else rng.choice([2, 3] if kind == "group" else [1, 1, 2, 3, 4])
    radius_m, changing, bsss = rng.uniform(4, 20), rng.random() < 0.6, []
    for k in range(n_learners + rng.randint(0 if n_learners > 1 or by_station else 1, 3)):
        ap, learning = near(rng, (0, 0), 2, radius_m), k < n_learners
        count = rng.randint(2, 6) if by_station and learning else rng.choice([1, 1, 1, 2, 4])
        stations = [station(rng, kind, task, ap, learning, changing) for _ in range(count)]
        bss = {"learning": learning, "position_m": ap, "station": stations}
        if kind == "multi-link" and learning:
            bss["radio"] = [{"band": band, "channels": block(rng, 2)} for band in (1, 2)]
        elif kind == "multi-link":
            bss |= {"band": rng.randint(1, 2), "channels": block(rng, 2)}
        elif learning and kind in ("wide", "group"):
            bss |= {"coordination_group": 1} if kind == "group" else {"npca": rng.random() < 0.5}
        else:
            bss["channels"] = block(rng, n_channels)
        bsss.append(bss)
    return rules | {"bss": bsss}


def attempt(rng, kind):
    _, own, others = KINDS[kind]
    controls = [rng.choice(own), *rng.sample(others, rng.randint(0, 2))]
    task = {
        "controls": list(dict.fromkeys(controls)),
        "agents": rng.choice(["aps", "aps", "aps", "stations", "controller"]),
        "reward": rng.choice(REWARDS),
        "scope": rng.choice(["learners", "network"]),
    }
    if kind == "access":
        task |= {"agents": "stations", "reward": rng.choice(["success", "any-success"])}
    elif kind == "group" and rng.random() < 0.2:
        task["reward"] = "txop-goodput"
    if kind != "access" and task["reward"] != "cycle-time":
        task["interval_ms"] = rng.choice([5, 10, 10, 20, 50])
    scenario = network(rng, kind, task)
    if not fits(scenario | {"task": task | {"features": ["constant"]}}):
        return None
    wanted = (name for name in features.FEATURES if rng.random() < 0.6 and name != "history")
    task["features"] = [f for f in wanted if fits(scenario | {"task": task | {"features": [f]}})]
    return scenario | {"task": task} if task["features"] else None


def fits(scenario):
    """Whether it is valid, and draws no warning."""
    try:
        setup = Setup(scenario)
    except ConfigError:
        return False
    return not list(setup.doubts()) and 1 < setup.problem.n_actions <= 1000


def random_task(number):
    rng = Random(number)
    (kind,) = rng.choices(list(KINDS), [weight for weight, *_ in KINDS.values()])
    while not (scenario := attempt(rng, kind)):
        pass
    return scenario | {"name": f"{kind}-{number}"}


def score(task, trial):
    """What the task's reward asks for, over the whole episode. With `transmit` it is the geometric
    mean of every station's goodput, since that reward pays for jamming."""
    parties = trial.bss if trial.stations is None else trial.stations
    reward, mbps = task["reward"], parties["goodput_mbps"]
    if reward in SHARED_REWARDS:
        mbps = mbps[parties["learning"] | (task["scope"] == "network")]
        means = np.mean, np.min, lambda each: geometric_mean(1 + each)
        return float(means[SHARED_REWARDS.index(reward)](mbps))
    if "transmit" in task["controls"]:
        return geometric_mean(1 + mbps)
    mean = np.mean if task["agents"] == "controller" else geometric_mean
    if reward == "delay":
        delays_ms = np.nan_to_num(trial.bss["delay_ms"][trial.bss["learning"]], nan=np.inf)
        return float(mean(10 / (10 + delays_ms)))
    return float(mean(worths(parties, reward)))


def scores_in(number, agents, seeds=SEEDS):
    """Of those agents that can play it, with a few words on the task."""
    scenario = random_task(number)
    setup, task = Setup(scenario), scenario["task"]
    scores = {"name": scenario["name"], "learners": len(setup.seats)} | task
    for agent, player in zip(agents, resolve_players(agents), strict=True):
        with contextlib.suppress(ConfigError):
            player.check_fits(setup)
            trials = (run_trial(Cell(setup, player), seed) for seed in seeds)
            scores[agent] = np.mean([score(task, trial) for trial in trials])
    return scores
