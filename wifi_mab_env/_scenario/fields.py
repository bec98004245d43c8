"""Dataclass fields that check their own values."""

import contextlib
import dataclasses
import functools
import os
from collections.abc import Callable, Iterator
from dataclasses import field
from typing import Any

from .._support import checks
from .._support.checks import ConfigError


@contextlib.contextmanager
def inside(where: str) -> Iterator[None]:
    """Says where in a scenario an error lies."""
    try:
        yield
    except ConfigError as error:
        raise ConfigError(f"{where}: {error}") from None


def setting(default: Any, check: Callable[..., Any], *bounds: Any, **options: Any) -> Any:
    """A field that `check` validates. If its default is None, it may be None."""
    checked = {"check": lambda n, v: check(n, v, *bounds, **options), "rule": (check, bounds)}
    return field(default=default, metadata=checked)


@functools.cache
def settings(cls: type) -> list[tuple[str, Any, Callable[[str, Any], Any]]]:
    return [(f.name, f.default, f.metadata["check"]) for f in dataclasses.fields(cls) if f.metadata]


def check_settings(instance: Any) -> None:
    values = vars(instance)
    kind: type = type(instance)
    for name, default, check in settings(kind):
        if values[name] is not default:
            values[name] = check(name, values[name])


def point(name: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise ConfigError(f"{name} must be [x, y] or [x, y, z]; got {checks.show(value)}")
    return tuple(checks.number(name, coordinate, -1e6, 1e6) for coordinate in value)


def text(name: str, value: Any) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text:
        raise ConfigError(f"{name} must be text that is not empty; got {checks.show(value)}")
    return text


def several(name: str, value: Any, kind: type) -> tuple[Any, ...]:
    items = tuple(value) if isinstance(value, list | tuple) else (value,)
    for item in items:
        if not isinstance(item, kind):
            raise ConfigError(
                f"{name} must hold {kind.__name__} objects; got {checks.show(item)}. "
                "For plain dicts, use load_scenario"
            )
    return items
