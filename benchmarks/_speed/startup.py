"""The wait on first use, with an empty cache of compiled code and with a full one."""

import functools
import tempfile
from pathlib import Path

from wifi_mab_env import load_scenario, to_toml

from .._report.formats import Table
from . import networks, timing

_FIRST_STEP = """
import sys, gymnasium
env = gymnasium.make("wifi_mab_env:WiFiChannelAccess-v0", scenario=sys.argv[1])
env.reset(seed=0)
env.step(0)
"""


def _first_steps(name: str, scenario: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        step = functools.partial(timing.python, _FIRST_STEP, scenario, NUMBA_CACHE_DIR=cache)
        return {f"{name}, {state}": timing.seconds(step) for state in ("cold", "warm")}


def _reproduce(cache: str, name: str) -> float:
    arguments = "reproduce", "--trials", 1, "--out", Path(cache, name)
    return timing.command(*arguments, NUMBA_CACHE_DIR=cache)[0]


def measure(quick: bool) -> Table:
    times = _first_steps("first step", "single-player")
    if not quick:
        times |= _first_steps("first step in the spatial medium", "hidden-node")
        with tempfile.TemporaryDirectory() as folder:
            scenario = networks.everything(1)
            scenario["bss"][1]["learning"] = True
            (path := Path(folder, "wifi7.toml")).write_text(to_toml(load_scenario(scenario)))
            times |= _first_steps("first step with Wi-Fi 7", str(path))
        with tempfile.TemporaryDirectory() as cache:
            extra_s = _reproduce(cache, "cold") - _reproduce(cache, "warm")
            times["compiling in the first reproduce"] = extra_s
    rows = [[name, f"{time_s:.1f}"] for name, time_s in times.items()]
    note = "A first step counts from the start of Python."
    return Table("startup", "First use", ["wait", "seconds"], rows, note)
