"""All that touches Numba's or LLVM's internals."""

from .._support.types import Array
from . import lanes
from .interpreted import JIT_OFF
from .jit import Record, compiled, inlined, kernel, long_kernel, outlined, pointer_to, vectorised
from .memory import Layout, Table, record, stacked

__all__ = [
    "JIT_OFF",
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
    "pointer_to",
    "record",
    "stacked",
    "vectorised",
]
