"""Warnings of a task that teaches the wrong thing."""

import copy
import warnings

import gymnasium as gym
import pytest
from support import FULL, ID

from wifi_mab_agents import make_agent
from wifi_mab_benchmarks import sweep
from wifi_mab_env import TaskWarning, aec_env, parallel_env

FORMS = [
    lambda scenario, **more: gym.make(ID, scenario=scenario, **more),
    lambda scenario, **more: gym.make_vec(ID, 3, scenario=scenario, **more),
    aec_env,
    parallel_env,
]


def pair(apart_m, reward="min-goodput", neighbours_traffic=(FULL,)):
    stations = [{"traffic": list(neighbours_traffic)}]
    bsss = [{"learning": True, "traffic": FULL}, {"position_m": [apart_m, 0], "station": stations}]
    task = {"controls": ["cw"], "reward": reward, "interval_ms": 10}
    return {"medium": "spatial", "n_channels": 1, "duration_s": 0.02, "bss": bsss, "task": task}


def warned(make, *arguments, **more):
    with warnings.catch_warnings(record=True, action="always") as caught:
        copy.deepcopy(make(*arguments, **more))
    return [each for each in caught if "may mislead" in str(each.message)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("scenario", "more", "cause"),
    [
        ("single-player", {"controls": {"mcs": [3, 7]}}, "any mcs that shortens a cycle"),
        ("contention", {"reward": "cycle-time"}, "always 0"),
        (pair(60), {}, "bss 1 hears nobody"),
        (pair(60, "proportional-fair"), {}, "bss 1 hears nobody"),
        (pair(3, "mean-goodput", ()), {}, "bss 1 hears nobody"),
    ],
)
def test_every_form_warns_once(form, scenario, more, cause):
    (only,) = warned(form, scenario, **more)
    assert only.category is TaskWarning and cause in str(only.message)
    assert not warned(form, scenario, **more, reward_fn=lambda cycle: 0.0)


@pytest.mark.parametrize("reward", ["goodput", "mean-goodput"])
def test_a_goodput_needs_steps_of_time(reward):
    (only,) = warned(aec_env, reward=reward)
    assert "for each cycle" in str(only.message) and only.filename == __file__
    assert not warned(parallel_env, reward=reward)


@pytest.mark.parametrize(
    "scenario", [pair(3), pair(60, "goodput"), "multi-player", "spatial-reuse", "contention"]
)
def test_a_sound_task_gets_no_warning(scenario):
    assert not warned(aec_env, scenario)


def test_a_study_warns_once_for_all_its_trials():
    agents = {"own": lambda env, seed: make_agent("random", env, seed)}
    swept = {"task.reward": ["goodput", "min-goodput"]}
    (only,) = warned(sweep, pair(60), agents, settings=swept, trials=3, jobs=1, progress=False)
    assert "hears nobody" in str(only.message)
