"""Where a text export begins, and which of its columns are read."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .._support.checks import ConfigError, show
from . import columns
from .options import NS_DIGITS, TraceOptions

_DELIMITERS = ("\t", ";", ",", "|", " ")
_LINES_ABOVE_HEADER = 100
_ROW_OF_NUMBERS = re.compile(r"""["']?[\d.]+["']?[\t;,|]["']?\d""")
_A_LENGTH = re.compile(r"\+?[1-9]\d*(\.0*|\.\d*e\+?\d+)?")
_A_TIME = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?|.*\d:\d\d:\d\d.*")


class Header(NamedTuple):
    """`line` is the last one above the rows, and columns count from 0."""

    line: int
    delimiter: str
    names: list[str]
    time: int
    length: int
    number: int | None
    addresses: tuple[list[int], list[int]]
    time_name: str
    time_unit: str


def split(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip(" \n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _names(line: str, delimiter: str) -> list[str]:
    try:
        cells: list[str] = next(split([line.lstrip("# ")], delimiter), [])
    except csv.Error:
        return []
    return [columns.plain_name(cell) for cell in cells]


def _find(names: list[str], given: str | int | None, known: tuple[str, ...] = ()) -> int | None:
    if isinstance(given, int):
        return given - 1 if given <= len(names) else None
    wanted = known if given is None else (columns.plain_name(given),)
    for spellings in (names, [columns.without_unit(name)[0] for name in names]):
        for name in wanted:
            if name in spellings:
                return spellings.index(name)
    return None


def _address_columns(names: list[str], options: TraceOptions) -> tuple[list[int], list[int]]:
    found = []
    for key, known in (
        ("source_column", columns.SOURCES),
        ("destination_column", columns.DESTINATIONS),
    ):
        if (given := getattr(options, key)) is None:
            found.append([names.index(name) for name in known if name in names])
        elif (at := _find(names, given)) is None:
            raise ConfigError(f"{key} is {show(given)}, and there is no such column")
        else:
            found.append([at])
    if all(found):
        return found[0], found[1]
    if options.station_address is not None:
        raise ConfigError(
            "station_address needs the packets' sources and destinations. Export them "
            "(-e ip.src -e ip.dst), or set source_column and destination_column"
        )
    return [], []


def _header(
    line: int, delimiter: str, names: list[str], time: int, length: int, options: TraceOptions
) -> Header:
    if time == length:
        raise ConfigError("time_column and length_column are the same column")
    for at, given in ((time, options.time_column), (length, options.length_column)):
        if names.count(names[at]) > 1 and not isinstance(given, int):
            raise ConfigError(f"two columns are named {names[at]}")
    name, unit = columns.without_unit(names[time])
    unit = options.time_unit or (unit if unit in NS_DIGITS else None) or "s"
    number, addresses = _find(names, None, columns.ROW_NUMBERS), _address_columns(names, options)
    return Header(line, delimiter, names, time, length, number, addresses, name, unit)


def _as_header(number: int, line: str, options: TraceOptions) -> Header | None:
    for delimiter in _DELIMITERS:
        names = _names(line, delimiter)
        time = _find(names, options.time_column, columns.TIMES)
        length = _find(names, options.length_column, columns.LENGTHS)
        if time is None or length is None:
            continue
        # Words of a title are also set apart by spaces, so a header must show that it is one.
        if delimiter != " " or "." in names[time] or options.time_column or len(names) == 2:
            return _header(number, delimiter, names, time, length, options)
    return None


def _as_first_row(number: int, line: str, above: str, options: TraceOptions) -> Header | None:
    """With numbered columns the rows are known by their look, and a header is optional."""
    for delimiter in _DELIMITERS:
        cells = [] if line.lstrip().startswith("#") else _names(line, delimiter)
        time, length = _find(cells, options.time_column), _find(cells, options.length_column)
        if time is None or length is None:
            continue
        if _A_LENGTH.fullmatch(cells[length]) and _A_TIME.fullmatch(cells[time]):
            names = _names(above, delimiter)
            names = names if len(names) == len(cells) else [""] * len(cells)
            return _header(number - 1, delimiter, names, time, length, options)
    return None


def _first_row_among(lines: list[str], header: Header, numbered: bool) -> int | None:
    """The number of the first line that is no title, but a packet that would be lost."""
    for number, line in enumerate(lines, 1):
        if _ROW_OF_NUMBERS.match(line):
            return number
        cells = [] if line.lstrip().startswith("#") else _names(line, header.delimiter)
        if len(cells) == len(header.names):
            ours = [cell for cell in (cells[header.time], cells[header.length]) if cell]
            # Above a header, one figure alone may be part of a title.
            fewest = 1 if numbered else 2
            if len(ours) >= fewest and all(map(_A_TIME.fullmatch, ours)):
                return number
    return None


def find_header(
    path: str, lines: Iterator[str], options: TraceOptions
) -> tuple[Header, Iterator[str]]:
    """The header, and the lines below it."""
    numbered = isinstance(options.time_column, int) and isinstance(options.length_column, int)
    skipped: list[str] = []
    above = ""
    for number, line in enumerate(itertools.islice(lines, _LINES_ABOVE_HEADER), 1):
        try:
            if numbered:
                header = _as_first_row(number, line, above, options)
            else:
                header = _as_header(number, line, options)
        except ConfigError as error:
            raise ConfigError(f"{path}, line {number}: {error}") from None
        if header and (data_line := _first_row_among(skipped, header, numbered)):
            fault = f"stands above the header on line {number}; move the header to the top"
            fault = "lacks a time, or a length above 0" if numbered else fault
            raise ConfigError(f"{path}, line {data_line}: a row of numbers {fault}")
        if header:
            return header, itertools.chain([line], lines) if numbered else lines
        skipped.append(line)
        above = line if line.strip() else above
    if numbered:
        raise ConfigError(
            f"{path}: none of the first {_LINES_ABOVE_HEADER} lines has a time in column "
            f"{options.time_column} and a length in column {options.length_column}"
        )
    raise ConfigError(
        f"{path}: no header in the first {_LINES_ABOVE_HEADER} lines names a time and a length, "
        f"such as {options.time_column or 'frame.time_relative'} and "
        f"{options.length_column or 'frame.len'}. Set the flow's time_column and length_column to "
        "their names, or to their numbers from 1. tshark writes a header when given -E header=y"
    )
