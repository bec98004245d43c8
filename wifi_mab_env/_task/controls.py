"""What a learner can choose. Each function writes a value into its BSS's `state.SETTINGS`."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .._core.state import NEVER, OFF_LIST, Network
from .._numba import Record, inlined
from .._support import checks, limits
from . import numbering
from .dispatch import one_of


class Band(NamedTuple):
    """What a task needs to know of the scenario."""

    spatial: bool
    n_channels: int
    cw_min: int
    cw_max: int
    mpdu_bytes: int
    max_ampdu_bytes: int


class Control(NamedTuple):
    apply: Callable[[Network, Record, float], None]
    check: Callable[[str, Any, Band], Any]
    """Returns one value, or says what is wrong with it."""
    defaults: Callable[[Band], Sequence[Any]]
    needs_places: bool = False
    changes_delivery: bool = False
    """Whether it decides how much a cycle delivers, which the reward `cycle-time` cannot see."""
    between: str | None = None
    """What a continuous action gives between two listed values: `REAL`, `WHOLE` or `DOUBLING`.
    With None it gives only listed ones."""


REAL, WHOLE, DOUBLING = "any number", "whole numbers", "whole numbers, evenly in their logarithm"
# Rows of a learner's `levels`: the values of its next action, their places in the controls' lists
# from 0 to 1, and the places of the action that it has played.
VALUES, PLACES, PLAYED_PLACES = range(3)
_MOST_CHANNELS = 16


def as_number(option: tuple[Any, ...]) -> float:
    """One of `Problem.options`, as `apply` takes it."""
    if len(option) == 1:
        return float(option[0])
    channels, primary = option
    return float(numbering.width_of(channels) * _MOST_CHANNELS + primary - 1)


@inlined
def _channels(net: Network, settings: Record, value: float) -> None:
    settings.width, settings.primary = divmod(int(value), _MOST_CHANNELS)


@inlined
def _cw(net: Network, settings: Record, value: float) -> None:
    settings.cw = int(value)


@inlined
def _tx_power(net: Network, settings: Record, value: float) -> None:
    settings.tx_power_dbm = value


@inlined
def _obss_pd(net: Network, settings: Record, value: float) -> None:
    settings.obss_pd_dbm = value


@inlined
def _cca(net: Network, settings: Record, value: float) -> None:
    settings.cca_dbm = value


@inlined
def _mcs(net: Network, settings: Record, value: float) -> None:
    settings.mcs = int(value)


@inlined
def _ampdu_bytes(net: Network, settings: Record, value: float) -> None:
    settings.ampdu_bytes = int(value)
    settings.ampdu_mpdus = int(value) // net.rules.mpdu_bytes


@inlined
def _rts_cts(net: Network, settings: Record, value: float) -> None:
    settings.rts_threshold_bytes = net.rules.rts_threshold_bytes if value else NEVER


@inlined
def _station_cw(net: Network, settings: Record, value: float) -> None:
    settings.station_cw = int(value)


def _is_window(name: str, value: Any, band: Band) -> int:
    return checks.integer(name, value, 1, numbering.ALL_WINDOWS[-1])


def _windows(band: Band) -> Sequence[int]:
    return numbering.windows(band.cw_min, band.cw_max)


def _ampdu_sizes(band: Band) -> Sequence[int]:
    """One MPDU, and then the scenario's limit with an eighth, a quarter and a half of it."""
    sizes = (band.max_ampdu_bytes >> halvings for halvings in (3, 2, 1, 0))
    return [band.mpdu_bytes, *(size for size in sizes if size >= 2 * band.mpdu_bytes)]


CONTROLS = {
    "channels": Control(
        _channels,
        lambda name, value, band: numbering.checked_allocation(value, band.n_channels),
        lambda band: numbering.allocations(band.n_channels),
    ),
    "cw": Control(_cw, _is_window, _windows, between=DOUBLING),
    "tx_power_dbm": Control(
        _tx_power,
        lambda name, value, band: checks.number(name, value, *limits.TX_POWER_DBM),
        lambda band: (5, 10, 15, 20),
        between=REAL,
    ),
    "obss_pd_dbm": Control(
        _obss_pd,
        lambda name, value, band: checks.number(name, value, *limits.OBSS_PD_DBM),
        lambda band: (-82, -77, -72, -67, -62),
        needs_places=True,
        between=REAL,
    ),
    "mcs": Control(
        _mcs,
        lambda name, value, band: checks.integer(name, value, 0, 11),
        lambda band: range(12),
        changes_delivery=True,
    ),
    "ampdu_bytes": Control(
        _ampdu_bytes,
        lambda name, value, band: checks.integer(name, value, band.mpdu_bytes, limits.AMPDU_BYTES),
        _ampdu_sizes,
        changes_delivery=True,
        between=DOUBLING,
    ),
    "rts_cts": Control(
        _rts_cts, lambda name, value, band: checks.flag(name, value), lambda band: (False, True)
    ),
    "station_cw": Control(_station_cw, _is_window, _windows, needs_places=True, between=DOUBLING),
    "cca_dbm": Control(
        _cca,
        lambda name, value, band: checks.number(name, value, *limits.CCA_DBM),
        lambda band: (-82, -77, -72, -67, -62),
        needs_places=True,
        between=REAL,
    ),
}

_apply = one_of([control.apply for control in CONTROLS.values()])


@inlined
def apply(net: Network, learner: Record, settings: Record, action: int) -> None:
    """With `OFF_LIST` added, the action is only the nearest to the learner's `levels`."""
    learner.action, learner.off_list = action % OFF_LIST, action >= OFF_LIST
    for k in range(len(net.controls)):
        value = net.options[net.actions[learner.action, k]]
        if learner.off_list:
            value = net.levels[learner.index, VALUES, k]
            net.levels[learner.index, PLAYED_PLACES, k] = net.levels[learner.index, PLACES, k]
        _apply(net.controls[k].kind, net, settings, value)
    settings.changed = True
