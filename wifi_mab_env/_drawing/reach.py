"""Who senses whom, and how strongly each sender arrives, for frames at full power and width."""

from typing import NamedTuple

import numpy as np

from .._core.spatial.records import POWER_UNIT_MW
from .._core.state import Network
from .._support.types import Array


class Reach(NamedTuple):
    """Arrays [sender, listener]."""

    arriving_dbm: Array
    """On the listener's channel that gets the most, with leakage."""
    sensed: Array
    """On its primary."""
    sensed_directly: Array
    """The same, without leakage."""
    heeded: Array
    """On its primary or a secondary."""


def in_dbm(levels: Array) -> Array:
    """Levels are whole numbers of a small unit, so they are rounded back."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.round(10 * np.log10(levels * POWER_UNIT_MW), 2))


def allocations(net: Network) -> Array:
    """[radio]: its first and last channel and its primary, from 0. NPCA does not change them."""
    primary, width = net.radios["primary"], net.radios["width"]
    if len(net.npca):
        primary, width = net.npca["home_primary"], net.npca["home_width"]
    first = primary >> width << width
    return np.stack([first, first + (1 << width) - 1, primary], axis=1)


def sense_levels_dbm(net: Network) -> Array:
    return in_dbm(np.minimum(net.radios["sense_level"], net.radios["energy_level"]))


def _shares_db(net: Network, first: int, last: int) -> Array:
    """[channel]: a data frame's power there, over that on one of its own."""
    channels = np.arange(net.powers.shape[1])
    mask = np.concatenate([[1], net.masks[0, (last - first).bit_length()], 0 * channels])
    with np.errstate(divide="ignore"):
        return np.asarray(
            10 * np.log10(mask[np.maximum(first - channels, channels - last).clip(0)])
        )


def _of_radios(net: Network) -> Reach:
    radios, own = net.radios, allocations(net)
    senders = np.repeat(np.arange(len(radios)), radios["end_path"] - radios["first_path"])
    sent_dbm = radios["tx_power_dbm"] - 10 * np.log10(own[:, 1] - own[:, 0] + 1)
    channel_dbm = np.full((len(radios), len(radios)), -np.inf)
    channel_dbm[senders, net.paths["radio"]] = sent_dbm[senders] - net.path_losses["loss_db"]
    kinds, kind_of = np.unique(own, axis=0, return_inverse=True)
    pairs = np.ix_(kind_of.ravel(), kind_of.ravel())
    shares_db = np.array([_shares_db(net, first, last) for first, last, _ in kinds.tolist()])
    on_primary_db = shares_db[:, kinds[:, 2]][pairs]
    most_db = np.transpose([shares_db[:, a : b + 1].max(axis=1) for a, b, _ in kinds])[pairs]
    overlaps = (own[:, None, 0] <= own[:, 1]) & (own[:, 0] <= own[:, None, 1])
    on_primary = (own[:, None, 0] <= own[:, 2]) & (own[:, 2] <= own[:, None, 1])
    sensed = channel_dbm + on_primary_db >= sense_levels_dbm(net)
    secondary_dbm = in_dbm(np.maximum(net.secondary_levels[0], radios["secondary_floor"]))
    # Leaked power has no preamble, so it counts only towards the energy level.
    needed_dbm = np.where(overlaps, secondary_dbm, in_dbm(radios["energy_level"]))
    heeded = sensed | ~on_primary & (channel_dbm + most_db >= needed_dbm)
    return Reach(channel_dbm + most_db, sensed, sensed & on_primary, heeded)


def by_band(net: Network) -> dict[int, Reach]:
    """For each band in use, from 1, between APs and stations."""
    of_radios, bands, devices = _of_radios(net), net.radios["band"], net.radios["device"]
    if not bands.any():
        return {1: of_radios}
    found, n = {}, devices.max() + 1
    for band in np.unique(bands).tolist():
        own = np.flatnonzero(bands == band)
        found[band + 1] = Reach(np.full((n, n), -np.inf), *np.zeros((3, n, n), bool))
        for among_devices, among_radios in zip(found[band + 1], of_radios, strict=True):
            among_devices[np.ix_(devices[own], devices[own])] = among_radios[np.ix_(own, own)]
    return found
