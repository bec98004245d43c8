"""The spatial medium against what ns-3 measured."""

import numpy as np
import pytest

from wifi_mab_benchmarks._ns3 import agreement, runs
from wifi_mab_benchmarks._ns3.cases import load_cases
from wifi_mab_benchmarks._ns3.task_cases import compare_tasks
from wifi_mab_benchmarks._speed.networks import street
from wifi_mab_env import load_scenario, simulate
from wifi_mab_env._episode.layout import paths


@pytest.mark.parametrize("quirks", [True, False])
def test_agreement_on_features_one_at_a_time(quirks):
    compared = agreement.compare(load_cases(["[a-g]-*"]), quirks)
    errors = agreement.absolute_errors(compared)
    assert len(errors) == 138
    assert np.median(errors) <= 0.005
    assert np.sum(errors <= 0.05) >= 127
    assert np.sum(errors > 0.15) <= 1
    assert agreement.split_errors(compared).mean() <= 0.036


@pytest.mark.parametrize("kind", ["leak", "mixed"])
def test_agreement_where_features_meet(kind):
    compared = agreement.compare(load_cases([f"{kind}-*"]), True)
    assert np.median(agreement.absolute_errors(compared)) <= 0.01
    assert np.mean([each.split_error <= 0.1 for each in compared]) >= 0.9


def test_agreement_on_the_built_in_tasks():
    draws = compare_tasks(True)
    assert np.concatenate([draw.split_errors for draw in draws]).mean() <= 0.12
    shares = [draw.share_of_best for draw in draws if len(draw.ns3_mbps) >= 5]
    assert len(shares) == 6 and min(shares) >= 0.95


@pytest.mark.parametrize("name", ["e-be-light-be", "e-be-light-vo"])
def test_a_light_flows_delay(name):
    (compared,) = agreement.compare(load_cases([name]), False)
    ((ours, theirs),) = compared.delays_ms
    assert ours == pytest.approx(theirs, rel=0.2)


def test_the_warm_up_is_left_out():
    flows = [{"kind": "full", "stop_s": 0.5}, {"kind": "poisson", "mbps": 10, "direction": "up"}]
    scenario = load_scenario({"medium": "spatial", "bss": [{"traffic": flows[::-1]}]})
    measured = runs.measure(scenario, 4, [0])
    assert measured.mbps[0] == pytest.approx([10, 0], rel=0.05)
    assert measured.delay_ms[0] < 0.5
    assert np.isnan(measured.delay_ms[1])


def with_limit(limit_dbm, work, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths, "LEFT_OUT_BELOW_DBM", limit_dbm)
        return work(*arguments)


def moves_beyond_noise(scenario, limit_dbm, measure_s=4):
    """Whether the total or any link is five standard errors from its mean with nothing left out."""
    limits = limit_dbm, -1000.0
    first, second = (with_limit(limit, simulate, scenario, 0, 1) for limit in limits)
    if first == second:  # Not a packet has moved.
        return False
    seeds = range(10)
    samples = [with_limit(limit, runs.measure, scenario, measure_s, seeds).mbps for limit in limits]
    cut, whole = (np.column_stack([each, each.sum(1)]) for each in samples)
    error = np.sqrt((cut.var(0, ddof=1) + whole.var(0, ddof=1)) / len(seeds))
    return bool(np.any(np.abs(cut.mean(0) - whole.mean(0)) > 5 * error))


def test_the_power_left_out_moves_no_case():
    limit_dbm = paths.LEFT_OUT_BELOW_DBM
    assert [case.name for case in load_cases() if moves_beyond_noise(case.load(), limit_dbm)] == []


def test_the_power_left_out_does_not_move_a_long_street():
    """The reference cases are too small to have much that is left out."""
    assert not moves_beyond_noise(load_scenario(street(40)), paths.LEFT_OUT_BELOW_DBM, 1)


def test_leaving_out_more_would_be_noticed():
    assert any(moves_beyond_noise(case.load(), -86.0) for case in load_cases(["g-*"]))
