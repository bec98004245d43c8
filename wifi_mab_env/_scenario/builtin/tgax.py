"""The residential and enterprise layouts of IEEE 802.11 TGax, with learners among legacy BSSs."""

import itertools
from collections.abc import Sequence
from random import Random
from typing import Any

from ..._support import checks, limits
from ..flow import Flow
from ..parts import Bss, Station, Wall
from .entry import Builtin, Size

_STATION_DBM = 15
_APARTMENT_M, _STOREY_M, _OFFICE_M = 10, 3, 20
_RULES = {
    "medium": "spatial",
    "bonding": "dynamic",
    "rate_control": "sinr",
    "duration_s": 30,
    "task": {
        "controls": ["channels", "tx_power_dbm", "obss_pd_dbm"],
        "features": ["occupancy", "failure_rate", "goodput", "signal", "interference", "constant"],
        "reward": "goodput",  # Legacy neighbours are not in the score.
        "interval_ms": 10,
    },
}


def _walls(xs: Sequence[float], ys: Sequence[float]) -> list[Wall]:
    """A grid of rooms, with its outer walls."""
    return [
        *(Wall((x, ys[0]), (x, ys[-1])) for x in xs),
        *(Wall((xs[0], y), (xs[-1], y)) for y in ys),
    ]


def _near(rng: Random, x: float, y: float, z: float) -> tuple[float, float, float]:
    """A place in the square of 10 m whose corner is (x, y), clear of its edges."""
    return round(x + rng.uniform(0.1, 9.9), 2), round(y + rng.uniform(0.1, 9.9), 2), z


def _bsss(
    rng: Random,
    cells: list[Any],
    stations: int,
    learners: int,
    at_random: bool,
) -> list[Bss]:
    """A saturated BSS on a random channel in each cell. The learners come first."""
    checks.integer("the number of radios", len(cells) * (1 + stations), 2, limits.RADIOS)
    rng.shuffle(cells)
    return [
        Bss(
            tuple(
                Station((Flow("full"),), position_m=_near(rng, x, y, z), tx_power_dbm=_STATION_DBM)
                for _ in range(stations)
            ),
            learning=k < learners,
            channels=(rng.randint(1, 4),),
            position_m=_near(rng, x, y, z) if at_random else (x + 5, y + 5, z),
        )
        for k, (x, y, z) in enumerate(cells)
    ]


def _apartments(
    rng: Random,
    duration_s: float,
    floors: int,
    columns: int,
    rows: int,
    stations: int,
    learners: int,
) -> list[Bss | Wall]:
    xs, ys = ([_APARTMENT_M * k for k in range(n + 1)] for n in (columns, rows))
    heights = [_STOREY_M * (floor + 0.5) for floor in range(floors)]
    cells = list(itertools.product(xs[:-1], ys[:-1], heights))
    return [*_bsss(rng, cells, stations, learners, at_random=True), *_walls(xs, ys)]


def _office(
    rng: Random, duration_s: float, columns: int, rows: int, stations: int, learners: int
) -> list[Bss | Wall]:
    xs, ys = ([_OFFICE_M / 2 * k for k in range(2 * n + 1)] for n in (columns, rows))
    cells = list(itertools.product(xs[:-1], ys[:-1], [0.0]))
    return [*_bsss(rng, cells, stations, learners, at_random=False), *_walls(xs[::2], ys[::2])]


def _sizes(columns: int, rows: int) -> dict[str, Size]:
    return {
        "columns": Size(columns, 1, 100),
        "rows": Size(rows, 1, 100),
        "stations": Size(2, 1, limits.STATIONS_PER_BSS),
        "learners": Size(4, 0, limits.BSSS),
    }


SCENARIOS = {
    "apartments": Builtin(
        _apartments,
        "TGax residential: four learners among 20 apartments on a floor",
        _RULES | {"path_loss": "tgax-residential"},
        {"floors": Size(1, 1, 100), **_sizes(10, 2)},
    ),
    "office": Builtin(
        _office,
        "TGax enterprise: four learners among the 32 APs of eight offices",
        _RULES | {"path_loss": "tgax-enterprise"},
        _sizes(4, 2),
    ),
}
