"""What a learner can choose. Each function writes a value into its row of `state.SETTINGS`."""

from collections.abc import Sequence
from typing import Any

from .._core.spatial.records import AIFSN, CW, TXOP_LIMIT_US
from .._core.state import NEVER, OFF_LIST, Network
from .._numba import Record, inlined
from .._support import checks, limits
from . import eht_controls, numbering
from .abilities import Abilities
from .control import DOUBLING, OF_EDCA, OF_EHT, REAL, WHOLE, Control, Target
from .dispatch import one_of

# Rows of a learner's `levels`: the values of its next action, their places in the controls' lists
# from 0 to 1, and the places of the action that it has played.
VALUES, PLACES, PLAYED_PLACES = range(3)


def as_number(option: tuple[Any, ...]) -> float:
    """One of `Problem.options`, as `apply` takes it."""
    if len(option) == 1 and isinstance(option[0], tuple):  # Some bands, as a mask.
        return float(sum(1 << band - 1 for band in option[0]))
    if len(option) == 1:
        return float(option[0])
    channels, primary = option
    return float(numbering.width_of(channels) * numbering.MOST_CHANNELS + primary - 1)


@inlined
def _channels(net: Network, settings: Record, value: float) -> None:
    settings.width, settings.primary = divmod(int(value), numbering.MOST_CHANNELS)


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
    settings.ampdu_mpdus = max(1, int(value) // net.rules.mpdu_bytes)


@inlined
def _rts_cts(net: Network, settings: Record, value: float) -> None:
    settings.rts_threshold_bytes = net.rules.rts_threshold_bytes if value else NEVER


@inlined
def _station_cw(net: Network, settings: Record, value: float) -> None:
    settings.station_cw = int(value)


@inlined
def _transmit(net: Network, settings: Record, value: float) -> None:
    settings.transmit = value > 0


def _is_flag(name: str, value: Any, can: Abilities) -> bool:
    return checks.flag(name, value)


def _is_window(name: str, value: Any, can: Abilities) -> int:
    return checks.integer(name, value, 1, numbering.ALL_WINDOWS[-1])


def _windows(can: Abilities) -> Sequence[int]:
    return numbering.windows(can.cw_min, can.cw_max)


def _ampdu_sizes(can: Abilities) -> Sequence[int]:
    """One MPDU, and then the scenario's limit with an eighth, a quarter and a half of it."""
    sizes = (can.max_ampdu_bytes >> halvings for halvings in (3, 2, 1, 0))
    return [can.mpdu_bytes, *(size for size in sizes if size >= 2 * can.mpdu_bytes)]


def _edca_controls(category: int, name: str) -> dict[str, Control]:
    return {
        f"cw_{name}": Control(
            Target(OF_EDCA, CW, category),
            _is_window,
            lambda can: numbering.windows(4, 1024),
            needs_places=True,
            between=DOUBLING,
        ),
        f"aifsn_{name}": Control(
            Target(OF_EDCA, AIFSN, category),
            lambda name, value, can: checks.integer(name, value, 1, 15),
            lambda can: (2, 3, 5, 7),
            needs_places=True,
            between=WHOLE,
        ),
        f"txop_{name}_us": Control(
            Target(OF_EDCA, TXOP_LIMIT_US, category),
            lambda name, value, can: checks.number(name, value, 0, 1e6),
            lambda can: (0, 1024, 2080, 4096),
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
        lambda name, value, can: numbering.checked_allocation(value, can.n_channels),
        lambda can: numbering.allocations(min(can.n_channels, can.first_channels)),
    ),
    "cw": Control(_cw, _is_window, _windows, between=DOUBLING),
    "tx_power_dbm": Control(
        _tx_power,
        lambda name, value, can: checks.number(name, value, *limits.TX_POWER_DBM),
        lambda can: (5, 10, 15, 20),
        between=REAL,
    ),
    "obss_pd_dbm": Control(
        _obss_pd,
        lambda name, value, can: checks.number(name, value, *limits.OBSS_PD_DBM),
        lambda can: (-82, -77, -72, -67, -62),
        needs_places=True,
        between=REAL,
    ),
    "mcs": Control(
        _mcs,
        lambda name, value, can: checks.integer(name, value, 0, can.highest_mcs),
        lambda can: range(can.highest_mcs + 1),
        changes_delivery=True,
    ),
    "ampdu_bytes": Control(
        _ampdu_bytes,
        lambda name, value, can: checks.integer(name, value, can.mpdu_bytes, can.most_ampdu_bytes),
        _ampdu_sizes,
        changes_delivery=True,
        between=DOUBLING,
    ),
    "rts_cts": Control(_rts_cts, _is_flag, lambda can: (False, True)),
    "station_cw": Control(_station_cw, _is_window, _windows, needs_places=True, between=DOUBLING),
    "cca_dbm": Control(
        _cca,
        lambda name, value, can: checks.number(name, value, *limits.CCA_DBM),
        lambda can: (-82, -77, -72, -67, -62),
        needs_places=True,
        between=REAL,
    ),
    "transmit": Control(_transmit, _is_flag, lambda can: (False, True), needs_places=True),
    **EDCA_CONTROLS,
    **eht_controls.CONTROLS,
}

_WRITERS = [control.apply for control in CONTROLS.values() if callable(control.apply)]
_apply = one_of(_WRITERS)


def row_of(name: str, of_station: bool) -> dict[str, int]:
    """The fields of `state.CONTROL` that say what it sets. A station's `cw` is a station's."""
    apply = CONTROLS["station_cw" if of_station and name == "cw" else name].apply
    if callable(apply):
        return {"kind": _WRITERS.index(apply)}
    return apply._asdict()


@inlined
def apply(net: Network, learner: Record, settings: Record, action: int) -> None:
    """With `OFF_LIST` added, the action is only the nearest to the learner's `levels`."""
    learner.action, learner.off_list = action % OFF_LIST, action >= OFF_LIST
    for k in range(len(net.controls)):
        control, value = net.controls[k], net.options[net.actions[learner.action, k]]
        if learner.off_list:
            value = net.levels[learner.index, VALUES, k]
            net.levels[learner.index, PLAYED_PLACES, k] = net.levels[learner.index, PLACES, k]
        if control.kind == OF_EDCA:
            net.edca[settings.index, control.which, control.parameter] = value
        elif control.kind == OF_EHT:
            eht_controls.apply(net, control, settings, value)
        else:
            _apply(control.kind, net, settings, value)
    settings.changed = True
