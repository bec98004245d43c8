"""From a file to the traces of a flow. Flows that read one file in one way share them."""

import hashlib
import warnings
import weakref
from collections.abc import Hashable
from typing import NamedTuple

from .._support import limits
from .._support.text import file_status, is_capture, open_bytes
from .options import TraceOptions
from .packets import Packets
from .table import read_table
from .trace import Trace, to_traces

_SMALL_FILE_BYTES = 1 << 16


class _Reading(NamedTuple):
    traces: list[weakref.ref[Trace] | None]
    warnings: list[str]


_in_use: dict[Hashable, _Reading] = {}


def read_traces(path: str, options: TraceOptions) -> tuple[Trace | None, Trace | None]:
    """The packets to the station and from it."""
    key = (path, _version(path), options)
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


def _version(path: str) -> Hashable:
    status = file_status(path, "trace file", limits.TRACE_FILE_BYTES)
    if status.st_size > _SMALL_FILE_BYTES:
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    # A small file can be rewritten within one tick of the file system's clock.
    with open_bytes(path) as file:
        return hashlib.sha256(file.read()).digest()


def _read(path: str, options: TraceOptions) -> Packets:
    with open_bytes(path, unzip=True) as file:
        start = file.read(16)
    if not is_capture(start):
        return read_table(path, options)
    from .capture import read_capture  # It loads dpkt.

    return read_capture(path, options)
