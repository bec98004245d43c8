"""Ridge regression for each arm, which LinUCB and linear Thompson sampling share.

An arm has weights theta and P, the inverse of A = I + the sum of x x' over its contexts. Arms are
the last axis of every table, padded to whole lanes. P is stored as its upper triangle,
row by row.
"""

from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, inlined, kernel, lanes, record
from wifi_mab_env._inner.support import Array

from .base import Bandit, Setting

_TERM = record(row=np.int64, factor=np.float64)
_WIDE = 4 * lanes.WIDTH
MEAN, VARIANCE = range(2)


class RidgeTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    weights: Array  # [feature, arm]
    inverses: Array  # [entry of the triangle, arm]
    history: Array  # A ring of the rounds inside the window; empty without one.
    history_contexts: Array
    predictions: Array  # Scratch, [MEAN or VARIANCE, arm].
    gain: Array  # Scratch: P x of one arm.
    features: Array  # Scratch: the terms of theta' x.
    pairs: Array  # Scratch: the terms of x' P x.


LAYOUT = Layout(
    RidgeTables,
    settings=Table(record(alpha=np.float64), 0),
    state=Table(record(rng=np.uint64, rounds=np.int64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
    weights=Table(np.float64, 2),
    inverses=Table(np.float64, 2),
    history=Table(record(arm=np.int64, reward=np.float64)),
    history_contexts=Table(np.float64, 2),
    predictions=Table(np.float64, 2),
    gain=Table(np.float64),
    features=Table(_TERM),
    pairs=Table(_TERM),
)
open_ridge = LAYOUT.open


@inlined
def _add_term(summed: Any, rows: Array, term: Record, arm: int) -> Any:
    return lanes.multiply_add(lanes.load(rows[term.row], arm), term.factor, summed)


@inlined
def _combine_narrow(rows: Array, terms: Array, n_terms: int, totals: Array) -> None:
    for padding in range(n_terms, n_terms + 3):
        terms[padding].row, terms[padding].factor = 0, 0.0
    for arm in range(0, rows.shape[1], lanes.WIDTH):
        a = b = c = d = lanes.reals(0)
        for k in range(0, n_terms, 4):
            a = _add_term(a, rows, terms[k], arm)
            b = _add_term(b, rows, terms[k + 1], arm)
            c = _add_term(c, rows, terms[k + 2], arm)
            d = _add_term(d, rows, terms[k + 3], arm)
        lanes.store(totals, arm, (a + b) + (c + d))


@inlined
def _combine_wide(rows: Array, terms: Array, n_terms: int, totals: Array) -> None:
    for first in range(0, rows.shape[1], _WIDE):
        arm = min(first, rows.shape[1] - _WIDE)  # The last pass may repeat some arms.
        a = b = c = d = lanes.reals(0)
        for k in range(n_terms):
            a = _add_term(a, rows, terms[k], arm)
            b = _add_term(b, rows, terms[k], arm + lanes.WIDTH)
            c = _add_term(c, rows, terms[k], arm + 2 * lanes.WIDTH)
            d = _add_term(d, rows, terms[k], arm + 3 * lanes.WIDTH)
        for k, summed in enumerate((a, b, c, d)):
            lanes.store(totals, arm + k * lanes.WIDTH, summed)


@inlined
def _combine_rows(rows: Array, terms: Array, n_terms: int, totals: Array) -> None:
    """totals = the sum of factor * rows[row] over the terms.

    Four sums run at once, so that no addition waits for the last: over four lanes of arms where
    there are that many, and otherwise over every fourth term.
    """
    if rows.shape[1] >= _WIDE:
        _combine_wide(rows, terms, n_terms, totals)
    else:
        _combine_narrow(rows, terms, n_terms, totals)


@inlined
def _diagonal(i: int, n_features: int) -> int:
    """Where row i of the triangle starts."""
    return i * (2 * n_features - i + 1) >> 1


@inlined
def predict(ridge: RidgeTables, x: Array) -> None:
    """Put theta' x and x' P x of each arm in `predictions`. Features that are zero are skipped."""
    features, pairs, n_features, n_pairs = ridge.features, ridge.pairs, 0, 0
    for i in range(len(x)):
        features[n_features].row, features[n_features].factor = i, x[i]
        n_features += x[i] != 0
    for first in range(n_features):
        i, x_i = features[first].row, features[first].factor
        row_start = _diagonal(i, len(x)) - i
        pairs[n_pairs].row, pairs[n_pairs].factor = row_start + i, x_i * x_i
        n_pairs += 1
        for second in range(first + 1, n_features):
            other, pair = features[second], pairs[n_pairs]
            pair.row, pair.factor = row_start + other.row, 2 * x_i * other.factor
            n_pairs += 1
    _combine_rows(ridge.weights, features, n_features, ridge.predictions[MEAN])
    _combine_rows(ridge.inverses, pairs, n_pairs, ridge.predictions[VARIANCE])


@inlined
def _count(ridge: RidgeTables, x: Array, arm: int, reward: float, sign: int) -> None:
    """Add a round to an arm's regression, or take it out, by Sherman and Morrison's formula."""
    inverses, weights, gain = ridge.inverses, ridge.weights, ridge.gain
    ridge.counts[arm] += sign
    for i in range(len(x)):
        gain[i] = 0.0
    entry, variance, error = 0, 0.0, reward
    for i in range(len(x)):
        x_i = x[i]
        row_total = gain[i] + inverses[entry, arm] * x_i
        for j in range(i + 1, len(x)):
            inverse = inverses[entry + j - i, arm]
            row_total += inverse * x[np.uint64(j)]  # Unsigned, as a table's index is.
            gain[j] += inverse * x_i
        entry += len(x) - i
        gain[i] = row_total
        variance += x[i] * row_total
        error -= x[i] * weights[i, arm]
    entry, scale = 0, 1 / (sign + variance)
    for i in range(len(x)):
        step = gain[i] * scale
        weights[i, arm] += step * error
        for j in range(i, len(x)):
            inverses[entry + j - i, arm] -= step * gain[j]
        entry += len(x) - i


@inlined
def _start_afresh(ridge: RidgeTables, arm: int) -> None:
    """Exactly, so that rounding does not outlive the data, and unplayed arms tie."""
    entry = 0
    for i in range(len(ridge.gain)):
        ridge.weights[i, arm] = 0.0
        for j in range(i, len(ridge.gain)):
            ridge.inverses[entry, arm] = i == j
            entry += 1


@kernel
def update(memory: Array, x: Array, arm: int, reward: float) -> None:
    ridge = open_ridge(memory)
    _count(ridge, x, arm, reward, 1)
    if len(ridge.history):
        slot = ridge.state.rounds % len(ridge.history)
        old, old_x = ridge.history[slot], ridge.history_contexts[slot]
        if ridge.state.rounds >= len(ridge.history):
            _count(ridge, old_x, old.arm, old.reward, -1)
            if ridge.counts[old.arm] == 0:
                _start_afresh(ridge, old.arm)
        old.arm, old.reward = arm, reward
        for i in range(len(x)):
            old_x[i] = x[i]
    ridge.state.rounds += 1


class RidgeBandit(Bandit):
    _layout = LAYOUT
    _stored = ("state", "counts", "weights", "inverses", "history", "history_contexts")
    n_features = Setting()
    alpha = Setting()

    def __init__(self, settings: dict[str, Any], seed: int | None) -> None:
        n_arms, n_features = settings["n_arms"], settings["n_features"]
        entries, window = n_features * (n_features + 1) // 2, settings.get("window") or 0
        columns = lanes.padded(n_arms)
        super().__init__(
            n_arms,
            n_features,
            seed,
            settings,
            weights=(n_features, columns),
            inverses=(entries, columns),
            history=(window,),
            history_contexts=(window, n_features),
            predictions=(2, columns),
            gain=(n_features,),
            features=(n_features + 3,),
            pairs=(entries + 3,),
        )
        self._tables.inverses[:] = np.eye(n_features)[np.triu_indices(n_features)][:, None]

    @property
    def weights(self) -> Array:
        """Each arm's theta, as [arm, feature]."""
        return np.array(self._tables.weights.T[: self.n_arms], order="C")

    def _stored_ranges(self) -> dict[str, tuple[int, int]]:
        return {"history.arm": (0, self.n_arms - 1)}
