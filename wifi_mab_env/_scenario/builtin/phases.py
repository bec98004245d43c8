"""Traffic that comes and goes. An episode has five phases of random lengths."""

import itertools
from collections.abc import Sequence
from random import Random
from typing import Any

from ..flow import Flow

N_PHASES = 5
_LATEST_START = 2


class Phases:
    def __init__(self, rng: Random, duration_s: float) -> None:
        ends = list(itertools.accumulate(rng.uniform(2, 4) for _ in range(N_PHASES)))
        self._edges_s = [0.0, *(duration_s * round(end / ends[-1] * 100) / 100 for end in ends)]
        self._rng = rng

    def flows(self, active: Sequence[bool], **flow: Any) -> tuple[Flow, ...]:
        """A flow for each run of phases that are `active`."""
        flows = []
        for on, run in itertools.groupby(range(N_PHASES), active.__getitem__):
            phases = list(run)
            stop_s = self._edges_s[phases[-1] + 1] if phases[-1] + 1 < N_PHASES else None
            flows += [Flow(**flow, start_s=self._edges_s[phases[0]], stop_s=stop_s)] * on
        return tuple(flows)

    def of_learner(self, rank: int) -> list[bool]:
        """The first learner starts at once, and the second later. Some pause for a phase."""
        start = self._rng.randint(rank == 1, _LATEST_START) if rank else 0
        pause = self._rng.randint(start + 1, 3 * N_PHASES)
        return [start <= phase != pause for phase in range(N_PHASES)]

    def of_neighbour(self, fewest: int = 2, most: int = 4) -> list[bool]:
        chosen = self._rng.sample(range(N_PHASES), self._rng.randint(fewest, most))
        return [phase in chosen for phase in range(N_PHASES)]
