"""Reading the floor plan off a simulation of the spatial medium."""

import functools
from typing import Any

import numpy as np

from .._core.state import Network
from .._episode.layout.geometry import floor_of
from .._episode.metrics import Metrics
from .._episode.simulation import Simulation
from .._scenario import phy
from .._scenario.parts import Bss, Station, in_space
from .._scenario.schema import Scenario
from .._support.types import Array
from . import reach
from .plan import Building, Cell, FloorPlan, InBand, Link, Radio, Sensing
from .reach import Reach

_STARVING_SHARE = 0.1
_MOST_SENDERS = 24  # With more, the lines between stations would hide everything else.
_MOST_PAIRS = 1500
_MOST_WAYPOINTS = 200


def _on_floor(scenario: Scenario, place: Any) -> tuple[float, float, int]:
    """A model of path loss without floors has all radios on one."""
    x, y, z = in_space(tuple(map(float, place)))
    has_floors = phy.PATH_LOSS_MODELS[scenario.path_loss].has_floors
    return round(x, 3), round(y, 3), floor_of(scenario, z) if has_floors else 0


def _place(bss: Bss, station: Station, time_s: float) -> Any:
    if not station.waypoints:
        return bss._place(station)
    times_s, *coordinates = np.array(station.waypoints).T
    return [np.interp(time_s, times_s, each) for each in coordinates]


def _radios(scenario: Scenario, time_s: float) -> list[Radio]:
    return [
        Radio(number, k, *_on_floor(scenario, place))
        for number, bss in enumerate(scenario.bss, 1)
        for k, place in enumerate([bss.position_m, *(_place(bss, s, time_s) for s in bss.stations)])
    ]


def building_of(scenario: Scenario) -> Building:
    walls = [(*wall.from_m, *wall.to_m) for wall in scenario.wall]
    walks = [
        [_on_floor(scenario, waypoint[1:]) for waypoint in station.waypoints]
        for bss in scenario.bss
        for station in bss.stations
        if station.waypoints and len(station.waypoints) > 1
    ]
    places: list[Any] = [radio[2:] for radio in _radios(scenario, 0)]
    floors = {floor for *_, floor in places}
    for walk in walks:
        places += walk
        floors.update(range(min(p[2] for p in walk), max(p[2] for p in walk) + 1))
    points = np.concatenate([np.array(places)[:, :2], np.reshape(walls, (-1, 2))])
    thinned = [[*walk[: -1 : 1 + len(walk) // _MOST_WAYPOINTS], walk[-1]] for walk in walks]
    bounds_m = [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()]
    return Building(bounds_m, sorted(floors), walls, thinned)


def _in_bands(net: Network, table: Array) -> list[list[InBand]]:
    """For each BSS, its first band first. `table` is `Metrics.bands`."""
    radios, found = net.radios, [list[InBand]() for _ in net.bsss]
    rows, channels = {tuple(row[:2]): row[2:] for row in table.tolist()}, reach.allocations(net) + 1
    for radio in radios[radios["device"] == net.bss_radios["ap"][radios["bss"]]]:
        index, band = radio["index"], int(radio["band"]) + 1
        npca_primary = int(net.npca["primary"][index]) + 1 if radio["has_npca"] else None
        mbps, *counts = rows[radio["bss"] + 1, band]
        settings = band, *channels[index].tolist(), bool(radio["punctures"]), npca_primary
        found[radio["bss"]].append(InBand._make((*settings, round(mbps, 3), *counts)))
    return found


def _cells(net: Network, scenario: Scenario, table: Array) -> list[Cell]:
    learning, aps = set(net.learners["bss"].tolist()), net.radios[net.bss_radios["ap"]]
    in_detail = len(scenario.band) > 1 or len(net.band_settings) or len(net.members)
    levels_dbm = reach.in_dbm(aps["obss_pd_level"]).tolist()
    return [
        Cell(
            *bands[0][1:4],
            learning=k in learning,
            tx_power_dbm=round(float(aps["tx_power_dbm"][k]), 1),
            obss_pd_dbm=round(levels_dbm[k], 1) if aps["obss_pd_level"][k] else None,
            group=scenario.bss[k].coordination_group,
            bands=tuple(bands) if in_detail else (),
        )
        for k, bands in enumerate(_in_bands(net, table))
    ]


def _links(metrics: Metrics, net: Network, scenario: Scenario, air: dict[int, Reach]) -> list[Link]:
    table = metrics.links
    aps = net.bss_radios["ap"][table["bss"] - 1]
    down = np.stack([aps, aps + table["station"]], axis=1)
    ends = np.where((table["direction"] == "up")[:, None], down[:, ::-1], down)
    ends, firsts, rows = np.unique(ends, return_index=True, return_inverse=True, axis=0)

    def total(values: Array) -> Array:
        return np.bincount(rows.ravel(), values, len(ends))

    goodputs = total(table["goodput_mbps"])
    by_band = [total(each).round(3).tolist() for each in metrics.link_goodput_by_band_mbps.T]
    attempts, failures = total(table["attempts"]), total(table["collisions"])
    # A light flow that is served does not starve, however little it gets.
    wants_more = total(2 * table["queued"] >= scenario.queue_packets) > 0
    wants_more |= 2 * total(table["delivered"]) < total(table["generated"] - table["queued"])
    starves = wants_more & (goodputs * len(ends) <= _STARVING_SHARE * goodputs.sum())
    starves &= net.clock["now"] > 0
    senders, noise_dbm = np.unique(ends[:, 0]), phy.THERMAL_NOISE_DBM + scenario.noise_figure_db
    links = []
    for k, (sender, receiver) in enumerate(ends.tolist()):
        bss = scenario.bss[table["bss"][firsts[k]] - 1]
        station = bss.stations[table["station"][firsts[k]] - 1]
        bands = [radio.band for radio in bss._radios(station)]
        arriving_dbm, sensed = np.full(len(senders), -np.inf), np.zeros(len(senders), bool)
        for own in map(air.__getitem__, bands):
            unaware = ~own.heeded[sender, senders] & (senders != sender)
            np.maximum(
                arriving_dbm, own.arriving_dbm[senders, receiver], out=arriving_dbm, where=unaware
            )
            sensed |= own.sensed[senders, sender]
        matters = arriving_dbm.max() >= noise_dbm
        link = Link(
            sender,
            receiver,
            goodput_mbps=round(float(goodputs[k]), 3),
            signal_dbm=round(float(table["signal_dbm"][firsts[k]]), 1),
            failed=round(float(failures[k] / attempts[k]), 3) if attempts[k] else None,
            starves=bool(starves[k]),
            n_sensed=int(sensed.sum()),
            hidden=int(senders[arriving_dbm.argmax()]) if matters else None,
            hidden_dbm=round(float(arriving_dbm.max()), 1) if matters else None,
            bands=tuple((band, by_band[band - 1][k]) for band in bands if [*air] != [1]),
            multi_link=(station.multi_link or "str").upper() if len(bands) > 1 else "",
        )
        links.append(link)
    return links


def _sensing(net: Network, links: list[Link], bands: dict[int, Reach]) -> tuple[list[Sensing], str]:
    """Each pair once, the strongest first. Sensing in any band counts."""
    air = Reach._make(
        functools.reduce(np.maximum, each) for each in zip(*bands.values(), strict=True)
    )
    chosen, among = np.unique([link.sender for link in links]).astype(int), "senders"
    if len(chosen) > _MOST_SENDERS:
        chosen, among = net.bss_radios["ap"], "APs"
    sensed = air.sensed[np.ix_(chosen, chosen)]
    senders, listeners = chosen[np.argwhere(sensed & ~np.tril(sensed.T)).T]
    order = np.argsort(-air.arriving_dbm[senders, listeners], kind="stable")
    if len(order) > _MOST_PAIRS:
        order, among = order[:_MOST_PAIRS], f"the {_MOST_PAIRS} strongest pairs of {among}"
    pairs = zip(listeners[order].tolist(), senders[order].tolist(), strict=True)
    directly = air.sensed_directly | air.sensed_directly.T
    return [Sensing(a, b, bool(air.sensed[a, b]), not directly[a, b]) for a, b in pairs], among


def floor_plan(simulation: Simulation) -> FloorPlan:
    """Places, channels and powers as they are now, and goodput since the start."""
    metrics = simulation.metrics()  # It brings the losses up to date.
    net, scenario = simulation.net, simulation.scenario
    lowest_dbm, *others = np.unique(reach.sense_levels_dbm(net)).tolist()
    sense_dbm, cells = None if others else lowest_dbm, _cells(net, scenario, metrics.bands)
    air = reach.by_band(net)
    links = _links(metrics, net, scenario, air)
    radios, building = _radios(scenario, metrics.time_s), building_of(scenario)
    sensing, among = _sensing(net, links, air)
    return FloorPlan(metrics.time_s, sense_dbm, building, cells, radios, links, sensing, among)
