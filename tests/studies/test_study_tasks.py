"""Studies on other tasks, with several kinds of agent at once, and with users' functions."""

import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from support import FULL, LEARNER, make, play

from wifi_mab_agents import load_agent, make_agent
from wifi_mab_agents._catalogue import AGENTS
from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._report.samples import load_groups
from wifi_mab_env import ConfigError

pytestmark = pytest.mark.filterwarnings("ignore:The reward may mislead")
QUICK = {"duration_s": 0.3, "trials": 1, "jobs": 1, "progress": False}
THREE = {"bss": [{"traffic": {"kind": "poisson", "mbps": 20}}, LEARNER, LEARNER, LEARNER]}
FEATURES = ["occupancy", "busy", "queue", "failure_rate", "loss_rate", "goodput", "constant"]
TASKS = {
    "shared": {
        "controls": {"mcs": [3, 7, 11], "channels": "default", "ampdu_bytes": [8000, 65_535]},
        "features": FEATURES,
        "reward": "goodput",
    },
    "spatial": {
        "controls": {"tx_power_dbm": [5, 20], "channels": "default", "rts_cts": [False, True]},
        "features": [*FEATURES, "signal", "stations", "last_action"],
        "reward": "proportional-fair",
        "interval_ms": 2,
    },
}
# The agents that serve only some controls.
OWN_CONTROLS = {
    "least-occupied": {"channels": [[1], [2], [3]]},
    "minstrel": {"mcs": "default"},
    "cw-table": {"station_cw": "default"},
    "p-persistent": {"transmit": "default"},
    "fixed-obss-pd": {"obss_pd_dbm": "default"},
}
SPATIAL_ONLY = ("cw-table", "fixed-obss-pd", "p-persistent")


def steps_of(folder, agent, scenario="custom", learner=0):
    steps = load_results(folder).trial(scenario, "static", agent, 0).steps
    return steps[steps["learner"] == learner][["action", "reward"]].tolist()


@pytest.mark.parametrize(
    ("name", "medium"),
    [
        (name, medium)
        for name in AGENTS
        for medium in TASKS
        if medium == "spatial" or name not in SPATIAL_ONLY
    ],
)
def test_the_loops_agree_and_an_agent_is_saved_on_another_task(tmp_path, name, medium):
    task = TASKS[medium]
    if name in OWN_CONTROLS:
        task = task | {"controls": OWN_CONTROLS[name]}
    if name == "p-persistent":
        task = task | {"interval_ms": None}
    scenario = {"bss": THREE["bss"][:3], "medium": medium, "task": task}
    table = sweep(scenario, name, out=tmp_path, log_steps=True, **QUICK)
    env = make(scenario, 0.3, opponents=lambda env, seed: make_agent(name, env, seed))
    agent = make_agent(name, env, 0)
    assert play(env, agent) == steps_of(tmp_path, name) != []
    assert table.goodput_mbps.tolist() == env.unwrapped.metrics().goodput_mbps.tolist()
    agent.save(tmp_path / "a.npz")
    assert play(env, load_agent(tmp_path / "a.npz", env), 1) == play(env, agent, 1)


class Fixed:
    def __init__(self, action):
        self.action = action

    def act(self, obs):
        return self.action

    def update(self, obs, action, reward):
        pass


def test_each_bss_has_the_agent_that_it_is_given(tmp_path):
    def on_own_channel(env, seed, *, bss):
        return Fixed(env.action_index([bss]))

    names = {2: "ucb-sa", 3: "linucb-ma"}

    def by_hand(env, seed, bss):
        return make_agent(names[bss], env, seed) if bss in names else on_own_channel(env, 0, bss=4)

    agent_of = {4: on_own_channel, 3: "linucb-ma"}
    table = sweep(THREE, "ucb-sa", agent_of=agent_of, out=tmp_path, log_steps=True, **QUICK)
    assert table.bss_agent.tolist() == ["legacy", "ucb-sa", "linucb-ma", "on_own_channel"]
    assert table.goodput_mbps.tolist() == sweep(THREE, by_hand, **QUICK).goodput_mbps.tolist()
    actions = load_results(tmp_path).actions("custom")
    assert {actions[k].channels for k, _ in steps_of(tmp_path, "ucb-sa", learner=2)} == {(4,)}
    (group,) = load_groups(load_results(tmp_path))
    assert group.agents["ucb-sa"].mean("goodput_mbps") == table.goodput_mbps[1]
    with pytest.raises(ConfigError, match="agent_of 3"):
        sweep(
            THREE,
            "ucb-sa",
            agent_of=agent_of | {3: "random"},
            out=tmp_path,
            log_steps=True,
            **QUICK,
        )


@pytest.mark.parametrize("agent", ["ucb-sa", "oracle", lambda env, seed, bss: Fixed(7 * bss)])
def test_a_learner_that_is_given_legacy_is_a_legacy_bss(tmp_path, agent):
    both_ways = {"a": agent}, {"legacy": "legacy"}
    agent_of = {2: "legacy", 4: "legacy"}, {3: agent}
    alone = sweep(
        THREE, agent, settings={"bss.2.learning": False, "bss.4.learning": False}, **QUICK
    )
    for agents, others in zip(both_ways, agent_of, strict=True):
        (label,) = agents
        table = sweep(THREE, agents, agent_of=others, out=tmp_path / label, log_steps=True, **QUICK)
        assert table.goodput_mbps.tolist() == alone.goodput_mbps.tolist()
        assert table.learning.tolist() == [False, True, True, True]
        assert (table.bss_agent == "legacy").tolist() == [True, True, False, True]
        trial = load_results(tmp_path / label).trial("custom", "static", label, 0)
        assert trial.action_counts.any(axis=(0, 2)).tolist() == [False, True, False]
        assert set(trial.steps["learner"]) <= {1}


def share(cycle):
    return cycle.goodput_mbps / (1 + cycle.goodput_mbps + sum(cycle.neighbours_mbps.values()))


def losses(cycle):
    return [min(1, cycle.collisions), cycle.bss / 4]


def test_users_functions_reach_built_in_agents_as_in_the_environment(tmp_path):
    scenario, functions = {"bss": THREE["bss"][:2]}, {"reward_fn": share, "feature_fn": losses}
    agents = {"built in": "linucb-sa", "own": lambda env, seed: make_agent("linucb-sa", env, seed)}
    sweep(scenario, agents, out=tmp_path, log_steps=True, **functions, **QUICK)
    env = make(scenario, 0.3, **functions)
    plain = play(env, make_agent("linucb-sa", env, 0))
    assert steps_of(tmp_path, "built in") == steps_of(tmp_path, "own") == plain


def test_every_agent_takes_the_functions():
    names = [name for name in AGENTS if name not in OWN_CONTROLS] + ["least-occupied", "legacy"]
    table = sweep("single-player", [*names, "oracle"], reward_fn=share, feature_fn=losses, **QUICK)
    assert list(table[table.learning & (table.attempts > 0)].agent) == [*names, "oracle"]


def test_a_reward_fn_scores_every_learner_and_counts_in_the_folder(tmp_path):
    def study(scale):
        reward_fn = lambda cycle: cycle.bss / scale  # noqa: E731
        keywords = {"agent_of": {2: "legacy"}, "out": tmp_path, "log_steps": True}
        return sweep(THREE, "random", reward_fn=reward_fn, **keywords, **QUICK)

    pd.testing.assert_frame_equal(study(4), study(4))
    rewards = [{r for _, r in steps_of(tmp_path, "random", learner=k)} for k in range(3)]
    assert rewards == [set(), {0.75}, {1.0}]
    with pytest.raises(ConfigError, match="code or data behind reward_fn has changed"):
        study(8)


AGENT = """
from helper import ACTION

class Mine:
    def __init__(self, env, seed): ...
    def act(self, obs): return ACTION
    def update(self, obs, action, reward): ...
"""


def test_mixed_agents_and_functions_give_the_same_anywhere(here, monkeypatch):
    from distributed import LocalCluster

    for folder, action in ("a", 7), ("b", 14):
        (here / folder).mkdir()
        (here / folder / "mine.py").write_text(AGENT)
        (here / folder / "helper.py").write_text(f"ACTION = {action}")
    (here / "rewards_of_mine.py").write_text("SCALE = 1\ndef reward(c): return c.reward * SCALE")
    monkeypatch.syspath_prepend(here)
    import rewards_of_mine

    rewards_of_mine.SCALE = 0.5

    def study(out, **machine):
        agent_of = {3: "a/mine.py:Mine", 4: "b/mine.py:Mine"}
        functions = {"reward_fn": rewards_of_mine.reward, "feature_fn": lambda cycle: cycle.reward}
        keywords = QUICK | functions | machine
        sweep(THREE, "linucb-ma", agent_of=agent_of, out=out, log_steps=True, **keywords)
        return load_results(out).trial("custom", "static", "linucb-ma", 0).steps

    try:
        steps = study("one")
        assert [set(steps["action"][steps["learner"] == k]) for k in (1, 2)] == [{7}, {14}]
        assert 0 < steps["reward"].max() <= 0.5
        np.testing.assert_array_equal(study("two", jobs=2), steps)
        local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
        with LocalCluster(n_workers=1, dashboard_address="127.0.0.1:0", **local) as cluster:
            np.testing.assert_array_equal(study("far", scheduler=cluster.scheduler_address), steps)
    finally:
        del sys.modules["rewards_of_mine"]


UPLINK = {"learning": True, "station": [{"traffic": FULL | {"direction": "up"}}] * 12}
WALK = {"learning": True, "traffic": FULL, "waypoints": [[0, 1, 0], [0.3, 1, 0], [0.35, 22, 0]]}


@pytest.mark.parametrize(
    ("bss", "controls", "best"),
    [(UPLINK, {"station_cw": [2, 64, 1024]}, 2), (WALK, {"mcs": [0, 2, 11]}, 1)],
    ids=["uplink only", "a station walks away"],
)
def test_the_oracle_takes_the_best_fixed_action_in_steps_of_time(bss, controls, best):
    task = {"controls": controls, "interval_ms": 20}
    scenario = {"medium": "spatial", "n_channels": 1, "rts_cts": False, "bss": [bss], "task": task}
    agents = {str(k): lambda env, seed, k=k: Fixed(k) for k in range(3)} | {"oracle": "oracle"}
    *fixed, oracle = sweep(scenario, agents, **QUICK | {"duration_s": 4}).goodput_mbps
    assert oracle == max(fixed) == fixed[best]


def test_the_oracle_waits_for_a_long_step_to_end(tmp_path):
    jammer = {"channels": [1], "traffic": FULL | {"start_s": 1.1}}
    task = {"controls": {"channels": [[1], [2]], "cw": [2**k for k in range(10, 0, -1)]}}
    task["controls"]["rts_cts"] = [True, False]
    early = {"channels": [2], "traffic": FULL | {"stop_s": 1.1}}
    scenario = {"bss": [LEARNER, jammer, early], "task": task | {"interval_ms": 1000}}
    sweep(scenario, "oracle", out=tmp_path, **QUICK | {"duration_s": 4})
    results = load_results(tmp_path)
    last = results.trial("custom", "static", "oracle", 0).action_counts[-1, 0].argmax()
    assert results.actions("custom")[last].channels == (2,)
    assert results.actions("custom")[last].cw <= 8


def test_a_scenario_that_draws_its_learners(tmp_path):
    agents = ["ucb-ma", lambda env, seed, bss: Fixed(bss)]
    keywords = QUICK | {"duration_s": 0.05, "trials": 4}
    table = sweep("spatial-reuse", agents, agent_of={2: "legacy"}, **keywords)
    learners = table[table.learning].groupby(["seed", "agent"]).size().unstack()
    assert learners.shape == (4, 2) and learners["ucb-ma"].nunique() > 1
    assert set(table[table.bss_agent == "legacy"].bss) == {2}


def test_tuning_takes_settings(here):
    where = ["--scenario", "hidden-node", "--duration", "0.2", "--set", "mcs=[3,7]", "--jobs", "1"]
    search = ["--candidates", "2", "--train-trials", "1", "--trials", "2"]
    assert main(["tune", "--agent", "ucb-ma", *where, *search, "--out", "t"]) == 0
    assert main(["run", "--agent", "tuned:t", *where, "--trials", "2", "--out", "o"]) == 0
    tuned, scored = load_results("o").table, load_results("t/test").table
    assert set(scored.mcs) == {3, 7}
    best = scored[scored.agent == scored.agent.iloc[-1]]
    assert tuned.goodput_mbps.tolist() == best.goodput_mbps.tolist()


def test_the_use_of_controls_is_that_of_the_agent_under_study(here):
    sweep("multi-player", "random", agent_of={2: "ucb-sa"}, duration_s=0.5, trials=1, out="s")
    trial = load_results("s").trial("multi-player", "static", "random", 0)
    steps = trial.action_counts.sum(axis=0).reshape(3, 12, 7)
    assert steps[1].any()
    assert trial.option_counts.sum(axis=0)[12:].tolist() == steps[[0, 2]].sum(axis=(0, 1)).tolist()


@pytest.mark.parametrize(
    ("scenario", "settings", "cause"),
    [
        ("single-player", {"task.controls.mcs": [3, 7]}, "any mcs that shortens a cycle"),
        ("single-player", {"task.controls": ["ampdu_bytes"]}, "any ampdu_bytes"),
        ("single-player", {"task.reward": "goodput"}, "a short cycle as much"),
        ("contention", {"task.reward": "cycle-time"}, "always 0"),
    ],
)
def test_a_study_warns_of_a_reward_that_misleads(scenario, settings, cause):
    short = {"duration_s": 0.05, "trials": 1, "progress": False}
    sound = settings | {"task.reward": "goodput", "task.interval_ms": 10}
    with warnings.catch_warnings(action="error"):
        sweep(scenario, "random", settings=sound, **short)
        sweep(scenario, "legacy", settings=settings, **short)
    with pytest.warns(RuntimeWarning, match=cause):
        sweep(scenario, "random", settings=settings, **short)


def test_setting_one_control_keeps_the_papers_others():
    env = make(settings={"task.controls.cw": [16, 64]}).unwrapped
    assert len(env.actions) == 12 * 2
