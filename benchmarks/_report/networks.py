"""The network that each seed ran, in the numbers that a report tells."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from wifi_mab_env._inner.problems import ScenarioSource, to_mapping
from wifi_mab_env._inner.support import ConfigError

from .._store.results import BACKEND

if TYPE_CHECKING:
    from .._store.results import Results

Keys = Mapping[str, Any]
"""A table of a scenario's file. The files that it names need not exist any more."""


class Network(NamedTuple):
    rules: Keys
    """The scenario's top-level keys."""
    counts: Counter[str]
    """Of its parts. Flows count by kind and by direction."""
    load_mbps: float
    """The mean over time of all flows that have a rate."""
    extent_m: float
    """The longer side of the box round the APs."""
    full_buffer: tuple[bool, ...]
    """For each BSS, whether a flow keeps one of its queues full."""


def _listed(tables: Any) -> list[Keys]:
    return [tables] if isinstance(tables, Mapping) else list(tables or ())


def _stations(bss: Keys) -> list[Keys]:
    """The keys of an only station may stand in its BSS's table."""
    own = {key: bss[key] for key in ("traffic", "waypoints", "multi_link") if key in bss}
    return _listed(bss.get("station")) or [own]


def _flows(bss: Keys) -> list[Keys]:
    return [flow for station in _stations(bss) for flow in _listed(station.get("traffic"))]


def _mean_mbps(flow: Keys, duration_s: float) -> float:
    active_s = min(flow.get("stop_s", math.inf), duration_s) - flow.get("start_s", 0)
    on_s, off_s = flow.get("on_s", 1), flow.get("off_s", 0)
    return float(flow.get("mbps", 0) * max(0, active_s) / duration_s * on_s / (on_s + off_s))


def _parts(bss: Keys) -> Iterator[str]:
    yield "bss"
    yield from (key for key in ("puncturing", "npca") if bss.get(key))
    if "coordination_group" in bss:
        yield "coordinated"
    if "timing" in bss:
        yield f"timing {bss['timing']}"
    if multi_link := len(_listed(bss.get("radio"))) > 1:
        yield "multi-link"
    for station in _stations(bss):
        yield "station"
        if "waypoints" in station:
            yield "walking"
        if bss.get("learning") and station.get("learning", True):
            yield "learning station"
        if multi_link and "band" not in station:
            yield station.get("multi_link", "str")
    for flow in _flows(bss):
        yield flow.get("kind", "full")
        yield "both ways" if "station_address" in flow else flow.get("direction", "down")


def network_of(scenario: Keys) -> Network:
    bsss = scenario["bss"]
    counts = Counter(part for bss in bsss for part in _parts(bss))
    counts["wall"] = len(scenario.get("wall", ()))
    counts["coordination group"] = len({bss.get("coordination_group") for bss in bsss} - {None})
    places = [bss.get("position_m", (0, 0))[:2] for bss in bsss]
    return Network(
        rules={key: each for key, each in scenario.items() if key not in ("bss", "wall", "task")},
        counts=counts,
        load_mbps=sum(_mean_mbps(f, scenario["duration_s"]) for bss in bsss for f in _flows(bss)),
        extent_m=max(max(axis) - min(axis) for axis in zip(*places, strict=True)),
        full_buffer=tuple(any(f.get("kind", "full") == "full" for f in _flows(b)) for b in bsss),
    )


def networks_of(results: "Results", variant: str) -> dict[int, Network]:
    """By seed. Empty if the scenario cannot be had any more."""
    described = results._scenarios[variant]
    if not described["builtin"]:
        stored = results.manifest.get("scenario_files", {}).get(variant)
        return dict.fromkeys(results._seeds, network_of(stored)) if stored else {}
    name = described.get("drawn_from", described["name"])
    settings = {key: each for key, each in described.get("settings", {}).items() if key != BACKEND}
    try:
        with warnings.catch_warnings(action="ignore"):  # The study has given them.
            source = ScenarioSource(name, None, described["duration_s"], settings)
            return {seed: network_of(to_mapping(source.draw(seed))) for seed in results._seeds}
    except ConfigError:
        return {}
