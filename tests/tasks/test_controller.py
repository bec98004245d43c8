"""One agent that sets all the learning BSSs, and whom a shared reward covers."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from support import FULL, ID, make

from wifi_mab_agents import load_agent, make_agent
from wifi_mab_agents._adapters import compiled_loop
from wifi_mab_env import ConfigError, aec_env, load_scenario, parallel_env, simulate, to_toml


def bss(x, learning=True, traffic=FULL):
    return {"learning": learning, "position_m": [x, 0], "traffic": traffic}


# The first two learners hear each other and the legacy BSS between them. The others are far off.
ROW = {
    "medium": "spatial",
    "n_channels": 1,
    "bss": [bss(0), bss(4, False), bss(8), bss(500), bss(900, False)],
}
SHARED = {"bss": [bss(0), bss(0), bss(0, False)], "n_channels": 2}
TASK = {
    "controls": {"cw": [8, 50], "mcs": [3, 7, 9]},
    "features": ["occupancy", "goodput", "neighbours", "last_action"],
    "reward": "goodput",
    "interval_ms": 4,
    "duration_s": 0.018,
}
both_media = pytest.mark.parametrize("scenario", [SHARED, ROW], ids=["shared", "spatial"])


def controller(scenario=ROW, **arguments):
    return make(scenario, **{"agents": "controller", "action_form": "factored"} | TASK | arguments)


def episode(env, seed=1):
    env.action_space.seed(seed)
    seen = [env.reset(seed=seed)]
    while len(seen) == 1 or not seen[-1][3]:
        seen.append(env.step(env.action_space.sample()))
    return seen


@pytest.mark.interpreted
@both_media
def test_it_is_all_the_aps_at_once(scenario):
    one, many = controller(scenario), parallel_env(scenario, action_form="factored", **TASK)
    obs, parts = one.reset(seed=3)[0], many.reset(seed=3)[0]
    one.action_space.seed(0)
    while many.agents:
        assert obs.tolist() == np.concatenate(list(parts.values())).tolist()
        action = one.action_space.sample()
        obs, reward, _, truncated, info = one.step(action)
        parts, rewards, _, _, infos = many.step(
            dict(zip(many.agents, action.reshape(-1, 2), strict=True))
        )
        assert reward == pytest.approx(np.mean(list(rewards.values())))
        assert info["delivered"] == sum(own["delivered"] for own in infos.values())
        assert truncated == (not many.agents)
    assert one.unwrapped.metrics() == many.metrics()


@pytest.mark.parametrize("action_form", ["joint", "factored", "continuous"])
def test_keeping_one_action_is_that_fixed_setting(action_form):
    task = {"controls": ["tx_power_dbm", "mcs"], "duration_s": 0.2, "interval_ms": 10}
    network = ROW | {"bss": ROW["bss"][:3]}
    env = controller(network, action_form=action_form, **task).unwrapped
    action = env.encode_action({"tx_power_dbm": 10}, {"mcs": 4}, tx_power_dbm=15, mcs=7)
    assert [tuple(own) for own in env.decode_action(action)] == [(10, 7), (15, 4)]
    env.reset(seed=2)
    while not env.step(action)[3]:
        pass
    fixed = {"bss.1.tx_power_dbm": 10, "bss.1.mcs": 7, "bss.3.tx_power_dbm": 15, "bss.3.mcs": 4}
    assert env.metrics() == simulate(network, 2, 0.2, settings=fixed)


@pytest.mark.interpreted
@pytest.mark.parametrize("action_form", ["joint", "continuous"])
def test_every_form_gives_the_same(action_form):
    arguments = {"action_form": action_form, "agents": "controller", **TASK}
    compiled = episode(controller(**arguments))
    in_python = episode(controller(**arguments, reward_fn=lambda cycle: cycle.reward))
    np.testing.assert_equal(in_python, compiled)
    together, in_turns = parallel_env(ROW, **arguments), aec_env(ROW, **arguments)
    vector = gym.make_vec(ID, 2, scenario=ROW, **arguments)
    assert together.possible_agents == in_turns.possible_agents == ["controller"]
    together.reset(seed=1), in_turns.reset(seed=1), vector.reset(seed=0)
    space = together.action_space("controller")
    space.seed(1)
    for step in compiled[1:]:
        action = space.sample()
        in_turns.step(action)
        np.testing.assert_equal(in_turns.last(), step)
        np.testing.assert_equal(
            [own["controller"] for own in together.step({"controller": action})], step
        )
        np.testing.assert_equal(
            [own[1] for own in vector.step(np.stack([action] * 2))[:4]], step[:4]
        )


def test_held_actions_and_own_features_cover_each_bss():
    compiled = episode(controller(hold=2))
    in_python = episode(controller(hold=2, feature_fn=lambda cycle: [cycle.bss]))
    assert len(compiled) == 1 + 3
    for own, other in zip(in_python[1:], compiled[1:], strict=True):
        assert own[0].reshape(3, -1)[:, -1].tolist() == [1, 3, 4]
        assert own[0].reshape(3, -1)[:, :-1].ravel().tolist() == other[0].tolist()
        assert own[1] == pytest.approx(other[1])


def test_a_space_too_large_to_list_has_the_other_forms():
    large = {"agents": "controller", "duration_s": 0.02}
    with pytest.raises(ConfigError, match=r'too large.*action_form="factored" or "continuous"'):
        make("spatial-reuse", **large)
    for action_form in ("factored", "continuous"):
        env = make("spatial-reuse", action_form=action_form, **large)
        assert env.action_space.shape == (9 * 2,)
        last, present = episode(env)[-1][0].reshape(9, -1), len(env.unwrapped.scenario.learners)
        assert present < 9
        assert last.any(axis=1).tolist() == [k < present for k in range(9)]
    number = env.unwrapped.action_index(tx_power_dbm=20, obss_pd_dbm=-62)
    assert number == 20**9 - 1
    assert env.unwrapped.actions[number] == ((20, -62),) * 9
    with pytest.raises(ConfigError, match=r"too large.*\(-ma\)"):
        make_agent("ucb-sa", env)


def test_it_chooses_every_50_ms_by_default():
    env = make("multi-player", agents="controller", action_form="factored")
    env.reset(seed=0)
    assert env.step(env.action_space.sample())[4]["time_s"] == 0.05
    assert (env.unwrapped.task.agents, env.unwrapped.task.interval_ms) == ("controller", 50)


@pytest.mark.parametrize("name", ["ucb-sa", "osub-sa", "linucb-ma", "recommended", "random"])
@pytest.mark.parametrize("action_form", ["factored", "continuous"])
def test_bandits_play_alike_compiled_in_python_and_from_a_file(name, action_form, tmp_path):
    env = controller(action_form=action_form, duration_s=0.1).unwrapped
    agent, obs = make_agent(name, env, 5, hold=2), env.reset(seed=5)[0]
    truncated, played = False, []
    while not truncated:
        if len(played) == 3 * 9:
            agent.save(tmp_path / "agent.npz")
            agent, env = load_agent(tmp_path / "agent.npz", env), pickle.loads(pickle.dumps(env))
        before, action = obs, agent.act(obs)
        obs, reward, _, truncated, _ = env.step(action)
        agent.update(before, action, reward)
        played += env.decode_action(action)
        agent = copy.deepcopy(agent)
    simulation = env._setup.new_simulation(5)
    (log,) = map(np.copy, compiled_loop.play(simulation, [make_agent(name, env, 5, hold=2)]))
    assert [env._setup.actions[action] for action in log["action"]] == played
    assert len(set(played)) > 1 or name == "recommended"  # It keeps a choice for longer.
    assert simulation.metrics() == env.metrics()
    with pytest.raises(ConfigError, match="holds an agent for 3 BSSs"):
        load_agent(tmp_path / "agent.npz", parallel_env(ROW, **TASK))


@pytest.mark.interpreted
@pytest.mark.parametrize(
    ("agents", "scope", "covered"),
    [
        ("aps", "heard", {1: {2, 3}, 3: {1, 2}, 4: set()}),
        ("aps", "learners", {1: {3, 4}, 3: {1, 4}, 4: {1, 3}}),
        ("aps", "network", {k: {1, 2, 3, 4, 5} - {k} for k in (1, 3, 4)}),
        ("controller", "heard", {k: {1, 2, 3, 4} - {k} for k in (1, 3, 4)}),
    ],
)
@pytest.mark.filterwarnings("ignore:The reward may mislead")
def test_the_scope_says_whom_a_reward_covers(agents, scope, covered):
    cycles = []
    task = TASK | {"reward": "mean-goodput", "agents": agents, "scope": scope}
    env = parallel_env(ROW, **task, reward_fn=lambda cycle: cycles.append(cycle) or 0)
    env.reset(seed=0)
    env.step(dict.fromkeys(env.agents, env.action_index(mcs=7)))
    goodputs, full_mbps = env.metrics().goodput_mbps, 2 * 234 * 10 * 5 / 6 / 13.6
    assert {cycle.bss: set(cycle.neighbours_mbps) for cycle in cycles} == covered
    for cycle in cycles:
        members = np.array([cycle.bss, *covered[cycle.bss]]) - 1
        assert cycle.reward == pytest.approx(goodputs[members].mean() / full_mbps)
        assert cycle.observation[2] == pytest.approx(0 if cycle.bss == 4 else 2 / (2 + 4))


def test_a_file_keeps_who_decides(tmp_path):
    scenario = load_scenario(ROW | {"task": {"agents": "controller", "scope": "network"}})
    (tmp_path / "own.toml").write_text(to_toml(scenario))
    assert load_scenario(tmp_path / "own.toml") == scenario
    assert scenario.task.scope == "network"
    with pytest.raises(ConfigError, match="Did you mean 'stations'"):
        make(agents="station")
