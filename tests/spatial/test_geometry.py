"""A loss depends on the building, and not on how its plan is drawn."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spatial_networks import DOWN, UP, bss, network, seconds, station

from wifi_mab_env import load_scenario, parallel_env, simulate
from wifi_mab_env._core.spatial import propagation
from wifi_mab_env._episode.layout import geometry
from wifi_mab_env._episode.simulation import Simulation

pytestmark = pytest.mark.interpreted
FLAT = {"path_loss": "tgax-residential", "shadowing_db": 0}
LOUD = {"path_loss_exponent": 1, "tx_power_dbm": 60}
quiet = pytest.mark.filterwarnings("error")
drawn_at_random = pytest.mark.filterwarnings("ignore:walls overlap", "ignore:a station is out")

# On a small grid most paths meet a corner, a joint or a wall's length, and many walls overlap.
points = st.tuples(st.integers(0, 4), st.integers(0, 4))
plans = st.lists(
    st.tuples(points, points, st.sampled_from([3, 7])).filter(lambda wall: wall[0] != wall[1]),
    max_size=20,
)
places = st.lists(points, min_size=4, max_size=8)


def tables(walls):
    return [{"from_m": list(a), "to_m": list(b), "loss_db": loss_db} for a, b, loss_db in walls]


def walls_db(walls, ap, stations, walks=False):
    """What the walls add between the AP and each station."""

    def signals_dbm(walls):
        own = [
            {"waypoints": [[0, *ap], [0.01, *place]], "traffic": [DOWN | {"start_s": 1}]}
            if walks
            else station(place, DOWN | {"start_s": 1})
            for place in stations
        ]
        scenario = network(bss(ap, *own), wall=tables(walls), **LOUD)
        return simulate(scenario, 0, 0.015 if walks else 1e-6).links.signal_dbm

    return signals_dbm([]) - signals_dbm(walls)


def exact_db(walls, a, b):
    """In fractions: the path is shortened a little, and moved far less to each side."""
    a, b = (np.array([Fraction(each) for each in place]) for place in (a, b))
    along, totals = b - a, []

    def cross(u, v):
        return u[0] * v[1] - u[1] * v[0]

    for side in (1, -1):
        start, crossed = a + np.array([-along[1], along[0]]) * Fraction(side, 10**12), {}
        for p, q, loss_db in walls:
            if turn := cross(along, span := np.subtract(q, p).astype(object)):
                share, of_wall = cross(p - start, span) / turn, cross(p - start, along) / turn
                if 1e-6 < share < 1 - 1e-6 and 0 < of_wall < 1:
                    crossed[share] = max(loss_db, crossed.get(share, 0))
        totals.append(sum(crossed.values()))
    return min(totals)


@drawn_at_random
@given(
    plans,
    places,
    st.floats(0, math.tau),
    st.booleans(),
    st.tuples(st.floats(-1e5, 1e5), st.floats(-1e5, 1e5)),
    st.booleans(),
)
def test_a_plan_may_be_turned_mirrored_and_moved(walls, places, angle, mirrored, shift, walks):
    def moved(place):
        x, y = place[0], -place[1] if mirrored else place[1]
        cos, sin = math.cos(angle), math.sin(angle)
        return cos * x - sin * y + shift[0], sin * x + cos * y + shift[1]

    ap, *stations = places
    redrawn = [(moved(a), moved(b), loss_db) for a, b, loss_db in walls]
    assert walls_db(redrawn, moved(ap), list(map(moved, stations)), walks) == pytest.approx(
        [exact_db(walls, ap, each) for each in stations], abs=1e-6
    )


@drawn_at_random
@given(plans, places, st.randoms())
def test_walls_may_be_swapped_cut_doubled_and_shuffled(walls, places, random):
    redrawn = []
    for a, b, loss_db in walls:
        share = random.choice([1 / 2, 1 / 3, 1 / 4, random.uniform(0.01, 0.99)])
        cut = np.add(a, share * np.subtract(b, a)).tolist()
        pieces = random.choice([[(a, b)], [(a, cut), (cut, b)], [(a, b)] * 2, [(a, b), (cut, b)]])
        redrawn += [(*random.sample(ends, 2), loss_db) for ends in pieces]
    random.shuffle(redrawn)
    ap, *stations = places
    assert walls_db(redrawn, ap, stations) == pytest.approx(walls_db(walls, ap, stations))


@drawn_at_random
@given(plans, points, points)
def test_a_link_may_be_reversed(walls, a, b):
    assert walls_db(walls, a, [b]) == pytest.approx(walls_db(walls, b, [a]))


@drawn_at_random
def test_no_wall_of_a_large_plan_is_missed():
    rng = np.random.default_rng(0)
    starts = rng.integers(0, 40, (seconds(300, 60), 2))
    walls = [(a, a + rng.choice([-3, -1, 2, 4], 2), 1) for a in starts]
    walls = [(a.tolist(), b.tolist(), loss_db) for a, b, loss_db in walls]
    stations = rng.integers(0, 40, (20, 2)).tolist()
    expected = [exact_db(walls, (20, 20), each) for each in stations]
    assert walls_db(walls, (20, 20), stations) == pytest.approx(expected)
    assert max(expected) > 2


def room(x, y=0):
    corners = [(x, y), (x + 10, y), (x + 10, y + 10), (x, y + 10), (x, y)]
    return [(a, b, 10) for a, b in itertools.pairwise(corners)]


@quiet
@pytest.mark.parametrize(
    ("walls", "ap", "place", "loss_db"),
    [
        (room(0), (10, 5), (5, 5), 0),  # On a wall, it is in both rooms.
        (room(0), (10, 5), (15, 5), 0),
        (room(0), (10.001, 5), (5, 5), 10),
        (room(0), (10, 5), (-5, 5), 10),
        (room(0), (-5, 0), (15, 0), 0),  # Along a wall.
        (room(0), (5, 15), (15, 5), 0),  # Past a corner.
        (room(0), (5, 5), (15, 15), 10),  # Through one.
        (room(0) + room(10), (5, 5), (15, 5), 10),
        (room(0) + room(10, 3), (5, 5), (15, 5), 10),
        (room(0) + room(0, -10), (-5, 0), (15, 0), 20),
        ([((x, 5), (x, 10), 10) for x in (5, 10, 15)], (0, 5), (20, 5), 0),
    ],
)
def test_what_a_touch_counts_as(walls, ap, place, loss_db):
    assert walls_db(walls, ap, [place]) == pytest.approx([loss_db])


def test_a_door_drawn_over_a_wall_is_warned_of():
    with pytest.warns(UserWarning, match="only the greater loss counts there: wall 5 and wall 2"):
        assert walls_db([*room(0), ((10, 4), (10, 6), 2)], (5, 5), [(15, 5)]) == pytest.approx([10])


@pytest.mark.parametrize(("height_m", "ceiling_m"), [(3, 3), (2.7, 8.1), (3.2, 9.6), (3, 0)])
def test_a_radio_on_a_ceiling_is_upstairs_and_warned_of(height_m, ceiling_m, recwarn):
    def signal_dbm(ap_m, station_m):
        own = bss((5, 5, ceiling_m + ap_m), (8, 8, ceiling_m + station_m))
        return simulate(network(own, floor_height_m=height_m, **FLAT), 0, 1e-6).links.signal_dbm

    same_floor = signal_dbm(0, 2)
    assert signal_dbm(-0.01, -2.01) == pytest.approx(same_floor)
    assert not recwarn
    with pytest.warns(UserWarning, match="upstairs.*the AP of bss 1"):
        assert signal_dbm(0, -2) == pytest.approx(same_floor - 18.3)
    with pytest.warns(UserWarning, match="upstairs.*station 1 of bss 1"):
        signal_dbm(-2, 0)


def walker(*waypoints):
    return {"waypoints": list(waypoints), "traffic": [DOWN]}


@pytest.mark.parametrize(
    ("far", "keys"),
    [
        (station((30, 0)), {}),
        (station((30, 0), UP), {}),
        (station((10, 0), tx_power_dbm=0), {}),  # Its answers are too weak.
        (station((10, 0)), {"cca_dbm": -62}),
        (station((10, 0)), {"wall": tables([((5, -1), (5, 1), 20)])}),
        (walker([0, 30, -30], [0.05, 30, 30]), {}),
        (walker([0, 30, 0], [1, 30, 0], [2, 3, 0]), {}),  # It comes after the end.
    ],
)
def test_a_station_that_is_never_in_range_is_warned_of(far, keys):
    scenario = network(bss((0, 0), station((1, 0), DOWN | {"start_s": 1}), far), **keys)
    with pytest.warns(UserWarning, match=r"out of range for the whole .*: bss 1, station 2 \("):
        assert not simulate(scenario, 0, 0.06).delivered.any()


@quiet
def test_a_station_that_can_be_reached_is_not_warned_of():
    passing = walker([0, 20, -60], [0.1, 20, 60]) | {"traffic": [DOWN | {"start_s": 1}]}
    simulate(network(bss((0, 0), passing, {"position_m": [99, 0], "traffic": []})), 0, 0.1)
    task = {"controls": {"tx_power_dbm": [0, 20]}, "reward": "goodput", "interval_ms": 10}
    parallel_env(network(bss((0, 0), (20, 0), learning=True), tx_power_dbm=0, task=task)).reset()


@quiet
@pytest.mark.parametrize("name", ["spatial-reuse", "hidden-node", "rate-adaptation", "contention"])
def test_built_in_plans_raise_no_warning(name):
    for seed in range(seconds(10, 1)):
        simulate(load_scenario(name, seed), seed, 1e-6)


def test_a_weak_links_signal_counts_its_walls():
    scenario = network(bss((0, 0), (100, 0)), wall=tables([((5, -1), (5, 1), 20)]))
    with pytest.warns(UserWarning, match="out of range"):
        assert simulate(scenario, 0, 1e-6).links.signal_dbm == pytest.approx([-126.43], abs=0.01)


walks = st.lists(st.tuples(*[st.floats(-1, 1)] * 2), min_size=1, max_size=3)


@drawn_at_random
@given(plans, st.lists(st.tuples(points, walks, st.sampled_from([0, 3])), min_size=2, max_size=4))
def test_no_loss_on_a_walk_is_under_its_bound(walls, walkers):
    def scenario(stations):
        return load_scenario(network(bss((1.5, 2.5), *stations), wall=tables(walls), **FLAT))

    routes = [
        [[x + dx, y + dy, k * climb_m] for k, (dx, dy) in enumerate(steps)]
        for (x, y), steps, climb_m in walkers
    ]
    moving = [
        {"waypoints": [[k, *at] for k, at in enumerate(own)], "traffic": []} for own in routes
    ]
    least = geometry.least_losses_db(scenario(moving), np.inf)
    for share in np.linspace(0, 1, 5):
        places = [np.multiply(own[0], share) + np.multiply(own[-1], 1 - share) for own in routes]
        standing = scenario([station(place.tolist()) for place in places])
        assert (least <= geometry.losses_db(standing, 0, np.inf)[0] + 1e-9).all()


@drawn_at_random
@settings(max_examples=15)
@given(plans, st.lists(st.tuples(points, points), min_size=2, max_size=2))
def test_every_loss_on_a_walk_is_that_of_standing_there(walls, walks):
    """The walkers take steps of at most 14 cm, so they stay in a square for several."""

    def scenario(stations):
        return load_scenario(network(bss((1.5, 2.5), *stations), wall=tables(walls), **LOUD))

    late = [DOWN | {"start_s": 1}]
    moving = [{"waypoints": [[0, *a], [0.4, *b]], "traffic": late} for a, b in walks]
    simulation = Simulation(scenario(moving), 0, all_legacy=True)
    for step in range(1, 41):
        simulation.play_fixed((), 0, step * 10**7)
        propagation.catch_up_all(simulation.memory)
        places = [np.add(a, np.subtract(b, a) * step / 40).tolist() for a, b in walks]
        losses_db = geometry.losses_db(scenario(map(station, places)), 0, np.inf)[0]
        net = simulation.net
        senders = np.repeat(range(3), net.radios["end_path"] - net.radios["first_path"])
        expected = losses_db[senders, net.paths["radio"]]
        assert net.path_losses["loss_db"] == pytest.approx(expected)


def test_a_walker_is_told_only_of_the_radios_that_it_may_hear():
    def n_paths(to_m):
        walker = {"waypoints": [[0, 1, 0], [9, to_m, 0]], "traffic": [DOWN]}
        wall = {"from_m": [10, -50], "to_m": [10, 50], "loss_db": 90}
        scenario = load_scenario(network(bss((0, 0), walker), bss((20, 0), (21, 0)), wall=[wall]))
        return len(Simulation(scenario, 0).net.paths)

    assert (n_paths(9), n_paths(11)) == (4, 8)
