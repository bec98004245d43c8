"""Each feature and reward against its definition, from the log of frames."""

import functools
import itertools

import numpy as np
import pytest
from spatial_listener import listened
from spatial_networks import DOWN, UP, bss, flow, network, seconds, station
from spatial_replay import mw
from support import make

from wifi_mab_env import parallel_env

pytestmark = pytest.mark.interpreted
MS = 1_000_000
STEP_MS, WINDOW_MS = 4, 10
FULL_MBPS = 7800 / 13.6  # MCS 11 at 40 MHz, on two streams.
PACKET_BITS = 1280 * 8
LATE = {"start_s": 0.0121}
# The learner hears 2, 3 and 5, which has no packets at first. Only its station hears 4.
NETWORK = network(
    bss((0, 0), station((9, 0), DOWN, UP), station((0, 3), UP | LATE), learning=True, primary=2),
    bss((-13, 0), (-15, 0), channels=[1]),
    bss((0, 20), (0, 23), channels=[2]),
    bss((30, 0), (27, 0), channels=[2]),
    bss((-9, -9), station((-9, -12), DOWN | LATE), channels=[1]),
    n_channels=2,
    bonding="dynamic",
    occupancy_window_ms=WINDOW_MS,
    max_ampdu_bytes=12_000,
    packet_error_rate=0.1,
    rts_cts=False,
    duration_s=seconds(0.1, 0.032),
)
CONTROLS = {"mcs": [3, 5, 7], "tx_power_dbm": [17, 20]}
FEATURES = [
    *("constant", "occupancy", "busy", "failure_rate", "loss_rate", "goodput", "delay", "signal"),
    *("interference", "neighbours", "stations", "last_action"),
]


def scaled(power_mw):
    return np.clip((10 * np.log10(power_mw) + 100) / 80, 0, 1) if power_mw else 0


class Episode:
    def __init__(self, reward):
        task = {"controls": CONTROLS, "features": FEATURES, "reward": reward}
        self.cycles = []
        env = parallel_env(
            NETWORK, interval_ms=STEP_MS, log_frames=True, reward_fn=self.note, **task
        )
        self.first = env.reset(seed=2)[0]["ap_1"]
        self.names, self.steps, self.totals = np.array(env.feature_names), [], [env.metrics()]
        while env.agents:
            observations, rewards, *_ = env.step({"ap_1": 5 * len(self.steps) % 6})
            self.steps.append((observations["ap_1"], rewards["ap_1"]))
            self.totals.append(env.metrics())
        self.scenario = env.scenario

    def note(self, cycle):
        self.cycles.append(cycle)
        return cycle.reward


played = functools.cache(Episode)


@functools.cache
def replay():
    episode = played("goodput")
    return listened(episode.scenario, episode.totals[-1])


def spans():
    ends = range(STEP_MS * MS, int(replay().horizon), STEP_MS * MS)
    return [(end - STEP_MS * MS, end) for end in ends]


def goodput_mbps(number, start, end):
    own = (f for f in replay().all if f.bss == number and start < f.end <= end)
    return sum(f.decoded_mpdus for f in own) * PACKET_BITS * 1000 / (end - start)


def heard_mbps(start, end):
    active = (2, 3, 5) if end > LATE["start_s"] * 1e9 else (2, 3)
    return {number: goodput_mbps(number, start, end) for number in active}


def mean_delay_ms(k):
    before, after = played("goodput").totals[k : k + 2]
    sums = [np.nan_to_num(each.delay_ms[0]) * each.delivered[0] for each in (before, after)]
    count = after.delivered[0] - before.delivered[0]
    return (sums[1] - sums[0]) / count if count else np.inf


def of_others(channel, start, end):
    """The shares of the time, and other BSSs' power at the learner in each."""
    others = np.array([f.bss != 1 for f in replay().all])
    times, sums = replay().at["ap1"].summed([channel], start, end, only=others)
    return np.diff([*times, end]) / (end - start), sums


def expected_features(k, start, end):
    r = replay()
    own = [at for at in r.at.values() if at.radio.bss == 1]
    ended = [each for at in own for each in at.exchanges if start < each.end <= end]
    sent = sum(each.last.mpdus for each in ended)
    acknowledged = sum(each.last.decoded_mpdus for each in ended if each.ok)
    windows = [of_others(channel, max(0, end - WINDOW_MS * MS), end) for channel in (1, 2)]
    decoded = [f for f in r.all if f.receiver == "ap1" and f.outcome in ("decoded", "partial")]
    signals = [r.arriving(f, "ap1") * len(f.channels) for f in decoded if f.end <= end]
    neighbours = len(heard_mbps(start, end))
    action = 5 * k % 6
    return {
        "constant": [1],
        "occupancy": [shares @ (sums >= mw(-82)) for shares, sums in windows],
        "busy": [of_others(channel, end, end + 1)[1][0] >= mw(-82) for channel in (1, 2)],
        "failure_rate": [sum(not each.ok for each in ended) / max(1, len(ended))],
        "loss_rate": [(sent - acknowledged) / max(1, sent)],
        "goodput": [goodput_mbps(1, start, end) / FULL_MBPS],
        "delay": [1 - 10 / (mean_delay_ms(k) + 10)],
        "signal": [scaled([0, *signals][-1])],
        "interference": [scaled(np.dot(*of_others(2, start, end)))],
        "neighbours": [neighbours / (neighbours + 4)],
        "stations": [(neighbours - 1) / (neighbours - 1 + 16)],  # Its second starts with BSS 5.
        "last_action": [action // 2 / 2, action % 2],
    }


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature(name):
    episode = played("goodput")
    expected = [all_features[name] for all_features in every_steps_features()]
    seen = [observation[episode.names == name] for observation, _ in episode.steps[: len(expected)]]
    # The start of the occupancy's window is interpolated within a hundredth of it.
    tolerance = 0.0026 if name == "occupancy" else 1e-5
    np.testing.assert_allclose(seen, np.array(expected, float), atol=tolerance)
    assert len(np.unique(seen, axis=0)) > 1 or name == "constant"


@functools.cache
def every_steps_features():
    return [expected_features(k, *span) for k, span in enumerate(spans())]


REWARDS = {
    "goodput": lambda mbps, delay_ms: mbps[0] / FULL_MBPS,
    "delay": lambda mbps, delay_ms: 10 / (delay_ms + 10),
    "mean-goodput": lambda mbps, delay_ms: mbps.mean() / FULL_MBPS,
    "min-goodput": lambda mbps, delay_ms: mbps.min() / FULL_MBPS,
    "proportional-fair": lambda mbps, delay_ms: np.log1p(mbps).mean() / np.log1p(FULL_MBPS),
}


@pytest.mark.parametrize("name", REWARDS)
def test_a_reward(name):
    episode, expected = played(name), []
    assert episode.totals[-1] == played("goodput").totals[-1]
    for k, span in enumerate(spans()):
        mbps = np.array([goodput_mbps(1, *span), *heard_mbps(*span).values()])
        expected.append(REWARDS[name](mbps, mean_delay_ms(k)))
    assert [reward for _, reward in episode.steps[: len(expected)]] == pytest.approx(expected)
    assert max(expected) > 0


def test_what_a_users_function_is_told():
    episode = played("goodput")
    for k, (cycle, span) in enumerate(zip(episode.cycles, spans(), strict=False)):
        assert (cycle.bss, cycle.duration_ms, cycle.elapsed_ms) == (1, STEP_MS, STEP_MS)
        assert cycle.action == list(itertools.product(*CONTROLS.values()))[5 * k % 6]
        assert cycle.goodput_mbps == pytest.approx(goodput_mbps(1, *span))
        assert cycle.delivered_bytes == 1280 * cycle.delivered
        assert cycle.delivered_bytes * 8 / 1000 / STEP_MS == pytest.approx(cycle.goodput_mbps)
        assert cycle.neighbours_mbps == pytest.approx(heard_mbps(*span))
        assert cycle.delay_ms == pytest.approx(mean_delay_ms(k) if cycle.delivered else 0)
        assert cycle.collisions == np.diff([m.collisions[0] for m in episode.totals])[k]
        assert (cycle.observation == episode.steps[k][0]).all()


@pytest.mark.parametrize("rts_cts", [False, True])
def test_a_cycle_ends_with_its_data_exchange_or_at_its_limit(rts_cts):
    """Neither a failed RTS nor a Block Ack Request ends it."""
    hidden = bss((0, 0), (11, 0), learning=True), bss((30, 0), (20, 1)), bss((-9, 0), (-11, 0))
    scenario = network(*hidden, rts_cts=rts_cts, cycle_limit_ms=3, max_ampdu_bytes=6000)
    env = make(scenario, seconds(0.1, 0.04), controls={"cw": [16]}, log_frames=True)
    env.reset(seed=0)
    steps = [env.step(0)]
    while not steps[-1][3]:
        steps.append(env.step(0))
    r = listened(env.unwrapped.scenario, env.unwrapped.metrics())
    exchanges, start = r.at["ap1"].exchanges, 0
    for _, reward, _, _, info in (step for step in steps if step[4]["time_s"] * 1e9 < r.horizon):
        limit = start + 3 * MS
        ends = [each.end for each in exchanges if each.last.kind == "data" and each.end > start]
        under_way = [each.end for each in exchanges if each.first.start < limit < each.end]
        end = min([*ends[:1], *(under_way or [limit])])
        assert info["time_s"] * 1e9 == pytest.approx(end, abs=0.1)
        assert info["timed_out"] == (end not in ends)
        assert reward == pytest.approx(max(0, 1 - (end - start) / (3 * MS)))
        start = end
    assert any(each.last.kind != "data" for each in exchanges)


def test_the_queue_and_the_delay_of_a_burst(tmp_path):
    (path := tmp_path / "burst.csv").write_text("Time,Length\n" + "0,1280\n" * 40)
    burst = flow("trace", file=str(path), start_s=0.0015)
    scenario = network(bss((0, 0), station((1, 0), burst), learning=True), queue_packets=50)
    task = {"controls": {"ampdu_bytes": [3000]}, "features": ["queue", "delay"], "reward": "delay"}
    env = make(scenario, 0.016, interval_ms=1, log_frames=True, **task)
    env.reset(seed=0)
    steps = [env.step(0) for _ in range(16)]
    frames = env.unwrapped.metrics().frames
    data_ms, answers_ms = (frames.end_us[frames.kind == k] / 1000 for k in ("data", "block-ack"))
    assert len(answers_ms) == 20
    for end_ms, ((queue, delay), reward, *_) in enumerate(steps, 1):
        assert queue == pytest.approx((40 * (end_ms > 1.5) - 2 * sum(answers_ms <= end_ms)) / 50)
        delays_ms = data_ms[(end_ms - 1 < data_ms) & (data_ms <= end_ms)] - 1.5
        lateness = 1 - 10 / (delays_ms.mean() + 10) if len(delays_ms) else float(queue > 0)
        assert (delay, reward) == pytest.approx((lateness, 1 - lateness), abs=1e-6)


@pytest.mark.parametrize("reward", REWARDS)
def test_the_shared_medium_measures_what_its_metrics_show(reward):
    bsss = [
        {"learning": True, "distance_m": 2, "traffic": {"kind": "full"}},
        {"channels": [1], "traffic": {"kind": "full"}},
        {"channels": [2], "traffic": {"kind": "full", "start_s": 1}},
    ]
    features = ["goodput", "delay", "failure_rate", "loss_rate", "signal", "neighbours", "stations"]
    task = {"controls": ["cw"], "features": features, "reward": reward, "interval_ms": 40}
    env = make({"bss": bsss, "n_channels": 2, "cw_min": 4, "packet_error_rate": 0}, 1, **task)
    env.reset(seed=0)
    observation, earned, *_ = env.step(0)
    m = env.unwrapped.metrics()
    assert earned == pytest.approx(REWARDS[reward](m.goodput_mbps[:2], m.delay_ms[0]))
    assert observation[2] == pytest.approx(m.collisions[0] / m.attempts[0], abs=0.05)
    signal = scaled(mw(20 - 46.4294 - 12.0412))
    expected = m.goodput_mbps[0] / FULL_MBPS, 1 - 10 / (m.delay_ms[0] + 10), 0, signal, 0.2, 1 / 17
    assert np.delete(observation, 2) == pytest.approx(expected, abs=1e-5)
