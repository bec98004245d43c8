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


class Cell(NamedTuple):
    """A BSS."""

    first_channel: int
    last_channel: int
    primary: int
    learning: bool

    @property
    def channels(self) -> str:
        """With the primary in brackets, if there are several."""
        if self.first_channel == self.last_channel:
            return str(self.primary)
        return f"{self.first_channel}–{self.last_channel} ({self.primary})"


class Radio(NamedTuple):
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


class Sensing(NamedTuple):
    listener: int
    sender: int
    mutual: bool


class FloorPlan(NamedTuple):
    time_s: float
    sense_dbm: float
    building: Building
    cells: list[Cell]
    radios: list[Radio]
    links: list[Link]
    sensing: list[Sensing]
    sensing_among: str
    """Whom `sensing` covers."""


def packed_plan(plan: FloorPlan) -> bytes:
    """Trial files hold this, so the fields above are part of their format."""
    return zlib.compress(json.dumps(plan, separators=(",", ":")).encode())


def unpacked_plan(packed: bytes) -> FloorPlan:
    time_s, sense_dbm, building, *tables, among = json.loads(zlib.decompress(packed))
    kinds: Any = Cell, Radio, Link, Sensing
    cells, radios, links, sensing = (
        [kind(*row) for row in rows] for kind, rows in zip(kinds, tables, strict=True)
    )
    return FloorPlan(time_s, sense_dbm, Building(*building), cells, radios, links, sensing, among)
