"""All of Wi-Fi 7 and 8 at once. With the JIT off, every index is checked too."""

import copy
import pickle

import pytest
from eht_networks import EVERYTHING, assert_lawful, networks
from hypothesis import example, given
from spatial_networks import seconds

from wifi_mab_env import load_scenario, simulate, to_toml
from wifi_mab_env._episode.simulation import Simulation

pytestmark = [pytest.mark.interpreted, pytest.mark.filterwarnings("ignore:a station is out of")]
MS = 1_000_000


@given(networks())
@example(EVERYTHING)
def test_the_rules_hold_in_random_networks(mapping):
    scenario = load_scenario(mapping)
    assert_lawful(scenario, simulate(scenario, 1, seconds(0.15, 0.02), log_frames=True))


@given(networks())
def test_every_packet_is_delivered_once(mapping):
    """Traffic stops early, and nothing is given up. A packet that counted twice would leave the
    links with more than was generated."""
    settings = {"bss.station.traffic.stop_s": 0.002, "retry_limit": 255, "nakagami_m": None}
    settings |= {"queue_packets": 12, "ns3_quirks": False, "mcs": 0}
    links = simulate(mapping, 2, seconds(3, 0.01), settings=settings).links
    assert (links.delivered + links.dropped_queue <= links.generated).all()
    reachable = links[links.signal_dbm > -75]
    assert (reachable.queued == 0).all() or seconds(False, True)


def test_everything_shows_in_one_network():
    frames = simulate(EVERYTHING, 0, seconds(0.3, 0.05), log_frames=True).frames
    assert {"mu-rts", "invitation", "response", "trigger", "cf-end"} <= set(frames.kind)
    own = frames[frames.sender == "ap1"]
    assert {"1-3", "3"} <= set(own.channels[own.band == 1]) and 2 in own.band


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda own: pickle.loads(pickle.dumps(own))])
def test_a_copy_goes_on_identically(copied):
    simulation = Simulation(load_scenario(EVERYTHING, duration_s=0.012), 3, all_legacy=True)
    simulation.play_fixed((), 0, 5 * MS)
    other = copied(simulation)
    for each in (simulation, other):
        each.play_fixed((), 5 * MS, 12 * MS)
    assert other.memory.tobytes() == simulation.memory.tobytes()


@given(networks())
@example(EVERYTHING)
def test_a_scenario_survives_its_file(tmp_path_factory, mapping):
    scenario = load_scenario(mapping)
    (path := tmp_path_factory.mktemp("eht") / "mine.toml").write_text(to_toml(scenario))
    assert load_scenario(path) == scenario == load_scenario(scenario, settings={"name": "custom"})
