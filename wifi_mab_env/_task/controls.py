"""What a learner can choose. Each function writes a value into its row of `state.SETTINGS`."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .._core.spatial.records import AIFSN, CW, TXOP_LIMIT_US
from .._core.state import NEVER, NOBODY, OFF_LIST, Network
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
    apply: Callable[[Network, Record, float], None] | tuple[int, int]
    """Or the category and the parameter that it sets in `net.edca`."""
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


@inlined
def _transmit(net: Network, settings: Record, value: float) -> None:
    settings.transmit = value > 0


def _is_flag(name: str, value: Any, band: Band) -> bool:
    return checks.flag(name, value)


def _is_window(name: str, value: Any, band: Band) -> int:
    return checks.integer(name, value, 1, numbering.ALL_WINDOWS[-1])


def _windows(band: Band) -> Sequence[int]:
    return numbering.windows(band.cw_min, band.cw_max)


def _ampdu_sizes(band: Band) -> Sequence[int]:
    """One MPDU, and then the scenario's limit with an eighth, a quarter and a half of it."""
    sizes = (band.max_ampdu_bytes >> halvings for halvings in (3, 2, 1, 0))
    return [band.mpdu_bytes, *(size for size in sizes if size >= 2 * band.mpdu_bytes)]


def _edca_controls(category: int, name: str) -> dict[str, Control]:
    return {
        f"cw_{name}": Control(
            (category, CW),
            _is_window,
            lambda band: numbering.windows(4, 1024),
            needs_places=True,
            between=DOUBLING,
        ),
        f"aifsn_{name}": Control(
            (category, AIFSN),
            lambda name, value, band: checks.integer(name, value, 1, 15),
            lambda band: (2, 3, 5, 7),
            needs_places=True,
            between=WHOLE,
        ),
        f"txop_{name}_us": Control(
            (category, TXOP_LIMIT_US),
            lambda name, value, band: checks.number(name, value, 0, 1e6),
            lambda band: (0, 1024, 2080, 4096),
            needs_places=True,
            changes_delivery=True,
            between=WHOLE,
        ),
    }


EDCA_CONTROLS = {
    name: control
    for category in enumerate(("vo", "vi", "be", "bk"))
    for name, control in _edca_controls(*category).items()
}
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
    "rts_cts": Control(_rts_cts, _is_flag, lambda band: (False, True)),
    "station_cw": Control(_station_cw, _is_window, _windows, needs_places=True, between=DOUBLING),
    "cca_dbm": Control(
        _cca,
        lambda name, value, band: checks.number(name, value, *limits.CCA_DBM),
        lambda band: (-82, -77, -72, -67, -62),
        needs_places=True,
        between=REAL,
    ),
    "transmit": Control(_transmit, _is_flag, lambda band: (False, True), needs_places=True),
    **EDCA_CONTROLS,
}

_WRITERS = [control.apply for control in CONTROLS.values() if callable(control.apply)]
_apply = one_of(_WRITERS)


def row_of(name: str, of_station: bool) -> dict[str, int]:
    """The fields of `state.CONTROL` that say what it sets. A station's `cw` is a station's."""
    apply = CONTROLS["station_cw" if of_station and name == "cw" else name].apply
    if callable(apply):
        return {"kind": _WRITERS.index(apply)}
    return {"kind": NOBODY, "category": apply[0], "parameter": apply[1]}


@inlined
def apply(net: Network, learner: Record, settings: Record, action: int) -> None:
    """With `OFF_LIST` added, the action is only the nearest to the learner's `levels`."""
    learner.action, learner.off_list = action % OFF_LIST, action >= OFF_LIST
    for k in range(len(net.controls)):
        control, value = net.controls[k], net.options[net.actions[learner.action, k]]
        if learner.off_list:
            value = net.levels[learner.index, VALUES, k]
            net.levels[learner.index, PLAYED_PLACES, k] = net.levels[learner.index, PLACES, k]
        if control.kind == NOBODY:
            net.edca[settings.index, control.category, control.parameter] = value
        else:
            _apply(control.kind, net, settings, value)
    settings.changed = True
