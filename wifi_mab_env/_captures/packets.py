"""The packets of a file as a reader finds them, and the direction of each."""

import array
import os
from collections import Counter
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._support import limits
from .._support.checks import ConfigError, show
from .._support.text import open_bytes
from .options import TraceOptions, address_kind, plain_address

Addresses = tuple[str | bytes, ...]
"""One end of a packet, from the highest layer down: as an export spells it, or as it was sent."""
_GZIP_RATIO = 20


def check_count(path: str, n_packets: float) -> None:
    if n_packets > limits.TRACE_PACKETS:
        raise ConfigError(f"{path}: a trace may have at most {limits.TRACE_PACKETS:,} packets")


def may_exceed_limit(path: str, smallest_packet_bytes: int) -> bool:
    """Whether a file is large enough for its packets to be counted before they are read."""
    with open_bytes(path, unzip=True) as file:
        size = os.path.getsize(path) * (1 if hasattr(file, "raw") else _GZIP_RATIO)
    return size > limits.TRACE_PACKETS * smallest_packet_bytes


def _spelled(end: Addresses) -> list[str]:
    return [address for each in end if (address := plain_address(each))]


class Packets:
    def __init__(
        self, path: str, options: TraceOptions, form: Literal["capture", "numbers", "clock"]
    ) -> None:
        """`form` says how the file gives its times."""
        self.path, self.options, self.form = path, options, form
        self.places = array.array("q")  # Each packet's line, or its number in a capture.
        self.warnings: list[str] = []
        self.left_out: Counter[str] = Counter()  # By reason, but for other stations' packets.
        self.last_gap_ns: int | None = None
        self._rows = array.array("q")
        self._pairs: dict[tuple[Addresses, Addresses], int] = {}
        self._pair_of_row = array.array("i")

    def __len__(self) -> int:
        return len(self.places)

    def add(self, place: int, time_ns: int, length: int) -> None:
        self.places.append(place)
        self._rows.append(time_ns)
        self._rows.append(length)

    def address(self, source: Addresses, destination: Addresses) -> None:
        """Give the last packet its ends. A reader does so for every packet, or for none."""
        self._pair_of_row.append(self._pairs.setdefault((source, destination), len(self._pairs)))

    @property
    def rows(self) -> NDArray[np.int64]:
        """A view of (nanoseconds, bytes), for when all have been added."""
        return np.frombuffer(self._rows, np.int64).reshape(-1, 2)

    def directions(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which packets go to the station, and which come from it."""
        pairs = [(_spelled(source), _spelled(destination)) for source, destination in self._pairs]
        pair_of_row = np.frombuffer(self._pair_of_row, np.intc)
        station = self.options.addresses
        if not station:
            self._warn_if_two_way(pairs)
            return np.ones(len(self), bool), np.zeros(len(self), bool)
        down = np.array([not station.isdisjoint(destination) for _, destination in pairs])
        up = np.array([not station.isdisjoint(source) for source, _ in pairs]) & ~down
        if not (down | up).any():
            counts: Counter[str] = Counter()
            for (source, destination), count in zip(pairs, np.bincount(pair_of_row), strict=True):
                counts.update(dict.fromkeys(source + destination, count))
            commonest = ", ".join(show(address) for address, _ in counts.most_common(4))
            raise ConfigError(
                f"{self.path} has no packet to or from the station_address "
                f"{show(self.options.station_address)}. Its commonest are: {commonest or 'none'}"
            )
        self._count_unaddressed(pairs, np.bincount(pair_of_row) * ~(down | up))
        return down[pair_of_row], up[pair_of_row]

    def _count_unaddressed(
        self, pairs: list[tuple[list[str], list[str]]], counts: NDArray[np.int64]
    ) -> None:
        """Of the packets that are left out, those that may still be the station's."""
        kinds = set(map(address_kind, self.options.addresses))
        wanted = kinds | {"IP", "MAC"} if "named" in kinds else kinds
        reason = f"packets that show no {' or '.join(sorted(kinds))} address"
        if self.form != "capture" and "IP" in kinds:
            reason += " (IPv6 needs -e ipv6.src -e ipv6.dst)"
        elif "MAC" not in kinds:
            reason += " (give the station's MAC address to keep its own)"
        for ends, count in zip(pairs, counts.tolist(), strict=True):
            if count and any(wanted.isdisjoint(map(address_kind, end)) for end in ends):
                self.left_out[reason] += count

    def all_warnings(self) -> list[str]:
        """For when the directions have been found."""
        if not self.left_out:
            return self.warnings
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return [*self.warnings, f"{self.path}: the trace leaves out {reasons}"]

    def _warn_if_two_way(self, pairs: list[tuple[list[str], list[str]]]) -> None:
        ends = dict.fromkeys((source[0], to[0]) for source, to in pairs if source and to)
        for one, other in ends:
            if one != other and (other, one) in ends:
                self.warnings.append(
                    f"{self.path} has packets in both directions, as between {show(one)} and "
                    f"{show(other)}, and all are sent the same way. Set the flow's "
                    "station_address to split them"
                )
                return
