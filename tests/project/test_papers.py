"""The examples of published results, in their short form."""

import ast
import re
import sys

import pytest
from support import ROOT, run

from wifi_mab_benchmarks import sweep
from wifi_mab_env import load_scenario

EXAMPLES = sorted(ROOT.glob("examples/papers/*.py"))
each_example = pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)


@each_example
def test_it_prints_ours_beside_theirs(here, path):
    printed = run(sys.executable, path, "--short").stdout
    assert re.search(r"ours \[?\d.*theirs \[?\d", printed)
    assert "nan" not in printed
    assert all(each.name.startswith(path.stem.split("_")[0]) for each in here.iterdir())


def test_an_example_becomes_a_study_as_the_manual_says(here):
    page = (ROOT / "docs" / "papers.md").read_text("utf-8")
    (addition,) = re.findall(r"```py\n(.*?)```", page, re.DOTALL)
    (here / "mine.py").write_text(
        (ROOT / "examples/papers/wilhelmi_reuse.py").read_text() + addition
    )
    run(sys.executable, "mine.py", "--short")
    table = sweep("mine.toml", ["thompson-sa", "legacy"], trials=1, jobs=1, progress=False)
    assert len(table) == 4 and load_scenario("mine.toml").task.reward == "min-goodput"


@each_example
def test_it_is_short_public_and_in_the_manual(path):
    source = path.read_text("utf-8")
    assert len(source.splitlines()) <= 62
    nodes = list(ast.walk(ast.parse(source)))
    names = [node.attr for node in nodes if isinstance(node, ast.Attribute)]
    names += [node.name for node in nodes if isinstance(node, ast.alias)]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert [name for name in names if re.search(r"(^|\.)_", name)] == []
    assert path.name in (ROOT / "docs" / "papers.md").read_text("utf-8")
