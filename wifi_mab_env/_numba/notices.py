"""Knowing when Numba compiles."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, cast

from numba.core import event


class _Listener(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = notify

    def on_start(self, started: Any) -> None:
        self._notify()

    def on_end(self, ended: Any) -> None:
        pass


def on_compilation(notify: Callable[[], None]) -> AbstractContextManager[Any]:
    """Inside it, `notify` is called before each kernel that is not found in the cache."""
    listening = event.install_listener("numba:compile", _Listener(notify))
    return cast(AbstractContextManager[Any], listening)
