import numba
import numpy as np
import pytest
from scipy import stats
from support import exponentials, splitmix

from wifi_mab_env._core import rng

SCALE = 2.0**40  # Gaps are whole numbers.


def owner(state):
    return np.array([(state,)], [("rng", np.uint64)])


@numba.njit
def gaps(owners, batches, mean):
    drawn = np.empty((batches, rng.BATCH), np.int64)
    for row in drawn:
        rng.fill_with_gaps(owners[0], row, mean, 0.0)
    return drawn.ravel()


@numba.njit
def backoffs(owners, count, window):
    return np.array([rng.quickly_below(owners[0], window) for _ in range(count)])


def test_the_plain_generator_gives_splitmix64s_published_words():
    assert splitmix(1234567, 2).tolist() == [6457827717110365317, 3203168211198807973]


def test_gaps_are_exponential_also_in_their_tail():
    draws = gaps(owner(1), 60_000, SCALE) / SCALE
    assert stats.kstest(draws, "expon").pvalue > 0.001
    for edge in 5, 9, 10:
        expected = len(draws) * np.exp(-edge)
        assert (draws > edge).sum() == pytest.approx(expected, abs=4 * np.sqrt(expected))


def test_the_logarithm_is_numpys():
    draws = gaps(owner(7), 5000, SCALE) / SCALE
    np.testing.assert_allclose(draws, exponentials(7, len(draws)), rtol=0, atol=2e-12)


def test_an_endless_mean_gives_the_longest_gap():
    assert (gaps(owner(1), 2, np.inf) == rng.LONGEST_GAP).all()


@pytest.mark.parametrize("window", [2, 16, 1024])
def test_backoffs_are_uniform(window):
    counts = np.bincount(backoffs(owner(window), 200_000, window))
    assert len(counts) == window
    assert stats.chisquare(counts).pvalue > 0.001
