import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wifi_mab_agents import make_agent
from wifi_mab_agents._adapters.compiled_loop import STEP
from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_benchmarks._run.primaries import DistinctPrimaries

CYCLES = st.lists(st.tuples(st.integers(1, 9), st.integers(0, 3)), min_size=1, max_size=12)


@given(st.lists(CYCLES, min_size=2, max_size=3), st.integers(1, 10))
def test_the_time_apart_is_what_counting_each_second_gives(learners, batch):
    held = [[action for length, action in cycles for _ in range(length)] for cycles in learners]
    expected = sum(len(set(second)) == len(second) for second in zip(*held, strict=False))
    steps = [
        (end, learner, action, 0, 0, 0)
        for learner, cycles in enumerate(learners)
        for end, (_, action) in zip(np.cumsum([c[0] for c in cycles]), cycles, strict=True)
    ]
    steps = np.array(sorted(steps), STEP)
    apart = DistinctPrimaries([1, 2, 3, 4], len(learners), min(map(len, held)))
    for first in range(0, len(steps), batch):
        apart.add(steps[first : first + batch])
    assert apart.total_s == expected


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
