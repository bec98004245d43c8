"""The same network with other luck."""

import numpy as np

from .._core import calls
from .._support.streams import Stream, seed_sequence
from .build import ticks
from .simulation import Simulation


def redrawn(simulation: Simulation, seed: int) -> Simulation:
    """A copy of a simulation that has not begun, with every random stream seeded anew.

    The scenario and its shadowing stay. Arrivals, backoffs and losses say nothing of the
    original's, whatever the seed.
    """
    other = simulation.fork()
    net = other.net
    if net.clock["now"]:
        raise ValueError("only a simulation that has not begun can be redrawn")
    for number, table in enumerate(net):
        if "rng" in (table.dtype.names or ()):
            words = seed_sequence(seed, Stream.REDRAW, number).generate_state(table.size, np.uint64)
            table["rng"] = words.reshape(table.shape)
    # Starting again replaces the draws made ahead. A video's phase is one, and was added in place.
    net.flows["start"] = [ticks(flow.start_s) for flow in simulation.scenario._flows()]
    net.flows["frames"] = 0
    calls.start(other.memory)
    return other
