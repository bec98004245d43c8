"""The tables of the spatial medium."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core import frames
from ..._core.spatial import reception, sensing, timers
from ..._core.spatial_state import FIRST_CONTROL_CURVE, POWER_UNIT_MW
from ..._core.state import N_WIDTHS, NEVER, NOBODY
from ..._scenario import links, phy
from ..._scenario.schema import Scenario
from ..._support.streams import Stream
from ..._support.types import Array
from ..._task.problem import Problem
from . import geometry, learners, queues, timing
from .queues import CATEGORIES, Link
from .tables import Tables, us_ticks

LEFT_OUT_BELOW_DBM = -104.0
"""A radio is not told of a sender whose full power arrives weaker than this, or than 10 dB under
the noise if that is lower."""
_NEGLIGIBLE_CHANCE = 1e-7
_RATE_CONTROL_MARGIN_DB = 2.0
_COLOUR_TIME_US = 32
_PREAMBLE_DETECTION_US = 20
_BLOCK_ACK_REQUEST_BYTES = 24


def _noise_dbm(scenario: Scenario) -> float:
    return phy.THERMAL_NOISE_DBM + scenario.noise_figure_db


def _in_units(power_dbm: float) -> float:
    return math.pow(10, power_dbm / 10) / POWER_UNIT_MW


def _phy_record(s: Scenario, rules: dict[str, Any]) -> dict[str, Any]:
    wait = rules["sifs"] + rules["slot"] + us_ticks(_PREAMBLE_DETECTION_US)
    return {
        "noise": _in_units(_noise_dbm(s)),
        "lock_level": _in_units(phy.LOCK_DBM),
        "sense_level": _in_units(s.sense_dbm),
        "energy_level": _in_units(phy.ENERGY_DETECT_DBM),
        "lock_dbm": phy.LOCK_DBM,
        "capture_ratio": 10 ** (s.capture_db / 10),
        "log_success": timing.log_success(s),
        "answer_timeout": wait,
        "eifs": rules["sifs"] + us_ticks(timing.SLOWEST_ACK_US),
        "rts_nav_timeout": rules["sifs"] + rules["cts"] + rules["slot"] + wait,
        "colour_time": us_ticks(_COLOUR_TIME_US),
        "block_ack_request": s.block_ack_request,
        "sinr_rate_control": s.rate_control == "sinr",
    }


def _curve(s: Scenario, number: int) -> dict[str, Any]:
    """Loss is logistic in dB, so its odds are a power of the SINR as a ratio."""
    half_db, tenth_db = phy.HALF_LOSS_DB[number], phy.TENTH_LOSS_DB[number]
    half, steepness = 10 ** (half_db / 10), 10 * math.log10(9) / (tenth_db - half_db)
    is_data = number < FIRST_CONTROL_CURVE
    size = timing.mpdu_bytes(s) / reception.CURVE_BYTES if is_data else 1
    curve = {
        "half_sinr": half,
        "steepness": steepness,
        "sure_sinr": half * (_NEGLIGIBLE_CHANCE / max(1, size)) ** (-1 / steepness),
        "hopeless_sinr": max(1e-30, half * _NEGLIGIBLE_CHANCE ** (1 / min(1, size) / steepness)),
        "usable_sinr": 10 ** ((tenth_db + _RATE_CONTROL_MARGIN_DB) / 10),
    }
    if is_data:
        return curve
    standard = s.timing == "802.11ax"
    mbps = float(phy.CONTROL_RATES_MBPS[number - FIRST_CONTROL_CURVE])
    sizes = {
        "ack": frames.ACK_BYTES,
        "block_ack": frames.block_ack_bytes(s.block_ack_window),
        "block_ack_request": _BLOCK_ACK_REQUEST_BYTES,
    }
    mbps = mbps if standard else timing.control_mbps(s)
    return curve | {name: frames.control_frame(standard, n, mbps) for name, n in sizes.items()}


class Radios(NamedTuple):
    """Arrays with an entry for each radio."""

    bss: Array
    own_power_dbm: Array
    """NaN if it has its BSS's."""
    power_dbm: Array
    moves: Array
    aps: Array
    """For each BSS, and one more for the end."""


def radios_of(scenario: Scenario) -> Radios:
    sizes = [1 + len(bss.stations) for bss in scenario.bss]
    stations = [station for bss in scenario.bss for station in (None, *bss.stations)]
    bss = np.repeat(np.arange(len(sizes)), sizes)
    own = np.array([station and station.tx_power_dbm for station in stations], float)
    of_bss = np.array([links.tx_power_dbm(scenario, each) for each in scenario.bss])[bss]
    moves = np.array([bool(station and len(station.waypoints or ()) > 1) for station in stations])
    return Radios(bss, own, np.where(np.isnan(own), of_bss, own), moves, np.cumsum([0, *sizes]))


def _mask(allocations: Sequence[Sequence[int]]) -> int:
    return sum(1 << channel - 1 for channel in set(itertools.chain(*allocations)))


def _contenders(s: Scenario, radios: Radios, planned: list[Link]) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for (bss, sender, category), own in itertools.groupby(planned, lambda link: link[:3]):
        aifsn, cw, _ = phy.CATEGORIES[CATEGORIES[category]]
        first = rows[-1]["end_link"] if rows else 0
        cw_min, cw_max = cw or (s.cw_min, s.cw_max)
        rows.append(
            {
                "timer": len(radios.bss) + len(rows),
                "radio": radios.aps[bss] + sender,
                "bss": bss,
                "at_ap": sender == 0,
                "aifs": us_ticks(s.sifs_us) + (aifsn - 1) * us_ticks(s.slot_us),
                "cw": cw_min,
                "cw_min": cw_min,
                "cw_max": cw_max,
                "txop_limit": us_ticks(s.txop_limit_us[CATEGORIES[category]]),
                "first_link": first,
                "link": first,
                "end_link": first + len(list(own)),
            }
        )
    return rows


def _add_paths(
    tables: Tables,
    scenario: Scenario,
    problem: Problem,
    seed: int,
    radios: Radios,
    ends: Array,
    learning: list[int],
    sensing_aps: Array,
) -> Array:
    """Who can reach whom, given the two `ends` of each link. Returns the loss of each pair."""
    channels = np.array([_mask([bss.channels or ()]) for bss in scenario.bss])
    loudest_dbm = radios.power_dbm.copy()
    for bss in learning:
        channels[bss] |= _mask(learners.usable_channels(scenario, problem, bss))
    follows = np.isin(radios.bss, learning) & np.isnan(radios.own_power_dbm)
    chosen_dbm = max(dict(problem.controls).get("tx_power_dbm", [-np.inf]))
    loudest_dbm[follows] = np.maximum(loudest_dbm[follows], chosen_dbm)
    weakest_dbm = LEFT_OUT_BELOW_DBM + min(0, scenario.noise_figure_db - 7)
    losses, shadowing = geometry.losses_db(scenario, seed, loudest_dbm.max() - weakest_dbm)
    sends = np.where(np.isin(np.arange(len(losses)), ends), channels[radios.bss], 0).astype(
        np.int32
    )
    listens = sends.copy()
    listens[sensing_aps] = -1
    reaches = (
        (losses <= (loudest_dbm - weakest_dbm)[:, None]) | radios.moves | radios.moves[:, None]
    )
    reaches &= (sends[:, None] & listens) != 0
    reaches[ends[:, 0], ends[:, 1]] = reaches[ends[:, 1], ends[:, 0]] = True
    np.fill_diagonal(reaches, False)
    senders, receivers = reaches.nonzero()
    numbers = senders * len(losses) + receivers
    order = np.lexsort((losses[senders, receivers], senders))  # Nearest first: few mispredictions.
    pairs = senders, receivers = senders, receivers[order]
    gains, moves = 10 ** (-losses[pairs] / 10), radios.moves[senders] | radios.moves[receivers]
    tables.zeros(paths=(len(gains),), path_losses=(len(gains),))
    tables.fields("paths", radio=receivers, gain=gains)
    tables.fields(
        "path_losses",
        shadowing_db=shadowing[pairs],
        loss_db=losses[pairs],
        mean_gain=gains,
        fading=1.0,
        moves=moves,
    )
    bounds = np.searchsorted(senders, np.arange(len(losses) + 1))
    changing = radios.moves.any() or scenario.nakagami_m is not None
    tables.fields(
        "radios", first_path=bounds[:-1], end_path=bounds[1:], gains_until=0 if changing else NEVER
    )
    there, back = (
        np.searchsorted(numbers, each @ (len(losses), 1)) for each in (ends, ends[:, ::-1])
    )
    tables.fields("routes", path=np.argsort(order)[there], path_back=np.argsort(order)[back])
    return losses


def _add_timers(tables: Tables) -> None:
    n_radios, n_contenders = tables.length("radios"), tables.length("contenders")
    n_timers, group = n_radios + n_contenders + tables.length("learners"), timers.BLOCK**2
    room = timers.BLOCK if n_timers <= timers.BLOCK else n_timers + -n_timers % group
    keys = timers.OFF * timers.MOST + np.arange(room)
    tables.array("timers", keys)
    tables.array("timer_blocks", keys[:: timers.BLOCK])
    tables.array("timer_groups", keys[::group])
    tables.fields(
        "phy", first_contender_timer=n_radios, first_learner_timer=n_radios + n_contenders
    )


def add_medium(
    tables: Tables,
    scenario: Scenario,
    rules: dict[str, Any],
    problem: Problem,
    planned: list[Link],
    seed: int,
    words: Callable[[Stream, int], Array],
    learning: list[int],
    senses_air: bool,
) -> Array:
    """Returns [learner, BSS]: whether the learner's AP hears that BSS's at the scenario's power."""
    radios, n_links, slots = radios_of(scenario), len(planned), queues.queue_slots(scenario)
    n_radios, aps, sensing_bsss = len(radios.bss), radios.aps[:-1], learning * senses_air
    geometry.add_geometry(tables, scenario)
    tables.fields("propagation", rng=words(Stream.FADING, 1)[0])
    tables.fields("phy", **_phy_record(scenario, rules))
    tables.rows("curves", [_curve(scenario, k) for k in range(len(phy.HALF_LOSS_DB))])
    tables.array("secondary_levels", np.array(list(map(_in_units, phy.SECONDARY_BUSY_DBM))))
    tables.array("secondaries_busy_at", np.full((n_radios, N_WIDTHS - 1), -rules["pifs"]))
    tables.zeros(
        **dict.fromkeys(("radios", "receptions", "frames", "senders"), (n_radios,)),
        **dict.fromkeys(("received", "fates"), (n_links, slots)),
        powers=(n_radios, scenario.n_channels),
        routes=(n_links,),
        sensors=(len(sensing_bsss), scenario.n_channels * senses_air),
        busy_marks=(len(sensing_bsss), scenario.n_channels, sensing.RING),
    )
    contenders = _contenders(scenario, radios, planned)
    tables.rows("contenders", contenders)
    tables.fields("contenders", rng=words(Stream.BACKOFF, len(contenders)))
    bounds = np.searchsorted([row["radio"] for row in contenders], np.arange(n_radios + 1))
    learner_of = np.full(n_radios, NOBODY)
    learner_of[aps[sensing_bsss]] = range(len(sensing_bsss))
    tables.fields(
        "radios",
        index=range(n_radios),
        bss=radios.bss,
        primary=np.array([(bss.primary or 1) - 1 for bss in scenario.bss])[radios.bss],
        busy=bounds[:-1] == bounds[1:],
        learner=learner_of,
        locked=NOBODY,
        first_contender=bounds[:-1],
        end_contender=bounds[1:],
        tuning=1,
        rng=words(Stream.LOSSES, n_radios),
        tx_power_dbm=radios.power_dbm,
        tx_power=list(map(_in_units, radios.power_dbm)),
        has_own_power=~np.isnan(radios.own_power_dbm),
    )
    tables.fields("frames", sender=range(n_radios), bss=radios.bss)
    tables.fields("aps", radio=aps, end_radio=radios.aps[1:])
    others = [(link.sender, 0 if link.sender else 1 + link.station) for link in planned]
    ends = np.array(others, int).reshape(-1, 2) + aps[[link.bss for link in planned], None]
    lengths = [row["end_link"] - row["first_link"] for row in contenders]
    tables.fields(
        "routes",
        contender=np.repeat(np.arange(len(contenders)), lengths),
        sender=ends[:, 0],
        receiver=ends[:, 1],
        advised_mcs=NOBODY,
    )
    losses = _add_paths(tables, scenario, problem, seed, radios, ends, learning, aps[sensing_bsss])
    _add_timers(tables)
    hears: Array = radios.power_dbm[aps] - losses[np.ix_(aps[learning], aps)] >= phy.LOCK_DBM
    return hears
