"""What a scenario's radio settings mean for the link to one station."""

import math
from collections.abc import Iterable
from typing import Any

from .._support import limits
from .._task.problem import Problem
from . import phy
from .bands import Band
from .parts import Bss, Station
from .rules import Rules

_SERVICE_AND_TAIL_BITS = 16 + 6


def fixed_mcs(rules: Rules, station: Station) -> int | None:
    """None too if it has one for each radio."""
    if isinstance(station.mcs, tuple):
        return None
    return rules.mcs if station.mcs is None else station.mcs


def bands(rules: Rules) -> tuple[Band, ...]:
    """Without `band` there is one. Its frequency is then `carrier_ghz`, whatever this says."""
    return rules.band or (Band(n_channels=rules.n_channels),)


def band_loss_db(rules: Rules, band: int) -> float:
    """What its frequency adds to the loss at `carrier_ghz`. Bands count from 0 here."""
    return 20 * math.log10(rules.band[band].ghz / rules.carrier_ghz) if rules.band else 0.0


def is_eht(rules: Rules, bss: Bss) -> bool:
    return bool(of_bss(rules, bss, "timing") == phy.EHT)


def tx_power_dbm(rules: Rules, bss: Bss) -> float:
    return rules.tx_power_dbm if bss.tx_power_dbm is None else bss.tx_power_dbm


def of_bss(rules: Rules, bss: Bss, key: str) -> Any:
    """A setting that a BSS may have of its own."""
    own = getattr(bss, key)
    return getattr(rules, key) if own is None else own


def has_colours(rules: Rules, bsss: Iterable[Bss], problem: Problem) -> bool:
    """Whether a BSS sets an OBSS/PD level, or may choose one. All BSSs then have colours."""
    of_a_bss = any(bss.obss_pd_dbm is not None for bss in bsss)
    return of_a_bss or rules._is_set("obss_pd_dbm") or "obss_pd_dbm" in problem.options


def antennas(rules: Rules) -> int:
    return rules.antennas or rules.streams


def loss_db(rules: Rules, distance_m: float) -> float:
    """In the shared medium."""
    return phy.path_loss_db(distance_m, rules.carrier_ghz, rules.path_loss_exponent)


def range_m(rules: Rules, power_dbm: float, width: int) -> float:
    margin_db = power_dbm - loss_db(rules, 1.0) - phy.sensitivity_dbm(0, width)
    return math.pow(10, margin_db / (10 * rules.path_loss_exponent))


def mcs_by_width(rules: Rules, bss: Bss, station: Station, power_dbm: float) -> list[int]:
    """The MCS at 20 MHz, at 40 MHz and so on, for as long as the station is in range."""
    widths = range(rules.n_channels.bit_length())
    if (mcs := fixed_mcs(rules, station)) is not None:
        return [mcs for _ in widths]
    received_dbm = power_dbm - loss_db(rules, bss._distance_m(station))
    return [mcs for width in widths if (mcs := phy.best_mcs(received_dbm, width)) >= 0]


def symbol_us(rules: Rules) -> float:
    return phy.SYMBOL_US + rules.guard_us


def bits_per_symbol(rules: Rules, mcs: int, width: int, punctured: int = 0) -> float:
    bits = phy.bits_per_symbol(mcs, width, rules.streams, punctured)
    return bits if rules.timing == "paper" else math.floor(bits)


def preamble_us(rules: Rules, mcs: int, width: int) -> int:
    if rules.timing == phy.EHT:
        return phy.eht_preamble_us(rules.streams, mcs, width)
    return phy.he_preamble_us(rules.streams) if rules.timing == phy.HE else 0


def longest_ppdu_bytes(rules: Rules, mcs: int, width: int, punctured: int = 0) -> int:
    """The paper's timing does not limit a frame's length."""
    if rules.timing == "paper":
        return limits.AMPDU_BYTES
    payload_us = phy.MAX_PPDU_US - preamble_us(rules, mcs, width)
    symbols = payload_us * 10 // round(symbol_us(rules) * 10)
    bits = int(symbols * bits_per_symbol(rules, mcs, width, punctured)) - _SERVICE_AND_TAIL_BITS
    return bits // 8
