"""Telling the user what is going on, on standard error."""

import functools
import sys
from contextlib import AbstractContextManager
from typing import Any

from tqdm import tqdm

from wifi_mab_env._inner.kernels import on_compilation


def say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)


def progress_bar(description: str, total: int, done: int, shown: bool, unit: str = "trial") -> Any:
    # A log file gets a line now and then, not ten a second.
    interval_s = 0.1 if sys.stderr.isatty() else 5.0
    return tqdm(
        desc=description,
        total=total,
        initial=done,
        unit=unit,
        disable=not shown,
        mininterval=interval_s,
    )


@functools.cache  # So that it is said once.
def _announce_compilation() -> None:
    say("Compiling the simulator and the agents. This happens once, in about half a minute.")


def announcing_compilation() -> AbstractContextManager[Any]:
    return on_compilation(_announce_compilation)
