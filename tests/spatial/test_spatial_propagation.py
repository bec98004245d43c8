"""Path loss, walls, floors, shadowing, fading, movement and the TGax layouts."""

import math

import numpy as np
import pytest
from scipy import stats
from spatial_networks import DOWN, UP, bss, flow, network, seconds, station
from spatial_replay import HALF_DB, MPDU_BYTES, SENSITIVITY_DBM, TENTH_DB, path_loss_db, success

from wifi_mab_env import load_scenario, parallel_env, simulate

pytestmark = pytest.mark.interpreted
NOISE_DBM = -100.97 + 7
AT_1_M_DB = 46.4294  # Free space at 5 GHz.
TGAX_DB = 40.05 + 20 * math.log10(5 / 2.4)
RESIDENTIAL = {"path_loss": "tgax-residential", "shadowing_db": 0}
ENTERPRISE = {"path_loss": "tgax-enterprise", "shadowing_db": 0}


def wall(start, end, **keys):
    return {"from_m": start, "to_m": end, **keys}


def losses_db(place, ap=(0, 0), **keys):
    """Down and up."""
    scenario = network(bss(ap, station(place, DOWN, UP)), **keys)
    return 20 - simulate(scenario, 0, 1e-6).links.signal_dbm


@pytest.mark.parametrize(
    ("place", "keys", "loss_db"),
    [
        ((10, 0), {}, AT_1_M_DB + 40),
        ((6, 0, 8), {"path_loss_exponent": 3}, AT_1_M_DB + 30),
        ((10, 0), {"carrier_ghz": 2.5}, AT_1_M_DB + 40 - 6.0206),
        ((0.2, 0), {}, AT_1_M_DB),
        ((0, 0), RESIDENTIAL, TGAX_DB),
        ((4, 0), RESIDENTIAL, TGAX_DB + 12.0412),
        ((50, 0), RESIDENTIAL, TGAX_DB + 13.9794 + 35),
        ((8, 0), ENTERPRISE, TGAX_DB + 18.0618),
        ((100, 0), ENTERPRISE, TGAX_DB + 20 + 35),
        ((1, 0), ENTERPRISE | {"carrier_ghz": 2.4}, 40.05),
        ((0, 0, 2), RESIDENTIAL, TGAX_DB + 6.0206),
        ((0, 0, 4), RESIDENTIAL, TGAX_DB + 12.0412 + 18.3),
        ((0, 0, -1), RESIDENTIAL, TGAX_DB + 18.3),
        ((0, 0, 4), RESIDENTIAL | {"floor_height_m": 1.9}, TGAX_DB + 12.0412 + 33.5236),
        ((0, 0, 4), ENTERPRISE, TGAX_DB + 12.0412),
    ],
)
@pytest.mark.filterwarnings("ignore:a radio on the boundary")
def test_path_loss(place, keys, loss_db):
    assert losses_db(place, **keys) == pytest.approx([loss_db] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("walls", "keys", "added_db"),
    [
        ([wall([5, -1], [5, 1])], RESIDENTIAL, 5),
        ([wall([5, -1], [5, 1]), wall([8, 3], [6, -1])], ENTERPRISE, 14),
        ([wall([5, -1], [5, 1], loss_db=12.5), wall([6, -1], [6, 1], loss_db=0)], {}, 12.5),
        ([wall([5, 0.1], [5, 9]), wall([11, -1], [11, 1]), wall([0, 1], [9, 1])], RESIDENTIAL, 0),
        ([wall([5, -1], [5, 0]), wall([5, 0], [5, 1])], RESIDENTIAL, 5),
        ([wall([5, 0], [4, -1]), wall([5, 0], [4, 1])], RESIDENTIAL, 5),
        ([wall([2, 0], [7, 0])], RESIDENTIAL, 0),
    ],
)
@pytest.mark.parametrize("ends", [((0, 0), (10, 0)), ((10, 0), (0, 0))])
def test_a_path_pays_once_for_each_wall_and_joint(walls, keys, added_db, ends):
    added = losses_db(*ends, wall=walls, **keys) - losses_db(*ends, **keys)
    assert added == pytest.approx([added_db] * 2)


@pytest.mark.parametrize(("keys", "spread_db"), [({}, 5), ({"shadowing_db": 2}, 2)])
def test_shadowing_is_normal_and_the_same_both_ways(keys, spread_db):
    stations = [station((4, 0), DOWN, UP)] * 40
    scenario = network(bss((0, 0), *stations), path_loss="tgax-residential", **keys)
    signals = [simulate(scenario, seed, 1e-6).links.signal_dbm for seed in range(5)]
    down, up = (20 - TGAX_DB - 12.0412 - np.reshape(signals, (-1, 2))).T
    assert (down == up).all()
    assert len(set(down)) == len(down)
    assert stats.kstest(down, stats.norm(0, spread_db).cdf).pvalue > 1e-3
    assert down.std() == pytest.approx(spread_db, rel=0.15)
    assert (simulate(scenario, 0, 0.005).links.signal_dbm == signals[0]).all()


def lone_link(snr_db, *flows, **keys):
    """One MPDU a frame, over 1 m."""
    power_dbm = NOISE_DBM + snr_db + AT_1_M_DB
    own = bss((0, 0), station((1, 0), *flows))
    return network(own, **{"tx_power_dbm": power_dbm, "max_ampdu_bytes": 1400} | keys)


@pytest.mark.parametrize("m", [0.5, 1, 3.5])
def test_fading_is_nakagami(m):
    scenario = lone_link(70, nakagami_m=m, coherence_ms=0.1, mcs=11)
    frames = simulate(scenario, 2, seconds(1, 0.04), log_frames=True).frames
    gains = 10 ** ((frames.lowest_sinr_db[frames.kind == "data"] - 70) / 10)
    assert stats.kstest(gains, stats.gamma(m, scale=1 / m).cdf, nan_policy="omit").pvalue > 1e-3


def test_outage_under_rayleigh_fading():
    """A frame under -82 dBm is not locked onto."""
    scenario = lone_link(-79 - NOISE_DBM, nakagami_m=1, coherence_ms=0.1, mcs=3, cw_max=16)
    frames = simulate(scenario, 2, seconds(2, 0.1), log_frames=True).frames
    outcomes = frames.outcome[frames.kind == "data"]
    outage = 1 - math.exp(-(10**-0.3))
    assert stats.binomtest(sum(outcomes == "too-weak"), len(outcomes), outage).pvalue > 1e-3


def fades_db(frames):
    """For each coherence time of 2 ms."""
    fades = {}
    for start_us, sinr_db in frames[["start_us", "lowest_sinr_db"]].tolist():
        assert fades.setdefault(start_us // 2000, sinr_db) == pytest.approx(sinr_db, abs=1e-4)
    return fades


def test_a_fade_lasts_the_coherence_time_both_ways_whatever_the_agent_does():
    scenario = lone_link(60, nakagami_m=2, coherence_ms=2, shadowing_db=3)
    seen = []
    for seed, action in ((4, 0), (4, 1), (5, 0)):
        env = parallel_env(
            scenario, duration_s=0.02, settings={"bss.learning": True}, log_frames=True
        )
        env.reset(seed=seed)
        env.step({"ap_1": action})
        seen.append(fades_db(env.metrics().frames))
    assert len(set(seen[0].values())) == 10
    assert seen[0] == pytest.approx(seen[1], abs=1e-4)
    assert seen[0] != pytest.approx(seen[2], abs=1)


@pytest.mark.parametrize(
    ("mcs", "packet_bytes", "error_rate"), [(4, 1257, 0), (7, 282, 0), (11, 2557, 0.3)]
)
@pytest.mark.parametrize("points_db", [HALF_DB, TENTH_DB])
def test_the_loss_curve_at_its_two_points(mcs, packet_bytes, error_rate, points_db):
    keys = {"packet_bytes": packet_bytes, "packet_error_rate": error_rate, "noise_figure_db": 17}
    scenario = lone_link(points_db[mcs] + 10, mcs=mcs, max_ampdu_bytes=65_535, **keys)
    frames = simulate(scenario, 0, seconds(0.5, 0.02), log_frames=True).frames
    chance = (0.5 if points_db is HALF_DB else 0.9) ** ((packet_bytes + 43) / 1300)
    test = stats.binomtest(sum(frames.decoded_mpdus), sum(frames.mpdus), chance * (1 - error_rate))
    assert test.pvalue > 1e-3


@pytest.mark.parametrize("mcs", range(12))
@pytest.mark.filterwarnings("ignore:a station is out of range")
def test_each_curve_and_sensitivity(mcs):
    for margin_db, expected in ((0.01, mcs), (-0.01, mcs - 1)):
        snr_db = SENSITIVITY_DBM[mcs] + margin_db - NOISE_DBM
        (mean_mcs,) = simulate(lone_link(snr_db), 0, 0.002).links.mean_mcs
        assert mean_mcs == expected or (expected < 0 and np.isnan(mean_mcs))
    snr_db = HALF_DB[mcs] + 0.2
    keys = {"noise_figure_db": 27, "capture_db": 0, "max_ampdu_bytes": 65_535, "rts_cts": False}
    scenario = lone_link(snr_db + 20, mcs=mcs, **keys)
    frames = simulate(scenario, 0, seconds(1, 0.012), log_frames=True).frames
    chance = success(snr_db, HALF_DB[mcs], TENTH_DB[mcs]) ** (MPDU_BYTES / 1300)
    assert stats.binomtest(sum(frames.decoded_mpdus), sum(frames.mpdus), chance).pvalue > 1e-4


def test_a_station_follows_its_waypoints_through_a_wall():
    route = np.array([[0.02, 2, 0, 0], [0.06, 10, 0, 0], [0.08, 10, 6, 2]])
    walker = {"waypoints": route.tolist(), "traffic": [flow("vr", mbps=4, fps=400)]}
    scenario = load_scenario(network(bss((0, 0), walker), wall=[wall([5, -9], [5, 9], loss_db=3)]))
    frames = simulate(scenario, 0, 0.1, log_frames=True).frames
    assert frames.start_us.max() > 90_000
    for f in frames:
        moved_s = f.start_us // 10_000 / 100  # Places are renewed every 10 ms.
        place = [np.interp(moved_s, route[:, 0], axis) for axis in route.T[1:]]
        snr_db = 20 - path_loss_db(scenario, (0, 0), place) - NOISE_DBM
        assert f.lowest_sinr_db == pytest.approx(snr_db, abs=0.01)


def test_a_station_is_served_only_while_it_is_in_range():
    route = [[0, 300, 0], [0.019, 300, 0], [0.02, 3, 0], [0.039, 3, 0], [0.04, 300, 0]]
    scenario = network(bss((0, 0), {"waypoints": route, "traffic": [DOWN, UP]}))
    frames = simulate(scenario, 0, 0.06, log_frames=True).frames
    decoded = frames[frames.outcome == "decoded"]
    assert 20_000 <= decoded.start_us.min() < 21_000
    assert 37_000 < decoded.start_us.max() < 40_000


def test_the_residential_layout():
    scenario = load_scenario("apartments", 1, settings={"floors": 2, "stations": 3})
    cells = set()
    for each in scenario.bss:
        places = [each.position_m, *(own.position_m for own in each.stations)]
        (cell,) = {tuple(np.floor_divide(place, (10, 10, 3))) for place in places}
        cells.add(cell)
        assert [own.tx_power_dbm for own in each.stations] == [15] * 3
    assert cells == set(np.ndindex(10, 2, 2)) and len(scenario.bss) == 40
    assert (scenario.path_loss, scenario.shadowing_db) == ("tgax-residential", 5)
    assert scenario == load_scenario("apartments", 1, settings={"floors": 2, "stations": 3})
    assert scenario != load_scenario("apartments", 2, settings={"floors": 2, "stations": 3})
    bare = load_scenario(scenario, settings={"wall": []})
    across = [path_loss_db(each, (1, 2), (99, 17)) for each in (scenario, bare)]
    assert across[0] - across[1] == pytest.approx((9 + 1) * 5)


def test_the_enterprise_layout():
    scenario = load_scenario("office", 1)
    aps = sorted(each.position_m[:2] for each in scenario.bss)
    assert aps == [(x, y) for x in range(5, 80, 10) for y in range(5, 40, 10)]
    assert (scenario.path_loss, scenario.shadowing_db) == ("tgax-enterprise", 5)
    links = simulate(scenario, 1, 1e-6, settings={"shadowing_db": 0}).links
    distances = [math.dist(b.position_m, s.position_m) for b in scenario.bss for s in b.stations]
    assert links.signal_dbm == pytest.approx(20 - TGAX_DB - 20 * np.log10(np.maximum(1, distances)))
    bare = load_scenario(scenario, settings={"wall": []})
    across = [path_loss_db(each, (1, 2), (79, 37)) for each in (scenario, bare)]
    assert across[0] - across[1] == pytest.approx((3 + 1) * 7)
