"""What the spatial medium costs: beside ns-3, along a street, in a building and on two cores."""

import contextlib
import os
import statistics
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

from wifi_mab_env import Scenario, load_scenario
from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.episodes import Simulation, ticks

from .._ns3 import runs
from .._ns3.cases import Case
from .._report.formats import Table
from . import networks, timing
from .plots import plot_growth
from .timing import duration_text, units_text

_STREET_BSSS = (20, 40, 100, 200, 400)
_TURNS, _OUR_TURN_S, _NS3_TURN_S = 40, 30, 0.1
_VECTOR_STEPS = """
import sys, gymnasium, numpy as np, wifi_mab_env
from wifi_mab_benchmarks._speed.timing import seconds, step_through
env = gymnasium.make_vec("WiFiChannelAccess-v0", 64, scenario="hidden-node")
env.reset(seed=0)
shape = int(sys.argv[1]), env.num_envs
actions = np.random.default_rng(0).integers(env.single_action_space.n, size=shape)
step_through(env, actions[: len(actions) // 4])
print(seconds(lambda: step_through(env, actions)))
"""


def second_s(scenario: Scenario, measure_s: float, seed: int) -> float:
    """The CPU time of a simulated second. As for ns-3, set-up and warm-up are left out."""
    warm_s = min(1, measure_s)
    scenario = load_scenario(scenario, duration_s=warm_s + measure_s)
    simulation = Simulation(scenario, seed, all_legacy=True)
    simulation.play_fixed((), 0, ticks(warm_s))
    start = time.process_time()
    simulation.play_fixed((), ticks(warm_s), ticks(scenario.duration_s))
    return max(time.process_time() - start, 1e-9) / measure_s  # A coarse clock may not have moved.


@contextlib.contextmanager
def _on_one_core() -> Iterator[None]:
    """This process, and those that it starts. The cores of a shared host differ in speed."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def _in_turns_with_ns3(case: Case) -> tuple[float, float]:
    """As `second_s`, ours and that of ns-3 as it comes. Short turns give both the same drift."""
    warm_s, our_cpu_s = runs.WARM_UP_S, 0.0
    scenario = case.load(duration_s=warm_s + _TURNS * _OUR_TURN_S)
    ours = Simulation(scenario, 1, all_legacy=True)
    scenario = case.load(duration_s=warm_s + 2 * _TURNS * _NS3_TURN_S)
    theirs = ns3.Ns3Simulation(scenario, 1, all_legacy=True, stock=True)
    for each in ours, theirs:
        each.play_fixed((), 0, ticks(warm_s))
    before_s = theirs.run.driver.cpu_s()
    for turn in range(_TURNS):
        theirs.play_fixed((), *(ticks(warm_s + k * _NS3_TURN_S) for k in (turn, turn + 1)))
        start = time.process_time()
        ours.play_fixed((), *(ticks(warm_s + k * _OUR_TURN_S) for k in (turn, turn + 1)))
        our_cpu_s += time.process_time() - start
    their_cpu_s = theirs.run.driver.cpu_s() - before_s
    return our_cpu_s / (_TURNS * _OUR_TURN_S), their_cpu_s / (_TURNS * _NS3_TURN_S)


def _reference_row(case: Case, measure_s: float, repeats: int, with_ns3: bool) -> list[str]:
    if not with_ns3:
        times = [second_s(case.load(), measure_s, seed) for seed in range(repeats)]
        return [case.name, duration_text(statistics.median(times)), "", ""]
    with _on_one_core():
        ours_s, theirs_s = _in_turns_with_ns3(case)
    return [case.name, *map(duration_text, (ours_s, theirs_s)), units_text(theirs_s / ours_s)]


def _street_rows(measure_s: float, repeats: int, out: Path | None) -> list[list[str]]:
    streets = [load_scenario(networks.street(n_bsss)) for n_bsss in _STREET_BSSS]
    rounds = [[second_s(each, measure_s, seed) for each in streets] for seed in range(repeats)]
    times = dict(zip(_STREET_BSSS, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    if out:
        title = "A simulated second of a street: saturated BSSs on one channel, 20 m apart"
        times_ms = [1e3 * each for each in times.values()]
        plot_growth(title, _STREET_BSSS, times_ms, "CPU time (ms)", out / "street.png")
    return [
        *([f"a street of {n_bsss} BSSs", duration_text(times[n_bsss])] for n_bsss in (40, 400)),
        ["the street of 400 over that of 40", f"{times[400] / times[40]:.1f}"],
    ]


def _building_rows(measure_s: float, repeats: int) -> list[list[str]]:
    building = load_scenario("apartments", settings={"floors": 5})
    cost = timing.cost(lambda seed: second_s(building, measure_s, seed), repeats)
    tracemalloc.start()
    try:
        simulation = Simulation(building, 0, all_legacy=True)
        simulation.play_fixed((), 0, ticks(measure_s))
        held, most = (size / 2**20 for size in tracemalloc.get_traced_memory())
    finally:
        tracemalloc.stop()
    return [
        [f"five floors of apartments, {len(building.bss)} BSSs", duration_text(cost.seconds)],
        ["the same in CartPole steps", units_text(cost.units)],
        ["the memory that it holds", f"{held:.1f} MB"],
        ["the most that it holds, set-up included", f"{most:.1f} MB"],
    ]


def _two_cores_over_one(steps: int, repeats: int) -> float:
    def time_s(threads: int) -> float:
        return float(timing.python(_VECTOR_STEPS, steps, NUMBA_NUM_THREADS=str(threads)))

    return statistics.median(time_s(1) / time_s(2) for _ in range(repeats))


def measure(quick: bool, out: Path | None) -> Table:
    scale, repeats = (0.02, 1) if quick else (1, 5)
    with_ns3 = ns3.path().exists() and not quick
    gain = _two_cores_over_one(int(1000 * scale), repeats)
    others = [
        *_street_rows(5 * scale, repeats, out),
        *_building_rows(5 * scale, repeats),
        ["64 vector envs of hidden-node, two cores over one", f"{gain:.2f}"],
    ]
    cases = networks.reference_cases()
    rows = [_reference_row(case, 100 * scale, repeats, with_ns3) for case in cases]
    rows += [[*row, "", ""] for row in others]
    note = "Times are CPU time for a simulated second, on one core, without set-up and warm-up."
    if not with_ns3:
        note += " ns-3 is timed after `wifi-mab ns3 install`, and not with --quick."
    columns = ["work", "ours", "ns-3", "ns-3 over ours"][: 4 if with_ns3 else 2]
    rows = [row[: len(columns)] for row in rows]
    return Table("spatial", "The spatial medium", columns, rows, note)
