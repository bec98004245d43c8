"""Means over the suite, with intervals. Scores are [task, seed], and the tasks are not a sample.

The interquartile mean has a stratified bootstrap interval, after Agarwal et al. (2021).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import trim_mean

from wifi_mab_env._inner.support import Array

from .._report.estimates import estimate

_BATCHES, _RESAMPLES_PER_BATCH = 40, 250


class Interval(NamedTuple):
    """A value with its 95% interval, which is NaN with one seed."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def mean(scores: Array) -> Interval:
    """Each seed's mean over the tasks is one sample of Student's interval."""
    value, margin = estimate(scores.mean(axis=0))
    return Interval(value, value - margin, value + margin)


def mean_difference(first: Array, second: Array) -> Interval:
    return mean(first - second)


def _iqm(scores: Array) -> Array:
    return np.asarray(trim_mean(scores.reshape(*scores.shape[:-2], -1), 0.25, axis=-1))


def _resampled(scores: Array) -> Array:
    """Scores of one shape get the same resamples, which is what pairs them."""
    (n_tasks, n_seeds), rng = scores.shape, np.random.default_rng(0)
    tasks, shape = np.arange(n_tasks)[:, None], (_RESAMPLES_PER_BATCH, n_tasks, n_seeds)
    return np.concatenate(
        [_iqm(scores[tasks, rng.integers(n_seeds, size=shape)]) for _ in range(_BATCHES)]
    )


def _interval(value: Array, resampled: Array, n_seeds: int) -> Interval:
    ends = np.percentile(resampled, [2.5, 97.5]).tolist() if n_seeds > 1 else []
    return Interval(float(value), *ends)


def interquartile_mean(scores: Array) -> Interval:
    return _interval(_iqm(scores), _resampled(scores), scores.shape[1])


def paired_difference(first: Array, second: Array) -> Interval:
    """Of the interquartile means of two agents that have played the same tasks and seeds."""
    resampled = _resampled(first) - _resampled(second)
    return _interval(_iqm(first) - _iqm(second), resampled, first.shape[1])
