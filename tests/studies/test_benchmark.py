"""The suite's definition, and running it."""

import copy
import dataclasses
import json
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

import wifi_mab_env
from wifi_mab_agents import load_agent, make_agent
from wifi_mab_benchmarks import benchmark, load_results, sweep
from wifi_mab_benchmarks._cli import main
from wifi_mab_benchmarks._run import central, planner, sealing, stretches, workers
from wifi_mab_benchmarks._store.folders import digest
from wifi_mab_benchmarks._suite import tasks, yardsticks
from wifi_mab_env import ConfigError, load_scenario, simulate
from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.problems import BUILTINS

DEFINITIONS = {1: "df49b81d15ab08c2", 2: "5b06428608d8152d"}
QUICK = {"trials": 2, "jobs": 1, "progress": False}
TWO = ["hidden-node", "rate-adaptation"]


def given_values(part):
    """Defaults belong to the model, which changes with the package's version."""
    if dataclasses.is_dataclass(part):
        values = ((each, getattr(part, each.name)) for each in dataclasses.fields(part))
        return {each.name: given_values(value) for each, value in values if value != each.default}
    if isinstance(part, tuple):
        return list(map(given_values, part))
    return dict(part) if hasattr(part, "keys") else part


def definition(task):
    setup = Setup(task)
    drawn = (dataclasses.replace(setup.source.draw(seed), task=None) for seed in (0, 1, 2, 19))
    return list(map(given_values, drawn)), setup.problem.description()


@pytest.mark.parametrize(("suite", "searches"), [(1, (central, stretches)), (2, (planner,))])
def test_a_suite_never_changes(suite, searches):
    """If this fails, make a new suite of what has changed."""
    searches = [
        sorted(value for key, value in vars(module).items() if key[0] == "_" and key.isupper())
        for module in searches
    ]
    found = digest([{task: definition(task) for task in tasks.SUITES[suite]}, searches])[:16]
    assert found == DEFINITIONS[suite]


@pytest.fixture
def short(here, monkeypatch):
    """Episodes of a second, and a cache of their own. Returns the players that are then run."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(here / "cache"))
    for task in tasks.SUITES[1]:
        rules = {**BUILTINS[task].rules, "duration_s": 1}
        monkeypatch.setitem(BUILTINS, task, BUILTINS[task]._replace(rules=rules))
    ran, try_trial = [], workers.try_trial
    monkeypatch.setattr(
        workers, "try_trial", lambda c, seed: ran.append(c.player.name) or try_trial(c, seed)
    )
    return ran


def test_scores_are_those_of_an_ordinary_study(short):
    scores = benchmark(["legacy", "central"], tasks="multi-player", out="out", **QUICK)
    table = sweep("multi-player", ["legacy", "central"], **QUICK)
    pd.testing.assert_frame_equal(load_results("out").table, table)
    means = table.groupby(["agent", "seed"])["goodput_mbps"].prod() ** (1 / 3)
    shares = 100 * means["legacy"] / means["central"]
    assert list(scores.tasks["share_percent"]) == pytest.approx([shares.mean(), 100])
    assert list(pd.read_csv("out/scores.csv")["share_percent"]) == pytest.approx(
        [*shares, 100, 100]
    )


def test_yardsticks_are_reused_until_a_version_changes(short, monkeypatch):
    def oracles_run(agent, **options):
        short.clear()
        scores = benchmark(agent, tasks="rate-adaptation", **QUICK | options)
        return short.count("oracle"), scores.trials["yardstick_mbps"][0]

    n_run, yardstick = oracles_run("legacy", out="first")
    assert n_run == 2
    assert oracles_run("random", out="second") == (0, yardstick)
    assert oracles_run("random", trials=3) == (1, yardstick)
    next(yardsticks.cache_folder().rglob("0.npz")).write_bytes(b"cut short")
    assert oracles_run("random") == (1, yardstick)
    assert oracles_run("random") == (0, yardstick)
    folder = yardsticks.cache_folder()
    assert yardsticks.cache_folder(2).name != folder.name
    monkeypatch.setattr(wifi_mab_env, "__version__", "9.9")
    assert yardsticks.cache_folder().name != folder.name


def test_a_cache_that_cannot_be_written_costs_only_time(short, here):
    (here / "cache").write_text("a file")
    assert benchmark("oracle", tasks="rate-adaptation", **QUICK).suite["iqm_percent"][0] == 100


def test_the_command_shows_what_an_agent_cannot_play_and_its_folder_has_a_report(short, capsys):
    chosen = "--task", "rate-adaptation", "--task", "hidden-node", "--trials", "2", "--jobs", "1"
    assert main(["benchmark", "--agent=minstrel", "--agent=legacy", *chosen, "--out=out"]) == 0
    text = capsys.readouterr().out
    assert "not the whole suite" in text
    assert "minstrel cannot play hidden-node" in text
    assert set(load_results("out").table.query("agent == 'minstrel'")["scenario"]) == {TWO[1]}
    short.clear()
    assert main(["report", "out", "--jobs", "1"]) == 0
    assert not short


class Keeps:
    def __init__(self, env, seed, task):
        is_second = seed == sealing.practice_seed(Setup(task), 1, 0, 1)
        if task != env.unwrapped.scenario.name or (is_second and task == "hidden-node"):
            raise RuntimeError("no")

    def act(self, obs):
        return 0

    def update(self, obs, action, reward):
        pass


def test_an_agent_for_each_task_and_a_trial_that_fails(short):
    with pytest.warns(RuntimeWarning, match="1 trials failed"):
        scores = benchmark({"mine": "test_benchmark:Keeps,task='{task}'"}, tasks=TWO, **QUICK)
    assert list(scores.tasks["missing"]) == ["1 of 2 failed", ""]
    assert np.isnan(scores.suite["iqm_percent"][0])


class Notes:
    """Keeps all that it is given, and plays one action."""

    made: ClassVar[list["Notes"]] = []

    def __init__(self, env, seed, bss):
        self.env, self.seed, self.bss, self.network = env, seed, bss, env.scenario
        self.generators = env.np_random_seed, int(np.random.get_state()[1][0])  # noqa: NPY002
        self.made.append(self)

    def act(self, obs):
        return 0

    def update(self, obs, action, reward):
        pass


@pytest.fixture
def made(short):
    Notes.made.clear()
    return Notes.made


def test_a_factory_is_given_nothing_of_the_scored_episodes(made):
    benchmark(Notes, tasks=["spatial-reuse", "hidden-node"], **QUICK | {"trials": 3})
    scored = [load_scenario(task, k) for task in ("spatial-reuse", "hidden-node") for k in range(3)]
    assert [each.bss for each in made] == [bss for each in scored for bss in each.learners]
    assert len({id(each.env) for each in made}) == len(made)
    for each in made:
        assert min(each.seed, *each.generators) > 1_000_000
        assert each.network == each.env.scenario == load_scenario(each.network.name, each.seed)
        assert each.network not in scored
        assert each.bss in each.network.learners
        assert each.env.metrics().time_s == 0
    sizes = [len(each.learners) for each in scored for _ in each.learners]
    assert [len(each.network.learners) for each in made] != sizes
    for seed in (0, np.int64(1), 2, None):
        twin = copy.deepcopy(made[-1].env)
        twin.reset(seed=seed)
        assert twin.scenario not in scored
        twin.step(0)


def test_a_study_still_gives_a_factory_its_episode(made):
    sweep("hidden-node", Notes, seed=3, **QUICK | {"trials": 1})
    assert (made[0].seed, made[0].network) == (3, load_scenario("hidden-node", 3))
    assert made[0].env.metrics().time_s == 1


def test_an_agent_scores_the_same_by_name_from_a_factory_and_from_a_file(short, here):
    def from_file(env, seed):
        make_agent("thompson-ma", env, seed).save(f"{seed}.npz")
        return load_agent(f"{seed}.npz", env)

    agents = {"name": "thompson-ma", "factory": lambda env, s: make_agent("thompson-ma", env, s)}
    scores = benchmark(agents | {"file": from_file}, tasks="spatial-reuse", **QUICK)
    by_agent = scores.trials.pivot(index="seed", columns="agent", values="score_mbps")
    assert list(by_agent["name"]) == list(by_agent["factory"]) == list(by_agent["file"])


def test_unsealed_trials_are_never_scored(short, here):
    sweep("rate-adaptation", "random", out="study", **QUICK)
    with pytest.raises(ConfigError, match="other settings"):
        benchmark("random", tasks="rate-adaptation", out="study", **QUICK)
    benchmark("random", tasks="rate-adaptation", out="old", **QUICK)
    manifest = json.loads((here / "old/manifest.json").read_text("utf-8"))
    del manifest["settings"]["sealed"]
    (here / "old/manifest.json").write_text(json.dumps(manifest), "utf-8")
    with pytest.raises(ConfigError, match="could see the episodes"):
        benchmark("random", tasks="rate-adaptation", out="old", **QUICK)
    assert len(load_results("old").table) == 2


def test_the_sinr_rule_is_an_entrant(short):
    scores = benchmark("sinr", tasks=TWO, **QUICK)
    assert list(scores.tasks["missing"]) == ["cannot play", ""]
    rule = {"rate_control": "sinr"}
    alone = [simulate("rate-adaptation", seed, settings=rule).goodput_mbps[0] for seed in (0, 1)]
    assert list(scores.trials["score_mbps"]) == pytest.approx(alone)
    assert alone[0] != simulate("rate-adaptation", 0).goodput_mbps[0]
    for settings, cause in ({}, "legacy BSSs too"), ({"mcs": 3}, "overrides"):
        with pytest.raises(ConfigError, match=cause):
            sweep("hidden-node", "sinr", settings={"task.controls": ["mcs"], **settings})


def test_a_model_for_each_task(short):
    sb3 = pytest.importorskip("stable_baselines3")
    sb3.PPO("MlpPolicy", wifi_mab_env.WiFiChannelAccessEnv(TWO[1]), seed=0).save(TWO[1])
    scores = benchmark(["sb3:{task}.zip", f"sb3:{TWO[1]}.zip"], tasks=TWO, out="out", **QUICK)
    assert list(scores.tasks["missing"]) == ["cannot play"] * 2 + [""] * 2
    assert list(scores.differences.iloc[0, 2:]) == [1, 0, 0, 0]
    sb3.PPO("MlpPolicy", wifi_mab_env.WiFiChannelAccessEnv(TWO[1]), seed=1).save(TWO[1])
    with pytest.raises(ConfigError, match="has changed"):
        benchmark(["sb3:{task}.zip", f"sb3:{TWO[1]}.zip"], tasks=TWO, out="out", **QUICK)


@pytest.mark.parametrize(
    ("agents", "options", "message"),
    [
        ("legacy", {"tasks": ["dense"]}, "task must be one of"),
        ("legacy", {"tasks": []}, "one or more"),
        ("minstrel", {"tasks": "office"}, "minstrel in office"),
        ("ucb-sa,alfa=1", {}, "alfa"),
        ("ucb-sa,alpha=[1,2],label={task}", {}, "takes no"),
        (["legacy", "legacy"], {}, "2 agents are named"),
        ([], {}, "number of agents"),
    ],
)
def test_mistakes_are_named_before_anything_is_written(here, agents, options, message):
    with pytest.raises(ConfigError, match=message):
        benchmark(agents, out="out", **options)
    assert not list(here.iterdir())


def test_the_check_finds_the_best_one_setting(short, capsys):
    assert main(["benchmark", "--check", "--task=rate-adaptation", "--trials=2", "--jobs=1"]) == 0
    row = next(r for r in capsys.readouterr().out.splitlines() if r.startswith("rate-adaptation"))
    oracle = sweep("rate-adaptation", "oracle", **QUICK)["goodput_mbps"].to_numpy()
    fixed = sweep("rate-adaptation", "legacy", settings={"mcs": list(range(12))}, **QUICK)
    shares = (100 * fixed["goodput_mbps"].to_numpy().reshape(12, 2) / oracle).mean(axis=1)
    assert row.split()[1] == f"mcs={shares.argmax()}"
    assert float(row.split()[2]) == pytest.approx(shares.max(), abs=2)
