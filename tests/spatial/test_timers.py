"""The queue of events, against a plain search."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import FULL

from wifi_mab_env import load_scenario
from wifi_mab_env._core.spatial import timers
from wifi_mab_env._core.state import open_network
from wifi_mab_env._episode.simulation import Simulation
from wifi_mab_env._numba import kernel

STOP = -1


@kernel
def next_after(memory, timer, time):
    net = open_network(memory)
    if time == STOP:
        timers.stop(net, timer)
    else:
        timers.set_to(net, timer, time)
    return timers.earliest(net)


def network(n_bsss):
    """Each BSS has three timers: for its two radios, and for its AP's backoff."""
    bsss = [{"channels": [1], "position_m": [9 * k, 0], "traffic": FULL} for k in range(n_bsss)]
    return Simulation(load_scenario({"medium": "spatial", "bss": bsss}), 0, all_legacy=True)


@pytest.mark.parametrize("n_bsss", [1, 5, 16, 17, 90])
def test_the_earliest_timer_comes_first_and_of_several_the_lowest(n_bsss):
    numbers, fresh = range(3 * n_bsss), network(n_bsss)
    changes = st.tuples(st.sampled_from(numbers), st.integers(STOP, 5))

    @given(st.lists(changes, min_size=1, max_size=40))
    def check(changes):
        memory, times = fresh.fork().memory, np.full(len(numbers), timers.OFF)
        for timer in numbers:
            next_after(memory, timer, STOP)
        for timer, time in changes:
            times[timer] = timers.OFF if time == STOP else time
            assert next_after(memory, timer, time) == (times.min(), times.argmin())

    check()
