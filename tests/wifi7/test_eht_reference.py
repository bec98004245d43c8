"""802.11be and multi-link against what ns-3 measured."""

import functools
import json
from importlib.resources import files

import numpy as np
import pytest

from wifi_mab_env import load_scenario, simulate

STORED = json.loads(files("wifi_mab_benchmarks._ns3").joinpath("eht_cases.json").read_text())
CASES = [case for case in STORED["cases"] if not case.get("shows_defect")]


@functools.cache
def measured(number):
    """The rows of `links`, in the order of the case's flows."""
    case = CASES[number]
    scenario = load_scenario(
        STORED["common"] | case["scenario"] | {"ns3_quirks": True, "leakage": False}
    )
    links = simulate(scenario, 0, 100 if "flow_delay_ms" in case else 10).links
    rows = {
        row: k for k, row in enumerate(links[["bss", "station", "direction", "category"]].tolist())
    }
    flows = [
        (b, s, flow.direction, flow.category)
        for b, bss in enumerate(scenario.bss, 1)
        for s, station in enumerate(bss.stations, 1)
        for flow in station.traffic
    ]
    return links[[rows[flow] for flow in flows]]


def errors(ours, theirs):
    return np.array(
        [
            own / stored - 1
            for k, case in enumerate(CASES)
            for own, stored in zip(measured(k)[ours], case.get(theirs, ()), strict=False)
            if stored
        ]
    )


def test_goodput_and_delays():
    totals = [measured(k).goodput_mbps.sum() / sum(c["flow_mbps"]) for k, c in enumerate(CASES)]
    assert totals == pytest.approx([1] * 39, abs=0.03)
    means, tails = errors("delay_ms", "flow_delay_ms"), errors("delay_p99_ms", "flow_delay_p99_ms")
    assert np.mean(np.abs(means) <= 0.1) >= 0.9 and np.mean(np.abs(tails) <= 0.25) >= 0.9
