"""The examples of published results, in their short form."""

import ast
import re
import sys

import pytest
from support import ROOT, run

EXAMPLES = sorted(ROOT.glob("examples/papers/*.py"))
each_example = pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)


@each_example
def test_it_prints_ours_beside_theirs(here, path):
    printed = run(sys.executable, path, "--short").stdout
    assert re.search(r"ours \[?\d.*theirs \[?\d", printed)
    assert "nan" not in printed
    assert not list(here.iterdir())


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
