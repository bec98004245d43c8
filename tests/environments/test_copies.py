"""Copies and pickles of everything that holds a kernel's memory."""

import copy
import pickle

import gymnasium as gym
import joblib
import numpy as np
import pytest
from support import DATA, ID, LEARNER, make, saturated

import wifi_mab_env
from wifi_mab_agents import LinUCB, make_agent
from wifi_mab_env import ConfigError, aec_env, parallel_env
from wifi_mab_env._core.state import NETWORK
from wifi_mab_env._numba import Layout, Table

OBS = np.linspace(0, 1, 9)


def started(env):
    env.reset(seed=0)
    return env


def turn(env):
    env.step(3)
    return env.last()


def learn(agent):
    agent.update(OBS, action := agent.act(OBS), 0.1)
    return action


def pull(bandit):
    bandit.update(OBS, bandit.select(OBS), 0.1)
    return bandit.scores(OBS)


def crowd():
    return {"bss": [LEARNER, *saturated(47)["bss"]]}


KINDS = {
    "single": (lambda: started(make(crowd(), 5)), lambda env: env.step(3)),
    "vector": (lambda: started(gym.make_vec(ID, 8)), lambda env: env.step(np.arange(8))),
    "aec": (lambda: started(aec_env()), turn),
    "parallel": (
        lambda: started(parallel_env()),
        lambda env: env.step(dict.fromkeys(env.agents, 3)),
    ),
    "agent": (lambda: make_agent("linucb-ma", make(), 0, hold=2), learn),
    "bandit": (lambda: LinUCB(5, 9, seed=0), pull),
}


def from_buffers(thing, folder, kind=bytearray):
    buffers = []
    data = pickle.dumps(thing, 5, buffer_callback=buffers.append)
    buffers = [kind(buffer.raw()) for buffer in buffers]
    return [pickle.loads(data, buffers=buffers) for _ in range(2)]


def from_read_only_buffers(thing, folder):
    return from_buffers(thing, folder, bytes)


def from_memory_map(thing, folder):
    joblib.dump(thing, folder / "dump")
    return [joblib.load(folder / "dump", mmap_mode=mode) for mode in ("r", "r+", "r+")]


def shallow(thing, folder):
    return [copy.copy(thing), copy.copy(thing)]


WAYS = [from_buffers, from_read_only_buffers, from_memory_map, shallow]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_copy_goes_on_identically_and_alone(tmp_path, kind, way):
    new, advance = KINDS[kind]
    advance(thing := new())
    twins = way(thing, tmp_path)
    expected = [advance(thing) for _ in range(8)]
    for twin in twins:
        np.testing.assert_equal([advance(twin) for _ in range(8)], expected)


@pytest.mark.parametrize("way", WAYS)
def test_a_copy_holds_its_trace_once_and_in_memory_of_its_own(tmp_path, way):
    (tmp_path / "t.csv").write_text("time,length\n0,1000\n0.001,500\n0.003,900\n")
    flow = {"kind": "trace", "file": str(tmp_path / "t.csv")}
    envs = started(gym.make_vec(ID, 3, scenario={"bss": [LEARNER | {"traffic": flow}]}))
    first, second, *_ = way(envs, tmp_path)
    assert not np.shares_memory(first._setup.traces, second._setup.traces)
    for simulation in (env._simulation for env in first._envs):
        assert simulation.traces is first._setup.traces
        for array in simulation.memory, simulation.traces:
            assert array.flags.writeable
            assert array.ctypes.data % 64 == 0
    np.testing.assert_equal(first.step([0, 1, 2]), envs.step([0, 1, 2]))


@pytest.mark.parametrize("kind", KINDS)
def test_another_versions_pickle_is_refused(monkeypatch, kind):
    with monkeypatch.context() as patch:
        patch.setattr(wifi_mab_env, "__version__", "9.1")
        data = pickle.dumps(KINDS[kind][0]())
    with pytest.raises(ConfigError, match=r"made by wifi-mab-env 9\.1, and this is version"):
        pickle.loads(data)


@pytest.mark.parametrize("kind", ["single", "bandit"])
def test_another_layout_is_refused(monkeypatch, kind):
    thing = KINDS[kind][0]()
    data, owner = pickle.dumps(thing), type(getattr(thing, "_simulation", thing))
    tables = {name: Table(*table) for name, table in owner._layout._tables.items()}
    tables["wake" if owner._layout is NETWORK else "counts"] = Table(np.int32)
    monkeypatch.setattr(owner, "_layout", Layout(owner._layout._names, **tables))
    with pytest.raises(pickle.UnpicklingError, match="another memory layout"):
        pickle.loads(data)


@pytest.mark.parametrize("name", ["env", "bandit"])
def test_a_pickle_of_0_2_0_is_refused(name):
    with pytest.raises(ConfigError, match=r"made by wifi-mab-env 0\.2\.0"):
        pickle.loads((DATA / "pickles_0_2" / f"{name}.pkl").read_bytes())
