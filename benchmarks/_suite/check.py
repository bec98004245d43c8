"""Whether each task of suite 1 earns its place: learning must gain, and no one setting do."""

import math
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import wifi_mab_env
from wifi_mab_env._inner.episodes import Setup, Simulation, ticks
from wifi_mab_env._inner.support import Array, ConfigError, checks

from .._progress import progress_bar
from .._report.estimates import estimate, number
from .._report.formats import Table
from .._run import workers
from .._run.central import Rehearsal
from .._run.parties import geometric_mean, worths
from .._run.study import Failure, Machine
from .._store.results import setting_text
from .._store.trial_file import read_parties
from .tasks import heading
from .yardsticks import Yardsticks, yardstick_of

LEAST_GAIN_PERCENT, MOST_FIXED_PERCENT = 15, 95
_FINALISTS = 4


def _played_mbps(simulation: Simulation, action: int = 0) -> float:
    scenario = simulation.scenario
    simulation.play_fixed([action] * simulation.n_learners, 0, ticks(scenario.duration_s))
    return geometric_mean(simulation.metrics().goodput_mbps[np.array(scenario.learners) - 1])


def _screened_mbps(setup: Setup, seed: int) -> list[float]:
    """A rough score of each setting."""
    simulation = setup.new_simulation(seed, observed=False)
    joints = [(action,) * simulation.n_learners for action in range(setup.problem.n_actions)]
    rehearsal = Rehearsal(simulation, joints[0])
    return [rehearsal.score_mbps(joint, 0.5) for joint in joints]


def _row(setup: Setup, shares: Callable[[Callable[[int], Sequence[float]]], Array]) -> list[str]:
    """`shares` runs a function of the seed, and gives its scores in percent of the yardstick's."""
    screened = shares(lambda seed: _screened_mbps(setup, seed)).mean(axis=0)
    finalists = np.argsort(-screened)[:_FINALISTS].tolist()
    fixed = shares(
        lambda seed: [
            _played_mbps(setup.new_simulation(seed, observed=False), a) for a in finalists
        ]
    )
    legacy = shares(lambda seed: [_played_mbps(setup.new_simulation(seed, all_legacy=True))])
    best = int(fixed.mean(axis=0).argmax())
    gain = 100 * (100 / legacy.mean() - 1) if legacy.any() else math.inf
    earns = gain >= LEAST_GAIN_PERCENT and fixed[:, best].mean() < MOST_FIXED_PERCENT
    setting = setup.actions[finalists[best]]._asdict()
    return [
        " ".join(f"{key}={setting_text(value)}" for key, value in setting.items()),
        estimate(fixed[:, best]).text(),
        estimate(legacy[:, 0]).text(),
        number(gain, 0, signed=True),
        "yes" if earns else "no",
    ]


def check_tasks(
    tasks: Sequence[str], trials: int, seed: int, machine: Machine
) -> tuple[Table | None, list[Failure]]:
    """There is no table if a yardstick has failed."""
    first = checks.integer("seed", seed, 0, 2**63)
    seeds = range(first, first + checks.integer("trials", trials, 1, 100_000))
    setups = {task: Setup(task) for task in tasks}
    with tempfile.TemporaryDirectory() as folder:
        yardsticks = Yardsticks(Path(folder), setups)
        if failures := yardsticks.fill(seeds, machine, wifi_mab_env.__version__, with_silent=False):
            return None, failures
        best_mbps = {
            task: [
                [geometric_mean(worths(read_parties(yardsticks.path(task, name, each)), "goodput"))]
                for each in seeds
            ]
            for task, name in zip(tasks, map(yardstick_of, setups.values()), strict=True)
        }
    for task, own in best_mbps.items():
        if zeros := [str(each) for each, (mbps,) in zip(seeds, own, strict=True) if not mbps]:
            raise ConfigError(
                f"the yardstick of {task} is zero on the seeds {', '.join(zeros)}, so nothing has "
                "a share of it there"
            )
    rows = []
    progress = progress_bar("tasks", len(tasks), 0, machine.progress)
    with progress as bar, ThreadPoolExecutor(workers.checked_jobs(machine.jobs)) as pool:
        for task, setup in setups.items():

            def shares(play: Callable[[int], Sequence[float]], task: str = task) -> Array:
                return np.asarray(100 * np.array(list(pool.map(play, seeds))) / best_mbps[task])

            rows.append([task, *_row(setup, shares)])
            bar.update()
    columns = ["task", "best one setting", "its share (%)", "legacy's (%)", "gain (%)", "earns it"]
    note = (
        f"A task earns its place if the yardstick gains at least {LEAST_GAIN_PERCENT}% on legacy, "
        f"and no one setting for all learners and seeds has {MOST_FIXED_PERCENT}% of the "
        f"yardstick. Every setting is tried briefly, and the best {_FINALISTS} for whole episodes."
    )
    return Table("benchmark-check", heading(tasks, seeds), columns, rows, note, 2), []
