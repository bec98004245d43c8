"""Puncturing, NPCA and coordinated reuse, against closed forms and other simulators."""

import numpy as np
import pytest
from eht_networks import channels_of, eht
from spatial_networks import DOWN, UP, bss, flow, seconds, station

from wifi_mab_env import simulate
from wifi_mab_env._numba import JIT_OFF

pytestmark = pytest.mark.interpreted
compiled_only = pytest.mark.skipif(JIT_OFF, reason="it needs a long run")


def run(scenario, duration_s, **settings):
    return simulate(scenario, 0, duration_s, settings=settings, log_frames=True)


def beside(n_channels, *taken, **keys):
    """A wide BSS, and neighbours that leave their channels idle only for SIFS."""
    others = (bss((6, 0), station((9, 0), flow(category="VI")), channels=own) for own in taken)
    wide = bss((0, 0), station((-3, 0), DOWN | {"start_s": 0.001}), puncturing=True)
    return eht(wide, *others, n_channels=n_channels, txop_limit_us={"VI": 10**6}, **keys)


@pytest.mark.parametrize(
    ("n_channels", "taken", "used", "subcarriers"),
    [
        (4, [[2]], "1,3-4", 702),
        (4, [[2], [4]], "1", 234),
        (8, [[6]], "1-5,7-8", 1682),
        (8, [[3, 4]], "1-2,5-8", 1448),
        (8, [[4], [5]], "1-3", 702),
        (16, [[11]], "1-10,13-16", 3408),
        (16, [[5, 6, 7, 8]], "1-4,9-16", 2940),
        (16, [[3], [13, 14, 15, 16]], "1-2,5-12", 2428),
        (16, [[2]], "1,3-8", 1682),
    ],
)
def test_a_frame_takes_the_largest_pattern_that_is_idle(n_channels, taken, used, subcarriers):
    frames = run(beside(n_channels, *taken, mcs=7, streams=1), 0.008).frames
    own = frames[frames.bss == 1]
    assert set(own.channels) == {used}
    data = own[own.kind == "data"]
    symbols = np.ceil((22 + 8 * 1323 * data.mpdus) / (subcarriers * 5))
    assert data.end_us - data.start_us == pytest.approx(48 + 13.6 * symbols)
    snr_db = 20 - 10 * np.log10(len(channels_of(used))) - 46.43 - 40 * np.log10(3) + 93.97
    assert data.lowest_sinr_db == pytest.approx(snr_db, abs=0.01)


def test_static_bonding_may_puncture_but_not_narrow():
    assert run(beside(4, [2], bonding="static"), 0.005).delivered[0] > 0
    assert run(beside(4, [2], [3], bonding="static"), 0.005).attempts[0] == 0


def test_a_punctured_frame_leaks_into_its_hole():
    frames = run(beside(4, [2], leakage=True, leakage_offset_db=-20, mcs=0), 0.012).frames
    leaked_mw = 10 ** ((20 - 41.7 - 46.43 - 40 * np.log10(9)) / 10) / 3
    expected_db = 20 - 46.43 - 40 * np.log10(3) - 10 * np.log10(leaked_mw + 10**-9.397)
    data = frames[(frames.bss == 2) & (frames.kind == "data")]
    assert data.lowest_sinr_db.min() == pytest.approx(expected_db, abs=0.02)


def as_in_komondor(first, second, **keys):
    """Its set-up, with its loss of 54.12 + 20.6067 log10 d + 0.770175 d as a table."""
    places = {"ap1": first[0], "sta1.1": first[1], "ap2": second[0], "sta2.1": second[1]}
    rows = [
        f"{a},{b},{54.12 + 20.6067 * np.log10(d) + 0.770175 * d}\n"
        for a in places
        for b in places
        if a < b and (d := abs(places[a] - places[b]))
    ]
    with open("losses.csv", "w") as file:
        file.writelines(["from,to,loss_db\n", *rows])
    frames = {"packet_bytes": 1500, "block_ack_window": 64, "max_ampdu_bytes": 10**6}
    keys = {"streams": 1, "guard_us": 3.2, "cw_max": 16, "loss_file": "losses.csv"} | frames | keys
    return eht(*(bss((ap, 0), (own, 0)) for ap, own in (first, second)), **keys)


@compiled_only
@pytest.mark.parametrize(
    ("n_channels", "channels", "traffic", "ratios"),
    [
        (4, [2], DOWN, (2.47, 0.975)),
        (8, [2], DOWN, (4.6, 0.947)),
        (8, [3, 4], DOWN, (2.276, 0.955)),
        (4, [2], flow("poisson", mbps=20), (1.76, 1.0)),
    ],
)
def test_puncturing_gains_about_as_in_komondor(here, n_channels, channels, traffic, ratios):
    """The ratios of goodput with it and without are those of Komondor's commit 5471b36."""
    scenario = as_in_komondor((0, -3), (6, 9), n_channels=n_channels)
    neighbour = {"bss.2.channels": channels, "bss.2.traffic": traffic}
    off, on = (
        run(scenario, 10, **neighbour, **{"bss.1.puncturing": x}).goodput_mbps
        for x in (False, True)
    )
    assert on / off == pytest.approx(ratios, rel=0.15)


def npca_pair(neighbour=(1, 2), npca=True, traffic=DOWN, **keys):
    own = bss((0, 0), station((2, 0), traffic), npca=npca)
    return eht(
        own, bss((0, 3), station((2, 3), mcs=0), channels=list(neighbour)), **{"mcs": 7} | keys
    )


@pytest.mark.parametrize("traffic", [DOWN, UP])
def test_npca_fits_its_exchanges_into_the_neighbours_frame(traffic):
    npca = {"primary": 4, "switch_us": 100, "switch_back_us": 48}
    frames = run(npca_pair(npca=npca, traffic=traffic), seconds(0.5, 0.04)).frames
    held = frames[(frames.bss == 2) & (frames.kind == "data")]
    away = frames[(frames.channels == "3-4") & (frames.end_us < held.end_us[-1])]
    assert set(away.kind[::4]) == {"mu-rts"} and set(away.kind[1::4]) == {"cts"}
    during = held[np.searchsorted(held.start_us, away.start_us) - 1]
    assert len(away) > 10 and set(away.outcome) == {"decoded"}
    assert (away.start_us >= during.start_us + 32 + 100 + 43 - 1e-6).all()
    assert (away.end_us <= during.end_us - 48 + 1e-6).all()


@pytest.mark.parametrize(
    ("keys", "switches"),
    [
        ({"neighbour": [1, 2, 3, 4]}, False),
        # The neighbour's frames of one MPDU last 685.6 µs, which leaves 621.6.
        ({"neighbour": [1], "max_ampdu_bytes": 1400, "npca": {"min_duration_us": 621.6}}, False),
        ({"neighbour": [1], "max_ampdu_bytes": 1400, "npca": {"min_duration_us": 621.5}}, True),
    ],
)
def test_npca_needs_a_frame_that_is_narrow_and_long(keys, switches):
    assert ("mu-rts" in run(npca_pair(**keys), 0.03).frames.kind) == switches


@compiled_only
def test_npca_costs_the_neighbour_nothing_and_gains_what_fits():
    """They stand in one place and use RTS/CTS, so that they win equally often."""
    keys = {"bss.position_m": [0, 0], "bss.station.position_m": [2, 0], "capture_db": 10}
    off, on = (
        run(npca_pair(npca=npca, rts_cts=True, max_ampdu_bytes=10**6), 60, **keys)
        for npca in (False, True)
    )
    assert on.goodput_mbps[1] == pytest.approx(off.goodput_mbps[1], rel=0.03)
    ordinary, held = (
        off.frames[(off.frames.bss == n) & (off.frames.kind == "data")][0] for n in (1, 2)
    )
    # Each exchange there has AIFS, a mean backoff, MU-RTS, CTS, a preamble and a Block Ack.
    stay_us, overhead_us = held.end_us - held.start_us - 64, 43 + 67.5 + 68 + 44 + 56 + 40 + 3 * 16
    mpdu_us = 8 * 1323 / (468 * 5 * 2) * 13.6
    fitting = (stay_us - overhead_us) / mpdu_us
    assert fitting < 256
    gain = on.goodput_mbps[0] / off.goodput_mbps[0]
    assert gain == pytest.approx(1 + fitting / ordinary.mpdus, rel=0.03)


def test_npca_fails_if_only_the_ap_hears_the_neighbour():
    own = bss((0, 0), (-12, 0), npca=True)
    frames = run(eht(own, bss((17, 0), (18, 0), channels=[1]), mcs=0), 0.05).frames
    away = frames[(frames.bss == 1) & (frames.kind == "mu-rts")]
    assert len(away) > 3 and set(away.outcome) == {"receiver-busy"}


def group(*bsss, **keys):
    return eht(*(each | {"coordination_group": 1} for each in bsss), n_channels=1, **keys)


def test_a_coordinated_txop_has_its_frames_a_sifs_apart():
    far = bss((0, 0), (-1, 0)), bss((16, 0), (17, 0)), bss((8, 14), (8, 15))
    frames = run(group(*far, mcs=7), 0.06).frames
    responds = frames.kind == "response"
    frames = frames[np.argmax(responds[:-1] & responds[1:]) - 1 :]
    kinds = ["invitation", "response", "response", "trigger", *["data"] * 3, *["block-ack"] * 3]
    assert frames.kind[:10].tolist() == kinds and set(frames.outcome[:10]) == {"decoded"}
    starts, ends = np.unique(frames.start_us[:10]), np.unique(frames.end_us[:10])
    assert starts[1:] - ends[:-1] == pytest.approx([16] * 5)


def test_coordination_carries_two_links_in_the_time_of_one():
    pair, duration_s = (bss((0, 0), (-1, 0)), bss((16, 0), (17, 0))), seconds(10, 0.1)
    metrics = run(group(*pair, mcs=7, rts_cts=True), duration_s)
    data = metrics.frames[metrics.frames.kind == "data"][0]
    # Two backoffs of 16 slots leave about 4 idle. AIFS, three control frames and the answer follow.
    txop_us = 43 + 4 * 9 + 68 + 44 + 68 + 4 * 16 + 40 + data.end_us - data.start_us
    expected = data.mpdus * 1280 * 8 / txop_us
    assert metrics.goodput_mbps == pytest.approx([expected] * 2, rel=seconds(0.02, 0.1))


def test_a_guest_lowers_its_power_for_the_hosts_station():
    frames = run(group(bss((0, 0), (4, 0)), bss((18, 0), (18.5, 0))), 0.05).frames
    hosts = frames.sender[frames.kind == "trigger"]
    starts = frames.end_us[frames.kind == "trigger"][hosts == "ap1"] + 16
    data = frames[np.isin(frames.start_us.round(2), starts.round(2))]
    assert len(data) and set(data.outcome) == {"decoded"}
    assert set(data.power_dbm[data.sender == "ap1"]) == {20} and data.power_dbm.min() < 15


@compiled_only
@pytest.mark.parametrize(
    ("second", "first_station", "least", "most"),
    [
        ((20, 23), -3, 1.5, 1.831),
        ((15, 18), -3, 1.2, 1.831),
        ((6, 9), -3, 0.98, 1.2),
        ((15, 8), 7, 0.98, 1.02),
    ],
)
def test_coordination_gains_what_the_sinr_carries(here, second, first_station, least, most):
    """Komondor decodes any MCS at 10 dB. It has 1.831 for the first three, and 0 for the last."""
    scenario = as_in_komondor((0, first_station), second, n_channels=1, rts_cts=True)
    off, on = (
        run(scenario, 10, **{"bss.coordination_group": x}).goodput_mbps.sum() for x in (None, 1)
    )
    assert least < on / off < most


@compiled_only
@pytest.mark.parametrize(
    ("apart_m", "station_m", "bound_mbps"),
    [(10, 2, 172.1), (20, 2, 229.4), (40, 2, 301.1), (20, 5, 172.1), (40, 5, 246.4)],
)
def test_coordination_stays_under_the_optimal_schedule(apart_m, station_m, bound_mbps):
    """The bounds are PHY rates from mapc-optimal (Wojnar et al., 2025), with other loss curves."""
    pair = (bss((x, 0), (x - station_m, 0), (x + station_m, 0)) for x in (0, apart_m))
    keys = {"path_loss": "tgax-enterprise", "shadowing_db": 0, "carrier_ghz": 5.16, "streams": 1}
    scenario = group(*pair, rts_cts=True, max_ampdu_bytes=10**6, **keys)
    on, off = (
        run(scenario, 10, **{"bss.coordination_group": x}).goodput_mbps.sum() for x in (1, None)
    )
    assert off <= on < bound_mbps and (on > 1.05 * off) == (bound_mbps > 172.1)
