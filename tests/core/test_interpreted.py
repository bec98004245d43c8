"""The kernels as ordinary Python."""

import pickle
import sys
from typing import Any, NamedTuple

import numpy as np
import pytest
from both_ways import episodes
from gymnasium.utils.env_checker import data_equivalence
from support import ROOT, run

from wifi_mab_env._numba import JIT_OFF, Layout, Table, inlined, kernel, record
from wifi_mab_env._numba.interpreted import as_in_kernel


@pytest.mark.interpreted
def test_episodes_are_the_same_with_the_jit_on_and_off(tmp_path):
    script = ROOT / "tests" / "helpers" / "both_ways.py"
    run(sys.executable, "-W", "error", script, tmp_path, NUMBA_DISABLE_JIT=str(int(not JIT_OFF)))
    other_way = pickle.loads((tmp_path / "episodes.pickle").read_bytes())
    for name, this_way in episodes(tmp_path).items():
        assert data_equivalence(this_way, other_way[name], exact=True), name


class Tables(NamedTuple):
    rows: Any
    small: Any


ROW = record(narrow=np.int16, flag=np.bool_, whole=np.int64, powers=np.dtype((np.float64, 4)))
LAYOUT = Layout(Tables, rows=Table(ROW), small=Table(np.uint8))
open_tables = LAYOUT.open


@kernel
def compute_with_narrow_fields(memory):
    tables = open_tables(memory)
    row = tables.rows[0]
    row.narrow, row.flag, row.whole, tables.small[1] = 70_000, 2, -2.7, 300
    row.powers[3] += 0.5
    tables.rows[1] = row
    return row.narrow * 10**9, row.flag + row.flag, tables.small[1] - 50, tables.rows[1].powers[3]


@pytest.mark.interpreted
def test_numbers_are_widened_when_read_and_narrowed_when_stored():
    memory = LAYOUT.allocate(rows=(2,), small=(2,))
    assert compute_with_narrow_fields(memory) == (4464 * 10**9, 2, -6, 0.5)
    assert LAYOUT.view(memory).rows["whole"].tolist() == [-2, -2]


@pytest.mark.parametrize("index", [-1, 2, (0, -1), (0, 3)])
def test_an_index_outside_a_table_is_refused(index):
    table = as_in_kernel(np.zeros((2, 3)))
    with pytest.raises(IndexError):
        table[index]
    with pytest.raises(IndexError):
        table[index] = 1


def test_a_misspelt_field_is_refused():
    with pytest.raises(AttributeError, match="narow"):
        as_in_kernel(np.zeros(1, ROW))[0].narow = 1


@inlined
def unchanged(x):
    return x


def adding(number, inner):
    @inlined
    def step(x):
        return number + inner(x)

    return step


def calling(step):
    @kernel
    def call(x):
        return step(x)

    return call


@pytest.mark.interpreted
def test_functions_from_one_factory_stay_apart():
    chains = adding(1, adding(10, unchanged)), adding(1, adding(20, unchanged))
    assert [calling(chain)(100) for chain in chains] == [111, 121]
