"""Scenarios and tasks, as data. Importing this does not load Numba."""

from .._scenario import links, phy
from .._scenario.builtin import BUILTINS
from .._scenario.coherence import problem_of
from .._scenario.files import to_mapping
from .._scenario.parts import in_space
from .._scenario.source import ScenarioLike, ScenarioSource
from .._task import numbering
from .._task.problem import Problem, described_problem, paper_problem

__all__ = [
    "BUILTINS",
    "Problem",
    "ScenarioLike",
    "ScenarioSource",
    "described_problem",
    "in_space",
    "links",
    "numbering",
    "paper_problem",
    "phy",
    "problem_of",
    "to_mapping",
]
