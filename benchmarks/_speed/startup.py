"""The wait on first use, with an empty cache of compiled code and with a full one."""

import tempfile
from pathlib import Path

from .._report.formats import Table
from . import timing

_FIRST_STEP = """
import gymnasium
env = gymnasium.make("wifi_mab_env:WiFiChannelAccess-v0")
env.reset(seed=0)
env.step(0)
"""


def _first_step(cache: str) -> float:
    return timing.seconds(lambda: timing.python(_FIRST_STEP, NUMBA_CACHE_DIR=cache))


def _reproduce(cache: str, name: str) -> float:
    arguments = "reproduce", "--trials", 1, "--out", Path(cache, name)
    return timing.command(*arguments, NUMBA_CACHE_DIR=cache)[0]


def measure(quick: bool) -> Table:
    with tempfile.TemporaryDirectory() as cache:
        times = {
            "first step, cold": (_first_step(cache), 15),
            "first step, warm": (_first_step(cache), 2),
        }
    if not quick:
        with tempfile.TemporaryDirectory() as cache:
            extra_s = _reproduce(cache, "cold") - _reproduce(cache, "warm")
            times["compiling in the first reproduce"] = extra_s, 45
    rows = [[name, f"{time_s:.1f}", str(target)] for name, (time_s, target) in times.items()]
    note = "A first step counts from the start of Python."
    return Table("startup", "First use", ["wait", "seconds", "target"], rows, note)
