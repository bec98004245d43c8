import re
import sys

import numpy as np
import pytest
from support import ROOT, run

from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_env import load_scenario

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
POLICY = ROOT / "examples" / "policy.py"
PROGRAMS = sorted(set(ROOT.glob("examples/*.py")) - {POLICY})


@pytest.fixture
def crowded(here):
    for name in "agents.py", "benchmarks.py":
        (here / name).write_text("raise SystemExit('the user has a file of this name')")
    return here


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.name)
def test_example(crowded, path):
    (crowded / "example.py").write_bytes(path.read_bytes())
    assert re.search(r"\d Mb/s", run(sys.executable, "example.py").stdout)


def test_a_saved_policy_plays_the_values_that_it_prefers(here):
    options = "--scenario=hidden-node", "--updates=1", "--duration=0.2", "--out=policy.npz"
    run(sys.executable, ROOT / "examples" / "multi_agent_ppo.py", *options)
    saved = dict(np.load("policy.npz"))
    saved["arr_5"][[1, 2, -1]] += 100  # The last layer's biases, control after control.
    np.savez("policy.npz", **saved)
    agent = {"ppo": f"{POLICY}:load,file=policy.npz"}
    sweep("hidden-node", agent, duration_s=0.2, trials=1, jobs=1, out="out", progress=False)
    results = load_results("out")
    (played,) = results.trial("hidden-node", "static", "ppo", 0).action_counts.sum((0, 1)).nonzero()
    assert [tuple(results.actions("hidden-node")[k]) for k in played] == [(True, 1323, 1024)]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_code_on_a_page(crowded, page):
    code = [block for block in blocks(page, "python") if "SLURMCluster" not in block]
    (crowded / "page.py").write_text("\n".join(code), "utf-8")
    assert run(sys.executable, "page.py").stdout


def test_the_scenario_files_in_the_docs(here):
    (here / "capture.csv").write_text("Time,Length\n0,60\n0.5,60\n")
    pages = [ROOT / "docs" / f"{name}.md" for name in ("scenarios", "spatial", "tasks")]
    for text in (text for page in pages for text in blocks(page, "toml")):
        (here / "network.toml").write_text(text, "utf-8")
        assert load_scenario("network.toml").learners


def test_the_scenario_files_that_name_tables(here):
    page = ROOT / "docs" / "own-world.md"
    (here / "survey.csv").write_text(blocks(page, "text")[0])
    (here / "crowd.movements").write_text("0 1 1 9 5 5\n0 2 2\n")
    for text in blocks(page, "toml"):
        (here / "network.toml").write_text(text, "utf-8")
        assert load_scenario("network.toml").medium == "spatial"


def test_the_page_of_keys_is_up_to_date():
    made = run(sys.executable, "-X", "utf8", str(ROOT / "scripts" / "keys.py")).stdout
    assert made == (ROOT / "docs" / "keys.md").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
