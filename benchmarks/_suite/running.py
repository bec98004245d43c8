"""Running the benchmark."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from wifi_mab_env._inner.support import storage

from .._players.resolve import Agents
from .._report.formats import as_markdown
from .._run import variants
from .._run.study import Failure, Machine
from .._store import folders
from .._store.results import Results, csv_line
from .._store.trial_file import read_parties
from .entrants import SuiteStudy
from .scores import Played, Records, Scores, scores_of, with_backends
from .tasks import SEEDS, chosen_tasks, heading, suite_of, task_of
from .yardsticks import Yardsticks, reference_of, yardstick_of


def _played(study: SuiteStudy, results: Results, yardsticks: Yardsticks, variant: str) -> Played:
    def records(path_of: Callable[[int], Path]) -> Records:
        return {seed: read_parties(path_of(seed)) for seed in study.seeds if path_of(seed).exists()}

    setup = study.setups[variant]
    task, path_of = task_of(setup), partial(results._path, variant, setup.source.example.bonding)
    agents = {
        agent: None if task in refusals else records(partial(path_of, agent))
        for agent, refusals in study.refusals.items()
    }
    yardstick, reference = (
        records(partial(yardsticks.path, variant, name))
        for name in (yardstick_of(setup), reference_of(setup))
    )
    return Played(
        agents, yardstick, reference, setup.problem.reward if suite_of(task) == 2 else None
    )


def _write(folder: Path, scores: Scores) -> None:
    cells = scores.trials.astype(object).where(scores.trials.notna(), None)
    rows = tuple(cells.columns), *cells.itertuples(index=False)
    texts = {
        "scores.csv": "".join(map(csv_line, rows)),
        "scores.md": "\n".join(map(as_markdown, scores._tables())),
    }
    for name, text in texts.items():
        with storage.replacing(folder / name) as file:
            file.write(text.encode("utf-8", "backslashreplace"))


def run_suite(study: SuiteStudy, folder: Path, machine: Machine) -> tuple[Scores, list[Failure]]:
    """Run the trials and the yardsticks that `folder` lacks, and write its scores."""
    with folders.locked(folder):
        results, failures = study.run(folder, machine)
        yardsticks = Yardsticks(folder, study.setups)
        failures += yardsticks.fill(study.seeds, machine, results.manifest["package_version"])
        played: dict[str, dict[str, Played]] = {}
        for variant, setup in study.setups.items():
            own = played.setdefault(setup.backend, {})
            own[task_of(setup)] = _played(study, results, yardsticks, variant)
        title = heading(list(own), study.seeds)
        parts = {name: scores_of(each, len(study.seeds), title) for name, each in played.items()}
        scores = with_backends(parts) if "ns3" in parts else parts["builtin"]
        _write(folder, scores)
    return scores, failures


def benchmark(
    agents: Agents,
    *,
    suite: int = 1,
    tasks: str | Sequence[str] | None = None,
    backend: str | Sequence[str] = "builtin",
    trials: int = len(SEEDS),
    seed: int = SEEDS[0],
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Scores:
    """Score agents on suite 1 or 2, or on some of its tasks, as `wifi-mab benchmark` does.

    A factory is given an unrelated seed and another draw of the task, never the scored episode.
    Agents are those of `sweep`; in "sb3:models/{task}.zip", each task's name replaces {task}. An
    agent has no score in a task that it cannot play or in which a trial fails, and then none over
    the suite. With `out`, trials are kept in that folder, and the same call goes on from there.

    `backend` is "builtin", "ns3", or a list of both. With ns-3, the tasks are by default those
    that it can express, and each data frame has a column `backend`.
    """
    backends = variants.backends(backend)
    study = SuiteStudy(agents, chosen_tasks(tasks, backends, suite), trials, seed, backends)
    for message in study.warnings(kept=out is not None):
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    with tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder:
        scores, failures = run_suite(study, Path(folder), Machine(jobs, scheduler, progress))
    scores.tasks.attrs |= {"cannot_play": study.refusals, "failures": dict(failures)}
    for trial, text in failures[:1]:
        message = f"{len(failures)} trials failed. The first is {trial}:\n{text}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return scores
