"""The two simulators: the built-in one, and ns-3 in its place."""

import math
from typing import Any, NoReturn

from .._core.state import NETWORK, NOBODY
from .._ns3 import obstacles
from .._ns3.kernels import ledger
from .._ns3.orders import Episode
from .._ns3.running import LONGEST_STRETCH, Run
from .._numba.copies import Constant
from .._scenario import links
from .._scenario.coherence import problem_of
from .._scenario.schema import Scenario
from .._scenario.source import ScenarioLike, Settings, load_scenario
from .._support import checks
from .._support.checks import ConfigError
from .._support.streams import Stream, seed_sequence
from .._support.types import Array
from . import doubts
from .layout.network import Options
from .layout.paths import between_radios_db
from .layout.radios import radios_of
from .layout.tables import ticks
from .metrics import Metrics
from .simulation import Simulation, checked_log_frames

_LARGEST_LOSS_DB = 1000


class NotCopyableError(ConfigError, TypeError):
    """A TypeError too, as Python raises for what cannot be pickled."""


class Ns3Simulation(Simulation):
    """ns-3 takes the place of the event loop, and the tables are filled from what it reports.

    `redrawn` gives a built-in simulation, so the oracle chooses there and is played here.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        traces: Constant | None = None,
        stock: bool = False,
        **options: Any,
    ) -> None:
        chosen = Options(**options)
        problem = chosen.problem or problem_of(scenario)
        learns = bool(scenario.learners) and not chosen.all_legacy
        obstacles.check(scenario, problem if learns else None, chosen.log_frames)
        super().__init__(scenario, seed, traces, **options)
        losses_db, _ = between_radios_db(scenario, seed, radios_of(scenario), math.inf)
        episode = Episode(
            scenario,
            run=int(seed_sequence(seed, Stream.BACKOFF).generate_state(1)[0]),
            losses_db=losses_db.clip(max=_LARGEST_LOSS_DB),
            coloured=links.has_colours(scenario, scenario.bss, problem),
            stock=stock,
        )
        self.run = Run(self.memory, episode)

    def __getstate__(self) -> NoReturn:
        raise NotCopyableError(
            "an episode in ns-3 cannot be copied or pickled, as its state is in another program. "
            'Copy the environment before reset(), or use backend="builtin"'
        )

    def close(self) -> None:
        self.run.driver.close()

    def _act(self, learner: int, action: int, repeating: bool) -> None:
        ledger.act(self.memory, learner, action, repeating)

    def _run(self, actions: Array, until: int) -> int:
        clock, duration = NETWORK.table(self.memory, "clock"), ticks(self.scenario.duration_s)
        while True:
            learner, now = ledger.next_turn(self.memory, self.traces), int(clock["now"])
            if learner == NOBODY and now < min(until, duration):
                end = min(until, duration, int(clock["stretch_end"]), now + LONGEST_STRETCH)
                self.run.advance(self.memory, self.traces, end)
                if end == duration:
                    self.close()
            elif learner == NOBODY or not len(actions):
                return learner
            elif not self.status(learner)[1]:
                self.act(learner, int(actions[learner]))


BACKENDS: dict[str, type[Simulation]] = {"builtin": Simulation, "ns3": Ns3Simulation}


def checked_backend(backend: Any) -> str:
    return checks.choice("backend", backend, BACKENDS)


def new_simulation(backend: str, *arguments: Any, **options: Any) -> Simulation:
    """The other arguments are those of `Simulation`."""
    return BACKENDS[backend](*arguments, **options)


def simulate(
    scenario: ScenarioLike,
    seed: int = 0,
    duration_s: float | None = None,
    *,
    settings: Settings = None,
    log_frames: bool = False,
    backend: str = "builtin",
) -> Metrics:
    """Run a scenario with every BSS as legacy, and return its metrics.

    `settings` are those of `load_scenario`. With `log_frames`, the metrics have `frames`.
    With `backend="ns3"`, ns-3 runs it.
    """
    seed, backend = checks.integer("seed", seed, 0), checked_backend(backend)
    drawn = load_scenario(scenario, seed, duration_s=duration_s, settings=settings)
    log_frames = checked_log_frames(log_frames, drawn)
    doubts.warn_of(filter(None, [doubts.reuse_under_rts(drawn, {})]), 2)
    simulation = new_simulation(backend, drawn, seed, all_legacy=True, log_frames=log_frames)
    simulation.play_fixed((), 0, ticks(drawn.duration_s))
    return simulation.metrics()
