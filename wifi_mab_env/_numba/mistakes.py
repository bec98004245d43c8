"""A mistake in a kernel, told in a few lines that end with its file, line and name.

Numba reports a failed step once for every way in which each of its callers might have called it,
which makes hundreds of lines.
"""

import contextlib
import difflib
import linecache
import re
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core.errors import ForceLiteralArg, TypingError

_PASS_NAME = re.compile(r"Failed in \w+ mode pipeline.*\n")
_AFTER_THE_CAUSE = re.compile(r'\n\s*(File "|During: |There are \d+ candidate)')
_RECORD = re.compile(r"Record\((.*?);\d+;(True|False)\)")
_MISSING_FIELD = re.compile(r"(?:Internal error at .*\n)?'(\w+)'")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


class KernelError(TypingError):
    """A kernel or a step cannot be compiled. NUMBA_FULL_TRACEBACKS=1 shows Numba's own account."""


_told: dict[str, str] = {}
"""The latest message for each place. Numba passes on only the text of a callee's error."""


def _held_by_numba(error: Exception) -> list[Any]:
    """What it was working on, innermost first. Some of its errors name neither line nor type."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return [value for frame in reversed(frames) for value in frame.f_locals.values()]


def _cause(error: Exception, text: str) -> str:
    cause = _AFTER_THE_CAUSE.split(_PASS_NAME.sub("", text))[0].strip()
    if name := _MISSING_FIELD.fullmatch(cause):
        records = [each for each in _held_by_numba(error) if isinstance(each, numba.types.Record)]
        near = difflib.get_close_matches(name[1], list(records[0].fields) if records else [], 1)
        return f"There is no field {name[1]!r}." + (f" Did you mean {near[0]!r}?" if near else "")
    return re.sub(r"\s*\n\s*(>>> )?", " ", _RECORD.sub("record", cause))


def _line(error: Exception, text: str, function: Callable[..., Any]) -> int:
    code = function.__code__
    mentioned = re.search(re.escape(code.co_filename) + r" \((\d+)\)", text)
    for holder in [error] if mentioned else [error, *_held_by_numba(error)]:
        place = getattr(holder, "__dict__", {}).get("loc")
        if place is not None and getattr(place, "filename", None) == code.co_filename:
            return int(place.line)
    return int(mentioned[1]) if mentioned else code.co_firstlineno


def _message(error: Exception, function: Callable[..., Any]) -> str:
    text = _COLOUR.sub("", str(error))
    for place, message in _told.items():
        if re.search(re.escape(place) + r"\b", text):
            return message
    path, line = function.__code__.co_filename, _line(error, text, function)
    place = f'File "{path}", line {line}, in {function.__name__}'
    cause = _cause(error, text) or type(error).__name__
    _told[place] = f"{cause}\n    {linecache.getline(path, line).strip()}\n{place}"
    return _told[place]


@contextlib.contextmanager
def located(function: Callable[..., Any]) -> Iterator[None]:
    """Around the compilation of `function`. A mistake in one of its steps keeps its own place."""
    try:
        yield
    except (ForceLiteralArg, Warning):
        raise
    except Exception as error:
        if numba.config.FULL_TRACEBACKS:
            raise
        raise KernelError(_message(error, function), highlighting=False) from None


def locate_mistakes(dispatcher: Any) -> Any:
    dispatcher.compile = located(dispatcher.py_func)(dispatcher.compile)
    return dispatcher
