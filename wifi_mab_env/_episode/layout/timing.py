"""The rules and the rates that both media use."""

import functools
import math
from typing import Any

import numpy as np

from ..._core import frames, state
from ..._core.spatial import quirks
from ..._core.state import NEVER, TICKS_PER_MS
from ..._scenario import links, phy
from ..._scenario.rules import Rules
from ..._support.types import Array
from .tables import ticks, us_ticks

_PAPER_BLOCK_ACK_TIMEOUT_US = 281
SLOWEST_ACK_US = 44


def control_mbps(s: Rules) -> float:
    if s.timing != "paper":
        return float(s.basic_rate_mbps)
    return phy.bits_per_symbol(0, 0, 1) / links.symbol_us(s)


def rules_record(s: Rules) -> dict[str, Any]:
    standard = s.timing != "paper"
    default_timeout_us = s.sifs_us + SLOWEST_ACK_US if standard else _PAPER_BLOCK_ACK_TIMEOUT_US
    times_us = {
        "slot": s.slot_us,
        "sifs": s.sifs_us,
        "pifs": s.pifs_us,
        "difs": s.difs_us,
        "cts_timeout": s.cts_timeout_us,
        "block_ack_timeout": s.block_ack_timeout_us or default_timeout_us,
        "symbol": links.symbol_us(s),
    }
    control_bytes = {
        "rts": frames.RTS_BYTES,
        "cts": frames.CTS_BYTES,
        "ack": frames.ACK_BYTES,
        "block_ack": frames.block_ack_bytes(s.block_ack_window),
    }
    loss_rate = -log_success(s)
    return {
        **{name: us_ticks(time_us) for name, time_us in times_us.items()},
        "duration": ticks(s.duration_s),
        **{
            name: frames.control_frame(standard, size_bytes, control_mbps(s))
            for name, size_bytes in control_bytes.items()
        },
        "cycle_limit": round(s.cycle_limit_ms * TICKS_PER_MS),
        "occupancy_window": round(s.occupancy_window_ms * TICKS_PER_MS),
        "control_byte_time": frames.byte_time(control_mbps(s)),
        "mean_mpdus_between_losses": 1 / loss_rate if loss_rate else math.inf,
        "cw_min": s.cw_min,
        "cw_max": s.cw_max,
        "retry_limit": quirks.RETRY_LIMIT if s.ns3_quirks else s.retry_limit,
        "queue_packets": s.queue_packets,
        "packet_bytes": s.packet_bytes,
        "mpdu_overhead_bytes": overhead_bytes(s),
        "mpdu_bytes": mpdu_bytes(s),
        "rts_threshold_bytes": s.rts_threshold_bytes,
        "dynamic_bonding": s.bonding == "dynamic",
        "standard_timing": standard,
        "spatial": s.medium == "spatial",
    }


def log_success(s: Rules) -> float:
    return -math.inf if s.packet_error_rate == 1 else math.log1p(-s.packet_error_rate)


def overhead_bytes(s: Rules) -> int:
    if s.ns3_quirks:
        return quirks.overhead_bytes(s.packet_bytes, s.mpdu_overhead_bytes)
    return s.mpdu_overhead_bytes


def mpdu_bytes(s: Rules) -> int:
    return s.packet_bytes + overhead_bytes(s)


def block_ack_window(s: Rules, is_eht: bool) -> int:
    if s.timing == "paper":
        return NEVER
    return s.block_ack_window if is_eht else min(s.block_ack_window, phy.HE_WINDOW)


def sizes(n_channels: int, punctured: bool) -> list[tuple[int, int]]:
    """The columns of the rate table: a width, and how many of its channels are left out."""
    widths = range(n_channels.bit_length())
    holes = {(w, each.bit_count()) for w in widths for each in phy.HOLES.get(w, ()) if punctured}
    return [*((width, 0) for width in widths), *sorted(holes)]


def rate_table(s: Rules, timing: str, punctured: bool) -> Array:
    """[MCS, size]"""
    keys = "n_channels", "streams", "guard_us", "packet_bytes"
    copied = {key: getattr(s, key) for key in keys}
    return _rate_table(punctured, timing=timing, mpdu_overhead_bytes=overhead_bytes(s), **copied)


@functools.lru_cache(maxsize=16)
def _rate_table(punctured: bool, **settings: Any) -> Array:
    s = Rules(**settings)

    def rate(mcs: int, width: int, holes: int) -> tuple[Any, ...]:
        bits = links.bits_per_symbol(s, mcs, width, holes)
        room = links.longest_ppdu_bytes(s, mcs, width, holes)
        return (
            bits,
            frames.byte_time(bits / links.symbol_us(s)),
            room,
            max(1, room // mpdu_bytes(s)),
            phy.sensitivity_dbm(mcs, width) + 3 * math.log2(1 - holes / (1 << width)),
            us_ticks(links.preamble_us(s, mcs, width)),
        )

    columns, mcss = sizes(s.n_channels, punctured), range(phy.HIGHEST_MCS[s.timing] + 1)
    return np.array([[rate(mcs, *size) for size in columns] for mcs in mcss], state.RATE)
