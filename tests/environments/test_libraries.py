"""TorchRL, SuperSuit and Gymnasium's wrappers, for real."""

import gymnasium as gym
import numpy as np
import pytest
import supersuit
import torch
from gymnasium import wrappers
from pettingzoo.test import parallel_api_test
from support import ID, make, play
from torchrl.envs import GymEnv, PettingZooWrapper
from torchrl.envs.utils import check_env_specs

from wifi_mab_agents import load_agent, make_agent
from wifi_mab_env import ConfigError, aec_env, parallel_env

FORMS = [make, lambda **arguments: gym.make_vec(ID, 2, **arguments), aec_env, parallel_env]


@pytest.mark.parametrize("new", FORMS)
def test_an_unknown_argument_is_a_type_error_too(new):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'"):
        new(frameskip=1)
    with pytest.raises(ConfigError, match="Did you mean 'hold'"):
        new(holdd=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("new", FORMS)
def test_reset_warns_of_options(new):
    env = new()
    env.reset(options={})
    with pytest.warns(UserWarning, match="ignores the options.*scenario"):
        env.reset(options={"scenario": "random"})


def test_torchrl_plays_the_episode_that_gymnasium_plays():
    env, plain = GymEnv(ID, duration_s=0.3, categorical_action_encoding=True), make(duration_s=0.3)
    check_env_specs(env)
    env.set_seed(3), torch.manual_seed(0)
    rollout = env.rollout(500)
    plain.reset(seed=3), plain.reset()  # Seeding is a reset, and a rollout begins with another.
    steps = [plain.step(action) for action in rollout["action"].tolist()]
    assert rollout["next", "reward"].ravel().tolist() == pytest.approx([s[1] for s in steps])
    assert steps[-1][3]


@pytest.mark.parametrize("new", [aec_env, parallel_env])
def test_torchrl_gets_every_reward_of_several_aps(new):
    scored = []
    inner = new(duration_s=0.1, reward_fn=lambda cycle: scored.append(cycle) or 1.0)
    env = PettingZooWrapper(inner, use_mask=True, seed=0, group_map={"ap": inner.possible_agents})
    check_env_specs(env)
    for _ in range(2):
        scored.clear()
        rollout = env.rollout(1000)
        assert rollout["next", "truncated"][-1]
        total = rollout["next", "ap", "reward"].sum()
        assert total == len(scored) if new is aec_env else 0 < total <= 6


def test_supersuit_makes_a_vector_environment_of_the_aps():
    plain = parallel_env(duration_s=0.2)
    envs = supersuit.pettingzoo_env_to_vec_env_v1(parallel_env(duration_s=0.2))
    envs = supersuit.concat_vec_envs_v1(envs, 2)
    plain.reset(seed=0), envs.reset(seed=0)
    while plain.agents:
        expected = plain.step(dict.fromkeys(plain.agents, 7))[1]
        _, rewards, _, truncated, _ = envs.step(np.full(6, 7))
        assert rewards[:3] == pytest.approx(list(expected.values()))
    assert truncated.all()


REUSE = {"scenario": "spatial-reuse", "duration_s": 0.03}


def test_supersuit_takes_padded_agents_through_episodes_of_different_sizes():
    plain = parallel_env(**REUSE)
    envs = supersuit.pettingzoo_env_to_vec_env_v1(parallel_env(**REUSE, pad_agents=True))
    (seen, _), (observations, _), sizes = plain.reset(seed=0), envs.reset(seed=0), set()
    for _ in range(15):
        sizes.add(n := len(plain.agents))
        assert (observations[:n] == list(seen.values())).all() and not observations[n:].any()
        seen, earned, *_ = plain.step(dict.fromkeys(plain.agents, 7))
        observations, rewards, _, truncated, infos = envs.step(np.full(9, 7))
        assert rewards == pytest.approx([*earned.values(), *[0] * (9 - n)])
        assert truncated.tolist() == [not plain.agents] * 9
        if not plain.agents:
            seen, _ = plain.reset()
        assert [info["present"] for info in infos] == [k < len(plain.agents) for k in range(9)]
    assert len(sizes) > 1


def test_padded_agents_pass_pettingzoos_check():
    parallel_api_test(parallel_env(**REUSE, pad_agents=True))


@pytest.mark.parametrize("way", [{"pad_agents": True}, {"settings": {"learners": 9}}])
def test_rllib_samples_episodes_without_a_runtime(monkeypatch, way):
    monkeypatch.setenv("RAY_ENABLE_AUTO_CONNECT", "0")
    ray = pytest.importorskip("ray")
    from ray.rllib.algorithms.ppo import PPOConfig
    from ray.rllib.env.multi_agent_env_runner import MultiAgentEnvRunner
    from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
    from ray.tune.registry import register_env

    register_env("reuse", lambda _: ParallelPettingZooEnv(parallel_env(**REUSE, **way)))
    config = PPOConfig().environment("reuse")
    config.multi_agent(policies={"ap"}, policy_mapping_fn=lambda *_, **__: "ap")
    episodes = MultiAgentEnvRunner(config).sample(num_episodes=12)
    assert [(len(each), len(each.agent_ids)) for each in episodes] == [(3, 9)] * 12
    assert not ray.is_initialized()


def test_agents_play_through_supersuits_aec_wrappers():
    env = supersuit.frame_stack_v1(supersuit.agent_indicator_v0(aec_env(duration_s=0.1)), 2)
    env.reset(seed=0)
    agent, ended = make_agent("linucb-sa", env, 0), []
    for name in env.agent_iter():
        obs, _, _, truncated, _ = env.last()
        ended += [name] * truncated
        env.step(None if truncated else agent.act(obs))
    assert sorted(ended) == env.possible_agents
    assert agent.bandits["joint"].weights.shape == (84, 24)


def stacked(env):
    return wrappers.FrameStackObservation(env, 3)


def timed(env):
    return wrappers.TimeAwareObservation(wrappers.TimeLimit(env, 50), flatten=False)


def occupancy_only(env):
    return wrappers.TransformObservation(env, lambda obs: obs[:4], gym.spaces.Box(0, 1, (4,)))


def inverted(env):
    return wrappers.TransformObservation(env, lambda obs: 1 - obs, None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("wrap", "n"), [(stacked, 27), (timed, 10), (occupancy_only, 4)])
def test_bandits_follow_a_wrappers_observations(tmp_path, wrap, n):
    env = wrap(make())
    agent = make_agent("linucb-ma", env, 0)
    play(env, agent)
    assert [bandit.weights.shape[1] for bandit in agent.bandits.values()] == [n, n + 4, n + 8]
    agent.save(tmp_path / "a.npz")
    assert play(env, load_agent(tmp_path / "a.npz", env), 1) == play(env, agent, 1)
    with pytest.raises(ConfigError, match=f"observations of {n} features"):
        load_agent(tmp_path / "a.npz", make())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("wrap", [stacked, occupancy_only, inverted, wrappers.NormalizeObservation])
@pytest.mark.parametrize("name", ["recommended", "least-occupied"])
def test_agents_that_read_the_features_warn_of_a_wrapper(name, wrap):
    make_agent(name, wrappers.RecordEpisodeStatistics(make()))
    env = wrappers.RecordEpisodeStatistics(wrap(make()))
    with pytest.warns(UserWarning, match="relies on what each feature means"):
        agent = make_agent(name, env, 0)
    assert play(env, agent)
