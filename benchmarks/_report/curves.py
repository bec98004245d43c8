"""The numbers that figures draw, from an agent's trials."""

import numpy as np

from wifi_mab_env._inner.support import Array

from .estimates import margins
from .samples import SMOOTHING_BINS, Sample


def goodput_mbps(sample: Sample) -> tuple[Array, Array]:
    """Its mean and margin, in equal bins of time."""
    timelines = np.array([trial.timeline_mbps for trial in sample.trials.values()], float)
    smoothed = timelines.reshape(len(timelines), -1, SMOOTHING_BINS).mean(axis=2)
    return smoothed.mean(axis=0), margins(smoothed)


def regret_mb(sample: Sample, oracle: Sample) -> tuple[Array, Array]:
    """Its mean and margin, at equal steps from the start to the end. The oracle has every seed."""
    gaps_mb = [
        (oracle.trials[seed].timeline_mbps.astype(float) - trial.timeline_mbps)
        * (trial.interval_ends_s[-1] / len(trial.timeline_mbps))
        for seed, trial in sample.trials.items()
    ]
    totals = np.pad(np.cumsum(gaps_mb, axis=1), [(0, 0), (1, 0)])[:, ::SMOOTHING_BINS]
    return totals.mean(axis=0), margins(totals)


def delay_cdf(sample: Sample) -> Array:
    """The mean of each trial's `delay_cdf`. All have their bins' edges on one grid."""
    cdfs = [trial.delay_cdf for trial in sample.trials.values() if trial.delay_cdf.size]
    if not cdfs:
        return np.empty(0)
    delays_ms = np.unique(np.concatenate([cdf[0] for cdf in cdfs]))
    return np.stack([delays_ms, np.mean([np.interp(delays_ms, *cdf) for cdf in cdfs], axis=0)])


def option_shares(sample: Sample, n_controls: int) -> Array:
    """[time bin, option], over the trials in which anyone chose; NaN before the first choice.

    A bin in which no step begins is like the one before it.
    """
    totals, n_known = np.zeros((1, 1)), np.zeros((1, 1))
    for trial in sample.trials.values():
        if (counts := trial.option_counts).size:
            n_steps = counts.sum(axis=1, keepdims=True) / n_controls
            last = np.maximum.accumulate(np.where(n_steps[:, 0], np.arange(len(counts)), 0))
            totals = totals + (counts / np.maximum(1, n_steps))[last]
            n_known = n_known + (n_steps[last] > 0)
    return totals / np.where(n_known, n_known, np.nan) if n_known.any() else np.empty(0)


def bss_goodputs_mbps(samples: list[Sample]) -> tuple[Array, Array, bool]:
    """[sample, BSS]: means, with zero where a seed has fewer BSSs; and which BSSs learn.

    If that differs between seeds, there are two sums instead, and the last result is true.
    """
    roles = [trial.learning for sample in samples for trial in sample.trials.values()]
    learning = max(roles, key=len)
    summed = any((each != learning[: len(each)]).any() for each in roles)
    learning = np.array([True, False]) if summed else learning
    means = np.zeros((len(samples), len(learning)))
    for row, sample in enumerate(samples):
        for trial in sample.trials.values():
            own = trial.bss_goodput_mbps
            own = np.bincount(~trial.learning, own, 2) if summed else own
            means[row, : len(own)] += own / len(sample.trials)
    return means, learning, summed
