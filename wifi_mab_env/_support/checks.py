"""Checks at the boundary. Each names the field and what is allowed, and returns a plain value."""

import difflib
import math
import numbers
import operator
import reprlib
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

import numpy as np

_T = TypeVar("_T")
_short = reprlib.Repr()
_short.maxstring = _short.maxother = 80
_short.maxlist = _short.maxtuple = 17


class ConfigError(ValueError):
    """A scenario, a file or a setting is not valid."""


class TaskWarning(UserWarning):
    """A task runs, but may not teach what you expect."""


def show(value: object) -> str:
    """A repr of bounded length."""
    try:
        return _short.repr(value.item() if isinstance(value, np.generic) else value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a huge number"


def _is_number(value: Any, kind: type) -> bool:
    """Asking an abstract class is slow, so the commonest case comes first."""
    return type(value) is int or (isinstance(value, kind) and not isinstance(value, bool))


def plain(value: Any) -> Any:
    """Any library's array or scalar as Python's list or number. Anything else stays as it is."""
    if hasattr(value, "tolist"):  # NumPy, JAX and PyTorch, on any device.
        return value.tolist()
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    if hasattr(value, "__index__") and not isinstance(value, int):
        return operator.index(value)
    return value


def array(values: Any) -> np.ndarray[Any, Any]:
    """Any library's array, or lists of its scalars, as NumPy's. Ragged lists hold objects."""

    def listed(each: Any) -> Any:
        return list(map(listed, each)) if isinstance(each, list | tuple) else plain(each)

    if isinstance(values, np.ndarray) and values.dtype != object:
        return values
    try:
        return np.asarray(listed(plain(values)))
    except ValueError:
        return np.fromiter(values, object)


def number(
    name: str, value: Any, low: float, high: float = math.inf, *, exclude_low: bool = False
) -> float:
    if _is_number(value, numbers.Real):
        real = float(value) if not isinstance(value, int) or abs(value) < 1e300 else math.inf
        if math.isfinite(real) and low <= real <= high and not (exclude_low and real == low):
            return real
    allowed = f"{'above' if exclude_low else 'at least'} {low:,.10g}"
    if high < math.inf:
        allowed += f" and at most {high:,.10g}"
    raise ConfigError(f"{name} must be a finite number, {allowed}; got {show(value)}")


def finite(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        value = plain(value)
    if isinstance(value, numbers.Real) and abs(float(value)) < math.inf:
        return float(value)
    raise ConfigError(f"{name} must be a finite number; got {show(value)}")


def integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    if type(value) is not int:
        value = plain(value)
    if _is_number(value, numbers.Integral) and low <= value and (high is None or value <= high):
        return int(value)
    allowed = f"of at least {low:,}" if high is None else f"from {low:,} to {high:,}"
    raise ConfigError(f"{name} must be an integer {allowed}; got {show(value)}")


def index(name: str, value: Any, size: int) -> int:
    """An integer below `size`, which may come as any library's scalar."""
    return integer(name, value, 0, size - 1)


def flag(name: str, value: Any) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise ConfigError(f"{name} must be true or false; got {show(value)}")


def suggestion(word: object, allowed: Iterable[object]) -> str:
    if not isinstance(word, str):
        return ""
    names = [name for name in allowed if isinstance(name, str)]
    close = difflib.get_close_matches(word[:80].lower(), names, n=1)
    close = close or [name for name in names if len(word) > 2 and word.lower() in name]
    return f" Did you mean {close[0]!r}?" if close else ""


def choice(name: str, value: Any, allowed: Collection[_T]) -> _T:
    if value is None or isinstance(value, str) or _is_number(value, numbers.Real):
        for option in allowed:
            if option == value:
                return option
    options = ", ".join(map(repr, allowed))
    raise ConfigError(
        f"{name} must be one of {options}; got {show(value)}.{suggestion(value, allowed)}"
    )


def known_keys(what: str, given: Iterable[object], allowed: Collection[str]) -> None:
    for key in given:
        if key not in allowed:
            raise ConfigError(
                f"unknown {what} {show(key)}.{suggestion(key, allowed)} "
                f"Allowed: {', '.join(allowed) or 'none'}"
            )


class MissingExtraError(ImportError):
    """An optional dependency is needed and not installed."""


def missing_extra(library: str, extra: str) -> MissingExtraError:
    return MissingExtraError(
        f"this needs {library}, which comes with the extra wifi-mab-env[{extra}]. "
        f'In a clone of the project, run: pip install ".[{extra}]"'
    )
