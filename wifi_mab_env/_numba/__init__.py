"""All that touches Numba's or LLVM's internals. Nothing outside this package imports them.

| name | what it is for |
| --- | --- |
| `kernel`, `long_kernel` | a compiled function that Python calls; the long one releases the GIL |
| `inlined`, `outlined`, `standalone`, `vectorised` | a step, which only compiled code calls |
| `pointer_to` | a kernel as an argument of another |
| `Layout`, `Table`, `record` | named tables in one byte array, which `Layout.open` gives a kernel |
| `stacked` | several such arrays as the rows of one |
| `Array`, `Record` | annotations for a table and for one of its rows |
| `lanes` | eight numbers as one value |
| `atomics` | counters that threads share |
| `on_compilation` | calls around each kernel that must be compiled |
| `JIT_OFF` | whether NUMBA_DISABLE_JIT=1 has made all of this ordinary Python |

Compiled code allocates nothing and checks no index, and a table's index is never negative. A step
takes its arguments by position, and may be a closure over other steps and constants. A kernel is
compiled anew after any edit to `_core`, `_task`, this package or its own folder, so the steps and
constants that it uses must come from those.

`releases` chooses between three ways to run: `own_means`, `public_means` and `interpreted`.

Each piece says what it gains over the plain Numba way. "A trial" is `linucb-sa` and `ucb-ma` in
`single-player`: the median ratio of CPU times in 75 runs with and without the piece, taken in turns
on one core of an AMD EPYC with AVX-512, with Numba 0.68.
"""

from .._support.types import Array, Record
from . import lanes
from .interpreted import JIT_OFF
from .jit import inlined, kernel, long_kernel, outlined, pointer_to, standalone, vectorised
from .memory import Layout, Table, record, stacked
from .notices import on_compilation

__all__ = [
    "JIT_OFF",
    "Array",
    "Layout",
    "Record",
    "Table",
    "inlined",
    "kernel",
    "lanes",
    "long_kernel",
    "on_compilation",
    "outlined",
    "pointer_to",
    "record",
    "stacked",
    "standalone",
    "vectorised",
]
