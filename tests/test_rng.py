import numba
import numpy as np
import pytest
from scipy import stats

from wifi_mab_env._core import rng


@numba.njit
def exponentials(owners, count):
    return np.array([rng.exponential(owners[0]) for _ in range(count)])


def test_the_ziggurat_is_exponential_also_in_its_tail():
    draws = exponentials(np.ones(1, [("rng", np.uint64)]), 4_000_000)
    assert stats.kstest(draws, "expon").pvalue > 0.001
    for edge in 5, 9, 10:
        expected = len(draws) * np.exp(-edge)
        assert (draws > edge).sum() == pytest.approx(expected, abs=4 * np.sqrt(expected))
