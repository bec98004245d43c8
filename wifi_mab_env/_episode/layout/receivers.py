"""What all radios of the spatial medium have in common: noise, levels, masks and loss curves."""

import math
from typing import Any

import numpy as np

from ..._core import frames
from ..._core.spatial import quirks
from ..._core.spatial.records import FIRST_CONTROL_CURVE, POWER_UNIT_MW
from ..._scenario import links, phy
from ..._scenario.schema import Scenario
from ..._support.types import Array
from ..._task.problem import Problem
from . import timing
from .tables import Tables, us_ticks

_NEGLIGIBLE_CHANCE = 1e-7
_RATE_CONTROL_MARGIN_DB = 2.0
_CCA_TIME_US = 4
_COLOUR_TIME_US = 32
_PREAMBLE_DETECTION_US = 20
_BLOCK_ACK_REQUEST_BYTES = 24
_TRIGGER_BYTES = 33


def in_units(power_dbm: float) -> float:
    return math.pow(10, power_dbm / 10) / POWER_UNIT_MW


def masks(s: Scenario) -> Array:
    """[is a control frame, width, distance in channels less 1]: the leakage, as ratios."""
    table = np.zeros((2, len(phy.LEAKAGE_DB), len(phy.LEAKAGE_DB[-1])))
    for width, row in enumerate(phy.LEAKAGE_DB if s.leakage else ()):
        leakage_db = np.add.outer([0, phy.CONTROL_LEAKAGE_DB], row) + s.leakage_offset_db
        table[:, width, : len(row)] = 10 ** (leakage_db / 10)
    return table


def _phy_record(s: Scenario, rules: dict[str, Any], problem: Problem) -> dict[str, Any]:
    wait = rules["sifs"] + rules["slot"] + us_ticks(_PREAMBLE_DETECTION_US)
    return {
        "noise": in_units(phy.THERMAL_NOISE_DBM + s.noise_figure_db),
        "sense_level": in_units(s.sense_dbm),
        "sense_follows_cca": not s._is_set("sense_dbm"),
        "noticeable_level": in_units(phy.NOTICEABLE_DBM),
        "capture_ratio": 10 ** (s.capture_db / 10) / links.antennas(s),
        "cca_time": min(us_ticks(_CCA_TIME_US), rules["slot"] - 1),
        "leakage": s.leakage,
        "obss_pd_rts": s.obss_pd_rts,
        "quirks": s.ns3_quirks,
        "colour_filter": s.ns3_quirks and links.has_colours(s, s.bss, problem),
        "several_streams": s.streams > 1,
        "log_success": timing.log_success(s),
        "answer_timeout": wait,
        "trigger": frames.control_frame(True, _TRIGGER_BYTES, float(phy.CONTROL_RATES_MBPS[0])),
        "rts_nav_timeout": rules["sifs"] + rules["cts"] + rules["slot"] + wait,
        "colour_time": us_ticks(_COLOUR_TIME_US),
        "block_ack_request": s.block_ack_request,
        "sinr_rate_control": s.rate_control == "sinr",
    }


def _control_frames(s: Scenario, number: int) -> dict[str, int]:
    standard = s.timing != "paper"
    mbps = float(phy.CONTROL_RATES_MBPS[number - FIRST_CONTROL_CURVE])
    sizes = {
        "ack": frames.ACK_BYTES,
        "block_ack": frames.block_ack_bytes(min(s.block_ack_window, phy.HE_WINDOW)),
        "eht_block_ack": frames.block_ack_bytes(s.block_ack_window),
        "block_ack_request": _BLOCK_ACK_REQUEST_BYTES,
    }
    mbps = mbps if standard else timing.control_mbps(s)
    return {name: frames.control_frame(standard, n, mbps) for name, n in sizes.items()}


def _curve(s: Scenario, number: int) -> dict[str, Any]:
    """Loss is logistic in dB, so its odds are a power of the SINR as a ratio.

    Antennas beyond a frame's streams multiply its SINR, which moves the curve down.
    """
    is_data = number < FIRST_CONTROL_CURVE
    gain_db = 10 * math.log10(links.antennas(s) / (s.streams if is_data else 1))
    half_db, tenth_db = phy.HALF_LOSS_DB[number] - gain_db, phy.TENTH_LOSS_DB[number] - gain_db
    extra_db, times, header_sinr = 0.0, 1, 0.0
    if is_data and s.ns3_quirks:
        extra_db, times = quirks.loss_curve(number, s.streams, links.symbol_us(s))
        header_mcs, header_db = quirks.header_curve(number, s.streams)
        header_sinr = 10 ** ((phy.HALF_LOSS_DB[header_mcs] - gain_db + header_db) / 10)
    half, steepness = 10 ** ((half_db + extra_db) / 10), 10 * math.log10(9) / (tenth_db - half_db)
    size = timing.mpdu_bytes(s) / (times * phy.CURVE_BYTES) if is_data else 1
    sure_sinr = half * (_NEGLIGIBLE_CHANCE / max(1, size)) ** (-1 / steepness)
    hopeless_sinr = max(1e-30, half * _NEGLIGIBLE_CHANCE ** (1 / min(1, size) / steepness))
    curve = {
        "half_sinr": half,
        "steepness": steepness,
        "header_sinr": header_sinr,
        "size_bytes": times * phy.CURVE_BYTES,
        "harmless_share": 1 / sure_sinr,
        "fatal_share": 1 / hopeless_sinr,
        "usable_sinr": 10 ** ((tenth_db + _RATE_CONTROL_MARGIN_DB) / 10),
    }
    return curve if is_data else curve | _control_frames(s, number)


def add_receivers(tables: Tables, s: Scenario, rules: dict[str, Any], problem: Problem) -> None:
    tables.fields("phy", **_phy_record(s, rules, problem))
    tables.rows("curves", [_curve(s, k) for k in range(len(phy.HALF_LOSS_DB))])
    tables.array("secondary_levels", np.array(list(map(in_units, phy.SECONDARY_BUSY_DBM))))
    tables.array("masks", masks(s))
