"""Waypoints from CSV, ns-2 and BonnMotion files."""

import gzip
import math
import tomllib

import numpy as np
import pytest
from encodings_in_use import ENCODINGS
from hypothesis import given
from hypothesis import strategies as st

from wifi_mab_env import ConfigError, Station, load_scenario, to_toml

WALK = ((0, 1.5, 2), (2, 4.5, 6), (3.25, 4.5, 6), (5.25, 0.5, 6))
CLEAN = "time,x,y\n" + "".join(f"{t},{x},{y}\n" for t, x, y in WALK)
NS2 = """#
# nodes: 1, pause: 1.25
$node_(0) set X_ 1.500000
$node_(0) set Y_ 2.000000
$node_(0) set Z_ 0.000000
$god_ set-dist 0 1 16777215
$ns_ at 0.0 "$node_(0) setdest 4.5 6.0 2.5"
$ns_ at 1.2 "$god_ set-dist 0 1 1"
$ns_ at 3.25 "$node_(0) setdest 0.5 6.0 2.0"
"""
BONNMOTION = " ".join(str(float(each)) for row in WALK for each in row) + "\n"
FORMS = {
    "csv": CLEAN,
    "no header": CLEAN.removeprefix("time,x,y\n"),
    "spaces": CLEAN.removeprefix("time,x,y\n").replace(",", " "),
    "savetxt": "# t x y\n" + "".join(f"{t:.18e} {x:.18e} {y:.18e}\n" for t, x, y in WALK),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("time", "Zeit"),
    "title": "A walk to the café\n\n" + CLEAN.replace("\n", ",,\n,\n"),
    "units": "Y (m),note,x_m,Time (ms)\n" + "".join(f"{y},,{x},{t * 1000}\n" for t, x, y in WALK),
    "backwards": "\n".join(["time,x,y", *CLEAN.split()[:0:-1]]),
    "ns-2": NS2,
    "ns-2, start last": "\n".join(NS2.splitlines()[::-1]),
    "BonnMotion": BONNMOTION,
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("walks") / "walk"

    def waypoints(text, **keys):
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return Station(waypoints=path, **keys).waypoints

    return waypoints


@pytest.mark.parametrize("form", FORMS)
def test_a_walk_as_people_save_it(read, form):
    for encode in (*ENCODINGS.values(), lambda text: gzip.compress(text.encode())):
        assert read(encode(FORMS[form])) == WALK


@pytest.mark.parametrize(
    "text",
    [
        "t,x,y,z\n0,1,2,1.5\n4,1,6,1.5\n",
        "0 1 2 1.5\n4 1 6 1.5\n",
        "0 1 2 1.5 4 1 6 1.5\n",
        "#3D\n0 1 2 1.5 4 1 6 1.5 4 1 6 1.5\n",
        "$node_(0) set X_ 1\n$node_(0) set Y_ 2\n$node_(0) set Z_ 1.5\n"
        '$ns_ at 0 "$node_(0) setdest 1 6 1"',
    ],
)
def test_heights(read, text):
    assert read(text) == ((0, 1, 2, 1.5), (4, 1, 6, 1.5))


@pytest.mark.parametrize(
    "text",
    [
        "node,time,x,y\n0,0,9,9\n1,0,3,0\n",
        "0.0 9.0 9.0\n0.0 3.0 0.0\n",
        "0.0 9.0 9.0 5.0 8.0 8.0\n0.0 3.0 0.0\n",
        "$node_(1) set X_ 3\n$node_(0) set X_ 9\n",
    ],
)
def test_a_station_says_which_node_it_is(read, text):
    assert read(text, node=1) == ((0, 3, 0),)
    for keys in ({}, {"node": 2}):
        with pytest.raises(ConfigError, match=r"has the nodes .* set the station's node"):
            read(text, **keys)


@given(st.lists(st.tuples(*[st.integers(0, 9)] * 3, st.sampled_from([0, 1, 3, None])), max_size=8))
def test_ns2s_orders_against_a_node_that_obeys_them_step_by_step(read, orders):
    """A speed of None is a jump."""
    text = "$node_(0) set X_ 1\n" + "".join(
        f'$ns_ at {t} "$node_(0) set X_ {x}"\n$ns_ at {t} "$node_(0) set Y_ {y}"\n'
        if speed is None
        else f'$ns_ at {t} "$node_(0) setdest {x} {y} {speed}"\n'
        for t, x, y, speed in orders
    )
    times, *axes = np.transpose(read(text))
    place, goal, speed = np.array([1.0, 0.0]), (0, 0), 0
    for now in np.arange(0, 25, 0.5):
        for t, *to, new_speed in orders:
            if t == now:
                place = np.array(to, float) if new_speed is None else place
                goal, speed = to, new_speed or 0
        assert [np.interp(now, times, axis) for axis in axes] == pytest.approx(place, abs=1e-4)
        if left := math.dist(place, goal):
            place = place + (goal - place) * min(1, speed / 2 / left)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no ns-2 or BonnMotion file"),
        ("time,x,y\n", "no waypoints"),
        ("time,lat,lon\n0,1,2\n", "whose header names time, x and y"),
        ("time,x,y,z_cm\n0,1,2,150\n", "in metres"),
        ("time,x,y\n0,1,2\n1,,2\n", "line 3: x must be a number"),
        ("time,x,y\n0,1,2\n#N/A,1,2\n", "line 3: time must be a number"),
        ("time,x,y\n0,1,5,2\n", "line 2 has 4 fields"),
        ("time,x,y\n1700000000,1,2\n", "line 2: the time in seconds"),
        ("time,x,y\n0,1,2\n0,3,4\n", "two places for 0 s"),
        ("time;x;y\n0;1.200;2\n", "decimals or thousands"),
        ("0,1,2\ntime,x,y\n1,1,2\n", "line 1 stands above the header"),
        ("0 1 2 5 1 2 7\n", "line 1: BonnMotion"),
        ("$node_(0) set X_ [expr rand()]\n", "line 1: expected"),
        ('$ns_ at 1 "$node_(0) setdest 1 2 -1"\n', "line 1: .* negative"),
        ("time,x,y\n0,1e9,2\n", "the place of one of waypoints"),
    ],
)
def test_a_doubtful_file_is_refused(read, text, message):
    with pytest.raises(ConfigError, match=f"walk.*{message}"):
        read(text)


def test_a_file_lies_beside_its_scenario_and_is_read_anew(tmp_path):
    (tmp_path / "s.toml").write_text('medium = "spatial"\n[[bss]]\ntraffic = []\nwaypoints = "w"')
    (tmp_path / "w").write_text(CLEAN)
    scenario = load_scenario(tmp_path / "s.toml")
    assert scenario.bss[0].stations[0].waypoints == WALK
    (tmp_path / "w").write_text(CLEAN.replace("1.5", "1.6"))
    assert load_scenario(tmp_path / "s.toml") != scenario
    assert load_scenario(tomllib.loads(to_toml(scenario))) == scenario
