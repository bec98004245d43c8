"""Whether memory stays flat. Each measurement has a process of its own."""

import tempfile
import tracemalloc

import gymnasium

from .._report.formats import Table
from . import timing

# Each prints its peak after a tenth of the work, and at the end.
_LOOP = """
import sys, gymnasium, wifi_mab_env
from wifi_mab_benchmarks._speed.timing import peak_mb
total = int(sys.argv[1])
env = gymnasium.make("WiFiChannelAccess-v0", duration_s=600_000)
env.reset(seed=0)
for count in (total // 10, total - total // 10):
    {work}
    print(peak_mb())
"""
_WORK = {
    "resets": (100_000, "for _ in range(count): env.reset(); env.step(0)"),
    "steps of one episode": (10_000_000, "for k in range(count): env.step(k % 84)"),
    "simulated seconds": (96_000, "wifi_mab_env.simulate('single-player', 0, count)"),
}
_WALK = """
import sys
from wifi_mab_env import load_scenario
from wifi_mab_env._inner.episodes import Simulation, ticks
from wifi_mab_benchmarks._speed.networks import everything
from wifi_mab_benchmarks._speed.timing import peak_mb
total = int(sys.argv[1])
simulation = Simulation(load_scenario(everything(total)), 0, all_legacy=True)
for start, end in ((0, total / 10), (total / 10, total)):
    simulation.play_fixed((), ticks(start), ticks(end))
    simulation.metrics()
    print(peak_mb())
"""
_PROGRAMS = {name: (count, _LOOP.format(work=work)) for name, (count, work) in _WORK.items()} | {
    "simulated seconds with everything on": (3600, _WALK)
}


def _mb_per_environment(count: int = 20) -> float:
    def started() -> gymnasium.Env[object, int]:
        env = gymnasium.make("WiFiChannelAccess-v0")
        env.reset(seed=0)
        env.step(0)
        return env

    started()
    tracemalloc.start()
    try:
        envs = [started() for _ in range(count)]
        return tracemalloc.get_traced_memory()[0] / len(envs) / 2**20
    finally:
        tracemalloc.stop()


def measure(quick: bool) -> Table:
    rows, divisor = [["one environment", "", f"{_mb_per_environment():.2f}"]], 1000 if quick else 1
    for name, (count, program) in _PROGRAMS.items():
        peaks = timing.python(program, count // divisor).split()
        rows.append([f"{count // divisor:,} {name}", *(f"{float(peak):.1f}" for peak in peaks)])

    def peak_text(*arguments: object) -> str:
        with tempfile.TemporaryDirectory() as folder:
            return f"{timing.command(*arguments, '--out', folder)[1]:.1f}"

    short = (
        "run",
        "--scenario",
        "single-player",
        "--agent",
        "linucb-sa",
        "--duration",
        0.1,
        "--trials",
    )
    trials = 10_000 // divisor
    if not quick:
        peak_text(*short, 1)  # Compiles.
    rows.append(
        [f"{trials:,} short trials", *(peak_text(*short, n) for n in (trials // 10, trials))]
    )
    if not quick:
        peak_text("reproduce", "--trials", 1)
        rows.append(["wifi-mab reproduce, main process", "", peak_text("reproduce")])
    note = "But for the first row, these are peaks of the whole process, libraries included."
    return Table("memory", "Memory", ["work", "MB after a tenth", "MB at the end"], rows, note)
