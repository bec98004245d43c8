import codecs
import random
import re

import numpy as np
import pytest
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
ROWS = [("0.000000", "60"), ("0.001250", "1514"), ("0.020500", "700"), ("0.300001", "1200")]
ENCODINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "powershell": lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
    "big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
}


def table(header, row):
    return header + "\n" + "".join(row(t, n) + "\n" for t, n in ROWS)


CLEAN = table("frame.time_relative,frame.len", lambda t, n: f"{t},{n}")
DIALECTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace("\n0.", "\n0,"),
    "line break in text": table("Time,Length,Info", lambda t, n: f'{t},{n},"two\nlines"'),
    "upper case": CLEAN.upper(),
    "title": "Capture of Monday, café\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "out of order": "\n".join([CLEAN.split()[0], *CLEAN.split()[:0:-1]]),
    "epoch": table("frame.len,frame.time_epoch", lambda t, n: f"{n},170000000{t}000"),
    "wireshark": table('"No.","Time","Length","Info"', lambda t, n: f'"1","{t}","{n}","é, ""x"""'),
}


def with_trace(path, **more):
    return {
        "bss": [{"traffic": {"kind": "trace", "file": str(path), **more}}],
        "packet_error_rate": 0,
    }


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_scenario_as_people_save_it(tmp_path, encoding):
    (tmp_path / "café.csv").write_text(CLEAN)
    (tmp_path / "clean.toml").write_text(SCENARIO, "utf-8")
    (tmp_path / "saved.toml").write_bytes(ENCODINGS[encoding](SCENARIO))
    assert simulate(tmp_path / "saved.toml") == simulate(tmp_path / "clean.toml")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_trace_as_people_save_it(tmp_path, dialect, encoding):
    (tmp_path / "saved.csv").write_bytes(ENCODINGS[encoding](DIALECTS[dialect]))
    (flow,) = load_scenario(with_trace(tmp_path / "saved.csv")).bss[0].stations[0].traffic
    assert flow._trace.packets.tolist() == [[round(float(t) * 1e9), int(n)] for t, n in ROWS]


def test_a_trace_delivers_its_own_sizes_and_loops(tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN)
    once = simulate(with_trace(tmp_path / "t.csv"), duration_s=1)
    assert once.goodput_mbps[0] == pytest.approx(3474 * 8e-6)
    looped = simulate(with_trace(tmp_path / "t.csv", loop=True), duration_s=3.95)
    assert looped.delivered[0] == 40  # A loop lasts 0.4 s: the trace and one mean gap.


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.1,60\n0.2,70\n", "no header"),
        ("Time,Length\n", "no packets"),
        ("Time,Length\n0.1,60\n0.2,many\n", "line 3: the length"),
        ("Time,Length\n0.1,60\n12:00:01,70\n", "line 3: the time must be a number of seconds"),
        ("Time,Length\n0,1,60\n", "line 2: the row has 3 fields"),
        ("Time;Length\n0,1;60\n0.2;60\n", "line 3: .* mixes decimal points and commas"),
        ("Time;Length\n1.000;60\n2.500;60\n", "decimals or thousands"),
        ("Time;Length\n0,5;1.514\n", "thousands separator"),
        ("Time,Length,Time\n0.1,60,0.2\n", "two columns"),
        ('Time,Length,Info\n0.1,60,"a\n0.2,60,b\n', "line 2: a quotation mark"),
        ('"Time","Length","Info"\n"0.1","60","a\n"0.2","60","b"\n', "line 2: a quotation mark"),
        ("Time,Length\n0.1,60\n0.2,70000\n", "line 3: the length must be at most 65,492"),
    ],
)
def test_a_doubtful_trace_is_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ConfigError, match=rf"t\.csv.*{message}"):
        load_scenario(with_trace(tmp_path / "t.csv"))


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
