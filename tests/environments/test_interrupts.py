"""Ctrl-C: compiled calls pause often in a large network, and pauses change no result."""

import threading

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from support import FULL, ID, LEARNER

from wifi_mab_benchmarks import sweep
from wifi_mab_benchmarks._run import workers
from wifi_mab_env import aec_env, load_scenario, parallel_env, simulate
from wifi_mab_env._core.pauses import PAUSED
from wifi_mab_env._core.state import NEVER
from wifi_mab_env._envs import single
from wifi_mab_env._episode import calls
from wifi_mab_env._episode.layout import pauses
from wifi_mab_env._episode.simulation import Simulation
from wifi_mab_env._support import stopping


def network(medium, learners=1, **task):
    bsss = [{**LEARNER, "learning": k < learners, "position_m": [0, 3 * k]} for k in range(3)]
    task = {"controls": ["cw"], "features": ["goodput", "occupancy"], **task}
    return {"medium": medium, "n_channels": 1, "duration_s": 0.02, "bss": bsss, "task": task}


def single_env(medium, learners=1, **task):
    env = gym.make(ID, scenario=network(medium, learners, **task), hold=2)
    return env.reset(seed=0), env.step(1), env.step(0), env.unwrapped.metrics().delivered


def controller(medium):
    return single_env(medium, 2, agents="controller", interval_ms=3)


def vector_env(medium):
    envs = gym.make_vec(ID, 8, scenario=network(medium, interval_ms=5), hold=2)
    return [envs.reset(seed=0), *(envs.step(np.arange(8) % 3) for _ in range(4))]


def turns(medium):
    env = aec_env(network(medium, 2))
    env.reset(seed=0)
    return [env.step(k % 2) or env.last() for k in range(4)]


def together(medium):
    env = parallel_env(network(medium, 2), interval_ms=5)
    return [env.reset(seed=0), *(env.step(dict.fromkeys(env.agents, k)) for k in range(4))]


def legacy(medium):
    return simulate(network(medium)).links.tolist()


@pytest.mark.interpreted
@pytest.mark.parametrize("medium", ["shared", "spatial"])
@pytest.mark.parametrize("play", [single_env, controller, vector_env, turns, together, legacy])
def test_pauses_change_no_result(monkeypatch, play, medium):
    seldom = play(medium)
    monkeypatch.setattr(pauses, "LONGEST_CALL_S", 0)
    np.testing.assert_equal(play(medium), seldom)


@pytest.mark.parametrize("agents", ["aps", "controller"])
def test_pauses_change_no_study(monkeypatch, agents):
    def goodputs():
        scenario = network("shared", 2, agents=agents, interval_ms=1)
        players = ["linucb-ma,hold=2", "central"]
        return sweep(scenario, players, trials=2, progress=False).goodput_mbps.tolist()

    seldom = goodputs()
    monkeypatch.setattr(pauses, "LONGEST_CALL_S", 0)
    assert goodputs() == seldom


@pytest.mark.parametrize("medium", ["shared", "spatial"])
def test_a_large_network_pauses_after_fewer_events(medium):
    def events_in_one_call(n):
        bsss = [{"traffic": FULL, "position_m": [k % 10, k // 10]} for k in range(n)]
        scenario = load_scenario({"medium": medium, "n_channels": 1, "bss": bsss}, duration_s=3600)
        own = Simulation(scenario, 0)
        assert calls.CALLS[medium].run(own.memory, own.traces, np.empty(0, int), NEVER) == PAUSED
        return own.net.clock["instants"]

    assert events_in_one_call(100) * 4 <= events_in_one_call(2)


def test_an_interrupted_step_needs_a_reset(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    env = gym.make(ID)
    env.reset(seed=0)
    monkeypatch.setitem(single._STEP, "shared", interrupted)
    with pytest.raises(KeyboardInterrupt):
        env.step(0)
    with pytest.raises(ResetNeeded):
        env.step(0)


@pytest.mark.parametrize("agent", ["legacy", "ucb-sa"])
def test_an_interrupted_study_stops_its_threads(monkeypatch, agent):
    started, stopped, try_trial = threading.Event(), threading.Event(), workers.try_trial

    def watched(*job):
        started.set()
        try:
            return try_trial(*job)
        except KeyboardInterrupt:
            stopped.set()

    def ctrl_c(*arguments, **keywords):
        started.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(workers, "try_trial", watched)
    monkeypatch.setattr(workers.futures, "wait", ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        sweep("multi-player", agent, duration_s=100_000, trials=1, progress=False)
    assert stopped.wait(300)
    stopping.stop_if_told()  # This thread is not among them.
