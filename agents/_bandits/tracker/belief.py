"""A Kalman filter over the weights of the model

a block's reward = intercept + scale * (each factor's effect + the capacity's effect) + noise
"""

import math

from wifi_mab_env._inner.kernels import outlined, rng

from .tables import Tables


@outlined
def fill_terms(tables: Tables) -> None:
    """For the block that has just ended."""
    terms, scale, capacity = tables.terms, tables.state.scale, len(tables.levels)
    for k in range(capacity + 1):
        terms[k] = 0.0
    terms[capacity + 1] = 1.0
    for d in range(len(tables.factors)):
        own = tables.factors[d].first + tables.playing[d]
        terms[own] = scale
        terms[capacity] += scale * tables.capacities[own]


@outlined
def predict(tables: Tables) -> tuple[float, float]:
    """The mean and the variance of the reward that `terms` stand for, without the noise."""
    terms, mean, variance = tables.terms, 0.0, 0.0
    for i in range(len(terms)):
        gain = 0.0
        for j in range(len(terms)):
            gain += tables.covariance[i, j] * terms[j]
        tables.gains[i] = gain
        mean, variance = mean + terms[i] * tables.mean[i], variance + terms[i] * gain
    return mean, max(variance, 0.0)


@outlined
def observe(tables: Tables, reward: float, noise: float) -> None:
    mean, variance = predict(tables)
    gains, total = tables.gains, variance + noise
    for i in range(len(gains)):
        tables.mean[i] += gains[i] * (reward - mean) / total
        for j in range(len(gains)):
            tables.covariance[i, j] -= gains[i] * gains[j] / total


@outlined
def forget(tables: Tables, kept: float, intercept_variance: float) -> None:
    """The effects move towards their prior. The intercept takes up what that does to `terms`."""
    mean, covariance, terms, n = tables.mean, tables.covariance, tables.terms, len(tables.mean) - 1
    for i in range(n):
        shift = (1 - kept) * (tables.prior_mean[i] - mean[i])
        mean[i] += shift
        mean[n] -= shift * terms[i]
        for j in range(n):
            fresh = (1 - kept * kept) * tables.prior_covariance[i, j]
            covariance[i, j] = kept * kept * covariance[i, j] + fresh
        covariance[i, n] = covariance[n, i] = kept * covariance[i, n]
    covariance[n, n] += intercept_variance


@outlined
def draw(tables: Tables) -> None:
    """Fill `drawn` from the posterior, narrowed by `explore`, through its Cholesky root."""
    root, normals = tables.root, tables.gains
    for i in range(len(normals) - 1):
        normals[i], deviation = rng.normal(tables.state), 0.0
        for j in range(i + 1):
            rest = tables.covariance[i, j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            # The usual levels have no variance, hence the floor.
            root[i, j] = math.sqrt(max(rest, 0.0) + 1e-9) if i == j else rest / root[j, j]
            deviation += root[i, j] * normals[j]
        tables.drawn[i] = tables.mean[i] + tables.settings.explore * deviation
