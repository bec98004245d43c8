"""What the features say: the action that the levels stand for, and each allocation's capacity."""

import math

from wifi_mab_env._inner.kernels import Record, features, inlined, outlined
from wifi_mab_env._inner.support import Array

from .tables import BY_SIGNAL, BY_STATIONS, CHANNELS, Tables

_WEAKEST_DBM, _STRONGEST_DBM = features.WEAKEST_DBM, features.STRONGEST_DBM
_HALF_OF_STATIONS = features.HALF_OF_STATIONS
_NOISE_DBM = -94.0  # On 20 MHz, with a noise figure of 7 dB.
_LOGISTIC_SCALE = math.sqrt(3) / math.pi  # For a standard deviation of 1.
_LEAST_ERROR_DB = 1.0
_SIGNALS_REMEMBERED = 200
_CLAIM = 0.55  # The share of a channel's occupancy that is lost to others.
_GAIN_PER_DOUBLING = 0.55


@inlined
def _feature(context: Array, place: int) -> float:
    return float(min(max(context[place], 0.0), 0.999))


@inlined
def _signal_dbm(tables: Tables, context: Array) -> float:
    return _WEAKEST_DBM + _feature(context, tables.task.signal) * (_STRONGEST_DBM - _WEAKEST_DBM)


@inlined
def _moved_average(tables: Tables, k: int, signal_dbm: float) -> float:
    weight = max(0.5**k, 1 / (tables.state.signals + 1))
    return float(tables.averages[k].dbm + weight * (signal_dbm - tables.averages[k].dbm))


@inlined
def note_signal(tables: Tables, context: Array) -> None:
    if tables.task.signal < 0 or context[tables.task.signal] <= 0:  # Nothing has been decoded yet.
        return
    signal_dbm, signals = _signal_dbm(tables, context), tables.state.signals
    for k in range(len(tables.averages)):
        average = tables.averages[k]
        if signals:
            excess = (signal_dbm - average.dbm) ** 2 - average.squared_error
            average.squared_error += excess / min(signals, _SIGNALS_REMEMBERED)
        average.dbm = _moved_average(tables, k, signal_dbm)
    tables.state.signals += 1


@inlined
def _forecast_signal(tables: Tables, context: Array) -> tuple[float, float]:
    """By the average that has forecast best: a long one under fast fading. Also its error."""
    best = 0
    for k in range(len(tables.averages)):
        if tables.averages[k].squared_error < tables.averages[best].squared_error:
            best = k
    error_db = math.sqrt(max(0.0, tables.averages[best].squared_error))
    return _moved_average(tables, best, _signal_dbm(tables, context)), error_db


@inlined
def _fastest_mcs(tables: Tables, factor: Record, snr_db: float, error_db: float) -> int:
    """A logistic curve stands for the chance that the SNR reaches what an MCS needs."""
    best, top, softness_db = 0, -1.0, _LOGISTIC_SCALE * max(error_db, _LEAST_ERROR_DB)
    for k in range(factor.first_option, factor.end_option):
        option = tables.options[k]
        rate = option.rate / (1 + math.exp((option.value - snr_db) / softness_db))
        if rate > top:
            best, top = k - factor.first_option, rate
    return best


@inlined
def _nearest_window(tables: Tables, factor: Record, slots: float) -> int:
    best, least = 0, math.inf
    for k in range(factor.first_option, factor.end_option):
        ratio = max(tables.options[k].value / slots, slots / tables.options[k].value)
        if ratio < least:
            best, least = k - factor.first_option, ratio
    return best


@inlined
def _width(tables: Tables) -> int:
    width = 0
    for d in range(len(tables.factors)):
        if tables.factors[d].kind == CHANNELS:
            width = int(tables.levels[tables.factors[d].first + tables.playing[d]].value)
    return width


@outlined
def action(tables: Tables, context: Array) -> int:
    arm = 0
    for d in range(len(tables.factors)):
        factor = tables.factors[d]
        level = tables.levels[factor.first + tables.playing[d]]
        option = level.option
        if factor.kind == BY_SIGNAL:
            signal_dbm, error_db = _forecast_signal(tables, context)
            snr_db = signal_dbm - _NOISE_DBM - 3 * _width(tables) - level.value
            option = _fastest_mcs(tables, factor, snr_db, error_db)
        elif factor.kind == BY_STATIONS:
            share = _feature(context, tables.task.stations)
            stations = max(1.0, _HALF_OF_STATIONS * share / (1 - share))
            option = _nearest_window(tables, factor, stations * level.value)
        arm += option * factor.place
    return arm


@outlined
def forecast_capacities(tables: Tables, context: Array) -> None:
    """For each allocation, the logarithm of its rate against that of one free channel."""
    for d in range(len(tables.factors)):
        factor = tables.factors[d]
        if factor.kind == CHANNELS and tables.task.occupancy >= 0:
            for k in range(factor.end - factor.first):
                option = tables.options[factor.first_option + k]
                capacity = _GAIN_PER_DOUBLING * option.width
                first = tables.task.occupancy + option.first_channel
                for place in range(first, first + (1 << option.width)):
                    capacity += math.log(1 - _CLAIM * _feature(context, place))
                tables.capacities[factor.first + k] = capacity
