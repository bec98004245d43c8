"""The settings that hold for a whole network. docs/keys.md describes each."""

import dataclasses
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._support import checks, limits
from .._support.checks import ConfigError
from .._support.frozen import FrozenDict
from .._task.numbering import ALL_WINDOWS
from .._task.task import Task, checked_task
from . import bands, phy
from .fields import check_settings, setting, several, text
from .parts import Wall

SPATIAL_KEYS = (
    "path_loss", "noise_figure_db", "sense_dbm", "capture_db", "obss_pd_dbm", "block_ack_request",
    "rate_control", "txop_limit_us", "floor_height_m", "nakagami_m", "coherence_ms", "wall",
    "cca_dbm", "obss_pd_rts", "antennas", "leakage", "leakage_offset_db", "ns3_quirks",
    "loss_file", "band",
)  # fmt: skip
SHARED_KEYS = ("difs_us", "cts_timeout_us", "block_ack_timeout_us", "basic_rate_mbps")
_TXOP_LIMITS_US = FrozenDict({name: each.txop_limit_us for name, each in phy.CATEGORIES.items()})


def _txop_limits(name: str, value: Any) -> Mapping[str, float]:
    if not isinstance(value, Mapping):
        raise ConfigError(
            f"{name} must be a table such as {{ VI = 4096 }}; got {checks.show(value)}"
        )
    checks.known_keys(f"category in {name}", value, phy.CATEGORIES)
    given = {key: checks.number(f"{name}.{key}", each, 0, 1e6) for key, each in value.items()}
    return FrozenDict({**_TXOP_LIMITS_US, **given})


def _window(name: str, value: Any) -> int:
    try:
        return checks.choice(name, value, ALL_WINDOWS)
    except ConfigError as error:
        if not (isinstance(value, numbers.Real) and value + 1 in ALL_WINDOWS):
            raise
        raise ConfigError(
            f"{error} A CW here is the number of backoff values, from 0 to CW - 1, so the "
            f"standard's and ns-3's {value} is {name} = {value + 1}"
        ) from None


@dataclass(frozen=True, kw_only=True)
class Rules:
    """`timing`, `packet_error_rate` and `shadowing_db` get their defaults from other fields.

    With `band`, `n_channels` is the most that a band has.
    """

    name: str = setting("custom", text)
    duration_s: float = setting(60.0, checks.number, 1e-6, limits.DURATION_S)
    bonding: str = setting("static", checks.choice, ("static", "dynamic"))
    n_channels: int = setting(4, checks.choice, (1, 2, 4, 8, 16))
    timing: str = setting(None, checks.choice, phy.HIGHEST_MCS)
    packet_error_rate: float = setting(None, checks.number, 0, 1)
    rts_cts: bool = setting(True, checks.flag)
    rts_threshold_bytes: int = setting(2346, checks.integer, 0, limits.AMPDU_BYTES)
    queue_packets: int = setting(500, checks.integer, 1, 100_000)
    packet_bytes: int = setting(1280, checks.integer, 1, limits.AMPDU_BYTES)
    mpdu_overhead_bytes: int = setting(43, checks.integer, 0, 1000)
    max_ampdu_bytes: int = setting(65_535, checks.integer, 1, limits.EHT_AMPDU_BYTES)
    retry_limit: int = setting(7, checks.integer, 1, 255)
    cw_min: int = setting(16, _window)
    cw_max: int = setting(1024, _window)
    slot_us: float = setting(9.0, checks.number, 1, 1000)
    sifs_us: float = setting(16.0, checks.number, 1, 1000)
    pifs_us: float = setting(25.0, checks.number, 1, 1000)
    difs_us: float = setting(34.0, checks.number, 1, 1000)
    cts_timeout_us: float = setting(60.0, checks.number, 1, 10_000)
    block_ack_timeout_us: float | None = setting(None, checks.number, 1, 10_000)
    basic_rate_mbps: int = setting(6, checks.choice, (6, 24))
    block_ack_window: int = setting(256, checks.integer, 1, 1024)
    streams: int = setting(2, checks.integer, 1, 8)
    guard_us: float = setting(0.8, checks.choice, (0.8, 1.6, 3.2))
    mcs: int | None = setting(None, checks.integer, 0, 13)
    tx_power_dbm: float = setting(20.0, checks.number, *limits.TX_POWER_DBM)
    carrier_ghz: float = setting(5.0, checks.number, 0.1, 100)
    path_loss_exponent: float = setting(4.0, checks.number, 1, 10)
    shadowing_db: float = setting(None, checks.number, 0, 30)
    burst_spacing_us: float = setting(6.0, checks.number, 0.001, 10_000)
    cycle_limit_ms: float = setting(10.0, checks.number, 0.1, 10_000)
    occupancy_window_ms: float = setting(100.0, checks.number, 0.1, 10_000)
    medium: str = setting("shared", checks.choice, ("shared", "spatial"))
    path_loss: str = setting("log-distance", checks.choice, phy.PATH_LOSS_MODELS)
    noise_figure_db: float = setting(7.0, checks.number, 0, 30)
    sense_dbm: float = setting(-82.0, checks.number, -90, -40)
    capture_db: float = setting(4.0, checks.number, -30, 100)
    obss_pd_dbm: float = setting(-82.0, checks.number, *limits.OBSS_PD_DBM)
    block_ack_request: bool = setting(True, checks.flag)
    rate_control: str = setting("signal", checks.choice, ("signal", "sinr"))
    txop_limit_us: Mapping[str, float] = setting(_TXOP_LIMITS_US, _txop_limits)
    floor_height_m: float = setting(3.0, checks.number, 0.1, 1000)
    nakagami_m: float | None = setting(None, checks.number, 0.5, 1000)
    coherence_ms: float = setting(50.0, checks.number, 0.1, 1e9)
    cca_dbm: float = setting(phy.LOCK_DBM, checks.number, *limits.CCA_DBM)
    obss_pd_rts: bool = setting(False, checks.flag)
    antennas: int | None = setting(None, checks.integer, 1, 16)
    leakage: bool = setting(True, checks.flag)
    leakage_offset_db: float = setting(0.0, checks.number, -60, 15)
    ns3_quirks: bool = setting(False, checks.flag)
    loss_file: str | None = setting(None, text)
    band: tuple[bands.Band, ...] = setting((), bands.tables, bands.Band)
    wall: tuple[Wall, ...] = setting((), several, Wall)
    task: Task | None = setting(None, checked_task)

    def __post_init__(self) -> None:
        check_settings(self)
        spatial = self.medium == "spatial"
        defaults = {
            "timing": "802.11ax" if spatial else "paper",
            "packet_error_rate": 0.0 if spatial else 0.1,
            "shadowing_db": phy.PATH_LOSS_MODELS[self.path_loss].shadowing_db,
        }
        vars(self).update({key: each for key, each in defaults.items() if vars(self)[key] is None})
        if self.band:
            most = max(band.n_channels for band in self.band)
            if self.n_channels not in (Rules.n_channels, most) or self._is_set("carrier_ghz"):
                raise ConfigError("with band, n_channels and carrier_ghz are those of each band")
            vars(self)["n_channels"] = most

    def _is_set(self, key: str) -> bool:
        return bool(getattr(self, key) != getattr(Rules, key))


RULE_KEYS = tuple(field.name for field in dataclasses.fields(Rules))
