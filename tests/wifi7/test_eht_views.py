"""Wi-Fi 7 and 8 in the metrics and the floor plan, against the log of frames."""

import json
import zlib

import gymnasium as gym
import numpy as np
import pytest
from eht_networks import BANDS, EVERYTHING, eht
from spatial_networks import DOWN, bss, station
from support import ID

from wifi_mab_env import load_scenario, parallel_env, parallel_vector_env, simulate
from wifi_mab_env._drawing.plan import packed_plan, unpacked_plan
from wifi_mab_env._drawing.plan_text import as_text
from wifi_mab_env._drawing.survey import floor_plan
from wifi_mab_env._episode.layout import pauses

TASK = {"controls": {"cw": [16, 32]}, "reward": "goodput"}
LEARNING = {"bss.1.learning": True}


def played(scenario, interval_ms, **arguments):
    env = parallel_env(scenario, settings=LEARNING, interval_ms=interval_ms, **TASK, **arguments)
    env.reset(seed=0)
    env.step({"ap_1": 0})
    return env


@pytest.fixture(scope="module")
def everything():
    return played(EVERYTHING, 30, log_frames=True, render_mode="rgb_array")


def test_the_bands_count_what_the_log_has(everything):
    metrics = everything.metrics()
    bands, frames = metrics.bands, metrics.frames
    assert bands[["bss", "band"]].tolist() == [(1, 1), (1, 2), (2, 1), (3, 1), (4, 1)]
    assert np.bincount(bands.bss - 1, bands.goodput_mbps) == pytest.approx(metrics.goodput_mbps)
    assert metrics.link_goodput_by_band_mbps.sum(axis=1) == pytest.approx(
        metrics.links.goodput_mbps
    )
    assert (metrics.link_goodput_by_band_mbps[metrics.links.station == 3, 0] == 0).all()
    data = frames[(frames.kind == "data") & (frames.bss == 1) & (frames.band == 1)]
    holes = np.isin(data.channels, ["1-3", "1,3-4", "1-2,4"]).sum()
    assert holes > 0 and 0 <= bands.punctured_frames[0] - holes <= 1  # One may be on the air.
    assert bands.npca_switches[0] > 0 and not bands.npca_switches[1:].any()
    triggers = (frames.kind == "trigger").sum()
    assert triggers > 0 and 0 <= bands.txops_hosted.sum() - triggers <= 1
    assert 0 < bands.txops_joined.sum() <= bands.txops_hosted.sum()


def test_a_flow_that_is_mapped_to_a_band_counts_there():
    radios = [{"band": 2, "channels": [1]}, {"band": 1, "channels": [1]}]
    stations = (station((2, 0), DOWN | {"bands": [band]}) for band in (1, 2))
    metrics = simulate(eht(bss((0, 0), *stations, radio=radios), band=BANDS), duration_s=0.005)
    assert metrics.links.goodput_mbps.all()
    assert metrics.link_goodput_by_band_mbps == pytest.approx(np.diag(metrics.links.goodput_mbps))


def test_a_loaded_multi_link_scenario_takes_settings():
    changed = load_scenario(load_scenario(EVERYTHING), settings={"bss.1.tx_power_dbm": 7})
    assert (changed.bss[0].tx_power_dbm, len(changed.bss[0].radio)) == (7, 2)


def test_the_shared_medium_has_one_band():
    metrics = simulate("single-player", duration_s=0.01)
    assert metrics.bands.goodput_mbps == pytest.approx(metrics.goodput_mbps)
    assert set(metrics.bands.band) == {1}


def test_the_plan_shows_it_all(everything):
    plan = floor_plan(everything._simulation)
    assert unpacked_plan(packed_plan(plan))[3:] == plan[3:]
    assert [(own.channels, own.npca_primary) for own in plan.cells[0].bands] == [
        ("1–4 (1)", 3),
        ("1–2 (1)", None),
    ]
    assert [cell.group for cell in plan.cells] == [1, 1, None, None]
    assert [link.multi_link for link in plan.links[:3]] == ["STR", "EMLSR", ""]
    for link in plan.links:
        assert sum(mbps for _, mbps in link.bands) == pytest.approx(link.goodput_mbps, abs=0.01)
    assert "band 2: 1-2 (1)" in as_text(plan) and "NPCA primary" in as_text(plan)
    assert everything.render().ndim == 3


@pytest.mark.parametrize(
    ("other", "leakage", "expected"),
    [
        ({"band": 2, "channels": [1]}, True, []),
        ({"channels": [1]}, True, [(True, False)]),
        ({"channels": [2]}, True, [(True, True)]),
        ({"channels": [2]}, False, []),
    ],
)
def test_sensing_keeps_to_a_band_and_tells_leakage_apart(other, leakage, expected):
    bsss = bss((0, 0), (1, 0), channels=[1]), bss((2, 0), (3, 0), **other)
    env = played(eht(*bsss, band=BANDS, leakage=leakage), 0.1)
    assert [pair[2:] for pair in floor_plan(env._simulation).sensing] == expected


def test_the_plan_has_the_power_and_the_level_that_a_learner_has_chosen():
    env = parallel_env("spatial-reuse", settings={"learners": 2}, interval_ms=0.1)
    env.reset(seed=0)
    chosen = env.action_index(tx_power_dbm=10, obss_pd_dbm=-72), env.action_index(tx_power_dbm=20)
    for _ in range(150):  # Until the cycles under way have ended.
        env.step(dict(zip(env.agents, chosen, strict=True)))
    assert [cell[4:6] for cell in floor_plan(env._simulation).cells] == [(10, -72), (20, None)]


def test_a_plan_that_an_older_version_stored_opens():
    link = [0, 1, 5.0, -40.0, 0.0, False, 0, None, None]
    radios, building = [[1, 0, 0, 0, 0], [1, 1, 2, 0, 0]], [[0, 0, 2, 0], [0], [], []]
    stored = [1.0, -82.0, building, [[1, 2, 2, True]], radios, [link], [], "senders"]
    text = as_text(unpacked_plan(zlib.compress(json.dumps(stored).encode())))
    assert text.splitlines()[2].split()[:6] == ["ap1", "to", "sta1.1", "1-2", "(2)", "5.00"]


def test_every_form_plays_the_same_through_pauses(monkeypatch):
    arguments = {"scenario": EVERYTHING, "settings": LEARNING, "interval_ms": 2, **TASK}
    expected = played(EVERYTHING, 2).metrics().bands.tolist()
    monkeypatch.setattr(pauses, "LONGEST_CALL_S", 0)
    envs = parallel_vector_env(num_envs=1, **arguments)
    envs.reset(seed=0), envs.step([[0]])
    env = gym.make(ID, **arguments).unwrapped
    env.reset(seed=0), env.step(0)
    assert envs.metrics()[0].bands.tolist() == env.metrics().bands.tolist() == expected
