"""Wi-Fi 7 and 8: goodput in each band, and the use of puncturing, NPCA and coordination."""

from collections.abc import Iterator

import matplotlib as mpl
import numpy as np
from matplotlib.collections import PolyCollection

from .axes import box, row_axes
from .estimates import Estimate, cut_note, estimate
from .formats import Table
from .keys import swatch
from .lines import goodput_label, only_the_best
from .plots import Frame, Plot
from .samples import Group, Sample
from .wording import band_name

_COLUMNS = (
    "goodput (Mb/s)", "punctured frames (1/s)", "NPCA switches (1/s)", "TXOPs hosted (1/s)",
    "TXOPs joined (1/s)",
)  # fmt: skip
_MEANINGS = (
    "A packet counts in the band in which it first arrives.",
    "Only data frames count as punctured.",
    "NPCA switches are the AP's.",
    "An AP hosts a TXOP that it wins and shares.",
    "It joins one when it is invited.",
)


def _bands(group: Group, measure: str) -> list[int]:
    return sorted({band for trial in group.trials for band in getattr(trial, measure)})


def _estimates(sample: Sample, measure: str, band: int) -> list[Estimate]:
    """One for each of `_COLUMNS`."""
    unused = np.zeros(len(_COLUMNS))
    trials = [getattr(trial, measure).get(band, unused) for trial in sample.trials.values()]
    return list(map(estimate, np.transpose(trials)))


def _table(group: Group, name: str, who: str, measure: str) -> Table | None:
    """A count that is zero throughout has no column."""
    found = [
        ([agent, band_name(band, group.bands_ghz)], _estimates(sample, measure, band))
        for agent, sample in group.ranked()
        for band in _bands(group, measure)
    ]
    shown = [k for k in range(len(_COLUMNS)) if k == 0 or any(own[k].mean for _, own in found)]
    if shown == [0] and len(_bands(group, measure)) < 2:
        return None
    rows = [[*names, *(own[k].bounded_text() for k in shown)] for names, own in found]
    note = (
        "Means per BSS, with 95% CIs over seeds. A BSS with no radio in a band counts as "
        f"zero there. {' '.join(_MEANINGS[k] for k in shown)}{cut_note(rows)}"
    )
    columns = ["agent", "band", *(_COLUMNS[k] for k in shown)]
    return Table(name, f"The {who}' use of each band: {group.title}", columns, rows, note, 2)


def of_learners(group: Group) -> Table | None:
    return _table(group, "bands", "learners" if group.has_learners else "BSSs", "by_band")


def of_neighbours(group: Group) -> Table | None:
    return _table(group, "neighbours-bands", "neighbours", "legacy_by_band")


def goodput_by_band(group: Group, frame: Frame) -> Iterator[Plot]:
    if len(bands := _bands(group, "by_band")) < 2:
        return
    ranked = dict(group.ranked()[: frame.most_rows])
    colours = mpl.colormaps["viridis"](np.linspace(0.25, 0.9, len(bands)))
    names = [f"band {band_name(band, group.bands_ghz)}" for band in bands]
    axes = row_axes(frame.width_in, list(ranked), list(map(swatch, names, colours)))
    rows, boxes = [], []
    for row, (agent, sample) in enumerate(ranked.items()):
        start = 0.0
        for band in bands:
            goodput, *_ = _estimates(sample, "by_band", band)
            rows.append((agent, band, goodput.mean, *goodput.limits()))
            boxes.append(box(start, start + goodput.mean, row))
            start += goodput.mean
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="w", linewidths=0.6))
    axes.autoscale_view(scaley=False)
    axes.set(xlabel=goodput_label(group), xlim=(0, None))
    caption = f"Mean goodput in each band, stacked: {group.title}. {_MEANINGS[0]}"
    caption += only_the_best(len(group.agents), len(ranked))
    columns = "agent", "band", "goodput_mbps", "low_mbps", "high_mbps"
    yield Plot("bands", caption, axes.figure, columns, rows)
