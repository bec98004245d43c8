"""The numbers in a text export."""

import decimal
import re

from .._support.checks import ConfigError, show
from .options import NS_DIGITS

EXPORT_SECONDS = (
    "In Wireshark, choose View > Time Display Format > Seconds Since First Captured Packet"
)
LONGEST_TIME_S = 4_000_000_000
_TIME = re.compile(r"[+-]?(\d{1,20}([.,]\d{0,30})?|[.,]\d{1,30})([eE][+-]?\d{1,2})?", re.ASCII)
_LENGTH = re.compile(r"\+?(\d{1,18})([.,](0|00|0{4,}))?", re.ASCII)
_SCIENTIFIC = re.compile(r"(\d)[.,](\d{0,30})[eE]\+?(\d{1,2})", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


class Numbers:
    """Reads plain times exactly, in nanoseconds: a float would round those counted from 1970."""

    def __init__(self, delimiter: str, unit: str) -> None:
        self.ns_digits = NS_DIGITS[unit]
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
        if (
            len(fraction) <= self.ns_digits
            and len(whole) <= 20
            and digits.isdigit()
            and digits.isascii()
        ):
            time_ns: int = int(digits) * 10 ** (self.ns_digits - len(fraction))
        elif _TIME.fullmatch(cell := cell.strip()):
            if "e" in cell.lower() and len(cell) < 20 and float(cell.replace(",", ".")) > 1e8:
                raise ConfigError(
                    f"the time {cell} has been rounded by a spreadsheet; export it again"
                )
            time_ns = round(decimal.Decimal(cell.replace(",", ".")).scaleb(self.ns_digits))
        else:
            raise ConfigError(
                f"the time must be a number of seconds in every row, or a clock time in every "
                f"row; got {show(cell)}. {EXPORT_SECONDS}"
            )
        if abs(time_ns) > LONGEST_TIME_S * 10**9:
            raise ConfigError(
                f"the time must be at most {LONGEST_TIME_S:,} s; got {cell}. "
                "If it is not in seconds, set time_unit"
            )
        return time_ns

    def check_whole(self) -> None:
        if self.marks and not self.unambiguous:
            raise ConfigError(
                f"the {self.doubtful_mark!r} in its times may mark decimals or thousands; "
                "export the times with six or nine decimals"
            )


def read_length(cell: str) -> int:
    if cell.isdigit() and cell.isascii() and len(cell) < 19:
        length = int(cell)
    elif match := _LENGTH.fullmatch(cell.strip()):
        length = int(match[1])
    elif (match := _SCIENTIFIC.fullmatch(cell.strip())) and int(match[3]) < 18:
        # As numpy.savetxt writes it. With too few digits, a spreadsheet has rounded it.
        digits, places = match[2], int(match[3])
        is_exact = len(digits) >= places and not digits[places:].strip("0")
        length = int(match[1] + digits[:places]) if is_exact else 0
    else:
        length = 0
    if length == 0:
        raise ConfigError(
            f"the length must be a whole number of bytes above 0, with no thousands separator; "
            f"got {show(cell)}"
        )
    return length
