"""Tasks and the spatial medium through every form of the environment."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test
from spatial_networks import RESTLESS, TASKS
from stable_baselines3.common import env_checker
from support import ID, make

from wifi_mab_env import ConfigError, aec_env, parallel_env

ALONE = {"bss.2.learning": False}
every_task = pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)


def alone(task, duration_s=0.03, **arguments):
    return {"duration_s": duration_s, "settings": ALONE} | task | arguments


@every_task
@pytest.mark.filterwarnings("error")
def test_the_checkers_of_gymnasium_and_sb3(task):
    for form in ("joint", "factored"):
        check_env(make(**alone(task, action_form=form)).unwrapped)
        env_checker.check_env(make(**alone(task, action_form=form)))


@every_task
@pytest.mark.filterwarnings("ignore::UserWarning:pettingzoo")
def test_the_checkers_of_pettingzoo(task):
    api_test(aec_env(duration_s=0.03, **task), num_cycles=30)
    seed_test(lambda: aec_env(duration_s=0.03, **task), num_cycles=30)
    parallel_api_test(parallel_env(duration_s=0.1, **task), num_cycles=30)
    parallel_seed_test(lambda: parallel_env(duration_s=0.1, **task), num_cycles=30)


def own_features(cycle):
    return [cycle.delivered, -cycle.goodput_mbps]


@every_task
@pytest.mark.parametrize("more", [{}, {"hold": 2}, {"feature_fn": own_features}])
def test_the_vector_environment_equals_single_ones(task, more):
    ours, theirs = (
        gym.make_vec(ID, 3, mode, **alone(task, 0.012, **more))
        for mode in ("vector_entry_point", "sync")
    )
    np.testing.assert_equal(ours.reset(seed=5), theirs.reset(seed=5))
    ends = 0
    for actions in np.random.default_rng(0).integers(len(ours.actions), size=(25, 3)):
        np.testing.assert_equal(step := ours.step(actions), theirs.step(actions))
        ends += step[3].sum()
    assert ends >= 3
    assert ours.metrics() == [env.unwrapped.metrics() for env in theirs.envs]


def single_steps(env, count):
    return [env.step(7 * k % env.action_space.n) for k in range(count)]


def turns(env, count):
    return [(env.step(7 * k % len(env.actions)), env.last())[1] for k in range(count)]


def joint_steps(env, count):
    return [env.step(dict.fromkeys(env.agents, 7 * k % len(env.actions))) for k in range(count)]


FORMS = {
    "single": (lambda **task: make(**alone(task, 5)).unwrapped, single_steps),
    "aec": (aec_env, turns),
    "parallel": (parallel_env, joint_steps),
}
every_form = pytest.mark.parametrize(("new", "steps"), FORMS.values(), ids=FORMS)


@every_form
@pytest.mark.parametrize("name", ["cycles", "stretches"])
def test_copies_and_pickles_go_on_identically(new, steps, name):
    env = new(**TASKS[name], log_frames=True)
    env.reset(seed=1)
    steps(env, 3)
    copies = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    expected, metrics = steps(env, 6), env.metrics()
    for other in copies:
        np.testing.assert_equal(steps(other, 6), expected)
        assert other.metrics() == metrics
        assert other.metrics().frames.tobytes() == metrics.frames.tobytes()


@every_form
@every_task
def test_functions_that_change_nothing_and_logging_change_nothing(new, steps, task):
    watching = {"reward_fn": lambda cycle: cycle.reward, "log_frames": task["scenario"] is RESTLESS}
    plain, watched = new(**task), new(**task, **watching)
    np.testing.assert_equal(plain.reset(seed=2), watched.reset(seed=2))
    np.testing.assert_equal(steps(plain, 9), steps(watched, 9))
    assert plain.metrics() == watched.metrics()


def of_first(value):
    return value["ap_1"] if isinstance(value, dict) and "ap_1" in value else value


@every_form
@every_task
def test_a_users_reward_and_features(new, steps, task):
    env = new(**task, reward_fn=lambda cycle: -2.5 * cycle.delivered, feature_fn=own_features)
    env.reset(seed=3)
    assert env.feature_names[-2:] == ("feature_fn", "feature_fn")
    delivered = 0
    for step in steps(env, 20):
        observation, reward, _, _, info = map(of_first, step)
        assert len(observation) == len(env.feature_names)
        assert (reward, observation[-2]) == (-2.5 * info["delivered"], info["delivered"])
        delivered += info["delivered"]
    assert delivered > 0


@every_form
@pytest.mark.parametrize(
    "function",
    [
        {"reward_fn": 3},
        {"reward_fn": lambda cycle: float("nan")},
        {"reward_fn": lambda cycle: None},
        {"feature_fn": "goodput"},
        {"feature_fn": lambda cycle: []},
        {"feature_fn": lambda cycle: [[1, 2]]},
        {"feature_fn": lambda cycle: {"a": 1}},
        {"feature_fn": lambda cycle: [1e39 * cycle.delivered]},
        {"feature_fn": lambda cycle: [0] * (1 + (cycle.delivered > 0))},
    ],
)
def test_a_bad_function_is_refused_by_name(new, steps, function):
    with pytest.raises(ConfigError, match=next(iter(function))):
        env = new(**TASKS["stretches"], **function)
        env.reset(seed=0)
        steps(env, 9)


def test_steps_of_time_are_the_same_in_turns_and_together():
    in_turns, together = (
        new(duration_s=0.03, **TASKS["stretches"]) for new in (aec_env, parallel_env)
    )
    in_turns.reset(seed=4)
    seen = {"ap_1": [], "ap_2": []}
    for agent in in_turns.agent_iter():
        seen[agent].append(in_turns.last())
        in_turns.step(None if seen[agent][-1][3] else len(seen[agent]))
    together.reset(seed=4)
    for k in range(1, len(seen["ap_1"])):
        step = together.step(dict.fromkeys(seen, k))
        for agent, own in seen.items():
            np.testing.assert_equal(tuple(part[agent] for part in step), own[k])
    assert not together.agents
    assert together.metrics() == in_turns.metrics()


@every_task
def test_a_held_action_earns_the_mean_of_its_steps(task):
    held, single = (make(**alone(task, 1, hold=hold)) for hold in (3, 1))
    held.reset(seed=6), single.reset(seed=6)
    for action in (1, 0):
        _, reward, *_ = held.step(action)
        steps = [single.step(action) for _ in range(3)]
        assert reward == pytest.approx(np.mean([step[1] for step in steps]))
    assert held.unwrapped.metrics() == single.unwrapped.metrics()
