"""The built-in tasks with fixed settings, beside what ns-3 measured on them."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env import load_scenario
from wifi_mab_env._inner.episodes import Simulation, ticks
from wifi_mab_env._inner.problems import problem_of
from wifi_mab_env._inner.support import Array, storage

_STEADY_S = 20


class Draw(NamedTuple):
    """One seed of a task. Arrays are [setting, BSS], and the learners come first."""

    task: str
    seed: int
    n_learners: int
    ours_mbps: Array
    ns3_mbps: Array

    @property
    def split_errors(self) -> Array:
        """For each setting, the sum of the BSSs' absolute errors over ns-3's total."""
        return np.asarray(np.abs(self.ours_mbps - self.ns3_mbps).sum(1) / self.ns3_mbps.sum(1))

    @property
    def share_of_best(self) -> float:
        """What our best setting scores in ns-3, over the best score there."""
        ours, theirs = (
            np.prod(each[:, : self.n_learners], axis=1) ** (1 / self.n_learners)
            for each in (self.ours_mbps, self.ns3_mbps)
        )
        return float(theirs[ours.argmax()] / theirs.max())


def _ours(case: dict[str, Any], quirks: bool) -> tuple[Array, int]:
    settings = case["settings"] | {"leakage": False, "ns3_quirks": quirks}
    duration_s = _STEADY_S if case["steady"] else case["duration_s"]
    scenario = load_scenario(
        case["scenario"], case["seed"], duration_s=duration_s, settings=settings
    )
    n_learners, action = len(scenario.learners), case["action"]
    chosen = action if isinstance(action, list) else [action] * n_learners if action else []
    simulation = Simulation(scenario, case["seed"], all_legacy=not chosen, observed=False)
    actions = [problem_of(scenario).find_action(each) for each in chosen]
    simulation.play_fixed(actions, 0, ticks(duration_s))
    return simulation.metrics().goodput_mbps, n_learners


def _draws(quirks: bool) -> Iterator[Draw]:
    path = Path(__file__).with_name("task_cases.json")
    cases = storage.read_json(path, "wifi-mab-ns3-task-cases", 1)["cases"]
    for (task, seed), group in itertools.groupby(cases, lambda c: (c["scenario"], c["seed"])):
        own = list(group)
        ours, sizes = zip(*(_ours(case, quirks) for case in own), strict=True)
        yield Draw(task, seed, sizes[0], np.array(ours), np.array([c["ns3_mbps"] for c in own]))


def compare_tasks(quirks: bool) -> Sequence[Draw]:
    return list(_draws(quirks))
