"""What ns-3 cannot express.

The lists name what it can. So a key, control, feature or reward that is added to the project is
refused here until someone has thought about it.
"""

import dataclasses
import json
from collections.abc import Iterator
from typing import Any

from .._core.state import TRACE_BYTES
from .._scenario import links
from .._scenario.coherence import problem_of
from .._scenario.flow import Flow
from .._scenario.parts import Bss, Station
from .._scenario.schema import Scenario
from .._support.checks import ConfigError
from .._task.controls import EDCA_CONTROLS
from .._task.problem import Problem
from .orders import TXOP_UNIT_US, padding_bytes

NEEDED = {"medium": "spatial", "timing": "802.11ax", "obss_pd_rts": False}
KEYS = {
    Scenario: (
        # The driver is told these.
        "bss", "bonding", "n_channels", "packet_error_rate", "rts_cts", "rts_threshold_bytes",
        "queue_packets", "packet_bytes", "mpdu_overhead_bytes", "max_ampdu_bytes", "cw_min",
        "cw_max", "slot_us", "sifs_us", "pifs_us", "block_ack_window", "block_ack_request",
        "streams", "antennas", "guard_us", "mcs", "rate_control", "tx_power_dbm",
        "noise_figure_db", "sense_dbm", "cca_dbm", "capture_db", "obss_pd_dbm", "txop_limit_us",
        "leakage", "leakage_offset_db", "cycle_limit_ms",
        # These make the losses and the arrivals.
        "path_loss", "path_loss_exponent", "carrier_ghz", "shadowing_db", "floor_height_m",
        "nakagami_m", "coherence_ms", "wall", "loss_file", "_loss_table", "burst_spacing_us",
        # And these do not concern it.
        "name", "duration_s", "task", "occupancy_window_ms", "ns3_quirks", "retry_limit",
    ),
    Bss: (
        "stations", "learning", "channels", "primary", "position_m", "tx_power_dbm", "obss_pd_dbm",
        "cca_dbm", "rts_cts",
    ),
    Station: ("traffic", "distance_m", "position_m", "waypoints", "mcs", "tx_power_dbm"),
    Flow: (
        "kind", "mbps", "burst", "fps", "file", "loop", "start_s", "stop_s", "direction",
        "category", "deadline_ms", "station_address", "mtu_bytes", "time_column", "length_column",
        "source_column", "destination_column", "times", "time_unit", "on_s", "off_s",
    ),
}  # fmt: skip
CONTROLS = (
    "channels", "cw", "station_cw", "tx_power_dbm", "obss_pd_dbm", "cca_dbm", "mcs", "ampdu_bytes",
    "rts_cts", *EDCA_CONTROLS,
)  # fmt: skip
FEATURES = (
    "occupancy", "busy", "queue", "failure_rate", "loss_rate", "goodput", "delay", "signal",
    "interference", "neighbours", "stations", "last_action", "constant",
)  # fmt: skip
AGENTS = "aps", "stations", "controller"
REWARDS = (
    "cycle-time", "goodput", "delay", "deadline", "success", "mean-goodput", "min-goodput",
    "proportional-fair", "any-success",
)  # fmt: skip

_LARGEST_PACKET_BYTES = 2296
_MOST_CHANNELS, _MOST_ANTENNAS, _MOST_COLOURS = 8, 8, 63
_FEWEST_TRIES = 7


def _other_keys(part: Any) -> Iterator[str]:
    known = *KEYS[type(part)], *NEEDED
    for field in dataclasses.fields(part):
        if field.init and field.name not in known and getattr(part, field.name) != field.default:
            yield f"{field.name} must be left out"


def _in_packets(s: Scenario) -> Iterator[str]:
    sizes = {"packet_bytes": [s.packet_bytes]}
    for trace in dict.fromkeys(s._traces()):
        own = trace.packets[:, TRACE_BYTES]
        sizes.setdefault("a trace's packets (see mtu_bytes)", []).extend([own.min(), own.max()])
    low, high = 1 - min(0, padding_bytes(s)), _LARGEST_PACKET_BYTES - max(0, padding_bytes(s))
    for name, own in sizes.items():
        if not low <= min(own) <= max(own) <= high:
            yield f"{name} must be from {low} to {high:,} bytes, with this mpdu_overhead_bytes"


def _in_rules(s: Scenario, problem: Problem) -> Iterator[str]:
    for key, needed in NEEDED.items():
        if getattr(s, key) != needed:
            yield f"{key} must be {json.dumps(needed)}, not {json.dumps(getattr(s, key))}"
    yield from _other_keys(s)
    yield from _in_packets(s)
    if s.retry_limit < _FEWEST_TRIES:
        yield f"retry_limit must be at least {_FEWEST_TRIES}, as ns-3 never gives a packet up"
    if links.antennas(s) > _MOST_ANTENNAS:
        yield f"antennas must be at most {_MOST_ANTENNAS}"
    for category, limit_us in s.txop_limit_us.items():
        if limit_us % TXOP_UNIT_US:
            yield f"txop_limit_us.{category} must be a multiple of {TXOP_UNIT_US}"
    if len(s.bss) > _MOST_COLOURS and links.has_colours(s, s.bss, problem):
        yield f"obss_pd_dbm needs a colour for each BSS, and there are only {_MOST_COLOURS}"


def _in_bss(bss: Bss) -> Iterator[str]:
    yield from _other_keys(bss)
    if max(bss.channels or [1]) > _MOST_CHANNELS:
        yield f"channels must be among the first {_MOST_CHANNELS}"


def _in_parts(scenario: Scenario) -> Iterator[str]:
    """Each is named once, with the first place where it occurs and the number of others."""
    places: dict[str, list[str]] = {}
    for b, bss in enumerate(scenario.bss, 1):
        for text in _in_bss(bss):
            places.setdefault(text, []).append(f"bss {b}")
        for s, station in enumerate(bss.stations, 1):
            texts = (text for part in (station, *station.traffic) for text in _other_keys(part))
            for text in dict.fromkeys(texts):
                places.setdefault(text, []).append(f"bss {b}, station {s}")
    for text, (first, *others) in places.items():
        yield f"{first} and {len(others)} more: {text}" if others else f"{first}: {text}"


def _in_task(problem: Problem) -> Iterator[str]:
    if not problem.interval_ms:
        yield "a step must be a stretch of time, not a cycle: give the task an interval_ms"
    if problem.agents not in AGENTS:
        yield f"agents must be {' or '.join(map(json.dumps, AGENTS))}"
    controls = dict(problem.controls)
    for what, names, known in (
        ("control", controls, CONTROLS),
        ("feature", dict(problem.features), FEATURES),
        ("reward", [problem.reward], REWARDS),
    ):
        yield from (f"the {what} {name} must be left out" for name in names if name not in known)
    for name, values in controls.items():
        if name.startswith("txop_") and any(value % TXOP_UNIT_US for value in values):
            yield f"the values of {name} must be multiples of {TXOP_UNIT_US}"
    if any(max(channels) > _MOST_CHANNELS for channels in controls.get("channels", ())):
        yield f"the control channels must keep to the first {_MOST_CHANNELS}"


def obstacles(scenario: Scenario, problem: Problem | None = None) -> list[str]:
    """All that keeps ns-3 from running it. `problem` is the task, unless every BSS is legacy."""
    found = [*_in_rules(scenario, problem or problem_of(scenario)), *_in_parts(scenario)]
    return [*found, *_in_task(problem)] if problem else found


def check(scenario: Scenario, problem: Problem | None = None, log_frames: bool = False) -> None:
    found = obstacles(scenario, problem)
    if log_frames:
        found.append("log_frames must be false")
    if found:
        raise ConfigError("\n  ".join(["ns-3 cannot express this scenario:", *found]))
