import copy
import pickle
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from support import ID, LEARNER, make, play, run

from wifi_mab_agents import make_agent
from wifi_mab_env import aec_env
from wifi_mab_env._episode.setup import agent_seed


def rollout(env, n=60):
    steps = [env.step(k * 11 % 84) for k in range(n)]
    return [(obs.tolist(), *rest) for obs, *rest in steps]


def started(seed=0, **arguments):
    env = make(duration_s=5, **arguments)
    env.reset(seed=seed)
    return env


def linucb(env, seed):
    return make_agent("linucb-ma", env, seed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "arguments",
    [{}, {"action_form": "factored", "hold": 3}, {"scenario": "mixed-load", "opponents": linucb}],
)
def test_check_env(arguments):
    check_env(make(**arguments).unwrapped)


def test_spaces_and_actions():
    env = gym.make(ID)
    assert env.observation_space == gym.spaces.Box(0, 1, (9,), np.float32)
    assert env.action_space == gym.spaces.Discrete(84)
    actions = env.unwrapped.actions
    assert actions[:2] == (((1,), 1, 16), ((1,), 1, 32))
    assert (actions[35], actions[83]) == (((1, 2), 2, 16), ((1, 2, 3, 4), 4, 1024))
    assert [env.unwrapped.action_index(*action) for action in actions] == list(range(84))


@pytest.mark.parametrize(("n", "n_actions"), [(1, 7), (2, 28), (8, 224), (16, 560)])
def test_spaces_follow_the_band(n, n_actions):
    env = make({"bss": [LEARNER], "n_channels": n})
    assert (env.action_space.n, env.observation_space.shape) == (n_actions, (2 * n + 1,))


def test_the_last_step_is_truncated_with_its_real_reward():
    env = make({"bss": [LEARNER]}, duration_s=0.003)
    env.reset(seed=0)
    first, last = env.step(0), env.step(0)
    assert (first[2:4], last[2:4]) == ((False, False), (False, True))
    assert last[1] == pytest.approx(1 - last[4]["cycle_ms"] / 10)
    with pytest.raises(gym.error.ResetNeeded, match="ended"):
        env.step(0)


def test_one_seed_gives_one_result_whatever_else_is_alive():
    expected, env, other = rollout(started(7)), started(7), started(7)
    rollout(other)
    assert rollout(env) == expected != rollout(started(8))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("arguments", [{}, {"scenario": "multi-player", "opponents": linucb}])
def test_a_copy_goes_on_identically(clone, arguments):
    env = started(**arguments)
    rollout(env)
    twin = clone(env)
    assert rollout(twin) == rollout(env)
    twin.reset(), env.reset()
    assert rollout(twin) == rollout(env)


@pytest.mark.parametrize(
    "action", [-1, 84, 2**70, 1.0, True, None, "3", [1], np.int64(84), np.int8(-1)]
)
def test_a_bad_action_changes_nothing(action):
    env = started()
    with pytest.raises(ValueError, match="action must be an integer from 0 to 83"):
        env.step(action)
    assert rollout(env) == rollout(started())


def test_a_step_before_reset():
    with pytest.raises(gym.error.ResetNeeded, match="reset"):
        make().step(0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "single_player"}, "Did you mean 'single-player'"),
        ({"bondng": "static"}, "Did you mean 'bonding'"),
        ({"bonding": "dynamc"}, "'static', 'dynamic'"),
        ({"duration_s": float("nan")}, "duration_s"),
        ({"hold": 0}, "hold"),
        ({"scenario": "multi-player"}, "opponents=.*aec_env"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        make(**arguments)


def test_factored_actions_are_the_joint_ones():
    joint, factored = started(), started(action_form="factored")
    for width, primary, cw in np.ndindex(3, 4, 7):
        first = primary >> width << width
        channels = range(first + 1, first + 1 + 2**width)
        number = joint.unwrapped.action_index(channels, primary + 1, 16 << cw)
        assert factored.step(np.array([width, primary, cw]))[1:] == joint.step(number)[1:]


@pytest.mark.parametrize("reward_fn", [None, lambda cycle: cycle.reward])
def test_a_held_action_gets_the_mean_of_its_cycles(reward_fn):
    held, plain = started(hold=4, reward_fn=reward_fn), started()
    for action in 0, 30, 83:
        obs, reward, *_, info = held.step(action)
        steps = [plain.step(action) for _ in range(4)]
        assert reward == pytest.approx(np.mean([step[1] for step in steps]))
        assert info["delivered"] == sum(step[4]["delivered"] for step in steps)
        assert obs.tolist() == steps[-1][0].tolist()


def test_a_users_reward():
    env = started(reward_fn=lambda cycle: cycle.delivered / cycle.duration_ms + cycle.action.cw)
    _, reward, *_, info = env.step(1)
    assert reward == info["delivered"] / info["cycle_ms"] + 32
    with pytest.raises(ValueError, match="reward_fn"):
        started(reward_fn=lambda cycle: float("nan")).step(0)


def test_opponents_play_as_in_the_multi_ap_form():
    single, multi = make("multi-player", opponents=linucb), aec_env(duration_s=0.5)
    play(single, linucb(single, 5), seed=5)
    multi.reset(seed=5)
    agents = {name: linucb(multi, agent_seed(5, k)) for k, name in enumerate(multi.agents)}
    moves = {}
    for name in multi.agent_iter():
        obs, reward, _, truncated, _ = multi.last()
        if name in moves:
            agents[name].update(*moves[name], reward)
        moves[name] = obs, None if truncated else agents[name].act(obs)
        multi.step(moves[name][1])
    assert single.unwrapped.metrics() == multi.metrics()


def test_importing_loads_nothing_heavy():
    code = (
        f"import gymnasium, sys; gymnasium.make('wifi_mab_env:{ID}').reset();"
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    heavy = {"torch", "matplotlib", "pandas", "dask", "optuna", "pettingzoo", "stable_baselines3"}
    assert not heavy & set(run(sys.executable, "-c", code).stdout.split())
