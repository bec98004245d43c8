"""The ns-3 back end with a mock driver: what it is told, what is refused, and how it fails."""

import copy
import dataclasses
import json
import os
import pickle
import re
import shutil
import signal
from pathlib import Path

import gymnasium as gym
import ns3_mock
import numpy as np
import pytest
from support import FULL, ID, ROOT, make

from wifi_mab_benchmarks._cli import main
from wifi_mab_benchmarks._ns3.cases import document, load_cases
from wifi_mab_env import (
    ConfigError,
    Ns3Error,
    aec_env,
    load_scenario,
    parallel_env,
    simulate,
    to_toml,
)
from wifi_mab_env._inner import ns3
from wifi_mab_env._ns3 import obstacles, process
from wifi_mab_env._scenario.rules import SHARED_KEYS
from wifi_mab_env._task.controls import CONTROLS
from wifi_mab_env._task.features import FEATURES
from wifi_mab_env._task.rewards import REWARDS

TASK = {"controls": ["mcs"], "features": ["goodput"], "reward": "goodput", "interval_ms": 10}


def network(station=None, bss=None, **rules):
    stations = [{"traffic": [FULL], **(station or {})}]
    bsss = [{"learning": True, "channels": [1], "station": stations, **(bss or {})}]
    return {"medium": "spatial", "duration_s": 0.03, "task": TASK, "bss": bsss, **rules}


@pytest.fixture(autouse=True)
def nothing_installed(here, monkeypatch):
    monkeypatch.setenv("WIFI_MAB_NS3", str(here / "ns3"))
    monkeypatch.setattr(shutil, "which", lambda name: None)


@pytest.fixture
def mock(nothing_installed):
    ns3_mock.put_in_place(ns3.path())


def orders(word):
    lines = map(str.split, Path("orders.txt").read_text().splitlines())
    return [rest for first, *rest in lines if first == word]


def values(words):
    return {key: float(value) for key, value in (w.split("=") for w in words if "=" in w)}


def started(scenario=None, **arguments):
    env = make(scenario or network(), 0.03, backend="ns3", **arguments)
    env.reset(seed=0)
    return env, env.unwrapped._simulation.run.driver.pid


def is_alive(pid):
    return Path(f"/proc/{pid}").exists()


TWO_LINKS = {
    "timing": "802.11be",
    "band": [{"ghz": 5}, {"ghz": 6}],
    "bss": {"radio": [{"band": 1, "channels": [1]}, {"band": 2}]},
}
EMLSR = {"multi_link": "emlsr"}
REFUSED = {
    "timing": {"timing": "paper"},
    "medium": {"medium": "shared"},
    "obss_pd_rts": {"obss_pd_rts": True},
    "retry_limit": {"retry_limit": 6},
    "antennas": {"antennas": 9},
    "packet_bytes": {"packet_bytes": 2297},
    "mpdu_overhead_bytes": {"packet_bytes": 20, "mpdu_overhead_bytes": 0},
    "txop_limit_us.VI": {"txop_limit_us": {"VI": 3000}},
    "bss 1: channels": {"n_channels": 16, "bss": {"channels": [9]}},
    "the control channels": {"n_channels": 16, "task": TASK | {"controls": {"channels": [[9]]}}},
    "txop_be_us": {"task": TASK | {"controls": {"txop_be_us": [0, 1000]}}},
    "at most 1 at 2.4 GHz": {"band": [{"ghz": 2.4}] * 2},
    "at most 2 at 2.4 GHz": {"band": [{"ghz": 2.4}], "bss": {"channels": [1, 2, 3, 4]}},
    "sifs_us must be more": {"band": [{"ghz": 2.4}], "sifs_us": 6},
    "puncturing": {"bss": {"channels": [1, 2, 3, 4], "puncturing": True}},
    "npca": {"bss": {"channels": [1, 2, 3, 4], "npca": True}},
    "coordination_group": {"bss": {"coordination_group": 1}},
    "obss_pd_dbm must be left out": TWO_LINKS | {"obss_pd_dbm": -70, "rts_cts": False},
    "emlsr_padding_us": TWO_LINKS | {"station": EMLSR | {"emlsr_padding_us": 16}},
    "slot_us": TWO_LINKS | {"station": EMLSR, "slot_us": 20},
    "channels must be left out": TWO_LINKS
    | {"station": EMLSR, "task": TASK | {"controls": ["channels"]}},
    "bonding": TWO_LINKS | {"station": EMLSR | {"traffic": [FULL | {"direction": "up"}]}},
    "the control transmit": {"task": {"controls": ["transmit"], "reward": "success"}},
    "interval_ms": {"task": {"controls": ["cw"]}},
}


@pytest.mark.parametrize("named", REFUSED)
def test_what_cannot_be_expressed_is_named_before_anything_is_installed(here, named):
    with pytest.raises(ConfigError, match=f"(?s)cannot express.*{named}"):
        make(network(**REFUSED[named]), backend="ns3")
    assert not list(here.iterdir())


def test_other_refusals():
    with pytest.raises(ConfigError, match="log_frames"):
        simulate(network(), log_frames=True, backend="ns3")
    with pytest.raises(ConfigError, match="backend must be one of"):
        parallel_env(network(), backend="ns-3")
    many = {"medium": "spatial", "obss_pd_dbm": -70, "bss": [{"traffic": FULL}] * 64}
    assert "colour" in ns3.obstacles(load_scenario(many))[0]
    assert not ns3.obstacles(load_scenario(many | {"bss": many["bss"][1:]}))


def test_what_is_new_is_refused_until_it_is_listed(monkeypatch):
    kind = type(load_scenario(network()))
    keys = [key for key in obstacles.KEYS[kind] if key != "capture_db"]
    monkeypatch.setitem(obstacles.KEYS, kind, keys)
    for name in "CONTROLS", "FEATURES", "REWARDS":
        monkeypatch.setattr(obstacles, name, ())
    with pytest.raises(ConfigError, match=r"(?s)capture_db.*mcs.*feature goodput.*reward goodput"):
        make(network(capture_db=9), backend="ns3")


def test_the_manual_names_all_that_is_refused():
    manual = (ROOT / "docs/ns3.md").read_text()
    keys = (
        field.name
        for kind, known in obstacles.KEYS.items()
        for field in dataclasses.fields(kind)
        if field.init and field.name not in (*known, *SHARED_KEYS)
    )
    played = {*obstacles.CONTROLS, *obstacles.FEATURES, *obstacles.REWARDS}
    refused = {*keys, *({*CONTROLS, *FEATURES, *REWARDS} - played)}
    refused = {re.sub(r"_\d+(?=_dbm|$)", "_1", name) for name in refused}
    assert {name for name in refused if f"`{name}" not in manual} == set()


def test_every_stored_case_and_spatial_task_can_be_expressed():
    assert [case.name for case in load_cases() if ns3.obstacles(case.load())] == []
    for task in [
        "spatial-reuse",
        "apartments",
        "office",
        "hidden-node",
        "rate-adaptation",
        "contention",
    ]:
        parallel_env(task, backend="ns3")


def test_the_driver_gets_our_losses_fades_and_arrivals(mock):
    flow = {"kind": "poisson", "mbps": 20}
    walker = {"waypoints": [[0, 10, 0], [0.1, 20, 0]], "traffic": [flow]}
    wall = {"from_m": [5, -1], "to_m": [5, 1], "loss_db": 7}
    scenario = network(walker, wall=[wall], nakagami_m=1, coherence_ms=20)
    simulate(scenario, 3, 0.1, backend="ns3")
    ours = simulate(scenario, 3, 0.1, log_frames=True)
    assert len(orders("arrival")) == ours.generated[0] > 100
    assert float(orders("losses")[0][1]) == pytest.approx(46.43 + 40 + 7, abs=0.01)
    times, _, _, loss_db, mean_db = np.array([r for r in orders("loss") if r[1] == "0"], float).T
    assert times.tolist() == [k * 1e7 for k in range(10)]
    assert mean_db == pytest.approx(53.43 + 40 * np.log10(10 + np.arange(10)), abs=0.01)
    frames = ours.frames[(ours.frames.sender == "ap1") & (ours.frames.channels == "1")]
    frames = frames[frames.outcome != "too-weak"]
    expected_db = 20 - loss_db[(frames.start_us // 1e4).astype(int)] + 93.97
    assert len(frames) > 10
    assert frames.lowest_sinr_db == pytest.approx(expected_db, abs=0.01)


def test_a_multi_link_queue_gets_its_packets_once_and_each_band_its_loss(mock):
    scenario = network(
        {"traffic": [{"kind": "poisson", "mbps": 20}, FULL | {"category": "VO"}]}, **TWO_LINKS
    )
    simulate(scenario, 3, 0.1, backend="ns3")
    assert len(orders("overflow")) == 1
    assert len(orders("arrival")) == simulate(scenario, 3, 0.1).links.generated.min() > 100
    losses_db = np.array(orders("losses"), float)
    assert losses_db[[0, 2, 0], [1, 3, 3]] == pytest.approx([46.43, 48.01, 1000], abs=0.01)


def test_settings_are_sent_when_they_change(mock):
    controls = {"channels": [[1], [3, 4]], "tx_power_dbm": [20, 7], "cca_dbm": [-82, -60]}
    controls |= {"cw": [16, 100], "ampdu_bytes": [65535, 1400], "aifsn_be": [3, 9]}
    env, _ = started(controls=controls)
    last = env.action_space.n - 1
    for action in 0, last, last:
        env.step(action)
    assert [values(each) for each in orders("set-channels")] == [
        {"first": 0, "count": 1, "primary": 0},
        {"first": 2, "count": 2, "primary": 3},
    ]
    radio, link = values(orders("set-device")[-1]), values(orders("set-route")[-1])
    levels = ["power_dbm", "lock_dbm", "sense_dbm", "energy_dbm", "secondary_40_dbm", "obss_pd_dbm"]
    assert [radio[key] for key in levels] == pytest.approx([7, -60, -60, -60, -57, -101], abs=0.02)
    assert [link[key] for key in ("cw_min", "cw_max", "ampdu_bytes", "aifsn")] == [100, 100, 0, 9]


def test_features_rewards_and_metrics_come_from_what_it_reports(mock):
    scenario = network({"traffic": [FULL, FULL | {"direction": "up"}]})
    env, pid = started(scenario, features=["goodput", "delay", "queue", "failure_rate"])
    for k in range(3):
        assert is_alive(pid)
        observation, reward, _, truncated, info = env.step(0)
        assert observation == pytest.approx([24 / 286.76, 2 / 12, 7 / 500, 0], rel=1e-3)
        assert (reward, info["delivered"], truncated) == (pytest.approx(observation[0]), 30, k == 2)
    assert not is_alive(pid)
    links = env.unwrapped.metrics().links
    assert links[["goodput_mbps", "delay_ms", "attempts", "generated", "mean_mcs"]].tolist() == [
        pytest.approx((8, 2, 30, 37, 5)),
        pytest.approx((16, 2, 30, 67, 5)),
    ]


def test_every_form_takes_the_backend(mock):
    env = parallel_env(network(), backend="ns3")
    env.reset(seed=0)
    rewards = [env.step({"ap_1": 0})[1]["ap_1"]]
    env = aec_env(network(), backend="ns3")
    env.reset(seed=0)
    env.step(0)
    rewards.append(env.last()[1])
    envs = gym.make_vec(ID, 2, scenario=network(), backend="ns3")
    envs.reset(seed=0)
    for _ in range(5):  # Through the end of an episode.
        stepped = envs.step(np.zeros(2, int))
    assert [*rewards, *stepped[1]] == pytest.approx([8 / 286.76] * 4, rel=1e-3)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("abort", r"(?s)aborted at 0.01 s.*the last words"),
        ("exit", r"(?s)status 3.*the last words"),
        ("hang", r"(?s)hung at 0.01 s.*the last words"),
        ("nonsense", "makes no sense"),
    ],
)
def test_a_failure_has_its_last_words_and_ends_only_the_episode(mock, monkeypatch, how, message):
    monkeypatch.setenv("MOCK_NS3", how)
    env, pid = started()
    env.step(0)
    if how == "hang":
        monkeypatch.setattr(process, "PATIENCE_S", 3)
    with pytest.raises(Ns3Error, match=message):
        env.step(0)
    assert not is_alive(pid)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    monkeypatch.setattr(process, "PATIENCE_S", 60)
    env.reset(seed=0)
    assert env.step(0)[1] > 0


def test_a_slow_driver_has_not_hung(mock, monkeypatch):
    monkeypatch.setenv("MOCK_NS3", "slow")
    env, _ = started()
    env.step(0)
    monkeypatch.setattr(process, "PATIENCE_S", 1.5)
    assert env.step(0)[1] > 0


def test_a_killed_driver_is_reported(mock):
    env, pid = started()
    os.kill(pid, signal.SIGKILL)
    with pytest.raises(Ns3Error, match="signal 9"):
        env.step(0)


def test_the_driver_ends_with_its_episode(mock):
    env, first = started()
    env.reset(seed=1)
    second = env.unwrapped._simulation.run.driver.pid
    assert (is_alive(first), is_alive(second)) == (False, True)
    env.close()
    assert not is_alive(second)
    with pytest.raises(Ns3Error, match="reset"):
        env.step(0)
    env, third = started()
    del env
    assert not is_alive(third)


def test_only_an_environment_without_an_episode_can_be_copied(mock):
    twin = pickle.loads(pickle.dumps(make(network(), backend="ns3")))
    twin.reset(seed=0)
    for copier in copy.deepcopy, pickle.dumps:
        with pytest.raises(ConfigError, match="cannot be copied"):
            copier(twin)
    assert twin.step(0)[1] > 0


def test_compare_shows_each_link(here, capsys, mock):
    light = {"kind": "poisson", "mbps": 5}
    scenario = network({"traffic": [light | {"direction": "up"}, light, light]}, packet_bytes=1000)
    (here / "mine.toml").write_text(to_toml(load_scenario(scenario)))
    assert main(["ns3", "compare", "mine.toml", "--duration", "2", "--trials", "2"]) == 0
    printed = capsys.readouterr().out
    up, down = (line.split() for line in printed.splitlines() if line.startswith("1 "))
    assert (up[2], up[7], up[-1]) == ("up", "16.00", "2.00")
    assert (down[2], down[7], down[-1]) == ("down", "8.00", "2.00")
    assert [float(up[4]), float(down[4])] == pytest.approx([5, 10], rel=0.05)
    assert "legacy" in printed


def test_remake_writes_cases_as_they_are_stored(here, mock):
    assert main(["ns3", "remake", "e-be-light-vo", "--out", "o"]) == 0
    (stored,) = (case for case in document()["cases"] if case["name"] == "e-be-light-vo")
    figures = {"flow_mbps": [10.24, 20.48], "flow_sd_mbps": [0, 0], "total_sd_mbps": 0}
    remade = stored | figures | {"flow_delay_ms": [None, 2.0]}
    assert json.loads((here / "o/cases.json").read_text()) == document() | {"cases": [remade]}
    assert {values(each)["stock"] for each in orders("rules")} == {1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare single-player --out o", "medium must be"),
        ("compare apartments --trials 0", "trials must be"),
        ("remake b-hiden-pair --out o", "Did you mean 'b-hidden-pair'"),
        ("install", "needs"),
    ],
)
def test_a_refused_command_leaves_nothing(here, capsys, arguments, message):
    assert main(["ns3", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(here.iterdir())


def test_check_needs_no_ns3(here, capsys):
    assert main(["ns3", "check", "a-2bss", "k-mcs0-*", "--out", "o"]) == 0
    assert "Against ns-3" in capsys.readouterr().out
    assert (here / "o/ns3.png").read_bytes().startswith(b"\x89PNG")
