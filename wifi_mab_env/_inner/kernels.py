"""All that a compiled bandit is written with."""

from .._core import rng
from .._numba import (
    Layout,
    Record,
    Table,
    inlined,
    kernel,
    lanes,
    long_kernel,
    on_compilation,
    outlined,
    pointer_to,
    record,
    stacked,
)
from .._numba.copies import Copyable
from .._task import features
from .._task.rewards import DEADLINE_POWER

__all__ = [
    "DEADLINE_POWER",
    "Copyable",
    "Layout",
    "Record",
    "Table",
    "features",
    "inlined",
    "kernel",
    "lanes",
    "long_kernel",
    "on_compilation",
    "outlined",
    "pointer_to",
    "record",
    "rng",
    "stacked",
]
