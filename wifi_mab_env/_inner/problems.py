"""Scenarios and tasks, as data. Importing this does not load Numba."""

from .._scenario.builtin import BUILTINS
from .._scenario.files import to_mapping
from .._scenario.source import ScenarioLike, ScenarioSource
from .._task import numbering

__all__ = ["BUILTINS", "ScenarioLike", "ScenarioSource", "numbering", "to_mapping"]
