"""Actions as the scalars and arrays of other libraries, such as JAX."""

import gymnasium as gym
import numpy as np
import pytest
from support import ID, make

from wifi_mab_agents import make_agent
from wifi_mab_env import ConfigError, aec_env, parallel_env


class ArrayLike:
    def __init__(self, value):
        self.value = np.asarray(value)

    def __array__(self, dtype=None, copy=None):
        return self.value


class OnADevice:
    def __init__(self, value):
        self.tolist = lambda: value


class Index:
    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


def one_step_of_each_form(action, **arguments):
    single, turns = make(**arguments), aec_env(**arguments)
    together, many = parallel_env(**arguments), gym.make_vec(ID, 2, **arguments)
    agent, obs = make_agent("linucb-sa", single, 0), single.reset(seed=0)[0]
    turns.reset(seed=0), together.reset(seed=0), many.reset(seed=0)
    turns.step(action), agent.update(obs, action, 0.5)
    return (
        single.step(action),
        turns.last(),
        together.step(dict.fromkeys(together.agents, action)),
        many.step([action, action]),
        agent.bandits["joint"].weights,
    )


@pytest.mark.parametrize("kind", [ArrayLike, OnADevice, Index])
def test_a_scalar_plays_as_its_number(kind):
    np.testing.assert_equal(one_step_of_each_form(kind(77)), one_step_of_each_form(77))


@pytest.mark.parametrize("action", [ArrayLike([2, 1, 3]), [Index(2), ArrayLike(1), OnADevice(3)]])
def test_a_factored_action_plays_as_its_list(action):
    played = (one_step_of_each_form(each, action_form="factored") for each in (action, [2, 1, 3]))
    np.testing.assert_equal(*played)


@pytest.mark.parametrize("value", [84, -1, 1.0, True, [1]])
def test_it_is_checked_as_its_number(value):
    env = make()
    env.reset(seed=0)
    with pytest.raises(ConfigError, match="action must be an integer from 0 to 83"):
        env.step(ArrayLike(value))
