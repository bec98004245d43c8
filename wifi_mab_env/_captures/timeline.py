"""What a table's time column means, and whether every row is a packet.

These faults show only in the whole column: each single row looks right.
"""

import numpy as np
from numpy.typing import NDArray

from .._support.checks import ConfigError
from . import columns
from .cells import LONGEST_TIME_S
from .header import Header
from .packets import Packets

_LONGEST_GAP_NS = 10_000 * 10**9
_FEW_ROWS = 5


def settle(packets: Packets, header: Header, numbers: NDArray[np.int64]) -> None:
    """Turn the times of `packets` into times since a common start, or refuse them."""
    _check_for_totals(packets, numbers)
    is_clock = packets.form == "clock"
    ascending = np.argsort(numbers, kind="stable")
    is_numbered = len(numbers) > 1 and bool(np.diff(numbers[ascending]).all())
    order = ascending if is_numbered else slice(None)
    times = packets.rows[:, 0]
    meaning = packets.options.times
    if meaning is None and header.time_name in columns.GAPS:
        meaning = "since-previous"
        if header.time_name == "frame.time_delta" and (np.diff(numbers[ascending]) > 1).any():
            raise ConfigError(
                f"{packets.path}: frame.time_delta counts from packets that a filter left out; "
                "export frame.time_relative"
            )
    if meaning is None:
        if not is_clock and header.time_name not in columns.ABSOLUTE_TIMES:
            _check_for_gaps(packets, times[order], is_numbered)
    elif meaning != "absolute":
        if is_clock or np.abs(times).sum(dtype=float) > LONGEST_TIME_S * 1e9:
            raise ConfigError(f'{packets.path}: its times are no gaps; set times = "absolute"')
        gaps = times[order].copy()
        times[order] = np.cumsum(gaps) - (gaps if meaning == "until-next" else 0)
        if meaning == "until-next":
            packets.last_gap_ns = max(0, int(gaps[-1]))


def _check_for_totals(packets: Packets, numbers: NDArray[np.int64]) -> None:
    rows = packets.rows
    if (numbers < 0).any() and (numbers >= 0).any():
        raise ConfigError(
            f"{packets.path}, line {packets.places[int(np.argmin(numbers))]}: the row has no "
            "packet number, unlike others. If it holds totals, delete it"
        )
    for at, others in ((-1, rows[:-1]), (0, rows[1:])):
        time, length = rows[at]
        if len(others) < 2 or length != others[:, 1].sum():
            continue
        # Among a few rows a length may be the others' sum by chance, so the time must agree.
        times = others[:, 0]
        if len(others) >= 10 or (time > 0 and time in (times.sum(), times.max(), np.ptp(times))):
            raise ConfigError(
                f"{packets.path}, line {packets.places[at]}: its length is the total of all other "
                "rows, so it is no packet; delete it"
            )


def _rises_steadily(times: NDArray[np.int64]) -> bool:
    """Whether the rank correlation with the order of the rows is high."""
    ranks = np.searchsorted(np.sort(times), times)
    return bool(np.corrcoef(ranks, np.arange(len(times)))[0, 1] > 0.89)


def _looks_like_gaps(times: NDArray[np.int64], is_numbered: bool) -> bool:
    if len(times) < 2 or times.min() > _LONGEST_GAP_NS:
        return False
    steps = np.diff(times)
    if len(times) > 2 and times[1] > 0 and not steps[1:].any():
        return True  # A constant rate.
    if np.count_nonzero(steps < 0) <= 0.05 * np.count_nonzero(steps) or _rises_steadily(times):
        return False
    # Rows that were sorted by another column have their one zero further down.
    is_shuffled = times[0] > 0 and np.count_nonzero(times == 0) == 1
    is_reversed = len(times) >= _FEW_ROWS and bool((steps < 0).all())
    return is_numbered or not (is_shuffled or is_reversed)


def _check_for_gaps(packets: Packets, times: NDArray[np.int64], is_numbered: bool) -> None:
    if _looks_like_gaps(times, is_numbered):
        doubt = (
            f"{packets.path}: its times do not rise from row to row, so they look like gaps, such "
            "as Wireshark's \"Seconds Since Previous Packet\". Set the flow's times to "
            '"since-previous" or "until-next" if they are, and to "absolute" if they are not'
        )
        if len(times) >= _FEW_ROWS or (is_numbered and len(times) > 3):
            raise ConfigError(doubt)
        packets.warnings.append(doubt)
