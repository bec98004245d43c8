"""The search for differences from ns-3, with a stand-in for ns-3."""

import json

import numpy as np
import pytest

from wifi_mab_benchmarks._cli import main
from wifi_mab_benchmarks._ns3 import actions
from wifi_mab_benchmarks._ns3.explore import comparing, drawing, search, shrinking, tables
from wifi_mab_benchmarks._ns3.explore.drawing import Network
from wifi_mab_env import ConfigError, load_scenario
from wifi_mab_env._inner import ns3
from wifi_mab_env._ns3.obstacles import KEYS
from wifi_mab_env._scenario.flow import FLOW_KEYS


def test_every_key_that_ns3_takes_is_drawn_or_has_a_reason():
    networks = [drawing.draw(0, number) for number in range(200)]
    assert all(network.is_taken() for network in networks)
    bsss = [bss for network in networks for bss in network.keys["bss"]]
    stations = [station for bss in bsss for station in bss["station"]]
    flows = [flow for station in stations for flow in station["traffic"]]
    drawn = {
        "Scenario": [n.keys for n in networks],
        "Bss": bsss,
        "Station": stations,
        "Flow": flows,
    }
    for part, taken in KEYS.items():
        seen = {key for table in drawn[part.__name__] for key in table}
        public = {key.replace("stations", "station") for key in taken if key[0] != "_"}
        assert public - seen == public & set(drawing.NOT_DRAWN)
    assert {flow["kind"] for flow in flows} == set(FLOW_KEYS)


def test_agreement_on_the_stored_networks():
    with drawing.quietly():
        errors = [comparing.compare(each).error for each in comparing.read(search.STORED)]
    assert len(errors) == 100
    assert np.sum(np.array(errors) <= 0.1) >= 90


def test_a_seed_repeats_its_networks():
    assert drawing.draw(3, 7) == drawing.draw(3, 7)
    assert drawing.draw(3, 7).keys not in (drawing.draw(3, 8).keys, drawing.draw(4, 7).keys)


def test_the_error_by_bss():
    assert comparing.error_by_bss(np.array([60, 50]), np.array([50, 50])) == pytest.approx(0.1)
    assert comparing.error_by_bss(np.array([60, 40]), np.array([50, 50])) == pytest.approx(0.2)
    assert comparing.error_by_bss(np.zeros(2), np.zeros(2)) == 0
    assert comparing.error_by_bss(np.ones(2), np.zeros(2)) == 1


def bss(x_m, flow=(), **keys):
    station = {"position_m": [x_m, 2], "traffic": [{"kind": "full", **dict(flow)}]}
    return {"position_m": [x_m, 0], "channels": [1], **keys, "station": [station]}


def test_our_runs_share_their_fades_and_noisy_networks_run_longer():
    rules = {"nakagami_m": 1, "tx_power_dbm": -5, "max_ampdu_bytes": 8191}
    fading = Network("alone", 1, {**rules, "bss": [bss(0)]})
    one, other = (comparing.run_ours(fading._replace(seed=seed), 0.5, True) for seed in (1, 2))
    assert 0 < 5 * one.std() < abs(one.mean() - other.mean())
    crowded = Network("crowded", 1, {"mcs": 3, "bss": [bss(x_m) for x_m in range(4)]})
    assert comparing.length_s(fading) == 0.5 < comparing.length_s(crowded)


@pytest.fixture
def ns3_runs(monkeypatch):
    """The stand-in is ours with other luck. It halves the goodput of a BSS that has RTS/CTS off
    beside a long guard interval, and aborts at three streams. Lists what it has run."""
    asked = []

    def run(network, measure_s):
        asked.append(network)
        if network.keys.get("streams") == 3:
            raise ns3.Ns3Error("ns-3 aborted. Its last words were:\n  too many streams")
        mbps = comparing.run_ours(network, measure_s, True, comparing.OUR_RUNS + 1)[-1]
        halved = np.array([each.get("rts_cts") is False for each in network.keys["bss"]])
        return mbps / (1 + halved * ("guard_us" in network.keys))

    monkeypatch.setattr(comparing, "run_ns3", run)
    monkeypatch.setattr(ns3, "install", lambda: None)
    return asked


VIDEO = {"kind": "vr", "mbps": 200, "category": "VI"}
BSSS = [bss(0, tx_power_dbm=15), bss(500, VIDEO, rts_cts=False), bss(1000, {"direction": "up"})]
NETWORKS = [
    Network("aborts", 1, {"streams": 3, "bss": BSSS}),
    Network("differs", 2, {"guard_us": 3.2, "cw_min": 32, "mcs": 7, "bss": BSSS}),
    Network("agrees", 3, {"bss": BSSS}),
]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_difference_is_shrunk_to_its_cause_and_an_abort_stops_nothing(ns3_runs, tmp_path, jobs):
    (differs, agrees), (failure,) = search.explore(NETWORKS, tmp_path, jobs, True)
    assert "too many streams" in failure.last_words
    assert differs.with_quirks.differs and not agrees.with_quirks.differs
    assert shrinking.features(differs.shrunk.theirs.network.keys) == ["guard_us", "rts_cts"]
    files = {path.stem: load_scenario(str(path)) for path in tmp_path.glob("*.toml")}
    assert set(files) == {"aborts", "differs", "differs-shrunk"}
    small = files["differs-shrunk"]
    assert (len(small.bss), small.guard_us, small.cw_min, small.ns3_quirks) == (1, 3.2, 16, True)

    ns3_runs.clear()
    again, _ = search.explore(NETWORKS, tmp_path, jobs, True)
    assert ns3_runs == NETWORKS[:1]
    assert again[0].shrunk.error == differs.shrunk.error


def test_the_report(ns3_runs, tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "draw", lambda _, number: NETWORKS[number - 1])
    summary, causes, differing, failed = actions.explore(3, 0, False, 1, str(tmp_path / "new"))
    assert ns3_runs == NETWORKS
    assert [row[:4] for row in summary.rows] == [["on", "2", "1", "1"], ["off", "2", "1", "1"]]
    assert [row[:2] for row in causes.rows] == [["TXOPs", "2"]]
    assert [row[0] for row in differing.rows + failed.rows] == ["differs", "aborts"]
    assert "too many streams" in (tmp_path / "new/failed.md").read_text()


def test_the_plot(ns3_runs, tmp_path):
    findings, _ = search.explore(NETWORKS[1:], tmp_path, 1, False)
    tables.plot(findings, tmp_path / "explored.png")
    assert (tmp_path / "explored.png").read_bytes().startswith(b"\x89PNG")


def test_the_command(ns3_runs, here, capsys):
    assert main(["ns3", "explore", "--networks", "1", "--seed", "5", "--no-shrink"]) == 0
    assert ns3_runs == [drawing.draw(5, 1)]
    assert "The error by BSS on random networks" in capsys.readouterr().out
    assert [each.network for each in comparing.read(here / "results/explore/ns3.json")] == ns3_runs


@pytest.mark.parametrize("networks", [None, [{"name": "a"}], [3]])
def test_damaged_results_are_refused(ns3_runs, tmp_path, networks):
    document = {"format": comparing.FORMAT[0], "format_version": 1, "networks": networks}
    (tmp_path / "ns3.json").write_text(json.dumps(document))
    with pytest.raises(ConfigError, match=r"ns3\.json is damaged"):
        search.explore(NETWORKS, tmp_path, 1, False)


@pytest.mark.parametrize(("count", "seed", "cause"), [(0, 0, "networks"), (1, -1, "seed")])
def test_bad_arguments_make_no_folder(tmp_path, count, seed, cause):
    with pytest.raises(ConfigError, match=cause):
        actions.explore(count, seed, True, 1, str(tmp_path / "new"))
    assert not list(tmp_path.iterdir())
