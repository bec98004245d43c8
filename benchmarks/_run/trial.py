"""Running one trial. This is all that a worker does."""

import contextlib
import dataclasses
import random
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import wifi_mab_env
from wifi_mab_agents import make_agent
from wifi_mab_agents._adapters import compiled_loop
from wifi_mab_agents._adapters.agent import ActionForm
from wifi_mab_env import Flow, Scenario
from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.episodes import (
    ControllerTurns,
    PlainLoop,
    Setup,
    Simulation,
    WiFiChannelAccessEnv,
    agent_seed,
    call_factory,
    doubts_already_given,
    listed_number,
    new_turns,
    part_of,
    seats_of,
    ticks,
)
from wifi_mab_env._inner.support import ConfigError, show

from .._players.resolve import PLANNER, SILENT, SINR, WITHOUT_AGENT, Player
from .._players.user_code import own_traceback
from .._store.trial_file import Trial
from . import sealing
from .cell import Cell as Cell
from .central import play_central
from .measuring import TIME_BINS, StepLog, measured
from .mixing import among_learners
from .planner import play_planned
from .stretches import play_following_oracle

_STEPS_PER_BATCH = 4096


class _Seat(NamedTuple):
    """A learner in one trial."""

    bss: int
    player: Player
    seed: int
    name: str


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
    task = scenario.task
    if task and task.reward in ("deadline", "timely-goodput"):  # No learner has a deadline now.
        task = dataclasses.replace(task, reward="goodput")
    return dataclasses.replace(scenario, bss=tuple(bsss), task=task)


# The players under which every BSS is legacy, each with what it changes in the scenario.
_ALL_LEGACY: dict[str, Callable[[Scenario], Scenario]] = {
    "legacy": lambda scenario: scenario,
    SINR: lambda scenario: dataclasses.replace(scenario, rate_control=SINR),
    SILENT: _without_learners_traffic,
}


def _new_simulation(name: str, setup: Setup, scenario: Scenario, seed: int) -> Simulation:
    if name in _ALL_LEGACY:
        own = _ALL_LEGACY[name](scenario)
        return ns3.new_simulation(setup.backend, own, seed, all_legacy=True, time_bins=TIME_BINS)
    observed = name not in (*WITHOUT_AGENT, PLANNER)
    return setup.new_simulation(seed, scenario, time_bins=TIME_BINS, observed=observed)


def _built_in_agent(setup: Setup, seat: _Seat) -> Any:
    form = ActionForm(setup.problem, setup.form.name, configurations=setup.configurations)
    learner = "controller" if setup.problem.agents == "controller" else seat.name
    return make_agent(seat.player.name, form, seat.seed, learner=learner, **seat.player.settings)


def _play_compiled(simulation: Simulation, setup: Setup, seats: list[_Seat], log: StepLog) -> None:
    agents = [_built_in_agent(setup, seat) for seat in seats]
    for steps in compiled_loop.play(simulation, agents):
        log.add(steps)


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


def _factories_env(
    kind: type[WiFiChannelAccessEnv], setup: Setup, seed: int
) -> WiFiChannelAccessEnv:
    source = setup.source
    env = kind(
        source.builtin or source.example,
        settings=source.settings if source.builtin else None,
        action_form=setup.form.name,
        reward_fn=setup.reward_fn,
        feature_fn=setup.feature_fn,
        opponents=lambda env, seed: make_agent("random", env, seed),  # If a factory steps it.
    )
    env.reset(seed=seed)
    env.action_space.seed(seed)
    return env


def _python_agent(setup: Setup, seat: _Seat, env: WiFiChannelAccessEnv | None) -> Any:
    bss, player, seed, _ = seat
    if player.factory is None:
        return _built_in_agent(setup, seat)
    agent = call_factory(player.factory, env, seed, bss, **player.settings)
    if not all(callable(getattr(agent, method, None)) for method in ("act", "update")):
        raise ConfigError(
            f"{player.name} must return an agent with act(obs) and "
            f"update(obs, action, reward); got {show(agent)}"
        )
    return agent


def _sealed_agent(setup: Setup, seat: _Seat) -> Any:
    """Its environment is its own to practise on, and never shows the trial."""
    env = _factories_env(sealing.PracticeEnv, setup, seat.seed) if seat.player.factory else None
    return _python_agent(setup, seat, env)


def _open_agents(simulation: Simulation, setup: Setup, seats: list[_Seat], seed: int) -> list[Any]:
    has_factory = any(seat.player.factory for seat in seats)
    env = _factories_env(WiFiChannelAccessEnv, setup, seed) if has_factory else None
    agents = [_python_agent(setup, seat, env) for seat in seats]
    if env:  # Agents may read it, and only the trial steps it.
        env._simulation, env._running = simulation, False
    return agents


def _play_python(simulation: Simulation, setup: Setup, made: list[Any], log: StepLog) -> None:
    agents = dict(enumerate(made))
    turns, steps = new_turns(setup, simulation, agents), []
    loop = PlainLoop(setup, turns, agents)
    while (turn := turns.next()) is not None:
        if (action := loop.take(turn)) is None:
            continue
        time_s = turn.info["time_s"]
        if isinstance(turns, ControllerTurns):
            for part, own in enumerate(turns.last_outcomes):
                outcome = own.reward, own.cycle_ms / (own.cycles or 1), own.delivered
                steps.append((time_s, part, listed_number(part_of(action, part)), *outcome))
        else:
            outcome = turn.reward, turn.info["cycle_ms"], turn.info["delivered"]
            steps.append((time_s, turn.learner, listed_number(action), *outcome))
        if len(steps) >= _STEPS_PER_BATCH:
            log.add(np.array(steps, compiled_loop.STEP))
            steps.clear()
    log.add(np.array(steps, compiled_loop.STEP))


def _play_agents(
    cell: Cell, setup: Setup, simulation: Simulation, seats: list[_Seat], log: StepLog, seed: int
) -> None:
    if not cell.in_python:
        _play_compiled(simulation, setup, seats, log)
    elif cell.sealed:
        _play_python(simulation, setup, [_sealed_agent(setup, each) for each in seats], log)
    else:
        _play_python(simulation, setup, _open_agents(simulation, setup, seats, seed), log)


def _with_learners(setup: Setup, scenario: Scenario, learners: list[int]) -> Setup:
    """This draw of the scenario, in which the other learners run as legacy."""
    bsss = (dataclasses.replace(b, learning=k in learners) for k, b in enumerate(scenario.bss, 1))
    scenario = dataclasses.replace(scenario, bss=tuple(bsss))
    return Setup(
        scenario, reward_fn=setup.reward_fn, feature_fn=setup.feature_fn, backend=setup.backend
    )


def _seat(cell: Cell, seed: int, learner: int, bss: int) -> _Seat:
    player, name = cell.player_of(bss), cell.setup.seats[learner].name
    if cell.sealed:
        return _Seat(bss, player, sealing.practice_seed(cell.setup, seed, learner, bss), name)
    return _Seat(bss, player, agent_seed(seed, learner), name)


def _run(cell: Cell, seed: int) -> Trial:
    setup, scenario = cell.setup, cell.setup.source.draw(seed)
    bsss = [seat.bss for seat in seats_of(scenario, setup.problem)]
    seats = [
        _seat(cell, seed, learner, bss)
        for learner, bss in enumerate(bsss)
        if cell.player_of(bss).name != "legacy"
    ]
    playing = [seat.bss for seat in seats]
    if some_are_legacy := 0 < len(seats) < len(bsss):
        setup = _with_learners(setup, scenario, playing)
    log, name = StepLog(cell.log_steps), seats[0].player.name if seats else "legacy"
    drawn = setup.source.example if some_are_legacy else scenario
    simulation = _new_simulation(name, setup, drawn, seed)
    try:
        if name in _ALL_LEGACY:
            simulation.play_fixed((), 0, ticks(scenario.duration_s))
        elif name == "oracle":
            play_following_oracle(simulation)
        elif name == "central":
            play_central(simulation, setup.problem)
        elif name == PLANNER:
            play_planned(simulation, setup.problem, seed)
        else:
            if cell.agent_of:
                simulation.net.learners["set_apart"] = [bss in cell.agent_of for bss in playing]
            _play_agents(cell, setup, simulation, seats[: setup.n_agents(simulation)], log, seed)
        trial = measured(simulation, log)
    finally:
        if isinstance(simulation, ns3.Ns3Simulation):
            simulation.close()
    return among_learners(trial, playing, bsss) if some_are_legacy else trial


def run_trial(cell: Cell, seed: int) -> Trial:
    if cell.version != wifi_mab_env.__version__:
        raise ConfigError(
            f"a worker has wifi-mab-env {wifi_mab_env.__version__}, not {cell.version}"
        )
    if not cell.in_python:
        return _run(cell, seed)
    own_seed = sealing.unrelated_seed("globals", seed) if cell.sealed else seed
    with _seeded_globals(own_seed), doubts_already_given():
        return _run(cell, seed)


def try_trial(cell: Cell, seed: int) -> Trial | str:
    """The trial, or the traceback of its failure, which travels better than the exception."""
    try:
        return run_trial(cell, seed)
    except ns3.Ns3Error as error:
        return str(error)
    except (Exception, SystemExit) as error:
        return own_traceback(error)
