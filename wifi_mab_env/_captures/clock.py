"""Times of day, with or without a date."""

import datetime
import re

from .._support.checks import ConfigError, show
from .cells import EXPORT_SECONDS

_DAY_S = 86_400
_CLOCK = re.compile(
    r"(|.{0,40}?[ T_])(\d{1,2}):([0-5]\d):([0-5]\d|60)(?:[.,](\d{1,30}))?"
    r"(?:\s*([AP]M)\b)?\s*([^\d.,:].{0,60})?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d):?(\d\d)?")
_DATE_FORMATS = ("%Y-%m-%d", "%Y/%m/%d", "%Y/%j", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y")
# Not strptime's %b, which follows the locale.
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def _day(date: str) -> int | None:
    """The day's number, if the date can mean only one day."""
    month_first = re.sub(r"^(\d+)[ -]([a-z]+)[ -]", r"\2 \1 ", date.lower())
    named = re.fullmatch(r"(\w{3})\w* +(\d+),? (\d{4})", month_first)
    if named and named[1] in _MONTHS:
        date = f"{named[3]}-{_MONTHS.index(named[1]) + 1}-{named[2]}"
    days = set()
    for form in _DATE_FORMATS:
        try:
            days.add(datetime.datetime.strptime(date, form).toordinal())
        except ValueError:
            continue
    return days.pop() if len(days) == 1 else None


def _offset_s(zone: str) -> int | None:
    if match := _OFFSET.fullmatch(zone):
        return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return 0 if zone in ("Z", "UTC", "GMT") else None


class Clock:
    """Reads nanoseconds since the first row's midnight.

    Only differences matter, so a date or a zone has to be understood only if it changes.
    """

    def __init__(self) -> None:
        self._shifts_s: dict[tuple[str, str], int] = {}
        self._previous_s: int | None = None
        self._midnights = 0
        self._has_fractions = self._has_ties = False

    def read(self, cell: str) -> int:
        match = _CLOCK.fullmatch(cell.strip())
        if not match or int(match[2]) > (12 if match[6] else 23):
            raise ConfigError(
                "the time must be a number of seconds in every row, or a clock time such as "
                f"14:05:09.001 in every row; got {show(cell)}. {EXPORT_SECONDS}"
            )
        date, hour, minute, second, fraction, half, zone = match.groups("")
        hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
        time_s = hours * 3600 + int(minute) * 60 + int(second)
        if (date, zone) not in self._shifts_s:
            self._shifts_s[date, zone] = self._shift_s(date, zone)
        if not date and self._previous_s is not None:
            step_s = time_s - self._previous_s
            # Rows that are slightly out of order may also cross midnight backwards.
            self._midnights += (step_s < -_DAY_S / 2) - (step_s > _DAY_S - 3600)
        self._has_fractions |= bool(fraction)
        self._has_ties |= time_s == self._previous_s
        self._previous_s = time_s
        time_s += self._shifts_s[date, zone] + self._midnights * _DAY_S
        if abs(time_s) > 10_000 * _DAY_S:
            raise ConfigError(f"the time {show(cell)} is decades away from the first row's")
        return time_s * 10**9 + int(fraction[:9].ljust(9, "0"))

    def _shift_s(self, date: str, zone: str) -> int:
        first_date, first_zone = next(iter(self._shifts_s), (date, zone))
        shift_s = 0
        for first, this, read, scale in (
            (first_date.strip(" T_,"), date.strip(" T_,"), _day, _DAY_S),
            (first_zone, zone, _offset_s, -1),
        ):
            if first != this:
                start, end = read(first), read(this)
                if start is None or end is None:
                    raise ConfigError(
                        f"cannot tell how far {show(this)} is from {show(first)} in the first "
                        f"row. {EXPORT_SECONDS}"
                    )
                shift_s += (end - start) * scale
        return shift_s

    def check_whole(self) -> None:
        if self._has_ties and not self._has_fractions:
            raise ConfigError(
                "its times have been rounded to whole seconds, as spreadsheets do; export it again"
            )
