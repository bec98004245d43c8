"""The central search, the oracle that follows a walk, and the tasks that they measure."""

import itertools
import math

import numpy as np
import pytest

from wifi_mab_benchmarks import sweep
from wifi_mab_benchmarks._run import central
from wifi_mab_benchmarks._run.stretches import stretch_ends_s
from wifi_mab_env import load_scenario, simulate
from wifi_mab_env._inner.episodes import NEVER, Setup, default_action, seats_of

QUICK = {"trials": 1, "jobs": 1, "progress": False}
FULL = {"kind": "full"}


def score(setup, seed, joint):
    simulation = setup.new_simulation(seed)
    simulation.play_fixed(joint, 0, NEVER)
    return simulation.metrics().goodput_mbps[: len(joint)].prod() ** (1 / len(joint))


def found(setup, seed):
    return central.best_found(setup.new_simulation(seed, observed=False), setup.problem)


@pytest.mark.parametrize("seed", range(3))
def test_three_learners_are_given_all_four_channels_and_share_none(seed):
    setup = Setup("multi-player")
    chosen = [setup.actions[action] for action in found(setup, seed)]
    assert sorted(channel for each in chosen for channel in each.channels) == [1, 2, 3, 4]


def test_the_search_is_near_the_best_of_all_joint_settings():
    controls = {"tx_power_dbm": [5, 20], "obss_pd_dbm": [-82, -67]}
    setup = Setup("spatial-reuse", duration_s=1, settings={"learners": 3}, controls=controls)
    best = max(score(setup, 7, joint) for joint in itertools.product(range(4), repeat=3))
    assert score(setup, 7, found(setup, 7)) > 0.95 * best


def test_the_search_looks_at_the_whole_episode():
    late = {"channels": [1], "traffic": FULL | {"start_s": 1}}
    early = {"channels": [2], "traffic": FULL | {"stop_s": 1}}
    learners = [{"learning": True, "traffic": FULL}] * 2
    scenario = {"duration_s": 8, "bss": [*learners, late, late, late, early]}
    setup = Setup(scenario, controls={"channels": [[1], [2], [3]]})
    assert {setup.actions[action].primary for action in found(setup, 0)} == {2, 3}


def test_the_search_starts_from_legacys_settings_and_never_runs_the_episodes_own_draws():
    setup = Setup("apartments", duration_s=0.002, settings={"columns": 2})
    simulation = setup.new_simulation(3, observed=False)
    seats = seats_of(simulation.scenario, setup.problem)
    for seat, bss in zip(seats, simulation.scenario.bss, strict=True):
        action = setup.actions[default_action(simulation.scenario, setup.problem, seat)]
        assert action == (bss.channels, bss.primary, 20, -82)
    simulation.fork = simulation.play_fixed = None
    assert len(central.best_found(simulation, setup.problem)) == 4


def walk(*waypoints, **rules):
    station = {"waypoints": waypoints, "traffic": FULL}
    task = {"controls": ["mcs"], "interval_ms": 20}
    bss = [{"learning": True, "station": [station]}]
    return {"medium": "spatial", "n_channels": 1, "duration_s": 6, "task": task, "bss": bss} | rules


def test_stretches_are_cut_only_while_a_station_moves():
    assert stretch_ends_s(load_scenario(walk([0, 1, 0], [5, 1, 0]))) == []
    assert stretch_ends_s(load_scenario(walk([2, 1, 0], [4, 2.5, 0]))) == [2, 3, 4]
    assert stretch_ends_s(load_scenario(walk([4, 1, 0], [9, 99, 0]))) == [4, 4.5, 5, 5.5]


def test_the_oracle_follows_a_walking_station():
    scenario = walk([0, 3, 0], [6, 20, 0])
    oracle = sweep(scenario, "oracle", **QUICK)["goodput_mbps"][0]
    fixed = [simulate(scenario, settings={"mcs": mcs}).goodput_mbps[0] for mcs in range(12)]
    by_sinr = simulate(scenario, settings={"rate_control": "sinr"}).goodput_mbps[0]
    assert oracle > 1.2 * max(fixed)
    assert oracle > 0.93 * by_sinr


def test_spatial_reuse_has_four_to_nine_learners():
    counts = {len(load_scenario("spatial-reuse", seed).learners) for seed in range(60)}
    assert counts == set(range(4, 10))


@pytest.mark.parametrize("seed", range(3))
def test_contention_has_5_to_50_stations(seed):
    stations = load_scenario("contention", seed, duration_s=6).bss[0].stations
    starts = [flow.start_s for station in stations for flow in station.traffic]
    present = np.bincount(np.round(starts).astype(int))
    assert (len(present), present.min(), present.max()) == (6, 5, 50)


@pytest.mark.parametrize("seed", range(3))
def test_only_the_station_hears_the_hidden_neighbours(seed):
    scenario = load_scenario("hidden-node", seed)
    (own, *others), (wall,) = scenario.bss, scenario.wall
    (x0, y), (x1, _) = wall.from_m, wall.to_m

    def signal_dbm(here, there):
        x = here[0] + (there[0] - here[0]) * (y - here[1]) / (there[1] - here[1])
        return 20 - 46.4 - 40 * math.log10(math.dist(here, there)) - wall.loss_db * (x0 < x < x1)

    for other in others:
        assert signal_dbm(own.position_m, other.position_m) < -82
        assert signal_dbm(own.stations[0].position_m, other.position_m) > -82
