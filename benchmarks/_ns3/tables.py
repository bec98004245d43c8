"""What `wifi-mab ns3` shows."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wifi_mab_env import Scenario
from wifi_mab_env._inner.support import COLOURS, Array, storage

from .._report.estimates import MISSING, estimate, number
from .._report.formats import Table
from . import agreement, runs
from .agreement import Compared
from .cases import Case
from .task_cases import Draw

FAR = 0.1
# The first part of a case's name, and what such cases are.
_FAMILIES = {
    "a": "one room",
    "b": "hidden, exposed and starved links",
    "c": "OBSS/PD and lower power",
    "d": "uplink",
    "e": "EDCA",
    "f": "floors of 9 and 16 BSSs",
    "g": "random networks",
    "leak": "neighbouring channels within 8 m",
    "mixed": "features that meet",
    "h-l": "802.11be and multi-link",
}


def percent(share: float, signed: bool = False) -> str:
    return f"{number(100 * share, 1, signed)}%"


def _difference(ours: float, theirs: float) -> str:
    return percent(ours / theirs - 1, signed=True) if theirs else MISSING


def _family(case: Case) -> str:
    first = case.name.split("-")[0]
    return "h-l" if first in set("hijkl") else first


def _families(compared: Sequence[Compared]) -> dict[str, list[Compared]]:
    groups = {
        f"{family}: {text}": [each for each in compared if _family(each.case) == family]
        for family, text in _FAMILIES.items()
    }
    return {name: group for name, group in groups.items() if group}


def _summary(with_quirks: Sequence[Compared], without: Sequence[Compared]) -> Table:
    def cells(group: Sequence[Compared]) -> list[str]:
        errors, splits = agreement.absolute_errors(group), agreement.split_errors(group)
        by_bss = f"{np.sum(splits <= FAR)} of {len(splits)}" if len(splits) else MISSING
        return [percent(float(np.median(errors))), percent(errors.max()), by_bss]

    on, off = (_families(each) | {"all": list(each)} for each in (with_quirks, without))
    rows = [[name, str(len(on[name])), *cells(on[name]), *cells(off[name])] for name in on]
    measures = ["median error", "worst", "within 10% by BSS"]
    columns = ["networks", "cases", *measures, *(f"no quirks: {each}" for each in measures)]
    note = (
        f"Errors are in total goodput, over {agreement.RUNS} runs of {agreement.MEASURE_S} s. The "
        "error by BSS is the sum of the BSSs' absolute errors over the total, for the steady cases "
        "with several BSSs."
    )
    return Table("agreement", "Against ns-3, with ns3_quirks and without", columns, rows, note)


def tasks_table(with_quirks: Sequence[Draw], without: Sequence[Draw]) -> Table:
    def cells(draws: Sequence[Draw]) -> list[str]:
        errors = np.concatenate([draw.split_errors for draw in draws])
        shares = [draw.share_of_best for draw in draws if len(draw.ns3_mbps) >= 5]
        return [percent(errors.mean()), percent(min(shares))]

    rows = []
    for task in [*dict.fromkeys(draw.task for draw in with_quirks), "all"]:
        on, off = ([d for d in each if task in (d.task, "all")] for each in (with_quirks, without))
        rows.append([task, str(sum(len(draw.ns3_mbps) for draw in on)), *cells(on), *cells(off)])
    measures = ["error by BSS", "our best in ns-3"]
    columns = ["task", "cases", *measures, *(f"no quirks: {each}" for each in measures)]
    note = (
        "Our best setting's score in ns-3 is a share of the best there, on the worst of the seeds "
        "that have five settings or more."
    )
    return Table("tasks", "The built-in tasks with fixed settings", columns, rows, note)


def agreement_tables(compared: Sequence[Compared], without: Sequence[Compared]) -> list[Table]:
    """The first are with ns-3's quirks."""

    def cells(ours: float, theirs: float, digits: int) -> list[str]:
        return [number(ours, digits), number(theirs, digits), _difference(ours, theirs)]

    far = [
        [each.case.name, *cells(*each.totals_mbps, 1), number(each.case.total_sd_mbps)]
        for each in compared
        if abs(each.error) > FAR
    ]
    delays = [[each.case.name, *cells(*pair, 2)] for each in compared for pair in each.delays_ms]
    columns = ["case", "ours", "ns-3", "difference"]
    tables = [
        _summary(compared, without),
        Table("far", f"Total goodput beyond {FAR:.0%} (Mb/s)", [*columns, "ns-3's SD"], far),
        Table("delays", "A light flow's delay (ms)", columns, delays),
    ]
    return [table for table in tables if table.rows]


def plot(compared: Sequence[Compared], path: Path) -> None:
    from .._report import canvas

    colours = *COLOURS[:6], "black", "0.4", "0.65", "sienna"  # The seventh is too pale.

    with canvas.style(), storage.replacing(path) as file:
        axes = canvas.new_axes(
            f"Total goodput against ns-3, {len(compared)} networks, with ns3_quirks", 3, 0.7, 3
        )
        axes.axhspan(-5, 5, color="0.92", label="within 5%")
        axes.axhline(0, color="0.5", linewidth=0.6)
        for k, (name, group) in enumerate(_families(compared).items()):
            points = np.array([(each.totals_mbps[1], 100 * each.error) for each in group])
            axes.scatter(*points.T, s=20, c=colours[k], marker="osD^vPX<>p"[k], lw=0, label=name)
        for each in compared:
            if abs(each.error) > FAR:
                point = each.totals_mbps[1], 100 * each.error
                side = 1 if point[0] > 150 else -1  # The far cases lie close together.
                place = {"ha": "left" if side > 0 else "right", "va": "center"}
                axes.annotate(
                    each.case.name, point, (5 * side, 0), textcoords="offset points", **place
                )
        axes.set(xscale="log", xlabel="Goodput in ns-3 (Mb/s)", ylabel="Ours less ns-3's (%)")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        file.write(canvas.rendered(axes.figure, "png"))


def remade_table(stored: Sequence[Case], remade: Sequence[Case]) -> Table:
    rows = [
        [
            old.name,
            *(number(sum(each.flow_mbps), 2) for each in (old, new)),
            number(np.abs(np.subtract(old.flow_mbps, new.flow_mbps)).max(), 2),
        ]
        for old, new in zip(stored, remade, strict=True)
    ]
    columns = ["case", "stored", "remade", "largest change of a flow"]
    return Table("remade", "Goodput in ns-3 (Mb/s)", columns, rows)


def side_by_side(scenario: Scenario, measure_s: float, ours: runs.Runs, theirs: runs.Runs) -> Table:
    def goodput(first: Array, second: Array) -> list[str]:
        texts = (estimate(each).text(2) for each in (first, second))
        return [*texts, _difference(first.mean(), second.mean())]

    rows = [
        [
            *map(str, link),
            *goodput(ours.mbps[:, k], theirs.mbps[:, k]),
            *(number(each.delay_ms[k], 2) for each in (ours, theirs)),
        ]
        for k, link in enumerate(runs.links_of(scenario))
    ]
    rows.append(["all", "", "", "", *goodput(ours.mbps.sum(1), theirs.mbps.sum(1)), "", ""])
    columns = [*runs.Link._fields, "ours (Mb/s)", "ns-3", "difference", "our delay (ms)", "ns-3"]
    note = (
        f"Means with 95% CIs. Trials: {len(ours.packets)}, each of {measure_s:g} s after "
        f"{runs.WARM_UP_S} s of warm-up."
    )
    if scenario.learners:
        note += " Learners run as legacy BSSs in both."
    if not scenario.ns3_quirks:
        note += " With ns3_quirks = true, ours copies the known defects of ns-3."
    return Table("links", f"{scenario.name} in both simulators", columns, rows, note, 4)
