"""What in a scenario ns-3's driver cannot express."""

import dataclasses
import json
import math
from collections.abc import Iterator
from typing import Any

from wifi_mab_env import Bss, Flow, Scenario, Station
from wifi_mab_env._inner.problems import in_space, links, phy

NEEDED = {
    "medium": "spatial",
    "timing": "802.11ax",
    "path_loss": "log-distance",
    "shadowing_db": 0,
    "packet_error_rate": 0,
    "streams": 1,
    "retry_limit": 255,  # Under a Block Ack agreement, ns-3 tries a packet until it arrives.
    "slot_us": 9,
    "sifs_us": 16,
    "pifs_us": 25,
}
# Every key that is in none of these lists must keep its default, so a new one is refused.
TRANSLATED = {
    Scenario: (
        "bss", "bonding", "rts_cts", "rts_threshold_bytes", "queue_packets", "packet_bytes",
        "mpdu_overhead_bytes", "max_ampdu_bytes", "cw_min", "cw_max", "block_ack_window",
        "guard_us", "mcs", "tx_power_dbm", "carrier_ghz", "path_loss_exponent", "noise_figure_db",
        "sense_dbm", "capture_db", "obss_pd_dbm", "block_ack_request", "txop_limit_us",
    ),
    Bss: (
        "stations", "channels", "primary", "position_m", "tx_power_dbm", "obss_pd_dbm", "rts_cts",
    ),
    Station: ("traffic", "distance_m", "position_m", "waypoints", "mcs", "tx_power_dbm"),
    Flow: ("kind", "mbps", "direction", "category"),
}  # fmt: skip
# These change nothing for legacy BSSs with fixed MCSs and steady flows.
WITHOUT_EFFECT = (
    "name", "duration_s", "n_channels", "rate_control", "burst_spacing_us", "cycle_limit_ms",
    "occupancy_window_ms", "task", "learning",
)  # fmt: skip
_LARGEST_PACKET_BYTES = 2296
_HEADER_BYTES = 42  # LLC, MAC header, FCS and A-MPDU delimiter.
_MOST_CHANNELS, _MOST_COLOURS = 8, 63
_TXOP_UNIT_US = 32
_MOST_MBPS_PER_CHANNEL, _MOST_EXCHANGES_PER_MS = 151, 7


def station_power_dbm(scenario: Scenario, bss: Bss, station: Station) -> float:
    own = station.tx_power_dbm
    return links.tx_power_dbm(scenario, bss) if own is None else own


def obss_pd_dbm(scenario: Scenario, bss: Bss) -> float | None:
    """None if the BSS says nothing of spatial reuse."""
    if bss.obss_pd_dbm is None and scenario.obss_pd_dbm > phy.LOCK_DBM:
        return scenario.obss_pd_dbm
    return bss.obss_pd_dbm


def downlink_mcss(scenario: Scenario, bss: Bss) -> set[int]:
    served = (s for s in bss.stations if any(flow.direction == "down" for flow in s.traffic))
    return {mcs for station in served if (mcs := links.fixed_mcs(scenario, station)) is not None}


def _other_keys(part: Any) -> Iterator[str]:
    known = *TRANSLATED[type(part)], *WITHOUT_EFFECT, *NEEDED
    for field in dataclasses.fields(part):
        if field.init and field.name not in known and getattr(part, field.name) != field.default:
            yield f"{field.name} must be left out"


def _in_rules(s: Scenario) -> Iterator[str]:
    padded = {"mpdu_overhead_bytes": _HEADER_BYTES + -(s.packet_bytes + _HEADER_BYTES) % 4}
    for key, needed in (NEEDED | padded).items():
        if getattr(s, key) != needed:
            yield f"{key} must be {json.dumps(needed)}, not {json.dumps(getattr(s, key))}"
    yield from _other_keys(s)
    widest = max(len(bss.channels or ()) for bss in s.bss)
    if s.bonding != "dynamic" and widest > 1:
        yield 'bonding must be "dynamic" if a BSS has several channels'
    if s.guard_us == 1.6:  # ns-3 would send with 3.2 µs.
        yield "guard_us must be 0.8 or 3.2"
    if s.packet_bytes > _LARGEST_PACKET_BYTES:
        yield f"packet_bytes must be at most {_LARGEST_PACKET_BYTES:,}"
    for category, limit_us in s.txop_limit_us.items():
        if limit_us % _TXOP_UNIT_US:
            yield f"txop_limit_us.{category} must be a multiple of {_TXOP_UNIT_US}"
    if len(s.bss) > _MOST_COLOURS and any(obss_pd_dbm(s, bss) is not None for bss in s.bss):
        yield f"obss_pd_dbm needs a colour for each BSS, and there are only {_MOST_COLOURS}"
    kinds = {flow.kind for bss in s.bss for station in bss.stations for flow in station.traffic}
    if not kinds:
        yield "there is no traffic"
    if "full" in kinds and s.queue_packets < (fewest := _never_empty_packets(s, widest)):
        yield f"queue_packets must be at least {fewest} for a full flow"


def _never_empty_packets(s: Scenario, n_channels: int) -> int:
    """The driver fills a queue every millisecond, and it must always hold a whole A-MPDU."""
    mpdu_bytes = s.packet_bytes + s.mpdu_overhead_bytes
    ampdu = min(s.block_ack_window, s.max_ampdu_bytes // mpdu_bytes)
    by_rate = math.ceil(_MOST_MBPS_PER_CHANNEL * n_channels * 125 / mpdu_bytes)
    return 2 * ampdu + min(by_rate, _MOST_EXCHANGES_PER_MS * ampdu)


def _in_bss(scenario: Scenario, bss: Bss) -> Iterator[str]:
    yield from _other_keys(bss)
    if max(bss.channels or ()) > _MOST_CHANNELS:
        yield f"channels must be among the first {_MOST_CHANNELS}"
    if len(downlink_mcss(scenario, bss)) > 1:
        yield "mcs must be the same for all stations that the AP sends to"


def _in_station(scenario: Scenario, bss: Bss, station: Station) -> Iterator[str]:
    yield from _other_keys(station)
    if links.fixed_mcs(scenario, station) is None:
        yield "mcs must be given, as there is no rate control"
    if len(station.waypoints or ()) > 1:
        yield "waypoints must be left out"
    distance_m = max(1, math.dist(in_space(bss.position_m), bss._place(station)))
    power_dbm = min(links.tx_power_dbm(scenario, bss), station_power_dbm(scenario, bss, station))
    if power_dbm - links.loss_db(scenario, distance_m) < phy.LOCK_DBM:
        yield "the station must be in range of its AP, to associate"
    for flow in station.traffic:
        if flow.kind not in ("full", "poisson"):
            yield f'kind must be "full" or "poisson", not "{flow.kind}"'
        if flow.mbps == 0:
            yield "mbps must be above 0"
        yield from _other_keys(flow)


def obstacles(scenario: Scenario) -> list[str]:
    """Each is named once, with the first place where it occurs and the number of others."""
    places: dict[str, list[str]] = {}
    for b, bss in enumerate(scenario.bss, 1):
        for text in _in_bss(scenario, bss):
            places.setdefault(text, []).append(f"bss {b}")
        for s, station in enumerate(bss.stations, 1):
            # A station without traffic never sends, and is left out.
            for text in dict.fromkeys(
                _in_station(scenario, bss, station) if station.traffic else ()
            ):
                places.setdefault(text, []).append(f"bss {b}, station {s}")
    return [
        *_in_rules(scenario),
        *(
            f"{first}{f' and {len(others)} more' * bool(others)}: {text}"
            for text, (first, *others) in places.items()
        ),
    ]
