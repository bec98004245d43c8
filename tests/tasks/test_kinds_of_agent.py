"""Every kind of agent passes the libraries' checkers, and runs in studies and in training."""

import base64

import numpy as np
import pytest
import stable_baselines3
from gymnasium.utils.env_checker import check_env
from kinds_of_agent import KINDS, NETWORK
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test
from stable_baselines3.common import env_checker
from support import make

from wifi_mab_agents import load_agent, make_agent
from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_env import ConfigError, aec_env, load_scenario, parallel_env, to_toml

every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
every_form = pytest.mark.parametrize("action_form", ["joint", "factored", "continuous"])
QUICK = {"duration_s": 0.05, "trials": 1, "jobs": 1, "progress": False}
ALONE = {"bss.2.learning": False, "bss.1.station.2.learning": False}


def with_task(kind):
    task = {key: value for key, value in kind.items() if key not in ("scenario", "action_form")}
    return NETWORK | {"task": task}


@every_kind
@every_form
@pytest.mark.filterwarnings("error")
def test_the_checkers_of_gymnasium_and_sb3(kind, action_form):
    settings = None if kind.get("agents") == "controller" else ALONE
    arguments = kind | {"action_form": action_form, "settings": settings, "duration_s": 0.03}
    check_env(make(**arguments).unwrapped)
    env_checker.check_env(make(**arguments))


@every_kind
@every_form
@pytest.mark.filterwarnings("ignore::UserWarning:pettingzoo")
def test_the_checkers_of_pettingzoo(kind, action_form):
    arguments = kind | {"action_form": action_form, "duration_s": 0.02}
    api_test(aec_env(**arguments), num_cycles=30)
    seed_test(lambda: aec_env(**arguments), num_cycles=30)
    parallel_api_test(parallel_env(**arguments), num_cycles=30)
    parallel_seed_test(lambda: parallel_env(**arguments), num_cycles=30)


@every_kind
def test_a_study_is_the_same_compiled_in_python_and_by_hand(kind, tmp_path):
    scenario = with_task(kind)
    agents = {
        "compiled": "linucb-ma",
        "python": lambda env, seed: make_agent("linucb-ma", env, seed),
    }
    table = sweep(scenario, agents, out=tmp_path, log_steps=True, **QUICK)
    compiled, python = (load_results(tmp_path).trial("custom", "static", a, 0) for a in agents)
    assert compiled.steps.tolist() == python.steps.tolist() != []
    assert (compiled.action_counts.sum(axis=(0, 2)) == np.bincount(compiled.steps["learner"])).all()
    env = make(scenario, 0.05, opponents=agents["python"])
    agent, obs, truncated = make_agent("linucb-ma", env, 0), env.reset(seed=0)[0], False
    while not truncated:
        before, action = obs, agent.act(obs)
        obs, reward, _, truncated, _ = env.step(action)
        agent.update(before, action, reward)
    assert table.goodput_mbps.tolist() == env.unwrapped.metrics().goodput_mbps.tolist() * 2
    agent.save(tmp_path / "agent.npz")
    assert load_agent(tmp_path / "agent.npz", env).act(obs) == agent.act(obs)


@pytest.mark.parametrize("name", ["stations in time", "controller", "stations that transmit"])
def test_the_report_and_the_yardsticks(name, here):
    (here / "own.toml").write_text(to_toml(load_scenario(with_task(KINDS[name]))))
    agents = "--agent recommended --agent ucb-sa --agent legacy"
    assert (
        main(f"run --scenario own.toml {agents} --duration 0.05 --trials 2 --out out".split()) == 0
    )
    assert main(["report", "out"]) == 0
    page = (here / "out" / "report.html").read_bytes()
    assert base64.b64encode((here / "out/figures/custom-static-controls.svg").read_bytes()) in page


def test_the_searches_find_each_stations_best_rate(here):
    stations = [{"distance_m": metres, "traffic": {"kind": "full"}} for metres in (2, 17)]
    task = {
        "agents": "stations",
        "controls": {"mcs": [2, 11]},
        "reward": "goodput",
        "interval_ms": 10,
    }
    scenario = {"medium": "spatial", "n_channels": 1, "task": task}
    scenario["bss"] = [{"learning": True, "station": stations}]

    def played(agent, folder, **arguments):
        sweep(scenario, agent, out=folder, **QUICK, **arguments)
        trial = load_results(folder).trial("custom", "static", agent, 0)
        return trial.action_counts[0].argmax(axis=1).tolist()

    assert played("central", "central") == [1, 0]
    assert played("oracle", "oracle", settings={"bss.1.station.2.learning": False}) == [1]
    with pytest.raises(ConfigError, match="one learner; custom has 2"):
        played("oracle", "refused")


def test_single_bsss_get_other_agents_unless_a_controller_sets_all(tmp_path):
    sweep(with_task(KINDS["stations"]), "ucb-sa", agent_of={1: "legacy"}, out=tmp_path, **QUICK)
    counts = load_results(tmp_path).trial("custom", "static", "ucb-sa", 0).action_counts
    assert counts.any(axis=(0, 2)).tolist() == [False, False, True]
    with pytest.raises(ConfigError, match="one controller sets all"):
        sweep(with_task(KINDS["controller"]), "ucb-ma", agent_of={1: "legacy"}, **QUICK)


@pytest.mark.parametrize(
    ("algorithm", "name"),
    [
        ("sac", "controller"),
        ("ddpg", "stations in time"),
        ("ppo", "controller"),
        ("dqn", "aps that transmit"),
    ],
)
def test_a_trained_model_plays_a_study_as_it_plays_the_environment(algorithm, name, here):
    settings = None if name == "controller" else ALONE
    scenario = load_scenario(with_task(KINDS[name]), settings=settings, duration_s=0.05)
    (here / "own.toml").write_text(to_toml(scenario))
    assert (
        main(f"train --algo {algorithm} --scenario own.toml --steps 2200 --out model".split()) == 0
    )
    model = getattr(stable_baselines3, algorithm.upper()).load("model.zip")
    form = {"ppo": "factored", "dqn": "joint"}.get(algorithm, "continuous")
    env = make(scenario, 0.05, action_form=form)
    obs, truncated = env.reset(seed=0)[0], False
    while not truncated:
        obs, _, _, truncated, _ = env.step(model.predict(obs, deterministic=True)[0])
    table = sweep(scenario, "sb3:model.zip", **QUICK)
    assert table.goodput_mbps.tolist() == env.unwrapped.metrics().goodput_mbps.tolist()
