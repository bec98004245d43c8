import base64
import csv
import json
import re
import shutil
import warnings
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from scipy import stats
from support import DATA, FULL, LEARNER, make

from wifi_mab_agents import load_agent, load_bandit
from wifi_mab_benchmarks import load_results, sweep, write_report
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._report import canvas, figures, fonts
from wifi_mab_benchmarks._report.plots import Frame
from wifi_mab_benchmarks._report.samples import load_groups
from wifi_mab_benchmarks._store.trial_file import read_trial
from wifi_mab_env import load_scenario

NAMES = ["<b>x</b>", "=1+1", "$a_b$", "50% load", "_hidden", "NA"]
QUIET = {"jobs": 1, "progress": False}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    light = {"channels": [2], "traffic": {"kind": "poisson", "mbps": 40, "stop_s": 1}}
    scenario = {"name": "../<i>$x$", "duration_s": 2, "bss": [LEARNER, {"traffic": FULL}, light]}
    sweep(scenario, dict.fromkeys(NAMES, "linucb-ma"), trials=3, out=folder, **QUIET)
    write_report(folder, **QUIET)
    return folder


def test_names_stay_text(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>" not in page and "<i>" not in page
    with open(folder / "trials.csv", newline="") as file:
        assert {row["agent"] for row in csv.DictReader(file)} == {"'=1+1", *NAMES} - {"=1+1"}
    for path in folder.glob("figures/*.csv"):
        assert "'=1+1," in path.read_text("utf-8")
    assert set(load_results(folder).table.agent) == set(NAMES)
    images = re.findall(r'base64,([^"]+)', page)
    assert len(images) == 7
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
        "Delay is left out, since the learners are saturated",
        "Jain",
        "learners silent",
    ):
        assert part in page
    goodput = load_results(folder).table.query("learning and agent == 'NA'").goodput_mbps
    assert f"{goodput.mean():.1f} ± {stats.t.ppf(0.975, 2) * goodput.sem():.1f}" in page


def reported(folder, **arguments):
    return write_report(folder, jobs=1, progress=False, **arguments).read_text("utf-8")


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("wifi_mab_benchmarks._report.plots.draw", lambda *_: [])


@pytest.fixture
def copied(folder, tmp_path, no_figures):
    return shutil.copytree(folder, tmp_path / "copy")


@pytest.mark.parametrize(
    ("name", "shown"), [("oracle", "of oracle"), ("silent", "(learners silent)")]
)
def test_half_a_yardstick_is_not_used(copied, name, shown):
    whole = reported(copied, yardsticks=False)
    next(copied.glob(f"yardsticks/*{name}*/1.npz")).unlink()
    page = reported(copied, yardsticks=False)
    assert shown in whole and shown not in page
    assert "only 2 of 3 seeds" in page
    assert reported(copied) == whole


def test_the_oracle_covers_the_seeds_that_the_agents_have(copied):
    for path in copied.glob("trials/*/[12].npz"):
        path.unlink()
    oracle = read_trial(next(copied.glob("yardsticks/*oracle/0.npz")))
    assert f"The oracle gets {oracle.bss['goodput_mbps'][0]:.1f} Mb/s" in reported(copied)


def test_half_of_a_studys_own_oracle_is_no_yardstick(tmp_path, no_figures):
    sweep("random", ["oracle", "random"], duration_s=0.2, trials=2, out=tmp_path, progress=False)
    assert "of oracle" in reported(tmp_path, yardsticks=False)
    next(tmp_path.glob("trials/*agent1/1.npz")).unlink()
    page = reported(tmp_path, yardsticks=False)
    assert "of oracle" not in page and "not finished the same seeds" in page


def test_an_earlier_versions_oracle_is_used_with_a_warning(copied):
    assert "reads high" not in reported(copied)
    manifest = json.loads((copied / "manifest.json").read_text("utf-8"))
    (copied / "manifest.json").write_text(json.dumps(manifest | {"package_version": "0.2.0"}))
    page = reported(copied)
    assert "reads high" in page and "of oracle" in page


@pytest.fixture
def bundled_fonts(monkeypatch):
    manager = mpl.font_manager.fontManager
    own = [font for font in manager.ttflist if font.fname.startswith(mpl.get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)


def test_a_label_that_no_font_can_show_is_reported(tmp_path, bundled_fonts, no_figures):
    sweep("random", {"学习 α": "legacy"}, duration_s=0.1, trials=1, out=tmp_path, progress=False)
    with pytest.warns(UserWarning, match="No installed font has '学习'"):
        assert "show boxes" in reported(tmp_path, yardsticks=False)


def test_another_font_fills_in(folder, bundled_fonts):
    label = "\N{HIRAGANA LETTER NO}"  # Of Matplotlib's own fonts, STIX has it and DejaVu does not.
    families, boxes = fonts.covering([label])
    (group,) = load_groups(load_results(folder))
    group.agents = {label: group.agents["NA"]}
    with canvas.style(families), warnings.catch_warnings(action="error", category=UserWarning):
        canvas.rendered(next(figures.goodput(group, Frame())).figure, "png")
    assert (len(families), boxes) == (2, "")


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
    page = reported(tmp_path, columns=1)
    assert "ucb-sa,alpha=0.25" in page and "The network has 2 BSSs" in page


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
    assert "95% CI" not in goodput
    assert ">oracle<" in channels and ">oracle (yardstick)<" in channels
    assert "4 of 6 panels" in (tmp_path / "report.html").read_text("utf-8")
