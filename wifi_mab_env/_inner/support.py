"""Checks, files and small measures. Importing this does not load Numba."""

from .._support import checks, sources, stopping, storage
from .._support.checks import ConfigError, MissingExtraError, show, suggestion
from .._support.lazy import lazy_names
from .._support.measures import jain_index, ratio
from .._support.palette import COLOURS, ink_on
from .._support.types import Array

__all__ = [
    "COLOURS",
    "Array",
    "ConfigError",
    "MissingExtraError",
    "checks",
    "ink_on",
    "jain_index",
    "lazy_names",
    "ratio",
    "show",
    "sources",
    "stopping",
    "storage",
    "suggestion",
]
