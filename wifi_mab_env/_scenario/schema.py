"""A scenario as immutable data. Each class checks its own fields; `coherence` checks the whole."""

import dataclasses
import functools
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .. import _checks
from .._checks import ConfigError
from . import coherence, limits
from .trace import Trace, read_trace

FLOW_KEYS = {
    "full": (),
    "poisson": ("mbps",),
    "bursty": ("mbps", "burst"),
    "vr": ("mbps", "fps"),
    "trace": ("file", "loop"),
}
"""What each kind of flow takes, beside `kind`, `start_s` and `stop_s`."""


def _setting(default: Any, check: Callable[..., Any], *bounds: Any, **options: Any) -> Any:
    """A field that `check` validates. If its default is None, it may be None."""
    return field(default=default, metadata={"check": lambda n, v: check(n, v, *bounds, **options)})


@functools.cache
def _settings(cls: type) -> list[tuple[str, Any, Callable[[str, Any], Any]]]:
    return [(f.name, f.default, f.metadata["check"]) for f in dataclasses.fields(cls) if f.metadata]


def _check_settings(instance: Any) -> None:
    values = vars(instance)
    kind: type = type(instance)
    for name, default, check in _settings(kind):
        if values[name] is not default:
            values[name] = check(name, values[name])


def _point(name: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise ConfigError(f"{name} must be [x, y] or [x, y, z]; got {_checks.show(value)}")
    return tuple(_checks.number(name, coordinate, -1e6, 1e6) for coordinate in value)


def _text(name: str, value: Any) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text:
        raise ConfigError(f"{name} must be text that is not empty; got {_checks.show(value)}")
    return text


def _several(name: str, value: Any, kind: Callable[[], type]) -> tuple[Any, ...]:
    items = tuple(value) if isinstance(value, list | tuple) else (value,)
    for item in items:
        if not isinstance(item, kind()):
            raise ConfigError(
                f"{name} must hold {kind().__name__} objects; got {_checks.show(item)}. "
                "For plain dicts, use load_scenario"
            )
    return items


_POWERS_OF_TWO = tuple(1 << exponent for exponent in range(16))


@dataclass(frozen=True)
class Flow:
    """A stream of packets, active from `start_s` to `stop_s` (by default, always)."""

    kind: str = _setting("full", _checks.choice, FLOW_KEYS)
    mbps: float | None = _setting(None, _checks.number, 0, 100_000)
    burst: int = _setting(20, _checks.integer, 1, 100_000)
    fps: float = _setting(90.0, _checks.number, 0.01, 10_000)
    file: str | None = _setting(None, _text)
    loop: bool = _setting(False, _checks.flag)
    start_s: float = _setting(0.0, _checks.number, 0, limits.DURATION_S)
    stop_s: float | None = _setting(None, _checks.number, 0, limits.DURATION_S)
    _trace: Trace | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        _check_settings(self)
        takes = ("kind", *FLOW_KEYS[self.kind], "start_s", "stop_s")
        for name, default, _ in _settings(Flow):
            if name not in takes and getattr(self, name) != default:
                raise ConfigError(f"a {self.kind} flow takes {', '.join(takes)}; not {name}")
            if name in takes and name in ("mbps", "file") and getattr(self, name) is None:
                raise ConfigError(f"a {self.kind} flow needs {name}")
        if self.stop_s is not None and self.stop_s <= self.start_s:
            raise ConfigError(
                f"stop_s must be after start_s ({self.start_s:g}); got {self.stop_s:g}"
            )
        if self.file is not None:
            vars(self)["file"] = os.path.abspath(self.file)
            vars(self)["_trace"] = trace = read_trace(self.file)
            if self.loop and len(trace.packets) * 1e9 > limits.PACKETS_PER_S * trace.period_ns:
                raise ConfigError(
                    f"loop needs a trace that spans some time, with at most "
                    f"{limits.PACKETS_PER_S:,} packets a second; {self.file} does not"
                )


@dataclass(frozen=True)
class Station:
    """A receiver, placed by `distance_m` (default 1) or by `position_m`, and its downlink flows."""

    traffic: tuple[Flow, ...] = _setting((), _several, lambda: Flow)
    distance_m: float | None = _setting(None, _checks.number, 0.001, 1e6)
    position_m: tuple[float, ...] | None = _setting(None, _point)
    mcs: int | None = _setting(None, _checks.integer, 0, 11)

    def __post_init__(self) -> None:
        _check_settings(self)
        if self.distance_m is not None and self.position_m is not None:
            raise ConfigError("give distance_m or position_m, not both")


@dataclass(frozen=True)
class Bss:
    """An AP and its stations. A learner uses `channels` and `primary` only when run as legacy."""

    stations: tuple[Station, ...] = _setting((), _several, lambda: Station)
    learning: bool = _setting(False, _checks.flag)
    channels: tuple[int, ...] | None = None  # Checked, and filled in, by the Scenario.
    primary: int | None = _setting(None, _checks.integer, 1, 16)
    position_m: tuple[float, ...] = _setting((0.0, 0.0), _point)

    def __post_init__(self) -> None:
        _check_settings(self)
        _checks.integer("the number of stations", len(self.stations), 1, limits.STATIONS_PER_BSS)

    def _distance_m(self, station: Station) -> float:
        if station.position_m is None:
            return station.distance_m or 1.0
        return math.dist((*self.position_m, 0.0)[:3], (*station.position_m, 0.0)[:3])


@dataclass(frozen=True)
class Scenario:
    """A network and the rules that it runs under. docs/scenarios.md describes every field."""

    bss: tuple[Bss, ...] = _setting((), _several, lambda: Bss)
    _: dataclasses.KW_ONLY
    name: str = _setting("custom", _text)
    duration_s: float = _setting(60.0, _checks.number, 1e-6, limits.DURATION_S)
    bonding: str = _setting("static", _checks.choice, ("static", "dynamic"))
    n_channels: int = _setting(4, _checks.choice, (1, 2, 4, 8, 16))
    timing: str = _setting("paper", _checks.choice, ("paper", "802.11ax"))
    packet_error_rate: float = _setting(0.1, _checks.number, 0, 1)
    rts_cts: bool = _setting(True, _checks.flag)
    rts_threshold_bytes: int = _setting(2346, _checks.integer, 0, limits.AMPDU_BYTES)
    queue_packets: int = _setting(500, _checks.integer, 1, 100_000)
    packet_bytes: int = _setting(1280, _checks.integer, 1, limits.AMPDU_BYTES)
    mpdu_overhead_bytes: int = _setting(43, _checks.integer, 0, 1000)
    max_ampdu_bytes: int = _setting(65_535, _checks.integer, 1, limits.AMPDU_BYTES)
    retry_limit: int = _setting(7, _checks.integer, 1, 255)
    cw_min: int = _setting(16, _checks.choice, _POWERS_OF_TWO)
    cw_max: int = _setting(1024, _checks.choice, _POWERS_OF_TWO)
    slot_us: float = _setting(9.0, _checks.number, 1, 1000)
    sifs_us: float = _setting(16.0, _checks.number, 1, 1000)
    pifs_us: float = _setting(25.0, _checks.number, 1, 1000)
    difs_us: float = _setting(34.0, _checks.number, 1, 1000)
    cts_timeout_us: float = _setting(60.0, _checks.number, 1, 10_000)
    block_ack_timeout_us: float | None = _setting(None, _checks.number, 1, 10_000)
    basic_rate_mbps: int = _setting(6, _checks.choice, (6, 24))
    block_ack_window: int = _setting(256, _checks.integer, 1, 256)
    streams: int = _setting(2, _checks.integer, 1, 8)
    guard_us: float = _setting(0.8, _checks.choice, (0.8, 1.6, 3.2))
    mcs: int | None = _setting(None, _checks.integer, 0, 11)
    tx_power_dbm: float = _setting(20.0, _checks.number, -50, 60)
    carrier_ghz: float = _setting(5.0, _checks.number, 0.1, 100)
    path_loss_exponent: float = _setting(4.0, _checks.number, 1, 10)
    shadowing_db: float = _setting(0.0, _checks.number, 0, 30)
    burst_spacing_us: float = _setting(6.0, _checks.number, 0.001, 10_000)
    cycle_limit_ms: float = _setting(10.0, _checks.number, 0.1, 10_000)
    occupancy_window_ms: float = _setting(100.0, _checks.number, 0.1, 10_000)

    def __post_init__(self) -> None:
        _check_settings(self)
        vars(self)["bss"] = coherence.checked_bsss(self)

    @property
    def learners(self) -> tuple[int, ...]:
        """The numbers, from 1, of the BSSs that learn."""
        return tuple(number for number, bss in enumerate(self.bss, 1) if bss.learning)

    @property
    def traffic_changes_s(self) -> tuple[float, ...]:
        """The times inside the episode at which a flow starts or stops."""
        times = {time for flow in self._flows() for time in (flow.start_s, flow.stop_s or 0)}
        return tuple(sorted(time for time in times if 0 < time < self.duration_s))

    def _flows(self) -> list[Flow]:
        return [flow for bss in self.bss for station in bss.stations for flow in station.traffic]
