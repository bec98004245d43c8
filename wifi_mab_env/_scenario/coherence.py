"""Checks that span several fields of a scenario."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from .._support import checks, limits
from .._support.checks import ConfigError
from .._task import numbering
from . import links

if TYPE_CHECKING:
    from .flow import Flow
    from .schema import Bss, Scenario, Station


def checked_bsss(scenario: Scenario) -> tuple[Bss, ...]:
    """The scenario's BSSs with channels and primaries filled in, if the whole makes sense."""
    _check_size(scenario)
    if scenario.cw_min > scenario.cw_max:
        raise ConfigError(
            f"cw_min must be at most cw_max ({scenario.cw_max}); got {scenario.cw_min}"
        )
    if scenario.timing != "802.11ax":
        for key in ("basic_rate_mbps", "block_ack_window"):
            if getattr(scenario, key) != getattr(type(scenario), key):
                raise ConfigError(f'{key} has no effect unless timing = "802.11ax"')
    checked = []
    for number, bss in enumerate(scenario.bss, 1):
        where = f"bss {number}"
        try:
            bss = _placed(scenario, bss)
            for index, station in enumerate(bss.stations, 1):
                if len(bss.stations) > 1:
                    where = f"bss {number}, station {index}"
                _check_station(scenario, bss, station)
        except ConfigError as error:
            raise ConfigError(f"{where}: {error}") from None
        checked.append(bss)
    return tuple(checked)


def _check_size(scenario: Scenario) -> None:
    checks.integer("the number of BSSs (bss)", len(scenario.bss), 1, limits.BSSS)
    n_stations = sum(len(bss.stations) for bss in scenario.bss)
    checks.integer("the number of stations", n_stations, 1, limits.STATIONS)
    checks.integer("the number of flows", len(scenario._flows()), 0, limits.FLOWS)
    slots = n_stations * scenario.queue_packets
    checks.integer("queue_packets times the number of stations", slots, 1, limits.QUEUE_SLOTS)


def _placed(scenario: Scenario, bss: Bss) -> Bss:
    given = range(1, scenario.n_channels + 1) if bss.channels is None else bss.channels
    channels = numbering.checked_allocation(given, scenario.n_channels)
    primary = channels[0] if bss.primary is None else bss.primary
    if primary not in channels:
        raise ConfigError(f"primary must be one of its channels {list(channels)}; got {primary}")
    return dataclasses.replace(bss, channels=channels, primary=primary)


def _check_station(scenario: Scenario, bss: Bss, station: Station) -> None:
    distance_m = bss._distance_m(station)
    if distance_m < 0.001:
        raise ConfigError("position_m must be at least 0.001 m from the AP's position_m")
    mcss = links.mcs_by_width(scenario, bss, station)
    # An AP that may narrow its transmission needs only 20 MHz to reach the station.
    may_narrow = bss.learning or scenario.bonding == "dynamic"
    width = 0 if may_narrow else numbering.width_of(bss.channels or ())
    if len(mcss) <= width:
        key = "distance_m" if station.position_m is None else "the distance_m of position_m"
        raise ConfigError(
            f"the station is out of range: at {20 << width} MHz, {key} must be at most "
            f"{links.range_m(scenario, width):.1f}; got {distance_m:g}"
        )
    room = min(links.max_ampdu_bytes(scenario, mcs, width) for width, mcs in enumerate(mcss))
    for flow in station.traffic:
        _check_flow(scenario, flow, room)


def _check_flow(scenario: Scenario, flow: Flow, ampdu_bytes: int) -> None:
    trace = flow._trace
    size_bytes = trace.largest_bytes if trace else scenario.packet_bytes
    if size_bytes + scenario.mpdu_overhead_bytes > ampdu_bytes:
        what = f"{flow.file}, line {trace.largest_line}: the length" if trace else "packet_bytes"
        limit = "max_ampdu_bytes" if ampdu_bytes == scenario.max_ampdu_bytes else "the longest PPDU"
        raise ConfigError(
            f"{what} must be at most {ampdu_bytes - scenario.mpdu_overhead_bytes:,} to fit an "
            f"A-MPDU ({limit} less mpdu_overhead_bytes); got {size_bytes:,}"
        )
    most_mbps = limits.PACKETS_PER_S * scenario.packet_bytes * 8 / 1e6
    if flow.mbps is not None and flow.mbps > most_mbps:
        raise ConfigError(
            f"mbps must be at most {most_mbps:,g}, which is {limits.PACKETS_PER_S:,} packets a "
            f"second; got {flow.mbps:,g}"
        )
