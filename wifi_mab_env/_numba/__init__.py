"""All that touches Numba's or LLVM's internals."""

from .._support.types import Array
from . import lanes
from .jit import Record, compiled, inlined, kernel, long_kernel, outlined, vectorised
from .memory import Layout, Table, record, stacked

__all__ = [
    "Array",
    "Layout",
    "Record",
    "Table",
    "compiled",
    "inlined",
    "kernel",
    "lanes",
    "long_kernel",
    "outlined",
    "record",
    "stacked",
    "vectorised",
]
