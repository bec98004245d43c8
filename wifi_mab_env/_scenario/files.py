"""Scenario files, and mappings shaped like them."""

import contextlib
import dataclasses
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._support import checks, limits
from .._support.checks import ConfigError
from .._support.text import file_status, is_undecoded, open_text
from .._task.task import task_mapping
from . import bands
from .fields import inside
from .flow import COMMON_FLOW_KEYS, FLOW_KEYS, Flow
from .overrides import MULTI_LINK_KEYS, with_settings
from .parts import Bss, Station, Wall
from .rules import RULE_KEYS, SPATIAL_KEYS
from .schema import Scenario

FORMAT_VERSION = 1
_SCENARIO_KEYS = ("format_version", "bss", *RULE_KEYS)
# These may stand in the table of a BSS that has one station.
_ONLY_STATION_KEYS = ("traffic", "distance_m", "mcs", "waypoints", "node", *MULTI_LINK_KEYS)
_STATION_KEYS = (*_ONLY_STATION_KEYS, "position_m", "tx_power_dbm", "learning", "band")
_OWN_BSS_KEYS = tuple(f.name for f in dataclasses.fields(Bss) if f.name != "stations")
_BSS_KEYS = (*_OWN_BSS_KEYS, *_ONLY_STATION_KEYS, "station")
_WALL_KEYS = tuple(f.name for f in dataclasses.fields(Wall))
_ANY_FLOW_KEYS = tuple(f.name for f in dataclasses.fields(Flow) if f.init)
_TWO_BYTE_CODE_PAGES = {"cp932": "Shift JIS", "cp936": "GBK", "cp949": "Korean", "cp950": "Big5"}
_CODE_PAGES = (*(f"cp{n}" for n in range(1250, 1259)), "cp874", *_TWO_BYTE_CODE_PAGES)


def _table(value: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ConfigError(
            f"expected a table with keys among {', '.join(keys)}; got {checks.show(value)}"
        )
    checks.known_keys("key", value, keys)
    return dict(value)


def _one_or_several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _path(folder: str, name: str) -> str:
    """The file that `name` means, also if it was written on Windows or in a code page."""
    spellings = [name]
    if is_undecoded(name):
        raw = name.encode("utf-8", "surrogateescape")
        spellings += [raw.decode(page, "replace") for page in _CODE_PAGES]
    paths = [os.path.join(folder, spelling) for spelling in spellings]
    found = {path for path in paths if os.path.exists(path)}
    found = found or {p for path in paths if os.path.exists(p := path.replace("\\", "/"))}
    if is_undecoded(name) and len(found) != 1:
        raise ConfigError(f"file {name!a} is in an unknown code page; save the scenario as UTF-8")
    return found.pop() if found else paths[0]


def _with_path(table: dict[str, Any], key: str, folder: str) -> dict[str, Any]:
    name = table.get(key)
    return table | {key: _path(folder, name)} if isinstance(name, str) and name else table


def _flow(value: Any, folder: str) -> Flow:
    table = _table(value, _ANY_FLOW_KEYS)
    kind = checks.choice("kind", table.get("kind"), FLOW_KEYS)
    checks.known_keys(f"{kind} key", table, (*COMMON_FLOW_KEYS, *FLOW_KEYS[kind]))
    return Flow(**_with_path(table, "file", folder))


def _station(value: Any, folder: str) -> Station:
    table = _table(value, _STATION_KEYS)
    if "traffic" not in table:
        raise ConfigError('traffic is missing; write traffic = { kind = "full" }, or [] for none')
    flows = []
    for number, flow in enumerate(_one_or_several(table.pop("traffic")), 1):
        with inside(f"traffic {number}"):
            flows.append(_flow(flow, folder))
    return Station(tuple(flows), **_with_path(table, "waypoints", folder))


def _bss(value: Any, folder: str) -> Bss:
    table = _table(value, _BSS_KEYS)
    only_station = {key: table.pop(key) for key in _ONLY_STATION_KEYS if key in table}
    if "station" not in table:
        return Bss((_station(only_station, folder),), **table)
    if only_station:
        raise ConfigError(f"with [[bss.station]], {', '.join(only_station)} goes in each station")
    stations = []
    for number, station in enumerate(_one_or_several(table.pop("station")), 1):
        with inside(f"station {number}"):
            stations.append(_station(station, folder))
    return Bss(tuple(stations), **table)


def from_mapping(
    mapping: Mapping[str, Any], settings: Mapping[str, Any], folder: str = ""
) -> Scenario:
    version = mapping.get("format_version", FORMAT_VERSION)
    if checks.integer("format_version", version, 1) > FORMAT_VERSION:
        raise ConfigError(
            f"format_version {checks.show(version)} needs a newer wifi-mab-env; "
            f"this one reads up to {FORMAT_VERSION}"
        )
    table = _table(with_settings(mapping, settings), _SCENARIO_KEYS)
    table.pop("format_version", None)
    if isinstance(table.get("name"), str) and is_undecoded(table["name"]):
        raise ConfigError("name is in an unknown code page; save the scenario as UTF-8")
    listed = _one_or_several(table.pop("bss", []))
    checks.integer("the number of [[bss]] tables", len(listed), 1, limits.BSSS)
    bsss = []
    for number, bss in enumerate(listed, 1):
        with inside(f"bss {number}"):
            bsss.append(_bss(bss, folder))
    walls, listed = [], _one_or_several(table.pop("wall", []))
    checks.integer("the number of [[wall]] tables", len(listed), 0, limits.WALLS)
    for number, wall in enumerate(listed, 1):
        with inside(f"wall {number}"):
            walls.append(Wall(**_table(wall, _WALL_KEYS)))
    return Scenario(tuple(bsss), wall=tuple(walls), **_with_path(table, "loss_file", folder))


def _encoding_hint(text: str) -> str:
    """In some code pages a character's second byte may be a backslash, which TOML trips over."""
    raw, pages = text.encode("utf-8", "surrogateescape"), []
    for page, name in _TWO_BYTE_CODE_PAGES.items():
        with contextlib.suppress(ValueError, RecursionError):
            tomllib.loads(raw.decode(page))
            pages.append(f"{page} ({name})")
    encoding = " or ".join(pages) or "a Windows code page"
    return f"The file's encoding is not UTF-8, but seems to be {encoding}; save it as UTF-8"


def read_scenario(path: str, settings: Mapping[str, Any]) -> Scenario:
    file_status(path, "scenario file", limits.SCENARIO_FILE_BYTES)
    with open_text(path) as file:
        text = file.read().rstrip("\x1a")  # DOS tools end a file with Ctrl-Z.
    with inside(path):
        try:
            table = tomllib.loads(text)
        except RecursionError:
            raise ConfigError("not valid TOML: it is nested too deeply") from None
        except ValueError as error:
            hint = ". Write a path with / or in single quotes" if "\\" in text else ""
            if is_undecoded(text):
                hint = f". {_encoding_hint(text)}{hint}"
            raise ConfigError(f"not valid TOML: {error}{hint}") from None
        name = Path(path).stem.encode("utf-8", "replace").decode()
        return from_mapping({"name": name, **table}, settings, os.path.dirname(path))


def _changed(instance: Any, *keys: str) -> dict[str, Any]:
    return {
        key: bands.as_mapping(value)
        for key in keys
        if (value := getattr(instance, key)) != getattr(type(instance), key)
    }


def _station_mapping(station: Station) -> dict[str, Any]:
    flows = [{"kind": flow.kind, **_changed(flow, *_ANY_FLOW_KEYS)} for flow in station.traffic]
    return {**_changed(station, *_STATION_KEYS[1:]), "traffic": flows}


def _bss_mapping(bss: Bss) -> dict[str, Any]:
    table = _changed(bss, *_OWN_BSS_KEYS)
    if bss.radio:
        del table["channels"], table["primary"]
    stations = [_station_mapping(station) for station in bss.stations]
    if len(stations) == 1 and set(stations[0]) <= set(_ONLY_STATION_KEYS):
        return table | stations[0]
    return table | {"station": stations}


def rules_mapping(scenario: Scenario) -> dict[str, Any]:
    """Every top-level setting that has a value, and that the scenario's medium takes."""
    left_out = ["medium", *SPATIAL_KEYS] if scenario.medium == "shared" else ["wall"]
    left_out += ["n_channels", "carrier_ghz"] if scenario.band else ["band"]
    table = {
        key: bands.as_mapping(getattr(scenario, key)) for key in RULE_KEYS if key not in left_out
    }
    table["task"] = scenario.task and task_mapping(scenario.task)
    return {key: value for key, value in table.items() if value is not None}


def to_mapping(scenario: Scenario) -> dict[str, Any]:
    """The scenario in the shape of its file."""
    table = {"format_version": FORMAT_VERSION, **rules_mapping(scenario)}
    if scenario.wall:
        table["wall"] = [_changed(wall, *_WALL_KEYS) for wall in scenario.wall]
    return table | {"bss": [_bss_mapping(bss) for bss in scenario.bss]}


def _make_paths_relative(table: dict[str, Any], folder: str | os.PathLike[str]) -> None:
    stations = [station for bss in table["bss"] for station in bss.get("station", [bss])]
    flows = [flow for station in stations for flow in station["traffic"]]
    for holder, key in [(table, "loss_file"), *((flow, "file") for flow in flows)]:
        if key in holder:
            with contextlib.suppress(ValueError):  # No relative path leads to another drive.
                holder[key] = Path(os.path.relpath(holder[key], folder)).as_posix()


def to_toml(scenario: Scenario, *, relative_to: str | os.PathLike[str] | None = None) -> str:
    """The text of a scenario file that loads as `scenario`.

    It names traces and a table of losses by absolute paths, so it can be saved in any folder. To
    share it with those files, give the folder in which you will save it as `relative_to`.
    """
    import tomli_w

    table = to_mapping(scenario)
    if relative_to is not None:
        _make_paths_relative(table, relative_to)
    return tomli_w.dumps(table)
