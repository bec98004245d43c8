"""What version 0.3.0 stored. Every later release must open these files as they are."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import DATA

from wifi_mab_agents import load_agent, load_bandit
from wifi_mab_benchmarks import load_results, write_report
from wifi_mab_benchmarks._cli.arguments import main

STORED = DATA / "version2"


def test_results_open_and_are_reported(tmp_path):
    shutil.copytree(STORED / "results", tmp_path, dirs_exist_ok=True)
    results, written = load_results(tmp_path), pd.read_csv(tmp_path / "trials.csv")
    pd.testing.assert_frame_equal(results.table, written, check_dtype=False)
    trial = results.trial("spatial-reuse", "static", "recommended", 1, {"task.interval_ms": 5})
    assert len(trial.steps) == 4 * 4
    page = write_report(tmp_path, jobs=1, progress=False).read_text("utf-8")
    assert "Floor plan" in page and "task.interval_ms" in page


@pytest.mark.parametrize(
    "name", ["recommended-apartments", "recommended-rate-adaptation", "linucb-ma-hidden-node"]
)
def test_an_agent_goes_on_as_it_did(name):
    n_features, *expected = np.loadtxt(STORED / f"{name}.txt", int)
    agent, rng, actions = load_agent(STORED / f"{name}.npz"), np.random.default_rng(1), []
    for obs in rng.random((60, n_features)):
        actions.append(agent.act(obs))
        agent.update(obs, actions[-1], rng.random())
    assert actions == expected


def test_a_bandit_opens():
    bandit = load_bandit(STORED / "tracker-bandit.npz")
    assert (bandit.n_arms, bandit.counts.sum()) == (12, 60)


def test_a_finished_tuning_opens(tmp_path):
    shutil.copytree(STORED / "tuning", tmp_path, dirs_exist_ok=True)
    tune = "tune --agent ucb-sa --scenario hidden-node --duration 0.02 --candidates 2"
    assert main([*tune.split(), "--train-trials=1", "--trials=1", f"--out={tmp_path}"]) == 0
    for name in "history.json", "tuned.json", "test/trials.csv":
        assert (tmp_path / name).read_bytes() == (STORED / "tuning" / name).read_bytes()
