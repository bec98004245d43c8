"""With `hold`, the features cover the same time as the reward."""

import gymnasium as gym
import numpy as np
import pytest
from support import FULL, ID, make

from wifi_mab_agents import JointAgent, load_agent, make_agent
from wifi_mab_benchmarks import sweep
from wifi_mab_env import aec_env

SPARSE = {"kind": "poisson", "mbps": 1}
OF_A_STEP = ["goodput", "failure_rate", "loss_rate", "delay", "neighbours", "stations"]
IN_SPACE = [
    "interference",
    "occupancy_heard",
    "interference_heard",
    "neighbours_heard",
    "stations_heard",
]


def network(medium, learners=1):
    stations = [{"traffic": {"kind": "poisson", "mbps": mbps}} for mbps in (40, 1, 1)]
    others = [{"traffic": FULL, "learning": learners > 1}, {"traffic": SPARSE}]
    bsss = [{"learning": True, "station": stations}, *others]
    places = [{"position_m": [0, 3 * k]} for k in range(3)]
    return {
        "medium": medium,
        "n_channels": 1,
        "duration_s": 0.06,
        "max_ampdu_bytes": 8000,  # So that no interval has more than the full rate.
        "bss": [bss | place for bss, place in zip(bsss, places, strict=True)],
        "task": {
            "controls": {"cw": [4, 16]},
            "features": OF_A_STEP + (IN_SPACE if medium == "spatial" else []),
            "reward": "goodput",
        },
    }


def told(cycle):
    return [
        cycle.duration_ms,
        cycle.elapsed_ms,
        cycle.delivered,
        cycle.collisions,
        cycle.goodput_mbps,
        cycle.delay_ms,
        cycle.reward,
        sum(cycle.neighbours_mbps.values()),
        len(cycle.neighbours_mbps),
        *cycle.observation,
    ]


def through_gymnasium(medium, **arguments):
    env = make(network(medium), 0.06, **arguments)
    env.reset(seed=1)
    return [np.append(*env.step(action)[:2]) for action in (0, 1, 0)]


def through_vector(medium, **arguments):
    envs = gym.make_vec(ID, 2, scenario=network(medium), **arguments)
    envs.reset(seed=1)
    return [np.column_stack(envs.step([action] * 2)[:2]) for action in (0, 1, 0)]


def through_turns(medium, **arguments):
    env = aec_env(network(medium, learners=2), **arguments)
    env.reset(seed=1)
    return [env.step(action) or [*env.state(), env.last()[1]] for action in (0, 1, 1, 0, 0, 0)]


@pytest.mark.interpreted
@pytest.mark.parametrize("medium", ["shared", "spatial"])
@pytest.mark.parametrize("own", [{}, {"feature_fn": told}])
@pytest.mark.parametrize("form", [through_gymnasium, through_vector, through_turns])
def test_five_held_intervals_are_seen_as_one_long_one(form, medium, own):
    held, long = form(medium, interval_ms=3, hold=5, **own), form(medium, interval_ms=15, **own)
    np.testing.assert_allclose(held, long, rtol=1e-5)


def test_the_goodput_of_held_cycles_is_that_of_the_counters():
    env = make(hold=5, features=["goodput"], feature_fn=lambda cycle: cycle.goodput_mbps)
    before_s, before = env.reset(seed=0)[1]["time_s"], 0.0
    for _ in range(3):
        (_, mbps), *_, info = env.step(0)
        megabits = env.unwrapped.metrics().goodput_mbps[0] * info["time_s"]
        assert mbps == pytest.approx((megabits - before) / (info["time_s"] - before_s), rel=1e-5)
        before_s, before = info["time_s"], megabits


def test_reward_fn_still_scores_each_interval():
    def scored(hold, steps):
        cycles = []
        more = {"hold": hold, "reward_fn": lambda cycle: cycles.append(told(cycle)) or 0.0}
        env = make(network("shared"), interval_ms=3, **more)
        env.reset(seed=0)
        for _ in range(steps):
            env.step(1)
        return cycles

    assert scored(5, 2) == scored(1, 10)


def test_an_agent_that_holds_chooses_on_the_means_of_the_block():
    contexts = []

    class Watcher:
        def __init__(self, n_features):
            pass

        def select(self, context, mask):
            contexts.append(context.tolist())
            return 0

        def update(self, context, arm, reward):
            assert context.tolist() == contexts[-1]

    agent = JointAgent(make(features=["goodput", "queue"]), Watcher, hold=4)
    for k in range(9):
        agent.update([k, k], agent.act([k, k]), 0.5)
    assert contexts == [[0, 0], [2.5, 4], [6.5, 8]]


def test_an_agent_saved_within_a_block_keeps_its_sums(tmp_path):
    agent = make_agent("linucb-sa", make(features=["goodput"]), 0, hold=3)
    for k in range(2):
        agent.update([k], 0, 0.5)
    agent.save(tmp_path / "a.npz")
    loaded = load_agent(tmp_path / "a.npz")
    for k in range(2, 7):
        agent.update([k], 0, 0.5), loaded.update([k], 0, 0.5)
    np.testing.assert_equal(loaded.bandits["joint"].weights, agent.bandits["joint"].weights)


def test_the_compiled_loop_holds_as_the_plain_loop_does():
    agents = {
        "compiled": "linucb-sa,hold=4",
        "python": lambda env, seed: make_agent("linucb-sa", env, seed, hold=4),
    }
    settings = {"task.interval_ms": 2, "duration_s": 1}
    table = sweep(network("shared", 2), agents, settings=settings, trials=2, jobs=1, progress=False)
    compiled, python = (table[table.agent == name].goodput_mbps.tolist() for name in agents)
    assert compiled == python
