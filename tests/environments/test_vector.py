import copy
import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import gymnasium as gym
import numba
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from support import ID, make

from wifi_mab_agents import make_agent
from wifi_mab_env._envs import crew


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize(
    ("n", "arguments"),
    [
        (1, {}),
        (33, {"scenario": "random"}),
        (9, {"max_episode_steps": 17}),
        (2, {"max_episode_steps": 1, "reward_fn": lambda cycle: cycle.delivered / 2}),
        (3, {"action_form": "factored", "hold": 2}),
        (
            2,
            {
                "scenario": "coexistence",
                "opponents": lambda env, seed: make_agent("ucb-ma", env, seed),
            },
        ),
    ],
)
def test_it_gives_what_single_environments_give(mode, n, arguments):
    native = gym.make_vec(ID, n, duration_s=0.1, autoreset_mode=mode, **arguments)
    singles = gym.make_vec(ID, n, "sync", {"autoreset_mode": mode}, duration_s=0.1, **arguments)
    assert type(native).__name__ == "WiFiVectorEnv"
    assert native.metadata["autoreset_mode"] == mode
    assert data_equivalence(native.reset(seed=3), singles.reset(seed=3), exact=True)
    assert (
        make_agent("ucb-ma", singles).bandits.keys() == make_agent("ucb-ma", native).bandits.keys()
    )
    native.action_space.seed(0)
    ends = 0
    for k in range(150):
        native = copy.deepcopy(native) if k == 70 else native
        actions = native.action_space.sample()
        ours, theirs = native.step(actions), singles.step(actions)
        assert data_equivalence(ours, theirs, exact=True)
        ends += ours[3].sum()
    assert ends >= n


def test_one_bad_action_steps_no_environment():
    envs = gym.make_vec(ID, 3)
    envs.reset(seed=0)
    for actions in [0, 1, 84], [0, -1, 2], [0, 1], [0.0, 1.0, 2.0]:
        with pytest.raises(ValueError, match="action"):
            envs.step(np.array(actions))
    assert [metrics.time_s for metrics in envs.metrics()] == [0, 0, 0]


@pytest.mark.parametrize("form", ["joint", "factored"])
def test_an_agent_for_environments_in_other_processes(form):
    envs = gym.make_vec(ID, 1, "async", {"context": "spawn"}, action_form=form)
    ours, single = make_agent("ucb-ma", envs, 0), make_agent("ucb-ma", make(action_form=form), 0)
    obs = envs.reset(seed=0)[0][0]
    envs.close()
    assert np.array_equal(ours.act(obs), single.act(obs))


def rewards(envs, n_steps=40):
    envs.reset(seed=0)
    return np.array([envs.step((np.arange(16) + k) % 84)[1] for k in range(n_steps)])


@pytest.fixture
def expected(monkeypatch):
    """What one thread gives. Afterwards there are four, however busy the machine is."""
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    alone = rewards(gym.make_vec(ID, 16, hold=5))
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 4)
    monkeypatch.setattr(crew, "_TRIAL_SHARE", 1e9)
    return alone


def test_python_threads_each_step_their_own(expected):
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(rewards, [gym.make_vec(ID, 16, hold=5) for _ in range(3)]))
    np.testing.assert_equal(results, [expected] * 3)


def test_python_threads_take_turns_at_one(expected):
    shared, alone = gym.make_vec(ID, 16), gym.make_vec(ID, 16)
    shared.reset(seed=0), alone.reset(seed=0)
    actions = [np.arange(16)] * 200
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(shared.step, actions))
    list(map(alone.step, actions))
    assert shared.metrics() == alone.metrics()


def test_a_step_waits_for_no_helper_that_has_not_begun(expected, monkeypatch):
    monkeypatch.setattr(crew._helpers, "call", lambda *_: None)
    np.testing.assert_equal(rewards(gym.make_vec(ID, 16, hold=5)), expected)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_after_threaded_work_steps(expected):
    torch = pytest.importorskip("torch")

    def check():
        np.testing.assert_equal(rewards(envs), expected)

    threads, envs = torch.get_num_threads(), gym.make_vec(ID, 16, hold=5)
    torch.set_num_threads(2)
    torch.ones(1 << 20).exp()
    check()
    child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
    child.start()
    child.join(120)
    torch.set_num_threads(threads)
    assert child.exitcode == 0
