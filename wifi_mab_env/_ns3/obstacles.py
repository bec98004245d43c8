"""What ns-3 cannot express.

The lists name what it can. So a key, control, feature or reward that is added to the project is
refused here until someone has thought about it.
"""

import dataclasses
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .._core.spatial.reuse import NO_REUSE_DBM
from .._core.state import TRACE_BYTES
from .._scenario import links, phy
from .._scenario.bands import Band
from .._scenario.coherence import problem_of
from .._scenario.flow import Flow
from .._scenario.parts import Bss, Station
from .._scenario.schema import Scenario
from .._support import limits
from .._support.checks import ConfigError
from .._task.controls import EDCA_CONTROLS
from .._task.problem import Problem
from .orders import FIRST_NUMBERS, TXOP_UNIT_US, padding_bytes

NEEDED = {"medium": "spatial", "obss_pd_rts": False}
KEYS = {
    Scenario: (
        # The driver is told these.
        "bss", "bonding", "n_channels", "packet_error_rate", "rts_cts", "rts_threshold_bytes",
        "queue_packets", "packet_bytes", "mpdu_overhead_bytes", "max_ampdu_bytes", "cw_min",
        "cw_max", "slot_us", "sifs_us", "pifs_us", "block_ack_window", "block_ack_request",
        "streams", "antennas", "guard_us", "mcs", "rate_control", "tx_power_dbm",
        "noise_figure_db", "sense_dbm", "cca_dbm", "capture_db", "obss_pd_dbm", "txop_limit_us",
        "leakage", "leakage_offset_db", "cycle_limit_ms", "timing", "band",
        # These make the losses and the arrivals.
        "path_loss", "path_loss_exponent", "carrier_ghz", "shadowing_db", "floor_height_m",
        "nakagami_m", "coherence_ms", "wall", "loss_file", "_loss_table", "burst_spacing_us",
        # And these do not concern it.
        "name", "duration_s", "task", "occupancy_window_ms", "ns3_quirks", "retry_limit",
    ),
    Bss: (
        "stations", "learning", "channels", "primary", "position_m", "tx_power_dbm", "obss_pd_dbm",
        "cca_dbm", "rts_cts", "timing", "band", "radio",
    ),
    Station: (
        "traffic", "distance_m", "position_m", "waypoints", "mcs", "tx_power_dbm", "band",
        "learning", "multi_link", "emlsr_padding_us", "emlsr_transition_us",
    ),
    Flow: (
        "kind", "mbps", "burst", "fps", "file", "loop", "start_s", "stop_s", "direction",
        "category", "deadline_ms", "station_address", "mtu_bytes", "time_column", "length_column",
        "source_column", "destination_column", "times", "time_unit", "on_s", "off_s", "bands",
    ),
}  # fmt: skip
_BANDS = range(1, limits.BANDS + 1)
CONTROLS = (
    "channels", "cw", "station_cw", "tx_power_dbm", "obss_pd_dbm", "cca_dbm", "mcs", "ampdu_bytes",
    "rts_cts", *EDCA_CONTROLS, "bands_vo", "bands_vi", "bands_be", "bands_bk",
    *(f"channels_band_{band}" for band in _BANDS),
)  # fmt: skip
FEATURES = (
    "occupancy", "busy", "queue", "failure_rate", "loss_rate", "goodput", "delay", "signal",
    "interference", "neighbours", "stations", "last_action", "constant", "goodput_by_band",
    *(f"{name}_band_{band}" for name in ("occupancy", "busy") for band in _BANDS),
)  # fmt: skip
AGENTS = "aps", "stations", "controller"
REWARDS = (
    "cycle-time", "goodput", "delay", "deadline", "success", "mean-goodput", "min-goodput",
    "proportional-fair", "any-success", "timely-goodput",
)  # fmt: skip

_LARGEST_PACKET_BYTES = 2296
_MOST_CHANNELS, _MOST_ANTENNAS, _MOST_COLOURS = 8, 8, 63
_MOST_CHANNELS_AT_2_4_GHZ, _WIDEST_AT_2_4_GHZ = 4, 2
_SIGNAL_EXTENSION_US = 6
_FEWEST_TRIES = 7
_EMLSR_DELAYS_US = {
    "emlsr_padding_us": (0, 32, 64, 128, 256),
    "emlsr_transition_us": (0, 16, 32, 64, 128, 256),
}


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
    for name, ends in sizes.items():
        if not low <= min(ends) <= max(ends) <= high:
            yield f"{name} must be from {low} to {high:,} bytes, with this mpdu_overhead_bytes"


def _in_bands(s: Scenario) -> Iterator[str]:
    for ghz, numbers in FIRST_NUMBERS.items():
        if sum(band.ghz == ghz for band in s.band) > len(numbers):
            yield f"band must have at most {len(numbers)} at {ghz:g} GHz"
    if any(band.ghz == 2.4 for band in s.band) and s.sifs_us <= _SIGNAL_EXTENSION_US:
        yield f"sifs_us must be more than {_SIGNAL_EXTENSION_US} with a band at 2.4 GHz"


def _in_rules(s: Scenario, problem: Problem) -> Iterator[str]:
    for key, needed in NEEDED.items():
        if getattr(s, key) != needed:
            yield f"{key} must be {json.dumps(needed)}, not {json.dumps(getattr(s, key))}"
    if s.timing == "paper":
        yield f'timing must be "{phy.HE}" or "{phy.EHT}", not "paper"'
    yield from _other_keys(s)
    yield from _in_bands(s)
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


def _in_channels(band: Band, channels: Sequence[int]) -> Iterator[str]:
    most = _MOST_CHANNELS_AT_2_4_GHZ if band.ghz == 2.4 else _MOST_CHANNELS
    if max(channels) > most:
        yield f"channels must be among the first {most}"
    elif band.ghz == 2.4 and len(channels) > _WIDEST_AT_2_4_GHZ:
        yield f"channels must be at most {_WIDEST_AT_2_4_GHZ} at 2.4 GHz"


def _in_bss(s: Scenario, bss: Bss, controls: Mapping[str, Any]) -> Iterator[str]:
    yield from _other_keys(bss)
    radios = bss._radios()
    for radio in radios:
        band = links.bands(s)[radio.band - 1]
        yield from _in_channels(band, radio.channels or [1])
        chosen = controls.get(f"channels_band_{radio.band}", ())
        if radio == radios[0]:
            chosen = *chosen, *controls.get("channels", ())
        for channels in chosen:
            yield from (f"the control {text}" for text in _in_channels(band, channels))
    reuses = "obss_pd_dbm" in controls or links.of_bss(s, bss, "obss_pd_dbm") > NO_REUSE_DBM
    if reuses and len(radios) > 1:
        yield "obss_pd_dbm must be left out with several radios, as ns-3 applies it to one"


def _in_emlsr(
    s: Scenario, bss: Bss, station: Station, controls: Mapping[str, Any]
) -> Iterator[str]:
    for key, values in _EMLSR_DELAYS_US.items():
        if getattr(station, key) not in values:
            yield f"{key} must be one of {', '.join(map(str, values))}"
    for key in filter(s._is_set, ("slot_us", "sifs_us", "pifs_us")):
        yield f"{key} must be left out with an EMLSR station"
    for name in controls:
        if name.startswith("channels"):
            yield f"the control {name} must be left out with an EMLSR station"
    sends = any(way == "up" for flow in station.traffic for way, _ in flow._streams(True))
    if sends and s.bonding == "static" and any(len(own.channels or ()) > 1 for own in bss.radio):
        yield 'bonding must be "dynamic" for the uplink of an EMLSR station on bonded channels'


def _in_station(
    s: Scenario, bss: Bss, station: Station, controls: Mapping[str, Any]
) -> Iterator[str]:
    for part in station, *station.traffic:
        yield from _other_keys(part)
    if station.multi_link == "emlsr":
        yield from _in_emlsr(s, bss, station, controls)


def _in_parts(scenario: Scenario, problem: Problem | None) -> Iterator[str]:
    """Each is named once, with the first place where it occurs and the number of others."""
    places: dict[str, list[str]] = {}
    for b, bss in enumerate(scenario.bss, 1):
        controls = dict(problem.controls) if problem and bss.learning else {}
        for text in dict.fromkeys(_in_bss(scenario, bss, controls)):
            places.setdefault(text, []).append(f"bss {b}")
        for s, station in enumerate(bss.stations, 1):
            for text in dict.fromkeys(_in_station(scenario, bss, station, controls)):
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
        for name in (name for name in names if name not in known):
            plain = name.removesuffix("_heard")
            hint = f"; it has {plain}" if plain in known else ""
            yield f"the {what} {name} must be left out{hint}"
    for name, values in controls.items():
        if name.startswith("txop_") and any(value % TXOP_UNIT_US for value in values):
            yield f"the values of {name} must be multiples of {TXOP_UNIT_US}"


def obstacles(scenario: Scenario, problem: Problem | None = None) -> list[str]:
    """All that keeps ns-3 from running it. `problem` is the task, unless every BSS is legacy."""
    found = [*_in_rules(scenario, problem or problem_of(scenario)), *_in_parts(scenario, problem)]
    return [*found, *_in_task(problem)] if problem else found


def check(scenario: Scenario, problem: Problem | None = None, log_frames: bool = False) -> None:
    found = obstacles(scenario, problem)
    if log_frames:
        found.append("log_frames must be false")
    if found:
        raise ConfigError("\n  ".join(["ns-3 cannot express this scenario:", *found]))
