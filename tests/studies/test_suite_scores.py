"""The benchmark's statistics, on made-up results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wifi_mab_benchmarks._suite import statistics
from wifi_mab_benchmarks._suite.scores import Played, scores_of
from wifi_mab_benchmarks._suite.tasks import SUITES, heading

pytestmark = pytest.mark.interpreted


def bss(learners, legacy=()):
    rows = [(True, mbps) for mbps in learners] + [(False, mbps) for mbps in legacy]
    return np.array(rows, [("learning", bool), ("goodput_mbps", float)])


def alone(*mbps):
    return {seed: bss([each]) for seed, each in enumerate(mbps)}


@given(st.lists(st.floats(0, 200), min_size=8, max_size=8))
def test_the_interquartile_mean_is_that_of_the_middle_half(values):
    found = statistics._iqm(np.reshape(values, (2, 4)))
    assert found == pytest.approx(sum(sorted(values)[2:6]) / 4)


def test_tasks_are_not_resampled():
    scores = np.repeat([[10.0], [40], [60], [500]], 5, axis=1)
    assert statistics.interquartile_mean(scores) == (50, 50, 50)


def test_the_interval_is_as_wide_as_the_spread_between_repeated_benchmarks():
    rng = np.random.default_rng(1)
    repeats = rng.normal([[70], [80], [85], [95]], 6, (2000, 4, 40))
    low, high = np.percentile(np.sort(repeats.reshape(2000, -1))[:, 40:120].mean(1), [2.5, 97.5])
    found = [statistics.interquartile_mean(each) for each in repeats[:6]]
    assert np.mean([each.high - each.low for each in found]) == pytest.approx(high - low, rel=0.12)
    assert all(each.low < each.value < each.high for each in found)


def test_differences_are_paired_by_seed():
    scores = np.random.default_rng(2).normal(80, 20, (3, 10))
    assert statistics.paired_difference(scores + 1, scores) == pytest.approx((1, 1, 1))
    unrelated = statistics.paired_difference(scores[:, ::-1] + 1, scores)
    assert unrelated.low < 0 < unrelated.value < unrelated.high


def test_one_seed_gives_no_interval():
    value, low, high = statistics.interquartile_mean(np.array([[1.0], [3.0]]))
    assert value == 2
    assert np.isnan([low, high]).all()


def test_a_tasks_figures():
    mine = {0: bss([4, 16], [30, 10]), 1: bss([0, 90], [15, 5])}
    yardstick = {0: bss([2, 50], [1, 1]), 1: bss([5, 5], [1, 1])}
    silent = {0: bss([0, 0], [40, 10]), 1: bss([0, 0], [20, 10])}
    scores = scores_of({"t": Played({"mine": mine}, yardstick, silent)}, 2, "")
    assert list(scores.trials["share_percent"]) == pytest.approx([80, 0])
    row = scores.tasks.iloc[0]
    figures = "share_percent", "score_mbps", "yardstick_mbps", "worst_bss_mbps", "cost_percent"
    assert [row[key] for key in figures] == pytest.approx([40, 4, 7.5, 2, 25])
    assert row["share_margin"] == pytest.approx(12.706 * 40, rel=1e-4)


def test_a_task_that_an_agent_lacks_is_never_averaged_away():
    best = alone(100, 100)
    played = {
        "easy": Played({"rule": alone(99, 99), "shaky": best, "all": alone(90, 90)}, best, {}),
        "hard": Played({"rule": None, "shaky": alone(100), "all": alone(50, 50)}, best, {}),
    }
    scores = scores_of(played, 2, "Made up")
    assert list(scores.suite["agent"]) == ["all", "rule", "shaky"]
    assert list(scores.suite["tasks"]) == [2, 1, 1]
    assert scores.suite["iqm_percent"][0] == pytest.approx(70)
    assert scores.suite.iloc[1:, 2:].isna().all(axis=None)
    assert list(scores.tasks["missing"][3:]) == ["cannot play", "1 of 2 failed", ""]
    assert scores.tasks["share_percent"][3:5].isna().all()
    assert list(scores.differences.iloc[0]) == pytest.approx(["all", "rule", 1, -9, -9, -9])
    assert "cannot play" in str(scores)


def test_a_seed_without_its_yardstick_leaves_the_task_without_a_score():
    scores = scores_of({"t": Played({"a": alone(1, 2)}, alone(2), {})}, 2, "")
    assert list(scores.tasks["missing"]) == ["the yardstick failed on 1 of 2"]
    assert np.isnan(scores.suite["iqm_percent"][0])


def test_a_yardstick_of_zero_is_not_the_agents_failure():
    played = Played({"a": alone(1, 2, 3), "b": alone(1, 2)}, alone(2, 0, 2), {})
    zero = "the yardstick is zero on 1 of 3"
    assert list(scores_of({"t": played}, 3, "").tasks["missing"]) == [
        zero,
        f"1 of 3 failed, {zero}",
    ]


def test_scores_lead_with_the_mean_and_name_the_worst_task():
    best, even = alone(100, 100), alone(88, 92)
    shares = {"a": alone(99, 99), "b": alone(99, 99), "c": alone(99, 99), "bad": alone(3, 11)}
    played = {k: Played({"uneven": own, "even": even}, best, {}) for k, own in shares.items()}
    scores = scores_of(played, 2, "Made up")
    assert list(scores.suite["agent"]) == ["even", "uneven"]
    uneven = scores.suite.iloc[1]
    assert uneven["iqm_percent"] == pytest.approx(99)
    assert list(uneven[["mean_percent", "mean_low", "mean_high"]]) == pytest.approx(
        [76, 76 - 12.706, 76 + 12.706], abs=1e-3
    )
    assert list(uneven[["worst_task", "worst_percent"]]) == ["bad", pytest.approx(7)]
    assert list(scores.mean_differences.iloc[0, 3:]) == pytest.approx([14, 1.294, 26.706], abs=1e-3)
    row = next(line for line in str(scores).splitlines() if line.startswith("uneven"))
    assert row.split()[4:10] == ["76.0", "(63.3", "to", "88.7)", "bad", "7.0"]


def test_the_heading_says_what_is_not_the_benchmark():
    assert "not" not in heading(SUITES[1], range(20))
    assert "not the whole suite" in heading(SUITES[1][1:], range(20))
    assert "not the standard seeds" in heading(SUITES[1], range(1, 21))
