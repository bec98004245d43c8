"""Writing a report: report.html, figures/ and tables/."""

import base64
import json
import os
import re
import warnings
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from wifi_mab_env._inner.support import ConfigError, storage

from .._progress import say
from .._run import workers
from .._run.study import Machine
from .._store import folders
from .._store.results import Results
from . import figures, fonts, formats, reproduction, sweeps, tables, takeaways
from .formats import Table
from .samples import Group, is_reproduction, load_groups
from .yardsticks import add_yardsticks

_FEWEST_FIGURES_PER_PROCESS = 6
_MOST_BOXES = 20


class Report(NamedTuple):
    path: Path
    overview: list[Table]


def _stems(names: list[str]) -> list[str]:
    """A file name for each, safe on any system and in LaTeX."""
    stems = [re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-") for name in names]
    return stems if len(set(stems)) == len(stems) else [f"{k}-{s}" for k, s in enumerate(stems, 1)]


def _export(folder: Path, stem: str, table: Table) -> None:
    storage.write_text(folder / "tables" / f"{stem}.md", formats.as_markdown(table))
    storage.write_text(folder / "tables" / f"{stem}.tex", formats.as_latex(table))


def _draw_all(
    groups: list[Group], with_paper: bool, families: list[str], jobs: int | None
) -> list[dict[str, bytes]]:
    """Every figure of every group, in order."""
    work = []
    for group in groups:
        published = {
            agent: figure.goodput_mbps
            for (*key, agent), figure in reproduction.published().items()
            if with_paper and key == [group.scenario, group.bonding]
        }
        work += [(name, group, published, families) for name in figures.FIGURES]
    n_processes = min(workers.checked_jobs(jobs), len(work) // _FEWEST_FIGURES_PER_PROCESS)
    if n_processes < 2:
        return [figures.draw(*each) for each in work]
    with workers.process_pool(n_processes - 1) as pool:
        # The others start from the end, and this process draws what they have not yet taken.
        sent = [pool.submit(figures.draw, *each) for each in reversed(work)][::-1]
        return [
            figures.draw(*each) if future.cancel() else future.result()
            for each, future in zip(work, sent, strict=True)
        ]


def _section(
    folder: Path, stem: str, group: Group, drawn: list[dict[str, bytes]]
) -> dict[str, Any]:
    makers = tables.ranking, tables.paired_differences, tables.adaptation, tables.neighbours
    made = {t.name: t for make in (*makers, tables.worst, tables.starving) if (t := make(group))}
    for name, table in made.items():
        _export(folder, f"{stem}-{name}", table)
    images = {
        name: _image(folder, f"{stem}-{name}", function.__doc__, files)
        for (name, function), files in zip(figures.FIGURES.items(), drawn, strict=True)
        if files
    }
    return {"id": stem, "title": group.title, "tables": made, "figures": images}


def _image(folder: Path, stem: str, caption: str | None, files: dict[str, bytes]) -> dict[str, Any]:
    for extension, content in files.items():
        with storage.replacing(folder / "figures" / f"{stem}.{extension}") as file:
            file.write(content)
    return {"svg": base64.b64encode(files["svg"]).decode(), "text": caption}


def _sweep_sections(folder: Path, groups: list[Group], families: list[str]) -> list[dict[str, Any]]:
    found, sections = list(sweeps.find(groups)), []
    stems = _stems([f"sweep-{each.key[:40]}-{each.title[:80]}" for each in found])
    for stem, sweep in zip(stems, found, strict=True):
        _export(folder, stem, table := sweeps.table(sweep))
        images = [
            _image(folder, f"{stem}-{name}", caption, files)
            for name, caption, files in sweeps.draw(sweep, families)
        ]
        title = f"Against {sweep.key}: {sweep.title}"
        sections.append({"id": stem, "title": title, "table": table, "figures": images})
    return sections


def make_report(results: Results, machine: Machine, yardsticks: bool = True) -> Report:
    with folders.locked(results.folder):
        return _make_report(results, machine, yardsticks)


def _make_report(results: Results, machine: Machine, yardsticks: bool) -> Report:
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
    for name in ("figures", "tables"):
        (folder / name).mkdir(exist_ok=True)
    with_paper = is_reproduction(results)
    judged = takeaways.judge(groups) if with_paper else []
    overview = [takeaways.as_table(judged), tables.against_the_paper(groups)] if with_paper else []
    if finished < planned:  # These tables are also printed and pasted, away from the page's notes.
        overview = [table._replace(note=f"{unfinished} {table.note}") for table in overview]
    evidence = [takeaways.evidence_table(each, k) for k, each in enumerate(judged, 1)]
    for table in (*overview, *evidence):
        _export(folder, table.name, table)
    drawn, each = _draw_all(groups, with_paper, families, machine.jobs), len(figures.FIGURES)
    stems = _stems([f"{group.variant[:60]}-{group.bonding}" for group in groups])
    sections = [
        _section(folder, stem, group, drawn[k * each : (k + 1) * each])
        for k, (stem, group) in enumerate(zip(stems, groups, strict=True))
    ]
    source = (resources.files(__package__) / "report.html.jinja").read_text("utf-8")
    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(source)
    html = page.render(
        overview=overview,
        evidence=evidence,
        sweeps=_sweep_sections(folder, groups, families),
        sections=sections,
        notes=notes,
        seeds=results._seeds,
        version=results.manifest.get("package_version"),
        settings=json.dumps(results.manifest["settings"], indent=2, ensure_ascii=False),
    )
    storage.write_text(folder / "report.html", html)
    rankings = [section["tables"]["ranking"] for section in sections]
    return Report(folder / "report.html", overview or rankings + sweeps.of_backends(groups))


def write_report(
    folder: str | os.PathLike[str],
    *,
    yardsticks: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Path:
    """Write report.html, figures/ and tables/ into a folder of results, and return the page's path.

    With `yardsticks`, it first runs the oracle, and the network with its learners silent.
    """
    return make_report(Results(folder), Machine(jobs, scheduler, progress), yardsticks).path
