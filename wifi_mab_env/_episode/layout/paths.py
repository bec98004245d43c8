"""Which radios of the spatial medium can reach which."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.state import NEVER
from ..._scenario import links
from ..._scenario.schema import Scenario
from ..._support.types import Array
from ..._task.problem import Problem
from . import geometry, learners, receivers
from .radios import Radios
from .tables import Tables

LEFT_OUT_BELOW_DBM = -104.0
"""A radio is not told of a sender whose full power arrives weaker than this, or than 10 dB under
the noise if that is lower. Where one of the two walks, that must hold all the way."""


class Paths(NamedTuple):
    losses_db: Array
    """[sender, listener], at the start. It is infinite between bands."""
    senders: Array
    """For each path."""
    listeners: Array


def _mask(allocations: Sequence[Sequence[int]]) -> int:
    return sum(1 << channel - 1 for channel in set(itertools.chain(*allocations)))


def _spill(scenario: Scenario, allocations: Sequence[Sequence[int]]) -> int:
    """The channels that a frame on any of these allocations may leak into, and their own."""
    spans = [(min(own) - len(own), max(own) + len(own)) for own in allocations]
    return _mask([range(max(1, low), min(scenario.n_channels, high) + 1) for low, high in spans])


def between_radios_db(
    scenario: Scenario, seed: int, radios: Radios, enough_db: float
) -> tuple[Array, Array]:
    """As `geometry.losses_db`, between radios. A band's own loss counts with the shadowing."""
    if not scenario.band:
        return geometry.losses_db(scenario, seed, enough_db)
    of_bands = np.array([links.band_loss_db(scenario, k) for k in range(len(scenario.band))])
    losses, shadowing = geometry.losses_db(scenario, seed, enough_db - of_bands.min())
    devices = np.ix_(radios.device, radios.device)
    on_top = np.where(radios.band[:, None] == radios.band, of_bands[radios.band], np.inf)
    return losses[devices] + on_top, shadowing[devices] + on_top


def add_paths(
    tables: Tables,
    scenario: Scenario,
    problem: Problem,
    seed: int,
    radios: Radios,
    ends: Array,
    own_radios: Array,
    senses_air: bool,
) -> Paths:
    """Given the two `ends` of each route, and the learners' first radios."""
    learning = set(radios.bss[own_radios].tolist())
    usable = {}
    for bss, own in zip(radios.bss.tolist(), radios.settings, strict=True):
        if (bss, own.band) not in usable:
            chosen = (
                learners.usable_channels(scenario, problem, bss, own) if bss in learning else []
            )
            allocations = [own.channels or (), *chosen]
            usable[bss, own.band] = _mask(allocations), _spill(scenario, allocations)
    keys = zip(radios.bss.tolist(), (radios.band + 1).tolist(), strict=True)
    channels, spills = np.array([usable[key] for key in keys], np.int32).T
    learns = np.isin(radios.device, own_radios)
    spans = [((mask & -mask).bit_length() - 1, mask.bit_length()) for mask in channels.tolist()]
    low, high = np.array(spans).T
    tables.fields("radios", low=low, high=high, is_wide=high - low > 1)
    are_alike = len(set(zip(radios.band, channels, strict=True))) == len(set(radios.band))
    sees_more = (high - low > 1).any() or (senses_air and learns.any())
    if scenario.n_channels == 1 or (are_alike and not sees_more):
        tables.fields("phy", leakage=False)  # Nobody listens where it would go.
    loudest_dbm = radios.power_dbm.copy()
    follows = np.isin(radios.aps[radios.bss], own_radios) & np.isnan(radios.own_power_dbm)
    follows |= learns
    chosen_dbm = max(dict(problem.controls).get("tx_power_dbm", [-np.inf]))
    loudest_dbm[follows] = np.maximum(loudest_dbm[follows], chosen_dbm)
    weakest_dbm = LEFT_OUT_BELOW_DBM + min(0, scenario.noise_figure_db - 7)
    losses, shadowing = between_radios_db(scenario, seed, radios, loudest_dbm.max() - weakest_dbm)
    takes_part = np.isin(np.arange(len(losses)), ends)
    listens = channels * takes_part
    if senses_air:
        listens[learns] = -1
    margins_db = (loudest_dbm - weakest_dbm)[:, None] - losses
    if radios.moves.any():
        enough_db = loudest_dbm.max() - weakest_dbm - shadowing.min()
        least = geometry.least_losses_db(scenario, enough_db)[np.ix_(radios.device, radios.device)]
        either_moves = radios.moves[:, None] | radios.moves
        np.subtract(
            (loudest_dbm - weakest_dbm)[:, None], least + shadowing, margins_db, where=either_moves
        )
    reaches = (margins_db >= 0) & ((channels * takes_part)[:, None] & listens != 0)
    if scenario.leakage:
        strongest_db = 10 * np.log10(
            receivers.masks(scenario)[:, : scenario.n_channels.bit_length()].max()
        )
        reaches |= (margins_db >= -strongest_db) & ((spills * takes_part)[:, None] & listens != 0)
    reaches &= np.isfinite(losses)
    reaches[ends[:, 0], ends[:, 1]] = reaches[ends[:, 1], ends[:, 0]] = True
    np.fill_diagonal(reaches, False)
    senders, listeners = reaches.nonzero()
    numbers = senders * len(losses) + listeners
    # Those on its primary first, and the nearest first: like radios in a row mispredict little.
    primaries = np.array([own.primary or 1 for own in radios.settings])
    is_apart = primaries[senders] != primaries[listeners]
    order = np.lexsort((losses[senders, listeners], is_apart, senders))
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
        moved_at=-1,
        squares=-1,
    )
    place_of = np.argsort(order)
    if moves.any():
        wanted = listeners * len(losses) + senders
        found = np.searchsorted(numbers, wanted).clip(max=len(numbers) - 1)
        back = np.where(numbers[found] == wanted, place_of[found], np.arange(len(numbers)))
        tables.fields("path_losses", back=back)
    bounds = np.searchsorted(senders, np.arange(len(losses) + 1))
    changing = radios.moves.any() or scenario.nakagami_m is not None
    tables.fields(
        "radios", first_path=bounds[:-1], end_path=bounds[1:], gains_until=0 if changing else NEVER
    )
    there, back = (
        np.searchsorted(numbers, each @ (len(losses), 1)) for each in (ends, ends[:, ::-1])
    )
    tables.fields("routes", path=place_of[there], path_back=place_of[back])
    return Paths(losses, senders, listeners)
