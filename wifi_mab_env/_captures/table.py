"""The rows of a text export, as tshark, Wireshark and spreadsheets write them."""

import array
import csv
import re
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from .._support import limits
from .._support.checks import ConfigError, show
from .._support.text import open_text
from . import columns, timeline
from .cells import Numbers, read_length
from .clock import Clock
from .header import Header, find_header, split
from .options import TraceOptions
from .packets import Packets, check_count, may_exceed_limit

_LONGEST_LINE = 1 << 20
_SHORTEST_ROW_BYTES = 4
_MONTH_AND_DAY = re.compile(r"[^\W\d]+\.? +\d{1,2}")
_SUMMARIES = frozenset(
    spelling + colon
    for word in (
        *("total", "totals", "grand total", "subtotal", "sum", "average", "mean", "summe"),
        *("gesamt", "ergebnis", "gesamtergebnis", "mittelwert", "somme", "totale", "suma"),
    )
    for spelling in (word, word.capitalize(), word.title(), word.upper())
    for colon in ("", ":")
)


def read_table(path: str, options: TraceOptions) -> Packets:
    with open_text(path, unzip=True) as text:
        header, lines = find_header(path, _lines(path, text), options)
        if may_exceed_limit(path, _SHORTEST_ROW_BYTES):
            _check_number_of_lines(path, header)
        return _read(path, header, lines, options)


def _lines(path: str, text: TextIO) -> Iterator[str]:
    while line := text.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise ConfigError(f"{path} has a line of over {_LONGEST_LINE:,} characters")
        yield line


def _check_number_of_lines(path: str, header: Header) -> None:
    """Counting is far quicker than parsing."""
    count = -header.line
    with open_text(path, unzip=True) as text:
        while chunk := text.read(1 << 20):
            is_end = np.frombuffer(chunk.encode("utf-8", "replace"), np.uint8) == ord("\n")
            count += int(np.count_nonzero(is_end[1:] & ~is_end[:-1]))
            check_count(path, count)


def _check_ragged(header: Header, row: list[str]) -> None:
    """Let a row have more or fewer fields than the header only if ours cannot have moved."""
    last, n_columns = max(header.time, header.length), len(header.names)
    if len(row) > n_columns:
        safe_columns = (*columns.TIMES, *columns.LENGTHS, *columns.ROW_NUMBERS)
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


def _check_line_breaks(header: Header, row: list[str]) -> None:
    """Let quoted text run over several lines only if they cannot be rows of their own."""
    delimiter = re.escape(header.delimiter)
    numbers = re.compile(rf"""\n.*(\d["']?\s*{delimiter}|{delimiter}\s*["']?\d)""")
    if len(row) != len(header.names) or any(map(numbers.search, row)):
        raise ConfigError("a quotation mark is not closed, and swallows the rows below")


def _is_filler(header: Header, row: list[str]) -> bool:
    """An empty row or a comment, but not a row that begins with a spreadsheet's #N/A."""
    text = header.delimiter.join(row)
    is_comment = text.startswith("# ") or (len(row) == 1 and text.startswith("#"))
    return is_comment or not "".join(row).strip()


def _is_blank(row: list[str], *columns: int | None) -> bool:
    return not any(row[at].strip() for at in columns if at is not None and at < len(row))


def _check_for_summary(header: Header, row: list[str]) -> None:
    """A label and its figure may stand beside the table, in columns that the header leaves bare."""
    beside = max((at + 1 for at, name in enumerate(header.names) if name), default=len(row))
    beside = max(beside, header.time + 1, header.length + 1)
    for at, cell in enumerate(row):
        if cell in _SUMMARIES and (at < beside or _is_blank(row, at + 1)):
            raise ConfigError(f"the row {show(cell)} sums up others, and is no packet; delete it")


def _mend(header: Header, row: list[str]) -> None:
    """Join a date that tshark left unquoted, as in Mar 5, 2024, and check what is left."""
    at = header.time
    if header.delimiter == "," and len(row) > at + 1 and _MONTH_AND_DAY.fullmatch(row[at]):
        row[at : at + 2] = [f"{row[at]}, {row[at + 1]}"]
    if len(row) != len(header.names):
        _check_ragged(header, row)
        row += [""] * (len(header.names) - len(row))


def _row_number(cell: str) -> int:
    """Or -1, if the cell has no digits."""
    digits = cell if cell.isdecimal() else re.sub(r"[.,]0{1,2}$|\D", "", cell)
    return int(digits[:18]) if digits else -1


def _read(path: str, header: Header, lines: Iterator[str], options: TraceOptions) -> Packets:
    rows, packets = split(lines, header.delimiter), Packets(path, options, "numbers")
    times: Numbers | Clock | None = None
    numbers = array.array("q")
    line, n_columns, sources, destinations = header.line, len(header.names), *header.addresses
    try:
        for row in rows:
            line += 1
            if line != header.line + rows.line_num:
                _check_line_breaks(header, row)
                line = header.line + rows.line_num
            if len(row) != n_columns or not row[header.time].strip() or row[0][:1] == "#":
                if _is_filler(header, row):
                    continue
                if _is_blank(row, header.time, header.length):
                    if not _is_blank(row, header.number, *sources, *destinations):
                        packets.left_out["rows with neither a time nor a length"] += 1
                    continue
                _mend(header, row)
            if not _SUMMARIES.isdisjoint(row):
                _check_for_summary(header, row)
            length, time = read_length(row[header.length]), row[header.time]
            if times is None:
                times = Clock() if ":" in time else Numbers(header.delimiter, header.time_unit)
                packets.form = "clock" if ":" in time else "numbers"
            packets.add(line, times.read(time), length)
            if sources:
                packets.address(
                    tuple([row[at] for at in sources]), tuple([row[at] for at in destinations])
                )
            if header.number is not None:
                numbers.append(_row_number(row[header.number]))
            if line > limits.TRACE_PACKETS and len(packets) > limits.TRACE_PACKETS:
                break
    except ConfigError as error:
        raise ConfigError(f"{path}, line {line}: {error}") from None
    except csv.Error as error:
        raise ConfigError(
            f"{path}, line {line + 1}: {error}; is a quotation mark not closed?"
        ) from None
    check_count(path, len(packets))
    if times is None:
        raise ConfigError(f"{path} has a header but no packets")
    try:
        times.check_whole()
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    timeline.settle(packets, header, np.frombuffer(numbers, np.int64))
    return packets
