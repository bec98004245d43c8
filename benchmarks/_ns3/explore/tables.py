"""What a search has found."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wifi_mab_env._inner.support import COLOURS, storage

from ..._report.estimates import MISSING
from ..._report.formats import Table
from ..tables import FAR, percent
from .comparing import OUR_RUNS, Compared
from .drawing import Network
from .search import Failure, Finding
from .shrinking import features


def _summary(findings: Sequence[Finding]) -> Table:
    def cells(compared: Sequence[Compared]) -> list[str]:
        errors = np.array([each.error for each in compared])
        counts = len(errors), np.sum(errors <= FAR), sum(each.differs for each in compared)
        worst = compared[int(errors.argmax())].theirs.network.name
        return [*map(str, counts), percent(np.median(errors)), percent(errors.max()), worst]

    rows = [
        ["on", *cells([each.with_quirks for each in findings])],
        ["off", *cells([each.without for each in findings])],
    ]
    columns = ["ns3_quirks", "networks", "within 10%", "beyond noise", "median", "worst", "which"]
    note = (
        f"The error by BSS is the sum of the BSSs' absolute errors over ns-3's total, for one run "
        f"of ns-3 and the mean of {OUR_RUNS} of ours. The noise is that error for one run of ours; "
        f"its median is {percent(np.median([each.with_quirks.noise for each in findings]))}."
    )
    return Table("explored", "The error by BSS on random networks", columns, rows, note)


def _causes(findings: Sequence[Finding]) -> Table:
    def row(name: str, group: Sequence[Finding]) -> list[str]:
        on, off = np.array([(each.with_quirks.error, each.without.error) for each in group]).T
        return [name, str(len(group)), *map(percent, (on.mean(), off.mean())), str(sum(off > FAR))]

    groups: dict[str, list[Finding]] = {}
    for each in findings:
        groups.setdefault(_meets(each.without.theirs.network), []).append(each)
    rows = [row(name, groups[name]) for name in sorted(groups, key=lambda name: (len(name), name))]
    columns = ["features", "networks", "mean error", "no quirks: mean error", "beyond 10%"]
    return Table("causes", "By the features that ns-3's defects touch", columns, rows)


def _meets(network: Network) -> str:
    s = network.load()
    flows = [flow for bss in s.bss for station in bss.stations for flow in station.traffic]
    has = {
        "bonding": any(len(bss.channels or ()) > 1 for bss in s.bss),
        "multi-link": any(len(bss.radio) > 1 for bss in s.bss),
        "OBSS/PD": "obss_pd_dbm" in features(network.keys),
        "TXOPs": any(s.txop_limit_us[flow.category] for flow in flows),
    }
    return ", ".join(name for name in has if has[name]) or "none"


def _differing(findings: Sequence[Finding]) -> Table:
    def shrunk(small: Compared | None) -> list[str]:
        if small is None:
            return [MISSING] * 3
        keys = small.theirs.network.keys
        return [percent(small.error), str(len(keys["bss"])), " ".join(features(keys))]

    rows = [
        [on.theirs.network.name, *map(percent, (on.error, off.error, on.noise)), *shrunk(small)]
        for on, off, small in sorted(findings, key=lambda each: -each.with_quirks.error)
        if on.differs or on.error > FAR
    ]
    columns = ["network", "error", "no quirks", "noise", "shrunk: error", "BSSs", "keys"]
    if not any(each.shrunk for each in findings):
        columns, rows = columns[:4], [row[:4] for row in rows]
    return Table("differing", "Networks beyond their noise, or beyond 10%", columns, rows)


def plot(findings: Sequence[Finding], path: Path) -> None:
    from ..._report import canvas

    with canvas.style(), storage.replacing(path) as file:
        axes = canvas.new_axes(f"{len(findings)} random networks against ns-3", 3, 0.7, 0.3)
        lines = {
            "with ns3_quirks": [each.with_quirks.error for each in findings],
            "without": [each.without.error for each in findings],
            "noise of one run": [each.with_quirks.noise for each in findings],
        }
        for (label, errors), colour in zip(lines.items(), (*COLOURS[:2], "0.6"), strict=True):
            percents = np.sort(100 * np.array(errors)).clip(min=0.1)
            axes.step(percents, range(1, len(errors) + 1), where="post", c=colour, label=label)
        axes.axvline(100 * FAR, color="0.5", linewidth=0.6)
        axes.set(xscale="log", xlabel="Error by BSS (%)", ylabel="Networks with at most that")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.legend(frameon=False, loc="lower right")
        file.write(canvas.rendered(axes.figure, "png"))


def explored_tables(findings: Sequence[Finding], failures: Sequence[Failure] = ()) -> list[Table]:
    failed = [[network.name, " ".join(last_words.split())] for network, last_words in failures]
    tables = [_summary(findings), _causes(findings), _differing(findings)] if findings else []
    tables.append(Table("failed", "Left out, as ns-3 failed", ["network", "why"], failed, "", 2))
    return [table for table in tables if table.rows]
