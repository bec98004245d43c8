"""The tables of the spatial medium."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.spatial import sensing, timers
from ..._core.state import N_WIDTHS, NEVER, NOBODY
from ..._scenario import links, phy
from ..._scenario.schema import Scenario
from ..._support.streams import Stream
from ..._support.types import Array
from ..._task.problem import Problem
from . import geometry, learners, queues, receivers
from .parties import Seat
from .queues import CATEGORIES, Link
from .tables import Tables, us_ticks

LEFT_OUT_BELOW_DBM = -104.0
"""A radio is not told of a sender whose full power arrives weaker than this, or than 10 dB under
the noise if that is lower."""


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


def _spill(scenario: Scenario, allocations: Sequence[Sequence[int]]) -> int:
    """The channels that a frame on any of these allocations may leak into, and their own."""
    spans = [(min(own) - len(own), max(own) + len(own)) for own in allocations]
    return _mask([range(max(1, low), min(scenario.n_channels, high) + 1) for low, high in spans])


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
                "category": category,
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
    own_radios: Array,
    senses_air: bool,
) -> Array:
    """Who can reach whom, given the two `ends` of each link. Returns the loss of each pair."""
    usable = [[bss.channels or ()] for bss in scenario.bss]
    for bss in np.unique(radios.bss[own_radios]).tolist():
        usable[bss] += learners.usable_channels(scenario, problem, bss)
    channels = np.array([_mask(each) for each in usable], np.int32)[radios.bss]
    spills = np.array([_spill(scenario, each) for each in usable], np.int32)[radios.bss]
    spans = [((mask & -mask).bit_length() - 1, mask.bit_length()) for mask in channels.tolist()]
    tables.fields("radios", **dict(zip(("low", "high"), zip(*spans, strict=True), strict=True)))
    loudest_dbm = radios.power_dbm.copy()
    follows = np.isin(radios.aps[radios.bss], own_radios) & np.isnan(radios.own_power_dbm)
    follows[own_radios] = True
    chosen_dbm = max(dict(problem.controls).get("tx_power_dbm", [-np.inf]))
    loudest_dbm[follows] = np.maximum(loudest_dbm[follows], chosen_dbm)
    weakest_dbm = LEFT_OUT_BELOW_DBM + min(0, scenario.noise_figure_db - 7)
    losses, shadowing = geometry.losses_db(scenario, seed, loudest_dbm.max() - weakest_dbm)
    takes_part = np.isin(np.arange(len(losses)), ends)
    listens = channels * takes_part
    if senses_air:
        listens[own_radios] = -1
    margins_db = (loudest_dbm - weakest_dbm)[:, None] - losses
    margins_db[radios.moves] = margins_db[:, radios.moves] = np.inf
    reaches = (margins_db >= 0) & ((channels * takes_part)[:, None] & listens != 0)
    if scenario.leakage:
        strongest_db = 10 * np.log10(
            receivers.masks(scenario)[:, : scenario.n_channels.bit_length()].max()
        )
        reaches |= (margins_db >= -strongest_db) & ((spills * takes_part)[:, None] & listens != 0)
    reaches[ends[:, 0], ends[:, 1]] = reaches[ends[:, 1], ends[:, 0]] = True
    np.fill_diagonal(reaches, False)
    senders, listeners = reaches.nonzero()
    numbers = senders * len(losses) + listeners
    order = np.lexsort((losses[senders, listeners], senders))  # Nearest first: few mispredictions.
    pairs = senders, listeners = senders, listeners[order]
    gains, moves = 10 ** (-losses[pairs] / 10), radios.moves[senders] | radios.moves[listeners]
    tables.zeros(paths=(len(gains),), path_losses=(len(gains),))
    tables.fields("paths", radio=listeners, gain=gains)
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
    seats: Sequence[Seat],
    senses_air: bool,
) -> Array:
    """Returns [learner, BSS]: whether the learner's AP hears that BSS's at the scenario's power."""
    radios, n_links, slots = radios_of(scenario), len(planned), queues.queue_slots(scenario)
    n_radios, aps, n_sensing = len(radios.bss), radios.aps[:-1], len(seats) * senses_air
    learning = [seat.bss - 1 for seat in seats]
    own_radios = aps[learning] + np.array([seat.station for seat in seats], int)
    geometry.add_geometry(tables, scenario)
    tables.fields("propagation", rng=words(Stream.FADING, 1)[0])
    receivers.add_receivers(tables, scenario, rules, problem)
    tables.array("secondaries_busy_at", np.full((n_radios, N_WIDTHS - 1), -rules["pifs"]))
    tables.zeros(
        **dict.fromkeys(("radios", "receptions", "frames", "senders"), (n_radios,)),
        **dict.fromkeys(("received", "fates"), (n_links, slots)),
        **dict.fromkeys(("powers", "leaks", "spectra"), (n_radios, scenario.n_channels)),
        secondaries_held=(n_radios, N_WIDTHS - 1),
        routes=(n_links,),
        sensors=(n_sensing, scenario.n_channels * senses_air),
        busy_marks=(n_sensing, scenario.n_channels, sensing.RING),
    )
    contenders = _contenders(scenario, radios, planned)
    tables.rows("contenders", contenders)
    tables.fields("contenders", rng=words(Stream.BACKOFF, len(contenders)))
    bounds = np.searchsorted([row["radio"] for row in contenders], np.arange(n_radios + 1))
    learner_of = np.full(n_radios, NOBODY)
    learner_of[own_radios] = range(len(seats))
    tables.fields("learners", radio=own_radios)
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
        dismissed=NOBODY,
        rng=words(Stream.LOSSES, n_radios),
        tx_power_dbm=radios.power_dbm,
        has_own_power=~np.isnan(radios.own_power_dbm) & (learner_of == NOBODY),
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
    losses = _add_paths(tables, scenario, problem, seed, radios, ends, own_radios, senses_air)
    _add_timers(tables)
    hears: Array = radios.power_dbm[aps] - losses[np.ix_(aps[learning], aps)] >= phy.LOCK_DBM
    return hears
