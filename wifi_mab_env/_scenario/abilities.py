"""What a scenario's learners are able to do, which its task must keep to."""

import itertools
from collections.abc import Iterator, Sequence

from .._support import limits
from .._task.abilities import Abilities
from . import links, phy
from .bands import Radio
from .parts import Bss
from .rules import Rules

NARROWEST_FOR_NPCA = 4  # And for puncturing.


def secondary_half(radio: Radio) -> tuple[int, ...]:
    """The channels that can be its NPCA primary."""
    own = radio.channels or ()
    lower, upper = own[: len(own) // 2], own[len(own) // 2 :]
    return () if len(own) < NARROWEST_FOR_NPCA else upper if radio.primary in lower else lower


def channel_controls(bss: Bss, radio: Radio) -> list[str]:
    """Those that would set the radio's channels."""
    own = f"channels_band_{radio.band}"
    return ["channels", own] if radio.band == bss._radios()[0].band else [own]


def _npca_primaries(rules: Rules, bss: Bss) -> Iterator[int]:
    chosen = (rules.task and rules.task.controls) or ()
    for radio in bss._radios():
        n_channels = links.bands(rules)[radio.band - 1].n_channels
        if not any(name in chosen for name in channel_controls(bss, radio)):
            yield from secondary_half(radio)
        elif n_channels >= NARROWEST_FOR_NPCA:
            yield from range(1, n_channels + 1)


def _guests(host: Bss, bsss: Sequence[Bss]) -> list[int]:
    """How many stations each has. There are none unless the whole group is in one band."""
    number = host.coordination_group
    group = [bss for bss in bsss if bss.coordination_group == number] if number else []
    if len({radio.band for bss in group for radio in bss._radios()}) != 1:
        return []
    return [len(bss.stations) for bss in group if bss is not host]


def abilities_of(rules: Rules, bsss: Sequence[Bss]) -> Abilities:
    """If nobody learns, the task must suit any BSS that might."""
    learners = [bss for bss in bsss if bss.learning] or bsss
    is_eht = all(links.is_eht(rules, bss) for bss in learners)
    bands = set.intersection(*({radio.band for radio in bss._radios()} for bss in learners))
    npca_primaries = itertools.chain(*(_npca_primaries(rules, bss) for bss in learners))
    band_channels = tuple(band.n_channels for band in links.bands(rules))
    return Abilities(
        rules.medium == "spatial",
        rules.n_channels,
        rules.cw_min,
        rules.cw_max,
        rules.packet_bytes + rules.mpdu_overhead_bytes,
        rules.max_ampdu_bytes,
        highest_mcs=phy.HIGHEST_MCS[phy.EHT if is_eht else phy.HE],
        most_ampdu_bytes=max(
            limits.AMPDU_BYTES, limits.EHT_AMPDU_BYTES if is_eht else rules.max_ampdu_bytes
        ),
        band_channels=band_channels,
        bands=tuple(sorted(bands)),
        first_channels=min(band_channels[bss._radios()[0].band - 1] for bss in learners),
        npca_primaries=tuple(sorted(set(npca_primaries))),
        stations=max(len(bss.stations) for bss in learners),
        guests=tuple(map(max, zip(*(_guests(bss, bsss) for bss in learners), strict=False))),
    )
