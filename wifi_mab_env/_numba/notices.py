"""Knowing when Numba compiles."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, cast

from numba.core import event


class _Listener(event.Listener):
    def __init__(self, notify: Callable[[bool], None]) -> None:
        self._notify = notify

    def on_start(self, started: Any) -> None:
        self._notify(True)

    def on_end(self, ended: Any) -> None:
        self._notify(False)


def on_compilation(notify: Callable[[bool], None]) -> AbstractContextManager[Any]:
    """Inside it, `notify` gets True before each kernel that is compiled, and False after it."""
    listening = event.install_listener("numba:compile", _Listener(notify))
    return cast(AbstractContextManager[Any], listening)
