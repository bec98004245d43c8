"""Results are filed under the code that made them, whatever is edited meanwhile."""

import json
import shutil
import sys

import pytest
from support import ROOT, run

from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_benchmarks._report.samples import load_groups
from wifi_mab_benchmarks._report.yardsticks import add_yardsticks
from wifi_mab_benchmarks._run import workers
from wifi_mab_benchmarks._run.study import Machine
from wifi_mab_benchmarks._store import folders, own_code
from wifi_mab_env import ConfigError

QUICK = {"duration_s": 0.2, "trials": 1, "jobs": 1, "progress": False}
PROGRAM = """
import json, pathlib, sys, warnings
import wifi_mab_env

def edit():
    path = pathlib.Path("wifi_mab_env/_scenario/builtin/problems.py")
    path.write_text(path.read_text("utf-8").replace("coherence_ms=10", "coherence_ms=5"), "utf-8")

def factory(env, seed):
    raise RuntimeError(f"coherence {env.scenario.coherence_ms:g}")

if sys.argv[1] == "edit":
    edit()
from wifi_mab_benchmarks import sweep
from wifi_mab_benchmarks._store import own_code
from wifi_mab_benchmarks._suite.yardsticks import cache_folder

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    if sys.argv[1] == "edit":
        sweep("rate-adaptation", factory, duration_s=0.1, trials=1, jobs=2, progress=False)
print(json.dumps([own_code.digest(), cache_folder().name, [str(w.message) for w in caught]]))
"""


def test_an_edit_after_the_import_is_not_taken_for_the_code_that_runs(tmp_path):
    for folder in "wifi_mab_env", "agents", "benchmarks":
        name = f"wifi_mab_{folder.removeprefix('wifi_mab_')}"
        shutil.copytree(ROOT / folder, tmp_path / name, ignore=shutil.ignore_patterns("__pyc*"))
    before, during, after = (
        json.loads(
            run(sys.executable, "-c", PROGRAM, step, cwd=tmp_path, NUMBA_DISABLE_JIT="1").stdout
        )
        for step in ("before", "edit", "after")
    )
    assert before[:2] == during[:2]
    assert before[0] != after[0]
    assert before[1] != after[1]
    assert "problems.py has changed since it was imported" in during[2][0]
    assert during[2][1].endswith("coherence 10")


def test_a_folder_takes_nothing_from_other_code(here, monkeypatch):
    sweep("single-player", "random", out="out", **QUICK)
    results, default = load_results("out"), folders.default_folder("run", {})
    assert results.manifest["code_digest"] == own_code.digest()
    monkeypatch.setattr(own_code, "digest", lambda: "edited")
    with pytest.raises(ConfigError, match="other code"):
        sweep("single-player", "random", out="out", **QUICK)
    assert folders.default_folder("run", {}) != default
    notes = add_yardsticks(results, load_groups(results), Machine(1, None, False))
    assert "the code has been edited" in notes[0]
    assert not (here / "out" / "yardsticks").exists()


def test_a_worker_with_other_code_runs_no_trial(monkeypatch):
    monkeypatch.setattr(own_code, "digest", lambda: "edited")
    with pytest.warns(RuntimeWarning, match=workers._OTHER_CODE[:30]):
        table = sweep("single-player", "random", reward_fn=lambda cycle: 0, **QUICK | {"jobs": 2})
    assert table.empty


def test_a_folder_takes_nothing_from_another_table_of_losses(here):
    def study(name, loss_db):
        (here / name).write_text(f"from,to,loss_db\nap_1,sta_1_1,{loss_db}\n", "utf-8")
        scenario = {"medium": "spatial", "loss_file": name, "bss": [{"traffic": {"kind": "full"}}]}
        return sweep(scenario, "legacy", out="out", **QUICK)

    assert study("losses.csv", 60).equals(study("moved.csv", 60))
    with pytest.raises(ConfigError, match="has changed"):
        study("losses.csv", 70)
