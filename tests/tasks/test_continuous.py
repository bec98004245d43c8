"""Continuous actions, and windows that are no power of two."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import FULL, ID, make

from wifi_mab_env import ConfigError

ALONE = {"bss": [{"learning": True, "traffic": FULL}], "n_channels": 2, "packet_error_rate": 0}
TASK = {"features": ["last_action", "goodput"], "reward": "goodput", "interval_ms": 3}
CONTROLS = {"channels": "default", "cw": [16, 1024], "tx_power_dbm": [5, 10, 20], "mcs": [2, 5, 9]}


def continuous(controls=CONTROLS, **arguments):
    return make(ALONE, controls=controls, action_form="continuous", **TASK | arguments).unwrapped


def test_the_space_has_a_number_for_each_control():
    assert continuous().action_space == gym.spaces.Box(-1, 1, (4,), np.float32)
    assert make(action_form="continuous").action_space.shape == (2,)


def test_values_between_the_listed_ones():
    decode = continuous().decode_action
    assert decode([-1, -1, -1, -1]) == ((1,), 1, 16, 5, 2)
    assert decode([1, 1, 1, 1]) == ((1, 2), 2, 1024, 20, 9)
    assert decode([-0.4, 0, 0.5, 0.3]) == ((2,), 2, 128, 15, 5)
    assert decode([0, 0.1, -0.5, 0.4])[2:] == (round(2 ** (4 + 0.55 * 6)), 7.5, 9)


@given(st.integers(0, 4 * 2 * 3 * 3 - 1))
def test_every_listed_action_has_a_continuous_one(number):
    action = continuous().actions[number]
    encoded = continuous().encode_action(**action._asdict())
    assert continuous().action_space.contains(encoded)
    assert continuous().decode_action(encoded) == action


@pytest.mark.interpreted
@pytest.mark.parametrize("in_python", [False, True])
def test_it_plays_as_a_task_that_lists_those_values(in_python):
    cycles = []
    own = {"reward_fn": lambda cycle: cycles.append(cycle) or cycle.reward} if in_python else {}
    smooth = continuous({"cw": [16, 1024], "tx_power_dbm": [-10, 10]}, **own)
    listed = make(ALONE, controls={"cw": [158, 128, 16], "tx_power_dbm": [-5, -10]}, **TASK)
    smooth.reset(seed=1), listed.reset(seed=1)
    for action, number in ([0.1, -0.5], 0), ([0, -0.5], 2), ([-1, -1], 5), ([0.1, -1], 1):
        (obs, *rest), (other, *others) = smooth.step(action), listed.step(number)
        assert (obs[2], rest) == (other[2], others)
        assert obs[:2] == pytest.approx((np.array(action) + 1) / 2)
        assert not in_python or cycles[-1].action == listed.unwrapped.actions[number]
        smooth = copy.deepcopy(smooth)
    assert smooth.metrics() == listed.unwrapped.metrics()


@pytest.mark.interpreted
@pytest.mark.parametrize("own", [{}, {"reward_fn": lambda cycle: cycle.action.cw}])
def test_the_vector_environment_equals_single_ones(own):
    arguments = {
        "scenario": ALONE,
        "controls": CONTROLS,
        "action_form": "continuous",
        **TASK,
        **own,
    }
    modes = "vector_entry_point", "sync"
    native, single = (gym.make_vec(ID, 3, mode, duration_s=0.007, **arguments) for mode in modes)
    np.testing.assert_equal(native.reset(seed=4), single.reset(seed=4))
    native.action_space.seed(0)
    for _ in range(6):
        actions = native.action_space.sample()
        np.testing.assert_equal(native.step(actions)[:4], single.step(actions)[:4])


@pytest.mark.parametrize("action", [[0, 0, 0], 3, [0, 0, 0, 1.1], [0, np.nan, 0, 0], "abcd", None])
def test_a_bad_action_is_refused(action):
    env = continuous()
    env.reset(seed=0)
    with pytest.raises(ConfigError, match=r"of shape \(4,\)|from -1 to 1"):
        env.step(action)
    env.step(np.zeros(4))


@pytest.mark.parametrize("cw", [1, 3, 100, 777])
def test_any_window_gives_uniform_backoffs(cw):
    env = make(ALONE, 200, controls={"cw": [cw]}, settings={"cycle_limit_ms": 100})
    env.reset(seed=0)
    cycles_us = np.array([env.step(0)[4]["cycle_ms"] * 1000 for _ in range(20 * cw + 10)][1:])
    slots = np.rint((cycles_us - cycles_us.min()) / 9)
    assert set(slots) == set(range(cw))
    assert slots.mean() == pytest.approx((cw - 1) / 2, abs=4 * cw / (12 * len(slots)) ** 0.5)
