"""Ridge regression for each arm, which LinUCB and linear Thompson sampling share.

An arm has weights theta and P, the inverse of A = I + the sum of x x' over its contexts. Arms are
the last axis of every table, so the loops over them vectorise. P is stored as its upper triangle,
row by row.
"""

from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._core.jit import Array, Record, inlined, kernel
from wifi_mab_env._core.memory import Layout, Table, record

from ._bandit import Bandit, Setting

_TERM = record(row=np.int64, factor=np.float64)
_TERMS_PER_PASS = 4


class RidgeTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    weights: Array  # [feature, arm]
    inverses: Array  # [entry of the triangle, arm]
    history: Array  # A ring of the rounds inside the window; empty without one.
    history_contexts: Array
    variances: Array  # Scratch: x' P x of each arm.
    gain: Array  # Scratch: P x of one arm.
    terms: Array  # Scratch for `_combine_rows`.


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
    variances=Table(np.float64),
    gain=Table(np.float64),
    terms=Table(_TERM),
)
open_ridge = LAYOUT.open


@inlined
def _note_term(terms: Array, n_terms: int, row: int, factor: float) -> int:
    """Returns the new number of terms. One whose factor is zero is left out."""
    terms[n_terms].row, terms[n_terms].factor = row, factor
    return n_terms + (factor != 0)


@inlined
def _combine_rows(rows: Array, terms: Array, n_terms: int, total: Array) -> None:
    """total = the sum of factor * rows[row] over the terms, four in each pass over the arms."""
    for padding in range(_TERMS_PER_PASS - 1):
        _note_term(terms, n_terms + padding, 0, 0.0)
    for arm in range(len(total)):
        total[arm] = 0.0
    for k in range(0, n_terms, _TERMS_PER_PASS):
        a, b, c, d = terms[k], terms[k + 1], terms[k + 2], terms[k + 3]
        fa, fb, fc, fd = a.factor, b.factor, c.factor, d.factor
        ra, rb, rc, rd = rows[a.row], rows[b.row], rows[c.row], rows[d.row]
        for arm in range(len(total)):
            total[arm] += (fa * ra[arm] + fb * rb[arm]) + (fc * rc[arm] + fd * rd[arm])


@inlined
def predict(ridge: RidgeTables, x: Array) -> None:
    """Put theta' x of each arm in `scores`, and x' P x in `variances`."""
    terms, n_terms = ridge.terms, 0
    for i in range(len(x)):
        n_terms = _note_term(terms, n_terms, i, x[i])
    _combine_rows(ridge.weights, terms, n_terms, ridge.scores)
    n_terms = entry = 0
    for i in range(len(x)):
        n_terms = _note_term(terms, n_terms, entry, x[i] * x[i])
        for j in range(i + 1, len(x)):
            n_terms = _note_term(terms, n_terms, entry + j - i, 2 * x[i] * x[j])
        entry += len(x) - i
    _combine_rows(ridge.inverses, terms, n_terms, ridge.variances)


@inlined
def _count(ridge: RidgeTables, x: Array, arm: int, reward: float, sign: int) -> None:
    """Add a round to an arm's regression, or take it out, by Sherman and Morrison's formula."""
    inverses, weights, gain = ridge.inverses, ridge.weights, ridge.gain
    ridge.counts[arm] += sign
    for i in range(len(x)):
        gain[i] = 0.0
    entry, variance, error = 0, 0.0, reward
    for i in range(len(x)):
        row_total = gain[i] + inverses[entry, arm] * x[i]
        for j in range(i + 1, len(x)):
            row_total += inverses[entry + j - i, arm] * x[j]
            gain[j] += inverses[entry + j - i, arm] * x[i]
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
        super().__init__(
            n_arms,
            n_features,
            seed,
            settings,
            weights=(n_features, n_arms),
            inverses=(entries, n_arms),
            history=(window,),
            history_contexts=(window, n_features),
            variances=(n_arms,),
            gain=(n_features,),
            terms=(entries + _TERMS_PER_PASS,),
        )
        self._tables.inverses[:] = np.eye(n_features)[np.triu_indices(n_features)][:, None]

    @property
    def weights(self) -> Array:
        """Each arm's theta, as [arm, feature]."""
        return np.array(self._tables.weights.T, order="C")

    def _integer_ranges(self) -> dict[str, tuple[int, int]]:
        return {"history.arm": (0, self.n_arms - 1)}
