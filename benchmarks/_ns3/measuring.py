"""Measuring the reference cases in ns-3 again."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.support import storage

from .._progress import progress_bar
from . import runs
from .cases import FORMAT, Case, document

_REFERENCE_RUNS = 1, 2, 3


def _remade(case: Case, jobs: int) -> Case:
    seeds = case.ns3.get("runs", _REFERENCE_RUNS)
    warm_up_s = case.ns3.get("warm_up_s", runs.WARM_UP_S)
    measured = runs.measure(
        case.load(), case.ns3["measure_s"], seeds, "ns3", jobs, warm_up_s, stock=True
    )
    delays = zip(case.flow_delay_ms or (), measured.delay_ms.round(2).tolist(), strict=False)
    return case._replace(
        flow_mbps=measured.mbps.mean(0).round(2).tolist(),
        flow_sd_mbps=measured.mbps.std(0, ddof=1).round(2).tolist(),
        total_sd_mbps=round(float(measured.mbps.sum(1).std(ddof=1)), 2),
        flow_delay_ms=[None if old is None else new for old, new in delays] or None,
    )


def _write(cases: Sequence[Case], path: Path) -> None:
    """As cases.json is, with a case on a line."""

    def line(case: Case) -> str:
        defaults = Case._field_defaults
        given = {k: v for k, v in case._asdict().items() if k not in defaults or v != defaults[k]}
        return json.dumps(given, separators=(",", ":"))

    head = {key: document()[key] for key in ("about", "common")}
    head = {"format": FORMAT[0], "format_version": FORMAT[1], **head}
    lines = ",\n".join(map(line, cases))
    storage.write_text(path, f'{json.dumps(head)[:-1]},\n"cases": [\n{lines}\n]}}\n')


def remake(cases: Sequence[Case], jobs: int, out: Path | None) -> Iterator[Case]:
    """`out` is written after each case, as all of them take hours."""
    ns3.install()
    remade = []
    with progress_bar("ns-3", len(cases), 0, True, "case") as bar:
        for case in cases:
            remade.append(_remade(case, jobs))
            if out:
                _write(remade, out)
            bar.update()
            yield remade[-1]
