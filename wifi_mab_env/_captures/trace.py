"""Packet traces, as tshark and Wireshark export them."""

import array
import csv
import decimal
import hashlib
import itertools
import re
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from .._support import limits
from .._support.checks import ConfigError, show
from .._support.text import file_status, open_text

# In order of preference.
_TIME_COLUMNS = ("frame.time_relative", "frame.time_epoch", "time")
_LENGTH_COLUMNS = ("frame.len", "length")
_ROW_NUMBER_COLUMNS = ("frame.number", "no.")
_DELIMITERS = ("\t", ";", ",", "|", " ")
_LINES_ABOVE_HEADER = 100
_LONGEST_LINE = 1 << 20
_LONGEST_TIME_S = 4_000_000_000
_TIME = re.compile(r"[+-]?(\d{1,20}([.,]\d{0,30})?|[.,]\d{1,30})([eE][+-]?\d{1,2})?", re.ASCII)
_LENGTH = re.compile(r"\+?(\d{1,18})([.,](0|00|0{4,}))?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


@dataclass(frozen=True)
class Trace:
    """Rows of (nanoseconds since the first packet, bytes), in order of time."""

    packets: NDArray[np.int64] = field(compare=False, repr=False)
    digest: str
    largest_bytes: int = field(compare=False)
    largest_line: int = field(compare=False)

    @property
    def period_ns(self) -> float:
        """The length of one loop: the trace and one mean gap."""
        return int(self.packets[-1, 0]) * len(self.packets) / max(1, len(self.packets) - 1)

    def __deepcopy__(self, memo: object) -> "Trace":
        return self


_in_use: weakref.WeakValueDictionary[tuple[Any, ...], Trace] = weakref.WeakValueDictionary()


def read_trace(path: str) -> Trace:
    """Read a trace, or share the copy that is in use if the file has not changed."""
    status = file_status(path, "trace file", limits.TRACE_FILE_BYTES)
    key = (path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    # A small file is read again: it can be rewritten within one tick of the file system's clock.
    trace = _in_use.get(key) if status.st_size > 1 << 16 else None
    if trace is None:
        with open_text(path) as text:
            trace = _in_use[key] = _read(path, _lines(path, text))
    return trace


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]
    time: int
    length: int


def _lines(path: str, text: TextIO) -> Iterator[str]:
    while line := text.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise ConfigError(f"{path} has a line of over {_LONGEST_LINE:,} characters")
        yield line


def _split(lines: Any, delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _find_header(path: str, lines: Iterator[str]) -> _Header:
    data_line = 0
    for number, line in enumerate(itertools.islice(lines, _LINES_ABOVE_HEADER), 1):
        for delimiter in _DELIMITERS:
            try:
                cells: list[str] = next(_split([line.strip(" \n")], delimiter), [])
            except csv.Error:
                continue
            names = [cell.strip().strip("'").lower() for cell in cells]
            time = next((name for name in _TIME_COLUMNS if name in names), None)
            length = next((name for name in _LENGTH_COLUMNS if name in names), None)
            # Words of a title are also set apart by spaces; only tshark's field names count then.
            if time and length and (delimiter != " " or "." in time):
                for name in (time, length):
                    if names.count(name) > 1:
                        raise ConfigError(f"{path}, line {number}: two columns are named {name}")
                if data_line:
                    raise ConfigError(
                        f"{path}, line {data_line}: a row of numbers stands above the header on "
                        f"line {number}; move the header to the top"
                    )
                return _Header(number, delimiter, names, names.index(time), names.index(length))
        if not data_line and re.match(r"""["']?[\d.]+["']?[\t;,|]["']?\d""", line):
            data_line = number
    raise ConfigError(
        f"{path}: no header in the first {_LINES_ABOVE_HEADER} lines. It must name "
        "frame.time_relative or frame.time_epoch with frame.len, or Time and Length. "
        "tshark writes it when given -E header=y"
    )


class _Times:
    """Reads times exactly, in nanoseconds: a float would round those counted from 1970."""

    def __init__(self, delimiter: str) -> None:
        self.marks: set[str] = set()
        self.unambiguous = False
        # The mark that this kind of file could also use to set thousands apart.
        self.doubtful_mark = "." if delimiter == ";" else ","

    def read(self, cell: str) -> int:
        mark = "," if "," in cell else "."
        whole, found, fraction = cell.partition(mark)
        if found and mark not in self.marks:
            self.marks.add(mark)
            if len(self.marks) > 1:
                raise ConfigError(
                    f"the time {show(cell)} mixes decimal points and commas with earlier rows"
                )
        if found and not self.unambiguous:
            self.unambiguous = mark != self.doubtful_mark or not _THOUSANDS.fullmatch(cell.strip())
        digits = whole + fraction
        if len(fraction) <= 9 and len(whole) <= 10 and digits.isdigit() and digits.isascii():
            time_ns: int = int(digits) * 10 ** (9 - len(fraction))
        elif _TIME.fullmatch(cell := cell.strip()):
            if "e" in cell.lower() and float(cell.replace(",", ".")) > 1e8:
                raise ConfigError(
                    f"the time {cell} has been rounded by a spreadsheet; export it again"
                )
            time_ns = round(decimal.Decimal(cell.replace(",", ".")).scaleb(9))
        else:
            raise ConfigError(
                f"the time must be a number of seconds; got {show(cell)}. In Wireshark, choose "
                "View > Time Display Format > Seconds Since First Captured Packet"
            )
        if abs(time_ns) > _LONGEST_TIME_S * 10**9:
            raise ConfigError(
                f"the time must be in seconds, at most {_LONGEST_TIME_S:,}; got {cell}"
            )
        return time_ns


def _length(cell: str) -> int:
    if cell.isdigit() and cell.isascii() and len(cell) < 19:
        length = int(cell)
    elif match := _LENGTH.fullmatch(cell.strip()):
        length = int(match[1])
    else:
        length = 0
    if length == 0:
        raise ConfigError(
            f"the length must be a whole number of bytes above 0, with no thousands separator; "
            f"got {show(cell)}"
        )
    return length


def _check_ragged(header: _Header, row: list[str]) -> None:
    """Let a row have more or fewer fields than the header only if ours cannot have moved."""
    last, n_columns = max(header.time, header.length), len(header.names)
    if len(row) > n_columns:
        safe_columns = (*_TIME_COLUMNS, *_LENGTH_COLUMNS, *_ROW_NUMBER_COLUMNS)
        if not "".join(row[n_columns:]).strip() or (
            any(header.names[last + 1 :])
            and all(name in safe_columns for name in header.names[:last])
            and (header.delimiter != "," or "." in row[header.time])
        ):
            return
    elif (
        len(row) > last + 1
        or (len(row) > last and header.delimiter == "\t")
        or (len(row) > last and not any(header.names[last + 1 :]))
    ):
        return
    raise ConfigError(
        f"the row has {len(row)} fields and the header {n_columns}. It may be cut short, or hold "
        "an unquoted separator or decimal comma; export with tabs, or with -E quote=d"
    )


def _check_line_breaks(header: _Header, row: list[str]) -> None:
    """Let quoted text run over several lines only if they cannot be rows of their own."""
    delimiter = re.escape(header.delimiter)
    numbers = re.compile(rf"""\n.*(\d["']?\s*{delimiter}|{delimiter}\s*["']?\d)""")
    if len(row) != len(header.names) or any(map(numbers.search, row)):
        raise ConfigError("a quotation mark is not closed, and swallows the rows below")


def _read(path: str, lines: Iterator[str]) -> Trace:
    header = _find_header(path, lines)
    rows, times = _split(lines, header.delimiter), _Times(header.delimiter)
    packets = array.array("q")
    largest_bytes = largest_line = 0
    line = header.line
    try:
        for row in rows:
            line += 1
            if line != header.line + rows.line_num:
                _check_line_breaks(header, row)
                line = header.line + rows.line_num
            if len(row) != len(header.names) or not row[header.time].strip():
                if not "".join(row).strip():
                    continue
                if len(row) != len(header.names):
                    _check_ragged(header, row)
            length = _length(row[header.length])
            packets.append(times.read(row[header.time]))
            packets.append(length)
            if length > largest_bytes:
                largest_bytes, largest_line = length, line
            if len(packets) > 2 * limits.TRACE_PACKETS:
                raise ConfigError(f"a trace may have at most {limits.TRACE_PACKETS:,} packets")
    except ConfigError as error:
        raise ConfigError(f"{path}, line {line}: {error}") from None
    except csv.Error as error:
        raise ConfigError(
            f"{path}, line {line + 1}: {error}; is a quotation mark not closed?"
        ) from None
    if not packets:
        raise ConfigError(f"{path} has a header but no packets")
    if times.marks and not times.unambiguous:
        raise ConfigError(
            f"{path}: the {times.doubtful_mark!r} in its times may mark decimals or thousands; "
            "export the times with six or nine decimals"
        )
    ordered = _in_order(path, np.frombuffer(packets, np.int64).reshape(-1, 2))
    return Trace(ordered, hashlib.sha256(ordered.data).hexdigest(), largest_bytes, largest_line)


def _in_order(path: str, packets: NDArray[np.int64]) -> NDArray[np.int64]:
    """Sorted by time, then by length, so that the order of the file's rows cannot matter."""
    if (packets[1:, 0] <= packets[:-1, 0]).any():
        packets = packets[np.lexsort((packets[:, 1], packets[:, 0]))]
    packets[:, 0] -= packets[0, 0]
    if (span_s := packets[-1, 0] / 1e9) > 366 * 86_400:
        raise ConfigError(
            f"{path} spans {span_s:,.0f} s, over a year; are relative and epoch times mixed?"
        )
    return packets
