import copy
import pickle

import numpy as np
import pytest
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test
from support import FULL, LEARNER, make

from wifi_mab_env import aec_env, parallel_env


@pytest.mark.filterwarnings("ignore::UserWarning:pettingzoo")
@pytest.mark.parametrize("scenario", ["multi-player", "mixed-load", "single-player"])
def test_pettingzoos_own_tests(scenario):
    api_test(aec_env(scenario, duration_s=0.3), num_cycles=500)
    seed_test(lambda: aec_env(scenario, duration_s=0.3))
    parallel_api_test(parallel_env(scenario, duration_s=1), num_cycles=100)
    parallel_seed_test(lambda: parallel_env(scenario, duration_s=1))


def test_agents_are_named_by_bss_and_faster_ones_get_more_turns():
    env = aec_env({"bss": [LEARNER, {"channels": [2], "traffic": FULL}, LEARNER]}, duration_s=1)
    env.reset(seed=0)
    actions, turns = {"ap_1": env.action_index([1]), "ap_3": env.action_index([3, 4])}, []
    for name in env.agent_iter():
        turns.append(name)
        env.step(None if env.last()[3] else actions[name])
    assert turns.count("ap_3") / turns.count("ap_1") == pytest.approx(2156 / 1252, rel=0.02)


@pytest.mark.parametrize("reward_fn", [None, lambda cycle: cycle.reward])
def test_a_parallel_reward_is_the_mean_of_the_cycles_in_the_step(reward_fn):
    single = make("free-channel")
    single.reset(seed=2)
    steps = [single.step(0) for _ in range(60)]
    env = parallel_env("free-channel", interval_ms=40, reward_fn=reward_fn)
    env.reset(seed=2)
    for k in range(3):
        observations, rewards, _, _, infos = env.step({"ap_1": 0})
        inside = [step[1] for step in steps if k * 0.04 < step[4]["time_s"] <= (k + 1) * 0.04]
        assert rewards["ap_1"] == pytest.approx(np.mean(inside))
        assert infos["ap_1"]["time_s"] == pytest.approx(0.04 * (k + 1))
    assert env.state().tolist() == observations["ap_1"].tolist()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copies_go_on_identically_and_bad_actions_change_nothing(clone):
    for env, action, bad in (
        (aec_env(), 30, 84),
        (parallel_env(), {"ap_1": 1, "ap_2": 2, "ap_3": 3}, {"ap_1": 1, "ap_2": 2, "ap_3": -1}),
    ):
        env.reset(seed=0)
        env.step(action)
        twin = clone(env)
        with pytest.raises(ValueError, match="action"):
            env.step(bad)
        for each in [env, twin] * 40:
            each.step(action)
        assert env.metrics() == twin.metrics()


@pytest.mark.parametrize("interval_ms", [1, 5, 50])
def test_a_cycle_keeps_its_collisions_across_the_end_of_a_step(interval_ms):
    cycles = []
    env = parallel_env(
        duration_s=2, interval_ms=interval_ms, reward_fn=lambda cycle: cycles.append(cycle) or 0
    )
    env.reset(seed=0)
    while env.agents:
        env.step(dict.fromkeys(env.agents, 0))
    told = [sum(cycle.collisions for cycle in cycles if cycle.bss == bss) for bss in (1, 2, 3)]
    assert min(told) > 50
    assert told == pytest.approx(env.metrics().collisions, abs=3)  # The last cycle has not ended.
