"""The unit of all speed figures, and running things in a process of their own."""

import functools
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import gymnasium

_BALANCED_STEPS = 400


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def step_through(env: Any, actions: Any) -> None:
    for action in actions:
        env.step(action)


@functools.cache
def _cartpole() -> tuple[Any, list[int]]:
    """The environment, and actions that keep the pole up, so that no reset is timed."""
    env, actions = gymnasium.make("CartPole-v1"), []
    observation, _ = env.reset(seed=0)
    for _ in range(_BALANCED_STEPS):
        actions.append(int(observation @ (0.05, 0.1, 1.0, 0.5) > 0))
        observation = env.step(actions[-1])[0]
    return env, actions


def unit_s() -> float:
    """One step of CartPole-v1 through `gymnasium.make`, now."""
    (env, actions), times = _cartpole(), []
    for _ in range(5):
        env.reset(seed=0)
        times.append(seconds(lambda: step_through(env, actions)))
    return statistics.median(times) / len(actions)


class Cost(NamedTuple):
    units: float
    seconds: float


def cost(timed: Callable[[int], float], repeats: int) -> Cost:
    """The medians of `timed(repeat)`, each against the unit as timed just before and after it."""
    units, times = [unit_s()], []
    for repeat in range(repeats):
        times.append(timed(repeat))
        units.append(unit_s())
    ratios = [2 * each / (units[k] + units[k + 1]) for k, each in enumerate(times)]
    return Cost(statistics.median(ratios), statistics.median(times))


def duration_text(time_s: float) -> str:
    scale, name = (1e6, "µs") if time_s < 1e-3 else (1e3, "ms") if time_s < 1 else (1, "s")
    return f"{time_s * scale:.3g} {name}"


def units_text(units: float) -> str:
    return f"{units:.3g}" if units < 100 else f"{float(f'{units:.3g}'):,.0f}"


def python(code: str, *arguments: object, **environment: str) -> str:
    """Run `code` in a new interpreter, and return what it prints."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        raise OSError(f"a benchmark's process failed:\n{done.stderr}")
    return done.stdout


def peak_mb() -> float:
    """The most memory that this process has held."""
    if os.path.exists(status := "/proc/self/status"):  # Linux's rusage includes the parent's peak.
        with open(status) as file:
            return next(int(line.split()[1]) for line in file if line.startswith("VmHWM")) / 1024
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


_COMMAND = """
import sys
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._speed.timing import peak_mb
status = main(sys.argv[1:])
print(peak_mb())
sys.exit(status)
"""


def command(*arguments: object, **environment: str) -> tuple[float, float]:
    """The seconds and the peak MB of `wifi-mab` with these arguments."""
    start = time.perf_counter()
    printed = python(_COMMAND, *arguments, **environment)
    return time.perf_counter() - start, float(printed.split()[-1])
