"""What either simulator measures on a network's links."""

from collections.abc import Iterable
from multiprocessing.pool import ThreadPool
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env import Scenario, load_scenario
from wifi_mab_env._inner.episodes import Simulation, ticks
from wifi_mab_env._inner.ns3 import new_simulation
from wifi_mab_env._inner.support import Array

WARM_UP_S = 1


class Link(NamedTuple):
    """BSSs and stations count from 1."""

    bss: int
    station: int
    direction: str
    category: str


def links_of(scenario: Scenario) -> list[Link]:
    """In the order of the scenario's flows."""
    links = (
        Link(b, s, direction, flow.category)
        for b, bss in enumerate(scenario.bss, 1)
        for s, station in enumerate(bss.stations, 1)
        for flow in station.traffic
        for direction, _ in flow._streams(with_uplink=True)
    )
    return list(dict.fromkeys(links))


class Runs(NamedTuple):
    """Arrays are [run, link], in the order of `links_of`, and leave out the warm-up."""

    packets: Array
    waited_ms: Array
    """The sum of those packets' delays."""
    mbps_per_packet: float

    @property
    def mbps(self) -> Array:
        return self.packets * self.mbps_per_packet

    @property
    def delay_ms(self) -> Array:
        """For each link, over all runs. NaN if it delivered nothing."""
        packets = self.packets.sum(0)
        delays: Array = self.waited_ms.sum(0) / np.where(packets, packets, np.nan)
        return delays


def _counted(simulation: Simulation, links: list[Link]) -> Array:
    rows = simulation.metrics().links
    places = {link: k for k, link in enumerate(rows[list(Link._fields)].tolist())}
    rows = rows[[places[link] for link in links]]
    return np.array([rows["delivered"], np.nan_to_num(rows["delay_ms"]) * rows["delivered"]])


def measure(
    scenario: Scenario,
    measure_s: float,
    seeds: Iterable[int],
    backend: str = "builtin",
    jobs: int = 1,
    warm_up_s: float = WARM_UP_S,
    **options: Any,
) -> Runs:
    """With every BSS as legacy, and `jobs` runs at once. `options` are the simulation's."""
    scenario, links = load_scenario(scenario, duration_s=warm_up_s + measure_s), links_of(scenario)

    def run(seed: int) -> Array:
        simulation = new_simulation(backend, scenario, seed, all_legacy=True, **options)
        simulation.play_fixed((), 0, ticks(warm_up_s))
        before = _counted(simulation, links)
        simulation.play_fixed((), ticks(warm_up_s), ticks(scenario.duration_s))
        return np.asarray(_counted(simulation, links) - before)

    with ThreadPool(jobs) as pool:  # Unlike an executor's, its threads do not delay a Ctrl-C.
        packets, waited_ms = np.stack(pool.map(run, seeds, chunksize=1), axis=1)
    return Runs(packets, waited_ms, scenario.packet_bytes * 8e-6 / measure_s)
