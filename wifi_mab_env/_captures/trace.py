"""Packets as the simulator replays them."""

import datetime
import hashlib
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .._support.checks import ConfigError
from .packets import Packets, check_count

_LARGEST_MSDU_BYTES = 2304
_USUAL_MTU_BYTES = 1500
_LONGEST_SPAN_NS = 366 * 86_400 * 10**9


@dataclass(frozen=True)
class Trace:
    """Rows of (nanoseconds since the first packet of either direction, bytes), in order of time.

    `digest` is of the file's rows, before they are cut to `mtu_bytes`.
    """

    packets: NDArray[np.int64] = field(compare=False, repr=False)
    digest: str
    mtu_bytes: int | None
    period_ns: float
    largest_bytes: int = field(compare=False)
    largest_line: int = field(compare=False)

    def __deepcopy__(self, memo: object) -> "Trace":
        return self


def to_traces(packets: Packets) -> tuple[Trace | None, Trace | None]:
    """The packets to the station and from it, with one time axis and one loop period."""
    down, up = packets.directions()
    times = packets.rows[down | up, 0]
    start_ns = int(times.min())
    span_ns = int(times.max()) - start_ns
    if span_ns > _LONGEST_SPAN_NS:
        raise ConfigError(
            f"{packets.path} spans {span_ns / 1e9:,.0f} s, over a year; "
            + _advice_on_span(packets, down | up)
        )
    if packets.last_gap_ns is None:
        period_ns = span_ns * len(times) / max(1, len(times) - 1)  # The span and one mean gap.
    else:
        period_ns = span_ns + packets.last_gap_ns
    return _trace(packets, down, start_ns, period_ns), _trace(packets, up, start_ns, period_ns)


def _advice_on_span(packets: Packets, chosen: NDArray[np.bool_]) -> str:
    if packets.form == "numbers":
        return "are relative and epoch times mixed, or is time_unit needed?"
    times, places = packets.rows[chosen, 0], np.frombuffer(packets.places, np.int64)[chosen]
    order = np.argsort(times, kind="stable")
    jump = int(np.diff(times[order]).argmax())
    before, after = order[jump], order[jump + 1]
    if packets.form == "clock":
        return f"its clock jumps from line {places[before]} to line {places[after]}. Keep one side"
    # Any time inside the jump will do, so the time zone in which editcap reads it does not matter.
    middle = datetime.timedelta(seconds=(int(times[before]) + int(times[after])) // (2 * 10**9))
    side = "-A" if 2 * (jump + 1) <= len(times) else "-B"
    return (
        f"its clock jumps from packet {places[before]} to packet {places[after]}. Keep the larger "
        f'side with: editcap {side} "{datetime.datetime(1970, 1, 1) + middle}" IN OUT'
    )


def _trace(
    packets: Packets, chosen: NDArray[np.bool_], start_ns: int, period_ns: float
) -> Trace | None:
    rows, mtu_bytes = packets.rows[chosen], packets.options.mtu_bytes
    if not len(rows):
        return None
    rows[:, 0] -= start_ns
    largest_line = int(np.frombuffer(packets.places, np.int64)[chosen][rows[:, 1].argmax()])
    # Sorted by time, then by length, so that the order of the file's rows cannot matter.
    if (rows[1:, 0] <= rows[:-1, 0]).any():
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    digest = hashlib.sha256(rows.data).hexdigest()
    rows = _cut(packets.path, rows, mtu_bytes)
    return Trace(rows, digest, mtu_bytes, float(period_ns), int(rows[:, 1].max()), largest_line)


def _cut(path: str, rows: NDArray[np.int64], mtu_bytes: int | None) -> NDArray[np.int64]:
    """Offloaded segments and video frames become bursts of packets with the same bytes."""
    # Unless an MTU is set, a full packet with its link's header, such as 1,514 bytes, stays whole.
    is_long = rows[:, 1] > (mtu_bytes or _LARGEST_MSDU_BYTES)
    if not is_long.any():
        return rows
    size = mtu_bytes or _USUAL_MTU_BYTES
    pieces = np.where(is_long, -(-rows[:, 1] // size), 1)
    check_count(f"{path}, cut into packets of {size:,} bytes", pieces.sum(dtype=float))
    cut = np.repeat(rows, pieces, axis=0)
    cut[:, 1] = size
    cut[np.cumsum(pieces) - 1, 1] = rows[:, 1] - (pieces - 1) * size
    return cut
