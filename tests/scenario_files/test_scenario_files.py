import random
import re

import numpy as np
import pytest
from encodings_in_use import ENCODINGS
from support import FULL, LEARNER, make

from wifi_mab_env import ConfigError, load_scenario, simulate, to_toml
from wifi_mab_env._scenario.builtin import BUILTINS

SCENARIO = """# Büro, 2. Étage
duration_s = 0.5
[[bss]]
learning = true
traffic = { kind = "full" }
[[bss]]
channels = [3, 4]
primary = 4
distance_m = 6.0
traffic = [{ kind = "bursty", mbps = 40, burst = 25 }, { kind = "trace", file = "café.csv" }]
"""
CLEAN = "Time,Length\n0.000000,60\n0.001250,1514\n0.020500,700\n0.300001,1200\n"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_scenario_as_people_save_it(tmp_path, encoding):
    (tmp_path / "café.csv").write_text(CLEAN)
    (tmp_path / "clean.toml").write_text(SCENARIO, "utf-8")
    (tmp_path / "saved.toml").write_bytes(ENCODINGS[encoding](SCENARIO))
    assert simulate(tmp_path / "saved.toml") == simulate(tmp_path / "clean.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("duration_s", "duraton_s", "Did you mean 'duration_s'"),
        ("[3, 4]", "[2, 3]", "bss 2: channels must be .* one of"),
        ("primary = 4", "primary = 1", r"bss 2: primary must be one of its channels \[3, 4\]"),
        ("mbps = 40", "mbps = -1", "bss 2: traffic 1: mbps must be .* at least 0"),
        ("mbps = 40", "mbps = nan", "mbps must be a finite number"),
        ("6.0", "60.0", "out of range.* distance_m must be at most"),
        ("café", "gone", "gone.csv: No such file"),
        ("duration_s = 0.5", "packet_bytes = 70000", "packet_bytes must be at most 65,492"),
        ("duration_s = 0.5", "duration_s = 1e9", "at most 604,800"),
        ("duration_s = 0.5", "n_channels = 3", "1, 2, 4, 8, 16"),
        ("duration_s = 0.5", "format_version = 2", "needs a newer"),
        ("primary = 4", "primary 4", "line 8"),
    ],
)
def test_a_mistake_names_the_file_and_the_cause(tmp_path, old, new, message):
    (tmp_path / "café.csv").write_text(CLEAN)
    (tmp_path / "net.toml").write_text(SCENARIO.replace(old, new), "utf-8")
    with pytest.raises(ValueError, match=rf"{re.escape(str(tmp_path))}.net\.toml: .*{message}"):
        load_scenario(tmp_path / "net.toml")


def test_too_many_bsss_are_refused():
    with pytest.raises(ConfigError, match="from 1 to 2,000"):
        load_scenario({"bss": [LEARNER] * 1_000_000})


@pytest.mark.parametrize("name", BUILTINS)
def test_a_built_in_scenario_survives_being_a_file(tmp_path, name):
    (tmp_path / "s.toml").write_text(to_toml(load_scenario(name, seed=3)))
    assert load_scenario(tmp_path / "s.toml") == load_scenario(name, seed=3)


@pytest.mark.parametrize("seed", range(20))
def test_the_drawn_scenarios_keep_to_their_description(seed):
    _, *legacy = load_scenario("single-player", seed).bss
    loads = [[flow.mbps / 2.868 for flow in bss.stations[0].traffic] for bss in legacy]
    lights = []
    for interval in zip(*loads, strict=True):
        light, *heavy = sorted(interval)
        assert 10 <= light <= 20 and heavy[0] >= 80 and heavy[-1] <= 90
        lights.append(interval.index(light))
    assert len(set(lights[:3])) == len(set(lights)) == 3
    assert 3 <= len(load_scenario("random", seed).bss) <= 9
    assert len(load_scenario("dense", seed).bss) >= 20


@pytest.mark.parametrize(
    "guess",
    [
        lambda seed: random.Random(seed).randint(1, 4),
        lambda seed: np.random.default_rng(seed).integers(1, 5),
        lambda seed: np.random.RandomState(seed).randint(1, 5),
    ],
)
def test_an_agents_seed_does_not_give_the_scenario_away(guess):
    def light_channel(seed):
        _, *legacy = load_scenario("single-player", seed).bss
        return min((bss.stations[0].traffic[0].mbps, bss.channels[0]) for bss in legacy)[1]

    right = sum(guess(seed) == light_channel(seed) for seed in range(400))
    assert right == pytest.approx(100, abs=4 * np.sqrt(400 * 3 / 16))


@pytest.mark.parametrize("traffic", [[], FULL | {"stop_s": 0.01}, {"kind": "poisson", "mbps": 0}])
def test_a_learner_without_traffic_never_hangs(traffic):
    env = make({"bss": [{"learning": True, "traffic": traffic}, {"traffic": FULL}]})
    env.reset(seed=0)
    assert any(env.step(0)[3] for _ in range(100))
    assert env.unwrapped.metrics().time_s == 0.5


def test_a_waypoint_may_be_given_twice():
    def scenario(waypoints):
        return load_scenario({"medium": "spatial", "bss": [LEARNER | {"waypoints": waypoints}]})

    legs = [[0, 1, 0], [5, 9, 0]], [[5, 9, 0], [8, 2, 2]]
    assert scenario([*legs[0], *legs[1]]) == scenario([*legs[0], legs[1][1]])
    with pytest.raises(ConfigError, match="rising times"):
        scenario([*legs[0], [5, 9, 1]])


@pytest.mark.parametrize(
    ("page", "name"), [("cp932", "性能"), ("cp932", "表示"), ("cp950", "成功")]
)
def test_a_code_page_that_breaks_toml_is_named(tmp_path, page, name):
    (tmp_path / "s.toml").write_bytes(f'name = "{name}"\n[[bss]]\ntraffic = []\n'.encode(page))
    with pytest.raises(ConfigError, match=f"encoding .*{page}.* save it as UTF-8"):
        load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize(("key", "value"), [("cw_min", 15), ("cw_max", 1023)])
def test_the_standards_way_of_counting_a_cw_is_explained(key, value):
    with pytest.raises(ConfigError, match=f"from 0 to CW - 1.* {key} = {value + 1}"):
        load_scenario("single-player", settings={key: value})


@pytest.mark.parametrize("count", [1, 15, 80])
def test_contention_may_have_a_fixed_number_of_stations(count):
    scenario = load_scenario("contention", settings={"stations": count})
    assert [len(each.traffic) for each in scenario.bss[0].stations] == [1] * count
    assert not scenario.traffic_changes_s
