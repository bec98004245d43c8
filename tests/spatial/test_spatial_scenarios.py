"""Describing a spatial network: keys, limits, files and settings."""

import tomllib

import pytest
from spatial_networks import DOWN, NETWORKS, UP, bss, flow, network, station

from wifi_mab_env import ConfigError, load_scenario, simulate, to_toml

WALL = {"from_m": [10, -5], "to_m": [10, 5]}
EVERY_KEY = """
medium = "spatial"
path_loss = "tgax-residential"
noise_figure_db = 6
sense_dbm = -80
capture_db = 5
obss_pd_dbm = -78
block_ack_request = false
rate_control = "sinr"
txop_limit_us = { VI = 0, BE = 3000 }
floor_height_m = 2.5
shadowing_db = 0
nakagami_m = 2
coherence_ms = 7
timing = "paper"
packet_error_rate = 0.1

[[wall]]
from_m = [10, -5]
to_m = [10, 5]

[[wall]]
from_m = [0, 1]
to_m = [2, 1]
loss_db = 0

[[bss]]
learning = true
position_m = [0, 0, 1]
tx_power_dbm = 0
obss_pd_dbm = -82
rts_cts = false

[[bss.station]]
position_m = [4, 3]
tx_power_dbm = 0
traffic = [
  { kind = "vr", mbps = 100, category = "VI" },
  { kind = "poisson", mbps = 2, direction = "up" },
]

[[bss]]
position_m = [12, 0]

[[bss.station]]
waypoints = [[0, 12, 1], [5, 20, 1]]
traffic = { kind = "full" }

[task]
controls = { tx_power_dbm = [5, 10], channels = [[1], [3, 4]], rts_cts = [true, false] }
features = ["goodput", "occupancy"]
reward = "min-goodput"
interval_ms = 100
"""
EXAMPLE = tomllib.loads(EVERY_KEY)


def test_the_defaults_follow_the_medium_and_the_model():
    plain = load_scenario(network(bss((0, 0), (1, 0))))
    assert (plain.timing, plain.packet_error_rate, plain.shadowing_db) == ("802.11ax", 0, 0)
    assert (plain.path_loss, plain.rate_control) == ("log-distance", "signal")
    assert (plain.noise_figure_db, plain.sense_dbm, plain.capture_db) == (7, -82, 4)
    assert plain.txop_limit_us == {"BK": 0, "BE": 0, "VI": 4096, "VO": 2080}
    assert load_scenario(EXAMPLE).txop_limit_us == {"BK": 0, "BE": 3000, "VI": 0, "VO": 2080}


@pytest.mark.parametrize("given", [EXAMPLE, "apartments", "office", *NETWORKS.values()])
def test_to_toml_gives_the_same_scenario_back(given):
    scenario = load_scenario(given, 4)
    assert load_scenario(tomllib.loads(to_toml(scenario))) == scenario


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("path_loss", "tgax-enterprise"),
        ("noise_figure_db", 5),
        ("sense_dbm", -62),
        ("capture_db", 10),
        ("obss_pd_dbm", -72),
        ("block_ack_request", False),
        ("rate_control", "sinr"),
        ("txop_limit_us", {"BE": 1000}),
        ("floor_height_m", 4),
        ("nakagami_m", 1),
        ("coherence_ms", 1),
        ("wall", [WALL]),
        ("bss.obss_pd_dbm", -72),
        ("bss.station.tx_power_dbm", 10),
        ("bss.station.waypoints", [[0, 1, 1]]),
        ("bss.station.traffic.direction", "up"),
        ("bss.station.traffic.category", "VO"),
    ],
)
def test_the_shared_medium_refuses_what_it_cannot_honour(path, value):
    shared = {"bss": [{"station": [{"traffic": {"kind": "full"}}]}]}
    with pytest.raises(ConfigError, match=f'{path.split(".")[-1]}; set medium = "spatial"'):
        load_scenario(shared, settings={path: value})


def test_the_log_of_frames_must_be_asked_for_and_needs_places():
    with pytest.raises(ConfigError, match='medium = "spatial"'):
        simulate("single-player", log_frames=True)
    with pytest.raises(ConfigError, match="log_frames"):
        _ = simulate(EXAMPLE, 0, 1e-6).frames


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("medium", "air", "medium"),
        ("difs_us", 50, "difs_us has no effect"),
        ("path_loss_exponent", 3, "path_loss_exponent has no effect"),
        ("path_loss", "tgax-enterprise", "floor_height_m has no effect"),
        ("nakagami_m", 0.4, "nakagami_m"),
        ("txop_limit_us.XX", 1, "XX"),
        ("txop_limit_us.VO", -1, "txop_limit_us.VO"),
        ("txop_limit_us", 5, "txop_limit_us"),
        ("wall.1.to_m", [10, -5], "must differ"),
        ("wall.1.to_m", [1, 2, 3], "to_m"),
        ("wall.2.loss_db", -1, "loss_db"),
        ("bss.1.position_m", [float("nan"), 0], "position_m"),
        ("bss.1.obss_pd_dbm", -83, "obss_pd_dbm"),
        ("bss.1.traffic.direction", "sideways", "direction"),
        ("bss.1.traffic.category", "AC_VO", "category"),
        ("bss.1.waypoints", [[0, 1, 1]], "not both"),
        ("bss.2.waypoints", [], "waypoints"),
        ("bss.2.waypoints", [[0, 1]], "waypoints"),
        ("bss.2.waypoints", [[1, 1, 1], [1, 2, 2]], "rising"),
        ("bss.3.learning", True, "no number 3"),
        ("bss.0.learning", True, "count from 1"),
        ("bss.1.colour", 1, "colour"),
        ("capture_db.more", 1, "capture_db"),
        ("floors", 2, "floors"),
    ],
)
def test_a_bad_setting_is_refused_by_name(path, value, message):
    with pytest.raises(ConfigError, match=message):
        load_scenario(EXAMPLE, settings={path: value})


@pytest.mark.parametrize("kind", ["mapping", "scenario", "file"])
def test_settings_change_what_they_name_and_nothing_else(tmp_path, kind):
    (path := tmp_path / "custom.toml").write_text(EVERY_KEY)
    given = {"mapping": EXAMPLE, "scenario": load_scenario(EXAMPLE), "file": path}[kind]
    settings = {
        "sense_dbm": -70,
        "txop_limit_us.BE": 900,
        "wall.2.loss_db": 9,
        "bss.1.station.1.traffic.2.mbps": 8,
        "bss.*.rts_cts": True,
        "task.controls.tx_power_dbm": [1],
    }
    edits = {
        "sense_dbm = -80": "sense_dbm = -70",
        "BE = 3000": "BE = 900",
        "loss_db = 0": "loss_db = 9",
        "mbps = 2,": "mbps = 8,",
        "rts_cts = false": "rts_cts = true",
        "position_m = [12, 0]": "position_m = [12, 0]\nrts_cts = true",
        "[5, 10]": "[1]",
    }
    edited = EVERY_KEY
    for old, new in edits.items():
        edited = edited.replace(old, new)
    assert load_scenario(given, settings=settings) == load_scenario(tomllib.loads(edited))
    assert tomllib.loads(EVERY_KEY) == EXAMPLE


def test_a_built_ins_sizes_are_settings():
    sizes = {"floors": 5, "stations": 10, "learners": 7, "bss.traffic.direction": "up"}
    scenario = load_scenario("apartments", settings=sizes)
    assert (len(scenario.bss), len(scenario.learners)) == (100, 7)
    flows = [own for each in scenario.bss for s in each.stations for own in s.traffic]
    assert [own.direction for own in flows] == ["up"] * 1000
    assert len(load_scenario("office", settings={"columns": 1, "rows": 3}).bss) == 12


@pytest.mark.parametrize("seed", range(3))
def test_setting_a_built_ins_channels_moves_its_primary(seed):
    scenario = load_scenario("apartments", seed, settings={"bss.channels": [2]})
    assert {(each.channels, each.primary) for each in scenario.bss} == {((2,), 2)}


def walker(n_waypoints):
    return {"waypoints": [[k / 10, 1, 1] for k in range(n_waypoints)], "traffic": DOWN}


@pytest.mark.parametrize(
    ("given", "settings", "message"),
    [
        ("apartments", {"floors": 100, "columns": 100, "rows": 100, "stations": 256}, "radios"),
        (network(*[bss((0, 0), station((1, 0), UP))] * 1251), {}, "radios.*2,?500"),
        (EXAMPLE, {"wall": [WALL] * 2001}, "wall.*2,?000"),
        (network(bss((0, 0), walker(100_001))), {}, "waypoints.*100,?000"),
        (network(bss((0, 0), station((1, 0), flow()))), {"duration_s": 86_401}, "duration_s"),
    ],
)
def test_what_is_too_large_is_refused(given, settings, message):
    with pytest.raises(ConfigError, match=message):
        load_scenario(given, settings=settings)
