"""Scenarios and tasks, as data. Importing this does not load Numba."""

from .._scenario import phy
from .._scenario.builtin import BUILTINS
from .._scenario.files import to_mapping
from .._scenario.source import ScenarioLike, ScenarioSource
from .._task import numbering
from .._task.problem import Problem, described_problem, paper_problem

__all__ = [
    "BUILTINS",
    "Problem",
    "ScenarioLike",
    "ScenarioSource",
    "described_problem",
    "numbering",
    "paper_problem",
    "phy",
    "to_mapping",
]
