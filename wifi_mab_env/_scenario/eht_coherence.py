"""Checks of the keys of Wi-Fi 7 and 8 that span several fields."""

import collections
import dataclasses
from collections.abc import Sequence

from .._support import checks, limits
from .._support.checks import ConfigError
from .._task import numbering
from .._task.problem import Problem
from . import links, phy
from .abilities import channel_controls, secondary_half
from .bands import Radio
from .fields import inside
from .overrides import MULTI_LINK_KEYS
from .parts import Bss, Station
from .rules import Rules

BSS_KEYS = ("timing", "band", "radio", "puncturing", "npca", "coordination_group")
_NEEDS_EHT = f'needs timing = "{phy.EHT}"'


def _placed_radio(rules: Rules, radio: Radio) -> Radio:
    bands = links.bands(rules)
    if radio.band > len(bands):
        raise ConfigError(f"there is no band {radio.band}: the scenario's band lists {len(bands)}")
    n_channels = bands[radio.band - 1].n_channels
    given = range(1, n_channels + 1) if radio.channels is None else radio.channels
    channels = numbering.checked_allocation(given, n_channels)
    primary = channels[0] if radio.primary is None else radio.primary
    if primary not in channels:
        raise ConfigError(f"primary must be one of its channels {list(channels)}; got {primary}")
    return Radio(radio.band, channels, primary)


def placed(rules: Rules, bss: Bss) -> Bss:
    """With the channels and the primary of each radio filled in."""
    if not bss.radio:
        only = _placed_radio(rules, bss._radios()[0])
        return dataclasses.replace(bss, channels=only.channels, primary=only.primary)
    radios = []
    for number, radio in enumerate(bss.radio, 1):
        with inside(f"radio {number}"):
            radios.append(_placed_radio(rules, radio))
    first = radios[0]
    is_own = tuple(bss.channels or ()) in ((), first.channels) and bss.primary in (
        None,
        first.primary,
    )
    if bss.band or not is_own:
        raise ConfigError("with radio, band, channels and primary go in each radio")
    if len({radio.band for radio in radios}) < len(radios):
        raise ConfigError("each radio must be in a band of its own")
    return dataclasses.replace(
        bss, radio=tuple(radios), channels=first.channels, primary=first.primary
    )


def check_rules(rules: Rules, bsss: Sequence[Bss]) -> None:
    if rules.timing == phy.EHT and rules.medium == "shared":
        raise ConfigError(f'the shared medium cannot honour {phy.EHT}; set medium = "spatial"')
    if not any(links.is_eht(rules, bss) for bss in bsss):
        most = {"block_ack_window": phy.HE_WINDOW, "max_ampdu_bytes": limits.AMPDU_BYTES, "mcs": 11}
        for key, limit in most.items():
            if (value := getattr(rules, key) or 0) > limit:
                raise ConfigError(
                    f"{key} must be at most {limit:,}; got {value:,}, which {_NEEDS_EHT}"
                )
    groups = collections.Counter(bss.coordination_group for bss in bsss if bss.coordination_group)
    for number, size in groups.items():
        checks.integer(
            f"the number of BSSs in coordination_group {number}", size, 1, limits.GROUP_APS
        )


def _check_npca(bss: Bss, problem: Problem) -> None:
    radios, chosen = bss._radios(), problem.options if bss.learning else {}
    allowed = sorted({channel for radio in radios for channel in secondary_half(radio)})
    may_choose = any(map(numbering.primary_field, chosen))
    for key in ("puncturing", "npca"):
        if getattr(bss, key) and not (allowed or may_choose):
            raise ConfigError(f"{key} has no effect unless the BSS has four channels or more")
    if bss.npca and bss.npca.primary and allowed and bss.npca.primary not in allowed:
        raise ConfigError(
            "npca's primary must lie in the half of the channels that does not hold the "
            f"BSS's primary, {allowed}; got {bss.npca.primary}"
        )
    if "npca_min_duration_us" in chosen and not (bss.npca or "npca_primary" in chosen):
        raise ConfigError(
            "the control npca_min_duration_us has no effect without npca or npca_primary"
        )


def check_bss(rules: Rules, bss: Bss, problem: Problem) -> None:
    for key in BSS_KEYS:
        if getattr(bss, key) and rules.medium == "shared":
            raise ConfigError(f'the shared medium cannot honour {key}; set medium = "spatial"')
        if getattr(bss, key) and rules.timing == "paper":
            raise ConfigError(f'{key} cannot be used with timing = "paper"')
    if len(bss.radio) > 1 and not links.is_eht(rules, bss):
        raise ConfigError(f"a BSS with several radios {_NEEDS_EHT}")
    _check_npca(bss, problem)
    if not bss.learning:
        return
    if problem.by_chance and (len(bss.radio) > 1 or bss.npca or bss.coordination_group):
        raise ConfigError("the control transmit needs one radio, and no npca or coordination_group")
    of_first = channel_controls(bss, bss._radios()[0])
    if all(name in problem.options for name in of_first):
        raise ConfigError(f"{' and '.join(of_first)} both set its first radio; take one of them")
    n_channels = links.bands(rules)[bss._radios()[0].band - 1].n_channels
    if any(max(own) > n_channels for own in dict(problem.controls).get("channels", ())):
        raise ConfigError(
            f"the control channels must keep to the {n_channels} of its first radio's band"
        )


def check_station(rules: Rules, bss: Bss, station: Station) -> None:
    bands = [radio.band for radio in bss._radios(station)]
    if not bands:
        raise ConfigError(f"its AP has no radio in band {station.band}")
    for key in MULTI_LINK_KEYS:
        is_set = getattr(station, key) != getattr(Station, key)
        if is_set and len(bands) == 1:
            raise ConfigError(f"{key} has no effect unless the station has several radios")
        if is_set and key != "multi_link" and station.multi_link != "emlsr":
            raise ConfigError(f'{key} has no effect unless multi_link = "emlsr"')
    mcss = station.mcs if isinstance(station.mcs, tuple) else (links.fixed_mcs(rules, station),)
    if isinstance(station.mcs, tuple) and (len(mcss) != len(bands) or rules.medium == "shared"):
        raise ConfigError(f"mcs must be a number, or list one for each of its {len(bands)} radios")
    if (highest := max(mcs or 0 for mcs in mcss)) > phy.HIGHEST_MCS[
        links.of_bss(rules, bss, "timing")
    ]:
        raise ConfigError(f"mcs must be at most 11; got {highest}, which {_NEEDS_EHT}")
    of_queue: dict[tuple[str, str], tuple[int, ...]] = {}
    for flow in station.traffic:
        own = flow.bands or tuple(sorted(bands))
        if not set(own) <= set(bands):
            raise ConfigError(
                f"a flow's bands must be among the station's, {bands}; got {list(own)}"
            )
        for direction, _ in flow._streams(True):
            if of_queue.setdefault((direction, flow.category), own) != own:
                raise ConfigError(
                    f"its {direction}link flows of category {flow.category} share one queue, so "
                    "they must have the same bands"
                )
