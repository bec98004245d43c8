import re
import sys

import pytest
from support import ROOT, run

from wifi_mab_env import load_scenario

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.fixture
def crowded(here):
    for name in "agents.py", "benchmarks.py":
        (here / name).write_text("raise SystemExit('the user has a file of this name')")
    return here


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example(crowded, path):
    (crowded / "example.py").write_bytes(path.read_bytes())
    assert re.search(r"\d Mb/s", run(sys.executable, "example.py").stdout)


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
