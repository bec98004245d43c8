"""`parallel_vector_env` against single `parallel_env`s."""

import copy
import pickle

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from wifi_mab_env import ConfigError, parallel_env, parallel_vector_env
from wifi_mab_env._envs import crew
from wifi_mab_env._episode.layout import pauses

PAPER = {"scenario": "multi-player", "duration_s": 0.012, "interval_ms": 5}
REUSE = {"scenario": "spatial-reuse", "duration_s": 0.005, "interval_ms": 2}
_FLOWS = [{"kind": "poisson", "mbps": 40, "direction": way} for way in ("up", "down")]
_STATIONS = [{"traffic": _FLOWS}] * 2
_BSSS = [{"learning": True, "position_m": [0, 20 * k], "station": _STATIONS} for k in range(2)]
UPLINK = {"scenario": {"medium": "spatial", "n_channels": 1, "bss": _BSSS}, "duration_s": 0.003}
CHANCES = UPLINK | {"controls": ["transmit"], "duration_s": 0.001}


def own_reward(cycle):
    return cycle.delivered + cycle.bss


def own_features(cycle):
    return [cycle.goodput_mbps]


TASKS = {
    "paper": PAPER,
    "factored": PAPER | {"action_form": "factored"},
    "paper-reward_fn": PAPER | {"reward_fn": own_reward},
    "drawn": REUSE,
    "continuous": REUSE | {"action_form": "continuous", "features": ["last_action", "goodput"]},
    "controller": REUSE | {"action_form": "factored", "agents": "controller"},
    "continuous-controller": REUSE | {"action_form": "continuous", "agents": "controller"},
    "functions": REUSE | {"reward_fn": own_reward, "feature_fn": own_features},
    "controller-functions": REUSE
    | {"action_form": "continuous", "agents": "controller", "feature_fn": own_features},
    "stations": UPLINK | {"agents": "stations", "controls": ["cw", "mcs"], "interval_ms": 1},
    "transmit": CHANCES | {"agents": "stations"},
    "transmit-functions": CHANCES | {"agents": "stations", "reward_fn": own_reward},
    "transmit-continuous": CHANCES | {"agents": "stations", "action_form": "continuous"},
    "transmit-controller": CHANCES | {"agents": "controller"},
}


def assert_rows(batched, k, expected):
    """Network k's rows hold a single environment's dict, and then zeros."""
    values = np.array(list(expected.values()))
    np.testing.assert_allclose(batched[k, : len(values)], values, rtol=1e-12)
    assert not batched[k, len(values) :].any()


def assert_seen(observations, infos, k, own_observations, own_infos):
    assert_rows(observations, k, own_observations)
    assert_rows(infos["present"], k, dict.fromkeys(own_infos, True))
    first = next(iter(own_infos.values()))
    assert infos["time_s"][k] == first["time_s"]
    for key in first.keys() - {"time_s"}:
        assert_rows(infos[key], k, {name: info[key] for name, info in own_infos.items()})


def compare(arguments, n=3, mode="NextStep", steps=20):
    envs = parallel_vector_env(num_envs=n, autoreset_mode=mode, **arguments)
    singles = [parallel_env(**arguments) for _ in range(n)]
    envs.action_space.seed(0)
    observations, infos = envs.reset(seed=5)
    for k, env in enumerate(singles):
        assert_seen(observations, infos, k, *env.reset(seed=5 + k))
    resets = 0
    for _ in range(steps):
        actions = envs.action_space.sample()
        observations, rewards, terminated, truncated, infos = envs.step(given := actions.copy())
        assert observations in envs.observation_space and (given == actions).all()
        assert rewards.shape == truncated.shape == terminated.shape and not terminated.any()
        for k, env in enumerate(singles):
            if not env.agents:
                assert_seen(observations, infos, k, *env.reset())
                assert not rewards[k].any() and not truncated[k].any()
                continue
            seen, earned, _, _, told = env.step(dict(zip(env.agents, actions[k], strict=False)))
            assert_rows(rewards, k, earned)
            assert (truncated[k] == (not env.agents)).all()
            resets += not env.agents
            if not env.agents and mode == "SameStep":
                assert infos["_final_obs"][k]
                assert_seen(infos["final_obs"], infos["final_info"], k, seen, told)
                seen, told = env.reset()
            assert_seen(observations, infos, k, seen, told)
    assert resets and envs.metrics() == [env.metrics() for env in singles]


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize("task", TASKS)
def test_it_gives_what_single_environments_give(task, mode):
    compare(TASKS[task], mode=mode)


def test_threads_and_pauses_change_nothing(monkeypatch):
    monkeypatch.setattr(crew, "_TRIAL_SHARE", 1e9)
    monkeypatch.setattr(pauses, "LONGEST_CALL_S", 0)
    compare(REUSE, n=12)


def test_without_autoreset_a_mask_restarts_some():
    envs = parallel_vector_env(num_envs=2, autoreset_mode="Disabled", max_episode_steps=2, **REUSE)
    actions, alone = np.zeros((2, 9), int), parallel_env(**REUSE)
    envs.reset(seed=0)
    before = envs.step(actions)[0]
    observations, infos = envs.reset(seed=[7, None], options={"reset_mask": [True, False]})
    assert_seen(observations, infos, 0, *alone.reset(seed=7))
    assert (observations[1] == before[1]).all() and infos["time_s"][1] == 0.002
    assert envs.step(actions)[3][:, 0].tolist() == [False, True]
    with pytest.raises(ResetNeeded, match=r"environments \[1\] have ended"):
        envs.step(actions)


@pytest.mark.parametrize("way", [copy.copy, lambda envs: pickle.loads(pickle.dumps(envs))])
def test_a_copy_goes_on_alike(way):
    envs, actions = parallel_vector_env(num_envs=2, **REUSE), np.ones((2, 9), int)
    envs.reset(seed=0), envs.step(actions)
    other = way(envs)
    np.testing.assert_equal(*([each.step(actions) for _ in range(5)] for each in (envs, other)))


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        (np.zeros(2, int), r"shape \(2, 3\)"),
        (np.zeros((2, 3)), "integers"),
        (np.full((2, 3), -1), "from 0 to 83"),
        (np.full((2, 3), 84), "from 0 to 83"),
        ({"ap_1": 0}, r"shape \(2, 3\)"),
    ],
)
def test_a_bad_action_changes_nothing(actions, cause):
    envs = parallel_vector_env(num_envs=2, **PAPER)
    envs.reset(seed=0)
    with pytest.raises(ConfigError, match=cause):
        envs.step(actions)
    assert envs.step(np.zeros((3, 2), int).T)[4]["time_s"].tolist() == [0.005] * 2
