"""A user's table of the loss between radios: a list of pairs, or a matrix."""

import functools
import hashlib
import math
import re
import warnings
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._support import limits
from .._support.checks import ConfigError, show
from .._support.text import file_version
from .._support.types import Array
from . import sheets
from .fields import inside
from .parts import Bss
from .sheets import Sheet

OUT_OF_REACH_DB = 400.0
"""It stands for an infinite loss."""
_INFINITE = ("inf", "+inf", "infinity", "\N{INFINITY}")
_RADIO = re.compile(r"ap[ _]?(\d{1,9})|sta[ _]?(\d{1,9})[._,](\d{1,9})", re.ASCII)
_ROLES = {
    "from": re.compile("from|sender|tx|transmitter|source|src"),
    "to": re.compile("to|receiver|rx|destination|dst"),
    "loss": re.compile(r"(path[ _]?)?loss([ _]?(in )?[(\[]?db[)\]]?)?"),
}
_Entry = tuple[int, str, str, str]
"""The line, the sender, the receiver and the loss, as they are written."""


@dataclass(frozen=True)
class LossTable:
    path: str
    digest: str
    radios: tuple[str, ...] = field(compare=False)
    """Their names; none if the table has the scenario's radios in their order."""
    losses_db: Array = field(compare=False, repr=False)
    """[sender, receiver]; NaN where neither direction is given."""

    def __deepcopy__(self, memo: object) -> "LossTable":
        return self

    def between(self, bsss: Sequence[Bss]) -> Array:
        """`losses_db` for the radios of these BSSs: each AP, and then its stations."""
        numbers = {name: number for number, name in enumerate(_names(bsss))}
        if not self.radios:
            if len(self.losses_db) != len(numbers):
                raise ConfigError(
                    f"it has {len(self.losses_db):,} rows, and the scenario {len(numbers):,} radios"
                )
            return self.losses_db.copy()
        if unknown := [name for name in self.radios if name not in numbers]:
            raise ConfigError(f"the scenario has no {unknown[0]}; BSSs and stations count from 1")
        losses_db = np.full((len(numbers), len(numbers)), np.nan)
        own = [numbers[name] for name in self.radios]
        losses_db[np.ix_(own, own)] = self.losses_db
        return losses_db

    def check_fit(self, bsss: Sequence[Bss]) -> None:
        with inside(self.path):
            missing, names = np.triu(np.isnan(self.between(bsss)), 1), _names(bsss)
            for number, name in enumerate(names):
                if name.startswith("ap"):
                    ap = number
                elif missing[ap, number]:
                    raise ConfigError(f"it has no loss between {names[ap]} and {name}")
        if missing.any():
            one, other = np.unravel_index(missing.argmax(), missing.shape)
            warnings.warn(
                f"{self.path} has no loss for {missing.sum():,} pairs of radios, such as "
                f"{names[one]} and {names[other]}. They hear nothing of each other; inf says so",
                stacklevel=2,
            )


def _names(bsss: Sequence[Bss]) -> list[str]:
    return [
        f"sta{number}.{k}" if k else f"ap{number}"
        for number, bss in enumerate(bsss, 1)
        for k in range(1 + len(bss.stations))
    ]


@functools.lru_cache(maxsize=2 * limits.RADIOS)
def _radio(cell: str) -> str | None:
    """As the log of frames names it. An agent's name, such as sta_1_2, does too."""
    if match := _RADIO.fullmatch(cell.lower()):
        return f"ap{int(match[1])}" if match[1] else f"sta{int(match[2])}.{int(match[3])}"
    return None


def _is_loss(cell: str) -> bool:
    return sheets.is_number(cell) or cell.lower() in _INFINITE


def _pair_columns(names: list[str]) -> list[int]:
    """Those of the sender, the receiver and the loss, if there is one of each."""
    found = [[at for at, name in enumerate(names) if r.fullmatch(name)] for r in _ROLES.values()]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else []


def _is_header(names: list[str]) -> bool:
    return bool(_pair_columns(names)) or (len(names) > 2 and all(map(_radio, names[1:])))


def _named_entries(sheet: Sheet) -> Iterator[_Entry]:
    if pair_columns := _pair_columns(sheet.names):
        for line, cells in sheet.rows():
            sender, receiver, loss = (cells[at] for at in pair_columns)
            if sender or receiver or loss:
                yield line, sender, receiver, loss
        return
    # The header of a matrix may lack the corner above the rows' names.
    names = ["", *sheet.names] if _radio(sheet.names[0]) else sheet.names
    for line, (sender, *cells) in sheet._replace(names=names).rows():
        yield from ((line, sender, to, loss) for to, loss in zip(names[1:], cells, strict=True))


def _loss_db(numbers: sheets.Numbers, cell: str, line: int) -> float:
    if cell.lower() in ("", "nan", *_INFINITE):
        return OUT_OF_REACH_DB if cell.lower() in _INFINITE else math.nan
    loss_db = numbers.read(cell, "a loss in dB", line)
    if loss_db <= 0:
        raise ConfigError(
            f"line {line}: a loss must be above 0 dB; got {cell}. It is the power sent less the "
            "power received, and inf for radios that do not hear each other"
        )
    return min(loss_db, OUT_OF_REACH_DB)


def _named(sheet: Sheet) -> tuple[tuple[str, ...], Array]:
    numbers, radios = sheets.Numbers(sheet.delimiter), dict[str, int]()
    losses_db = np.full((limits.RADIOS, limits.RADIOS), np.nan)
    for line, *ends, cell in _named_entries(sheet):
        pair = []
        for end in ends:
            if (name := _radio(end)) is None:
                raise ConfigError(f"line {line}: {show(end)} is no radio, such as ap1 or sta1.2")
            pair.append(radios.setdefault(name, len(radios)))
        if len(radios) > limits.RADIOS:
            raise ConfigError(f"it names over {limits.RADIOS:,} radios")
        sender, receiver = pair
        if sender != receiver and not math.isnan(loss_db := _loss_db(numbers, cell, line)):
            if abs(losses_db[sender, receiver] - loss_db) > 0:
                raise ConfigError(f"line {line} gives a second loss from {ends[0]} to {ends[1]}")
            losses_db[sender, receiver] = loss_db
    if not radios:
        raise ConfigError("it has a header but no losses")
    order = [radios[name] for name in sorted(radios)]
    return tuple(sorted(radios)), losses_db[np.ix_(order, order)]


def _bare(sheet: Sheet) -> Array:
    numbers, rows = sheets.Numbers(sheet.delimiter), list(sheet.rows())
    for line, cells in rows:
        if len(cells) != len(rows):
            raise ConfigError(
                f"line {line} has {len(cells):,} losses, and the matrix {len(rows):,} rows. A list "
                "of pairs needs the header from,to,loss_db"
            )
    return np.array(
        [
            [
                math.nan if k == own else _loss_db(numbers, cell, line)
                for k, cell in enumerate(cells)
            ]
            for own, (line, cells) in enumerate(rows)
        ]
    )


@functools.lru_cache(maxsize=2)
def _read(path: str, version: Hashable) -> LossTable:
    lines = sheets.read_lines(path)
    with inside(path):
        if sheet := sheets.with_header(lines, _is_header):
            radios, losses_db = _named(sheet)
        elif sheet := sheets.without_header(lines, lambda cell: _is_loss(cell) or cell == "nan"):
            radios, losses_db = (), _bare(sheet)
        else:
            raise ConfigError(
                "expected the header from,to,loss_db, or a matrix of losses, whose header may "
                "name the radios: ap1, sta1.1 and so on"
            )
    losses_db = np.where(np.isnan(losses_db), losses_db.T, losses_db)
    digest = hashlib.sha256(repr(radios).encode() + losses_db.tobytes()).hexdigest()
    return LossTable(path, digest, radios, losses_db)


def read_loss_table(path: str) -> LossTable:
    return _read(path, file_version(path, "loss file", limits.TABLE_FILE_BYTES))
