"""What either simulator measures on a network's links, and measuring it in ours."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wifi_mab_env import Scenario, load_scenario
from wifi_mab_env._inner.episodes import Simulation, ticks
from wifi_mab_env._inner.support import Array

WARM_UP_S = 1


class Link(NamedTuple):
    """BSSs and stations count from 1."""

    bss: int
    station: int
    direction: str
    category: str


def flow_links(scenario: Scenario) -> list[Link]:
    """The link of each flow, in the scenario's order."""
    return [
        Link(b, s, flow.direction, flow.category)
        for b, bss in enumerate(scenario.bss, 1)
        for s, station in enumerate(bss.stations, 1)
        for flow in station.traffic
    ]


def links_of(scenario: Scenario) -> list[Link]:
    return list(dict.fromkeys(flow_links(scenario)))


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


def runs_of(scenario: Scenario, measure_s: float, counted: Iterable[Array]) -> Runs:
    """`counted` has, for each run, the packets and the summed delays of each link."""
    packets, waited_ms = np.stack(list(counted), axis=1)
    return Runs(packets, waited_ms, scenario.packet_bytes * 8e-6 / measure_s)


def _counted(simulation: Simulation, links: list[Link]) -> Array:
    rows = simulation.metrics().links
    places = {link: k for k, link in enumerate(rows[list(Link._fields)].tolist())}
    rows = rows[[places[link] for link in links]]
    return np.array([rows["delivered"], np.nan_to_num(rows["delay_ms"]) * rows["delivered"]])


def measure(scenario: Scenario, measure_s: float, seeds: Iterable[int]) -> Runs:
    """With every BSS as legacy."""
    scenario = load_scenario(scenario, duration_s=WARM_UP_S + measure_s)
    links, counted = links_of(scenario), []
    for seed in seeds:
        simulation = Simulation(scenario, seed, all_legacy=True)
        simulation.play_fixed((), 0, ticks(WARM_UP_S))
        before = _counted(simulation, links)
        simulation.play_fixed((), ticks(WARM_UP_S), ticks(scenario.duration_s))
        counted.append(_counted(simulation, links) - before)
    return runs_of(scenario, measure_s, counted)
