import base64
import csv
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats
from support import DATA, FULL, LEARNER, make

from wifi_mab_agents import load_agent, load_bandit
from wifi_mab_benchmarks import load_results, sweep, write_report
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._report.estimates import Estimate, estimate, paired
from wifi_mab_benchmarks._report.samples import Summary, adaptations
from wifi_mab_benchmarks._report.takeaways import Takeaway
from wifi_mab_env import load_scenario

NAMES = ["<b>x</b>", "=1+1", "$a_b$", "50% load", "_hidden", "NA"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    light = {"channels": [2], "traffic": {"kind": "poisson", "mbps": 40, "stop_s": 1}}
    scenario = {"name": "../<i>$x$", "duration_s": 2, "bss": [LEARNER, {"traffic": FULL}, light]}
    sweep(scenario, dict.fromkeys(NAMES, "linucb-ma"), trials=3, out=folder, progress=False)
    write_report(folder, progress=False)
    return folder


def test_names_stay_text(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>" not in page and "<i>" not in page
    with open(folder / "trials.csv", newline="") as file:
        assert {row["agent"] for row in csv.DictReader(file)} == {"'=1+1", *NAMES} - {"=1+1"}
    assert set(load_results(folder).table.agent) == set(NAMES)
    images = re.findall(r'base64,([^"]+)', page)
    assert len(images) == 4
    for image in images:
        assert set(NAMES) <= set(ElementTree.fromstring(base64.b64decode(image)).itertext())
    (latex,) = (path.read_text("utf-8") for path in folder.glob("tables/*ranking.tex"))
    assert all(text in latex for text in (r"\$a\_b\$", r"50\% load", r"\textless{}b\textgreater{}"))


def test_the_page_stands_alone_and_has_every_part(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert all(
        target.startswith(("#", "data:")) for target in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    for part in (
        "of oracle",
        "Paired differences",
        "Time to adapt",
        "p99",
        "Jain",
        "learners silent",
    ):
        assert part in page
    goodput = load_results(folder).table.query("learning and agent == 'NA'").goodput_mbps
    assert f"{goodput.mean():.1f} ± {stats.t.ppf(0.975, 2) * goodput.sem():.1f}" in page


def test_intervals_are_students():
    a, b = np.random.default_rng(0).normal(size=(2, 12))
    difference = paired(dict(enumerate(a)) | {99: 5.0}, dict(enumerate(b)))
    low, high = stats.ttest_rel(a, b).confidence_interval()
    assert difference == pytest.approx(((low + high) / 2, (high - low) / 2))
    assert (estimate([3.0]).text(), estimate([3.0]).sign) == ("3.0", 0)


def test_time_to_adapt():
    def trial(timeline):
        fields = {
            "timeline_mbps": np.array(timeline, float),
            "interval_ends_s": np.array([10.0, 20.0]),
        }
        return Summary(**dict.fromkeys(Summary._fields) | fields)

    found = adaptations(trial([0] * 6 + [100] * 14 + [50] * 20), trial([100] * 40))
    assert found == [(0, 3, True), (10, 10, False)]


@pytest.mark.parametrize(
    ("means", "verdict"), [((2, 3), "holds"), ((2, 0.5), "cannot tell"), ((9, -2), "does not hold")]
)
def test_verdicts(means, verdict):
    assert Takeaway("", "", [("", Estimate(mean, 1)) for mean in means]).verdict == verdict


# What format version 1 stored. Every later release must open these files as they are.
STORED = DATA / "version1"


def test_stored_results_open(tmp_path):
    shutil.copytree(STORED / "results", tmp_path, dirs_exist_ok=True)
    results = load_results(tmp_path)
    with open(tmp_path / "trials.csv", newline="") as file:
        written = [float(row["goodput_mbps"]) for row in csv.DictReader(file)]
    assert results.table.goodput_mbps.tolist() == written
    trial = results.trial("network", "static", "ucb-sa,alpha=0.25", 1)
    assert len(trial.steps) == trial.action_counts.sum() > 0
    assert "ucb-sa,alpha=0.25" in write_report(tmp_path, progress=False).read_text("utf-8")


def test_a_stored_tuning_opens(tmp_path, capsys):
    shutil.copytree(STORED / "tuning", tmp_path, dirs_exist_ok=True)
    tune = "tune --agent ucb-sa --duration 0.5 --candidates 2 --train-trials 1 --trials 1 --out"
    assert main([*tune.split(), str(tmp_path)]) == 0
    for name in "history.json", "tuned.json", "test/trials.csv":
        assert (tmp_path / name).read_bytes() == (STORED / "tuning" / name).read_bytes()
    assert main(["report", str(tmp_path)]) == 2
    assert f"its results are in {tmp_path / 'test'}" in capsys.readouterr().err


def test_a_stored_scenario_and_tuned_agent_open():
    assert load_scenario(STORED / "network.toml").bss[1].primary == 4
    table = sweep(
        STORED / "network.toml", f"tuned:{STORED / 'tuned.json'}", trials=1, progress=False
    )
    assert table.alpha[0] == 0.25


@pytest.mark.parametrize(
    "name", ["ucb-ma", "osub-sa-window", "linucb-ma", "erlb-ma", "recommended"]
)
def test_a_stored_agent_goes_on_as_it_did(name):
    agent, actions = load_agent(STORED / f"{name}.npz", make()), []
    for k in range(60):
        obs = [(k * 7 + feature * 3) % 10 / 10 for feature in range(9)]
        actions.append(agent.act(obs))
        agent.update(obs, actions[-1], (actions[-1] * 5 + k) % 17 / 17)
    assert actions == [int(word) for word in (STORED / f"{name}.txt").read_text().split()]


def test_a_stored_bandit_opens():
    bandit = load_bandit(STORED / "bandit.npz")
    assert bandit.weights == pytest.approx(np.array([[0, 0], [0.25, 0]]))


def test_figures_claim_no_more_than_they_have(tmp_path):
    flows = [{"kind": "poisson", "mbps": 9, "start_s": k / 10} for k in range(6)]
    scenario = {"duration_s": 1, "bss": [LEARNER, {"traffic": flows}]}
    sweep(scenario, {"oracle": "random"}, trials=1, out=tmp_path, progress=False)
    write_report(tmp_path, progress=False)
    goodput, channels = (
        next(tmp_path.glob(f"figures/*-{name}.svg")).read_text("utf-8")
        for name in ("goodput", "channels")
    )
    assert "95% interval" not in goodput
    assert all(text in channels for text in (">oracle<", ">oracle (yardstick)<", "4 of 6 panels"))
