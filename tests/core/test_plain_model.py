"""One BSS, packet by packet in plain Python, against the core's rings, lanes and batches."""

import math
from collections import deque
from fractions import Fraction

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import exponentials

from wifi_mab_env import simulate
from wifi_mab_env._core import frames

DURATION_NS = 300_000_000
DATA_RATE = Fraction(234 * 10 * 5 * 2, 6) / Fraction("13.6")
CONTROL_RATE = Fraction(234, 2) / Fraction("13.6")


def frame_ns(size_bytes, rate):
    return 1000 * max(1, math.floor((size_bytes + 24) * 8 / rate + Fraction(1, 2)))


def stream(seed, key):
    state = np.random.SeedSequence(seed, spawn_key=(key,)).generate_state(1, np.uint64)[0]
    return exponentials(state, 40_000)


def plain(seed, mbps, error_rate, capacity, retry_limit):
    """Each delivered packet's delay in ns, and the packets dropped at the queue and by retries."""
    arrivals = deque(np.floor(stream(seed, 1) * 10_240_000 / mbps + 0.5).astype(int).cumsum())
    lost = set(np.floor(stream(seed, 4) / -math.log1p(-error_rate) + 1).astype(int).cumsum())
    queue, delays, dropped, now, sent = deque(), [], {"queue": 0, "retry": 0}, 0, 0

    def admit(until):
        while arrivals[0] <= min(until, DURATION_NS):
            packet = arrivals.popleft(), 0
            if len(queue) < capacity:
                queue.append(packet)
            else:
                dropped["queue"] += 1

    while True:
        now = (now if queue else arrivals[0]) + 34_000 + 9000
        admit(now)
        mpdus = min(49, len(queue))
        handshake = (41 + 16 + 35 + 16) * 1000 * (mpdus * 1323 > 2346)
        received = now + handshake + frame_ns(mpdus * 1323, DATA_RATE)
        now = received + 16_000 + frame_ns(2 * mpdus, CONTROL_RATE)
        admit(now)
        if now > DURATION_NS:
            return np.array(delays), dropped
        for arrival, losses in reversed([queue.popleft() for _ in range(mpdus)]):
            sent += 1
            if sent not in lost:
                delays.append(received - arrival)
            elif losses + 1 < retry_limit:
                queue.appendleft((arrival, losses + 1))
            else:
                dropped["retry"] += 1


@given(
    seed=st.integers(0, 2**32),
    mbps=st.sampled_from([5, 60, 200, 700]),
    error_rate=st.sampled_from([1e-6, 0.1, 0.6]),
    capacity=st.sampled_from([1, 8, 56, 57, 120, 500]),
    retry_limit=st.sampled_from([1, 2, 7]),
)
@pytest.mark.interpreted
def test_every_packet_has_the_same_fate(seed, mbps, error_rate, capacity, retry_limit):
    scenario = {
        "bss": [{"channels": [1], "traffic": {"kind": "poisson", "mbps": mbps}}],
        "cw_min": 1,
        "cw_max": 1,
        "packet_error_rate": error_rate,
        "queue_packets": capacity,
        "retry_limit": retry_limit,
    }
    metrics = simulate(scenario, seed, DURATION_NS / 1e9)
    delays, dropped = plain(seed, mbps, error_rate, capacity, retry_limit)
    assert metrics.delivered[0] == len(delays)
    assert {"queue": metrics.dropped_queue[0], "retry": metrics.dropped_retry[0]} == dropped
    assert metrics.delay_ms[0] == pytest.approx(delays.mean() / 1e6, rel=1e-6)
    p99_ms = np.quantile(delays, 0.99, method="inverted_cdf") / 1e6
    assert metrics.delay_p99_ms[0] == pytest.approx(p99_ms, rel=1 / 64)  # One bin.


@numba.njit
def paper_frame(size_bytes, mbps):
    return frames._paper_frame(size_bytes, frames.byte_time(mbps))


@given(st.integers(1, 1_049_575), st.integers(117, 313_600), st.sampled_from(["13.6", "16"]))
def test_frames_round_as_exact_fractions_do(size_bytes, bits_per_symbol, symbol_us):
    rate = bits_per_symbol / Fraction(symbol_us)
    assert paper_frame(size_bytes, float(rate)) == frame_ns(size_bytes, rate)


@pytest.mark.parametrize(
    ("size_bytes", "rate"), [(3, Fraction(48)), (1_049_575, Fraction(117, 16))]
)
def test_a_frame_of_exactly_a_half_and_the_longest_frame(size_bytes, rate):
    assert paper_frame(size_bytes, float(rate)) == frame_ns(size_bytes, rate)
