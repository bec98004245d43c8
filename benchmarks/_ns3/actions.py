"""The actions of `wifi-mab ns3`. Each checks its arguments before anything is installed."""

from collections.abc import Sequence
from pathlib import Path

from wifi_mab_env import load_scenario
from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.support import ConfigError, checks, storage

from .._report.formats import Table, as_markdown
from .._run.workers import checked_jobs
from . import agreement, measuring, runs, tables
from .cases import load_cases
from .explore import drawing, search
from .explore.tables import explored_tables
from .explore.tables import plot as plot_explored
from .task_cases import compare_tasks

_LONGEST_S = 3600


def _made(out: str | None) -> Path | None:
    if out is None:
        return None
    Path(out).mkdir(parents=True, exist_ok=True)
    return Path(out)


def _kept(shown: list[Table], folder: Path | None) -> list[Table]:
    if folder:
        for table in shown:
            storage.write_text(folder / f"{table.name}.md", as_markdown(table))
    return shown


def check(patterns: Sequence[str], out: str | None) -> list[Table]:
    cases, folder = load_cases(patterns), _made(out)
    with_quirks, without = (agreement.compare(cases, quirks) for quirks in (True, False))
    shown = tables.agreement_tables(with_quirks, without)
    if not patterns:
        shown.append(tables.tasks_table(compare_tasks(True), compare_tasks(False)))
        findings = search.stored_findings()
        shown[:0] = explored_tables(findings)
        if folder:
            plot_explored(findings, folder / "explored.png")
    if folder:
        tables.plot(with_quirks, folder / "ns3.png")
    return _kept(shown, folder)


def remake(patterns: Sequence[str], jobs: int | None, out: str | None) -> list[Table]:
    cases, n_jobs, folder = load_cases(patterns), checked_jobs(jobs), _made(out)
    remade = measuring.remake(cases, n_jobs, folder / "cases.json" if folder else None)
    return _kept([tables.remade_table(cases, list(remade))], folder)


def compare(
    source: str, measure_s: float, trials: int, seed: int, jobs: int | None, out: str | None
) -> list[Table]:
    measure_s = checks.number("the duration", measure_s, 0.01, _LONGEST_S)
    seeds = range(
        checks.integer("seed", seed, 0, 2**32), seed + checks.integer("trials", trials, 1, 1000)
    )
    scenario, n_jobs = load_scenario(source, seed), checked_jobs(jobs)
    ns3.check(scenario)
    if not runs.links_of(scenario):
        raise ConfigError("the scenario has no traffic, so there is nothing to compare")
    ns3.install()
    folder = _made(out)
    theirs = runs.measure(scenario, measure_s, seeds, "ns3", n_jobs)
    ours = runs.measure(scenario, measure_s, seeds)
    return _kept([tables.side_by_side(scenario, measure_s, ours, theirs)], folder)


def explore(count: int, seed: int, shrinks: bool, jobs: int | None, out: str) -> list[Table]:
    numbers = range(1, checks.integer("networks", count, 1, 100_000) + 1)
    seed, n_jobs, folder = checks.integer("seed", seed, 0, 2**32), checked_jobs(jobs), Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    networks = [drawing.draw(seed, number) for number in numbers]
    with drawing.quietly():
        found = search.explore(networks, folder, n_jobs, shrinks)
    return _kept(explored_tables(*found), folder)
