"""One episode of one network: the Python owner of the core's state."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.pauses import PAUSED
from .._core.spatial import propagation
from .._core.state import NETWORK, NEVER, NOBODY, TICKS_PER_S, TICKS_PER_US, Network
from .._numba.copies import Constant, Copyable
from .._scenario.coherence import problem_of
from .._scenario.schema import Scenario
from .._support import checks
from .._support.checks import ConfigError
from .._support.stopping import stop_if_told
from .._support.types import Array
from . import calls, reading, together
from .action_forms import Move
from .engines import engine_of
from .layout.network import Options, build_network
from .layout.queueing import trace_packets
from .layout.tables import ticks
from .metrics import Metrics

_NO_ACTIONS = np.empty(0, np.int64)


class Outcome(NamedTuple):
    """The steps of one learner since it was last asked: their mean reward, and their totals."""

    cycles: int
    reward: float
    cycle_ms: float
    delivered: int
    delivered_bytes: int
    collisions: int
    cut_offs: int


def checked_log_frames(log_frames: Any, scenario: Scenario) -> bool:
    if checks.flag("log_frames", log_frames) and scenario.medium != "spatial":
        raise ConfigError('the shared medium cannot honour log_frames; set medium = "spatial"')
    return bool(log_frames)


class Simulation(Copyable):
    """Learners count from 0. Nothing here is checked: the environments do that.

    The keywords are the fields of `layout.network.Options`.
    """

    _layout, _own_arrays, _not_copied = NETWORK, ("memory",), ("traces",)

    def __init__(
        self, scenario: Scenario, seed: int, traces: Constant | None = None, **options: Any
    ) -> None:
        self.scenario, self.medium = scenario, scenario.medium
        self.engine = engine_of(scenario, options.get("problem") or problem_of(scenario))
        self._traces = traces or Constant(trace_packets(scenario))
        self.traces, self._seed, self._options = self._traces.array, seed, options
        self.memory = build_network(scenario, seed, Options(**options))
        calls.CALLS[self.engine].start(self.memory)
        net = self.net
        self.n_learners, self._n_features = len(net.learners), int(net.features["size"].sum())
        self._n_parties = len(net.totals)
        self.in_stretches = bool(net.task["interval"])
        self._logged: tuple[Array, ...] = ()
        self._log_fills_in = 0
        if len(net.frame_log):  # A radio waits at least a SIFS or a slot between two frames.
            shortest = int(min(net.rules["sifs"], net.rules["slot"])) + TICKS_PER_US
            self._log_fills_in = (len(net.frame_log) // len(net.radios) - 2) * shortest

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.traces = self._traces.array

    @property
    def net(self) -> Network:
        return NETWORK.view(self.memory)

    def learners_totals(self) -> Array:
        """A copy of each learner's row of `totals`."""
        parties = NETWORK.table(self.memory, "learners")["party"]
        return np.asarray(NETWORK.table(self.memory, "totals")[parties])

    def close(self) -> None:
        """This one holds nothing but memory."""

    def fork(self) -> "Simulation":
        """An independent copy that shares what never changes."""
        other = object.__new__(type(self))
        other.__setstate__(self.__getstate__())
        return other

    def redrawn(self) -> "Simulation":
        """The same network at time zero, with other luck; see `Options.redrawn`."""
        return Simulation(
            self.scenario, self._seed, self._traces, **self._options | {"redrawn": True}
        )

    def next_turn(self, until: int = NEVER) -> int | None:
        learner = self._run(_NO_ACTIONS, until)
        return None if learner == NOBODY else learner

    def act(self, learner: int, action: int | Move, repeating: bool = False) -> None:
        """With `repeating`, the coming step joins those before it in the learner's features."""
        if isinstance(action, Move):
            together.order(self.memory, learner, *action)
            action = int(action.numbers[0])
        self._act(learner, action, repeating)

    def take_outcome(self, learner: int) -> Outcome:
        return Outcome._make(calls.take_outcome(self.memory, learner))

    def last_step(
        self, learner: int, whole: bool = True
    ) -> tuple[float, float, float, dict[int, float]]:
        """Its length in ms, its goodput and mean delay, and the goodput of each active party in the
        task's scope. It needs the measures "step" and "neighbours". `whole` is as in `observe`."""
        heard = np.empty((self._n_parties, 2))
        *own, n_heard = calls.last_step(self.memory, learner, whole, heard)
        others = {int(party): mbps for party, mbps in heard[:n_heard].tolist() if mbps >= 0}
        return own[0], own[1], own[2], others

    def time_apart_s(self) -> float:
        """In a finished episode with a timeline: how long no two learners had the same primary."""
        clock, duration = NETWORK.table(self.memory, "clock"), ticks(self.scenario.duration_s)
        rest = clock["apart"] * (duration - clock["apart_counted"])
        return int(clock["apart_time"] + rest) / TICKS_PER_S

    def status(self, learner: int) -> tuple[float, bool]:
        """The time in seconds, and whether the episode has ended for `learner`."""
        return calls.status(self.memory, learner)

    def observe(self, learner: int, whole: bool = True) -> Array:
        """Unless `whole`, it leaves out the earlier steps of a held action."""
        observation = np.empty(self._n_features, np.float32)
        calls.CALLS[self.engine].observe(self.memory, self.traces, learner, whole, observation)
        return observation

    def play_fixed(self, actions: Sequence[int], start: int, until: int) -> None:
        """Run from the tick `start`, which is now, to `until`, each learner keeping its action."""
        self._run(np.array(actions, np.int64), until)

    def tallies(self) -> Array:
        """See `read_tallies`."""
        calls.CALLS[self.engine].catch_up(self.memory, self.traces)
        return reading.read_tallies(self.memory)

    def metrics(self) -> Metrics:
        calls.CALLS[self.engine].catch_up(self.memory, self.traces)
        if self.medium == "spatial":
            propagation.catch_up_all(self.memory)
        net = self.net
        frames = (
            reading.read_frames(net, self.scenario, self._logged) if self._log_fills_in else None
        )
        return reading.read_metrics(net, frames)

    def _act(self, learner: int, action: int, repeating: bool) -> None:
        calls.CALLS[self.engine].act(self.memory, learner, action, repeating)

    def _run(self, actions: Array, until: int) -> int:
        if not self._log_fills_in:
            return self._run_through_pauses(actions, until)
        clock = NETWORK.table(self.memory, "clock")
        while True:  # In stretches so short that the log cannot overflow.
            pause = min(until, int(clock["now"]) + self._log_fills_in)
            learner = self._run_through_pauses(actions, pause)
            self._keep_log()
            if learner != NOBODY or pause == until or clock["now"] < pause:
                return learner

    def _run_through_pauses(self, actions: Array, until: int) -> int:
        run = calls.CALLS[self.engine].run
        while (learner := run(self.memory, self.traces, actions, until)) == PAUSED:
            stop_if_told()
        return learner

    def _keep_log(self) -> None:
        """Pieces are joined like a binary counter's bits, so there are never many."""
        phy = NETWORK.table(self.memory, "phy")
        if self._logged and not phy["frames_logged"]:
            return
        log = NETWORK.table(self.memory, "frame_log")
        pieces = [*self._logged, log[: phy["frames_logged"]].copy()]
        while len(pieces) > 1 and len(pieces[-2]) <= 2 * len(pieces[-1]):
            pieces[-2:] = [np.concatenate(pieces[-2:])]
        self._logged, phy["frames_logged"] = tuple(pieces), 0
