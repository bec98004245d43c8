"""Telling the user what is going on, on standard error."""

import contextlib
import functools
import sys
import time
from collections.abc import Iterator
from typing import Any

from tqdm import tqdm

from wifi_mab_env._inner.kernels import on_compilation


def say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)


class _Compiling:
    """Shows on a bar that kernels are compiled, and keeps that time out of its estimate."""

    def __init__(self, bar: Any) -> None:
        self._bar, self._depth, self._since = bar, 0, 0.0

    def __call__(self, begins: bool) -> None:
        """Numba compiles on one thread at a time, and a kernel's callees within it."""
        self._depth += 1 if begins else -1
        if begins and self._depth == 1:
            self._since = time.time()
            self._bar.set_postfix_str("compiling")
        elif self._depth == 0:
            spent_s = time.time() - self._since
            self._bar.start_t += spent_s
            self._bar.last_print_t = min(self._bar.last_print_t + spent_s, time.time())
            self._bar.set_postfix_str("", refresh=False)
        self._depth = max(0, self._depth)


@contextlib.contextmanager
def progress_bar(
    description: str, total: int, done: int, shown: bool, unit: str = "trial"
) -> Iterator[Any]:
    # A log file gets a line now and then, not ten a second.
    interval_s = 0.1 if sys.stderr.isatty() else 5.0
    options = {"total": total, "initial": done, "unit": unit, "mininterval": interval_s}
    bar = tqdm(desc=description, disable=not shown, **options)
    with bar, contextlib.nullcontext() if bar.disable else on_compilation(_Compiling(bar)):
        yield bar


@functools.cache  # So that it is said once.
def _announce_compilation() -> None:
    say("Compiling the simulator and the agents: up to a minute, once for each medium.")


def announcing_compilation() -> contextlib.AbstractContextManager[Any]:
    return on_compilation(lambda begins: _announce_compilation())
