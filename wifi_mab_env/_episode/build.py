"""Lay a scenario out as the core's tables, at time zero."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._captures.trace import Trace
from .._core import calls, delays, frames, rng, state
from .._core.state import NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, TICKS_PER_US
from .._numba import lanes
from .._scenario import links, phy
from .._scenario.flow import Flow
from .._scenario.schema import Scenario
from .._support.streams import Stream, seed_sequence
from .._support.types import Array
from .._task import numbering

_FLOW_KINDS = {
    "full": state.FULL,
    "poisson": state.POISSON,
    "bursty": state.BURSTY,
    "vr": state.VR,
    "trace": state.TRACE,
}
_DRAWN_AHEAD = ("poisson", "bursty")
_PAPER_BLOCK_ACK_TIMEOUT_US = 281
_SLOWEST_ACK_US = 44
_MOST_INTERVALS = 256
# The last cycle may begin just before the duration; no exchange lasts this long.
_LONGEST_EXCHANGE = 3 * TICKS_PER_S


def ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_S)


def _distinct_traces(scenario: Scenario) -> list[Trace]:
    return list(dict.fromkeys(flow._trace for flow in scenario._flows() if flow._trace))


def trace_packets(scenario: Scenario) -> Array:
    """The packets of all the scenario's traces, end to end."""
    arrays = [trace.packets for trace in _distinct_traces(scenario)]
    if len(arrays) == 1:
        return np.require(arrays[0], requirements=["C", "W", "A"])
    return np.concatenate([np.empty((0, 2), np.int64), *arrays])


def _rules(scenario: Scenario) -> dict[str, Any]:
    s, standard = scenario, scenario.timing == "802.11ax"
    symbol_us = links.symbol_us(s)
    control_mbps = s.basic_rate_mbps if standard else phy.bits_per_symbol(0, 0, 1) / symbol_us
    default_timeout_us = s.sifs_us + _SLOWEST_ACK_US if standard else _PAPER_BLOCK_ACK_TIMEOUT_US
    times_us = {
        "slot": s.slot_us,
        "sifs": s.sifs_us,
        "pifs": s.pifs_us,
        "difs": s.difs_us,
        "cts_timeout": s.cts_timeout_us,
        "block_ack_timeout": s.block_ack_timeout_us or default_timeout_us,
        "preamble": phy.he_preamble_us(s.streams) if standard else 0,
        "symbol": symbol_us,
    }
    control_bytes = {
        "rts": frames.RTS_BYTES,
        "cts": frames.CTS_BYTES,
        "ack": frames.ACK_BYTES,
        "block_ack": frames.block_ack_bytes(s.block_ack_window),
    }
    loss_rate = math.inf if s.packet_error_rate == 1 else -math.log1p(-s.packet_error_rate)
    return {
        **{name: round(time_us * TICKS_PER_US) for name, time_us in times_us.items()},
        "duration": ticks(s.duration_s),
        **{
            name: frames.control_frame(standard, size_bytes, float(control_mbps))
            for name, size_bytes in control_bytes.items()
        },
        "cycle_limit": round(s.cycle_limit_ms * TICKS_PER_MS),
        "occupancy_window": round(s.occupancy_window_ms * TICKS_PER_MS),
        "control_mbps": control_mbps,
        "control_byte_time": frames.byte_time(float(control_mbps)),
        "mean_mpdus_between_losses": 1 / loss_rate if loss_rate else math.inf,
        "cw_min": s.cw_min,
        "cw_max": s.cw_max,
        "retry_limit": s.retry_limit,
        "queue_packets": s.queue_packets,
        "packet_bytes": s.packet_bytes,
        "mpdu_overhead_bytes": s.mpdu_overhead_bytes,
        "rts_threshold_bytes": s.rts_threshold_bytes if s.rts_cts else NEVER,
        "block_ack_window": s.block_ack_window if standard else NEVER,
        "dynamic_bonding": s.bonding == "dynamic",
        "standard_timing": standard,
    }


def _most_logged(rules: dict[str, Any]) -> int:
    """A bound on the entries of one channel that can touch the occupancy window."""
    gap = min(rules["pifs"], rules["difs"])
    data = rules["preamble"] + TICKS_PER_US
    reply = frames.control_frame(rules["standard_timing"], 2, float(rules["control_mbps"]))
    shortest_per_entry = min(
        data + rules["sifs"] + reply + gap,
        rules["rts"] + rules["cts_timeout"] + gap,
        (data + rules["block_ack_timeout"] + gap) // 2,  # Unequal frames collide in two entries.
    )
    return int(rules["occupancy_window"] // shortest_per_entry + 4)


def _ring_size(entries: int) -> int:
    return 1 << (entries - 1).bit_length()


def _write(table: Array, rows: Sequence[dict[str, Any]]) -> None:
    """Set the fields that each row names; the others stay zero."""
    for name in {name for row in rows for name in row}:
        table[name] = [row.get(name, 0) for row in rows]


def _flow_row(scenario: Scenario, flow: Flow, trace_rows: dict[Trace, int]) -> dict[str, Any]:
    stop = NEVER if flow.stop_s is None else ticks(flow.stop_s)
    row: dict[str, Any] = {"kind": _FLOW_KINDS[flow.kind], "start": ticks(flow.start_s)}
    if trace := flow._trace:
        first = trace_rows[trace]
        row |= {"trace_first": first, "trace_row": first, "trace_end": first + len(trace.packets)}
        row["period"] = trace.period_ns if flow.loop else math.inf
    elif flow.mbps is not None:
        packets_per_s = flow.mbps * 1e6 / (8 * scenario.packet_bytes)
        if packets_per_s < 1e-9:  # Not one packet in thirty years.
            packets_per_s, stop = 1.0, 0
        gap = TICKS_PER_S / packets_per_s
        train = {"poisson": 1, "bursty": flow.burst, "vr": packets_per_s / flow.fps}[flow.kind]
        # A train must be at least twice as dense as the flow, or it could not carry the load.
        spacing = max(1, round(min(scenario.burst_spacing_us * TICKS_PER_US, gap / 2)))
        row |= {"period": gap * train, "train_packets": train, "spacing": spacing}
    return row | {"stop": stop}


def _link_rows(scenario: Scenario, mcss: list[int], has_trace: bool) -> list[tuple[Any, ...]]:
    """A station's `state.LINK` at each width that it can decode."""
    smallest_mpdu = scenario.mpdu_overhead_bytes + (1 if has_trace else scenario.packet_bytes)
    symbol_us = links.symbol_us(scenario)
    rows = []
    for width, mcs in enumerate(mcss):
        bits = links.bits_per_symbol(scenario, mcs, width)
        room = links.max_ampdu_bytes(scenario, mcs, width)
        rows.append((bits, frames.byte_time(bits / symbol_us), room, max(1, room // smallest_mpdu)))
    return rows


@functools.cache
def _action_rows(n_channels: int, cw_min: int, cw_max: int) -> Array:
    table = numbering.action_table(n_channels, cw_min, cw_max)
    rows = [(a.primary - 1, numbering.width_of(a.channels), a.cw) for a in table]
    return np.array(rows, state.ACTION)


def _write_bsss(net: state.Network, scenario: Scenario, learners: list[int], seed: int) -> None:
    shadowing = np.zeros(len(net.stations))
    if scenario.shadowing_db:
        generator = np.random.default_rng(seed_sequence(seed, Stream.SHADOWING))
        shadowing = generator.normal(0, scenario.shadowing_db, len(net.stations))
    trace_rows, first_row = {}, 0
    for trace in _distinct_traces(scenario):
        trace_rows[trace] = first_row
        first_row += len(trace.packets)
    aps: list[dict[str, Any]] = []
    stations: list[dict[str, Any]] = []
    flows: list[dict[str, Any]] = []
    for bss in scenario.bss:
        aps.append(
            {
                "index": len(aps),
                "learner": NOBODY,
                "primary": (bss.primary or 1) - 1,
                "width": numbering.width_of(bss.channels or ()),
                "cw": scenario.cw_min,
                "deadline": NEVER,
                "first_station": len(stations),
                "station": len(stations),
                "n_stations": len(bss.stations),
            }
        )
        for station in bss.stations:
            # Shadowing may slow a link down to MCS 0 at 20 MHz, but never cuts it.
            mcss = links.mcs_by_width(scenario, bss, station, shadowing[len(stations)]) or [0]
            has_trace = any(flow._trace for flow in station.traffic)
            net.links[len(stations), : len(mcss)] = _link_rows(scenario, mcss, has_trace)
            stations.append(
                {
                    "index": len(stations),
                    "first_flow": len(flows),
                    "n_flows": len(station.traffic),
                    "has_trace": has_trace,
                    "widest": len(mcss) - 1,
                }
            )
            flows += [_flow_row(scenario, flow, trace_rows) for flow in station.traffic]
    _write(net.aps, aps)
    _write(net.stations, stations)
    _write(net.flows, flows)
    net.stations["most_mpdus"] = net.links["max_mpdus"].max(axis=1)
    net.flows["upcoming_row"] = np.cumsum([f.kind in _DRAWN_AHEAD for f in scenario._flows()]) - 1
    net.channels["primary_of"] = np.bincount(net.aps["primary"], minlength=len(net.channels))
    net.learners["ap"] = learners
    net.aps["learner"][learners] = range(len(learners))
    owners = {Stream.BACKOFF: net.aps, Stream.TRAFFIC: net.flows, Stream.LOSSES: net.errors}
    for stream, table in owners.items():
        table["rng"] = seed_sequence(seed, stream).generate_state(len(table), np.uint64)


def _interval_ends(scenario: Scenario) -> list[int]:
    """The traffic changes. Where there are very many, neighbouring intervals are merged."""
    changes_s = scenario.traffic_changes_s
    stride = len(changes_s) // _MOST_INTERVALS + 1
    return [*map(ticks, changes_s[stride - 1 :: stride]), NEVER]


def build_network(
    scenario: Scenario, seed: int, all_legacy: bool, time_bins: int, observed: bool
) -> Array:
    """With `time_bins`, it keeps a timeline, and counts the actions of each traffic interval.

    Unless it is `observed`, it keeps no log of the air, and every occupancy reads as zero.
    """
    learners = [] if all_legacy else [number - 1 for number in scenario.learners]
    rules = _rules(scenario)
    actions = _action_rows(scenario.n_channels, scenario.cw_min, scenario.cw_max)
    n_aps, n_channels = len(scenario.bss), scenario.n_channels
    n_stations = sum(len(bss.stations) for bss in scenario.bss)
    flows, queue_slots = scenario._flows(), _ring_size(scenario.queue_packets + lanes.WIDTH)
    longest_delay = rules["duration"] + rules["cycle_limit"] + _LONGEST_EXCHANGE
    interval_ends = _interval_ends(scenario) if time_bins else []
    memory = state.NETWORK.allocate(
        aps=(n_aps,),
        wake=(n_aps,),
        senders=(n_aps,),
        learners=(len(learners),),
        actions=(len(actions),),
        stations=(n_stations,),
        links=(n_stations, state.N_WIDTHS),
        flows=(len(flows),),
        upcoming=(sum(flow.kind in _DRAWN_AHEAD for flow in flows), rng.BATCH + lanes.WIDTH),
        errors=(n_aps,),
        error_gaps=(n_aps, rng.BATCH),
        arrivals=(n_stations, queue_slots + lanes.WIDTH),
        losses=(n_stations, queue_slots),
        packets=(n_stations, queue_slots),
        channels=(n_channels,),
        air=(n_channels, _ring_size(_most_logged(rules)) if learners and observed else 0),
        own_airtime=(1 + len(learners), n_channels),
        noted_delays=(n_aps, delays.ROOM + queue_slots),
        delay_counts=(n_aps, delays.n_bins(longest_delay)),
        timeline=(time_bins, n_aps),
        interval_ends=(len(interval_ends),),
        action_counts=(len(interval_ends), len(learners), len(actions)),
    )
    net = state.NETWORK.view(memory)
    net.rules[()] = tuple(rules[name] for name in state.RULES.names or ())
    net.actions[:] = actions
    net.interval_ends[:] = interval_ends
    net.channels["busy_until"] = -rules["pifs"]  # The medium was idle before time zero.
    net.channels["ring_size"] = 1
    _write_bsss(net, scenario, learners, seed)
    calls.start(memory)
    return memory
