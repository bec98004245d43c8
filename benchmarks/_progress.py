"""Telling the user what is going on, on standard error."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from numba.core import event
from tqdm import tqdm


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


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        if not _CompileNotice.said:
            _CompileNotice.said = True
            say(
                "Compiling the simulator and the agents. This happens once, in about half a minute."
            )

    def on_end(self, ended: Any) -> None:
        pass


@contextlib.contextmanager
def announcing_compilation() -> Iterator[None]:
    with event.install_listener("numba:compile", _CompileNotice()):
        yield
