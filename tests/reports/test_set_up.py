"""The set-up in words, and Wi-Fi 7 and 8 in the report."""

import html
import json
import re

import numpy as np
import pytest
from eht_networks import EVERYTHING
from support import FULL, LEARNER

from wifi_mab_benchmarks import load_results, sweep, write_report
from wifi_mab_benchmarks._report import band_use, figures
from wifi_mab_benchmarks._report.plots import Frame
from wifi_mab_benchmarks._report.samples import load_groups
from wifi_mab_env import simulate

QUICK = {"duration_s": 0.05, "trials": 1, "jobs": 1, "progress": False}
UP = {"traffic": FULL | {"direction": "up"}}
CELL = {"medium": "spatial", "bss": [{"learning": True, "station": [UP, UP | {"learning": False}]}]}


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("wifi_mab_benchmarks._report.plots.draw", lambda *_: [])


def words_in(folder):
    page = write_report(folder, yardsticks=False, jobs=1, progress=False).read_text("utf-8")
    return html.unescape(re.sub("<.*?>", " ", page))


def described(folder, scenario, agent="random", **arguments):
    sweep(scenario, agent, out=folder, **QUICK | arguments)
    return words_in(folder)


def test_the_papers_task(tmp_path):
    pausing = {"kind": "poisson", "mbps": 40, "stop_s": 0.025, "on_s": 1, "off_s": 3}
    text = described(tmp_path, {"bss": [LEARNER, {"traffic": pausing}]}, "legacy")
    for words in (
        "2 BSSs and 2 stations in the shared medium",
        "1 full-buffer flow and 1 Poisson flow. The flows with a set rate offer 5 Mb/s",
        "The AP of 1 BSS learns. Another 1 BSS does not learn",
        "Before each transmission cycle, an agent chooses the channel allocation (1, 2, 3, 4, 1–2,",
        "That makes 84 actions",
        "how full its queues are. That makes 9 numbers",
        "The reward, cycle-time, is",
        "The agent legacy does not learn",
    ):
        assert words in text


def test_stations_that_choose_in_each_slot(tmp_path):
    task = {"agents": "stations", "controls": ["transmit"]}
    text = described(tmp_path, CELL | {"task": task}, "legacy")
    assert "The stations of 1 BSS learn, 1 in all" in text
    assert "At each chance to send, an agent chooses whether to send in a slot." in text


def test_a_controller(tmp_path):
    text = described(tmp_path, "multi-player", "legacy", settings={"task.agents": "controller"})
    assert "One controller chooses for 3 BSSs" in text and "84 actions for each BSS" in text


def test_own_functions(tmp_path):
    def mine(cycle):
        return 0.5

    text = described(tmp_path, "single-player", reward_fn=mine, feature_fn=lambda cycle: [0, 1])
    assert re.search(r"the study's own function, \S*mine", text)
    assert "the study's own features. That makes 11 numbers" in text


def test_a_sweep_says_what_else_changes(tmp_path):
    scenario = {"bss": [LEARNER, {"traffic": {"kind": "poisson", "mbps": 1}}]}
    settings = {"bss.2.traffic.mbps": [5, 20], "retry_limit": [3, 7]}
    text = described(tmp_path, scenario, settings=settings)
    assert "this changes too: the total load of flows with a set rate, in Mb/s (5, 20)." in text
    assert "do not change with retry_limit" in text


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({}, False),
        ({"bonding": ["static", "dynamic"]}, True),
        ({"settings": {"n_channels": [1, 2]}}, True),
    ],
)
def test_the_bonding_of_one_channel_is_named_only_in_a_comparison(tmp_path, arguments, named):
    scenario = {"name": "s", "n_channels": 1, "bss": [LEARNER]}
    text = described(tmp_path, scenario, **arguments).partition("As in manifest.json")[0]
    assert ("static bonding" in text) == named
    assert list(tmp_path.glob("tables/s-*static-ranking.md"))


def test_another_version_may_have_drawn_another_network(tmp_path):
    assert "as this version draws it" not in described(tmp_path, "random")
    manifest = json.loads((tmp_path / "manifest.json").read_text("utf-8"))
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"package_version": "0.2.0"}))
    assert "as this version draws it" in words_in(tmp_path)


def test_wifi_7_and_8(tmp_path):
    task = {"controls": {"cw": [16]}, "reward": "goodput", "interval_ms": 5}
    learning = {"bss.1.learning": True}
    text = described(tmp_path, EVERYTHING | {"task": task}, "legacy", settings=learning)
    for words in (
        "Band 2, at 6 GHz, has 16 channels",
        "timed as in 802.11be. In 1 BSS they are timed as in 802.11ax",
        "on in 1 BSS, with 1 STR station and 1 EMLSR station",
        "puncturing is on in 1 BSS",
        "(NPCA) is on in 1 BSS",
        "joins 2 BSSs in 1 group",
    ):
        assert words in text
    (group,) = load_groups(load_results(tmp_path))
    bands = np.array(simulate(EVERYTHING, 0, 0.05).bands.tolist())[:, 2:] / [1, *[0.05] * 4]
    learners, neighbours = band_use.of_learners(group), band_use.of_neighbours(group)
    assert [row[1] for row in learners.rows] == ["1 (5 GHz)", "2 (6 GHz)"]
    for table, expected in (learners, bands[:2]), (neighbours, bands[2:].mean(0, keepdims=True)):
        shown = np.array([row[2:] for row in table.rows], float)
        assert shown == pytest.approx(expected[:, expected.any(axis=0)], abs=0.051)
    (plot,) = band_use.goodput_by_band(group, Frame())
    assert [row[2] for row in plot.rows] == pytest.approx(bands[:2, 0], abs=1e-3)


def test_a_learner_that_chooses_by_band(tmp_path):
    controls = {"bands_be": "default", "channels_band_2": [[1], [3, 4]], "npca_primary": [0, 3]}
    task = {"controls": controls, "features": ["busy_band_2"], "reward": "goodput"}
    scenario = EVERYTHING | {"task": task | {"interval_ms": 1}}
    text = described(tmp_path, scenario, settings={"bss.1.learning": True})
    for words in (
        "the bands for best effort (1, 2 or 1+2)",
        "the channel allocation in band 2 (1 or 3–4) and a primary channel in it",
        "the NPCA primary channel (off or 3)",
        "whether each channel of band 2 is busy now",
    ):
        assert words in text
    results = load_results(tmp_path)
    (group,) = load_groups(results)
    counts = results.trial(group.scenario, "dynamic", "random", 0).action_counts[0, 0]
    wide = counts[[action.channels_band_2 == (3, 4) for action in group.actions]].sum()
    (plot,) = figures.channels(group, Frame())
    assert plot.name == "channels-band-2" and 0 < wide < counts.sum()
    assert plot.rows[1][-2:] == ("3–4", pytest.approx(100 * wide / counts.sum()))


def test_an_only_station_is_described_too(tmp_path):
    radios = [{"band": 1, "channels": [1]}, {"band": 2, "channels": [1]}]
    own = {"radio": radios, "multi_link": "emlsr", "waypoints": [[0, 1, 0], [1, 2, 0]]}
    text = described(tmp_path, EVERYTHING | {"bss": [own | {"traffic": FULL}]}, "legacy")
    assert "1 station moves" in text and "with 1 EMLSR station" in text and "Nobody does" in text
