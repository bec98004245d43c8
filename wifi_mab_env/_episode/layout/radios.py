"""The radios of the spatial medium, their contenders, and the routes between them.

The first radio of each device comes first, BSS by BSS: the AP's, and then its stations'. The other
radios of multi-link devices follow.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.state import NOBODY
from ..._scenario import links, phy
from ..._scenario.bands import Radio
from ..._scenario.schema import Scenario
from ..._support.types import Array
from .queueing import CATEGORIES, Queue, Source
from .tables import us_ticks

Row = dict[str, Any]


class Radios(NamedTuple):
    """Arrays with an entry for each radio."""

    bss: Array
    device: Array
    band: Array
    """From 0."""
    settings: Sequence[Radio]
    own_power_dbm: Array
    """NaN if it has its BSS's."""
    power_dbm: Array
    moves: Array
    aps: Array
    """For each BSS, and one more for the end of the first radios."""

    def by_device(self) -> list[dict[int, int]]:
        """For each device, its radio in each band."""
        found: list[dict[int, int]] = [{} for _ in range(self.aps[-1])]
        for radio, (device, band) in enumerate(zip(self.device, self.band.tolist(), strict=True)):
            found[device][band] = radio
        return found


def radios_of(scenario: Scenario) -> Radios:
    sizes = [1 + len(bss.stations) for bss in scenario.bss]
    devices = [(bss, station) for bss in scenario.bss for station in (None, *bss.stations)]
    owned = [bss._radios(station) for bss, station in devices]
    further = [(k, radio) for k, own in enumerate(owned) for radio in own[1:]]
    device = np.array([*range(len(devices)), *(k for k, _ in further)])
    settings = [*(own[0] for own in owned), *(radio for _, radio in further)]
    bss = np.repeat(np.arange(len(sizes)), sizes)[device]
    own = np.array([station and station.tx_power_dbm for _, station in devices], float)[device]
    of_bss = np.array([links.tx_power_dbm(scenario, each) for each in scenario.bss])[bss]
    moves = np.array([bool(station and len(station.waypoints or ()) > 1) for _, station in devices])
    band = np.array([radio.band - 1 for radio in settings])
    power_dbm = np.where(np.isnan(own), of_bss, own)
    return Radios(
        bss, device, band, settings, own, power_dbm, moves[device], np.cumsum([0, *sizes])
    )


def affiliates(radios: Radios) -> Array:
    """The next radio of each radio's device."""
    ring = np.arange(len(radios.bss))
    for own in radios.by_device():
        if len(own) > 1:
            ring[list(own.values())] = np.roll(list(own.values()), -1)
    return ring


def routes_of(s: Scenario, radios: Radios, planned: dict[Queue, list[Source]]) -> list[Row]:
    """Each queue's first route, and then the others. They have no contender or paths yet."""
    by_device, firsts, others = radios.by_device(), [], list[Row]()
    for index, (queue, sources) in enumerate(planned.items()):
        ap, station = radios.aps[queue.bss], s.bss[queue.bss].stations[queue.station]
        mapped, own = sources[0].flow.bands, list[Row]()
        for k, (band, radio) in enumerate(by_device[ap + 1 + queue.station].items()):
            ends = by_device[ap][band], radio
            own.append(
                {
                    "index": len(planned) + len(others) + k - 1 if k else index,
                    "queue": index,
                    "next": NOBODY,
                    "sender": ends[queue.sender > 0],
                    "receiver": ends[queue.sender == 0],
                    "mapped": mapped is None or band + 1 in mapped,
                    "fixed_mcs": station.mcs[k] if isinstance(station.mcs, tuple) else NOBODY,
                    "advised_mcs": NOBODY,
                }
            )
        for route, following in itertools.pairwise(own):
            route["next"] = following["index"]
        firsts.append(own[0])
        others += own[1:]
    return [*firsts, *others]


def contenders_of(
    s: Scenario, radios: Radios, planned: list[Queue], routes: list[Row]
) -> list[Row]:
    """One for each radio and category that has a route. Each route is given its own."""
    spans: dict[tuple[int, ...], list[int]] = {}
    for index, queue in enumerate(planned):
        spans.setdefault(queue[:3], []).append(index)
    served: dict[tuple[int, int], list[Row]] = {}
    for route in routes:
        served.setdefault((route["sender"], planned[route["queue"]].category), []).append(route)
    is_affiliated, rows = affiliates(radios) != np.arange(len(radios.bss)), list[Row]()
    for (radio, category), own in sorted(served.items()):
        queue = planned[own[0]["queue"]]
        aifsn, cw, _ = phy.CATEGORIES[CATEGORIES[category]]
        cw_min, cw_max = cw or (s.cw_min, s.cw_max)
        for route in own:
            route["contender"] = len(rows)
        rows.append(
            {
                "timer": len(radios.bss) + len(rows),
                "radio": radio,
                "bss": queue.bss,
                "at_ap": queue.sender == 0,
                "multi_link": is_affiliated[radio],
                "category": category,
                "aifs": us_ticks(s.sifs_us) + (aifsn - 1) * us_ticks(s.slot_us),
                "cw": cw_min,
                "cw_min": cw_min,
                "cw_max": cw_max,
                "txop_limit": us_ticks(s.txop_limit_us[CATEGORIES[category]]),
                "first_queue": spans[queue[:3]][0],
                "queue": spans[queue[:3]][0],
                "end_queue": spans[queue[:3]][-1] + 1,
            }
        )
    return rows
