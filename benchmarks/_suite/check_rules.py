"""Whether each task of suite 2 earns its place: neither a rule nor one setting may come close."""

import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from wifi_mab_env._inner.episodes import NEVER, Setup, Simulation, ticks
from wifi_mab_env._inner.support import Array

from .._progress import progress_bar
from .._report.estimates import estimate, number
from .._report.formats import Table
from .._run import workers
from .._run.parties import Parties, fair_score
from .._run.study import Failure, Machine
from .._store.results import setting_text
from .check import LEAST_GAIN_PERCENT
from .entrants import SuiteStudy
from .running import run_suite
from .tasks import heading

MOST_FIXED_PERCENT = 90
RULES = "legacy", "random", "fixed-obss-pd", "minstrel", "p-persistent,p=[0.025,0.05,0.1]"
"""Those that can play some task of the suite. Under `legacy`, rates follow the SINR."""
_FINALISTS = 4
_SCREENING_S, _SCREENING_SEEDS = 1.0, 6  # The phases shrink with the episode.


def _parties(simulation: Simulation, action: int = 0) -> Array:
    own, parties = simulation.fork(), Parties(simulation.scenario)
    end = NEVER if own.n_learners else ticks(own.scenario.duration_s)
    own.play_fixed([action] * own.n_learners, 0, end)
    return parties.records(parties.counts(own), own.scenario.duration_s)


def _fixed_scores(setup: Setup, actions: Sequence[int], seed: int) -> list[float]:
    """With each action in turn for all learners."""
    as_legacy = _parties(setup.new_simulation(seed, all_legacy=True))
    simulation, reward = setup.new_simulation(seed, observed=False), setup.problem.reward
    return [fair_score(_parties(simulation, action), as_legacy, reward) for action in actions]


def _row(task: str, trials: pd.DataFrame, pool: ThreadPoolExecutor) -> list[str]:
    shares = trials.pivot(index="seed", columns="agent", values="share_percent")
    rule, seeds = shares.mean().idxmax(), list(shares.index)
    gain = 100 * (100 / shares[rule].mean() - 1)
    yardsticks = trials.groupby("seed")["yardstick"].first().to_numpy()[:, None]

    def fixed_shares(setup: Setup, actions: Sequence[int], n_seeds: int) -> Array:
        scores = list(pool.map(partial(_fixed_scores, setup, actions), seeds[:n_seeds]))
        return np.asarray(100 * np.array(scores) / yardsticks[:n_seeds])

    brief = Setup(task, duration_s=_SCREENING_S)
    screened = fixed_shares(brief, range(brief.problem.n_actions), _SCREENING_SEEDS).mean(axis=0)
    finalists = np.argsort(-screened)[:_FINALISTS].tolist()
    fixed = fixed_shares(Setup(task), finalists, len(seeds))
    best = int(fixed.mean(axis=0).argmax())
    setting = brief.actions[finalists[best]]._asdict()
    earns = gain >= LEAST_GAIN_PERCENT and fixed[:, best].mean() < MOST_FIXED_PERCENT
    return [
        task,
        " ".join(f"{key}={setting_text(value)}" for key, value in setting.items()),
        rule,
        estimate(fixed[:, best]).text(),
        estimate(shares[rule]).text(),
        number(gain, 0, signed=True),
        "yes" if earns else "no",
    ]


def check_tasks(
    tasks: Sequence[str], trials: int, seed: int, machine: Machine
) -> tuple[Table | None, list[Failure]]:
    """There is no table if a trial has failed."""
    study = SuiteStudy(RULES, tasks, trials, seed, ["builtin"], all_must_play=False)
    with tempfile.TemporaryDirectory() as folder:
        scores, failures = run_suite(study, Path(folder), machine)
    if failures:
        return None, failures
    rows = []
    progress = progress_bar("tasks", len(tasks), 0, machine.progress)
    with progress as bar, ThreadPoolExecutor(workers.checked_jobs(machine.jobs)) as pool:
        for task in tasks:
            rows.append(_row(task, scores.trials[scores.trials["task"] == task], pool))
            bar.update()
    columns = ["task", "best one setting", "best rule", "setting's share (%)", "rule's (%)"]
    note = (
        f"A task earns its place if the yardstick gains at least {LEAST_GAIN_PERCENT}% on the best "
        f"rule, and no one setting for all learners and seeds has {MOST_FIXED_PERCENT}% of the "
        f"yardstick. Every setting is tried briefly, and the best {_FINALISTS} for whole episodes."
    )
    columns += ["gain (%)", "earns it"]
    return Table("benchmark-check", heading(tasks, study.seeds), columns, rows, note, 3), []
