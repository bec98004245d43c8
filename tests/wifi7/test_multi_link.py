"""802.11be's frames, its bands, and multi-link operation."""

import json

import numpy as np
import pytest
from eht_networks import BANDS, TWO_LINKS, eht
from spatial_networks import DOWN, UP, bss, flow, seconds, station
from support import DATA

from wifi_mab_env import (
    Band,
    Bss,
    ConfigError,
    Flow,
    Radio,
    Scenario,
    Station,
    load_scenario,
    simulate,
)
from wifi_mab_env._core import frames as lengths
from wifi_mab_env._episode.layout import timing

pytestmark = pytest.mark.interpreted
PPDUS = json.loads((DATA / "eht_ppdus.json").read_text())


def logged(scenario, duration_s):
    return simulate(scenario, 0, duration_s, log_frames=True).frames


def mld(*stations, **keys):
    return eht(bss((0, 0), *stations, radio=TWO_LINKS), band=BANDS[:2], **keys)


@pytest.mark.parametrize("quirks", [False, True])
def test_ns3_loses_a_frame_that_begins_in_interference(quirks):
    """The hidden neighbour's short frames arrive 10 dB under the AP's, which need 19."""
    victim = bss((0, 0), station((9, 0), mcs=7))
    hidden = bss((25, 0), station((26, 0), flow("poisson", mbps=5), mcs=0))
    keys = {"n_channels": 1, "streams": 1, "rts_cts": False, "sense_dbm": -70, "cca_dbm": -70}
    frames = logged(eht(victim, hidden, ns3_quirks=quirks, **keys), seconds(1, 0.1))
    own = frames[(frames.sender == "ap1") & (frames.kind == "data")]
    theirs = frames[(frames.sender == "ap2") & (frames.kind == "data")]
    starts = own.start_us[:, None]
    overlapped = ((theirs.start_us <= starts) & (starts < theirs.end_us)).any(axis=1)
    assert overlapped.any() and own.decoded_mpdus[~overlapped].any()
    assert own.decoded_mpdus[overlapped].any() != quirks


@pytest.mark.parametrize("quirks", [False, True])
def test_in_ns3_an_older_radio_does_not_defer_to_newer_data(quirks):
    """The two APs hear each other at -72 dBm."""
    older = bss((14, 0), station((15, 0)), timing="802.11ax")
    keys = {"n_channels": 1, "rts_cts": False, "mcs": 3, "ns3_quirks": quirks}
    frames = logged(eht(bss((0, 0), station((-1, 0))), older, **keys), 0.05)
    newer, starts = frames[frames.sender == "ap1"], frames.start_us[frames.sender == "ap2", None]
    assert ((newer.start_us + 4 < starts) & (starts < newer.end_us)).any() == quirks


@pytest.mark.parametrize("row", PPDUS["rows"], ids=lambda row: str(row[:3]))
def test_a_frame_lasts_as_long_as_in_ns3(row):
    mhz, mcs, streams, _, short_us, mpdu_us, *_ = row
    for size, expected_us in ((100, short_us), (1324, mpdu_us)):
        keys = {"packet_bytes": size - 44, "mpdu_overhead_bytes": 44, "max_ampdu_bytes": size}
        scenario = eht(bss((0, 0), (1, 0)), n_channels=mhz // 20, mcs=mcs, streams=streams, **keys)
        first = logged(scenario, 0.0016)[0]
        assert first.end_us - first.start_us == pytest.approx(expected_us)


@pytest.mark.parametrize(("window", "size"), [(64, 32), (256, 56), (300, 88), (1024, 152)])
def test_a_block_ack_grows_with_the_window(window, size):
    assert lengths.block_ack_bytes(window) == size
    keys = {"block_ack_window": window, "max_ampdu_bytes": 2_000_000, "queue_packets": 1100}
    pair = bss((0, 0), (1, 0)), bss((900, 0), (901, 0), timing="802.11ax")
    frames = logged(eht(*pair, n_channels=16, **keys), 0.003)
    for number, most, mcs, own in ((1, 1024, 13, size), (2, 256, 11, min(size, 56))):
        data, answer = frames[frames.bss == number][:2]
        assert (data.mpdus, data.mcs) == (min(window, most), mcs)
        assert answer.end_us - answer.start_us == pytest.approx(
            20 + 4 * np.ceil((22 + 8 * own) / 96)
        )


def test_bands_have_their_own_loss_and_timing_and_never_interfere():
    bsss = [bss((0, 0), (1, 0), band=band, channels=[1]) for band in (3, 1, 2)]
    metrics = simulate(eht(*bsss, band=BANDS, max_ampdu_bytes=1400), 0, 0.01, log_frames=True)
    assert 20 - metrics.links.signal_dbm == pytest.approx([40.05, 46.43, 48.01], abs=0.01)
    assert metrics.collisions.sum() == 0 and np.ptp(metrics.delivered) < 6
    (low, low_answer), (high, high_answer) = (
        metrics.frames[metrics.frames.bss == n][:2] for n in (1, 2)
    )
    assert low.end_us - low.start_us == pytest.approx(high.end_us - high.start_us + 6)
    gaps_us = low_answer.start_us - low.end_us, high_answer.start_us - high.end_us
    assert gaps_us == pytest.approx((10, 16))


def test_str_adds_up_its_links():
    both = simulate(mld(station((1, 0), mcs=[3, 7])), 0, seconds(2, 0.06)).goodput_mbps
    alone = [
        simulate(eht(bss((0, 0), (1, 0)), n_channels=1, mcs=n), 0, seconds(2, 0.06)) for n in (3, 7)
    ]
    assert both == pytest.approx(sum(each.goodput_mbps for each in alone), rel=seconds(0.005, 0.1))


def test_stations_and_flows_keep_to_their_bands():
    mapped = station((0, 1), DOWN | {"bands": [2]}, flow("poisson", "up", mbps=5, bands=[1]))
    frames = logged(mld(station((1, 0), band=1), mapped, max_ampdu_bytes=9000), 0.03)
    data = frames[frames.kind == "data"]
    assert set(data[["station", "direction", "band"]].tolist()) == {
        (1, "down", 1),
        (2, "down", 2),
        (2, "up", 1),
    }


@pytest.mark.parametrize("rts_cts", [False, True])
def test_a_jammed_link_does_not_stop_the_other(rts_cts):
    """A hidden neighbour takes the first band. ns-3 then delivers nothing, or half with RTS/CTS."""
    scenario = mld((12, 0), mcs=5, streams=1, rts_cts=rts_cts, retry_limit=255)
    scenario["bss"].append(bss((30, 0), (30, 4), channels=[1]))
    clean = eht(
        bss((0, 0), (12, 0), band=2, channels=[1]),
        band=BANDS[:2],
        mcs=5,
        streams=1,
        rts_cts=rts_cts,
    )
    jammed, alone = (
        simulate(each, 0, seconds(5, 0.1)).goodput_mbps[0] for each in (scenario, clean)
    )
    assert jammed > seconds(0.97, 0.8) * alone


def test_the_link_whose_slot_comes_first_takes_a_packet():
    metrics = simulate(
        mld(station((1, 0), flow("poisson", mbps=4))), 0, seconds(2, 0.1), log_frames=True
    )
    data = metrics.frames[metrics.frames.kind == "data"]
    assert 0.3 < np.mean(data.band == 1) < 0.7
    assert data.mpdus.sum() == metrics.delivered
    assert metrics.delay_ms * 1000 < np.mean(data.end_us - data.start_us) + 9


def test_packets_of_a_trace_and_of_a_video_arrive_once_over_lossy_links(tmp_path):
    sizes = [100 + 53 * k % 1300 for k in range(150)]
    (path := tmp_path / "t.csv").write_text("Time,Length\n" + "".join(f"0,{n}\n" for n in sizes))
    video = flow("vr", "up", mbps=20, fps=200, deadline_ms=50, stop_s=0.02)
    weak = station((3, 0), flow("trace", file=str(path)), video, tx_power_dbm=-10)
    keys = {"nakagami_m": 1, "coherence_ms": 0.3, "packet_error_rate": 0.2, "retry_limit": 255}
    metrics = simulate(mld(weak, max_ampdu_bytes=9000, mcs=2, cw_max=16, **keys), 1, 0.25)
    assert metrics.links.delivered[0] == 150 and not metrics.queued.any()
    assert metrics.links.goodput_mbps[0] * 0.25 == pytest.approx(sum(sizes) * 8e-6)
    assert metrics.video.delivered == 4 and metrics.collisions > 0


def test_emlsr_opens_with_a_padded_mu_rts_and_waits_for_the_transition():
    own = station((1, 0), multi_link="emlsr", emlsr_padding_us=128, emlsr_transition_us=256)
    frames = logged(mld(own, max_ampdu_bytes=9000), 0.02)
    assert frames.kind[:8].tolist() == ["mu-rts", "cts", "data", "block-ack"] * 2
    assert frames.end_us[::4] - frames.start_us[::4] == pytest.approx(68 + 128)
    gaps_us = frames.start_us[4::4] - frames.end_us[3:-1:4]
    assert ((gaps_us > 255.99) & (gaps_us < 256 + 9)).all()


def test_an_emlsr_station_sends_an_rts_on_a_new_link():
    frames = logged(mld(station((1, 0), UP, multi_link="emlsr"), max_ampdu_bytes=9000), 0.02)
    own = frames[frames.sender == "sta1.1"]
    has_moved = own.band[1:] != own.band[:-1]
    assert has_moved.sum() > 5 and (has_moved == (own.kind[1:] == "rts")).all()


def test_an_older_radio_defers_to_an_eht_frame_and_cannot_dismiss_it():
    def goodput(older):
        pair = bss((0, 0), (-1, 0)), bss((16, 0), (17, 0), obss_pd_dbm=-68, timing=older)
        return simulate(eht(*pair, n_channels=1, mcs=4), 0, seconds(2, 0.1)).goodput_mbps[1]

    assert goodput("802.11be") > 1.3 * goodput("802.11ax")


def test_dataclasses_make_the_same_scenario():
    radios = Radio(1, (1,)), Radio(2, (1,))
    own = Bss((Station((Flow(),), position_m=(1, 0)),), radio=radios)
    keys = {key: each for key, each in mld().items() if key not in ("bss", "band")}
    assert Scenario((own,), band=(Band(5, 8), Band(6, 16)), **keys) == load_scenario(mld((1, 0)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"timing": "802.11ax"}, 'several radios needs timing = "802.11be"'),
        ({"medium": "shared"}, "shared medium cannot honour"),
        ({"n_channels": 2}, "those of each band"),
        ({"band.1.ghz": 3}, "band 1: ghz"),
        ({"bss.radio.2.band": 3}, "there is no band 3"),
        ({"bss.radio.2.band": 1}, "a band of its own"),
        ({"bss.radio.1.channels": [9]}, "radio 1: channels"),
        ({"bss.channels": [2]}, "go in each radio"),
        ({"bss.station.band": 3}, "no radio in band 3"),
        ({"bss.station.band": 1, "bss.station.multi_link": "str"}, "several radios"),
        ({"bss.station.emlsr_padding_us": 64}, 'unless multi_link = "emlsr"'),
        ({"bss.station.mcs": [1, 2, 3]}, "each of its 2 radios"),
        ({"bss.station.traffic.bands": [3]}, "among the station's"),
        ({"bss.station.traffic": [DOWN, DOWN | {"bands": [1]}]}, "share one queue"),
        ({"bss.puncturing": True}, "four channels or more"),
        ({"bss.radio.1.channels": [1, 2, 3, 4], "bss.npca.primary": 2}, r"\[3, 4\]; got 2"),
        ({"bss.npca.delay_us": 4}, "delay_us"),
    ],
)
def test_what_cannot_hold_is_refused(settings, message):
    with pytest.raises(ConfigError, match=message):
        load_scenario(mld((1, 0)), settings=settings)


@pytest.mark.parametrize("keys", [{"mcs": 12}, {"block_ack_window": 257}, {"bss.mcs": 13}])
def test_802_11ax_keeps_its_limits(keys):
    with pytest.raises(ConfigError, match="needs timing"):
        load_scenario("hidden-node", settings=keys)


def test_the_largest_rate_is_the_standards():
    table = timing.rate_table(
        load_scenario(eht(bss((0, 0), (1, 0)), n_channels=16)), "802.11be", False
    )
    assert table[13, 4]["bits_per_symbol"] / 13.6 == pytest.approx(5764.7, abs=0.1)


def test_an_emlsr_station_waits_for_the_end_of_its_frame_at_2_4_ghz():
    radios = [{"band": 3, "channels": [1]}, {"band": 1, "channels": [1]}]
    own = station((2, 0), flow("full", "up", "VO"), multi_link="emlsr")
    scenario = eht(bss((0, 0), own, radio=radios), band=BANDS, txop_limit_us={"VO": 400})
    frames = simulate(scenario, 0, seconds(0.3, 0.03), log_frames=True).frames
    gaps_us = frames.start_us[1:] - frames.end_us[:-1]
    leaves = (frames.band[:-1] == 3) & (frames.band[1:] == 1)
    assert leaves.sum() > 10 and gaps_us.min() >= 0


def test_quirks_judge_a_320_mhz_frame_that_leaves_out_the_primary():
    """The wide BSS punctures the two lowest channels, and is heard on the others."""
    wide = bss((0, 0), station((1, 0), DOWN | {"start_s": 0.001}), primary=9, puncturing=True)
    narrow = bss((6, 0), station((7, 0), flow(category="VI")), channels=[1, 2])
    listener = bss((0, 4), station((0, 5), flow("poisson", mbps=1)), channels=[1, 2, 3, 4])
    keys = {"n_channels": 16, "ns3_quirks": True, "txop_limit_us": {"VI": 10**6}}
    frames = simulate(eht(wide, narrow, listener, **keys), 0, 0.01, log_frames=True).frames
    assert "3-16" in frames.channels
