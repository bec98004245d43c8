"""What a scenario's radio settings mean for the link to one station."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from . import phy

if TYPE_CHECKING:
    from .schema import Bss, Scenario, Station

_SERVICE_AND_TAIL_BITS = 16 + 6


def fixed_mcs(scenario: Scenario, station: Station) -> int | None:
    return scenario.mcs if station.mcs is None else station.mcs


def _received_dbm(scenario: Scenario, distance_m: float) -> float:
    loss_db = phy.path_loss_db(distance_m, scenario.carrier_ghz, scenario.path_loss_exponent)
    return scenario.tx_power_dbm - loss_db


def range_m(scenario: Scenario, width: int) -> float:
    margin_db = _received_dbm(scenario, 1.0) - phy.sensitivity_dbm(0, width)
    return math.pow(10, margin_db / (10 * scenario.path_loss_exponent))


def mcs_by_width(
    scenario: Scenario, bss: Bss, station: Station, shadowing_db: float = 0.0
) -> list[int]:
    """The MCS at 20 MHz, at 40 MHz and so on, for as long as the station is in range."""
    widths = range(scenario.n_channels.bit_length())
    if (mcs := fixed_mcs(scenario, station)) is not None:
        return [mcs for _ in widths]
    received_dbm = _received_dbm(scenario, bss._distance_m(station)) - shadowing_db
    return [mcs for width in widths if (mcs := phy.best_mcs(received_dbm, width)) >= 0]


def symbol_us(scenario: Scenario) -> float:
    return phy.SYMBOL_US + scenario.guard_us


def bits_per_symbol(scenario: Scenario, mcs: int, width: int) -> float:
    bits = phy.bits_per_symbol(mcs, width, scenario.streams)
    return math.floor(bits) if scenario.timing == "802.11ax" else bits


def max_ampdu_bytes(scenario: Scenario, mcs: int, width: int) -> int:
    """The scenario's limit, and under 802.11ax timing what fits the longest PPDU."""
    if scenario.timing != "802.11ax":
        return scenario.max_ampdu_bytes
    payload_us = phy.MAX_PPDU_US - phy.he_preamble_us(scenario.streams)
    symbols = payload_us * 10 // round(symbol_us(scenario) * 10)
    bits = int(symbols * bits_per_symbol(scenario, mcs, width)) - _SERVICE_AND_TAIL_BITS
    return min(scenario.max_ampdu_bytes, bits // 8)
