"""Measuring networks in ns-3: a user's beside our simulator, and the reference cases again."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from wifi_mab_env import Scenario
from wifi_mab_env._inner.support import storage

from .._progress import progress_bar
from . import driver, runs
from .cases import FORMAT, Case, document
from .translation import driver_input

_REFERENCE_RUNS = 1, 2, 3


def measure(
    scenario: Scenario, numbers: Sequence[int], jobs: int, measure_s: float, **options: Any
) -> runs.Runs:
    """`numbers` are ns-3's run numbers, and `options` those of `driver_input`."""
    inputs = [driver_input(scenario, number, measure_s, **options) for number in numbers]
    driver.install()
    with ThreadPoolExecutor(jobs) as pool:
        results = list(pool.map(driver.run, inputs))
    places = {link: k for k, link in enumerate(runs.links_of(scenario))}
    link_of_flow = [places[link] for link in runs.flow_links(scenario)]

    def counted(flows: list[dict[str, Any]]) -> Any:
        by_flow = [sum(f["packets"]) for f in flows], [1e3 * f["delay_sum_s"] for f in flows]
        return np.array([np.bincount(link_of_flow, each) for each in by_flow])

    return runs.runs_of(scenario, measure_s, (counted(result["flows"]) for result in results))


def cpu_s_per_s(case: Case, measure_s: float) -> float:
    """Without association and warm-up."""
    options: dict[str, Any] = case.ns3 | {"measure_s": measure_s}
    result = driver.run(driver_input(case.load(), 1, one_queue=True, **options))
    return float(result["cpu_s"]) / measure_s


def _remade(case: Case, jobs: int) -> Case:
    measured = measure(case.load(), _REFERENCE_RUNS, jobs, one_queue=True, **case.ns3)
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
        given = {key: value for key, value in case._asdict().items() if value not in (None, False)}
        return json.dumps(given, separators=(",", ":"))

    head = {key: document()[key] for key in ("about", "common")}
    head = {"format": FORMAT[0], "format_version": FORMAT[1], **head}
    lines = ",\n".join(map(line, cases))
    storage.write_text(path, f'{json.dumps(head)[:-1]},\n"cases": [\n{lines}\n]}}\n')


def remake(cases: Sequence[Case], jobs: int, out: Path | None) -> Iterator[Case]:
    """`out` is written after each case, as all of them take hours."""
    driver.install()
    remade = []
    with progress_bar("ns-3", len(cases), 0, True, "case") as bar:
        for case in cases:
            remade.append(_remade(case, jobs))
            if out:
                _write(remade, out)
            bar.update()
            yield remade[-1]
