import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wifi_mab_agents import make_agent
from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_env._episode.setup import Setup


@given(st.lists(st.lists(st.integers(1, 4), min_size=3, max_size=3), min_size=1, max_size=12))
def test_the_time_apart_is_what_counting_each_step_gives(primaries):
    setup = Setup("multi-player", duration_s=len(primaries) / 1000, interval_ms=1)
    simulation = setup.new_simulation(0, time_bins=1)
    for primary in itertools.chain(*primaries):
        simulation.act(simulation.next_turn(), setup.problem.find_action({"channels": [primary]}))
    assert simulation.time_apart_s() == sum(len(set(step)) == 3 for step in primaries) / 1000


class Fixed:
    def __init__(self, env, seed, primaries):
        primary = int(primaries.pop())
        self.action = env.unwrapped.action_index([primary], primary, 16)

    def act(self, obs):
        return self.action

    def update(self, obs, action, reward):
        pass


def fixed(primaries):
    left = list(primaries)
    return lambda env, seed: Fixed(env, seed, left)


def test_trials_keep_it(tmp_path):
    agents = {
        "apart": fixed("124"),
        "together": fixed("121"),
        "compiled": "random",
        "python": lambda env, seed: make_agent("random", env, seed),
        "legacy": "legacy",
    }
    sweep("multi-player", agents, duration_s=6, trials=1, jobs=1, out=tmp_path, progress=False)
    results = load_results(tmp_path)
    found = {a: results.trial("multi-player", "static", a, 0).distinct_primaries_s for a in agents}
    assert (found["apart"], found["together"], found["legacy"]) == (6, 0, None)
    assert found["python"] == pytest.approx(found["compiled"])
    assert found["compiled"] / 6 == pytest.approx(4 * 3 * 2 / 4**3, abs=0.05)
