"""Access, queues and delivery in the spatial medium, against closed forms."""

import itertools

import numpy as np
import pytest
from spatial_networks import DOWN, NETWORKS, UP, bss, flow, network, seconds, station
from spatial_replay import EDCA, US, control_length, data_length

from wifi_mab_env import simulate
from wifi_mab_env._numba import JIT_OFF

pytestmark = pytest.mark.interpreted
BLOCK_ACK_US, ACK_US = (control_length(kind, 24) / US for kind in ("block-ack", "ack"))
HANDSHAKE_US = 52 + 16 + 44 + 16


def lone(*flows, **keys):
    return network(bss((0, 0), station((1, 0), *flows)), **keys)


def trace(folder, rows, name="trace.csv", **keys):
    path = folder / name
    path.write_text("Time,Length\n" + "".join(f"{time:.9f},{size}\n" for time, size in rows))
    return flow("trace", file=str(path), **keys)


def saturated_txop(limit_us):
    """Its MPDUs at MCS 4, and the time until the holder's AIFS begins."""
    lengths_us = {
        n: data_length(n, 4, 1) / US + 16 + (ACK_US if n == 1 else BLOCK_ACK_US)
        for n in range(1, 65_535 // 1323 + 1)
        if data_length(n, 4, 1) <= 5484 * US
    }
    mpdus, now_us = 0, HANDSHAKE_US - 16
    while fitting := [n for n, us in lengths_us.items() if now_us + 16 + us <= limit_us]:
        mpdus, now_us = mpdus + max(fitting), now_us + 16 + lengths_us[max(fitting)]
        if limit_us == np.inf:
            return mpdus, now_us
    return mpdus, min(now_us + 16 + 52, limit_us)  # A CF-End, or a wait until the limit.


@pytest.mark.parametrize(
    ("category", "direction", "keys", "limit_us"),
    [
        ("BK", "down", {}, np.inf),
        ("BE", "up", {}, np.inf),
        ("VI", "down", {}, 4096),
        ("VO", "up", {}, 2080),
        ("VO", "down", {"txop_limit_us": {"VO": 0}}, np.inf),
        ("BE", "down", {"txop_limit_us": {"BE": 1000}}, 1000),
        ("BK", "up", {"txop_limit_us": {"BK": 15_000}}, 15_000),
    ],
)
def test_a_saturated_link_of_each_category(category, direction, keys, limit_us):
    duration_s, (aifsn, cw, _) = seconds(5, 0.1), EDCA[category]
    mpdus, txop_us = saturated_txop(limit_us)
    cycle_us = 16 + 9 * (aifsn + (cw - 1) / 2) + txop_us
    metrics = simulate(lone(flow("full", direction, category), mcs=4, **keys), 0, duration_s)
    (link,) = metrics.links
    assert (link.bss, link.station, link.direction, link.category) == (1, 1, direction, category)
    assert link.collisions == 0
    assert link.delivered / mpdus == pytest.approx(duration_s * 1e6 / cycle_us, rel=1e-3, abs=1.1)


def test_an_exchange_keeps_its_txop_limit_under_the_papers_timing():
    scenario = lone(flow(category="VO"), timing="paper", mcs=4)
    frames = simulate(scenario, 0, 0.01, log_frames=True).frames
    assert frames.kind[:4].tolist() == ["rts", "cts", "data", "block-ack"]
    assert 2080 - 130 < frames.end_us[3] - frames.start_us[0] <= 2080


@pytest.mark.parametrize(("cw_max", "longest"), [(1, 3), (2, 4)])
def test_of_two_categories_that_end_together_the_lower_has_failed(cw_max, longest):
    """VO ends 2 to 5 slots after SIFS. BE ends after 3, unless a failure has doubled its window."""
    scenario = lone(DOWN, flow(category="VO"), cw_min=1, cw_max=cw_max, max_ampdu_bytes=1400)
    scenario["txop_limit_us"] = {"VO": 0}
    metrics = simulate(scenario, 0, seconds(0.5, 0.03), log_frames=True)
    frames = metrics.frames[: len(metrics.frames) // 2 * 2]
    slots = (frames.start_us[2::2] - frames.end_us[1:-1:2] - 16).round(3) / 9
    waits = set(zip(frames.category[2::2].tolist(), slots.tolist(), strict=True))
    assert waits == {("VO", 2), *itertools.product(("VO", "BE"), range(3, longest + 1))}
    assert metrics.collisions == 0


def test_the_categories_share_the_air_by_priority():
    stations = (station((1, 0), flow("full", "up", category)) for category in EDCA)
    scenario = network(bss((0, 0), *stations), max_ampdu_bytes=1400)
    bk, be, vi, vo = simulate(scenario, 0, seconds(2, 0.02)).links.delivered
    assert max(bk, be) < min(vi, vo)
    assert bk <= be < vi < vo or JIT_OFF  # A short run has only a few TXOPs.


@pytest.mark.parametrize("direction", ["down", "up"])
def test_a_packet_at_an_idle_radio_draws_no_backoff(tmp_path, direction):
    packets = trace(tmp_path, [(k * 0.0010007, 1280) for k in range(20)], direction=direction)
    metrics = simulate(lone(packets | {"start_s": 0.001}), 0, 0.025, log_frames=True)
    data = metrics.frames[metrics.frames.kind == "data"]
    waits_us = data.start_us - (1000 + 1000.7 * np.arange(20))
    assert ((waits_us > -1e-3) & (waits_us <= 43)).all()
    assert metrics.delay_ms * 1000 == pytest.approx(waits_us.mean() + data_length(1, 11, 1) / US)


@pytest.mark.parametrize(("after_us", "slots"), [(10, {3}), (-60, set(range(3, 19)))])
def test_a_packet_waits_for_aifs_and_draws_only_if_the_air_is_busy(tmp_path, after_us, slots):
    """It comes `after_us` after the end of a neighbour's exchange."""
    rows, exchange_us = [(k / 1000, 1280) for k in range(40)], 92.8 + 16 + ACK_US
    first = trace(tmp_path, rows, start_s=0.001)
    second = first | {"start_s": 0.001 + (exchange_us + after_us) / 1e6}
    scenario = network(bss((0, 0), station((1, 0), first)), bss((0, 2), station((1, 2), second)))
    frames = simulate(scenario, 0, 0.042, log_frames=True).frames
    gaps_us = frames.start_us[frames.sender == "ap2"] - frames.end_us[frames.sender == "sta1.1"]
    seen = set(((gaps_us - 16) / 9).round(3).tolist())
    assert seen <= slots and len(seen) > len(slots) / 2


def test_the_window_doubles_and_is_reset_by_the_eighth_failure():
    scenario = lone(DOWN, packet_error_rate=1, max_ampdu_bytes=1400, cw_min=2, cw_max=64)
    metrics = simulate(scenario, 0, seconds(3, 0.05), log_frames=True)
    frames = metrics.frames
    draws = ((frames.start_us - np.append(0, frames.end_us[:-1] + 45) - 43) / 9).round(3)
    for k, cw in enumerate([2, 4, 8, 16, 32, 64, 64, 64]):
        assert set(draws[k::8]) <= set(range(cw))
        assert draws[k::8].max() >= seconds(cw - 1, cw / 2)
    assert metrics.delivered == 0
    assert metrics.dropped_retry == metrics.collisions // 7


@pytest.mark.parametrize("requests", [True, False])
@pytest.mark.parametrize("ampdu_bytes", [1400, 9000])
def test_a_packet_that_arrives_twice_counts_once(tmp_path, requests, ampdu_bytes):
    """The station's answers are so weak that fading takes many of them."""
    sizes = [200 + 37 * k % 1100 for k in range(60)]
    packets = trace(tmp_path, [(0, size) for size in sizes])
    keys = {"block_ack_request": requests, "max_ampdu_bytes": ampdu_bytes, "retry_limit": 255}
    fading = {"nakagami_m": 1, "coherence_ms": 0.1, "cw_max": 16, "packet_error_rate": 0.2}
    quiet = station((3, 0), packets, tx_power_dbm=-15)
    scenario = network(bss((0, 0), quiet), rts_cts=False, mcs=7, **keys, **fading)
    metrics = simulate(scenario, 1, 0.2, log_frames=True)
    assert (metrics.generated, metrics.delivered, metrics.queued) == (60, 60, 0)
    assert metrics.goodput_mbps * 0.2 == pytest.approx(sum(sizes) * 8e-6)
    assert metrics.link_delays.counts.sum() == 60
    # A request finds out what has arrived, so it spares most of the copies.
    assert metrics.frames.decoded_mpdus.sum() > 60 or (requests and ampdu_bytes > 1400)


def test_a_two_way_capture_drives_both_directions(tmp_path):
    ways = [("10.0.0.1,10.0.0.2", 1000), ("10.0.0.2,10.0.0.1", 90), ("10.0.0.1,10.0.0.2", 700)]
    rows = [f"{k / 500},{ends},{size}\n" for k, (ends, size) in enumerate(ways * 5)]
    (path := tmp_path / "call.csv").write_text("Time,Source,Destination,Length\n" + "".join(rows))
    call = {"kind": "trace", "file": str(path), "station_address": "10.0.0.2", "category": "VO"}
    metrics = simulate(lone(call), 0, 0.04, log_frames=True)
    rows = metrics.links[["direction", "category", "delivered"]].tolist()
    assert rows == [("down", "VO", 10), ("up", "VO", 5)]
    assert metrics.links.goodput_mbps * 0.04 == pytest.approx([8500 * 8e-6, 450 * 8e-6])
    assert metrics.goodput_mbps == pytest.approx(metrics.links.goodput_mbps.sum())
    data = metrics.frames[metrics.frames.kind == "data"]
    assert data.sender.tolist() == ["ap1", "sta1.1", "ap1"] * 5
    assert data.start_us == pytest.approx(2000 * np.arange(15), abs=70)


@pytest.mark.parametrize("keys", [{}, {"mcs": 0}, {"rate_control": "sinr"}])
@pytest.mark.filterwarnings("ignore:a station is out of range")
def test_a_station_out_of_range_gets_nothing_and_costs_nothing(keys):
    far, duration_s = station((500, 0), DOWN, UP), seconds(1, 0.03)
    both = simulate(network(bss((0, 0), far, (2, 0)), **keys), 0, duration_s)
    alone = simulate(network(bss((0, 0), (2, 0)), **keys), 0, duration_s)
    assert both.links.delivered[:2].tolist() == [0, 0]
    assert np.isnan(both.links.delay_ms[:2]).all()
    assert both.goodput_mbps == pytest.approx(alone.goodput_mbps, rel=seconds(0.01, 0.2))


def test_rate_control_by_sinr_saves_a_link_from_a_hidden_neighbour():
    hidden = network(bss((0, 0), (4.3, 0)), bss((29.3, 0), (31, 0)), rts_cts=False)
    by_signal, by_sinr = (
        simulate(hidden, 0, seconds(1, 0.05), settings={"rate_control": name}).links[0]
        for name in ("signal", "sinr")
    )
    # The signal is enough for MCS 11, and the SINR of 30 dB for MCS 9.
    assert (by_signal.mean_mcs, by_sinr.mean_mcs) == pytest.approx((11, 9), abs=0.3)
    assert by_signal.goodput_mbps < 10 and by_sinr.goodput_mbps > 150


def test_a_wide_bss_narrows_to_reach_a_far_station():
    """At 19 m there are -77.6 dBm: enough for MCS 0 at 40 MHz, and not at 80."""
    frames = simulate(network(bss((0, 0), (19, 0)), n_channels=4), 0, 0.01, log_frames=True).frames
    assert set(frames.channels) == {"1-2"}


@pytest.mark.parametrize(("dbm", "width"), [(-71.9, "1-4"), (-72.1, "1-8")])
def test_the_secondary_80_mhz_is_busy_from_69_dbm_in_all(dbm, width):
    """Each of two neighbours arrives with `dbm`, and is nearly always on the air."""
    distance_m = 10 ** ((20 - dbm - 46.4294) / 40)
    neighbours = (
        bss((x, 0), station((x, 5), tx_power_dbm=-1), channels=channels)
        for x, channels in ((distance_m, [5, 6]), (-distance_m, [7, 8]))
    )
    wide = bss((0, 0), (0, 1), tx_power_dbm=-5)
    scenario = network(wide, *neighbours, n_channels=8, bonding="dynamic", rts_cts=False)
    frames = simulate(scenario, 0, 0.02, log_frames=True).frames
    widths = frames.channels[frames.sender == "ap1"].tolist()
    assert widths.count(width) > len(widths) * (0.7 if width == "1-4" else 0.999)


def test_the_links_agree_with_the_log_and_sum_to_their_bsss():
    metrics = simulate(NETWORKS["categories"], 0, 0.04, log_frames=True)
    links, frames, (edges_ms, counts) = metrics.links, metrics.frames, metrics.link_delays
    names = ["bss", "station", "direction", "category"]
    assert links[names].tolist() == [
        (1, 1, "down", "BK"),
        (1, 2, "up", "BE"),
        (2, 1, "down", "VI"),
        (3, 1, "down", "VO"),
        (3, 1, "up", "VI"),
    ]
    for name in ("goodput_mbps", "attempts", "collisions", "generated", "delivered", "queued"):
        assert np.bincount(links.bss - 1, links[name]) == pytest.approx(getattr(metrics, name))
    for link, own_counts in zip(links, counts, strict=True):
        own = frames[[row == link[names].tolist() for row in frames[names].tolist()]]
        assert link.delivered == own_counts.sum() == own.decoded_mpdus.sum()
        if link.delivered:
            mean_ms = own_counts @ (edges_ms[1:] + edges_ms[:-1]) / 2 / link.delivered
            assert link.delay_ms == pytest.approx(mean_ms, rel=0.01)


def test_the_order_of_the_bsss_does_not_matter():
    """With a window of 1 and no doubtful frame, nothing is left to chance."""
    bsss = bss((0, 0), (2, 0)), bss((20, 0), (20, 4)), bss((40, 0), station((41, 0), UP))
    results = []
    for order in itertools.permutations(range(3)):
        scenario = network(*(bsss[k] for k in order), cw_min=1, cw_max=1)
        results.append(
            simulate(scenario, 0, seconds(0.2, 0.007)).delivered[np.argsort(order)].tolist()
        )
    assert results == results[:1] * 6
