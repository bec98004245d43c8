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
_ASSUMED_DBM = -54.0  # Where it has no feature `signal`.
_SIGNALS_REMEMBERED = 200
_CLAIM = 0.55  # The share of a channel's occupancy that is lost to others.
_GAIN_PER_DOUBLING = 0.55


@inlined
def _feature(context: Array, place: int) -> float:
    return float(min(max(context[place], 0.0), 0.999))


@inlined
def _signal_dbm(tables: Tables, context: Array) -> float:
    """As it would be at its usual power."""
    share = _feature(context, tables.task.signal)
    return float(_WEAKEST_DBM + share * (_STRONGEST_DBM - _WEAKEST_DBM) - tables.link.echo_db)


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
def _logistic(x: float) -> float:
    return 1 / (1 + math.exp(min(-x, 500.0)))


@inlined
def chance(guess: Record, headroom_db: float, softness_db: float) -> float:
    """That a frame is decoded, if its SNR is forecast to be so far over what its MCS needs."""
    amid_interference = _logistic((headroom_db - guess.extra_db) / softness_db)
    if guess.spared == 0:
        return amid_interference
    in_silence = _logistic(headroom_db / softness_db)
    return float(amid_interference + guess.spared * (in_silence - amid_interference))


@inlined
def _fastest_mcs(tables: Tables, factor: Record, snr_db: float, softness_db: float) -> int:
    best, top = 0, -1.0
    for k in range(factor.first_option, factor.end_option):
        option = tables.options[k]
        rate = option.rate * chance(tables.link, snr_db - option.value, softness_db)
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


@inlined
def power_db(tables: Tables) -> float:
    """The power being played, over its usual one."""
    d = tables.task.power
    if d < 0:
        return 0.0
    levels, first = tables.levels, tables.factors[d].first
    usual_dbm = levels[first + tables.homes[d].usual].value
    return float(levels[first + tables.playing[d]].value - usual_dbm)


@outlined
def forecast_snr(tables: Tables, context: Array) -> tuple[float, float]:
    """With the levels being played. Also the softness that its error gives to `chance`."""
    signal_dbm, error_db = _ASSUMED_DBM, 0.0
    if tables.task.signal >= 0:
        signal_dbm, error_db = _forecast_signal(tables, context)
    snr_db = signal_dbm - _NOISE_DBM - 3 * _width(tables) + power_db(tables)
    return snr_db - tables.task.noisier_db, _LOGISTIC_SCALE * max(error_db, _LEAST_ERROR_DB)


@outlined
def action(tables: Tables, context: Array) -> int:
    arm = 0
    for d in range(len(tables.factors)):
        factor = tables.factors[d]
        level = tables.levels[factor.first + tables.playing[d]]
        option = level.option
        if factor.kind == BY_SIGNAL:
            snr_db, softness_db = forecast_snr(tables, context)
            option = _fastest_mcs(tables, factor, snr_db - level.value, softness_db)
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
