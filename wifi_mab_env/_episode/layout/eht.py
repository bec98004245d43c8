"""The tables of Wi-Fi 7 and 8. Most are empty in a scenario that uses none of it."""

import math
from typing import Any

import numpy as np

from ..._core.spatial import eht_records
from ..._core.state import NOBODY
from ..._scenario import links, phy
from ..._scenario.bands import Npca
from ..._scenario.schema import Scenario
from ..._support.types import Array
from ..._task import numbering, posing
from ..._task.problem import Problem
from . import queueing, timing
from .paths import Paths
from .radios import Radios
from .tables import Tables, us_ticks

SIGNAL_EXTENSION_US = 6
"""At 2.4 GHz a frame ends with this much silence, and SIFS is as much shorter. The core counts it
with the SIFS, so that exchanges have the same timing in all bands."""
_EIFS_AT_2_4_GHZ_US, _PIFS_AT_2_4_GHZ_US = 314, 28
_LONG_AGO = -(10**9)


def at_2_4_ghz(s: Scenario) -> Array:
    """For each band."""
    return np.array([band.ghz == 2.4 for band in links.bands(s)])


def _may_puncture(s: Scenario, problem: Problem) -> bool:
    return "puncturing" in problem.options or any(bss.puncturing for bss in s.bss)


def may_use_npca(s: Scenario, problem: Problem) -> bool:
    return "npca_primary" in problem.options or any(bss.npca for bss in s.bss)


def _has_band_settings(s: Scenario, problem: Problem) -> bool:
    has_own = any(len(bss.radio) > 1 or bss.npca or bss.puncturing for bss in s.bss)
    return has_own or posing.uses_eht(problem)


def needs_own_steps(s: Scenario, problem: Problem) -> bool:
    """Whether it needs those that are `optional`."""
    return _has_band_settings(s, problem) or any(bss.coordination_group for bss in s.bss)


def add_rates(tables: Tables, s: Scenario, problem: Problem) -> None:
    """If there is an EHT radio, its rows come first, and those of the older ones after them."""
    has_eht, punctured = any(links.is_eht(s, bss) for bss in s.bss), _may_puncture(s, problem)
    timings = [phy.EHT, phy.HE] if has_eht else ["paper" if s.timing == "paper" else phy.HE]
    tables.array("rates", np.concatenate([timing.rate_table(s, t, punctured) for t in timings]))
    if s.medium == "spatial":
        sizes, widths = timing.sizes(s.n_channels, punctured), range(s.n_channels.bit_length())
        patterns = [(width, 0) for width in widths]
        patterns += [(w, holes) for w in widths for holes in phy.HOLES.get(w, ()) if punctured]
        rows = [
            (w, holes, (1 << w) - holes.bit_count(), sizes.index((w, holes.bit_count())))
            for w, holes in patterns
        ]
        tables.array("patterns", np.array(rows, eht_records.PATTERN))


def _add_timing(tables: Tables, s: Scenario, radios: Radios) -> None:
    is_eht = np.array([links.is_eht(s, bss) for bss in s.bss])[radios.bss]
    is_low = at_2_4_ghz(s)[radios.band]
    eifs_us = np.where(is_low, _EIFS_AT_2_4_GHZ_US, s.sifs_us + timing.SLOWEST_ACK_US)
    pifs_us = np.where(is_low, _PIFS_AT_2_4_GHZ_US + SIGNAL_EXTENSION_US, s.pifs_us)
    tables.fields(
        "radios",
        is_eht=is_eht,
        highest_mcs=np.where(is_eht, phy.HIGHEST_MCS[phy.EHT], phy.HIGHEST_MCS[phy.HE]),
        first_rate=np.where(is_eht | ~is_eht.any(), 0, phy.HIGHEST_MCS[phy.EHT] + 1),
        eifs=np.round(eifs_us * us_ticks(1)),
        signal_extension=np.where(is_low, us_ticks(SIGNAL_EXTENSION_US), 0),
        pifs=np.round(pifs_us * us_ticks(1)),
    )


def _add_band_settings(tables: Tables, s: Scenario, radios: Radios) -> None:
    settings = np.zeros((len(s.bss), len(links.bands(s))), eht_records.BAND_SETTINGS)
    npcas = [bss.npca or Npca() for bss in s.bss]
    for row, bss, npca in zip(settings, s.bss, npcas, strict=True):
        of_npca = npca.primary - 1 if npca.primary else eht_records.OPPOSITE
        for radio in bss._radios():
            row[radio.band - 1] = (
                (radio.primary or 1) - 1,
                numbering.width_of(radio.channels or ()),
                of_npca if bss.npca else NOBODY,
                us_ticks(npca.min_duration_us),
                bss.puncturing,
            )
    tables.array("band_settings", settings)
    tables.array("channels_busy_at", np.full((len(radios.bss), s.n_channels), _LONG_AGO))
    tables.zeros(npca=(len(radios.bss),), stored_backoffs=(tables.length("contenders"),))
    own = [npcas[bss] for bss in radios.bss]
    tables.fields(
        "npca",
        switch=[us_ticks(each.switch_us) for each in own],
        switch_back=[us_ticks(each.switch_back_us) for each in own],
        backoff_stage=[each.backoff_stage for each in own],
    )


def _add_multi_link(tables: Tables, s: Scenario, radios: Radios, ends: Array) -> None:
    slots, rows = queueing.queue_slots(s), list[dict[str, Any]]()
    tables.zeros(mpdus=(tables.length("queues"), slots), aggregates=(len(ends), s.block_ack_window))
    row_of = np.full(radios.aps[-1], NOBODY)
    stations = (station for bss in s.bss for station in (None, *bss.stations))
    for device, station in enumerate(stations):
        if station and station.multi_link == "emlsr":
            row_of[device] = len(rows)
            rows.append(
                {
                    "padding": us_ticks(station.emlsr_padding_us),
                    "transition": us_ticks(station.emlsr_transition_us),
                    "holder": NOBODY,
                    "band": radios.band[device],
                }
            )
    tables.rows("emlsr", rows)
    tables.fields("routes", emlsr=row_of[radios.device[ends]].max(axis=1, initial=NOBODY))


def members_of(s: Scenario, radios: Radios) -> list[list[int]]:
    """The APs' radios of each coordination group, band by band, in the order of their BSSs."""
    groups: dict[tuple[int, int], list[int]] = {}
    by_device = radios.by_device()
    for bss, ap in zip(s.bss, radios.aps, strict=False):
        for band, radio in by_device[ap].items() if bss.coordination_group else ():
            groups.setdefault((bss.coordination_group or 0, band), []).append(radio)
    return list(groups.values())


def _add_groups(tables: Tables, groups: list[list[int]], n_radios: int, paths: Paths) -> None:
    members, sizes = np.concatenate(groups), list(map(len, groups))
    member_of, ends = np.full(n_radios, NOBODY), np.repeat(np.cumsum(sizes), sizes)
    member_of[members] = range(len(members))
    firsts = ends - np.repeat(sizes, sizes)
    tables.fields("radios", member=member_of)
    tables.zeros(members=(len(members),), invitations=(len(members), max(sizes)))
    tables.fields("members", radio=members, first=firsts, end=ends)
    tables.fields("members", last_invited=np.arange(len(members)) - firsts)
    tables.fields("invitations", chosen_station=eht_records.BY_RULE, chosen_power_dbm=math.nan)
    tables.fields("invitations", route=NOBODY)
    member_paths = np.full((len(members), n_radios), NOBODY)
    own = np.flatnonzero(member_of[paths.senders] != NOBODY)
    member_paths[member_of[paths.senders[own]], paths.listeners[own]] = own
    tables.array("member_paths", member_paths)


def add_radios(
    tables: Tables, s: Scenario, problem: Problem, radios: Radios, ends: Array, paths: Paths
) -> None:
    """`ends` has the sender and the receiver of each route."""
    _add_timing(tables, s, radios)
    tables.fields("routes", emlsr=NOBODY)
    tables.fields("radios", member=NOBODY)
    if _has_band_settings(s, problem):
        _add_band_settings(tables, s, radios)
    if any(name.startswith("bands_") for name in problem.options):
        tables.zeros(band_maps=(len(s.bss), len(queueing.CATEGORIES)))
    if "bands" in posing.needs(problem):
        tables.zeros(band_steps=(tables.length("learners"), len(links.bands(s))))
    if len(radios.bss) > radios.aps[-1]:
        _add_multi_link(tables, s, radios, ends)
    if any(bss.coordination_group for bss in s.bss):
        _add_groups(tables, members_of(s, radios), len(radios.bss), paths)
