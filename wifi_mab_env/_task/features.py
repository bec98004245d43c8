"""What a learner can see. Each function returns the k-th number of its feature, from 0 to 1."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._core import traffic
from .._core.shared import medium
from .._core.shared.records import SENDING
from .._core.spatial import chances, sensing
from .._core.spatial.records import POWER_UNIT_MW
from .._core.state import NOBODY, Network
from .._numba import Array, Record, inlined, lanes, standalone
from .._support.limits import BANDS, STATIONS_PER_BSS
from . import access_features, band_features, controls, eht_controls, heard_features, measures
from .abilities import Abilities
from .dispatch import one_of
from .numbering import MOST_CHANNELS

WEAKEST_DBM, STRONGEST_DBM = -100.0, -20.0
HALF_OF_NEIGHBOURS, HALF_OF_STATIONS = 4, 16
_STATIONS_IN_MASK = 32


class Feature(NamedTuple):
    value: Callable[[Network, Record, int], float]
    size: Callable[[Abilities, int], int] = lambda can, n_controls: 1
    needs: tuple[str, ...] = ()
    """Any of "step" (`measures`), "neighbours" (`net.heard`), "air" (`sensing`), "places",
    "hearing" (`hearing`), "chances" (`access_features`), "bands" (`band_features`) and "hosting"
    (`coordination`)."""
    offset: int = 0
    """Added to k, so that one function can serve several features."""
    lacks: Callable[[Abilities], str | None] = lambda can: None
    """What it needs that the scenario does not have."""


@inlined
def _occupancy(net: Network, learner: Record, channel: int) -> float:
    if net.rules.spatial:
        return sensing.occupancy(net, learner.index, channel)
    return medium.occupancy(net, channel, net.aps[learner.bss])


@inlined
def _busy(net: Network, learner: Record, channel: int) -> float:
    if net.rules.spatial:
        return 1.0 if sensing.is_busy(net, learner.index, channel) else 0.0
    ap = net.aps[learner.bss]
    own_channels = ap.tx_channels if ap.activity == SENDING else 0
    reserved = net.channels[channel].busy_until > net.clock.now
    return 1.0 if reserved & ((own_channels >> channel) & 1 == 0) else 0.0


@inlined
def _own_queues(net: Network, learner: Record) -> tuple[int, int]:
    """The first and the end of those on which it sends."""
    if learner.party == learner.bss:
        return int(net.bsss[learner.bss].first_queue), int(net.bsss[learner.bss].end_downlink)
    radio = net.radios[learner.radio]
    if radio.first_contender == radio.end_contender:
        return 0, 0
    first, last = net.contenders[radio.first_contender], net.contenders[radio.end_contender - 1]
    return first.first_queue, last.end_queue


@inlined
def _queue(net: Network, learner: Record, k: int) -> float:
    first, end = _own_queues(net, learner)
    queued = 0
    for index in range(first, end):
        queued += net.queues[index].queued - net.queues[index].holes
    return float(queued / (net.rules.queue_packets * max(1, end - first)))


@inlined
def _failure_rate(net: Network, learner: Record, k: int) -> float:
    return float(measures.whole_step(net, learner).failure_rate)


@inlined
def _loss_rate(net: Network, learner: Record, k: int) -> float:
    return float(measures.whole_step(net, learner).loss_rate)


@inlined
def _goodput(net: Network, learner: Record, k: int) -> float:
    return measures.share(learner, measures.whole_step(net, learner).goodput_mbps)


@inlined
def _delay(net: Network, learner: Record, k: int) -> float:
    return measures.lateness(measures.whole_step(net, learner))


@inlined
def _scaled(power_dbm: float) -> float:
    return min(1.0, max(0.0, (power_dbm - WEAKEST_DBM) / (STRONGEST_DBM - WEAKEST_DBM)))


@inlined
def _scaled_power(power: float) -> float:
    return _scaled(10 * math.log10(power * POWER_UNIT_MW)) if power > 0 else 0.0


@inlined
def _signal(net: Network, learner: Record, k: int) -> float:
    if learner.party != learner.bss:
        return _scaled_power(float(net.radios[learner.radio].signal))
    if net.rules.spatial:
        return _scaled_power(float(net.bss_radios[learner.bss].signal))
    return _scaled(net.aps[learner.bss].signal_dbm)


@inlined
def _interference(net: Network, learner: Record, k: int) -> float:
    return _scaled_power(measures.whole_step(net, learner).interference)


@inlined
def _neighbours(net: Network, learner: Record, k: int) -> float:
    active = 0
    for index in range(learner.first_heard, learner.end_heard):
        heard = net.heard[index]
        active += measures.heard_in_whole_step(learner, heard)[0] & heard.audible
    return active / (active + HALF_OF_NEIGHBOURS)


@inlined
def _stations(net: Network, learner: Record, k: int) -> float:
    """A station may have several queues, so they are counted as bits."""
    bss, step, active = net.bsss[learner.bss], measures.whole_step(net, learner), 0
    for first in range(0, STATIONS_PER_BSS, _STATIONS_IN_MASK):
        mask = 0
        for index in range(bss.first_queue, bss.end_queue):
            queue = net.queues[index]
            if first <= queue.station < first + _STATIONS_IN_MASK:
                served = queue.delivered_at > step.end - step.duration
                mask |= (served or measures.is_waiting(net, queue)) << queue.station - first
        active += lanes.count(mask)
    return float(active / (active + HALF_OF_STATIONS))


@inlined
def _interference_heard(net: Network, learner: Record, k: int) -> float:
    return _scaled_power(heard_features.mean_power(net, learner))


@inlined
def _neighbours_heard(net: Network, learner: Record, k: int) -> float:
    heard = heard_features.count_neighbours(net, learner)
    return heard / (heard + HALF_OF_NEIGHBOURS)


@inlined
def _stations_heard(net: Network, learner: Record, k: int) -> float:
    heard = heard_features.count_stations(net, learner)
    return heard / (heard + HALF_OF_STATIONS)


@inlined
def _last_action(net: Network, learner: Record, k: int) -> float:
    if learner.action == NOBODY:
        return 0.0
    if learner.off_list:
        return float(net.levels[learner.index, controls.PLAYED_PLACES, k])
    control = net.controls[k]
    return float((net.actions[learner.action, k] - control.first) / max(1, control.size - 1))


@inlined
def _constant(net: Network, learner: Record, k: int) -> float:
    return 1.0


def _per_channel(can: Abilities, n_controls: int) -> int:
    return can.n_channels


def _of_band(value: Callable[[Network, Record, int], float], band: int) -> Feature:
    return Feature(
        value,
        lambda can, n_controls: can.band_channels[band - 1],
        ("air", "places", "bands"),
        (band - 1) * MOST_CHANNELS,
        eht_controls.lacks_band(band),
    )


_HEARING = "air", "places", "hearing"

FEATURES = {
    "occupancy": Feature(_occupancy, _per_channel, ("air",)),
    "busy": Feature(_busy, _per_channel, ("air",)),
    "queue": Feature(_queue),
    "failure_rate": Feature(_failure_rate, needs=("step",)),
    "loss_rate": Feature(_loss_rate, needs=("step",)),
    "goodput": Feature(_goodput, needs=("step",)),
    "delay": Feature(_delay, needs=("step",)),
    "signal": Feature(_signal),
    "interference": Feature(_interference, needs=("step", "air", "places")),
    "neighbours": Feature(_neighbours, needs=("step", "neighbours")),
    "stations": Feature(_stations, needs=("step",)),
    "last_action": Feature(_last_action, lambda can, n_controls: n_controls),
    "constant": Feature(_constant),
    "occupancy_heard": Feature(heard_features.occupancy, _per_channel, ("step", *_HEARING)),
    "busy_heard": Feature(heard_features.busy, _per_channel, _HEARING),
    "interference_heard": Feature(_interference_heard, needs=("step", *_HEARING)),
    "neighbours_heard": Feature(_neighbours_heard, needs=("step", *_HEARING)),
    "stations_heard": Feature(_stations_heard, needs=("step", "places")),
    "chance": Feature(access_features.chance, needs=("chances",)),
    "outcome": Feature(access_features.history, lambda *_: chances.N_OUTCOMES, ("chances",)),
    "history": Feature(
        access_features.history, lambda *_: chances.N_OUTCOMES * chances.OUTCOMES_KEPT, ("chances",)
    ),
    "since_success": Feature(access_features.since_success, lambda *_: 2, ("chances",)),
    "d2lt": Feature(access_features.d2lt, lambda *_: 2, ("chances",)),
    **{f"occupancy_band_{n}": _of_band(band_features.occupancy, n) for n in range(1, BANDS + 1)},
    **{f"busy_band_{n}": _of_band(band_features.busy, n) for n in range(1, BANDS + 1)},
    "goodput_by_band": Feature(
        band_features.goodput, lambda can, _: len(can.band_channels), ("step", "places", "bands")
    ),
}

_FUNCTIONS = list(dict.fromkeys(feature.value for feature in FEATURES.values()))
_value = one_of(_FUNCTIONS)


def row_of(name: str) -> dict[str, int]:
    """The fields of `state.FEATURE` that say what it is."""
    return {"kind": _FUNCTIONS.index(FEATURES[name].value), "offset": FEATURES[name].offset}


@standalone
def observe(net: Network, traces: Array, learner: int, observation: Array) -> None:
    own = net.learners[learner]
    if net.rules.spatial:
        radio = net.radios[own.radio]
        for index in range(radio.first_contender, radio.end_contender):
            traffic.admit(net, traces, net.contenders[index])
    else:
        traffic.admit(net, traces, net.aps[own.bss])
    for index in range(len(net.features)):
        feature = net.features[index]
        for k in range(feature.size):
            observation[feature.first + k] = _value(feature.kind, net, own, feature.offset + k)


@inlined
def observe_all(net: Network, traces: Array, observation: Array) -> None:
    """What a controller sees: each BSS's features in turn, and zeros for those that are absent."""
    last = net.features[len(net.features) - 1]
    size = last.first + last.size
    for learner in range(len(net.learners)):
        observe(net, traces, learner, observation[learner * size : (learner + 1) * size])
    for k in range(len(net.learners) * size, len(observation)):
        observation[k] = 0.0
