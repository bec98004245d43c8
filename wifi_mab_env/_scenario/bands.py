"""Bands, the radios that a BSS has in them, and NPCA. docs/wifi7.md describes every field."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._support import checks, limits
from .._support.checks import ConfigError
from .fields import check_settings, inside, setting


@dataclass(frozen=True)
class Band:
    """Channels of 20 MHz, numbered from 1. Bands never interfere."""

    ghz: float = setting(5.0, checks.choice, (2.4, 5.0, 6.0))
    n_channels: int = setting(4, checks.choice, (1, 2, 4, 8, 16))

    def __post_init__(self) -> None:
        check_settings(self)


@dataclass(frozen=True)
class Radio:
    """One link of a multi-link BSS. By default it has all its band's channels."""

    band: int = setting(1, checks.integer, 1, limits.BANDS)
    channels: tuple[int, ...] | None = None  # Checked, and filled in, by the Scenario.
    primary: int | None = setting(None, checks.integer, 1, 16)

    def __post_init__(self) -> None:
        check_settings(self)


@dataclass(frozen=True)
class Npca:
    """Non-primary channel access. `primary` defaults to the channel that has the same place in the
    other half of the BSS's channels as its own primary."""

    primary: int | None = setting(None, checks.integer, 1, 16)
    min_duration_us: float = setting(512.0, checks.number, 0, 10_000)
    switch_us: float = setting(16.0, checks.number, 0, 1000)
    switch_back_us: float = setting(16.0, checks.number, 0, 1000)
    backoff_stage: int = setting(0, checks.integer, 0, 3)

    def __post_init__(self) -> None:
        check_settings(self)


def one_table(name: str, value: Any, kind: type) -> Any:
    """An object of this kind, from one or from a mapping of its fields."""
    if isinstance(value, kind):
        return value
    keys = [field.name for field in dataclasses.fields(kind)]
    if not isinstance(value, Mapping):
        raise ConfigError(
            f"{name} must be a table with keys among {', '.join(keys)}; got {checks.show(value)}"
        )
    with inside(name):
        checks.known_keys("key", value, keys)
        return kind(**value)


def tables(name: str, value: Any, kind: type) -> tuple[Any, ...]:
    listed = value if isinstance(value, list | tuple) else [value]
    checks.integer(f"the number of tables in {name}", len(listed), 0, limits.BANDS)
    return tuple(one_table(f"{name} {k}", each, kind) for k, each in enumerate(listed, 1))


def npca(name: str, value: Any) -> Npca | None:
    """True takes the defaults."""
    if isinstance(value, bool):
        return Npca() if value else None
    return one_table(name, value, Npca)  # type: ignore[no-any-return]


def numbers(name: str, value: Any) -> tuple[int, ...]:
    """Of some bands."""
    listed = value if isinstance(value, list | tuple) else [value]
    checks.integer(f"the number of {name}", len(listed), 1, limits.BANDS)
    return tuple(sorted({checks.integer(name, each, 1, limits.BANDS) for each in listed}))


def as_mapping(value: Any) -> Any:
    """One of these, or several, in the shape of a file. Anything else stays as it is."""
    if isinstance(value, Band | Radio | Npca):
        return {key: each for key, each in vars(value).items() if each is not None}
    if isinstance(value, tuple) and value and isinstance(value[0], Band | Radio):
        return list(map(as_mapping, value))
    return value
