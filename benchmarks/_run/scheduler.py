"""The yardstick for `transmit`: a scheduler that sees every station's count of packets.

The learner that is furthest behind sends, alone, unless it is level with the legacy stations' mean.
Counts start anew whenever traffic changes. It knows nothing of the others' backoffs.
"""

import numpy as np

from wifi_mab_env._inner.episodes import NEVER, Simulation, ticks
from wifi_mab_env._inner.problems import Problem

from .parties import Parties


def play_scheduled(simulation: Simulation, problem: Problem) -> None:
    """Run a new simulation to its end. Each of its parties must have one queue."""
    net, parties = simulation.net, Parties(simulation.scenario)
    order = np.argsort(parties.of(net.queues["bss"] + 1, net.queues["station"] + 1))
    learning, legacy = order[parties.learning], order[~parties.learning]
    delivered, queued, clock = net.queues["delivered"], net.queues["queued"], net.clock
    actions = [problem.find_action({"transmit": sends}) for sends in (False, True)]
    changes = iter([*map(ticks, simulation.scenario.traffic_changes_s), NEVER])
    change, before, planned_at, sender = 0, delivered.copy(), -1, -1
    while (learner := simulation.next_turn()) is not None:
        if (now := int(clock["now"])) != planned_at:
            while now >= change:
                change, before = next(changes), delivered.copy()
            counts = np.where(queued > 0, delivered - before, np.inf)
            planned_at, sender = now, int(counts[learning].argmin())
            others = counts[legacy][queued[legacy] > 0]
            if len(others) and counts[learning[sender]] * len(others) > others.sum():
                sender = -1
        if not simulation.status(learner)[1]:
            simulation.act(learner, actions[learner == sender])
