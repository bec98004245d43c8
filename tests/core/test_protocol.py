"""Single rules of the model, against values worked out by hand."""

import numpy as np
import pytest
from support import FULL, LEARNER, make, saturated

from wifi_mab_env import simulate

# One slot of backoff and no errors: every cycle is the same.
EXACT = {"cw_min": 1, "cw_max": 1, "packet_error_rate": 0}
ONE_FRAME = {
    **EXACT,
    "timing": "802.11ax",
    "streams": 1,
    "packet_bytes": 1500,
    "mpdu_overhead_bytes": 38,
    "block_ack_window": 1,
}


def first_cycle(settings, channels=(1,), learner=LEARNER, others=()):
    env = make({"bss": [learner, *others], **settings})
    env.reset(seed=0)
    _, reward, _, _, info = env.step(env.unwrapped.action_index(channels))
    return info | {"reward": reward, "us": info["cycle_ms"] * 1000}


@pytest.mark.parametrize(
    ("n", "subcarriers"), [(1, 234), (2, 468), (4, 980), (8, 1960), (16, 3920)]
)
def test_the_papers_exchange_at_each_width(n, subcarriers):
    cycle = first_cycle({**EXACT, "n_channels": 16}, range(1, n + 1))
    data = round((49 * 1323 + 24) * 8 / (subcarriers * 10 * 5 / 6 * 2 / 13.6))
    block_ack = round((98 + 24) * 8 / (234 / 2 / 13.6))
    assert cycle["us"] == pytest.approx(34 + 9 + 41 + 16 + 35 + 16 + data + 16 + block_ack)
    assert cycle["delivered"] == 49
    assert cycle["reward"] == pytest.approx(1 - cycle["us"] / 10_000)


@pytest.mark.parametrize(("basic_rate", "ack_us"), [(6, 44), (24, 28)])
@pytest.mark.parametrize(
    ("mcs", "n", "data_us"),
    [(0, 1, 1485.6), (5, 1, 234.4), (11, 1, 139.2), (11, 2, 98.4), (11, 4, 71.2)],
)
def test_standard_frames_last_as_in_ns3(mcs, n, data_us, basic_rate, ack_us):
    cycle = first_cycle({**ONE_FRAME, "mcs": mcs, "basic_rate_mbps": basic_rate}, range(1, n + 1))
    assert cycle["us"] == pytest.approx(34 + 9 + data_us + 16 + ack_us)


def test_the_longest_ppdu_limits_aggregation():
    cycle = first_cycle({**ONE_FRAME, "mcs": 0, "block_ack_window": 64})
    assert cycle["delivered"] == ((5484 - 44) // 13.6 * 117 - 22) // (1538 * 8)


def test_the_block_ack_window_limits_aggregation():
    assert first_cycle({**ONE_FRAME, "block_ack_window": 16})["delivered"] == 16


@pytest.mark.parametrize(("metres", "mcs"), [(1, 11), (4.3, 11), (4.4, 10), (10, 4), (24, 0)])
def test_mcs_follows_distance(metres, mcs):
    placed = first_cycle(EXACT | {"cycle_limit_ms": 99}, learner=LEARNER | {"distance_m": metres})
    assert placed["us"] == first_cycle(EXACT | {"mcs": mcs})["us"]


def test_a_position_is_as_good_as_its_distance():
    station = {"position_m": [7, 9], "traffic": FULL}
    placed = {"learning": True, "position_m": [1, 1], "station": [station]}
    assert first_cycle(EXACT, learner=placed) == first_cycle(
        EXACT, learner=LEARNER | {"distance_m": 10}
    )


def test_endless_rts_collisions_are_cut_off_and_cost_no_packet():
    cycle = first_cycle(EXACT, others=[{"channels": [1], "traffic": FULL}])
    assert (cycle["timed_out"], cycle["reward"], cycle["delivered"]) == (True, 0, 0)
    metrics = simulate(saturated(2, **EXACT), duration_s=1)
    assert metrics.attempts.tolist() == [1 + (1_000_000 - 43) // (34 + 9 + 41 + 60)] * 2
    assert not metrics.dropped_retry.any()


def test_overlapping_channels_collide_whatever_the_primaries():
    wide, narrow = {"channels": [1, 2], "traffic": FULL}, {"channels": [2], "traffic": FULL}
    for bsss in [wide, narrow], [narrow, wide]:
        metrics = simulate({"bss": bsss, **EXACT}, duration_s=0.1)
        assert metrics.collisions.tolist() == metrics.attempts.tolist()
        assert metrics.attempts.all()


def test_a_packet_is_dropped_at_its_seventh_loss():
    metrics = simulate(saturated(1, packet_error_rate=0.8))
    ended = metrics.delivered + metrics.dropped_retry
    assert metrics.dropped_retry / ended == pytest.approx(0.8**7, rel=0.02)


@pytest.mark.parametrize("rate", [0.001, 0.1, 0.5])
def test_errors_are_independent(rate):
    env = make({"bss": [LEARNER], "packet_error_rate": rate}, duration_s=100)
    env.reset(seed=1)
    lost = np.array([49 - env.step(0)[4]["delivered"] for _ in range(40_000)])
    assert lost.mean() == pytest.approx(49 * rate, abs=4 * np.sqrt(49 * rate / len(lost)))
    assert lost.var() == pytest.approx(49 * rate * (1 - rate), rel=0.08)


def test_identical_bsss_get_equal_shares_in_any_order():
    same, other = {"channels": [1, 2], "traffic": FULL}, {"channels": [2], "traffic": FULL}
    first = simulate({"bss": [same, same, same, other]}, duration_s=600).goodput_mbps
    last = simulate({"bss": [other, same, same, same]}, duration_s=600).goodput_mbps
    assert [*first[:3], *last[1:]] == pytest.approx([first[:3].mean()] * 6, rel=0.04)


@pytest.mark.parametrize("kind", ["poisson", "bursty", "vr"])
def test_a_flow_offers_its_load_while_it_is_active(kind):
    flow = {"kind": kind, "mbps": 50, "start_s": 10, "stop_s": 40}
    metrics = simulate({"bss": [{"traffic": flow}]})
    assert metrics.goodput_mbps[0] == pytest.approx(25, rel=0.04)


@pytest.mark.parametrize("mbps", [50, 900])
def test_poisson_arrivals_have_poisson_counts_also_at_a_full_queue(mbps):
    scenario = {"bss": [{"channels": [1], "traffic": {"kind": "poisson", "mbps": mbps}}]}
    counts = np.array([simulate(scenario, seed, 0.2).generated[0] for seed in range(600)])
    mean = mbps * 1e6 / 10240 * 0.2
    assert counts.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / len(counts)))
    assert counts.var() == pytest.approx(mean, rel=0.2)


def test_delay_of_a_lone_packet():
    flow = {"kind": "vr", "mbps": 1.024, "fps": 100}  # One packet a frame.
    metrics = simulate({"bss": [{"channels": [1], "traffic": flow}], **EXACT})
    assert metrics.delay_ms[0] == pytest.approx((34 + 9 + 38) / 1000)
    assert metrics.delay_p99_ms[0] == pytest.approx(0.081, rel=0.016)


def test_a_full_buffer_obeys_littles_law():
    metrics = simulate(saturated(3))
    assert metrics.delay_ms == pytest.approx(500 * 10.24 / metrics.goodput_mbps, rel=0.01)


def test_occupancy_counts_only_other_bsss_frames():
    env = make({"bss": [LEARNER, {"channels": [3, 4], "traffic": FULL}], **EXACT})
    env.reset(seed=0)
    for _ in range(100):
        obs = env.step(0)[0]
    on_air = 41 + 35 + 905 + 113
    assert obs[:4] == pytest.approx([0, 0, *[on_air / (on_air + 3 * 16 + 43)] * 2], abs=0.002)
    assert (obs[4], obs[5], obs[8]) == (0, 0, 1)


def test_stations_take_turns_with_one_ampdu_each():
    stations = [{"mcs": 11, "traffic": FULL}, {"mcs": 7, "traffic": FULL}]
    env = make({"bss": [{"learning": True, "station": stations}], **EXACT})
    env.reset(seed=0)
    alone = [first_cycle(EXACT | {"mcs": mcs})["cycle_ms"] for mcs in (11, 7)]
    assert [env.step(0)[4]["cycle_ms"] for _ in range(4)] == alone * 2


def test_shadowing_is_drawn_from_the_seed():
    scenario = {"bss": [{"traffic": FULL, "distance_m": 6}], **EXACT, "duration_s": 0.2}

    def rates(db):
        return {
            simulate(scenario | {"shadowing_db": db}, seed).goodput_mbps[0] for seed in range(9)
        }

    assert len(rates(0)) == 1 < len(rates(6))
    assert rates(6) == rates(6)


def test_five_hundred_bsss():
    metrics = simulate(saturated(500), duration_s=2)
    assert metrics.attempts.all()


LOSSY = {"timing": "802.11ax", "packet_error_rate": 0.5}


def test_a_lone_mpdu_that_is_lost_times_out_and_doubles_cw():
    # Try k of 7 is made with chance 2^-k and has a window of 16 * 2^k.
    tries = 0.5 ** np.arange(7)
    time_us = tries @ (34 + 9 * (1 + 16 / tries) / 2 + 92.8 + 16 + 44)
    metrics = simulate(saturated(1, block_ack_window=1, **LOSSY))
    assert metrics.goodput_mbps[0] == pytest.approx((1 - 0.5**7) * 10240 / time_us, rel=0.02)
    assert metrics.dropped_retry / metrics.delivered == pytest.approx(1 / 127, rel=0.15)


@pytest.mark.interpreted
@pytest.mark.parametrize(("mpdus", "rate"), [(1, 0.5), (3, 0.7), (100, 0.99)])
def test_an_ampdu_is_unanswered_exactly_when_all_of_it_is_lost(mpdus, rate):
    settings = {"max_ampdu_bytes": mpdus * 1323, "retry_limit": 1, "packet_error_rate": rate}
    env = make({"bss": [LEARNER], **LOSSY, **settings}, features=["failure_rate"], duration_s=9)
    env.reset(seed=0)
    steps = [env.step(83) for _ in range(300)]
    assert [obs[0] for obs, *_ in steps] == [info["delivered"] == 0 for *_, info in steps]
    assert np.mean([obs[0] for obs, *_ in steps]) == pytest.approx(rate**mpdus, abs=0.1)


def test_many_flows_on_one_station_arrive_in_order():
    """Each sends one packet a second, and they never wait, so none may overtake another."""
    flows = [{"kind": "vr", "mbps": 0.01024, "fps": 1}] * 300
    metrics = simulate({"bss": [{"channels": [1], "traffic": flows}], **EXACT}, duration_s=10)
    assert metrics.generated[0] == 3000
    assert metrics.delay_ms[0] == pytest.approx(0.081, rel=0.1)
