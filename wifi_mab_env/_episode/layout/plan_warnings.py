"""Warnings of a floor plan that is valid, and seldom what its author meant."""

import warnings
from collections.abc import Iterator

import numpy as np

from ..._core.spatial import propagation
from ..._core.spatial.walls import TOUCH_M
from ..._core.state import Network
from ..._scenario import links, phy
from ..._scenario.parts import in_space
from ..._scenario.schema import Scenario
from ..._task.problem import Problem
from . import geometry, walls
from .tables import Tables, ticks

_MOST_NAMED = 3


def _some(names: list[str]) -> str:
    more = f"; and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return "; ".join(names[:_MOST_NAMED]) + more


def _on_ceilings(scenario: Scenario) -> Iterator[str]:
    """The radios on a floor's boundary whose AP, or one of whose stations, is just below it."""
    for number, bss in enumerate(scenario.bss, 1):
        of_ap = {in_space(bss.position_m)[2]}
        for k, station in enumerate(bss.stations, 1):
            walk = {in_space(waypoint[1:])[2] for waypoint in station.waypoints or ()}
            own = walk or {bss._place(station)[2]}
            for name, heights, others in (("the AP", of_ap, own), (f"station {k}", own, of_ap)):
                below = {geometry.floor_of(scenario, z) for z in others}
                for z in sorted(heights):
                    floor = geometry.floor_of(scenario, z)
                    if z <= floor * scenario.floor_height_m + TOUCH_M and floor - 1 in below:
                        yield f"{name} of bss {number} at {z:g} m"


def _never_in_range(
    scenario: Scenario, problem: Problem, learning: list[int], net: Network
) -> Iterator[str]:
    """The stations with traffic that no choice of a learner, and no walk, brings into range."""
    chosen, radios, routes = dict(problem.controls), net.radios, net.routes
    chooses = np.isin(radios["bss"], learning)
    if problem.agents != "stations":
        chooses &= ~radios["has_own_power"]
    loudest_dbm = max(chosen.get("tx_power_dbm", [-np.inf]))
    powers_dbm = np.maximum(radios["tx_power_dbm"], np.where(chooses, loudest_dbm, -np.inf))
    locks_dbm = np.array([links.of_bss(scenario, bss, "cca_dbm") for bss in scenario.bss])
    locks_dbm[learning] = np.minimum(locks_dbm[learning], min(chosen.get("cca_dbm", [np.inf])))
    there, back = net.path_losses[routes["path"]], net.path_losses[routes["path_back"]]
    margins_db = np.minimum(
        powers_dbm[routes["sender"]] - there["loss_db"],
        powers_dbm[routes["receiver"]] - back["loss_db"],
    )
    margins_db -= locks_dbm[radios["bss"][routes["sender"]]]
    best_db = np.full(len(net.queues), -np.inf)
    np.maximum.at(best_db, routes["queue"], margins_db)  # A station needs only one of its bands.
    places = None
    for index in np.flatnonzero((margins_db < 0) & (margins_db == best_db[routes["queue"]])):
        bss, station = net.queues[["bss", "station"]][routes[index]["queue"]].tolist()
        if there[index]["moves"]:
            if places is None:
                geometry.add_geometry(tables := Tables(), scenario)
                places = tables.memory()
            most_db = there[index]["loss_db"] - there[index]["shadowing_db"] + margins_db[index]
            ap, until = int(net.bss_radios[bss]["ap"]), ticks(scenario.duration_s)
            if propagation.comes_within(places, ap, ap + 1 + int(station), most_db, until):
                continue
        yield f"bss {bss + 1}, station {station + 1} (under {locks_dbm[bss]:g} dBm)"


def warn_of_plan(scenario: Scenario, problem: Problem, learning: list[int], net: Network) -> None:
    doubts = []
    if unlike := walls.plan_of(scenario).unlike:
        doubts.append(
            "walls overlap and differ in loss_db, and only the greater loss counts there: "
            f"{_some([f'wall {weaker} and wall {stronger}' for weaker, stronger in unlike])}. "
            "For a door or a window, leave a gap in the wall"
        )
    has_floors = phy.PATH_LOSS_MODELS[scenario.path_loss].has_floors
    if has_floors and (names := list(dict.fromkeys(_on_ceilings(scenario)))):
        doubts.append(
            "a radio on the boundary of two floors is upstairs, a floor away from others of its "
            f"BSS: {_some(names)}. If it hangs from the ceiling, put it a centimetre lower"
        )
    if names := list(dict.fromkeys(_never_in_range(scenario, problem, learning, net))):
        luck = ", with this seed's shadowing" if scenario.shadowing_db else ""
        doubts.append(
            f"a station is out of range for the whole episode{luck}, and its packets only wait: "
            f"{_some(names)}. The signal between it and its AP is too weak, one way or both"
        )
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
