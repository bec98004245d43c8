"""Whole episodes in the spatial medium: nothing is lost, left over or stuck."""

import itertools

import numpy as np
import pytest
from spatial_invariants import assert_sound, summed_powers
from spatial_networks import NETWORKS, RESTLESS, TASKS, bss, flow, network, station

from wifi_mab_env import load_scenario, parallel_env, simulate


def assert_drained(env):
    assert_sound(env)
    assert not env.metrics().queued.any()
    assert not summed_powers(env).any()
    quiet = np.isin(env.feature_names, ["occupancy", "busy", "queue", "interference"])
    assert not env.state().reshape(-1, len(quiet))[:, quiet].any()


def test_an_hour_with_movement_and_fading():
    def light(direction, category):
        return flow("bursty", direction, category, mbps=0.4, stop_s=3598)

    route = [[60 * k, 2 + 14 * (k % 2), k % 5] for k in range(61)]
    walker = {"waypoints": route, "traffic": [light("down", "BE"), light("up", "VI")]}
    call = flow("vr", mbps=0.5, fps=5, stop_s=3598)
    bsss = [
        bss((0, 0), walker, station((0, 4), call), learning=True),
        bss((26, 0), station((21, 2), call, light("up", "BK")), learning=True),
    ]
    task = TASKS["stretches"] | {"scenario": RESTLESS | {"bss": bsss}, "interval_ms": 1000}
    env, rng = parallel_env(duration_s=3600, **task), np.random.default_rng(0)
    env.reset(seed=0)
    while env.agents:
        env.step({agent: rng.integers(len(env.actions)) for agent in env.agents})
    assert_drained(env)
    links = env.metrics().links
    assert links.generated * 1280 * 8e-6 / 3598 == pytest.approx(
        [0.4, 0.4, 0.5, 0.5, 0.4], rel=0.05
    )
    assert (links.delivered > links.generated / 2).all() and links.collisions.all()


@pytest.mark.parametrize("name", ["hidden, RTS", "uplink", "static", "categories", "reuse"])
@pytest.mark.parametrize("controls", [{"cw": [8, 32], "station_cw": [8, 32]}, ["channels"]])
def test_every_queue_drains_whatever_the_learners_do(name, controls):
    short = {"bss.learning": True, "bss.traffic.stop_s": 0.01, "queue_packets": 6, "n_channels": 4}
    short["occupancy_window_ms"] = 5
    env = parallel_env(
        NETWORKS[name], None, 0.1, settings=short, controls=controls, interval_ms=0.7
    )
    env.reset(seed=0)
    rng = np.random.default_rng(0)
    while env.agents:
        env.step({agent: rng.integers(len(env.actions)) for agent in env.agents})
    assert_drained(env)
    assert env.metrics().delivered.all()


@pytest.mark.parametrize("interval_ms", [0.05, 1.3])
def test_the_length_of_a_step_changes_nothing(interval_ms):
    def final_metrics(interval_ms):
        env = parallel_env(duration_s=0.03, **TASKS["stretches"] | {"interval_ms": interval_ms})
        env.reset(seed=1)
        while env.agents:
            env.step(dict.fromkeys(env.agents, 13))
        return env.metrics()

    assert final_metrics(interval_ms) == final_metrics(1000)


@pytest.mark.parametrize("name", ["hidden", "hidden, RTS", "reuse", "summed"])
def test_the_order_of_the_bsss_matters_only_by_chance(name):
    runs = []
    for order in itertools.permutations(range(3)):
        scenario = load_scenario(
            NETWORKS[name] | {"bss": [NETWORKS[name]["bss"][k] for k in order]}
        )
        own = [simulate(scenario, 8 * len(runs) + seed, 2).goodput_mbps for seed in range(8)]
        runs.append(np.array(own)[:, np.argsort(order)])
    means, error = np.mean(runs, axis=1), np.sqrt(np.var(runs, axis=1, ddof=1).mean(axis=0) / 8)
    assert (abs(means - means.mean(axis=0)) <= 4 * error).all()


def test_equal_bsss_get_equal_shares():
    corners = [(8 * np.cos(angle), 8 * np.sin(angle)) for angle in np.arange(5) * 2 * np.pi / 5]
    ring = network(
        *(bss(place, np.multiply(place, 1.3)) for place in corners), max_ampdu_bytes=1400
    )
    goodput_mbps = simulate(ring, 0, 10).goodput_mbps
    assert goodput_mbps == pytest.approx([goodput_mbps.mean()] * 5, rel=0.04)
