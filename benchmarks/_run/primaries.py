"""How long learners keep apart, worked out from their steps."""

import itertools
from collections.abc import Sequence

import numpy as np

from wifi_mab_env._inner.support import Array


class DistinctPrimaries:
    """Adds up the time in which no two learners have the same primary channel.

    A step ends a cycle that began at its learner's last step, so every learner must always have
    packets to send. Steps come in batches, in time order, and only the last few are kept.
    """

    def __init__(self, primaries: Sequence[int], n_learners: int, duration_s: float) -> None:
        self._primary_of, self._duration_s = np.array(primaries), duration_s
        self._ends_s: list[Array] = [np.empty(0)] * n_learners
        self._held: list[Array] = [np.empty(0, int)] * n_learners
        self._counted_s = self.total_s = 0.0

    def add(self, steps: Array) -> None:
        times_s = np.minimum(steps["time_s"], self._duration_s)
        primaries = self._primary_of[steps["action"]]
        for k in range(len(self._held)):
            (own,) = np.nonzero(steps["learner"] == k)
            ends_s = np.append(self._ends_s[k], times_s[own])
            held = np.append(self._held[k], primaries[own])
            kept = (np.diff(held, append=-1) != 0) & (ends_s > self._counted_s)
            self._ends_s[k], self._held[k] = ends_s[kept], held[kept]
        if all(map(len, self._ends_s)):
            self._count(until_s=min(ends_s[-1] for ends_s in self._ends_s))

    def _count(self, until_s: float) -> None:
        edges_s = np.sort(np.concatenate(self._ends_s))
        edges_s = edges_s[edges_s <= until_s]
        held = [
            primaries[np.searchsorted(ends_s, edges_s)]
            for ends_s, primaries in zip(self._ends_s, self._held, strict=True)
        ]
        apart = np.all([a != b for a, b in itertools.combinations(held, 2)], axis=0)
        self.total_s += float(np.diff(edges_s, prepend=self._counted_s)[apart].sum())
        self._counted_s = until_s
