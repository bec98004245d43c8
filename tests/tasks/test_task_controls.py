"""Posing a task: what each control does, how actions are numbered, and what is refused."""

import itertools
import json
import pickle

import numpy as np
import pytest
from spatial_networks import DOWN, UP, bss, network, seconds, station
from spatial_replay import US, data_length
from support import FULL, make

from wifi_mab_env import (
    Action,
    ConfigError,
    Task,
    aec_env,
    load_scenario,
    parallel_env,
    simulate,
    to_toml,
)
from wifi_mab_env._episode.setup import Setup
from wifi_mab_env._task.problem import described_problem

pytestmark = pytest.mark.interpreted
PAIRS = {
    "spatial": network(
        bss((0, 0), station((4, 0), DOWN, UP), learning=True),
        bss((0, 17), (5, 17), learning=True),
        n_channels=2,
    ),
    "shared": {"bss": [{"learning": True, "distance_m": 4, "traffic": FULL}] * 2, "n_channels": 2},
}
FIXED = [
    ({"tx_power_dbm": [20, 8]}, {"tx_power_dbm": 8}),
    ({"mcs": [0, 4]}, {"mcs": 4}),
    ({"ampdu_bytes": [2000, 9000]}, {"max_ampdu_bytes": 9000}),
    ({"rts_cts": [True, False]}, {"rts_cts": False}),
    ({"channels": [[1], [2]]}, {"bss.channels": [2]}),
    ({"rts_cts": [True, False], "mcs": [6, 2]}, {"rts_cts": False, "mcs": 2}),
]


def held(scenario, duration_s, interval_ms=7, **arguments):
    """The metrics when every learner keeps the last action."""
    env = parallel_env(scenario, None, duration_s, interval_ms=interval_ms, **arguments)
    env.reset(seed=3)
    while env.agents:
        env.step(dict.fromkeys(env.agents, len(env.actions) - 1))
    return env.metrics()


@pytest.mark.parametrize(
    ("medium", "controls", "settings"),
    [
        *((medium, *case) for medium in PAIRS for case in FIXED),
        ("spatial", {"obss_pd_dbm": [-82, -70]}, {"obss_pd_dbm": -70}),
    ],
)
def test_a_control_does_what_the_fixed_setting_does(medium, controls, settings):
    scenario = load_scenario(PAIRS[medium], settings={"cycle_limit_ms": 1000})
    duration_s = seconds(0.2, 0.012)
    fixed = simulate(PAIRS[medium], 3, duration_s, settings=settings)
    assert held(scenario, duration_s, controls=controls) == fixed
    assert fixed != simulate(scenario, 3, duration_s)


@pytest.mark.parametrize(
    ("medium", "control", "traffic"),
    [("shared", "cw", DOWN), ("spatial", "cw", DOWN), ("spatial", "station_cw", UP)],
)
@pytest.mark.parametrize("cw", [1, 64])
def test_a_chosen_window_sets_the_mean_wait(medium, control, traffic, cw):
    keys = {"timing": "802.11ax", "packet_error_rate": 0, "max_ampdu_bytes": 1400, "mcs": 0}
    scenario = network(bss((0, 0), station((1, 0), traffic), learning=True), medium=medium, **keys)
    duration_s = seconds(5, 0.1)
    metrics = held(scenario, duration_s, 50, controls={control: [8, cw]})
    cycle_us = 43 + 9 * (cw - 1) / 2 + data_length(1, 0, 1) / US + 16 + 44
    cycles = duration_s * 1e6 / cycle_us
    spread = 9 * (cw - 1) / cycle_us * (cycles / 12) ** 0.5
    assert metrics.delivered == pytest.approx(cycles, abs=4 * spread + 1)


def test_a_chosen_window_does_not_double():
    scenario = network(bss((0, 0), station((1, 0), UP), learning=True), packet_error_rate=1)
    controls = {"station_cw": [2], "ampdu_bytes": [1400]}
    frames = held(scenario, 0.01, controls=controls, log_frames=True).frames
    assert set((frames.start_us[1:] - frames.end_us[:-1]).round(3)) == {45 + 43, 45 + 52}


def test_stations_follow_their_ap_at_once_and_keep_a_power_of_their_own():
    stations = station((1, 0), UP), station((0, 1), UP, tx_power_dbm=11)
    scenario = network(bss((0, 0), *stations, learning=True), n_channels=2, max_ampdu_bytes=1400)
    controls = {"channels": [[1], [2]], "tx_power_dbm": [5, 15]}
    env = make(scenario, 0.02, controls=controls, interval_ms=2, log_frames=True)
    env.reset(seed=0)
    for k in range(10):
        env.step(3 * (k % 2))
    frames = env.unwrapped.metrics().frames
    data = frames[frames.kind == "data"]
    odd = data.start_us // 2000 % 2 == 1
    assert (data.channels == np.where(odd, "2", "1")).all()
    assert (data.power_dbm == np.where(data.station == 2, 11, np.where(odd, 15, 5))).all()
    assert len(set(data.start_us[data.outcome == "decoded"] // 2000)) == 10


def test_a_new_primary_ends_a_reception_and_clears_the_nav():
    """The neighbour's first exchange has the air for over 5 ms."""
    late = station((1, 0), DOWN | {"start_s": 0.0005})
    neighbour = bss((0, 3), station((1, 3), mcs=0), channels=[1])
    scenario = network(bss((0, 0), late, learning=True), neighbour, n_channels=2, leakage=False)
    task = {"controls": {"channels": [[1], [2]]}, "interval_ms": 1, "log_frames": True}
    env = make(scenario, 0.01, settings={"cycle_limit_ms": 0.1}, **task)
    env.reset(seed=0)
    for action in (0, 1, 1):
        env.step(action)
    frames = env.unwrapped.metrics().frames
    first = frames[frames.sender == "ap1"][0]
    assert first.channels == "2"
    assert 1000 + 43 <= first.start_us <= 1100 + 43 + 15 * 9


def test_actions_are_the_product_of_the_controls():
    controls = {"rts_cts": [False, True], "channels": [[1, 2], [3]], "mcs": [9, 2, 4]}
    env = make(controls=controls).unwrapped
    options = itertools.product([False, True], [((1, 2), 1), ((1, 2), 2), ((3,), 3)], [9, 2, 4])
    assert list(env.actions) == [(rts, *channels, mcs) for rts, channels, mcs in options]
    assert env.action_space.n == 18
    for number, action in enumerate(pickle.loads(pickle.dumps(env.actions))):
        assert action._fields == ("rts_cts", "channels", "primary", "mcs")
        assert env.action_index(**action._asdict()) == number
    assert env.action_index(mcs=4) == 2


@pytest.mark.parametrize("controls", [["mcs", "channels"], {"channels": [[2], [3, 4]], "cw": [4]}])
def test_a_factored_action_is_the_joint_one_in_c_order(controls):
    joint, factored = (make(controls=controls, action_form=form) for form in ("joint", "factored"))
    shape = factored.action_space.nvec
    assert shape.prod() == joint.action_space.n
    np.testing.assert_equal(joint.reset(seed=0), factored.reset(seed=0))
    for number in np.random.default_rng(0).integers(shape.prod(), size=4):
        np.testing.assert_equal(joint.step(number), factored.step(np.unravel_index(number, shape)))


def test_the_papers_task_spelt_out_is_the_default():
    task = {"controls": ["channels", "cw"], "features": ["occupancy", "busy", "queue"]}
    plain, spelt = make(), make(reward="cycle-time", **task)
    assert plain.unwrapped.actions == spelt.unwrapped.actions
    assert type(spelt.unwrapped.actions[0]) is Action
    np.testing.assert_equal(plain.reset(seed=0), spelt.reset(seed=0))
    for action in (0, 83, 40):
        np.testing.assert_equal(plain.step(action), spelt.step(action))


def test_arguments_override_the_task_of_a_file(tmp_path):
    task = {"controls": {"mcs": [3, 1], "cw": "default"}, "reward": "delay", "interval_ms": 5}
    scenario = load_scenario(PAIRS["spatial"] | {"task": task})
    (path := tmp_path / "task.toml").write_text(to_toml(scenario))
    assert load_scenario(path) == scenario
    env = parallel_env(path, reward="goodput", features=["signal"])
    controls = {"mcs": [3, 1], "cw": [16, 32, 64, 128, 256, 512, 1024]}
    assert env.task == Task(controls, ["signal"], "goodput", 5)
    env = parallel_env(path, settings={"task.controls.mcs": [7]})
    assert env.actions[:2] == ((7, 16), (7, 32))


def test_a_problem_is_stored_and_read_back():
    controls = {"mcs": [3, 1], "channels": [[3, 4], [1]], "rts_cts": "default"}
    problem = Setup("single-player", controls=controls, features=["queue", "busy"]).problem
    assert dict(problem.places()) == {"queue": slice(0, 1), "busy": slice(1, 5)}
    assert Setup("single-player").problem.has_papers_spaces and not problem.has_papers_spaces
    described = json.loads(json.dumps(problem.description()))
    assert described_problem(described) == pickle.loads(pickle.dumps(problem)) == problem
    for damage in ({"controls": [["mcs", []]]}, {"controls": [["a b", [1]]]}, {"features": 3}):
        with pytest.raises(ConfigError, match="task is not valid"):
            described_problem(described | damage)


@pytest.mark.parametrize("action", [3, [0], [2, 0], np.array([0, -1]), [0.5, 0]])
def test_a_bad_factored_action_is_refused(action):
    env = make(controls=["rts_cts", "mcs"], action_form="factored")
    env.reset(seed=0)
    with pytest.raises(ConfigError, match="action"):
        env.step(action)


def test_every_control_has_default_values():
    of_access = "channels", "cw", "station_cw", "rts_cts", "obss_pd_dbm"
    for name in (*of_access, "tx_power_dbm", "mcs", "ampdu_bytes"):
        actions = parallel_env(PAIRS["spatial"], controls=[name]).actions
        assert actions[0]._fields[0] == name
        assert len(set(actions)) == len(actions) > 1


@pytest.mark.parametrize(
    ("task", "message"),
    [
        ({"controls": ["tx_power"]}, "tx_power_dbm"),
        ({"features": ["ocupancy"]}, "occupancy"),
        ({"reward": "throughput"}, "reward.*throughput"),
        ({"reward": ["goodput"]}, "reward"),
        ({"settings": {"task.rewards": "goodput"}}, "rewards"),
        ({"controls": []}, "controls.*empty"),
        ({"controls": {}}, "controls.*empty"),
        ({"features": []}, "features.*empty"),
        ({"controls": {"mcs": []}}, "mcs.*empty"),
        ({"controls": {"mcs": 3}}, "mcs must be a list"),
        ({"controls": {"mcs": [None]}}, "mcs"),
        ({"controls": ["cw", "cw"]}, "twice"),
        ({"features": ["queue", "queue"]}, "twice"),
        ({"controls": {"tx_power_dbm": [5, 5.0]}}, "tx_power_dbm.*twice"),
        ({"controls": {"channels": [[1, 2], [2, 1]]}}, "channels.*twice"),
        ({"controls": {"mcs": [12]}}, "mcs.*11"),
        ({"controls": {"mcs": [1.5]}}, "mcs"),
        ({"controls": {"mcs": [True]}}, "mcs"),
        ({"controls": {"cw": [24.5]}}, "cw.*24.5"),
        ({"controls": {"station_cw": [0]}}, "station_cw"),
        ({"controls": {"tx_power_dbm": [float("nan")]}}, "tx_power_dbm"),
        ({"controls": {"tx_power_dbm": [61]}}, "tx_power_dbm.*60"),
        ({"controls": {"obss_pd_dbm": [-61]}}, "obss_pd_dbm.*-62"),
        ({"controls": {"ampdu_bytes": [1322]}}, "ampdu_bytes.*1,?323"),
        ({"controls": {"rts_cts": ["yes"]}}, "rts_cts"),
        ({"controls": {"channels": [[2, 3]]}}, "channels.*aligned"),
        ({"controls": {"channels": [[0.5]]}}, "channels"),
        ({"settings": {"task": "goodput"}}, "task must be a table"),
        ({"controls": {"channels": [1]}}, "channels"),
        ({"interval_ms": 0}, "interval_ms"),
        ({"interval_ms": float("inf")}, "interval_ms"),
        (
            {
                "controls": {
                    "tx_power_dbm": range(60),
                    "ampdu_bytes": range(2000, 3000),
                    "cw": [1, 2],
                }
            },
            "too large.*120,000",
        ),
    ],
)
def test_a_bad_task_is_refused(task, message):
    with pytest.raises(ConfigError, match=message):
        parallel_env(PAIRS["spatial"], **task)


@pytest.mark.parametrize(
    "task",
    [{"controls": ["obss_pd_dbm"]}, {"controls": ["station_cw"]}, {"features": ["interference"]}],
)
def test_the_shared_medium_refuses_what_needs_places(task):
    with pytest.raises(ConfigError, match='medium = "spatial"'):
        make(**task)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mcs": 5}, "mcs"),
        ({"cw": 16}, "cw"),
        ({"rts_cts": False}, "rts_cts"),
        ({"channels": [2]}, "channels"),
        ({"channels": [1], "primary": 2}, "primary"),
    ],
)
def test_action_index_refuses_what_is_no_action(given, message):
    env = make(controls={"channels": [[1]], "mcs": [1, 2], "rts_cts": [True]}).unwrapped
    with pytest.raises(ConfigError, match=message):
        env.action_index(**given)


def test_an_ap_with_no_downlink_learns_only_in_steps_of_time():
    scenario = network(bss((0, 0), station((1, 0), UP), learning=True))
    with pytest.raises(ConfigError, match="interval_ms"):
        make(scenario)
    env = make(scenario, 0.01, interval_ms=4, reward="goodput")
    env.reset(seed=0)
    steps = [env.step(0) for _ in range(3)]
    ends = [(info["time_s"], truncated) for *_, truncated, info in steps]
    assert ends == [(0.004, False), (0.008, False), (0.01, True)]
    assert steps[0][1] > 0.3


@pytest.mark.interpreted
def test_a_choice_takes_hold_although_a_packet_came_during_the_cf_end():
    """Every TXOP of the AP has one packet, and ends with a CF-End in which the next often comes."""
    calls = {"kind": "poisson", "mbps": 30, "category": "VO"}
    scenario = {"medium": "spatial", "bss": [{"learning": True, "traffic": calls}]}
    task = {"controls": {"tx_power_dbm": [10, 20]}, "reward": "goodput", "interval_ms": 0.02}

    def frames(looks):
        env = aec_env(scenario, duration_s=0.008, log_frames=True, **task)
        env.reset(seed=0)
        for k, _ in enumerate(env.agent_iter()):
            env.step(None if env.last(observe=looks)[3] else k % 2)
        return env.metrics().frames

    assert frames(True).tobytes() == frames(False).tobytes()
