"""What a step costs where a network has several agents."""

import statistics
import time
from typing import Any

import numpy as np

from wifi_mab_env import parallel_env, parallel_vector_env

from .._report.formats import Table
from . import networks, timing

_N_ENVS, _N_STATIONS, _SEND_CHANCE = 64, 10, 0.03
_ON_ONE_CORE = """
import sys
from wifi_mab_benchmarks._speed import many_agents
print(*many_agents.figures(int(sys.argv[1]), int(sys.argv[2])))
"""


def _cpu_s(env: Any, actions: Any) -> float:
    """Of one step."""
    env.reset(seed=0)
    start = time.process_time()
    timing.step_through(env, actions)
    return max(time.process_time() - start, 1e-9) / len(actions)


def figures(steps: int, repeats: int) -> list[float]:
    """A network's step alone, in a batch and their ratio; a station's choice, and that in units."""
    rng, arguments = np.random.default_rng(0), networks.six_learners()
    single, batch = parallel_env(**arguments), parallel_vector_env(num_envs=_N_ENVS, **arguments)
    actions = rng.integers(len(single.actions), size=(steps, _N_ENVS, 6))
    named = [dict(zip(single.possible_agents, row, strict=True)) for row in actions[:, 0].tolist()]
    rounds = [(_cpu_s(single, named), _cpu_s(batch, actions) / _N_ENVS) for _ in range(repeats)]
    ratio = statistics.median(batched_s / alone_s for alone_s, batched_s in rounds)

    batch = parallel_vector_env(num_envs=_N_ENVS, **networks.deciding_stations(_N_STATIONS))
    sends = rng.random((steps, _N_ENVS, _N_STATIONS)) < _SEND_CHANCE
    batch.reset(seed=0)
    choices = np.mean([batch.step(each)[4]["chance"].sum() for each in sends])
    cost = timing.cost(lambda _: _cpu_s(batch, sends) / choices, repeats)
    return [*map(statistics.median, zip(*rounds, strict=True)), ratio, cost.seconds, cost.units]


def measure(quick: bool) -> Table:
    sizes = (10, 1) if quick else (1000, 5)
    printed = timing.python(_ON_ONE_CORE, *sizes, NUMBA_NUM_THREADS="1")
    alone_s, batched_s, ratio, choice_s, units = map(float, printed.split())
    rows = [
        ["a step of parallel_env: six learners, 1 ms", timing.duration_text(alone_s)],
        [f"that network's step in a batch of {_N_ENVS}", timing.duration_text(batched_s)],
        ["the second over the first", f"{ratio:.2f}"],
        ["one station's choice under transmit, in a batch", timing.duration_text(choice_s)],
        ["the same in CartPole steps", timing.units_text(units)],
    ]
    note = f"CPU time on one core, with random actions. {_N_STATIONS} stations choose to transmit."
    return Table("agents", "Many agents", ["work", "measured"], rows, note)
