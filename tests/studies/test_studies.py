"""Sweeps, and what they survive: a kill, a full disk, a lost worker."""

import errno
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import COMMAND, LEARNER, run

from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._fitting import tuning
from wifi_mab_env import ConfigError

STUDY = "run --scenario random --agent linucb-ma --agent ucb-sa --trials 25 --duration 40".split()  # noqa: SIM905


def stored(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def finished(folder):
    return len(list(folder.glob("trials/*/*.npz")))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert main([*STUDY, "--out", str(folder)]) == 0
    return stored(folder)


def test_a_sweep_covers_its_grid_and_keeps_each_trial(tmp_path):
    table = sweep(
        ["single-player", "multi-player"],
        ["ucb-sa,alpha=[0.25,2]", "legacy"],
        bonding=["static", "dynamic"],
        duration_s=2,
        trials=2,
        seed=7,
        out=tmp_path,
        progress=False,
    )
    assert len(table) == (5 + 3) * 2 * 3 * 2
    assert set(table.seed) == {7, 8}
    assert table.groupby("agent").alpha.first().dropna().to_dict() == {
        "ucb-sa,alpha=0.25": 0.25,
        "ucb-sa,alpha=2": 2,
    }
    trial = load_results(tmp_path).trial("single-player", "dynamic", "ucb-sa,alpha=2", 8)
    assert trial.interval_ends_s.tolist() == [0.5, 1, 1.5, 2]
    assert trial.goodput_mbps.mean(axis=0) == pytest.approx(trial.bss["goodput_mbps"], rel=0.01)
    assert trial.action_shares.sum(axis=-1) == pytest.approx(np.ones((4, 1)))


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_run_goes_on(tmp_path, undisturbed, how, status):
    process = subprocess.Popen(
        [*COMMAND, *STUDY, "--out", tmp_path],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for(lambda: finished(tmp_path) >= 3)
    process.send_signal(how)
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == status
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("trials/*/*.npz")}
    assert len(kept) < 50
    run(*COMMAND, *STUDY, "--out", tmp_path, "--jobs", 1)
    assert stored(tmp_path) == undisturbed
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


def test_a_full_disk_loses_nothing(tmp_path, undisturbed, monkeypatch, capsys):
    def full_after_five(descriptor):
        if finished(tmp_path) >= 5:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_after_five)
        assert main([*STUDY, "--out", str(tmp_path)]) == 1
    assert "No space left" in capsys.readouterr().err
    assert len(stored(tmp_path)) == 1 + 5
    next(tmp_path.glob("trials/*/*.npz")).write_bytes(b"cut short by a copy")
    assert main([*STUDY, "--out", str(tmp_path)]) == 0
    assert stored(tmp_path) == undisturbed


def test_the_table_is_that_of_the_stored_trials_and_refuses_a_damaged_one(tmp_path):
    table = sweep("single-player", "ucb-sa", trials=2, duration_s=0.2, out=tmp_path, progress=False)
    results = load_results(tmp_path)
    assert table.equals(results.table)
    goodput = results.trial("single-player", "static", "ucb-sa", 1).bss["goodput_mbps"]
    assert table[table.seed == 1].goodput_mbps.tolist() == goodput.tolist()
    path = next(tmp_path.glob("trials/*/*.npz"))
    with np.load(path) as archive:
        header = archive["header"]
    np.savez(path, header=header)
    with pytest.raises(ConfigError, match="is damaged"):
        _ = load_results(tmp_path).table


@pytest.mark.parametrize(
    "change",
    [{"trials": 2}, {"seed": 1}, {"duration_s": 0.2}, {"agents": "ucb-sa,alpha=2,label=a"}],
)
def test_other_settings_are_refused(tmp_path, change):
    settings = {"agents": "ucb-sa,label=a", "trials": 1, "duration_s": 0.1, "out": tmp_path}
    sweep("dense", **settings, progress=False)
    before = stored(tmp_path)
    with pytest.raises(ConfigError, match="other settings"):
        sweep("dense", **settings | change)
    assert stored(tmp_path) == before


def test_a_changed_trace_is_refused(tmp_path):
    trace = tmp_path / "t.csv"
    scenario = {
        "bss": [LEARNER, {"traffic": {"kind": "trace", "file": str(trace)}}],
        "duration_s": 1,
    }
    trace.write_text("Time,Length\n0,60\n")
    sweep(scenario, "random", trials=1, out=tmp_path / "r", progress=False)
    trace.write_text("Time,Length\n0,61\n")
    with pytest.raises(ConfigError, match="has changed"):
        sweep(scenario, "random", trials=1, out=tmp_path / "r")


def test_a_failure_warns_in_python():
    with pytest.warns(RuntimeWarning, match="must return an agent"):
        table = sweep("dense", [lambda env, seed: None, "random"], trials=1, duration_s=0.1, jobs=1)
    assert set(table.agent) == {"random"}
    assert len(table.attrs["failures"]) == 1


SLOW_AGENT = """
import time
from wifi_mab_agents import make_agent
from helper import NAME

def make(env, seed):
    time.sleep(0.1)
    return make_agent(NAME, env, seed)
"""
NETWORK = """duration_s = 1
bss = [{ learning = true, traffic = { kind = "full" } },
       { traffic = { kind = "trace", file = "t.csv", loop = true } }]"""


def test_a_cluster_that_loses_a_worker(tmp_path):
    home, far = tmp_path / "home", tmp_path / "far"
    home.mkdir(), far.mkdir()
    files = {"mine.py": SLOW_AGENT, "helper.py": "NAME = 'erlb-sa'", "net.toml": NETWORK}
    for name, text in (files | {"t.csv": "Time,Length\n0,900\n0.001,60\n"}).items():
        (home / name).write_text(text)
    study = [*COMMAND, "run", "--scenario", "net.toml", "--agent", "mine:make", "--agent", "ucb-ma"]
    run(*study, "--out", "local", cwd=home)
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    dask, processes, address_file = [sys.executable, "-m", "dask"], [], far / "scheduler.json"

    def start(*command, cwd=far):
        processes.append(subprocess.Popen(command, cwd=cwd, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        start(*dask, "scheduler", *local, "--port", "0", "--scheduler-file", address_file)
        wait_for(lambda: address_file.exists() and address_file.read_text().rstrip().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        worker = *dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"
        victim = start(*worker)
        client = start(*study, "--out", "cluster", "--scheduler", address, cwd=home)
        wait_for(lambda: finished(home / "cluster") >= 1)  # So the victim holds work.
        start(*worker)
        wait_for(lambda: finished(home / "cluster") >= 8)
        victim.kill()
        assert finished(home / "cluster") < 40
        assert client.wait(300) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert stored(home / "cluster") == stored(home / "local")


def test_tuning_resumes_and_its_result_runs(here, monkeypatch):
    tune = "tune --agent ucb-sa --range alpha=0.01:5:log --duration 2 --candidates 13 --trials 3"
    tune = [*tune.split(), "--train-trials", "2", "--out"]
    assert main([*tune, "whole"]) == 0
    propose = tuning._propose

    def interrupted(ranges, history, seed):
        if len(history) == 11:
            raise KeyboardInterrupt
        return propose(ranges, history, seed)

    with monkeypatch.context() as patch:
        patch.setattr(tuning, "_propose", interrupted)
        assert main([*tune, "parts"]) == 130
    assert main([*tune, "parts"]) == 0
    assert stored(here / "parts") == stored(here / "whole")
    scored = load_results("whole/test").table.query("learning").groupby("agent", sort=False)
    untuned, tuned = scored.goodput_mbps.mean()
    assert tuned > untuned
    again = sweep("single-player", "tuned:whole", duration_s=2, trials=3, progress=False)
    assert again.query("learning").goodput_mbps.mean() == pytest.approx(tuned)
