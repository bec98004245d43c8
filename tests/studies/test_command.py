import re

import pandas as pd
import pytest
from support import COMMAND, run

from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_env import load_scenario

SHORT = ["--scenario", "mixed-load", "--duration", "0.3", "--trials", "3"]
USER_AGENTS = """
import os
import numpy as np
from benchmarks import BEST

class Mine:
    def __init__(self, env, seed, fails=None):
        self.n, self.fails = env.action_space.n, fails if seed == 1 else None

    def act(self, obs):
        if self.fails == "raise":
            return 1 / 0
        if self.fails == "die":
            os._exit(3)
        return BEST if np.random.random() < 0.5 else np.random.randint(self.n)

    def update(self, obs, action, reward):
        pass
"""


@pytest.fixture
def own_files(here):
    (here / "agents.py").write_text(USER_AGENTS)
    (here / "benchmarks.py").write_text("BEST = 7")
    return here


def test_results_do_not_depend_on_jobs(own_files):
    agents = ["--agent", "agents:Mine", "--agent", "erlb-ma", "--agent", "legacy"]
    for jobs in "1", "3":
        run(*COMMAND, "run", *SHORT, *agents, "--jobs", jobs, "--out", jobs)
    assert (own_files / "1/trials.csv").read_bytes() == (own_files / "3/trials.csv").read_bytes()
    assert len(pd.read_csv("1/trials.csv")) == 3 * 3 * 4


@pytest.mark.parametrize(
    ("fails", "shown"),
    [("raise", r'agents\.py", line 12, in act.*ZeroDivisionError'), ("die", "died")],
)
def test_a_failing_trial_does_not_cost_the_rest(own_files, fails, shown):
    agent = f"agents:Mine,fails={fails}"
    done = run(*COMMAND, "run", *SHORT, "--agent", agent, "--jobs", 2, "--out", "r", status=1)
    assert re.search(rf"trial 1 \(seed 1\).*{shown}", done.stderr, re.DOTALL)
    assert set(pd.read_csv("r/trials.csv").seed) == {0, 2}


def test_a_changed_agent_is_not_mixed_in(own_files):
    command = *COMMAND, "run", *SHORT, "--agent", "agents:Mine", "--jobs", 1, "--out", "r"
    run(*command)
    assert "Reusing 3 stored trials" in run(*command).stderr
    (own_files / "benchmarks.py").write_text("BEST = 14")
    assert "has changed" in run(*command, status=2).stderr
    (own_files / "benchmarks.py").write_text("BEST = 7")
    (own_files / "agents.py").write_text(USER_AGENTS.replace("0.5", "0.25"))
    assert "has changed" in run(*command, status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --scenario single_player --agent random", "Did you mean 'single-player'"),
        ("run --scenario gone.toml --agent random", "gone.toml"),
        ("run --scenario dense --agent linucb", "Did you mean 'linucb-"),
        ("run --scenario dense --agent ucb-sa,alpha=-1", "alpha must be"),
        ("run --scenario dense --agent ucb-sa,alpha", "key=value"),
        ("run --scenario dense --agent oracle", "one learner"),
        ("run --scenario dense --agent nowhere:make", "no module nowhere"),
        ("run --scenario dense --agent json:laods", "Did you mean 'loads'"),
        ("run --scenario dense --agent sb3:gone.zip", "gone.zip"),
        ("run --scenario dense --agent random --agent random", "label="),
        ("run --scenario dense --agent random --duration nan", "duration_s"),
        ("reproduce --trials 0", "trials must be"),
        ("reproduce --jobs 0", "jobs must be"),
        ("reproduce --seed -1", "seed must be"),
        ("reproduce --scheduler 127.0.0.1:1x", "cannot reach a Dask scheduler"),
        ("report .", "no manifest.json"),
        ("tune --agent random", "no range"),
        ("tune --agent ucb-sa --range alpha=3:1", "LOW below HIGH"),
        ("train --steps 0", "steps must be"),
        ("speed tabel", "Did you mean 'table'"),
        ("list nothing", "unknown scenario"),
    ],
)
def test_a_mistake_is_one_message_and_leaves_nothing(here, capsys, arguments, message):
    assert main(arguments.split()) == 2
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert not list(here.iterdir())


def test_a_misspelt_flag():
    assert "Did you mean '--trials'" in run(*COMMAND, "reproduce", "--trails", 2, status=2).stderr


@pytest.mark.parametrize(
    ("library", "arguments", "extra"),
    [
        ("stable_baselines3", "train", "sb3"),
        ("optuna", "tune --agent ucb-sa", "tune"),
        ("distributed", "reproduce --scheduler 127.0.0.1:1", "cluster"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(here, library, arguments, extra):
    code = (
        f"import sys; sys.modules[{library!r}] = None; from wifi_mab_benchmarks._cli import main;"
        f"sys.exit(main({arguments.split()}))"
    )
    assert f'pip install ".[{extra}]"' in run(COMMAND[0], "-c", code, status=2).stderr


def test_list(here, capsys):
    assert main(["list"]) == 0
    assert {"dense", "recommended", "oracle"} <= set(capsys.readouterr().out.split())
    assert main(["list", "random", "--seed", "3"]) == 0
    (here / "mine.toml").write_text(capsys.readouterr().out)
    assert load_scenario("mine.toml") == load_scenario("random", 3)


def test_speed_runs(here, capsys):
    parts = "table", "scaling", "spatial", "walking", "agents", "harness", "memory"
    assert main(["speed", *parts, "--quick", "--out", "s"]) == 0
    printed = capsys.readouterr().out
    for row in (
        "60 s linucb-sa trial",
        "f-9bss-20m-1ch-rts",
        "100 BSSs",
        "everything on",
        "transmit",
        "three floors",
    ):
        assert row in printed
    assert "target" not in printed
    assert {path.name for path in here.glob("s/*")} >= {"table.md", "scaling.png", "street.png"}
