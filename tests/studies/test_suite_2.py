"""Suite 2: its tasks, its score and its yardsticks."""

import dataclasses

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wifi_mab_env
from wifi_mab_benchmarks import benchmark, load_results
from wifi_mab_benchmarks._cli import main
from wifi_mab_benchmarks._players.resolve import PLANNER, Player
from wifi_mab_benchmarks._run import planner
from wifi_mab_benchmarks._run.cell import Cell
from wifi_mab_benchmarks._run.parties import fair_score
from wifi_mab_benchmarks._run.trial import run_trial
from wifi_mab_benchmarks._suite.tasks import SUITES, chosen_tasks
from wifi_mab_env import ConfigError, load_scenario, simulate
from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.problems import BUILTINS

QUICK = {"suite": 2, "trials": 2, "jobs": 1, "progress": False}
BEYOND_A_DEVICE = {"occupancy", "busy", "interference", "neighbours", "stations"}


@pytest.fixture
def short(here, monkeypatch):
    """Episodes of two seconds, and a planner that only compares its starts."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(here / "cache"))
    for task in SUITES[2]:
        rules = {**BUILTINS[task].rules, "duration_s": 2}
        monkeypatch.setitem(BUILTINS, task, BUILTINS[task]._replace(rules=rules))
    monkeypatch.setattr(planner, "_MOST_PASSES", 0)


@pytest.mark.parametrize("task", SUITES[2])
def test_traffic_changes_learners_start_apart_and_see_what_a_device_could(task):
    setup = Setup(task)
    assert not list(setup.doubts())
    assert not {name.split("_band")[0] for name, _ in setup.problem.features} & BEYOND_A_DEVICE
    draws = [setup.source.draw(seed) for seed in range(20)]
    assert len({draw.bss for draw in draws}) == len(draws)
    for draw in draws:
        assert 1 <= len(draw.traffic_changes_s) <= 4
        stations = (draw.bss[s.bss - 1].stations[(s.station or 1) - 1] for s in setup.seats)
        starts = {station.traffic[0].start_s for station in stations}
        assert 0 in starts
        assert len(starts) > 1 or len(setup.seats) == 1


def parties(learners, neighbours, on_time=1.0):
    rows = [(True, mbps, on_time) for mbps in learners] + [(False, m, np.nan) for m in neighbours]
    return np.rec.fromrecords(rows, names="learning,goodput_mbps,on_time_share")


def test_the_score_by_hand():
    legacy, own = parties([1, 1], [10, 40, 0]), parties([4, 9], [10, 40, 0], 0.5)
    scores = [fair_score(own, legacy, each) for each in ("goodput", "deadline", "timely-goodput")]
    assert scores == pytest.approx([6, 0.5, 6 / 16])
    assert fair_score(parties([4, 9], [8, 32, 0]), legacy, "goodput") == pytest.approx(6)
    assert fair_score(parties([4, 9], [2, 32, 0]), legacy, "goodput") == pytest.approx(1.5)
    assert fair_score(parties([4, 9], [0, 90, 0]), legacy, "goodput") == 0


@settings(derandomize=True, deadline=None)
@given(st.floats(0.5, 0.99), st.floats(0, 0.79))
def test_taking_the_neighbours_airtime_never_pays_beyond_a_fifth(learners_part, kept):
    def score(kept):
        neighbours = (1 - learners_part) * kept
        legacy = parties([learners_part], [1 - learners_part])
        return fair_score(parties([1 - neighbours], [neighbours]), legacy, "goodput")

    assert score(kept) < score(0.8)


def test_scores_are_what_the_metrics_give(short):
    scores = benchmark("legacy", tasks=["calls", "crowded-rates", "headsets"], out="out", **QUICK)
    found = scores.trials.set_index(["task", "seed"])
    calls, rates, vr = (simulate(task, seed=1) for task in ("calls", "crowded-rates", "headsets"))
    assert found.score["calls", 1] == pytest.approx(
        calls.goodput_mbps[0] * calls.on_time_share[0] ** 4
    )
    assert found.score["headsets", 1] == pytest.approx(vr.on_time_share[:2].prod() ** 0.5)
    of_stations = rates.links.goodput_mbps
    assert found.score["crowded-rates", 1] == pytest.approx(of_stations[:8].prod() ** (1 / 8))
    assert list(found.kept_percent) == pytest.approx([100] * 6)
    assert list(found.share_percent) == pytest.approx(list(100 * found.score / found.yardstick))
    stored = load_results("out").trial("crowded-rates", "static", "legacy", 1).stations
    assert stored["goodput_mbps"] == pytest.approx(of_stations)
    assert list(stored["learning"]) == [True] * 8 + [False] * 2


def test_the_command_runs_every_task(short, capsys):
    options = "--suite=2", "--trials=1", "--jobs=1"
    assert main(["benchmark", "--agent=recommended", *options, "--out=out"]) == 0
    text = capsys.readouterr().out
    assert "Suite 2, seed 0" in text
    assert "8 of 8" in text
    assert load_results("out").manifest["settings"]["suite_version"] == 2


def test_the_check_names_the_best_rule_and_the_best_setting(short, capsys):
    options = "--suite=2", "--trials=2", "--jobs=1", "--task=learned-access"
    assert main(["benchmark", "--check", *options]) == 0
    (row,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("learned"))
    assert "transmit=" in row
    assert " 0.0 ± 0.0 " in row  # If all always send, or never, nothing arrives.


def test_a_task_of_the_other_suite_is_named_as_such():
    with pytest.raises(ConfigError, match="calls is a task of suite 2, not of suite 1"):
        benchmark("legacy", tasks="calls")
    with pytest.raises(ConfigError, match="suite must be"):
        benchmark("legacy", suite=3)
    in_ns3 = ["headsets", "uncoordinated-reuse", "crowded-rates", "calls"]
    assert chosen_tasks(None, ["ns3"], 2) == in_ns3


def planned(scenario, **keys):
    return run_trial(Cell(Setup(scenario, **keys), Player(PLANNER, PLANNER)), 0)


def test_the_planner_moves_to_the_channel_that_is_free_in_each_phase():
    neighbours = [
        {"channels": [1], "position_m": [0, 3], "traffic": {"kind": "full", "stop_s": 1}},
        {"channels": [2], "position_m": [3, 3], "traffic": {"kind": "full", "start_s": 1}},
    ]
    learner = {"learning": True, "channels": [1], "traffic": {"kind": "full"}}
    network = {"medium": "spatial", "n_channels": 2, "leakage": False, "duration_s": 2}
    task = {"controls": {"channels": [[1], [2]]}, "reward": "goodput", "interval_ms": 10}
    trial = planned(network | {"bss": [learner, *neighbours]}, **task)
    # The step that begins with the second phase still has the first one's action.
    assert trial.action_counts[:, 0].tolist() == [[0, 100], [99, 1]]


def test_the_planner_stops_short_of_starving_a_neighbour():
    full = {"traffic": {"kind": "full"}}
    network = {"medium": "spatial", "n_channels": 1, "duration_s": 2}
    network["bss"] = [full | {"learning": True}, full | {"position_m": [0, 3]}]
    trial = planned(network, controls={"cw": [2, 16, 64]}, reward="goodput", interval_ms=10)
    assert trial.action_shares[0, 0].tolist() == [0, 1, 0]


def test_the_planner_searches_anew_if_it_has_given_a_learner_up():
    # Here its first search leaves one of the eight learners with no frame on time.
    trial = run_trial(Cell(Setup("building"), Player(PLANNER, PLANNER)), 309)
    assert trial.bss["on_time_share"].min() > 0.05


def test_the_scheduler_gives_every_station_the_same_and_beats_the_backoff():
    drawn = load_scenario("learned-access", duration_s=2)
    always = (wifi_mab_env.Flow("full", direction="up"),)
    stations = tuple(dataclasses.replace(each, traffic=always) for each in drawn.bss[0].stations)
    steady = dataclasses.replace(drawn, bss=(dataclasses.replace(drawn.bss[0], stations=stations),))
    mbps = planned(steady).stations["goodput_mbps"]
    assert mbps[:12] == pytest.approx(mbps[12:].mean(), rel=0.05)
    assert mbps.sum() > 1.15 * simulate(steady).goodput_mbps[0]


def test_timely_goodput_is_the_product_of_two_other_rewards():
    def rewards(name):
        env = gym.make("WiFiChannelAccess-v0", scenario="calls", duration_s=1, reward=name)
        env.reset(seed=0)
        return np.array([env.step(4)[1] for _ in range(50)])

    on_time = rewards("deadline")
    assert 0 < (on_time < 1).sum() < len(on_time)
    assert rewards("timely-goodput") == pytest.approx(rewards("goodput") * on_time**4)
    with pytest.raises(ConfigError, match="deadline"):
        load_scenario("hidden-node", settings={"task.reward": "timely-goodput"})


@pytest.mark.parametrize("name", BUILTINS)
def test_stations_are_agents_only_where_every_seed_has_the_same(name):
    counts = {len(load_scenario(name, seed).bss[0].stations) for seed in range(6)}
    assert (len(counts) > 1) == BUILTINS[name].draws_stations
    if len(counts) > 1:
        with pytest.raises(ConfigError, match="the seed draws the number of stations"):
            Setup(name, agents="stations", controls=["cw"], reward="goodput")


@pytest.mark.parametrize("task", ["calls", "headsets"])
def test_a_report_on_deadlines_has_silent_learners_and_no_oracle_of_goodput(here, task):
    options = "--duration=0.2", "--trials=1", "--jobs=1", "--out=out"
    assert main(["run", f"--scenario={task}", "--agent=random", *options]) == 0
    assert main(["report", "out", "--jobs=1"]) == 0
    (path,) = here.glob("out/yardsticks/*/0.npz")
    assert path.parent.name.endswith("-silent")
