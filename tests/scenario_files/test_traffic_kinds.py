"""Constant-rate flows, flows that pause, video with a deadline, and fairness among stations."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from spatial_networks import DOWN, UP, bss, network, seconds, station

from wifi_mab_env import ConfigError, Flow, load_scenario, parallel_env, simulate
from wifi_mab_env._episode.simulation import Simulation

pytestmark = pytest.mark.interpreted
media = pytest.mark.parametrize("medium", ["shared", "spatial"])
PACKET_MB = 1280 * 8e-6
PAUSES = {"on_s": 0.002, "off_s": 0.006}


def lone(medium, *flows, **keys):
    own = {"channels": [1], "traffic": list(flows)}
    return {"medium": medium, "packet_error_rate": 0, "bss": [own]} | keys


def arrivals_s(flow, duration_s, seed=0):
    """They all stay in the queue of a station that is out of range."""
    scenario = network(bss((0, 0), station((999, 0), flow)), queue_packets=100_000)
    with pytest.warns(UserWarning, match="out of range"):
        simulation = Simulation(load_scenario(scenario, duration_s=duration_s), seed)
    simulation.play_fixed((), 0, round(duration_s * 1e9))
    return simulation.net.arrivals[0, : simulation.metrics().generated[0]] / 1e9


def test_constant_packets_are_evenly_spaced_and_flows_are_not_in_step():
    flow = {"kind": "constant", "mbps": 7, "start_s": 0.1, "stop_s": 0.3}
    times_s, gap_s = arrivals_s(flow, 0.4), PACKET_MB / 7
    assert np.diff(times_s) == pytest.approx(gap_s, abs=2e-9)
    assert 0.1 <= times_s[0] < 0.1 + gap_s and 0.3 - gap_s <= times_s[-1] < 0.3
    assert arrivals_s(flow, 0.4, seed=1)[0] != times_s[0]


def test_on_and_off_periods_are_exponential():
    gap_s = PACKET_MB / 500
    times_s = arrivals_s({"kind": "constant", "mbps": 500} | PAUSES, seconds(6, 0.4))
    lasts = np.flatnonzero(np.diff(times_s) > gap_s + 2e-9)
    for periods_s, mean_s in ((np.diff(lasts) * gap_s, 0.002), (np.diff(times_s)[lasts], 0.006)):
        assert stats.kstest(periods_s, stats.expon(0, mean_s).cdf).pvalue > 1e-3


def test_a_flow_starts_on_as_often_as_it_is_on():
    flow = {"kind": "full", "on_s": 10, "off_s": 30}
    count = seconds(1000, 100)
    metrics = simulate({"bss": [{"traffic": flow}] * count, "queue_packets": 1}, 0, 1e-6)
    assert stats.binomtest(int(metrics.generated.sum()), count, 0.25).pvalue > 1e-3


@pytest.mark.parametrize("kind", ["constant", "poisson", "bursty", "vr", "trace"])
def test_a_pause_only_puts_packets_off(kind, tmp_path):
    (tmp_path / "t.csv").write_text("Time,Length\n0,100\n0.001,100\n0.004,100\n")
    trace = {"file": tmp_path / "t.csv", "loop": True}
    flow = {"kind": kind} | (trace if kind == "trace" else {"mbps": 5})
    if kind == "bursty":
        flow["burst"] = 2
    duration_s = seconds(40, 0.6)
    steady, paused = (arrivals_s(flow | more, duration_s) for more in ({}, PAUSES))
    assert len(paused) / len(steady) == pytest.approx(0.25, rel=seconds(0.1, 0.4))
    if kind != "bursty":  # A pause may part bursts that would have run into each other.
        assert np.diff(paused - steady[: len(paused)]).min() > -1e-8


@media
def test_a_full_buffer_is_full_only_while_on(medium):
    pauses = dict.fromkeys(("on_s", "off_s"), seconds(0.03, 0.005))
    steady, paused = (
        simulate(lone(medium, DOWN | more, queue_packets=10), 0, duration_s).goodput_mbps[0]
        for more, duration_s in (({}, 0.01), (pauses, seconds(40, 0.1)))
    )
    assert paused / steady == pytest.approx(0.5, abs=seconds(0.05, 0.3))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "constant"}, "needs mbps"),
        ({"on_s": 1}, "both on_s and off_s"),
        ({"on_s": 0, "off_s": 1}, "on_s must be"),
        ({"kind": "poisson", "mbps": 1, "deadline_ms": 5}, "not deadline_ms"),
    ],
)
def test_keys_that_do_not_fit_a_flow_are_refused(keys, message):
    with pytest.raises(ConfigError, match=message):
        Flow(**keys)


def video(packets, deadline_ms, fps=100, **keys):
    mbps = (packets + 1e-9) * PACKET_MB * fps
    return {"kind": "vr", "mbps": mbps, "fps": fps, "deadline_ms": deadline_ms, **keys}


@media
def test_a_frame_of_one_packet_has_that_packets_delay(medium):
    scenario = lone(medium, video(1, 0.3, fps=1000), packet_error_rate=0.3)
    metrics = simulate(scenario, 0, seconds(2, 0.1))
    assert (metrics.video_delays.counts == metrics.link_delays.counts).all()
    assert metrics.video.delay_ms == pytest.approx(metrics.delay_ms)
    edges_ms, (counts,) = metrics.link_delays
    (on_time,) = metrics.video.on_time
    assert 0 < counts[edges_ms[1:] <= 0.3].sum() <= on_time <= counts[edges_ms[:-1] <= 0.3].sum()
    assert on_time < metrics.delivered[0]


def test_frame_delays_against_the_log_of_frames():
    flow = video(60, 3.6)
    born_us = arrivals_s(flow, 0.205)[::60] * 1e6
    metrics = simulate(lone("spatial", flow), 0, 0.205, log_frames=True)
    data = metrics.frames[metrics.frames.kind == "data"]
    count = data.decoded_mpdus.sum() // 60
    lasts = np.searchsorted(np.cumsum(data.decoded_mpdus), 60 * np.arange(1, count + 1))
    delays_ms = (data.end_us[lasts] - born_us[:count]) / 1000
    assert metrics.video.delivered == [count]
    assert metrics.video.delay_ms == pytest.approx(delays_ms.mean())
    assert metrics.video.on_time == [(delays_ms <= 3.6).sum()]


@media
@pytest.mark.parametrize("tries", [1, 2])
def test_a_frame_is_lost_with_any_of_its_packets(medium, tries):
    """Other packets in the same queue count for nothing."""
    flows = video(8, 50, fps=500), {"kind": "poisson", "mbps": 20}
    scenario = lone(medium, *flows, packet_error_rate=0.2, retry_limit=tries)
    (row,) = simulate(scenario, 0, seconds(10, 0.1)).video
    assert row.late == row.lost and row.on_time == row.delivered
    test = stats.binomtest(row.on_time, row.on_time + row.late, (1 - 0.2**tries) ** 8)
    assert test.pvalue > 1e-3


@pytest.mark.filterwarnings("ignore:a station is out of range")
@pytest.mark.parametrize(("queue_packets", "late"), [(500, 7), (45, 7 + 3)])
def test_frames_that_never_arrive_are_late(queue_packets, late):
    own = bss((0, 0), station((999, 0), video(10, 30)))
    metrics = simulate(network(own, bss((0, 9), (1, 9)), queue_packets=queue_packets), 0, 0.1)
    assert metrics.video[["on_time", "late", "delivered"]].tolist() == [(0, late, 0)]
    np.testing.assert_array_equal(metrics.on_time_share, [0, np.nan])
    assert pickle.loads(pickle.dumps(metrics)).video.late == [late]


@given(
    st.sampled_from(["shared", "spatial"]),
    st.sampled_from([1, 7, 200]),
    st.sampled_from([0, 0.1, 0.7]),
    st.lists(st.floats(0.3, 30), min_size=1, max_size=3),
    st.sampled_from([{}, PAUSES]),
    st.sampled_from([1, 3]),
)
def test_a_deadline_changes_nothing_and_no_frame_is_mislaid(
    medium, queue_packets, error_rate, sizes, pauses, tries
):
    stop_s = seconds(0.3, 0.02)

    def run(deadline_ms, pauses_at=()):
        flows = [video(size, deadline_ms, 400, stop_s=stop_s, **pauses) for size in sizes]
        flows.append({"kind": "poisson", "mbps": 5, "stop_s": stop_s})
        keys = {"queue_packets": queue_packets, "packet_error_rate": error_rate}
        scenario = lone(medium, *flows, retry_limit=tries, duration_s=2, **keys)
        simulation = Simulation(load_scenario(scenario | {"bss": scenario["bss"] * 2}), 0)
        for tick in (*pauses_at, 2 * 10**9):
            simulation.next_turn(tick)
            metrics = simulation.metrics()
        assert not simulation.net.video_frames["waiting"].any()
        assert not simulation.net.video_tags.any()
        return metrics

    metrics, watched = run(2), run(2, range(0, 2 * 10**7, 1_234_567))
    assert metrics == run(None) == watched
    counts = ["on_time", "late", "lost", "delivered"]
    assert metrics.video[counts].tolist() == watched.video[counts].tolist()
    rows = metrics.video
    assert (rows.on_time + rows.late == rows.delivered + rows.lost).all()
    if not pauses and sizes[0] >= 1:
        assert rows[0].on_time + rows[0].late == round(400 * stop_s)


def played(scenario, **task):
    """The first learner's rewards, and the metrics after each step."""
    task = {"controls": {"cw": [16]}, "reward": "deadline", **task}
    env = parallel_env(scenario, duration_s=seconds(1, 0.1), settings={"task": task})
    env.reset(seed=0)
    rewards, metrics = [], []
    while env.agents:
        rewards.append(env.step(dict.fromkeys(env.agents, 0))[1]["ap_1"])
        metrics.append(env.metrics())
    return rewards, metrics


@pytest.mark.parametrize("interval_ms", [1, 10])
def test_the_reward_is_the_share_of_the_steps_frames(interval_ms):
    flows = video(6, 0.9, fps=400), video(3, 1.5, fps=300, direction="up")
    own = bss((0, 0), station((3, 0), *flows), learning=True)
    rival = bss((0, 5), station((3, 5), video(30, 1)))
    rewards, metrics = played(network(own, rival, packet_error_rate=0.1), interval_ms=interval_ms)
    totals = [(m.video.on_time[:2].sum(), m.video.late[:2].sum()) for m in metrics]
    expected = [1]
    for on_time, late in np.diff([(0, 0), *totals], axis=0):
        expected.append(on_time / (on_time + late) if on_time + late else expected[-1])
    assert rewards == pytest.approx(expected[1:])
    assert 0.1 < np.mean(rewards) < 0.9


@media
@pytest.mark.parametrize("task", [{"interval_ms": 10}, {}])
@pytest.mark.parametrize(("deadline_ms", "share"), [(0.1, 0), (1000, 1)])
def test_the_reward_of_an_easy_and_of_a_hopeless_deadline(medium, task, deadline_ms, share):
    def scenario(deadline_ms):
        own = {"learning": True, "traffic": video(10, deadline_ms, fps=300)}
        return {"medium": medium, "n_channels": 1, "bss": [own, {"traffic": DOWN}]}

    rewards, metrics = played(scenario(deadline_ms), **task)
    assert set(rewards[1:]) == {share}
    assert metrics[-1] == played(scenario(None), reward="delay", **task)[1][-1]


def test_a_sender_that_never_wins_the_channel_earns_nothing():
    flows = video(1, 5, category="BK"), {"kind": "full", "direction": "up", "category": "VO"}
    scenario = network(bss((0, 0), station((1, 0), *flows), learning=True), duration_s=0.1)
    task = {"controls": {"rts_cts": [False]}, "reward": "deadline", "interval_ms": 20}
    env = parallel_env(scenario | {"task": task})
    env.reset(seed=0)
    assert [env.step({"ap_1": 0})[1]["ap_1"] for _ in range(5)] == [0] * 5


def test_each_station_earns_by_its_own_frames():
    stations = [station((1, 0), video(2, 0.01, 500)), station((0, 1), video(2, 50, 500))]
    task = {"agents": "stations", "controls": ["mcs"], "reward": "deadline", "interval_ms": 10}
    env = parallel_env(network(bss((0, 0), *stations, learning=True), task=task))
    env.reset(seed=0)
    assert env.step(dict.fromkeys(env.agents, 5))[1] == {"sta_1_1": 0, "sta_1_2": 1}
    with pytest.raises(ConfigError, match="bss 1, station 3 has none"):
        load_scenario(network(bss((0, 0), *stations, (1, 1), learning=True), task=task))


def test_the_reward_needs_a_deadline():
    with pytest.raises(ConfigError, match="needs a vr flow with a deadline_ms, and bss 1"):
        load_scenario("single-player", settings={"task.reward": "deadline"})


def test_fairness_among_stations():
    def steady(mbps, **keys):
        return {"kind": "constant", "mbps": mbps, **keys}

    both_ways = station((1, 0), steady(10), steady(20, direction="up"))
    later = station((0, 2), DOWN | {"start_s": 9}, UP | {"start_s": 9})
    metrics = simulate(network(bss((0, 0), both_ways, station((0, 1), steady(10)), later)), 0, 0.05)
    assert metrics.fairness == 1
    assert metrics.station_fairness == pytest.approx(40**2 / (2 * (30**2 + 10**2)), abs=0.01)
    idle = simulate(lone("spatial"), 0, 0.01)
    assert idle.station_fairness == 1 and len(idle.video) == 0
