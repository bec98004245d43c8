"""Ctrl-C reaches only the main thread, which must pass it on to those that work for it."""

import contextvars
import threading

_signal: contextvars.ContextVar[threading.Event] = contextvars.ContextVar("signal")


def obey(signal: threading.Event) -> None:
    """Once `signal` is set, this thread's episodes stop at their next pause."""
    _signal.set(signal)


def stop_if_told() -> None:
    if (signal := _signal.get(None)) and signal.is_set():
        raise KeyboardInterrupt
