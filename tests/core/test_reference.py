"""The core against the authors' simulator and against Bianchi's model."""

import json

import numpy as np
import pytest
from bianchi import collision_probability, standard_scenario, throughput_mbps
from support import DATA, saturated

from wifi_mab_env import simulate

CASES = json.loads((DATA / "wipysim.json").read_text())["cases"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_wipysim(case):
    runs = [simulate(case["scenario"], seed, duration_s=4) for seed in range(30)]
    goodput = np.mean([run.goodput_mbps for run in runs], axis=0)
    delay = np.mean([run.delay_ms for run in runs], axis=0)
    collided = sum(r.collisions.sum() for r in runs) / sum(r.attempts.sum() for r in runs)
    assert goodput.sum() == pytest.approx(sum(case["goodput_mbps"]), rel=0.02)
    assert collided == pytest.approx(case["collision_probability"], abs=0.015)
    if len(goodput) <= 3:
        assert goodput == pytest.approx(case["goodput_mbps"], rel=0.05, abs=4)
        for k, bss in enumerate(case["scenario"]["bss"]):
            full = bss["traffic"] == {"kind": "full"} and case["goodput_mbps"][k] > 50
            if full or len(goodput) == 1:
                assert delay[k] == pytest.approx(case["delay_ms"][k], rel=0.12)


def test_all_reference_cases_are_here():
    assert len(CASES) == 32


@pytest.mark.parametrize("n", range(2, 21))
def test_collision_probability(n):
    metrics = simulate(saturated(n), seed=n)
    measured = metrics.collisions.sum() / metrics.attempts.sum()
    assert measured == pytest.approx(collision_probability(n), abs=0.02)


@pytest.mark.parametrize("rts_cts", [False, True])
@pytest.mark.parametrize("n", [5, 10, 20, 30, 40, 50])
def test_standard_timing_throughput(n, rts_cts):
    measured = simulate(standard_scenario(n, rts_cts), seed=n).goodput_mbps.sum()
    assert measured == pytest.approx(throughput_mbps(n, rts_cts), rel=0.03)
