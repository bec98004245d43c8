"""Leakage, thresholds, antennas and wide links, against closed forms and right values."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from spatial_networks import DOWN, UP, bss, flow, network, seconds, station
from support import make

from wifi_mab_env import ConfigError, TaskWarning, load_scenario, simulate, to_toml
from wifi_mab_env._scenario.phy import LEAKAGE_DB

pytestmark = pytest.mark.interpreted
NOISE_MW = 10 ** (-93.97 / 10)


def loss_db(distance_m):
    return 46.4294 + 40 * np.log10(distance_m)


@pytest.mark.parametrize("offset_db", [-10, 0, 5])
@pytest.mark.parametrize(
    ("channels", "victim", "leak_db"),
    [([1], 2, -25.6), ([1], 3, -np.inf), ([3, 4], 1, -32.5), (range(1, 9), 16, -38.3)],
)
def test_leakage_interferes_by_the_mask(channels, victim, leak_db, offset_db):
    """Neither defers, so a frame's lowest SINR is that under the other's data."""
    loud = bss((0, 0), station((-9, 0), tx_power_dbm=5), channels=list(channels))
    keys = {"leakage_offset_db": offset_db, "sense_dbm": -40, "rts_cts": False, "mcs": 0}
    keys["block_ack_request"] = False
    scenario = network(loud, bss((5, 0), (4, 0), channels=[victim]), n_channels=16, **keys)
    frames = simulate(scenario, 0, 0.02, log_frames=True).frames
    leaked_mw = 10 ** ((20 - loss_db(4) + leak_db + offset_db) / 10) / len(channels)
    expected_db = 20 - loss_db(1) - 10 * np.log10(leaked_mw + NOISE_MW)
    data = frames[(frames.sender == "ap2") & (frames.kind == "data")]
    assert data.lowest_sinr_db.min() == pytest.approx(expected_db, abs=0.01)


def test_the_mask_of_320_mhz_continues_the_others():
    """It falls from -20 to -28 dB over half the width, and on to -40 dB over the other half."""
    for row in LEAKAGE_DB[3:]:
        centres = (np.arange(len(row)) + 0.5) / len(row)
        assert row == pytest.approx(
            np.interp(centres, [0, 0.5, 1], [-20, -28, -40]) + 0.2, abs=0.15
        )


def test_neighbouring_channels_are_shared_at_close_range():
    def total(channel, **keys):
        pair = bss((0, 0), (1, 0), channels=[1]), bss((0, 2), (1, 2), channels=[channel])
        scenario = network(*pair, n_channels=4, mcs=3, **keys)
        return simulate(scenario, 0, seconds(2, 0.1)).goodput_mbps.sum()

    assert total(2) == pytest.approx(total(1), rel=0.15)
    assert total(3) == total(2, leakage=False) == pytest.approx(2 * total(1), rel=0.15)


def row_of_bsss(n, **keys):
    """Neighbours arrive with -68.5 dBm, and the outer two of three do not hear each other."""
    walls = [{"from_m": [x, -9], "to_m": [x, 9], "loss_db": 29} for x in (2.25, 6.75)]
    bsss = [bss((4.5 * k, 0), (4.5 * k, 2)) for k in range(n)]
    return network(*bsss, streams=1, path_loss_exponent=2, wall=walls, **keys)


def test_a_raised_cca_threshold_defers_only_to_the_sum():
    """Komondor's validate.sh has this as its case 2c, with 132, 65 and 132 Mb/s."""
    goodput = simulate(row_of_bsss(3, cca_dbm=-68), 0, seconds(10, 0.15)).goodput_mbps
    assert goodput == pytest.approx([127, 65, 127], rel=seconds(0.1, 0.5))


def test_the_cca_threshold_of_a_scenario_a_bss_and_a_learner_are_one():
    duration_s, one_each = seconds(0.5, 0.03), row_of_bsss(2)
    one_each["bss"] = [each | {"cca_dbm": -68} for each in one_each["bss"]]
    expected = simulate(row_of_bsss(2, cca_dbm=-68), 1, duration_s)
    assert simulate(one_each, 1, duration_s) == expected
    assert (
        expected.goodput_mbps.sum()
        > 1.7 * simulate(row_of_bsss(2), 1, duration_s).goodput_mbps.sum()
    )
    one_each["bss"][0] |= {"cca_dbm": -82, "learning": True}
    env = make(one_each, duration_s, controls={"cca_dbm": [-82, -68]}, interval_ms=10)
    env.reset(seed=1)
    while not env.step(1)[3]:
        pass
    assert env.unwrapped.metrics().delivered.tolist() == expected.delivered.tolist()


@pytest.mark.parametrize(("cca_dbm", "shares"), [(-82, False), (-88, True)])
def test_a_lowered_cca_threshold_defers_to_weaker_frames(cca_dbm, shares):
    pair = bss((0, 0), (-1, 0)), bss((29, 0), (30, 0))  # They arrive with -85 dBm.
    goodput = simulate(network(*pair, cca_dbm=cca_dbm), 0, seconds(1, 0.05)).goodput_mbps
    assert (goodput.sum() < 300) == shares


@pytest.mark.parametrize(("streams", "antennas"), [(1, 2), (1, 4), (2, 8)])
def test_antennas_beyond_the_streams_count_as_less_noise(streams, antennas):
    """The link is on the slope of its loss curve."""

    def run(**keys):
        scenario = network(bss((0, 0), (14, 0)), mcs=5, streams=streams, **keys)
        return simulate(scenario, 0, seconds(0.5, 0.02), log_frames=True)

    gain_db = 10 * np.log10(antennas / streams)
    plain, noisy = run(noise_figure_db=12.3), run(noise_figure_db=12.3 + gain_db, antennas=antennas)
    assert 0.2 < plain.frames.decoded_mpdus.sum() / plain.frames.mpdus.sum() < 0.9
    assert noisy.delivered == plain.delivered


@given(
    st.floats(8, 24),
    st.floats(0, 12),
    st.sampled_from([2, 4, 8, 16]),
    st.sampled_from([{}, {"mcs": 0}, {"rate_control": "sinr"}, {"streams": 1}, {"cca_dbm": -78}]),
    st.sampled_from([DOWN, UP]),
)
def test_a_link_that_works_at_20_mhz_works_at_every_width(distance_m, less_db, n, keys, traffic):
    far = bss((0, 0), station((distance_m, 0), traffic, tx_power_dbm=20 - less_db))
    if 20 - less_db - loss_db(distance_m) < keys.get("cca_dbm", -82) + 0.01:
        far["station"][0] = station((12, 0), traffic, tx_power_dbm=15)
    narrow, wide = (simulate(network(far, n_channels=k, **keys), 0, 0.03) for k in (1, n))
    assert wide.delivered >= 0.7 * narrow.delivered > 0
    assert wide.collisions == 0


def test_best_effort_gets_little_beside_video_with_its_txops():
    """ns-3.44 gives 13 Mb/s, and a TXOP of one exchange would give 68."""
    pair = bss((0, 0), (1, 0)), bss((0, 1), station((1, 1), flow(category="VI")))
    keys = {"streams": 1, "mpdu_overhead_bytes": 44, "mcs": 11, "rts_cts": False}
    scenario = network(*pair, n_channels=4, bonding="dynamic", **keys)
    as_ns3, ours = (
        simulate(scenario | {"ns3_quirks": quirks}, 0, seconds(20, 0.05)).goodput_mbps[0]
        for quirks in (True, False)
    )
    assert as_ns3 == pytest.approx(13, abs=seconds(2, 60))
    assert ours < seconds(68 / 2.5, 100)  # The holder has no head start.


def test_obss_pd_needs_obss_pd_rts_to_gain_under_rts_cts():
    def total(**keys):
        pair = bss((0, 0), (-1, 0)), bss((16, 0), (17, 0))
        return simulate(network(*pair, mcs=5, **keys), 0, seconds(2, 0.06)).goodput_mbps.sum()

    assert total(obss_pd_dbm=-68) < seconds(1.2, 1.4) * total()
    assert total(obss_pd_dbm=-68, obss_pd_rts=True, sense_dbm=-62) > 1.6 * total()


@pytest.mark.parametrize(
    ("keys", "warns"),
    [
        ({"obss_pd_dbm": -68}, True),
        ({"task": {"controls": ["obss_pd_dbm"]}}, True),
        ({"obss_pd_dbm": -68, "obss_pd_rts": True}, False),
        ({"obss_pd_dbm": -68, "rts_cts": False}, False),
        ({"task": {"controls": {"obss_pd_dbm": [-82], "cw": [4, 8]}}}, False),
    ],
)
def test_obss_pd_under_rts_cts_is_warned_of(keys, warns):
    scenario = network(bss((0, 0), (1, 0), learning=True), bss((9, 0), (8, 0)), **keys)
    with warnings.catch_warnings(record=True, action="always", category=TaskWarning) as caught:
        make(scenario)
    assert ["obss_pd_rts" in str(each.message) for each in caught] == [True] * warns


def test_a_txop_ends_when_its_bss_changes_channels():
    video = station((1, 0), flow("full", "up", "VI"))
    scenario = network(bss((0, 0), video, learning=True), n_channels=4, max_ampdu_bytes=3000)
    task = {"controls": {"channels": [[1, 2], [4]]}, "interval_ms": 0.1, "reward": "goodput"}
    env = make(scenario, 0.02, log_frames=True, **task)
    env.reset(seed=0)
    for step in range(199):
        env.step(2 * (step // 7 % 2))
    frames = env.unwrapped.metrics().frames
    moved = frames.channels[1:] != frames.channels[:-1]
    after_sifs = np.isclose(frames.start_us[1:] - frames.end_us[:-1], 16)
    assert moved.sum() > 20 and after_sifs.sum() > 100 and not (moved & after_sifs).any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"antennas": 1}, "antennas must be at least streams"),
        ({"leakage": False, "leakage_offset_db": 3}, "no effect unless leakage"),
        ({"cca_dbm": -30}, "cca_dbm"),
        *(({"medium": "shared", key: True}, key) for key in ("ns3_quirks", "obss_pd_rts")),
        ({"medium": "shared", "bss": [{"traffic": DOWN, "cca_dbm": -70}]}, "cca_dbm"),
    ],
)
def test_keys_that_cannot_hold_are_refused(keys, message):
    with pytest.raises(ConfigError, match=message):
        load_scenario(network(bss((0, 0), (1, 0))) | keys)


def test_the_keys_survive_a_file(tmp_path):
    keys = {"antennas": 4, "leakage_offset_db": -6, "ns3_quirks": True, "obss_pd_rts": True}
    scenario = load_scenario(network(bss((0, 0), (1, 0), cca_dbm=-70), cca_dbm=-75, **keys))
    (path := tmp_path / "mine.toml").write_text(to_toml(scenario))
    assert load_scenario(path) == scenario
