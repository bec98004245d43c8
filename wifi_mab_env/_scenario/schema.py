"""A scenario as immutable data. Each class checks its own fields; `coherence` checks the whole."""

import dataclasses
import math
from dataclasses import dataclass

from .._support import checks, limits
from .._support.checks import ConfigError
from . import coherence
from .fields import check_settings, point, setting, several, text
from .flow import Flow

_POWERS_OF_TWO = tuple(1 << exponent for exponent in range(16))


@dataclass(frozen=True)
class Station:
    """A receiver, placed by `distance_m` (default 1) or by `position_m`, and its downlink flows."""

    traffic: tuple[Flow, ...] = setting((), several, lambda: Flow)
    distance_m: float | None = setting(None, checks.number, 0.001, 1e6)
    position_m: tuple[float, ...] | None = setting(None, point)
    mcs: int | None = setting(None, checks.integer, 0, 11)

    def __post_init__(self) -> None:
        check_settings(self)
        if self.distance_m is not None and self.position_m is not None:
            raise ConfigError("give distance_m or position_m, not both")


@dataclass(frozen=True)
class Bss:
    """An AP and its stations. A learner uses `channels` and `primary` only when run as legacy."""

    stations: tuple[Station, ...] = setting((), several, lambda: Station)
    learning: bool = setting(False, checks.flag)
    channels: tuple[int, ...] | None = None  # Checked, and filled in, by the Scenario.
    primary: int | None = setting(None, checks.integer, 1, 16)
    position_m: tuple[float, ...] = setting((0.0, 0.0), point)

    def __post_init__(self) -> None:
        check_settings(self)
        checks.integer("the number of stations", len(self.stations), 1, limits.STATIONS_PER_BSS)

    def _distance_m(self, station: Station) -> float:
        if station.position_m is None:
            return station.distance_m or 1.0
        return math.dist((*self.position_m, 0.0)[:3], (*station.position_m, 0.0)[:3])


@dataclass(frozen=True)
class Scenario:
    """A network and the rules that it runs under. docs/scenarios.md describes every field."""

    bss: tuple[Bss, ...] = setting((), several, lambda: Bss)
    _: dataclasses.KW_ONLY
    name: str = setting("custom", text)
    duration_s: float = setting(60.0, checks.number, 1e-6, limits.DURATION_S)
    bonding: str = setting("static", checks.choice, ("static", "dynamic"))
    n_channels: int = setting(4, checks.choice, (1, 2, 4, 8, 16))
    timing: str = setting("paper", checks.choice, ("paper", "802.11ax"))
    packet_error_rate: float = setting(0.1, checks.number, 0, 1)
    rts_cts: bool = setting(True, checks.flag)
    rts_threshold_bytes: int = setting(2346, checks.integer, 0, limits.AMPDU_BYTES)
    queue_packets: int = setting(500, checks.integer, 1, 100_000)
    packet_bytes: int = setting(1280, checks.integer, 1, limits.AMPDU_BYTES)
    mpdu_overhead_bytes: int = setting(43, checks.integer, 0, 1000)
    max_ampdu_bytes: int = setting(65_535, checks.integer, 1, limits.AMPDU_BYTES)
    retry_limit: int = setting(7, checks.integer, 1, 255)
    cw_min: int = setting(16, checks.choice, _POWERS_OF_TWO)
    cw_max: int = setting(1024, checks.choice, _POWERS_OF_TWO)
    slot_us: float = setting(9.0, checks.number, 1, 1000)
    sifs_us: float = setting(16.0, checks.number, 1, 1000)
    pifs_us: float = setting(25.0, checks.number, 1, 1000)
    difs_us: float = setting(34.0, checks.number, 1, 1000)
    cts_timeout_us: float = setting(60.0, checks.number, 1, 10_000)
    block_ack_timeout_us: float | None = setting(None, checks.number, 1, 10_000)
    basic_rate_mbps: int = setting(6, checks.choice, (6, 24))
    block_ack_window: int = setting(256, checks.integer, 1, 256)
    streams: int = setting(2, checks.integer, 1, 8)
    guard_us: float = setting(0.8, checks.choice, (0.8, 1.6, 3.2))
    mcs: int | None = setting(None, checks.integer, 0, 11)
    tx_power_dbm: float = setting(20.0, checks.number, -50, 60)
    carrier_ghz: float = setting(5.0, checks.number, 0.1, 100)
    path_loss_exponent: float = setting(4.0, checks.number, 1, 10)
    shadowing_db: float = setting(0.0, checks.number, 0, 30)
    burst_spacing_us: float = setting(6.0, checks.number, 0.001, 10_000)
    cycle_limit_ms: float = setting(10.0, checks.number, 0.1, 10_000)
    occupancy_window_ms: float = setting(100.0, checks.number, 0.1, 10_000)

    def __post_init__(self) -> None:
        check_settings(self)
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
