"""A floor plan as plain data, which JSON can hold. BSSs and channels count from 1."""

import json
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple


class Building(NamedTuple):
    """What stays the same throughout an episode."""

    bounds_m: Sequence[float]
    """The lowest x and y, and the highest."""
    floors: Sequence[int]
    walls: Sequence[Sequence[float]]
    walks: Sequence[Sequence[Sequence[float]]]
    """For each station that moves, the x, y and floor of its waypoints."""


def _channels(first: int, last: int, primary: int) -> str:
    """With the primary in brackets, if there are several."""
    return str(primary) if first == last else f"{first}–{last} ({primary})"


class InBand(NamedTuple):
    """What a BSS is set to in one band, and its row of `Metrics.bands`."""

    band: int
    first_channel: int
    last_channel: int
    primary: int
    punctures: bool
    npca_primary: int | None
    goodput_mbps: float
    punctured_frames: int
    npca_switches: int
    txops_hosted: int
    txops_joined: int

    @property
    def channels(self) -> str:
        return _channels(self.first_channel, self.last_channel, self.primary)


class Cell(NamedTuple):
    """A BSS, with the channels of its first band. Older plans have only the first four fields."""

    first_channel: int
    last_channel: int
    primary: int
    learning: bool
    tx_power_dbm: float | None = None
    """Its AP's."""
    obss_pd_dbm: float | None = None
    """None without spatial reuse."""
    group: int | None = None
    bands: tuple[InBand, ...] = ()
    """Empty unless the network has several bands, puncturing, NPCA or coordination."""

    @property
    def channels(self) -> str:
        return _channels(self.first_channel, self.last_channel, self.primary)

    @property
    def band(self) -> int:
        return self.bands[0].band if self.bands else 1


class Radio(NamedTuple):
    """An AP or a station, with all its bands."""

    bss: int
    station: int
    """0 for the AP."""
    x_m: float
    y_m: float
    floor: int

    @property
    def name(self) -> str:
        """As in the log of frames."""
        return f"sta{self.bss}.{self.station}" if self.station else f"ap{self.bss}"


class Link(NamedTuple):
    """All the categories from one radio to another. Radios are places in `FloorPlan.radios`."""

    sender: int
    receiver: int
    goodput_mbps: float
    signal_dbm: float
    failed: float | None
    """The share of its exchanges; None if it has begun none."""
    starves: bool
    n_sensed: int
    """How many other senders its sender senses."""
    hidden: int | None
    """Of the senders that do not sense its sender, the strongest at its receiver."""
    hidden_dbm: float | None
    bands: tuple[tuple[int, float], ...] = ()
    """Each band of its station, with the goodput there. Empty if the network has only one."""
    multi_link: str = ""
    """STR or EMLSR, if its station has several bands."""


class Sensing(NamedTuple):
    listener: int
    sender: int
    mutual: bool
    by_leakage: bool = False
    """Nothing else makes either of them sense the other."""


class FloorPlan(NamedTuple):
    time_s: float
    sense_dbm: float | None
    """None if the radios have different levels."""
    building: Building
    cells: list[Cell]
    radios: list[Radio]
    links: list[Link]
    sensing: list[Sensing]
    sensing_among: str
    """Whom `sensing` covers."""

    @property
    def has_bands(self) -> bool:
        return any(cell.band > 1 or len(cell.bands) > 1 for cell in self.cells)


def packed_plan(plan: FloorPlan) -> bytes:
    """Trial files hold this, so the fields above are part of their format. A new one needs a
    default."""
    return zlib.compress(json.dumps(plan, separators=(",", ":")).encode())


def unpacked_plan(packed: bytes) -> FloorPlan:
    time_s, sense_dbm, building, *tables, among = json.loads(zlib.decompress(packed))
    kinds: Any = Cell, Radio, Link, Sensing
    cells, radios, links, sensing = (
        [kind(*row) for row in rows] for kind, rows in zip(kinds, tables, strict=True)
    )
    cells = [cell._replace(bands=tuple(InBand(*own) for own in cell.bands)) for cell in cells]
    links = [link._replace(bands=tuple(map(tuple, link.bands))) for link in links]
    return FloorPlan(time_s, sense_dbm, Building(*building), cells, radios, links, sensing, among)
