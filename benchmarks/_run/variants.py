"""The settings that a study gives its scenarios, where a list of values sweeps one."""

import itertools
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from wifi_mab_env import Task
from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.support import ConfigError, checks, show

from .._store.results import setting_text

_MOST_VARIANTS = 10_000
# How many lists deep one value is, by the end of its key. Any other setting takes no list.
_DEPTHS = {
    "waypoints": 2,
    **dict.fromkeys(("controls", "features", "channels", "position_m", "from_m", "to_m"), 1),
    **dict.fromkeys(("bss", "wall", "station", "traffic", "station_address", "radio", "bands"), 1),
}


def _own_depth(path: list[str]) -> int:
    if len(path) > 1 and (path[-1].isdecimal() or path[-1] == "*"):  # An item of a list.
        return max(0, _own_depth(path[:-1]) - 1)
    if path[-2:-1] == ["controls"]:
        return 2 if path[-1].startswith(("channels", "bands_")) else 1
    if path == ["band"]:  # That of a BSS or a station is one number.
        return 1
    return _DEPTHS.get(path[-1], 0)


def _depth(value: Any, of_a_table: int) -> int:
    if isinstance(value, list):
        return 1 + max((_depth(each, of_a_table) for each in value), default=0)
    return of_a_table if isinstance(value, dict) else 0


def _plain(key: str, value: Any) -> Any:
    """As a manifest holds it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Task):
        value = {name: each for name, each in vars(value).items() if each != getattr(Task, name)}
    if isinstance(value, Mapping):
        return {str(name): _plain(key, each) for name, each in value.items()}
    if isinstance(value, list | tuple | range):
        checks.integer(f"the number of values of {key}", len(value), 0, _MOST_VARIANTS)
        return [_plain(key, each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise ConfigError(f"{key} takes numbers, text, lists and tables; got {show(value)}")


def _values(key: str, given: Any) -> list[Any]:
    path, value = key.split("."), _plain(key, given)
    # A table of controls stands in place of a list of their names.
    is_of_files = path[-1] == "waypoints" and isinstance(value, list) and str in map(type, value)
    if _depth(value, int(path[-1] == "controls")) <= _own_depth(path) and not is_of_files:
        return [value]
    if not value:
        raise ConfigError(f"{key} has an empty list of values")
    seen = set()
    for each in value:
        if (same := setting_text(each) if isinstance(each, list | dict) else each) in seen:
            raise ConfigError(f"{key} has {setting_text(each)} twice; a value may not be repeated")
        seen.add(same)
    return list(value)


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def backends(given: Any) -> list[str]:
    """The built-in one first."""
    names = {ns3.checked_backend(each) for each in listed(given)}
    checks.integer("the number of back ends", len(names), 1)
    return [name for name in ns3.BACKENDS if name in names]


def choices(settings: Mapping[str, Any] | None) -> dict[str, list[Any]]:
    """The values of each setting. One that is itself a list is swept by a list of lists."""
    if settings is None:
        return {}
    if not isinstance(settings, Mapping) or not all(isinstance(key, str) for key in settings):
        raise ConfigError(f"settings must be a dict of keys and values; got {show(settings)}")
    return {key: _values(key, given) for key, given in settings.items()}


def combinations(values: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """The last key varies fastest."""
    count = math.prod(map(len, values.values()))
    checks.integer("the number of combinations of settings", count, 1, _MOST_VARIANTS)
    return [dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())]


def only_combination(settings: Mapping[str, Any], command: str) -> dict[str, Any]:
    values = choices(settings)
    for key, own in values.items():
        if len(own) > 1:
            raise ConfigError(f"{command} takes one value of {key}, not a [list] to sweep")
    return combinations(values)[0]
