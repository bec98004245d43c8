"""Writing a report: report.html, figures/ and tables/."""

import base64
import json
import os
import re
import warnings
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from wifi_mab_env._inner.support import ConfigError, checks, storage

from .._progress import say
from .._run import workers
from .._run.study import Machine
from .._store import folders
from .._store.results import Results
from . import (
    band_use,
    description,
    figures,
    fonts,
    formats,
    latex,
    plots,
    reproduction,
    sweep_plots,
    sweeps,
    tables,
    takeaways,
)
from .formats import Table
from .plots import Drawn, Frame, Maker
from .samples import Group, is_reproduction, load_groups
from .yardsticks import add_yardsticks

_FEWEST_FIGURES_PER_PROCESS = 6
_MOST_BOXES = 20
_ARTICLE_FOLDERS = {1: "one-column", 2: "two-columns"}
_TABLES = (
    tables.ranking, tables.paired_differences, tables.adaptation, tables.neighbours, tables.worst,
    tables.starving, band_use.of_learners, band_use.of_neighbours,
)  # fmt: skip


class Report(NamedTuple):
    path: Path
    overview: list[Table]
    article: Path | None
    """The folder of figures and tables for an article, if one was asked for."""


def _stems(names: list[str]) -> list[str]:
    """A file name for each, safe on any system and in LaTeX."""
    stems = [re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-") for name in names]
    return stems if len(set(stems)) == len(stems) else [f"{k}-{s}" for k, s in enumerate(stems, 1)]


class _Job(NamedTuple):
    stem: str
    make: Maker
    subject: Group | sweeps.Sweep
    frame: Frame


class _Files(NamedTuple):
    """Where figures and tables are written."""

    folder: Path
    columns: int | None

    @property
    def article(self) -> Path | None:
        return self.folder / _ARTICLE_FOLDERS[self.columns] if self.columns else None

    def make_folders(self) -> None:
        for parent in filter(None, (self.folder, self.article)):
            for name in "figures", "tables":
                (parent / name).mkdir(parents=True, exist_ok=True)

    def add_table(self, stem: str, table: Table) -> None:
        storage.write_text(self.folder / "tables" / f"{stem}.md", formats.as_markdown(table))
        storage.write_text(self.folder / "tables" / f"{stem}.tex", formats.as_latex(table))
        if self.article and self.columns:
            text = latex.table_float(table, stem, self.columns)
            storage.write_text(self.article / "tables" / f"{stem}.tex", text)

    def add_figure(self, job: _Job, drawn: Drawn) -> None:
        stem, parent, files = f"{job.stem}-{drawn.name}", self.folder, drawn.files
        if self.article and (columns := job.frame.columns):
            text = latex.figure_float(stem, drawn.caption, columns)
            parent, files = self.article, files | {"tex": text.encode("utf-8")}
        for extension, content in files.items():
            with storage.replacing(parent / "figures" / f"{stem}.{extension}") as file:
                file.write(content)


def _draw_all(work: list[_Job], families: list[str], jobs: int | None) -> list[list[Drawn]]:
    calls = [(job.make, job.subject, job.frame, families) for job in work]
    n_processes = min(workers.checked_jobs(jobs), len(work) // _FEWEST_FIGURES_PER_PROCESS)
    if n_processes < 2:
        return [plots.draw(*each) for each in calls]
    with workers.process_pool(n_processes - 1) as pool:
        # The others start from the end, and this process draws what they have not yet taken.
        sent = [pool.submit(plots.draw, *each) for each in reversed(calls)][::-1]
        return [
            plots.draw(*each) if future.cancel() else future.result()
            for each, future in zip(calls, sent, strict=True)
        ]


def _figures(
    files: _Files, work: list[_Job], families: list[str], jobs: int | None
) -> dict[str, dict[str, Any]]:
    """Writes them, and returns those of the page by their section and name."""
    if files.columns:
        work = work + [j._replace(frame=j.frame._replace(columns=files.columns)) for j in work]
    images: dict[str, dict[str, Any]] = {job.stem: {} for job in work}
    for job, own in zip(work, _draw_all(work, families, jobs), strict=True):
        for drawn in own:
            files.add_figure(job, drawn)
            if not job.frame.columns:
                svg = base64.b64encode(drawn.files["svg"]).decode()
                images[job.stem][drawn.name] = {"svg": svg, "text": drawn.caption}
    return images


def _published(group: Group) -> dict[str, float]:
    return {
        agent: figure.goodput_mbps
        for (*key, agent), figure in reproduction.published().items()
        if key == [group.scenario, group.bonding]
    }


def _section(files: _Files, stem: str, group: Group) -> dict[str, Any]:
    made = {table.name: table for make in _TABLES if (table := make(group))}
    for name, table in made.items():
        files.add_table(f"{stem}-{name}", table)
    return {"id": stem, "title": group.title, "tables": made}


def _sweep_section(files: _Files, stem: str, sweep: sweeps.Sweep) -> dict[str, Any]:
    files.add_table(stem, table := sweeps.table(sweep))
    return {"id": stem, "title": f"Against {sweep.key_words}: {sweep.title}", "table": table}


def make_report(
    results: Results, machine: Machine, yardsticks: bool = True, columns: int | None = None
) -> Report:
    columns = None if columns is None else checks.integer("columns", columns, 1, 2)
    with folders.locked(results.folder):
        return _make_report(results, machine, yardsticks, _Files(results.folder, columns))


def _make_report(results: Results, machine: Machine, yardsticks: bool, files: _Files) -> Report:
    folder, groups = results.folder, load_groups(results)
    if not groups:
        raise ConfigError(f"{folder} holds no finished trial")
    planned = len(results._seeds) * sum(
        results._scenarios[variant]["name"] not in agent.get("sits_out", ())
        for variant, _ in results._groups
        for agent in results._agents.values()
    )
    finished = sum(len(sample.trials) for group in groups for sample in group.agents.values())
    notes = add_yardsticks(results, groups, machine if yardsticks else None)
    unfinished = f"Only {finished} of {planned} trials have finished; this covers those."
    if finished < planned:
        notes.insert(0, unfinished)
    for note in notes if machine.progress else ():
        say(formats.printable(note))
    families, boxes = fonts.covering(text for each in groups for text in (each.title, *each.agents))
    if boxes:
        notes.append(
            f"No installed font has {boxes[:_MOST_BOXES]!r}, so the PNG and PDF figures show boxes "
            "there. Install one, such as Noto Sans CJK, and delete Matplotlib's fontlist-*.json; "
            "or use the SVG figures."
        )
        warnings.warn(notes[-1], stacklevel=3)
    files.make_folders()
    with_paper = is_reproduction(results)
    judged = takeaways.judge(groups) if with_paper else []
    overview = [takeaways.as_table(judged), tables.against_the_paper(groups)] if with_paper else []
    if finished < planned:  # These tables are also printed and pasted, away from the page's notes.
        overview = [table._replace(note=f"{unfinished} {table.note}") for table in overview]
    evidence = [takeaways.evidence_table(each, k) for k, each in enumerate(judged, 1)]
    for table in (*overview, *evidence):
        files.add_table(table.name, table)
    stems = _stems([f"{group.variant[:60]}-{group.bonding}" for group in groups])
    found = list(sweeps.find(groups))
    sweep_stems = _stems([each.name for each in found])
    by_stem = dict(zip(stems, groups, strict=True))
    swept = dict(zip(sweep_stems, found, strict=True))
    work = [_Job(stem, sweep_plots.plots, sweep, Frame()) for stem, sweep in swept.items()]
    for stem, group in by_stem.items():
        frame = Frame(published=_published(group) if with_paper else None)
        work += [_Job(stem, make, group, frame) for make in figures.FIGURES]
    sections = [_section(files, stem, group) for stem, group in by_stem.items()]
    source = (resources.files(__package__) / "report.html.jinja").read_text("utf-8")
    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(source)
    html = page.render(
        overview=overview,
        evidence=evidence,
        scenarios=list(description.scenarios(groups, results)),
        agents=description.agents(results),
        terms=tables.TERMS,
        sweeps=[_sweep_section(files, stem, sweep) for stem, sweep in swept.items()],
        figures=_figures(files, work, families, machine.jobs),
        sections=sections,
        notes=notes,
        seeds=results._seeds,
        version=results.manifest.get("package_version"),
        settings=json.dumps(results.manifest["settings"], indent=2, ensure_ascii=False),
    )
    storage.write_text(folder / "report.html", html)
    rankings = [section["tables"]["ranking"] for section in sections]
    return Report(
        folder / "report.html", overview or rankings + sweeps.of_backends(groups), files.article
    )


def write_report(
    folder: str | os.PathLike[str],
    *,
    yardsticks: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    columns: int | None = None,
    labels: Mapping[str, str] | None = None,
) -> Path:
    """Write report.html, figures/ and tables/ into a folder of results, and return the page's path.

    With `yardsticks`, it first runs the oracle, and the network with its learners silent.
    With `columns`, 1 or 2, it also writes the figures and tables at that width of a two-column
    article, with captions, into one-column/ or two-columns/. `labels` maps agents to the names that
    the report gives them.
    """
    machine, results = Machine(jobs, scheduler, progress), Results(folder)
    results._relabel(labels or {})
    return make_report(results, machine, yardsticks, columns).path
