"""How the cost grows with BSSs, duration, trace length and cores."""

import functools
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

from wifi_mab_env import simulate

from .._report.formats import Table
from .._run.sweep import sweep
from . import timing
from .networks import saturated
from .plots import plot_growth
from .timing import seconds

_BSS_COUNTS = (5, 10, 20, 50, 100, 200, 500)


def _ratio(larger: Callable[[], object], smaller: Callable[[], object], repeats: int) -> float:
    smaller()
    return statistics.median(seconds(larger) / seconds(smaller) for _ in range(repeats))


def _units_per_frame(n_bsss: int, duration_s: float) -> float:
    scenario = saturated(n_bsss)
    frames = int(simulate(scenario, 0, duration_s).attempts.sum())
    return (
        timing.cost(lambda _: seconds(lambda: simulate(scenario, 0, duration_s)), 3).units / frames
    )


def _trace_run(path: Path, packets: int) -> Callable[[], object]:
    """Reading the trace, and simulating all of it."""
    with open(path, "w") as file:
        file.write("frame.time_relative,frame.len\n")
        file.writelines(f"{k / 10_000:.6f},{100 + k * 37 % 1400}\n" for k in range(packets))
    scenario = {"bss": [{"traffic": {"kind": "trace", "file": str(path)}}]}
    return lambda: simulate(scenario, 0, packets / 10_000)


def measure(quick: bool, out: Path | None) -> Table:
    scale, repeats = (0.025, 1) if quick else (1, 5)
    costs = [_units_per_frame(n_bsss, 60 * scale) for n_bsss in _BSS_COUNTS]
    if out:
        title = "Cost of a frame exchange, saturated BSSs on four channels"
        plot_growth(title, _BSS_COUNTS, costs, "Cost (CartPole steps)", out / "scaling.png")
    ratios = {"cost of a frame exchange, 500 BSSs over 5": costs[-1] / costs[0]}
    network = functools.partial(simulate, "single-player", 0)
    long_s = 3600 * scale
    ratios[f"time for {long_s:,.0f} simulated s over {long_s / 10:,.0f}"] = _ratio(
        lambda: network(long_s), lambda: network(long_s / 10), repeats
    )
    with tempfile.TemporaryDirectory() as folder:
        packets = int(2_000_000 * scale)
        runs = [_trace_run(Path(folder, f"{n}.csv"), n) for n in (packets, packets // 10)]
        ratios[f"time for a trace of {packets:,} packets over {packets // 10:,}"] = _ratio(
            runs[0], runs[1], repeats
        )
    study = functools.partial(
        sweep, "single-player", "linucb-sa", trials=int(80 * scale), progress=False
    )
    ratios["trials a second, two cores over one"] = _ratio(
        lambda: study(jobs=1), lambda: study(jobs=2), repeats
    )
    rows = [[name, f"{ratio:.2f}"] for name, ratio in ratios.items()]
    return Table("scaling", "Scaling", ["ratio", "measured"], rows)
