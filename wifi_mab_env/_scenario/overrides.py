"""Changing any setting of a scenario by its path, such as `bss.2.traffic.mbps`."""

from collections.abc import Mapping
from typing import Any

from .._support.checks import ConfigError, show
from .._task.problem import PAPER_CONTROLS

MULTI_LINK_KEYS = ("multi_link", "emlsr_padding_us", "emlsr_transition_us")
_STATION_KEYS = ("traffic", "distance_m", "mcs", "waypoints", "node", *MULTI_LINK_KEYS)
_TABLES_MADE_ON_DEMAND = ("task", "controls", "txop_limit_us", "npca")


def _changed_items(items: list[Any], path: list[str], value: Any) -> list[Any]:
    """A number picks one item, from 1. `*`, or no number at all, picks each."""
    if not path[0].isdecimal():
        return [changed(item, path[path[0] == "*" :], value) for item in items]
    if not 1 <= int(path[0]) <= len(items):
        raise ConfigError(f"there is no number {path[0]} among {len(items)}; they count from 1")
    k = int(path[0]) - 1
    return [*items[:k], changed(items[k], path[1:], value), *items[k + 1 :]]


def changed(node: Any, path: list[str], value: Any) -> Any:
    """A copy of part of a scenario's mapping, with `value` at the end of `path`."""
    if not path:
        return value
    key = path[0]
    if isinstance(node, list | tuple):
        return _changed_items(list(node), path, value)
    if not isinstance(node, Mapping):
        raise ConfigError(f"{show(node)} has no {show(key)}")
    if key.isdecimal() or key == "*":  # A lone table stands for a list of one.
        return _changed_items([node], path, value)[0]
    if key in _STATION_KEYS and "station" in node:
        return changed(node, ["station", *path], value)
    if key == "station" and "traffic" in node and len(path) > 1:
        own = {name: node[name] for name in _STATION_KEYS if name in node}
        rest = {name: each for name, each in node.items() if name not in own}
        return changed(rest | {"station": [own]}, path, value)
    if len(path) > 1 and key not in node and key not in _TABLES_MADE_ON_DEMAND:
        raise ConfigError(f"there is no {show(key)} here, only {', '.join(map(str, node))}")
    below = node.get(key, PAPER_CONTROLS if key == "controls" else {})
    if key == "controls" and len(path) > 1 and isinstance(below, list | tuple):
        below = dict.fromkeys(below, "default")
    return {**node, key: changed(below, path[1:], value)}


def with_settings(table: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(table)
    for key, value in settings.items():
        try:
            result = changed(result, key.split("."), value)
        except ConfigError as error:
            raise ConfigError(f"cannot set {key}: {error}") from None
    return result
