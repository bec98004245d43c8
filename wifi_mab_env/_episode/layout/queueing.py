"""The queues, which both media have, and the flows that fill them."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ..._captures.trace import Trace
from ..._core import delays, rng, state
from ..._core.state import NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, TICKS_PER_US
from ..._numba import lanes
from ..._scenario import links, phy
from ..._scenario.flow import Flow
from ..._scenario.schema import Scenario
from ..._support.types import Array
from . import timing
from .tables import Tables, ring_size, ticks

_FLOW_KINDS = {
    "full": state.FULL,
    "poisson": state.POISSON,
    "constant": state.VR,  # With frames of one packet.
    "bursty": state.BURSTY,
    "vr": state.VR,
    "trace": state.TRACE,
}
_DRAWN_AHEAD = ("poisson", "bursty")
# The last cycle may begin just before the duration; no exchange lasts this long.
_LONGEST_EXCHANGE = 3 * TICKS_PER_S
CATEGORIES = tuple(phy.CATEGORIES)


class Source(NamedTuple):
    number: int
    """Of the flow, in the scenario's order."""
    flow: Flow
    trace: Trace | None


class Queue(NamedTuple):
    """All count from 0. In this order, the queues of each contender lie side by side."""

    bss: int
    sender: int
    """0 for the AP, and 1 + `station` for a station."""
    category: int
    station: int


def plan_queues(scenario: Scenario) -> dict[Queue, list[Source]]:
    """The shared medium has a queue to each station, and the spatial one where there is a flow."""
    spatial, numbers = scenario.medium == "spatial", itertools.count()
    planned: dict[Queue, list[Source]] = {}
    for b, bss in enumerate(scenario.bss):
        for s, station in enumerate(bss.stations):
            if not spatial:
                planned[Queue(b, 0, CATEGORIES.index("BE"), s)] = []
            for flow, number in zip(station.traffic, numbers, strict=False):
                for direction, trace in flow._streams(spatial):
                    queue = Queue(
                        b, (1 + s) * (direction == "up"), CATEGORIES.index(flow.category), s
                    )
                    planned.setdefault(queue, []).append(Source(number, flow, trace))
    return dict(sorted(planned.items()))


def trace_packets(scenario: Scenario) -> Array:
    """The packets of all the scenario's traces, end to end."""
    arrays = [trace.packets for trace in dict.fromkeys(scenario._traces())]
    if len(arrays) == 1:
        return np.require(arrays[0], requirements=["C", "W", "A"])
    return np.concatenate([np.empty((0, 2), np.int64), *arrays])


def _flow_row(scenario: Scenario, source: Source, trace_rows: dict[Trace, int]) -> dict[str, Any]:
    _, flow, trace = source
    stop = NEVER if flow.stop_s is None else ticks(flow.stop_s)
    row: dict[str, Any] = {"kind": _FLOW_KINDS[flow.kind], "start": ticks(flow.start_s)}
    if trace:
        first = trace_rows[trace]
        row |= {"trace_first": first, "trace_row": first, "trace_end": first + len(trace.packets)}
        row["next_arrival"] = trace.packets[0, state.TRACE_TIME]
        row["period"] = trace.period_ns if flow.loop else math.inf
    elif flow.mbps is not None:
        packets_per_s = flow.mbps * 1e6 / (8 * scenario.packet_bytes)
        if packets_per_s < 1e-9:  # Not one packet in thirty years.
            packets_per_s, stop = 1.0, 0
        gap = TICKS_PER_S / packets_per_s
        train = {"bursty": flow.burst, "vr": packets_per_s / flow.fps}.get(flow.kind, 1)
        # A train must be at least twice as dense as the flow, or it could not carry the load.
        spacing = max(1, round(min(scenario.burst_spacing_us * TICKS_PER_US, gap / 2)))
        row |= {"period": gap * train, "train_packets": train, "spacing": spacing}
    if flow.on_s:  # Its periods are drawn up to its next packet, however far off that is.
        stop = min(stop, _latest_time(scenario))
    return row | {"stop": stop, "end": stop}


def _latest_time(scenario: Scenario) -> int:
    last_cycle = round(scenario.cycle_limit_ms * TICKS_PER_MS) + _LONGEST_EXCHANGE
    return ticks(scenario.duration_s) + last_cycle


def _rows_of(chosen: list[bool]) -> Array:
    """The row of each flow in a table of the chosen ones."""
    return np.where(chosen, np.cumsum(chosen) - 1, NOBODY)


def _add_pauses(tables: Tables, flows: list[Flow], words: Array) -> None:
    rows = [
        {
            "rng": np.random.SeedSequence(int(word)).generate_state(1, np.uint64)[0],
            "mean_on": ticks(flow.on_s),
            "mean_off": ticks(flow.off_s),
        }
        for flow, word in zip(flows, words, strict=True)
        if flow.on_s and flow.off_s
    ]
    tables.rows("on_off", rows)
    tables.fields("flows", on_off=_rows_of([bool(flow.on_s) for flow in flows]))


def _add_videos(tables: Tables, scenario: Scenario, of_queues: list[list[Source]]) -> None:
    flows = [(queue, source.flow) for queue, own in enumerate(of_queues) for source in own]
    tables.fields("flows", video=_rows_of([bool(flow.deadline_ms) for _, flow in flows]))
    videos = [(queue, flow.deadline_ms) for queue, flow in flows if flow.deadline_ms]
    tables.zeros(video_delay_counts=(len(videos), delays.n_bins(_latest_time(scenario))))
    if not videos:
        return
    own_queues, deadlines_ms = np.array(videos).T
    bounds = 1 + np.arange(len(videos) + 1) * (scenario.queue_packets + 1)
    tables.zeros(
        videos=(len(videos),),
        video_frames=(int(bounds[-1]),),
        video_tags=(len(of_queues), queue_slots(scenario)),
    )
    tables.fields("queues", has_video=np.isin(range(len(of_queues)), own_queues))
    tables.fields(
        "videos",
        index=range(len(videos)),
        queue=own_queues,
        deadline=np.round(deadlines_ms * TICKS_PER_MS),
        first_frame=bounds[:-1],
        end_frame=bounds[:-1],
    )


def queue_slots(scenario: Scenario) -> int:
    """A multi-link queue also has its holes, which lie within its window."""
    holes = scenario.block_ack_window if any(len(bss.radio) > 1 for bss in scenario.bss) else 0
    return ring_size(scenario.queue_packets + holes + lanes.WIDTH)


def add_queues(
    tables: Tables, scenario: Scenario, planned: dict[Queue, list[Source]], flow_words: Array
) -> None:
    """`flow_words` seeds the scenario's flows."""
    trace_rows, first_row = {}, 0
    for trace in dict.fromkeys(scenario._traces()):
        trace_rows[trace] = first_row
        first_row += len(trace.packets)
    rows: list[dict[str, Any]] = []
    sources: list[Source] = []
    for queue, own in planned.items():
        bss = scenario.bss[queue.bss]
        mcs = links.fixed_mcs(scenario, bss.stations[queue.station])
        rows.append(
            {
                "index": len(rows),
                "bss": queue.bss,
                "station": queue.station,
                "uplink": queue.sender > 0,
                "category": queue.category,
                "first_flow": len(sources),
                "n_flows": len(own),
                "has_trace": any(source.trace for source in own),
                "window": timing.block_ack_window(scenario, links.is_eht(scenario, bss)),
                "multi_link": len(bss._radios(bss.stations[queue.station])) > 1,
                "mcs": NOBODY if mcs is None else mcs,
            }
        )
        sources += own
    tables.rows("queues", rows)
    tables.rows("flows", [_flow_row(scenario, source, trace_rows) for source in sources])
    drawn_ahead = [source.flow.kind in _DRAWN_AHEAD for source in sources]
    words = flow_words[[source.number for source in sources]]
    tables.fields("flows", upcoming_row=np.cumsum(drawn_ahead) - 1, rng=words)
    _add_pauses(tables, [source.flow for source in sources], words)
    _add_videos(tables, scenario, list(planned.values()))
    # Twice the BSS, and one more for an uplink, never falls from queue to queue.
    order = [2 * queue.bss + (queue.sender > 0) for queue in planned]
    bounds = np.searchsorted(order, np.arange(2 * len(scenario.bss) + 1))
    tables.fields(
        "bsss", first_queue=bounds[:-1:2], end_downlink=bounds[1::2], end_queue=bounds[2::2]
    )
    n_queues, slots = len(rows), queue_slots(scenario)
    tables.zeros(
        due_flows=(len(sources),),
        upcoming=(sum(drawn_ahead), rng.BATCH + lanes.WIDTH),
        arrivals=(n_queues, slots + lanes.WIDTH),
        losses=(n_queues, slots),
        packets=(n_queues, slots),
        noted_delays=(n_queues, delays.ROOM + slots),
        delay_counts=(n_queues, delays.n_bins(_latest_time(scenario))),
    )
