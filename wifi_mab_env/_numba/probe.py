"""A small kernel that uses all that this package adds to Numba, to try on an unknown release."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._support.types import Array
from . import interpreted, lanes
from .memory import Layout, Table, record


class ProbeTables(NamedTuple):
    state: Any
    rows: Array
    numbers: Array
    narrow: Array
    reals: Array


_ROW = record(small=np.int16, flag=np.bool_, pair=np.dtype((np.float64, 2)))
_LAYOUT = Layout(
    ProbeTables,
    state=Table(record(total=np.int64), 0),
    rows=Table(_ROW, most_rows=4),
    numbers=Table(np.int64, 2),
    narrow=Table(np.uint16),
    reals=Table(np.float64),
)


def _outcome(means: Any, open_tables: Callable[[Array], ProbeTables]) -> tuple[int, bytes]:
    def in_lanes(tables: ProbeTables, k: int) -> int:
        values = 900 - lanes.load(tables.numbers[1], k) * 3 + (lanes.counting_from(k) >> 1)
        lanes.store(tables.narrow, 9 * k, (lanes.float_bits(values) >> 46) + lanes.integers(k))
        reals = lanes.multiply_add(lanes.load(tables.reals, k), 0.5, lanes.reals(k))
        lanes.store(tables.reals, k, reals + reals)
        run_end = lanes.first(lanes.unlike_next(tables.narrow, k, 40) | 1 << 50)
        return lanes.total(lanes.only_first(values, k)) + lanes.count(values <= 840) + run_end

    def in_rows(tables: ProbeTables, k: int) -> None:
        row = tables.rows[k % len(tables.rows)]
        row.small, row.flag = row.small + 30_000, k & 1
        row.pair[1] += k / 4
        tables.numbers[0, k] += row.small * tables.numbers.shape[1] + row.flag

    inner, outer = means.step(in_lanes, inline=True), means.step(in_rows, inline=False)

    def in_loops(tables: ProbeTables) -> None:
        for k in range(7, 0, -2):
            tables.state.total += inner(tables, k)
        for k in range(9):
            outer(tables, k)

    loops = means.step(in_loops, inline=False, vectorise=True)
    optional = means.step(lambda tables: 7, inline=False, otherwise=7)
    apart = means.standalone(lambda tables: loops(tables))

    def called(memory: Array) -> int:
        apart(open_tables(memory))
        return int(open_tables(memory).state.total + optional(open_tables(memory)))

    def calling(memory: Array, function: Any) -> Any:
        return function(memory)

    memory = _LAYOUT.allocate(rows=(3,), numbers=(2, 16), narrow=(80,), reals=(16,))
    tables = _LAYOUT.view(memory)
    tables.numbers[:], tables.reals[:] = np.arange(32).reshape(2, 16), np.arange(16)
    pointer = means.pointer_to(means.kernel(called, forceinline=True), memory)
    return means.kernel(calling, nogil=True)(memory, pointer), memory.tobytes()


def check(means: Any) -> None:
    """Raises unless the kernel, compiled by these means, does just what it does as Python."""
    opener = _LAYOUT.opener_without("extras")
    if _outcome(means, opener) != _outcome(interpreted, _LAYOUT.open_interpreted):
        raise ArithmeticError("a compiled kernel gave a wrong result")
