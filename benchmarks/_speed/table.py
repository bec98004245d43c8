"""What the common kinds of work cost."""

import contextlib
import statistics
import tempfile
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from wifi_mab_agents import LinUCB
from wifi_mab_env import simulate
from wifi_mab_env._inner.episodes import Setup

from .._players.resolve import Player
from .._report.formats import Table
from .._run.trial import Cell, run_trial
from . import timing
from .networks import saturated
from .timing import seconds, step_through

_ID = "WiFiChannelAccess-v0"
_N_ENVS = 64
_Timed = Callable[[int], float]


def _steps(env: Any, shape: tuple[int, ...], at_random: bool) -> _Timed:
    def timed(repeat: int) -> float:
        env.reset(seed=repeat)
        actions = np.random.default_rng(repeat).integers(84 if at_random else 1, size=shape)
        given = actions.tolist() if len(shape) == 1 else actions
        return seconds(lambda: step_through(env, given)) / actions.size

    return timed


def _learning(select: Callable[[Any], Any], update: Callable[..., Any], rounds: int) -> _Timed:
    def timed(repeat: int) -> float:
        contexts = list(np.random.default_rng(repeat).random((rounds, 9)))

        def learn() -> None:
            for context in contexts:
                update(context, select(context), 0.5)

        return seconds(learn) / rounds

    return timed


def _mabwiser() -> _Timed:
    from mabwiser.mab import MAB, LearningPolicy

    peer = MAB(list(range(84)), LearningPolicy.LinUCB(alpha=0.52))
    peer.fit([0], [0.0], np.zeros((1, 9)))
    return _learning(
        lambda context: peer.predict(context[None]),
        lambda context, arm, reward: peer.partial_fit([arm], [reward], context[None]),
        20,
    )


def _reproduce(trials: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return timing.command("reproduce", "--trials", trials, "--out", folder)[0]


def measure(quick: bool) -> Table:
    single, vector = gymnasium.make(_ID), gymnasium.make_vec(_ID, _N_ENVS)
    cell, bandit = Cell(Setup("single-player"), Player("", "linucb-sa")), LinUCB(84, 9, seed=0)
    many = 1000, _N_ENVS
    work: dict[str, _Timed] = {
        "gym.make step, one action": _steps(single, (5000,), False),
        "gym.make step, random actions": _steps(single, (5000,), True),
        "step of one of 64 vector envs, one action": _steps(vector, many, False),
        "step of one of 64 vector envs, random actions": _steps(vector, many, True),
        "60 s linucb-sa trial, one core": lambda k: seconds(lambda: run_trial(cell, k)),
        "LinUCB select and update from Python": _learning(bandit.select, bandit.update, 5000),
        "48 saturated BSSs, 60 s": lambda k: seconds(lambda: simulate(saturated(48), k)),
    }
    with contextlib.suppress(ImportError):
        work["MABWiser's LinUCB, the same"] = _mabwiser()
    costs = {}
    for name, timed in work.items():
        timed(0)  # Compiles.
        costs[name] = timing.cost(timed, 1 if quick else 15)
    unit_s = statistics.median(cost.seconds / cost.units for cost in costs.values())
    if not quick:  # It runs only once, and two timings of the unit would be too noisy.
        _reproduce(1)
        time_s = _reproduce(20)
        costs["wifi-mab reproduce, with its report"] = timing.Cost(time_s / unit_s, time_s)
    rows = [
        [name, timing.duration_text(cost.seconds), timing.units_text(cost.units)]
        for name, cost in costs.items()
    ]
    note = (
        f"The unit is one step of CartPole-v1, timed around each measurement; its median is "
        f"{timing.duration_text(unit_s)}. Steps and trials are in single-player."
    )
    return Table("table", "Speed", ["work", "time", "units"], rows, note)
