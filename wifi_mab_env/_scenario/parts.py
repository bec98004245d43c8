"""The parts of a network, as immutable data. Each checks its own fields."""

import itertools
import math
import os
from dataclasses import KW_ONLY, InitVar, dataclass
from typing import Any

from .._support import checks, limits
from .._support.checks import ConfigError
from . import bands, phy
from .fields import check_settings, inside, point, setting, several, text
from .flow import Flow
from .movement import read_waypoints

Point = tuple[float, float, float]


def in_space(position: tuple[float, ...]) -> Point:
    x, y, z = (*position, 0.0)[:3]
    return x, y, z


def _waypoints(name: str, value: Any) -> tuple[tuple[float, ...], ...]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple):
        raise ConfigError(
            f"{name} must be a list of [seconds, x, y], or a file's name; got {checks.show(value)}"
        )
    checks.integer(f"the number of {name}", len(value), 1, limits.WAYPOINTS)
    rows = []
    for row in value:
        if not isinstance(row, list | tuple) or len(row) not in (3, 4):
            raise ConfigError(
                f"each of {name} must be [seconds, x, y] or [seconds, x, y, z]; "
                f"got {checks.show(row)}"
            )
        time_s = checks.number(f"the time of one of {name}", row[0], 0, limits.DURATION_S)
        rows.append((time_s, *point(f"the place of one of {name}", row[1:])))
    rows = [row for row, _ in itertools.groupby(rows)]  # Legs that are joined repeat a waypoint.
    for before, after in itertools.pairwise(rows):
        if after[0] <= before[0] or len(after) != len(before):
            raise ConfigError(
                f"{name} must have rising times, and a height in all or in none; "
                f"{list(after)} follows {list(before)}"
            )
    return tuple(rows)


def _mcs(name: str, value: Any) -> int | tuple[int, ...]:
    """One, or one for each radio."""
    if isinstance(value, list | tuple):
        return tuple(checks.integer(name, each, 0, 13) for each in value)
    return checks.integer(name, value, 0, 13)


@dataclass(frozen=True)
class Station:
    """A station and its flows, placed by `distance_m` (default 1), `position_m` or `waypoints`.

    `waypoints` may be given as the name of a movement file, and `node` then picks one of several
    walks in it. The station keeps the waypoints that it has read.

    Where a task's agents are stations, one with `learning=False` stays legacy in a learning BSS.

    In a multi-link BSS it has every link, by default as STR, unless it has one `band`.
    """

    traffic: tuple[Flow, ...] = setting((), several, Flow)
    distance_m: float | None = setting(None, checks.number, 0.001, 1e6)
    position_m: tuple[float, ...] | None = setting(None, point)
    mcs: int | tuple[int, ...] | None = setting(None, _mcs)
    _: KW_ONLY
    waypoints: tuple[tuple[float, ...], ...] | None = setting(None, _waypoints)
    tx_power_dbm: float | None = setting(None, checks.number, *limits.TX_POWER_DBM)
    learning: bool = setting(True, checks.flag)
    multi_link: str | None = setting(None, checks.choice, ("str", "emlsr"))
    emlsr_padding_us: float = setting(32.0, checks.number, 0, 256)
    emlsr_transition_us: float = setting(32.0, checks.number, 0, 256)
    band: int | None = setting(None, checks.integer, 1, limits.BANDS)
    node: InitVar[int | str | None] = None

    def __post_init__(self, node: int | str | None) -> None:
        if isinstance(source := vars(self)["waypoints"], str | os.PathLike):
            walk = read_waypoints(path := text("waypoints", source), node)
            with inside(path):
                _waypoints("waypoints", walk)
            vars(self)["waypoints"] = walk
        elif node is not None:
            raise ConfigError("node has no effect unless waypoints is the name of a file")
        check_settings(self)
        given = [key for key in ("distance_m", "position_m", "waypoints") if getattr(self, key)]
        if len(given) > 1:
            raise ConfigError(f"give {given[0]} or {given[1]}, not both")


@dataclass(frozen=True)
class Bss:
    """An AP and its stations. What a learner's task controls counts only when it runs as legacy.

    `tx_power_dbm`, `obss_pd_dbm`, `cca_dbm`, `rts_cts` and `timing` default to the scenario's.
    A multi-link BSS has a `radio` for each link; `channels` and `primary` are then the first's.
    """

    stations: tuple[Station, ...] = setting((), several, Station)
    learning: bool = setting(False, checks.flag)
    channels: tuple[int, ...] | None = None  # Checked, and filled in, by the Scenario.
    primary: int | None = setting(None, checks.integer, 1, 16)
    position_m: tuple[float, ...] = setting((0.0, 0.0), point)
    _: KW_ONLY
    tx_power_dbm: float | None = setting(None, checks.number, *limits.TX_POWER_DBM)
    obss_pd_dbm: float | None = setting(None, checks.number, *limits.OBSS_PD_DBM)
    rts_cts: bool | None = setting(None, checks.flag)
    cca_dbm: float | None = setting(None, checks.number, *limits.CCA_DBM)
    timing: str | None = setting(None, checks.choice, (phy.HE, phy.EHT))
    band: int | None = setting(None, checks.integer, 1, limits.BANDS)
    radio: tuple[bands.Radio, ...] = setting((), bands.tables, bands.Radio)
    puncturing: bool = setting(False, checks.flag)
    npca: bands.Npca | None = setting(None, bands.npca)
    coordination_group: int | None = setting(None, checks.integer, 1, limits.BSSS)

    def __post_init__(self) -> None:
        check_settings(self)
        checks.integer("the number of stations", len(self.stations), 1, limits.STATIONS_PER_BSS)

    def _radios(self, station: Station | None = None) -> tuple[bands.Radio, ...]:
        """The AP's, or those of them that a station has."""
        own = self.radio or (bands.Radio(self.band or 1, self.channels, self.primary),)
        return tuple(each for each in own if not station or station.band in (None, each.band))

    def _place(self, station: Station) -> Point:
        """Where it starts. One that has only a distance lies along the x axis from its AP."""
        if station.waypoints or station.position_m:
            return in_space(station.position_m or (station.waypoints or ())[0][1:])
        x, y, z = in_space(self.position_m)
        return x + (station.distance_m or 1.0), y, z

    def _distance_m(self, station: Station) -> float:
        if station.position_m is None:
            return station.distance_m or 1.0
        return math.dist(in_space(self.position_m), in_space(station.position_m))


def _plan_point(name: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ConfigError(f"{name} must be [x, y]; got {checks.show(value)}")
    return point(name, value)


@dataclass(frozen=True)
class Wall:
    """A straight wall, on every floor. `loss_db` defaults to that of the path loss model."""

    from_m: tuple[float, ...] = setting((), _plan_point)
    to_m: tuple[float, ...] = setting((), _plan_point)
    loss_db: float | None = setting(None, checks.number, 0, 200)

    def __post_init__(self) -> None:
        check_settings(self)
        if not (self.from_m and self.to_m) or self.from_m == self.to_m:
            raise ConfigError("a wall needs from_m and to_m, and they must differ")
