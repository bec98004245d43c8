"""The core's own vector type, against NumPy."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from wifi_mab_env._numba import lanes

pytestmark = pytest.mark.interpreted


@numba.njit
def arithmetic(row, start, number, kept):
    values, results = lanes.load(row, start), np.empty(2 * lanes.WIDTH, np.int64)
    lanes.store(results, 0, (number - values) * 3 + (lanes.counting_from(number) >> 1))
    lanes.store(results, lanes.WIDTH, lanes.float_bits(values))
    return results, lanes.total(lanes.only_first(values, kept)), lanes.count(values <= number)


@given(
    arrays(np.int64, 11, elements=st.integers(0, 2**52 - 1)),
    st.integers(0, 3),
    st.integers(0, 2**52),
    st.integers(0, 12),
)
def test_lanes_behave_as_arrays(row, start, number, kept):
    values = row[start : start + lanes.WIDTH]
    results, total, count = arithmetic(row, start, number, kept)
    assert (results[:8] == (number - values) * 3 + (number + np.arange(8)) // 2).all()
    assert (results[8:].view(np.float64) == values).all()
    assert (total, count) == (values[:kept].sum(), (values <= number).sum())


@numba.njit
def unlike_next(row, most):
    return lanes.unlike_next(row, 1, most)


@given(arrays(np.uint16, 66, elements=st.integers(0, 2)), st.integers(1, 70))
def test_the_ends_of_runs(row, most):
    ends = np.flatnonzero(np.diff(row[1:])[:most]).tolist()
    assert unlike_next(row, most) % 2**64 == sum(1 << end for end in ends)
