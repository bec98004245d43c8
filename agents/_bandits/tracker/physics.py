"""What the features say: the action that the dials stand for, and the room on each channel."""

import math

from wifi_mab_env._inner.kernels import Record, features, inlined, outlined
from wifi_mab_env._inner.support import Array

from .tables import BY_SIGNAL, BY_STATIONS, CHANNELS, Tables

_WEAKEST_DBM, _STRONGEST_DBM = features.WEAKEST_DBM, features.STRONGEST_DBM
_HALF_OF_STATIONS = features.HALF_OF_STATIONS
_NOISE_DBM = -94.0  # On 20 MHz, with a noise figure of 7 dB.
_SOFTNESS_DB = 1.5  # The signal moves within a step, which blurs the edge of each MCS.
_CLAIM = 0.55  # The share of a channel's occupancy that is lost to others.
_GAIN_PER_DOUBLING = 0.55


@inlined
def _feature(context: Array, place: int) -> float:
    return float(min(max(context[place], 0.0), 0.999))


@inlined
def _fastest_mcs(tables: Tables, dial: Record, snr_db: float) -> int:
    best, top = 0, -1.0
    for k in range(dial.first_option, dial.end_option):
        option = tables.options[k]
        rate = option.rate / (1 + math.exp((option.value - snr_db) / _SOFTNESS_DB))
        if rate > top:
            best, top = k - dial.first_option, rate
    return best


@inlined
def _nearest_window(tables: Tables, dial: Record, slots: float) -> int:
    best, least = 0, math.inf
    for k in range(dial.first_option, dial.end_option):
        ratio = max(tables.options[k].value / slots, slots / tables.options[k].value)
        if ratio < least:
            best, least = k - dial.first_option, ratio
    return best


@inlined
def _width(tables: Tables) -> int:
    width = 0
    for d in range(len(tables.dials)):
        if tables.dials[d].kind == CHANNELS:
            width = int(tables.notches[tables.dials[d].first + tables.playing[d]].value)
    return width


@outlined
def action(tables: Tables, context: Array) -> int:
    arm = 0
    for d in range(len(tables.dials)):
        dial = tables.dials[d]
        notch = tables.notches[dial.first + tables.playing[d]]
        option = notch.option
        if dial.kind == BY_SIGNAL:
            above_weakest_db = _feature(context, tables.task.signal) * (
                _STRONGEST_DBM - _WEAKEST_DBM
            )
            snr_db = _WEAKEST_DBM + above_weakest_db - _NOISE_DBM - 3 * _width(tables)
            option = _fastest_mcs(tables, dial, snr_db - notch.value)
        elif dial.kind == BY_STATIONS:
            share = _feature(context, tables.task.stations)
            stations = max(1.0, _HALF_OF_STATIONS * share / (1 - share))
            option = _nearest_window(tables, dial, stations * notch.value)
        arm += option * dial.place_value
    return arm


@inlined
def forecast_rooms(tables: Tables, context: Array) -> None:
    """For each allocation, the logarithm of its rate against that of one free channel."""
    for d in range(len(tables.dials)):
        dial = tables.dials[d]
        if dial.kind == CHANNELS and tables.task.occupancy >= 0:
            for k in range(dial.end - dial.first):
                option = tables.options[dial.first_option + k]
                room = _GAIN_PER_DOUBLING * option.width
                first = tables.task.occupancy + option.first_channel
                for place in range(first, first + (1 << option.width)):
                    room += math.log(1 - _CLAIM * _feature(context, place))
                tables.rooms[dial.first + k] = room
