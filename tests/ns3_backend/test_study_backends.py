"""Studies and the benchmark in ns-3, and in both simulators."""

import os
import signal

import numpy as np
import pytest

from wifi_mab_agents import load_agent, make_agent
from wifi_mab_benchmarks import benchmark, load_results, sweep
from wifi_mab_benchmarks._cli import main
from wifi_mab_benchmarks._report.backends import verdict
from wifi_mab_env import ConfigError, WiFiChannelAccessEnv, simulate
from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.problems import BUILTINS

QUICK = {"trials": 2, "jobs": 1, "progress": False}
SHORT = {"duration_s": 0.3, **QUICK}
BOTH = ["builtin", "ns3"]
TASK = "rate-adaptation"
needs_ns3 = pytest.mark.skipif(not ns3.path().exists(), reason="needs `wifi-mab ns3 install`")


def goodputs(**agents):
    return {agent: dict(enumerate(mbps)) for agent, mbps in agents.items()}


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        ([70, 81, 90], [60, 70, 80], "The ranking held: each pair"),
        ([60, 70, 80], [70, 81, 90], "did not hold: a is ahead of b in the built-in"),
        ([70, 60, 90], [60, 70, 80], "held in the means, which may be luck. 0 of 1 pairs"),
        ([60, 70, 80], [70, 60, 90], "cannot tell whether the ranking held: a and b change"),
    ],
)
def test_a_ranking_is_judged_by_paired_differences(a, b, words):
    assert words in verdict(goodputs(b=[10, 50, 90], a=[15, 56, 95]), goodputs(a=a, b=b))


def test_one_seed_or_one_agent_proves_no_ranking():
    assert "cannot tell" in verdict(goodputs(a=[9], b=[1]), goodputs(a=[1], b=[9]))
    assert "One seed says nothing" in verdict(goodputs(a=[9], b=[1]), goodputs(a=[9], b=[1]))
    assert "no ranking" in verdict(goodputs(a=[9, 8]), goodputs(a=[1, 2]))


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ([TASK, "single-player"], {"backend": BOTH}, "shared"),
        (TASK, {"backend": "ns-3"}, "backend must be one of"),
        (TASK, {"backend": []}, "number of back ends"),
        (TASK, {"settings": {"backend": "ns3"}}, "--backend"),
    ],
)
def test_what_cannot_run_is_named_before_anything_is_written(here, scenario, options, message):
    with pytest.raises(ConfigError, match=message):
        sweep(scenario, "random", out="out", **options)
    with pytest.raises(ConfigError, match="shared"):
        benchmark("random", tasks=[TASK, "multi-player"], backend="ns3", out="out")
    assert not list(here.iterdir())


@needs_ns3
def test_a_study_in_both_simulators_and_its_report(here, capsys):
    agents = "--agent=legacy", "--agent=random"
    both = "--backend=ns3", "--backend=builtin", "--duration=0.3", "--trials=2", "--jobs=1"
    assert main(["run", f"--scenario={TASK}", *agents, *both, "--out=out"]) == 0
    results = load_results("out")
    means = results.table.groupby(["agent", "backend"])["goodput_mbps"].mean()["legacy"]
    for backend in BOTH:
        alone = [simulate(TASK, k, 0.3, backend=backend).goodput_mbps[0] for k in (0, 1)]
        assert means[backend] == pytest.approx(np.mean(alone))
    assert means["builtin"] != means["ns3"]
    shown = capsys.readouterr().out.partition("in both simulators")[2]
    row = next(line for line in shown.splitlines() if line.startswith("legacy")).split()
    assert [row[1], row[4]] == [f"{means[backend]:.1f}" for backend in BOTH]
    trial = results.trial(TASK, "static", "random", 0, {"backend": "ns3"})
    assert trial.action_counts.sum() == 15
    assert trial.goodput_mbps.mean() == pytest.approx(trial.bss["goodput_mbps"][0], rel=1e-4)
    assert main(["report", "out", "--jobs=1"]) == 0
    page = (here / "out" / "report.html").read_text("utf-8")
    assert "in both simulators" in page
    assert "ranking held" in page
    with pytest.raises(ConfigError, match="the backend is builtin and ns3 there and builtin now"):
        sweep(TASK, ["legacy", "random"], out="out", **SHORT)


@needs_ns3
@pytest.mark.parametrize(
    ("scenario", "agent", "settings"),
    [(TASK, "oracle", {}), ("spatial-reuse", "central", {"learners": 2})],
)
def test_a_yardstick_chooses_here_and_is_played_in_ns3(here, scenario, agent, settings):
    options = SHORT | {"trials": 1, "settings": settings}
    table = sweep(scenario, agent, backend=BOTH, out="out", **options)
    ours, theirs = (
        load_results("out").trial(scenario, "static", agent, 0, {"backend": each}) for each in BOTH
    )
    assert (ours.action_counts == theirs.action_counts).all()
    totals = table.groupby("backend")["goodput_mbps"].sum()
    assert totals["ns3"] != totals["builtin"] == pytest.approx(totals["ns3"], rel=0.3)


@needs_ns3
def test_saved_agents_and_models_play_in_workers(here):
    sb3 = pytest.importorskip("stable_baselines3")
    env = WiFiChannelAccessEnv(TASK)
    sb3.PPO("MlpPolicy", env, seed=0).save("model")
    make_agent("ucb-sa", env, 0).save(path := here / "agent.npz")
    agents = {"name": "ucb-sa", "file": lambda env, seed: load_agent(path, env)}
    options = SHORT | {"trials": 1, "jobs": 2}
    table = sweep(TASK, agents | {"model": "sb3:model.zip"}, backend="ns3", **options)
    assert list(table["agent"] + " " + table["backend"]) == ["name ns3", "file ns3", "model ns3"]
    assert table["goodput_mbps"][0] == table["goodput_mbps"][1] > 0


class Stops:
    """Ends its own trial's driver, on the first seed."""

    def __init__(self, env, seed):
        self.env, self.seed = env, seed

    def act(self, obs):
        if self.seed == 0 and self.env.metrics().time_s == 0.1:
            os.kill(self.env._simulation.run.driver.pid, signal.SIGKILL)
        return 3

    def update(self, obs, action, reward):
        pass


@needs_ns3
def test_a_driver_that_dies_fails_its_trial_alone():
    with pytest.warns(
        RuntimeWarning, match=r"(?s)1 trials failed.*seed 0.*ns-3 was ended by signal 9"
    ):
        table = sweep(TASK, Stops, backend="ns3", **SHORT)
    assert list(table["seed"]) == [1]


@needs_ns3
def test_the_benchmark_has_yardsticks_of_each_simulator(here, monkeypatch):
    monkeypatch.setenv("WIFI_MAB_NS3", str(ns3.path().parent))
    monkeypatch.setenv("XDG_CACHE_HOME", str(here / "cache"))
    rules = {**BUILTINS[TASK].rules, "duration_s": 0.3}
    monkeypatch.setitem(BUILTINS, TASK, BUILTINS[TASK]._replace(rules=rules))
    alone = benchmark("oracle", tasks=TASK, **QUICK)
    scores = benchmark(["oracle", "sinr"], tasks=TASK, backend=BOTH, **QUICK)
    oracle = scores.tasks.query("agent == 'oracle'").set_index("backend")
    assert list(oracle["share_percent"]) == pytest.approx([100, 100])
    ours, theirs = oracle["yardstick_mbps"][BOTH]
    assert alone.tasks["yardstick_mbps"][0] == ours != theirs
    assert "in ns-3" in str(scores)
    assert "backend" not in alone.suite
