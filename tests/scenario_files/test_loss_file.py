"""A table of losses in place of the path loss model."""

import dataclasses
import itertools
import pickle
import tomllib

import numpy as np
import pytest
from encodings_in_use import ENCODINGS
from spatial_networks import DOWN, UP, bss, network, seconds, station

from wifi_mab_env import ConfigError, load_scenario, simulate, to_toml

pytestmark = pytest.mark.interpreted
NAMES = ["ap1", "sta1.1", "ap2", "sta2.1"]
MATRIX = [[0, 60.5, 90, 95], [60.5, 0, 80, np.inf], [90, 80, 0, 70.25], [95, np.inf, 70.25, 0]]
PAIRS = "from,to,loss_db\n" + "".join(
    f"{NAMES[a]},{NAMES[b]},{MATRIX[a][b]}\n" for a, b in itertools.combinations(range(4), 2)
)
ROWS = [",".join(map(str, [name, *row])) for name, row in zip(NAMES, MATRIX, strict=True)]
NAMED = "\n".join(["," + ",".join(NAMES), *ROWS])
FORMS = {
    "pairs": PAIRS,
    "agents' names": PAIRS.replace("ap", "AP_").replace("sta", "sta_").replace(".1,", "_1,"),
    "title": "Survey of the café\n\n" + PAIRS.replace("from,to,loss_db", "Tx,Rx,Path loss (dB)"),
    "decimal commas": PAIRS.replace(",", ";").replace(".5", ",5").replace(".25", ",25"),
    "matrix": NAMED,
    "no corner": NAMED[1:].replace(",", "\t"),
    "triangle": NAMED.replace("sta2.1,95,inf,70.25,0", "sta2.1").replace("ap2,90,80", "ap2,,"),
    "savetxt": "\n".join(" ".join(f"{each:.18e}" for each in row) for row in MATRIX),
}
TWO = network(*[bss((0, 0), station((1, 0), DOWN, UP))] * 2)


@pytest.fixture
def load(tmp_path):
    def scenario(text, base=TWO, **keys):
        (tmp_path / "l.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return load_scenario(base | {"loss_file": tmp_path / "l.csv"} | keys)

    return scenario


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it(load, form):
    expected = np.where(np.eye(4), np.nan, np.minimum(MATRIX, 400))
    for encode in ENCODINGS.values():
        scenario = load(encode(FORMS[form]))
        np.testing.assert_array_equal(scenario._loss_table.between(scenario.bss), expected)


@pytest.mark.parametrize("keys", [{}, {"shadowing_db": 2, "nakagami_m": 2}])
def test_the_models_own_losses_give_the_models_episode(load, keys):
    places = np.array([(0, 0), (11, 0), (30, 0), (20, 1)])
    distances_m = np.maximum(1, np.linalg.norm(places - places[:, None], axis=2))
    losses_db = 20 * np.log10(5e9) - 147.55 + 40 * np.log10(distances_m)
    tabled = load("\n".join(",".join(map(str, row)) for row in losses_db), **keys)
    placed = network(*(bss(places[k], station(places[k + 1], DOWN, UP)) for k in (0, 2)), **keys)
    metrics = simulate(tabled, 1, seconds(1, 0.02))
    assert metrics == simulate(placed, 1, seconds(1, 0.02))
    assert metrics.delivered.any()


def test_each_direction_may_have_its_own_loss(load):
    signals_dbm = simulate(load(PAIRS + "sta1.1,ap1,66\n"), 0, 1e-6).links.signal_dbm
    assert signals_dbm.tolist() == [-40.5, -46, -50.25, -50.25]


def test_pairs_that_are_left_out_do_not_hear_each_other(load):
    with pytest.warns(UserWarning, match="no loss for 4 pairs of radios, such as ap1 and ap2"):
        apart = load("from,to,loss\nap1,sta1.1,50\nap2,sta2.1,50\n", duration_s=0.01)
    far = network(*(bss((x, 0), station((x + 1, 0), DOWN, UP)) for x in (0, 1e5)))
    assert simulate(apart) == simulate(far, 0, 0.01)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("from,to,rssi\nap1,sta1.1,-60\n", {}, "expected the header"),
        ("from,to,loss_db\n", {}, "no losses"),
        (PAIRS.replace("60.5", "-60.5"), {}, "line 2: a loss must be above 0"),
        (PAIRS.replace("60.5", "60,5"), {}, "line 2 has 4 fields"),
        (PAIRS.replace("60.5", "#N/A"), {}, "line 2: a loss in dB must be a number"),
        (PAIRS.replace("60.5", ""), {}, "no loss between ap1 and sta1.1"),
        (PAIRS + "ap1,sta1.1,61\n", {}, "line 8 gives a second loss"),
        (PAIRS + "ap0,ap1,61\n", {}, "no ap0; .* count from 1"),
        (PAIRS + "laptop,ap1,61\n", {}, "line 8: 'laptop' is no radio"),
        ("0,50\n50,0\n", {}, "2 rows, and the scenario 4 radios"),
        ("1,2,50\n3,4,50\n", {}, "needs the header"),
        (PAIRS, {"medium": "shared"}, "cannot honour loss_file"),
        (PAIRS, {"path_loss": "tgax-enterprise"}, "path_loss has no effect"),
        (PAIRS, {"wall": [{"from_m": [0, 0], "to_m": [1, 1]}]}, "wall has no effect"),
        (PAIRS, {"bss": [{"waypoints": [[0, 1, 1], [1, 2, 2]], "traffic": []}]}, "no effect"),
    ],
)
def test_a_doubtful_table_is_refused(load, text, keys, message):
    with pytest.raises(ConfigError, match=message):
        load(text, **keys)


def test_a_scenario_written_with_relative_paths_moves_with_its_files(here):
    (here / "old/data").mkdir(parents=True)
    (here / "old/l.csv").write_text(PAIRS)
    (here / "old/data/t.csv").write_text("Time,Length\n0,60\n0.5,60\n")
    trace = {"traffic": {"kind": "trace", "file": "old/data/t.csv"}}
    bsss = [trace, {"station": [trace | {"tx_power_dbm": 10}]}]
    scenario = load_scenario({"medium": "spatial", "loss_file": "old/l.csv", "bss": bsss})
    text = to_toml(scenario, relative_to="old")
    assert text.count('"data/t.csv"') == 2 and 'loss_file = "l.csv"' in text
    (here / "old/s.toml").write_text(text)
    assert load_scenario("old/s.toml") == scenario
    (here / "old").rename("new")
    assert load_scenario("new/s.toml").loss_file == str(here / "new/l.csv")


def test_a_scenario_keeps_what_its_file_held(load, tmp_path):
    scenario = load(PAIRS)
    assert load_scenario(tomllib.loads(to_toml(scenario))) == scenario
    (tmp_path / "s.toml").write_text(to_toml(scenario).replace(f"{tmp_path}/", ""))
    assert load_scenario(tmp_path / "s.toml") == scenario
    assert load(PAIRS.replace("90", "91")) != scenario
    (tmp_path / "l.csv").unlink()
    sent = dataclasses.replace(pickle.loads(pickle.dumps(scenario)), name="sent")
    assert simulate(sent, 0, 1e-6).links.signal_dbm[0] == -40.5
