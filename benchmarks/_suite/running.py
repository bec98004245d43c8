"""Running the benchmark."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from wifi_mab_env._inner.support import storage

from .._players.resolve import SILENT, Agents
from .._report.formats import as_markdown
from .._run import variants
from .._run.study import Failure, Machine
from .._store import folders
from .._store.results import Results, csv_line
from .._store.trial_file import read_bss
from .entrants import SuiteStudy
from .scores import Played, Records, Scores, scores_of, with_backends
from .tasks import SEEDS, chosen_tasks, heading, task_of
from .yardsticks import Yardsticks, yardstick_of


def _played(study: SuiteStudy, results: Results, yardsticks: Yardsticks, variant: str) -> Played:
    def records(path_of: Callable[[int], Path]) -> Records:
        return {seed: read_bss(path_of(seed)) for seed in study.seeds if path_of(seed).exists()}

    setup = study.setups[variant]
    task, path_of = task_of(setup), partial(results._path, variant, setup.source.example.bonding)
    agents = {
        agent: None if task in refusals else records(partial(path_of, agent))
        for agent, refusals in study.refusals.items()
    }
    names = yardstick_of(setup), SILENT
    return Played(agents, *(records(partial(yardsticks.path, variant, name)) for name in names))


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
    tasks: str | Sequence[str] | None = None,
    backend: str | Sequence[str] = "builtin",
    trials: int = len(SEEDS),
    seed: int = SEEDS[0],
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Scores:
    """Score agents on the suite of tasks, or on some of them, as `wifi-mab benchmark` does.

    A factory is given an unrelated seed and another draw of the task, never the scored episode.
    Agents are those of `sweep`; in "sb3:models/{task}.zip", each task's name replaces {task}. An
    agent has no score in a task that it cannot play or in which a trial fails, and then none over
    the suite. With `out`, trials are kept in that folder, and the same call goes on from there.

    `backend` is "builtin", "ns3", or a list of both. With ns-3, the tasks are the spatial ones by
    default, and each data frame has a column `backend`.
    """
    backends = variants.backends(backend)
    study = SuiteStudy(agents, chosen_tasks(tasks, backends), trials, seed, backends)
    for message in study.warnings(kept=out is not None):
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    with tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder:
        scores, failures = run_suite(study, Path(folder), Machine(jobs, scheduler, progress))
    scores.tasks.attrs |= {"cannot_play": study.refusals, "failures": dict(failures)}
    for trial, text in failures[:1]:
        message = f"{len(failures)} trials failed. The first is {trial}:\n{text}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return scores
