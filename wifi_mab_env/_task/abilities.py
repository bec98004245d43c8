"""What a task needs to know of its scenario."""

from typing import NamedTuple

from .._support import limits


class Abilities(NamedTuple):
    spatial: bool
    n_channels: int
    cw_min: int
    cw_max: int
    mpdu_bytes: int
    max_ampdu_bytes: int
    # Those of Wi-Fi 7 and 8. They hold for every learning BSS, unless they say otherwise.
    highest_mcs: int = 11
    most_ampdu_bytes: int = limits.AMPDU_BYTES
    band_channels: tuple[int, ...] = ()
    """How many channels each of the scenario's bands has."""
    bands: tuple[int, ...] = (1,)
    """Those in which it has a radio."""
    first_channels: int = 16
    """How many channels the band of its first radio has, at least."""
    npca_primaries: tuple[int, ...] = ()
    """The channels that could serve some learner as one."""
    stations: int = 0
    """The most that one of them has."""
    guests: tuple[int, ...] = ()
    """For each other AP of its group, in order, the most stations that one in that place has."""
