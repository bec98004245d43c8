"""Tables of numbers in text files, as spreadsheets and scripts write them."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .._captures.columns import plain_name
from .._captures.header import split
from .._support import limits
from .._support.checks import ConfigError, show
from .._support.text import open_text

Lines = list[tuple[int, str]]
"""Those that are not empty, each with its number."""
_DELIMITERS = ("\t", ";", ",", "|", " ")
_LINES_ABOVE_HEADER = 100
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def read_lines(path: str) -> Lines:
    with open_text(path, unzip=True) as file:
        text = file.read(limits.TABLE_FILE_BYTES + 1)
    if len(text) > limits.TABLE_FILE_BYTES:
        raise ConfigError(f"{path} unpacks to over {limits.TABLE_FILE_BYTES:,} bytes")
    # DOS tools end a file with Ctrl-Z, and typesetters have a minus of their own.
    lines = text.rstrip("\x1a").replace("\N{MINUS SIGN}", "-").split("\n")
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip()]


def is_comment(line: str) -> bool:
    """A row that begins with a spreadsheet's #N/A or #REF! is none."""
    return line.lstrip().startswith("#") and not re.match(r"\s*#(N/A|[A-Z/0]+[!?])", line)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _cells(line: str, delimiter: str) -> list[str]:
    """Without the empty ones at the end."""
    try:
        cells = [cell.strip() for cell in next(split([line], delimiter), [])]
    except csv.Error as error:
        raise ConfigError(str(error)) from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


class Sheet(NamedTuple):
    names: list[str]
    """Empty if it has no header."""
    delimiter: str
    lines: Lines

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The cells of each row with its line, padded to the header's width."""
        for number, line in self.lines:
            if not is_comment(line) and (cells := _cells(line, self.delimiter)):
                if self.names and len(cells) > len(self.names):
                    raise ConfigError(
                        f"line {number} has {len(cells)} fields and the header {len(self.names)}; "
                        "does it hold an unquoted separator or decimal comma?"
                    )
                yield number, cells + [""] * (len(self.names) - len(cells))


def with_header(lines: Lines, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """A title may stand above the header, but no row of numbers."""
    for at, (number, line) in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            names = list(map(plain_name, _cells(line.lstrip("# "), delimiter)))
            if is_header(names):
                sheet = Sheet(names, delimiter, lines[at + 1 :])
                for above, cells in Sheet([], delimiter, lines[:at]).rows():
                    if len(cells) == len(names) and is_number(cells[-1]):
                        raise ConfigError(f"line {above} stands above the header on line {number}")
                return sheet
    return None


def without_header(lines: Lines, is_value: Callable[[str], bool] = is_number) -> Sheet | None:
    """If its first row is two or more values."""
    first = next((line for _, line in lines if not is_comment(line)), "")
    for delimiter in _DELIMITERS:
        cells = _cells(first, delimiter)
        if len(cells) > 1 and all(map(is_value, cells)):
            return Sheet([], delimiter, lines)
    return None


class Numbers:
    """Reads the numbers of one file, which may have decimal points or decimal commas."""

    def __init__(self, delimiter: str) -> None:
        self._marks: set[str] = set()
        # The mark that this kind of file could also use to set thousands apart.
        self._doubtful_mark = "." if delimiter == ";" else ","
        self._is_decimal = False

    def read(self, cell: str, what: str, line: int) -> float:
        if not is_number(cell):
            raise ConfigError(f"line {line}: {what} must be a number; got {show(cell)}")
        if mark := "," if "," in cell else "." if "." in cell else "":
            self._marks.add(mark)
            self._is_decimal |= mark != self._doubtful_mark or not _THOUSANDS.fullmatch(cell)
        if len(self._marks) > 1:
            raise ConfigError(f"line {line}: {cell} mixes decimal points and commas with others")
        return float(cell.replace(",", "."))

    def check_whole(self) -> None:
        if self._marks and not self._is_decimal:
            raise ConfigError(
                f"the {self._doubtful_mark!r} in its numbers may mark decimals or thousands; "
                "write them with no thousands separator, and not with three decimals"
            )
