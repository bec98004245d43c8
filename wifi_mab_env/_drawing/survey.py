"""Reading the floor plan off a simulation of the spatial medium."""

from typing import Any

import numpy as np

from .._core.state import Network
from .._episode.layout.geometry import floor_of
from .._episode.simulation import Simulation
from .._scenario import phy
from .._scenario.parts import Bss, Station, in_space
from .._scenario.schema import Scenario
from .._support.types import Array
from .plan import Building, Cell, FloorPlan, Link, Radio, Sensing

_STARVING_SHARE = 0.1
_MOST_SENDERS = 24  # With more, the lines between stations would hide everything else.
_MOST_PAIRS = 1500
_MOST_WAYPOINTS = 200


def _on_floor(scenario: Scenario, place: Any) -> tuple[float, float, int]:
    """A model of path loss without floors has all radios on one."""
    x, y, z = in_space(tuple(map(float, place)))
    has_floors = phy.PATH_LOSS_MODELS[scenario.path_loss].has_floors
    return round(x, 3), round(y, 3), floor_of(scenario, z) * has_floors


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


def _cells(net: Network) -> list[Cell]:
    cells, learning = [], set(net.learners["ap"].tolist())
    for index, primary, width in net.aps[["index", "primary", "width"]].tolist():
        below = primary >> width << width
        cells.append(Cell(below + 1, below + (1 << width), primary + 1, index in learning))
    return cells


class _Air:
    """[sender, listener] arrays, for frames at full power on all of the sender's channels."""

    def __init__(self, net: Network, cells: list[Cell], sense_dbm: float) -> None:
        radios = net.radios
        first, last, primary, _ = np.array(cells)[radios["bss"]].T
        senders = np.repeat(np.arange(len(radios)), radios["end_path"] - radios["first_path"])
        sent_dbm = radios["tx_power_dbm"] - 10 * np.log10(last - first + 1)
        self.channel_dbm = np.full((len(radios), len(radios)), -np.inf)
        self.channel_dbm[senders, net.paths["radio"]] = (
            sent_dbm[senders] - net.path_losses["loss_db"]
        )
        self.channel_dbm[(first[:, None] > last) | (last[:, None] < first)] = -np.inf
        on_primary = (first[:, None] <= primary) & (primary <= last[:, None])
        self.sensed = on_primary & (self.channel_dbm >= sense_dbm)
        self.heeded = self.sensed | ~on_primary & (self.channel_dbm >= phy.SECONDARY_BUSY_DBM[0])


def _links(table: Array, net: Network, scenario: Scenario, air: _Air) -> list[Link]:
    """`table` is `Metrics.links`."""
    aps = net.aps["radio"][table["bss"] - 1]
    down = np.stack([aps, aps + table["station"]], axis=1)
    ends = np.where((table["direction"] == "up")[:, None], down[:, ::-1], down)
    ends, firsts, rows = np.unique(ends, return_index=True, return_inverse=True, axis=0)

    def total(values: Array) -> Array:
        return np.bincount(rows.ravel(), values, len(ends))

    goodputs = total(table["goodput_mbps"])
    attempts, failures = total(table["attempts"]), total(table["collisions"])
    # A light flow that is served does not starve, however little it gets.
    wants_more = total(2 * table["queued"] >= scenario.queue_packets) > 0
    wants_more |= 2 * total(table["delivered"]) < total(table["generated"] - table["queued"])
    starves = wants_more & (goodputs * len(ends) <= _STARVING_SHARE * goodputs.sum())
    starves &= net.clock["now"] > 0
    senders, noise_dbm = np.unique(ends[:, 0]), phy.THERMAL_NOISE_DBM + scenario.noise_figure_db
    links = []
    for k, (sender, receiver) in enumerate(ends.tolist()):
        unaware = ~air.heeded[sender, senders] & (senders != sender)
        arriving_dbm = np.where(unaware, air.channel_dbm[senders, receiver], -np.inf)
        matters = arriving_dbm.max() >= noise_dbm
        link = Link(
            sender,
            receiver,
            goodput_mbps=round(float(goodputs[k]), 3),
            signal_dbm=round(float(table["signal_dbm"][firsts[k]]), 1),
            failed=round(float(failures[k] / attempts[k]), 3) if attempts[k] else None,
            starves=bool(starves[k]),
            n_sensed=int(air.sensed[senders, sender].sum()),
            hidden=int(senders[arriving_dbm.argmax()]) if matters else None,
            hidden_dbm=round(float(arriving_dbm.max()), 1) if matters else None,
        )
        links.append(link)
    return links


def _sensing(net: Network, links: list[Link], air: _Air) -> tuple[list[Sensing], str]:
    """Each pair once, the strongest first."""
    chosen, among = np.unique([link.sender for link in links]).astype(int), "senders"
    if len(chosen) > _MOST_SENDERS:
        chosen, among = net.aps["radio"], "APs"
    sensed = air.sensed[np.ix_(chosen, chosen)]
    senders, listeners = chosen[np.argwhere(sensed & ~np.tril(sensed.T)).T]
    order = np.argsort(-air.channel_dbm[senders, listeners], kind="stable")
    if len(order) > _MOST_PAIRS:
        order, among = order[:_MOST_PAIRS], f"the {_MOST_PAIRS} strongest pairs of {among}"
    pairs = zip(listeners[order].tolist(), senders[order].tolist(), strict=True)
    return [Sensing(a, b, bool(air.sensed[a, b])) for a, b in pairs], among


def floor_plan(simulation: Simulation) -> FloorPlan:
    """Places, channels and powers as they are now, and goodput since the start."""
    metrics = simulation.metrics()  # It brings the losses up to date.
    net, scenario = simulation.net, simulation.scenario
    sense_dbm, cells = min(scenario.sense_dbm, phy.ENERGY_DETECT_DBM), _cells(net)
    air = _Air(net, cells, sense_dbm)
    links = _links(metrics.links, net, scenario, air)
    radios, building = _radios(scenario, metrics.time_s), building_of(scenario)
    sensing, among = _sensing(net, links, air)
    return FloorPlan(metrics.time_s, sense_dbm, building, cells, radios, links, sensing, among)
