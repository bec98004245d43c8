"""Where the radios of the spatial medium are, and the loss between them.

Radios are numbered BSS by BSS: the AP, and then its stations.
"""

import math
from typing import Any

import numpy as np

from ..._core.spatial import propagation, records
from ..._core.spatial.walls import TOUCH_M
from ..._core.state import TICKS_PER_MS
from ..._scenario import phy
from ..._scenario.loss_table import OUT_OF_REACH_DB
from ..._scenario.parts import Station, in_space
from ..._scenario.schema import Scenario
from ..._support.streams import Stream, seed_sequence
from ..._support.types import Array
from . import walls
from .tables import Tables, ticks

MOVEMENT_PERIOD_MS = 10


def _model(s: Scenario) -> dict[str, Any]:
    model = phy.PATH_LOSS_MODELS[s.path_loss]
    if model.breakpoint_m is None:
        slope_db = 10 * s.path_loss_exponent
        curve = phy.path_loss_db(1, s.carrier_ghz, s.path_loss_exponent), 1.0, slope_db, slope_db
    else:
        curve = 40.05 + 20 * math.log10(s.carrier_ghz / 2.4), model.breakpoint_m, 20, 35
    names = "loss_at_1_m_db", "breakpoint_m", "near_db_per_decade", "far_db_per_decade"
    return dict(zip(names, curve, strict=True)) | {
        "loss_at_breakpoint_db": curve[0] + curve[2] * math.log10(curve[1]),
        "floor_height_m": s.floor_height_m * model.has_floors,
        "movement_period": MOVEMENT_PERIOD_MS * TICKS_PER_MS,
        "coherence": round(s.coherence_ms * TICKS_PER_MS),
        "nakagami_m": s.nakagami_m or 0,
        "fades": s.nakagami_m is not None,
    }


def floor_of(scenario: Scenario, height_m: float) -> int:
    """As the core counts it, from 0."""
    return math.floor((height_m + TOUCH_M) / scenario.floor_height_m)


def add_geometry(tables: Tables, scenario: Scenario) -> None:
    places: list[dict[str, Any]] = []
    waypoints: list[dict[str, Any]] = []
    for bss in scenario.bss:
        places.append(dict(zip("xyz", in_space(bss.position_m), strict=True)))
        for station in bss.stations:
            first = len(waypoints)
            for time_s, *place in station.waypoints or ():
                xyz = zip("xyz", in_space(tuple(place)), strict=True)
                waypoints.append(dict(xyz, time=ticks(time_s)))
            route = {"first_waypoint": first, "waypoint": first, "end_waypoint": len(waypoints)}
            places.append(dict(zip("xyz", bss._place(station), strict=True), **route))
    tables.fields("propagation", **_model(scenario))
    tables.rows("places", places)
    tables.rows("squares", [{"x": place["x"], "y": place["y"]} for place in places])
    tables.rows("waypoints", waypoints)
    walls.add_walls(tables, scenario)


def _modelled_db(scenario: Scenario, enough_db: float) -> Array:
    add_geometry(tables := Tables(), scenario)
    sizes = [1 + len(bss.stations) for bss in scenario.bss]
    ap_of = np.repeat(np.cumsum(sizes) - sizes, sizes)
    memory, losses, done = tables.memory(), np.empty((len(ap_of), len(ap_of))), 0
    while done < len(losses):
        done = propagation.fill_losses(memory, done, ap_of, enough_db, losses)
    return losses


def _range(station: Station) -> Array:
    """The centre and the half sides of the box that holds its waypoints. An episode's last step may
    run past its duration, so those after it count too."""
    places = np.array([in_space(tuple(place)) for _, *place in station.waypoints or ()])
    low, high = places.min(axis=0), places.max(axis=0)
    return np.asarray(np.concatenate([high + low, high - low]) / 2)


def least_losses_db(scenario: Scenario, enough_db: float) -> Array:
    """[sender, receiver]: what the loss never falls under as stations walk, without shadowing.
    Above `enough_db` it may be understated."""
    add_geometry(tables := Tables(), scenario)
    ranges = [
        _range(each) if each and each.waypoints else (*place, 0, 0, 0)
        for bss in scenario.bss
        for each in (None, *bss.stations)
        for place in [bss._place(each) if each else in_space(bss.position_m)]
    ]
    table = np.array(list(map(tuple, ranges)), records.RANGE)
    memory, losses, done = tables.memory(), np.empty((len(table), len(table))), 0
    while done < len(losses):
        done = propagation.fill_least_losses(memory, done, table, enough_db, losses)
    return losses


def losses_db(scenario: Scenario, seed: int, enough_db: float) -> tuple[Array, Array]:
    """[sender, receiver]: the loss at the start, and the shadowing that is part of it.

    Except between an AP and its stations, a loss above `enough_db` may be understated, but is
    still above it.
    """
    n_radios = sum(1 + len(bss.stations) for bss in scenario.bss)
    shadowing = np.zeros((n_radios, n_radios))
    if scenario.shadowing_db:
        generator = np.random.default_rng(seed_sequence(seed, Stream.SHADOWING))
        drawn = generator.normal(0, scenario.shadowing_db, n_radios * (n_radios - 1) // 2)
        shadowing[np.tri(n_radios, k=-1, dtype=bool)] = drawn
        shadowing += shadowing.T
    if scenario._loss_table:
        losses = np.nan_to_num(scenario._loss_table.between(scenario.bss), nan=OUT_OF_REACH_DB)
    else:
        losses = _modelled_db(scenario, enough_db - float(shadowing.min()))
    losses += shadowing
    return losses, shadowing
