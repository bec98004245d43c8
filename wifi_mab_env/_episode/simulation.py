"""One episode of one network: the Python owner of the core's state."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core import calls, delays
from .._core.state import NETWORK, NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, Network
from .._numba.copies import Constant, Copyable
from .._scenario.schema import Scenario
from .._scenario.source import ScenarioLike, load_scenario
from .._support import checks
from .._support.measures import Metrics, jain_index, quantile, ratio
from .._support.types import Array
from . import build

# Python notices Ctrl-C only between compiled calls, so long runs are cut up.
_LONGEST_CALL = 20 * TICKS_PER_S


class Outcome(NamedTuple):
    """The cycles of one learner since it was last asked: their mean reward, and their totals."""

    cycles: int
    reward: float
    cycle_ms: float
    delivered: int
    delivered_bytes: int
    collisions: int
    cut_offs: int


class Simulation(Copyable):
    """Learners count from 0. Nothing here is checked: the environments do that."""

    _layout, _own_arrays, _not_copied = NETWORK, ("memory",), ("traces",)

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        traces: Constant | Array | None = None,
        *,
        all_legacy: bool = False,
        time_bins: int = 0,
        observed: bool = True,
    ) -> None:
        self.scenario = scenario
        traces = build.trace_packets(scenario) if traces is None else traces
        self._traces = traces if isinstance(traces, Constant) else Constant(traces)
        self.traces = self._traces.array
        self.memory = build.build_network(scenario, seed, all_legacy, time_bins, observed)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.traces = self._traces.array

    @property
    def net(self) -> Network:
        return NETWORK.view(self.memory)

    def fork(self) -> "Simulation":
        """An independent copy that shares what never changes."""
        other = object.__new__(type(self))
        other.__setstate__(self.__getstate__())
        return other

    def next_turn(self, until: int = NEVER) -> int | None:
        learner = calls.advance(self.memory, self.traces, until)
        return None if learner == NOBODY else learner

    def begin_cycle(self, learner: int, action: int) -> None:
        calls.begin_cycle(self.memory, learner, action)

    def take_outcome(self, learner: int) -> Outcome:
        return Outcome._make(calls.take_outcome(self.memory, learner))

    def status(self, learner: int) -> tuple[float, bool]:
        """The time in seconds, and whether the episode has ended for `learner`."""
        return calls.status(self.memory, learner)

    def observe(self, learner: int) -> Array:
        observation = np.empty(2 * self.scenario.n_channels + 1, np.float32)
        calls.observe(self.memory, self.traces, learner, observation)
        return observation

    def play_fixed(self, actions: Sequence[int], start: int, until: int) -> None:
        """Run from the tick `start`, which is now, to `until`, each learner keeping its action."""
        chosen = np.array(actions, np.int64)
        duration = build.ticks(self.scenario.duration_s)
        for pause in (*range(start + _LONGEST_CALL, min(until, duration), _LONGEST_CALL), until):
            calls.play_fixed(self.memory, self.traces, chosen, pause)

    def metrics(self) -> Metrics:
        calls.catch_up(self.memory, self.traces)
        net = self.net
        aps, time_s = net.aps, int(net.clock["now"]) / TICKS_PER_S

        def per_bss(field: str) -> Array:
            totals: Array = np.add.reduceat(net.stations[field], aps["first_station"])
            return totals

        goodput_mbps = aps["delivered_bytes"] * 8e-6 / (time_s or 1.0)
        edges_ms = delays.bin_edges(net.delay_counts.shape[1]) / TICKS_PER_MS
        return Metrics(
            time_s=time_s,
            goodput_mbps=goodput_mbps,
            delay_ms=ratio(aps["delay_sum"] / TICKS_PER_MS, aps["delivered"]),
            delay_p99_ms=quantile(net.delay_counts, edges_ms, 0.99),
            attempts=aps["attempts"].copy(),
            collisions=aps["collisions"].copy(),
            generated=per_bss("head") + per_bss("queued") + per_bss("dropped_queue"),
            delivered=aps["delivered"].copy(),
            dropped_queue=per_bss("dropped_queue"),
            dropped_retry=aps["dropped_retry"].copy(),
            queued=per_bss("queued"),
            fairness=jain_index(goodput_mbps),
        )


def simulate(scenario: ScenarioLike, seed: int = 0, duration_s: float | None = None) -> Metrics:
    """Run a scenario with every BSS as legacy, and return its metrics."""
    seed = checks.integer("seed", seed, 0)
    drawn = load_scenario(scenario, seed, duration_s=duration_s)
    simulation = Simulation(drawn, seed, all_legacy=True)
    simulation.play_fixed((), 0, build.ticks(drawn.duration_s))
    return simulation.metrics()
