"""`wifi-mab ns3`, without ns-3: what it tells the driver, what it refuses and what it shows."""

import dataclasses
import json
import shutil

import pytest

from wifi_mab_benchmarks._cli import main
from wifi_mab_benchmarks._ns3 import driver, obstacles
from wifi_mab_benchmarks._ns3.cases import document, load_cases
from wifi_mab_benchmarks._ns3.translation import driver_input
from wifi_mab_env import ConfigError, load_scenario, to_toml
from wifi_mab_env._scenario.rules import SHARED_KEYS

FULL = {"kind": "full"}


def network(station=None, bss=None, **rules):
    stations = [{"mcs": 5, "traffic": [FULL], **(station or {})}]
    bsss = [{"channels": [1], "station": stations, **(bss or {})}]
    return load_scenario({**document()["common"], "bss": bsss, **rules})


def records(text):
    found = {"set": [], "node": [], "flow": []}
    for kind, *words in map(str.split, text.splitlines()):
        found[kind].append(dict(word.split("=") for word in words))
    return found.values()


def numbers(record, keys):
    return [float(record[key]) for key in keys.split()]


@pytest.fixture(autouse=True)
def no_ns3(here, monkeypatch):
    monkeypatch.setenv("WIFI_MAB_NS3", str(here / "ns3"))
    monkeypatch.setattr(shutil, "which", lambda name: None)


def test_every_case_can_be_expressed():
    assert [case.name for case in load_cases() if obstacles.obstacles(case.load())] == []


def test_radios_and_flows_are_translated():
    up = {"kind": "poisson", "mbps": 3, "direction": "up", "category": "VO"}
    stations = [
        {"distance_m": 2, "mcs": 2, "tx_power_dbm": 0, "traffic": [up]},
        {"distance_m": 900, "traffic": []},
        {"waypoints": [[0, 4, 5, 6]], "traffic": [FULL]},
        {"traffic": [FULL]},
    ]
    first = {"position_m": [1, 2, 3], "channels": [5, 6, 7, 8], "primary": 7, "station": stations}
    second = {"channels": [3, 4], "tx_power_dbm": 9, "rts_cts": True, "obss_pd_dbm": -70}
    rules = {"n_channels": 8, "mcs": 7, "tx_power_dbm": 17, "rts_cts": False, "obss_pd_dbm": -75}
    bsss = [first, {"traffic": []}, second | {"traffic": FULL}]
    scenario = load_scenario(document()["common"] | rules | {"bss": bsss})
    (settings,), nodes, flows = records(driver_input(scenario, 1, 4))
    keys = "x y z channel width_mhz primary_index tx_power_dbm mcs rts bss_color obss_pd_dbm"
    assert {node["id"]: numbers(node, keys) for node in nodes} == {
        "ap1": [1, 2, 3, 58, 80, 2, 17, 7, 0, 1, -75],
        "sta1.1": [3, 2, 3, 58, 80, 2, 0, 2, 0, 1, -75],
        "sta1.3": [4, 5, 6, 58, 80, 2, 17, 7, 0, 1, -75],
        "sta1.4": [2, 2, 3, 58, 80, 2, 17, 7, 0, 1, -75],
        "ap3": [0, 0, 0, 46, 40, 0, 9, 7, 1, 3, -70],
        "sta3.1": [1, 0, 0, 46, 40, 0, 9, 7, 1, 3, -70],
    }
    assert [(f["from"], f["to"], f["ac"], f.get("mbps"), f["backlog"]) for f in flows] == [
        ("sta1.1", "ap1", "VO", "3.0", "500"),
        ("ap1", "sta1.3", "BE", None, "500"),
        ("ap1", "sta1.4", "BE", None, "500"),
        ("ap3", "sta3.1", "BE", None, "500"),
    ]
    assert int(settings["queue_packets"]) > 1000
    flows = [*records(driver_input(scenario, 1, 4, one_queue=True))][2]
    assert [flow["backlog"] for flow in flows] == ["490", "245", "245", "490"]


@pytest.mark.parametrize(
    ("rules", "key", "value"),
    [
        ({"carrier_ghz": 2.5}, "reference_loss_db", 40.41),
        ({"path_loss_exponent": 3}, "path_loss_exponent", 3),
        ({"noise_figure_db": 9}, "noise_figure_db", 9),
        ({"capture_db": 10}, "preamble_sinr_db", 10),
        ({"sense_dbm": -62}, "cca_sensitivity_dbm", -62),
        ({"guard_us": 3.2}, "guard_ns", 3200),
        ({"rts_threshold_bytes": 5000}, "rts_threshold_bytes", 5000),
        ({"packet_bytes": 501, "mpdu_overhead_bytes": 43}, "packet_bytes", 501),
        ({"max_ampdu_bytes": 2648}, "max_ampdu_bytes", 2648),
        ({"max_ampdu_bytes": 2647}, "max_ampdu_bytes", 0),
        ({"block_ack_window": 32}, "block_ack_window", 32),
        ({"block_ack_request": False}, "bar_after_missed_block_ack", 0),
        ({"cw_min": 64}, "cw_min", 64),
        ({"cw_max": 64}, "cw_max", 64),
        ({"txop_limit_us": {"BK": 640}}, "txop_limit_us_BK", 640),
        ({"queue_packets": 200}, "queue_packets", 210),
    ],
)
def test_a_rule_is_translated(rules, key, value):
    (settings,), _, _ = records(driver_input(network(**rules), 1, 4))
    assert float(settings[key]) == value


REFUSED_RULES = {
    "timing": {"timing": "paper", "block_ack_window": 256},
    "medium": {"medium": "shared"},
    "path_loss": {"path_loss": "tgax-enterprise"},
    "floor_height_m": {"path_loss": "tgax-residential", "floor_height_m": 4},
    "coherence_ms": {"nakagami_m": 1, "coherence_ms": 5},
    "bonding": {"bonding": "static", "bss": {"channels": [1, 2]}},
    "channels": {"n_channels": 16, "bss": {"channels": [9]}},
    "txop_limit_us.VI": {"txop_limit_us": {"VI": 3000}},
    "wall": {"wall": [{"from_m": [0, 0], "to_m": [1, 1]}]},
    "mcs must be given": {"station": {"mcs": None}},
    "mcs must be the same": {"bss": {"station": [{"mcs": k, "traffic": FULL} for k in (1, 2)]}},
    "waypoints": {"station": {"waypoints": [[0, 1, 1], [1, 2, 2]]}},
    "in range": {"station": {"distance_m": 20, "tx_power_dbm": 10}},
    "no traffic": {"station": {"traffic": []}},
    '"bursty"': {"station": {"traffic": {"kind": "bursty", "mbps": 1}}},
    "mbps": {"station": {"traffic": {"kind": "poisson", "mbps": 0}}},
    **{key: {"station": {"traffic": FULL | {key: 1}}} for key in ("start_s", "stop_s")},
    **{
        key: {key: value}
        for key, value in {
            "shadowing_db": 3, "nakagami_m": 1, "packet_error_rate": 0.1, "streams": 2,
            "retry_limit": 7, "slot_us": 20, "sifs_us": 10, "pifs_us": 30, "packet_bytes": 4000,
            "mpdu_overhead_bytes": 43, "queue_packets": 50, "guard_us": 1.6,
        }.items()
    },
}  # fmt: skip


@pytest.mark.parametrize("named", REFUSED_RULES)
def test_what_cannot_be_expressed_is_named(named):
    scenario = network(**REFUSED_RULES[named])
    with pytest.raises(ConfigError, match=f"(?s)cannot express.*{named}"):
        driver_input(scenario, 1, 4)


def test_every_rule_has_been_thought_of():
    known = {*obstacles.TRANSLATED[type(network())], *obstacles.WITHOUT_EFFECT, *SHARED_KEYS}
    assert {field.name for field in dataclasses.fields(network())} <= {*known, *REFUSED_RULES}


def test_colours_run_out():
    bsss = [{"channels": [1], "traffic": FULL}] * 64
    rules = document()["common"] | {"mcs": 0, "obss_pd_dbm": -70}
    assert not obstacles.obstacles(load_scenario(rules | {"bss": bsss[1:]}))
    assert "colour" in obstacles.obstacles(load_scenario(rules | {"bss": bsss}))[0]


@pytest.mark.parametrize(
    ("arguments", "messages"),
    [
        ("compare apartments --out o", ["path_loss", "wall", "streams", "and 39 more: mcs"]),
        ("compare apartments --trials 0", ["trials must be"]),
        ("remake b-hiden-pair --out o", ["Did you mean 'b-hidden-pair'"]),
        ("install", ["needs"]),
    ],
)
def test_a_refusal_says_all_and_leaves_nothing(here, capsys, arguments, messages):
    assert main(["ns3", *arguments.split()]) == 2
    error = capsys.readouterr().err
    assert [message for message in messages if message not in error] == []
    assert not list(here.iterdir())


@pytest.fixture
def stand_in(monkeypatch):
    """In run n, flow k (from 1) delivers 1,000 k n packets, which each wait 2 ms."""

    def run(text):
        (settings,), _, flows = records(text)
        counts = [1000 * k * int(settings["run"]) for k in range(1, len(flows) + 1)]
        return {"flows": [{"packets": [n - 1, 1], "delay_sum_s": n * 0.002} for n in counts]}

    monkeypatch.setattr(driver, "install", lambda: None)
    monkeypatch.setattr(driver, "run", run)


def test_compare_adds_up_the_flows_of_a_link(here, capsys, stand_in):
    light = {"kind": "poisson", "mbps": 5}
    scenario = network({"traffic": [light | {"direction": "up"}, light, light]}, {"learning": True})
    (here / "mine.toml").write_text(to_toml(scenario))
    assert main(["ns3", "compare", "mine.toml", "--duration", "2"]) == 0
    printed = capsys.readouterr().out
    up, down = (line.split() for line in printed.splitlines() if line.startswith("1 "))
    assert (up[2], up[7], up[-1]) == ("up", "10.24", "2.00")
    assert (down[2], down[7], down[-1]) == ("down", "51.20", "2.00")
    assert [float(up[4]), float(down[4])] == pytest.approx([5, 10], rel=0.05)
    assert "legacy" in printed


def test_remake_writes_cases_as_they_are_stored(here, stand_in):
    assert main(["ns3", "remake", "e-be-light-vo", "--out", "o"]) == 0
    (stored,) = (case for case in document()["cases"] if case["name"] == "e-be-light-vo")
    figures = {"flow_mbps": [5.12, 10.24], "flow_sd_mbps": [2.56, 5.12], "total_sd_mbps": 7.68}
    remade = stored | figures | {"flow_delay_ms": [None, 2.0]}
    assert json.loads((here / "o/cases.json").read_text()) == document() | {"cases": [remade]}


def test_check_names_the_far_cases(here, capsys):
    assert main(["ns3", "check", "a-2bss", "f-16bss-10m-1ch-rts", "--out", "o"]) == 0
    printed = capsys.readouterr().out
    assert "f-16bss-10m-1ch-rts" in printed
    assert "a-2bss" not in printed
    assert (here / "o/ns3.png").read_bytes().startswith(b"\x89PNG")
