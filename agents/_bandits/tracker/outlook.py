"""What the scout expects of each allocation and NPCA primary, from the occupancy that it has seen.

A forecast is the logarithm of a rate, against that of one free channel.
"""

import math

from wifi_mab_env._inner.kernels import Record, inlined, outlined
from wifi_mab_env._inner.support import Array

from .physics import _GAIN_PER_DOUBLING, _feature
from .tables import OF_ALLOCATIONS, Tables

UNKNOWN_OCCUPANCY = 0.22
_AVERAGED_S, _REMEMBERED_S = 0.05, 5.5
_CLAIM = 0.63  # The share of a channel's occupancy that is lost to others.
_NPCA_GAIN = 0.2


@inlined
def _allocation(tables: Tables, d: int) -> Record:
    return tables.options[tables.factors[d].first_option + tables.playing[d]]


@outlined
def note_occupancy(tables: Tables, context: Array) -> None:
    """What it has heard of a channel fades once it has left."""
    for d in range(len(tables.factors)):
        sighting, occupancy = tables.sightings[d], tables.occupancies[d]
        for channel in range(sighting.channels):
            own = _allocation(tables, d)
            inside = 0 <= channel - own.first_channel < 1 << own.width
            seen, time_s = _feature(context, sighting.place + channel), _AVERAGED_S
            # A block's first observation is of the allocation before.
            if sighting.heard_only and not (inside and tables.state.steps > 0):
                seen, time_s = UNKNOWN_OCCUPANCY, _REMEMBERED_S
            weight = min(1.0, tables.habits.step_s / time_s)
            occupancy[channel] += weight * (seen - occupancy[channel])


@inlined
def _static(tables: Tables, option: Record, occupancy: Array) -> float:
    forecast = _GAIN_PER_DOUBLING * option.width
    for channel in range(option.first_channel, option.first_channel + (1 << option.width)):
        forecast += math.log(1 - _CLAIM * occupancy[channel])
    return float(forecast)


@inlined
def _dynamic(tables: Tables, option: Record, occupancy: Array) -> float:
    """It contends on its primary, and adds each further half if that and those before are idle.
    Puncturing gets round half of what is busy beyond the first 40 MHz."""
    primary, channels, idle = int(option.value), 1.0, 1.0
    for width in range(option.width):
        first, busiest = (primary >> width ^ 1) << width, 0.0
        for channel in range(first, first + (1 << width)):
            busiest = max(busiest, occupancy[channel] - occupancy[primary] / 2)
        idle *= 1 - busiest * (0.5 if tables.habits.punctures and width else 1.0)
        channels += idle * (1 << width)
    turns = 1 - _CLAIM * occupancy[primary]
    return float(math.log(turns) + _GAIN_PER_DOUBLING * math.log2(channels))


@outlined
def forecast(tables: Tables) -> None:
    for d in range(len(tables.factors)):
        factor = tables.factors[d]
        if tables.homes[d].outlook != OF_ALLOCATIONS:
            continue
        for k in range(factor.end - factor.first):
            option, occupancy = tables.options[factor.first_option + k], tables.occupancies[d]
            if tables.habits.bonds_dynamically:
                tables.capacities[factor.first + k] = _dynamic(tables, option, occupancy)
            else:
                tables.capacities[factor.first + k] = _static(tables, option, occupancy)


@outlined
def forecast_npca(tables: Tables, d: int) -> None:
    """An NPCA primary helps if it is idle, and in the other half of the allocation being played."""
    factor, channels = tables.factors[d], tables.habits.channels
    for k in range(factor.first, factor.end):
        channel = int(tables.levels[k].value) - 1
        gain = _NPCA_GAIN / 2 if channel >= 0 else 0.0
        if channels >= 0 and channel >= 0:
            own = _allocation(tables, channels)
            half = max(0, own.width - 1)
            helps = own.width >= 2 and channel >> half == int(own.value) >> half ^ 1
            gain = _NPCA_GAIN * (1 - tables.occupancies[channels, channel] / 2) if helps else 0.0
        tables.capacities[k] = gain
