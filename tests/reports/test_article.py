"""Figures and tables for one or two columns of an article."""

import csv
import re
import shutil
import subprocess

import pytest
from eht_networks import EVERYTHING
from matplotlib.text import Text

from wifi_mab_benchmarks import load_results, sweep, write_report
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._report import canvas, figures, latex, lines
from wifi_mab_benchmarks._report.formats import Table, wrapped
from wifi_mab_benchmarks._report.plots import Frame
from wifi_mab_benchmarks._report.samples import load_groups
from wifi_mab_env import ConfigError

ODD = '<b> & $a_b$ 50% α ~^\\{# "q" ?`'
LONG = "[a]* label that goes on, and on, and on for far more than the width of a column"
TASK = {"controls": {"cw": [16, 64], "tx_power_dbm": [10, 20]}, "reward": "goodput"}
WIDTHS_IN = {1: 229.5 / 72.27, 2: 469 / 72.27}  # LaTeX's own, which are the narrowest usual ones.


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("article")
    scenario = EVERYTHING | {"name": "s", "duration_s": 0.1, "task": TASK | {"interval_ms": 5}}
    agents, settings = {ODD: "random", LONG: "ucb-ma"}, {"bss.1.learning": True}
    sweep(scenario, agents, settings=settings, trials=2, out=folder, jobs=1, progress=False)
    assert main(["report", str(folder), "--columns=1", "--no-yardsticks", "--jobs=1"]) == 0
    return folder


@pytest.mark.parametrize("columns", [1, 2])
def test_text_is_large_enough_and_inside_its_figure(folder, columns):
    (group,) = load_groups(load_results(folder))
    with canvas.style(in_print=True):
        plots = [plot for make in figures.FIGURES for plot in make(group, Frame(columns))]
        assert {"floor-plan", "bands", "controls-cw"} <= {plot.name for plot in plots}
        for name, _, figure, *_ in plots:
            figure.draw_without_rendering()
            hidden = {t for axes in figure.axes for t in axes.get_xticklabels()}
            hidden |= {t for axes in figure.axes for t in axes.get_yticklabels()}
            for text in figure.findobj(lambda each: isinstance(each, Text) and each.get_text()):
                assert text.get_size() * WIDTHS_IN[columns] / figure.get_figwidth() >= 7, name
                assert group.title not in text.get_text()
                if text not in hidden:  # Ticks beyond the axes are not drawn.
                    box, whole = text.get_window_extent(), figure.bbox.padded(3)
                    assert whole.contains(*box.min) and whole.contains(*box.max), (name, text)


def test_lines_differ_without_their_colours():
    styles = lines.line_styles([f"agent-sa{k}" for k in range(lines.MOST_LINES)]).values()
    assert len({(style["ls"], style["marker"]) for style in styles}) == lines.MOST_LINES


def test_each_figure_has_a_caption_and_its_data(folder):
    pictures = list(folder.glob("one-column/figures/*.pdf"))
    assert len(pictures) == 8
    for path in pictures:
        assert r"\caption{" in path.with_suffix(".tex").read_text("utf-8")
        assert len(path.with_suffix(".csv").read_text("utf-8").splitlines()) > 2
    with open(folder / "one-column/figures/s-dynamic-goodput.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["value"] == "mean"]
    means = load_results(folder).table.query("learning").groupby("agent").goodput_mbps.mean()
    assert {row["agent"]: float(row["goodput_mbps"]) for row in rows} == pytest.approx(dict(means))


@pytest.mark.parametrize("columns", [1, 2])
def test_a_large_table_is_split_and_loses_no_cell(columns):
    rows = [[f"agent{r}", *(f"{r}.{c:02} ± 1.0" for c in range(12))] for r in range(60)]
    table = Table("t", "T", ["agent", *(f"column {c}" for c in range(12))], rows, "A note.")
    text = latex.table_float(table, "t", columns)
    cells = re.findall(r"(\d+\.\d\d)\$\\pm\$", text)
    assert sorted(cells) == sorted(cell.split()[0] for row in rows for cell in row[1:])
    assert text.count(r"\label") == text.count("A note.") == 1 < text.count("(continued)")


def test_a_long_name_breaks_where_it_can():
    assert wrapped("multi-player, abcdefghijk", 9, len) == ["multi-", "player, a", "bcdefghij", "k"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_all_of_it_fits_a_real_article(folder, tmp_path):
    shutil.copytree(folder / "one-column", tmp_path, dirs_exist_ok=True)
    floats = [rf"\input{{{p.relative_to(tmp_path).as_posix()}}}" for p in tmp_path.glob("*/*.tex")]
    start = r"\documentclass[twocolumn]{article}\usepackage{graphicx}\graphicspath{{figures/}}"
    source = [start, r"\begin{document}Text.", *floats, r"\end{document}"]
    (tmp_path / "a.tex").write_text("\n".join(source))
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert len(floats) > 12 and not re.search(b"Overfull|too large", done.stdout)


def test_an_article_has_one_or_two_columns(folder):
    with pytest.raises(ConfigError, match="columns"):
        write_report(folder, columns=3)


def test_an_agent_is_renamed_without_a_rerun(here):
    sweep("free-channel", ["ucb-sa,alpha=1", "legacy"], duration_s=0.1, trials=2, out="out", jobs=1)
    manifest = (here / "out/manifest.json").read_bytes()
    assert main(["report", "out", "--no-yardsticks", "--label", "ucb-sa,alpha=1", "Ours"]) == 0
    ranking = next(here.glob("out/tables/*ranking.md")).read_text("utf-8")
    assert "| Ours |" in ranking and "ucb" not in ranking
    assert (here / "out/manifest.json").read_bytes() == manifest
    for labels, message in ({"ucb": "x"}, "ucb"), ({"ucb-sa,alpha=1": "legacy"}, "same label"):
        with pytest.raises(ConfigError, match=message):
            write_report("out", labels=labels)


def test_a_network_without_places_has_no_floor_plan(here):
    (here / "losses.csv").write_text("from,to,loss_db\nap1,sta1.1,60\n")
    scenario = {
        "medium": "spatial",
        "loss_file": "losses.csv",
        "bss": [{"traffic": {"kind": "full"}}],
    }
    sweep(scenario, "legacy", duration_s=0.01, trials=1, out="out", jobs=1)
    assert "come from a table" in write_report("out", jobs=1).read_text("utf-8")
    assert list(here.glob("out/figures/*")) and not list(here.glob("out/figures/*floor-plan*"))
