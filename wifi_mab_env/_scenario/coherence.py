"""Checks that span several fields of a scenario."""

import functools
import warnings
from collections.abc import Sequence

from .._support import checks, limits
from .._support.checks import ConfigError
from .._task import numbering
from .._task.abilities import Abilities
from .._task.problem import Problem, paper_problem
from .._task.task import Task
from . import eht_coherence, links
from .abilities import abilities_of
from .fields import inside
from .flow import Flow
from .parts import Bss, Station
from .rules import SHARED_KEYS, SPATIAL_KEYS, Rules

_PATH_LOSS_KEYS = ("path_loss", "path_loss_exponent", "wall")


def problem_of(rules: Rules, bsss: Sequence[Bss] | None = None) -> Problem:
    """Of a scenario; or of one that is being checked, with its placed BSSs."""
    if rules.task is None and not rules.band:
        return paper_problem(rules.n_channels, rules.cw_min, rules.cw_max)
    can = abilities_of(rules, vars(rules)["bss"] if bsss is None else bsss)
    return _posed(repr(rules.task), rules.task or Task(), can)


@functools.lru_cache(maxsize=64)
def _posed(text: str, task: Task, can: Abilities) -> Problem:
    """`text` keeps apart what is equal and yet checked differently, such as True and 1."""
    from .._task import posing  # It loads Numba.

    return posing.pose(task, can)


def checked_bsss(rules: Rules, bsss: Sequence[Bss]) -> tuple[Bss, ...]:
    """The BSSs with channels and primaries filled in, if the whole makes sense."""
    _check_size(rules, bsss)
    _check_rules(rules)
    eht_coherence.check_rules(rules, bsss)
    placed = []
    for number, bss in enumerate(bsss, 1):
        with inside(f"bss {number}"):
            placed.append(eht_coherence.placed(rules, bss))
    with inside("task"):
        problem = problem_of(rules, placed)
        if problem.reward in ("deadline", "timely-goodput"):
            _check_deadlines(placed, problem)
    for number, bss in enumerate(placed, 1):
        where = f"bss {number}"
        try:
            eht_coherence.check_bss(rules, bss, problem)
            for key in ("obss_pd_dbm", "cca_dbm") if rules.medium == "shared" else ():
                if getattr(bss, key) not in (None, getattr(rules, key)):
                    raise _needs_places(key)
            for index, station in enumerate(bss.stations, 1):
                if len(bss.stations) > 1:
                    where = f"bss {number}, station {index}"
                eht_coherence.check_station(rules, bss, station)
                _check_station(rules, bss, station, problem)
        except ConfigError as error:
            raise ConfigError(f"{where}: {error}") from None
    return tuple(placed)


def _check_deadlines(bsss: Sequence[Bss], problem: Problem) -> None:
    for number, bss in enumerate(bsss, 1):
        learners = {f"bss {number}": bss.stations}
        if problem.agents == "stations":
            own = enumerate(bss.stations, 1)
            learners = {f"bss {number}, station {k}": (s,) for k, s in own if s.learning}
        for name, stations in learners.items() if bss.learning else ():
            if not any(flow.deadline_ms for station in stations for flow in station.traffic):
                raise ConfigError(
                    f"the reward {problem.reward} needs a vr flow with a deadline_ms, "
                    f"and {name} has none"
                )


def _needs_places(what: str) -> ConfigError:
    return ConfigError(f'the shared medium cannot honour {what}; set medium = "spatial"')


def _check_rules(rules: Rules) -> None:
    if rules.cw_min > rules.cw_max:
        raise ConfigError(f"cw_min must be at most cw_max ({rules.cw_max}); got {rules.cw_min}")
    if links.antennas(rules) < rules.streams:
        raise ConfigError(
            f"antennas must be at least streams ({rules.streams}); got {rules.antennas}"
        )
    spatial, residential = rules.medium == "spatial", rules.path_loss == "tgax-residential"
    for key in () if spatial else filter(rules._is_set, SPATIAL_KEYS):
        raise _needs_places(key)
    conditions = (
        (SHARED_KEYS, not spatial, 'medium = "shared"'),
        (("basic_rate_mbps", "block_ack_window"), rules.timing != "paper", 'timing = "802.11ax"'),
        (("path_loss_exponent",), rules.path_loss == "log-distance", 'path_loss = "log-distance"'),
        (("floor_height_m",), residential, 'path_loss = "tgax-residential"'),
        (_PATH_LOSS_KEYS, rules.loss_file is None, "loss_file is left out"),
        (("coherence_ms",), rules.nakagami_m is not None, "nakagami_m is set"),
        (("leakage_offset_db",), rules.leakage, "leakage = true"),
    )
    for keys, holds, condition in conditions:
        for key in () if holds else filter(rules._is_set, keys):
            raise ConfigError(f"{key} has no effect unless {condition}")


def _check_size(rules: Rules, bsss: Sequence[Bss]) -> None:
    checks.integer("the number of BSSs (bss)", len(bsss), 1, limits.BSSS)
    stations = [station for bss in bsss for station in bss.stations]
    n_queues = checks.integer("the number of stations", len(stations), 1, limits.STATIONS)
    checks.integer("the number of flows", sum(len(s.traffic) for s in stations), 0, limits.FLOWS)
    if rules.medium == "spatial":
        n_radios = sum(len(bss._radios(each)) for bss in bsss for each in (None, *bss.stations))
        checks.integer("the number of radios", n_radios, 2, limits.RADIOS)
        checks.integer("the number of walls", len(rules.wall), 0, limits.WALLS)
        n_waypoints = sum(len(station.waypoints or ()) for station in stations)
        checks.integer("the number of waypoints", n_waypoints, 0, limits.WAYPOINTS)
        checks.number("duration_s", rules.duration_s, 0, limits.SPATIAL_DURATION_S)
        n_queues = sum(
            len({(way, flow.category) for flow in each.traffic for way, _ in flow._streams(True)})
            for each in stations
        )
    slots = n_queues * rules.queue_packets
    checks.integer("queue_packets times the number of queues", slots, 0, limits.QUEUE_SLOTS)


def _check_station(rules: Rules, bss: Bss, station: Station, problem: Problem) -> None:
    if rules.medium == "spatial":  # Its MCS may fall to the lowest at any time.
        mcss = [links.fixed_mcs(rules, station) or 0]
        if rules.loss_file and len(station.waypoints or ()) > 1:
            raise ConfigError("waypoints have no effect unless loss_file is left out")
    else:
        mcss = _checked_shared_link(rules, bss, station, problem)
    longest = min(links.longest_ppdu_bytes(rules, mcs, width) for width, mcs in enumerate(mcss))
    for flow in station.traffic:
        _check_flow(rules, flow, min(longest, rules.max_ampdu_bytes))


def _checked_shared_link(rules: Rules, bss: Bss, station: Station, problem: Problem) -> list[int]:
    """Returns the link's MCS at each width."""
    for key in ("waypoints", "tx_power_dbm"):
        if getattr(station, key) is not None:
            raise _needs_places(f"a station's {key}")
    for flow in station.traffic:
        if flow.direction != "down" or flow.category != "BE":
            raise _needs_places("direction" if flow.direction != "down" else "category")
        if flow._uplink_trace:
            warnings.warn(
                f"{flow.file}: what the station sends is left out of the shared medium "
                f'({len(flow._uplink_trace.packets):,} packets); set medium = "spatial" to send it',
                stacklevel=2,
            )
    distance_m = bss._distance_m(station)
    if distance_m < 0.001:
        raise ConfigError("position_m must be at least 0.001 m from the AP's position_m")
    chosen = dict(problem.controls) if bss.learning else {}
    power_dbm = min(links.tx_power_dbm(rules, bss), *chosen.get("tx_power_dbm", (99,)))
    mcss = links.mcs_by_width(rules, bss, station, power_dbm)
    # An AP that may narrow its transmission needs only 20 MHz to reach the station.
    may_narrow = bss.learning or rules.bonding == "dynamic"
    width = 0 if may_narrow else numbering.width_of(bss.channels or ())
    if len(mcss) <= width:
        key = "distance_m" if station.position_m is None else "the distance_m of position_m"
        raise ConfigError(
            f"the station is out of range: at {20 << width} MHz and {power_dbm:g} dBm, {key} must "
            f"be at most {links.range_m(rules, power_dbm, width):.1f}; got {distance_m:g}"
        )
    return mcss


def _check_size_of_packets(rules: Rules, what: str, size_bytes: int, ampdu_bytes: int) -> None:
    if size_bytes + rules.mpdu_overhead_bytes > ampdu_bytes:
        limit = "max_ampdu_bytes" if ampdu_bytes == rules.max_ampdu_bytes else "the longest PPDU"
        raise ConfigError(
            f"{what} must be at most {ampdu_bytes - rules.mpdu_overhead_bytes:,} to fit an "
            f"A-MPDU ({limit} less mpdu_overhead_bytes); got {size_bytes:,}"
        )


def _check_flow(rules: Rules, flow: Flow, ampdu_bytes: int) -> None:
    for _, trace in flow._streams(rules.medium == "spatial"):
        what = f"{flow.file}, line {trace.largest_line}: the length" if trace else "packet_bytes"
        size_bytes = trace.largest_bytes if trace else rules.packet_bytes
        _check_size_of_packets(rules, what, size_bytes, ampdu_bytes)
    most_mbps = limits.PACKETS_PER_S * rules.packet_bytes * 8 / 1e6
    if flow.mbps is not None and flow.mbps > most_mbps:
        raise ConfigError(
            f"mbps must be at most {most_mbps:,g}, which is {limits.PACKETS_PER_S:,} packets a "
            f"second; got {flow.mbps:,g}"
        )
