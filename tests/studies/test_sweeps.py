"""Studies that set and sweep a scenario's settings."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import FULL, LEARNER

from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_benchmarks._cli import assignments
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._report import sweep_plots, sweeps
from wifi_mab_benchmarks._report.plots import Frame
from wifi_mab_benchmarks._report.samples import load_groups
from wifi_mab_benchmarks._report.yardsticks import add_yardsticks
from wifi_mab_benchmarks._run.study import Machine
from wifi_mab_benchmarks._run.variants import choices
from wifi_mab_benchmarks._store.results import setting_text
from wifi_mab_env import ConfigError, Task, load_scenario, simulate

NETWORK = {"name": "pair", "bss": [LEARNER, {"traffic": {"kind": "poisson", "mbps": 5}}]}
QUICK = {"duration_s": 0.2, "trials": 2, "jobs": 1, "progress": False}
LOAD = "bss.2.traffic.mbps"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("packet_error_rate=0.1", [0.1]),
        ("timing=[paper, 802.11ax]", ["paper", "802.11ax"]),
        ("mcs=[none,5]", [None, 5]),
        ("rts_cts=[true,false]", [True, False]),
        ("task.features=[busy,queue]", [["busy", "queue"]]),
        ('task.features=[["busy"],[busy,queue]]', [["busy"], ["busy", "queue"]]),
        ("task.controls=[cw,mcs]", [["cw", "mcs"]]),
        ("task.controls={cw=[16,32]}", [{"cw": [16, 32]}]),
        ('task.controls=[{"cw": [16]},{mcs=default}]', [{"cw": [16]}, {"mcs": "default"}]),
        ("task.controls.cw=[16,32]", [[16, 32]]),
        ("task.controls.cw=[default,[16,32]]", ["default", [16, 32]]),
        ("task.controls.channels=[[1],[1,2]]", [[[1], [1, 2]]]),
        ("task.controls.channels=[[[1]],[[1],[2]]]", [[[1]], [[1], [2]]]),
        ("bss.2.channels=[1,2]", [[1, 2]]),
        ("bss.2.channels=[[1],[2]]", [[1], [2]]),
        ("bss.2.position_m=[-3,4]", [[-3, 4]]),
        ("bss.2.position_m.1=[-3,4]", [-3, 4]),
        ("bss.1.waypoints=[[0,1,1],[1,2,2]]", [[[0, 1, 1], [1, 2, 2]]]),
        ("bss.2.traffic=[[],{kind=full}]", [[], FULL]),
    ],
)
def test_a_list_is_one_value_where_the_setting_takes_a_list(text, values):
    assert list(choices(assignments.settings([text])).values()) == [values]


WORDS = st.sampled_from(["busy", "min-goodput", "802.11ax", "a/b c.csv"])
SINGLE = st.none() | st.booleans() | st.integers() | st.floats(-1e9, 1e9) | WORDS


@given(st.recursive(SINGLE, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner)))
def test_a_value_is_shown_as_it_is_written(value):
    assert assignments.settings([f"key={setting_text(value)}"]) == {"key": value}


def test_wifi_7s_lists_are_single_values():
    single = {
        "band": [{"ghz": 5}, {"ghz": 6}],
        "bss.1.radio": [{"band": 1}, {"band": 2}],
        "bss.1.traffic.bands": [1, 2],
        "task.controls.channels_band_2": [[1], [1, 2]],
        "task.controls.bands_vi": [[1], [1, 2]],
    }
    assert choices(single) == {key: [value] for key, value in single.items()}
    assert choices({"bss.1.band": [1, 2]}) == {"bss.1.band": [1, 2]}


def test_pythons_other_sequences_and_a_task_are_values():
    given = {"a": np.array([1, 2]), "b": range(2), "task": (Task(["cw"]), Task(reward="delay"))}
    tasks = [{"controls": {"cw": "default"}}, {"reward": "delay"}]
    assert choices(given) == {"a": [1, 2], "b": [0, 1], "task": tasks}


def test_each_variant_is_the_scenario_with_its_settings(tmp_path):
    settings = {LOAD: [5, 40], "bss.2.channels": [[1], [1, 2]], "packet_error_rate": 0}
    table = sweep(NETWORK, "legacy", settings=settings, out=tmp_path, **QUICK)
    assert list(table.columns[-4:]) == ["fairness", *settings]
    assert set(table.scenario) == {"pair"}
    groups = table.groupby([LOAD, "bss.2.channels", "seed"])
    assert len(groups) == 8
    for (mbps, channels, seed), rows in groups:
        own = {LOAD: int(mbps), "bss.2.channels": json.loads(channels), "packet_error_rate": 0}
        expected = simulate(NETWORK, seed, 0.2, settings=own).goodput_mbps.tolist()
        trial = load_results(tmp_path).trial("pair", "static", "legacy", seed, own)
        assert rows.goodput_mbps.tolist() == expected == trial.bss["goodput_mbps"].tolist()
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "trials.csv"), table, check_dtype=False)
    with pytest.raises(ConfigError, match="was swept; give settings"):
        load_results(tmp_path).trial("pair", "static", "legacy", 0, {LOAD: 5})
    with pytest.raises(ConfigError, match="must be one of 5, 40; got 6"):
        load_results(tmp_path).actions("pair", {LOAD: 6})
    with pytest.raises(ConfigError, match="other settings"):
        sweep(NETWORK, "legacy", settings=settings | {LOAD: [5, 41]}, out=tmp_path, **QUICK)


def test_results_know_each_variants_actions(tmp_path):
    settings = {"task.controls": [{"cw": [16, 64]}, {"mcs": [3], "rts_cts": [False, True]}]}
    sweep(NETWORK, "random", settings=settings, out=tmp_path, **QUICK)
    first, second = (
        load_results(tmp_path).actions("pair", {"task.controls": each})
        for each in settings["task.controls"]
    )
    assert [action.cw for action in first] == [16, 64]
    assert [(action.mcs, action.rts_cts) for action in second] == [(3, False), (3, True)]


def test_columns_keep_their_names_apart():
    settings = {"bonding": ["static", "dynamic"], "bss": NETWORK["bss"], "name": "other"}
    table = sweep(NETWORK, "legacy", settings=settings, **QUICK)
    assert list(table.columns[-3:]) == ["fairness", "scenario.bss", "name"]
    assert set(table.bonding) == {"static", "dynamic"}


def test_an_agents_setting_gives_way_to_the_scenarios(here):
    (here / "mine.py").write_text(
        "from wifi_mab_agents import make_agent\n"
        "def make(env, seed, mcs): return make_agent('random', env, seed)"
    )
    table = sweep(NETWORK, "mine:make,mcs=1", settings={"mcs": 2}, **QUICK)
    assert (set(table["mcs"]), set(table["agent.mcs"])) == ({2}, {1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "mcs"], "takes KEY=VALUE"),
        (["--set", "mcs=1", "--set", "mcs=2"], "gives mcs twice"),
        (["--set", "mcs=[1,2"], "cannot read the value of mcs"),
        (["--set", "mcs=[]"], "empty list"),
        (["--set", "mcs=[1,1.0]"], "twice"),
        (["--set", "mcs=[1,12]"], "with mcs=12: mcs must be"),
        (["--set", "packet_eror_rate=0"], "packet_error_rate"),
        (["--set", "duration_s=1", "--duration", "2"], "duration_s is given twice"),
        (["--set", "task.controls=[cw]", "--agent", "least-occupied"], "agent least-occupied in"),
        (["--agent-of", "x=random"], "a BSS's number"),
        (["--agent-of", "2=random"], "bss.2.learning=true"),
        (["--agent-of", "1=ucb-sa,alpha=[1,2]"], "takes one agent"),
        (["--agent-of", "1=minstrel"], "agent minstrel in"),
        (["--agent-of", "2=oracle", "--set", "bss.2.learning=true"], "only with legacy"),
    ],
)
def test_a_mistake_is_found_before_any_trial(here, capsys, arguments, message):
    assert main(["run", "--scenario", "single-player", "--agent", "random", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not list(here.iterdir())


def test_list_takes_settings(here, capsys):
    assert main(["list", "apartments", "--set", "columns=2", "--set", "task.features=[busy]"]) == 0
    (here / "a.toml").write_text(capsys.readouterr().out)
    settings = {"columns": 2, "task.features": ["busy"]}
    assert load_scenario("a.toml") == load_scenario("apartments", settings=settings)
    assert main(["list", "apartments", "--set", "columns=[1,2]"]) == 2


def test_the_report_has_the_agents_against_each_key(tmp_path):
    settings = {LOAD: [40, 5], "task.controls.cw": [[16], [256, 1024]]}
    table = sweep(NETWORK, ["random", "oracle"], settings=settings, out=tmp_path, **QUICK)
    groups = load_groups(results := load_results(tmp_path))
    assert add_yardsticks(results, groups, Machine(1, progress=False)) == []
    for group in groups:  # With the learner silent, its neighbour delivers what it is offered.
        assert group.silent.mean("legacy_goodput_mbps") == pytest.approx(group.swept[LOAD], 0.2)
    found = list(sweeps.find(groups))
    assert [each.values for each in found] == [[5, 40]] * 2 + [[[16], [256, 1024]]] * 2
    rows = table[table.learning & (table.agent == "random") & (table["task.controls.cw"] == "[16]")]
    goodput = rows.groupby(LOAD).goodput_mbps
    means, margins = goodput.mean().to_numpy(), stats.t.ppf(0.975, 1) * goodput.sem().to_numpy()
    (axes,) = next(sweep_plots.plots(found[0], Frame())).figure.axes
    assert axes.get_xlabel() == LOAD
    np.testing.assert_allclose(axes.lines[0].get_xydata().T, [[5, 40], means])
    ends = np.array(axes.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(ends.T, [np.maximum(0, means - margins), means + margins])
    cells = [f"{mean:.1f} ± {margin:.1f}" for mean, margin in zip(means, margins, strict=True)]
    assert sweeps.table(found[0]).rows[0] == ["random", *cells]


def test_the_command_sweeps_a_size_and_reports_it(here):
    sizes = ["--set", "columns=[1,2]", "--set", "rows=2", "--set", "learners=1"]
    task = ["--set", "task.controls=[channels,rts_cts]", "--set", "task.reward=goodput"]
    study = ["--scenario", "apartments", "--agent", "ucb-ma", "--duration", "0.1", "--trials", "2"]
    assert main(["run", *study, *sizes, *task, "--out", "o", "--jobs", "1"]) == 0
    assert pd.read_csv("o/trials.csv").groupby("columns").bss.max().to_dict() == {1: 2, 2: 4}
    assert main(["report", "o", "--jobs", "1"]) == 0
    page = (here / "o/report.html").read_text("utf-8")
    assert "Against columns: apartments" in page and "of oracle" in page
    assert "the number of BSSs (2, 4); the share of BSSs that learn (50%, 25%)" in page
    assert not re.search('class="warning"', page)
    assert len(list(here.glob("o/figures/sweep-columns-*.pdf"))) == 2
