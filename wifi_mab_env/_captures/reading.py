"""From a file to the traces of a flow. Flows that read one file in one way share them."""

import warnings
import weakref
from collections.abc import Hashable
from typing import NamedTuple

from .._support import limits
from .._support.text import file_version, is_capture, open_bytes
from .options import TraceOptions
from .packets import Packets
from .table import read_table
from .trace import Trace, to_traces


class _Reading(NamedTuple):
    traces: list[weakref.ref[Trace] | None]
    warnings: list[str]


_in_use: dict[Hashable, _Reading] = {}


def read_traces(path: str, options: TraceOptions) -> tuple[Trace | None, Trace | None]:
    """The packets to the station and from it."""
    key = (path, file_version(path, "trace file", limits.TRACE_FILE_BYTES), options)
    reading = _in_use.get(key, _Reading([None, None], []))
    down, up = (held() if held else None for held in reading.traces)
    if down is None and up is None:
        packets = _read(path, options)
        down, up = to_traces(packets)
        held = [
            weakref.ref(trace, lambda _: _in_use.pop(key, None)) if trace else None
            for trace in (down, up)
        ]
        reading = _in_use[key] = _Reading(held, packets.all_warnings())
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=4)  # Where the Flow is made.
    return down, up


def _read(path: str, options: TraceOptions) -> Packets:
    with open_bytes(path, unzip=True) as file:
        start = file.read(16)
    if not is_capture(start):
        return read_table(path, options)
    from .capture import read_capture  # It loads dpkt.

    return read_capture(path, options)
