"""Running one trial. This is all that a worker does."""

import contextlib
import dataclasses
import random
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import wifi_mab_env
from wifi_mab_agents import make_agent
from wifi_mab_agents._adapters import compiled_loop
from wifi_mab_agents._adapters.agent import ActionForm
from wifi_mab_env import Flow, Scenario
from wifi_mab_env._inner.episodes import (
    PlainLoop,
    Setup,
    Simulation,
    Turns,
    WiFiChannelAccessEnv,
    agent_seed,
    ticks,
)
from wifi_mab_env._inner.support import ConfigError, show

from .._players.resolve import SILENT, Player
from .._players.user_code import own_traceback
from .._store.trial_file import Trial
from .measuring import TIME_BINS, StepLog, measured
from .oracle import play_oracle

_STEPS_PER_BATCH = 4096


@dataclasses.dataclass(frozen=True, eq=False)
class Cell:
    """One agent in one scenario under one bonding mode: all that a trial needs but its seed."""

    setup: Setup
    player: Player
    log_steps: bool = False
    variant: str = ""
    """The scenario's name with the values that are swept."""
    version: str = wifi_mab_env.__version__

    @property
    def title(self) -> str:
        example = self.setup.source.example
        return f"{self.player.label} in {self.variant or example.name}, {example.bonding}"


def _without_learners_traffic(scenario: Scenario) -> Scenario:
    """Flows are emptied, not removed, so that the others keep their random streams."""

    def emptied(station: wifi_mab_env.Station) -> wifi_mab_env.Station:
        return dataclasses.replace(station, traffic=(Flow("poisson", 0),) * len(station.traffic))

    bsss = [
        dataclasses.replace(bss, stations=tuple(map(emptied, bss.stations)))
        if bss.learning
        else bss
        for bss in scenario.bss
    ]
    return dataclasses.replace(scenario, bss=tuple(bsss))


def _play_legacy(scenario: Scenario, seed: int) -> Simulation:
    simulation = Simulation(scenario, seed, all_legacy=True, time_bins=TIME_BINS)
    simulation.play_fixed((), 0, ticks(scenario.duration_s))
    return simulation


def _unobserved(setup: Setup, seed: int) -> Simulation:
    return setup.new_simulation(seed, time_bins=TIME_BINS, observed=False)


# The players that need no agent. Each plays the episode of a seed to its end.
_WITHOUT_AGENT: dict[str, Callable[[Setup, int], Simulation]] = {
    "legacy": lambda setup, seed: _play_legacy(setup.source.draw(seed), seed),
    SILENT: lambda setup, seed: _play_legacy(
        _without_learners_traffic(setup.source.draw(seed)), seed
    ),
    "oracle": lambda setup, seed: play_oracle(_unobserved(setup, seed)),
}


def _play_compiled(cell: Cell, seed: int, log: StepLog) -> Simulation:
    setup, player = cell.setup, cell.player
    simulation, form = (
        setup.new_simulation(seed, time_bins=TIME_BINS),
        ActionForm(setup.problem, False),
    )
    agents = [
        make_agent(player.name, form, agent_seed(seed, learner), **player.settings)
        for learner in range(simulation.n_learners)
    ]
    for steps in compiled_loop.play(simulation, agents):
        log.add(steps)
    return simulation


@contextlib.contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    """An agent that draws from the global generators still gives one result for one seed."""
    python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002


def _python_agents(
    cell: Cell, factory: Callable[..., Any], seed: int
) -> tuple[WiFiChannelAccessEnv, list[Any]]:
    source = cell.setup.source
    env = WiFiChannelAccessEnv(
        source.builtin or source.example,
        source.example.bonding,
        source.example.duration_s,
        settings=source.settings if source.builtin else None,
        opponents=lambda env, seed: make_agent("random", env, seed),  # If a factory steps it.
    )
    env.reset(seed=seed)
    env.action_space.seed(seed)
    agents = []
    for learner in range(len(env.scenario.learners)):
        agents.append(agent := factory(env, agent_seed(seed, learner), **cell.player.settings))
        if not all(callable(getattr(agent, method, None)) for method in ("act", "update")):
            raise ConfigError(
                f"{cell.player.name} must return an agent with act(obs) and "
                f"update(obs, action, reward); got {show(agent)}"
            )
    return env, agents


def _play_python(cell: Cell, factory: Callable[..., Any], seed: int, log: StepLog) -> Simulation:
    env, agents = _python_agents(cell, factory, seed)
    env._simulation = simulation = cell.setup.new_simulation(seed, time_bins=TIME_BINS)
    env._running = False  # Agents may read it, and only the trial steps it.
    turns, steps = Turns(cell.setup, simulation, ()), []
    loop = PlainLoop(cell.setup, turns, dict(enumerate(agents)))
    while (turn := turns.next()) is not None:
        if (action := loop.take(turn)) is not None:
            outcome = turn.reward, turn.info["cycle_ms"], turn.info["delivered"]
            steps.append((turn.info["time_s"], turn.learner, action, *outcome))
        if len(steps) == _STEPS_PER_BATCH:
            log.add(np.array(steps, compiled_loop.STEP))
            steps.clear()
    log.add(np.array(steps, compiled_loop.STEP))
    return simulation


def run_trial(cell: Cell, seed: int) -> Trial:
    if cell.version != wifi_mab_env.__version__:
        raise ConfigError(
            f"a worker has wifi-mab-env {wifi_mab_env.__version__}, not {cell.version}"
        )
    log = StepLog(cell.setup, cell.log_steps)
    if cell.player.factory is not None:
        with _seeded_globals(seed):
            simulation = _play_python(cell, cell.player.factory, seed, log)
    elif cell.player.name in _WITHOUT_AGENT:
        simulation = _WITHOUT_AGENT[cell.player.name](cell.setup, seed)
    else:
        simulation = _play_compiled(cell, seed, log)
    return measured(simulation, log)


def try_trial(cell: Cell, seed: int) -> Trial | str:
    """The trial, or the traceback of its failure, which travels better than the exception."""
    try:
        return run_trial(cell, seed)
    except (Exception, SystemExit) as error:
        return own_traceback(error)
