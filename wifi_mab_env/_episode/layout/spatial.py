"""The tables of the spatial medium."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._core.spatial import sensing, timers
from ..._core.state import N_WIDTHS, NOBODY
from ..._scenario import phy
from ..._scenario.schema import Scenario
from ..._support.streams import Stream
from ..._support.types import Array
from ..._task import posing
from ..._task.problem import Problem
from . import eht, geometry, paths, queueing, receivers
from .parties import Seat
from .queueing import Queue, Source
from .radios import Radios, affiliates, contenders_of, radios_of, routes_of
from .tables import Tables

_LONG_AGO = -(10**9)


def _add_timers(tables: Tables, may_use_npca: bool) -> None:
    n_radios, n_contenders = tables.length("radios"), tables.length("contenders")
    first_npca_timer = n_radios + n_contenders + tables.length("learners")
    n_timers, group = first_npca_timer + n_radios * may_use_npca, timers.BLOCK**2
    unit = group if n_timers > timers.MOST_WITHOUT_NOTES else timers.SEARCHES
    keys = timers.OFF * timers.MOST + np.arange(n_timers + -n_timers % unit)
    tables.array("timers", keys)
    tables.array("timer_blocks", keys[:: timers.BLOCK])
    tables.array("timer_groups", keys[::group])
    tables.fields(
        "phy",
        first_contender_timer=n_radios,
        first_learner_timer=n_radios + n_contenders,
        first_npca_timer=first_npca_timer,
    )


def _hears(radios: Radios, losses_db: Array, learning: list[int]) -> Array:
    """[learner, BSS]: whether its AP hears that BSS's at the scenario's power, in any band."""
    of_aps = np.flatnonzero(np.isin(radios.device, radios.aps))
    own = of_aps[np.isin(radios.bss[of_aps], learning)]
    is_heard = radios.power_dbm[of_aps] - losses_db[np.ix_(own, of_aps)] >= phy.LOCK_DBM
    listeners, senders = is_heard.nonzero()
    hears = np.zeros((len(radios.aps) - 1,) * 2, bool)
    hears[radios.bss[own[listeners]], radios.bss[of_aps[senders]]] = True
    return hears[learning]


def _sensing(radios: Radios, own_radios: Array, problem: Problem) -> Array:
    """The radios that have a row of `sensors`, given the learners' first ones."""
    if "bands" not in posing.needs(problem):
        return own_radios
    of_learners = np.flatnonzero(np.isin(radios.device, own_radios))
    return np.concatenate([own_radios, np.setdiff1d(of_learners, own_radios)])


def add_medium(
    tables: Tables,
    scenario: Scenario,
    rules: dict[str, Any],
    problem: Problem,
    planned: dict[Queue, list[Source]],
    seed: int,
    words: Callable[[Stream, int], Array],
    seats: Sequence[Seat],
    senses_air: bool,
) -> Array:
    """Returns [learner, BSS]: whether the learner's AP hears that BSS's at the scenario's power."""
    radios, n_queues, slots = radios_of(scenario), len(planned), queueing.queue_slots(scenario)
    n_radios, aps = len(radios.bss), radios.aps[:-1]
    learning = [seat.bss - 1 for seat in seats]
    own_radios = aps[learning] + np.array([seat.station for seat in seats], int)
    sensing_radios = _sensing(radios, own_radios, problem) if senses_air else own_radios[:0]
    sensors_of, n_sensing = np.full(n_radios, NOBODY), len(sensing_radios)
    sensors_of[sensing_radios] = range(n_sensing)
    routes = routes_of(scenario, radios, planned)
    geometry.add_geometry(tables, scenario)
    tables.fields("propagation", rng=words(Stream.FADING, 1)[0])
    receivers.add_receivers(tables, scenario, rules, problem)
    tables.array("secondaries_busy_at", np.full((n_radios, N_WIDTHS - 1), _LONG_AGO))
    tables.zeros(
        **dict.fromkeys(("radios", "frames", "senders"), (n_radios,)),
        received=(n_queues, slots),
        fates=(len(routes), slots),
        **dict.fromkeys(("powers", "leaks", "spectra"), (n_radios, scenario.n_channels)),
        secondaries_held=(n_radios, N_WIDTHS - 1),
        sensors=(n_sensing, scenario.n_channels * senses_air),
        busy_marks=(n_sensing, scenario.n_channels, sensing.RING),
    )
    contenders = contenders_of(scenario, radios, list(planned), routes)
    tables.rows("routes", routes)
    tables.rows("contenders", contenders)
    tables.fields("contenders", rng=words(Stream.BACKOFF, len(contenders)))
    bounds = np.searchsorted([row["radio"] for row in contenders], np.arange(n_radios + 1))
    learner_of = np.full(n_radios, NOBODY)
    learner_of[own_radios] = range(len(seats))
    tables.fields("learners", radio=own_radios)
    tables.fields(
        "radios",
        index=range(n_radios),
        bss=radios.bss,
        device=radios.device,
        band=radios.band,
        affiliate=affiliates(radios),
        primary=[(own.primary or 1) - 1 for own in radios.settings],
        busy=bounds[:-1] == bounds[1:],
        contends=bounds[:-1] < bounds[1:],
        learner=learner_of,
        sensors=sensors_of,
        locked=NOBODY,
        first_contender=bounds[:-1],
        end_contender=bounds[1:],
        dismissed=NOBODY,
        rng=words(Stream.LOSSES, n_radios),
        tx_power_dbm=radios.power_dbm,
        has_own_power=~np.isnan(radios.own_power_dbm) & (learner_of[radios.device] == NOBODY),
    )
    tables.fields("frames", sender=range(n_radios), bss=radios.bss)
    tables.zeros(bss_radios=(len(aps),))
    tables.fields("bss_radios", ap=aps, end=radios.aps[1:])
    ends = np.array([(route["sender"], route["receiver"]) for route in routes], int).reshape(-1, 2)
    found = paths.add_paths(tables, scenario, problem, seed, radios, ends, own_radios, senses_air)
    eht.add_radios(tables, scenario, problem, radios, ends, found)
    _add_timers(tables, eht.may_use_npca(scenario, problem))
    return _hears(radios, found.losses_db, learning)
