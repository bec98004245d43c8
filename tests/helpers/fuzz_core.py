"""Random scenarios and actions. test_fuzz.py runs this file with Numba's bounds checks on."""

import tempfile
from pathlib import Path

import eht_networks
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from spatial_invariants import assert_sound, summed_powers

from wifi_mab_agents._catalogue import PAPER_TASK_AGENTS
from wifi_mab_benchmarks import sweep
from wifi_mab_env import ConfigError, aec_env, load_scenario, parallel_env, simulate
from wifi_mab_env._episode.layout import eht
from wifi_mab_env._scenario.abilities import abilities_of
from wifi_mab_env._task import eht_controls
from wifi_mab_env._task.abilities import Abilities
from wifi_mab_env._task.controls import CONTROLS
from wifi_mab_env._task.features import FEATURES
from wifi_mab_env._task.rewards import REWARDS

FOLDER = tempfile.TemporaryDirectory()
TRACE = Path(FOLDER.name, "trace.csv")
TRACE.write_text(
    "Time,Length\n" + "".join(f"{k * k / 1e6:.6f},{1 + k * 67 % 1500}\n" for k in range(99))
)
PLAIN = Abilities(True, 4, 16, 1024, 1323, 65_535, bands=())


@pytest.fixture(autouse=True, scope="module")
def one_build():
    """The build with Wi-Fi 7 has all the steps of the one without, so only it is compiled."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(eht, "needs_own_steps", lambda scenario, _: scenario.medium == "spatial")
        yield


rates = st.sampled_from([0, 1e-6, 0.5, 30, 250, 2000])
flows = st.tuples(
    st.one_of(
        st.just({"kind": "full"}),
        st.fixed_dictionaries({"kind": st.sampled_from(["poisson", "constant"]), "mbps": rates}),
        st.fixed_dictionaries(
            {"kind": st.just("bursty"), "mbps": rates, "burst": st.integers(1, 900)}
        ),
        st.fixed_dictionaries(
            {"kind": st.just("vr"), "mbps": rates, "fps": st.floats(1, 5000)},
            optional={"deadline_ms": st.floats(0.001, 50)},
        ),
        st.builds(lambda loop: {"kind": "trace", "file": str(TRACE), "loop": loop}, st.booleans()),
    ),
    st.fixed_dictionaries(
        {}, optional={"start_s": st.floats(0, 0.05), "stop_s": st.floats(0.051, 0.2)}
    ),
    st.sampled_from([{}, {}, {"on_s": 0.003, "off_s": 0.0001}, {"on_s": 0.0001, "off_s": 0.01}]),
).map(lambda parts: parts[0] | parts[1] | parts[2])
stations = st.fixed_dictionaries(
    {"traffic": st.lists(flows, max_size=3), "distance_m": st.floats(0.5, 11)}
)
SETTINGS = {
    "bonding": st.sampled_from(["static", "dynamic"]),
    "timing": st.sampled_from(["paper", "802.11ax"]),
    "packet_error_rate": st.sampled_from([0, 1e-9, 0.1, 0.9, 1]),
    "rts_cts": st.booleans(),
    "queue_packets": st.sampled_from([1, 2, 63, 64, 500]),
    "packet_bytes": st.sampled_from([40, 1280, 4000]),
    "max_ampdu_bytes": st.sampled_from([4100, 65_535, 1_000_000]),
    "retry_limit": st.sampled_from([1, 7, 255]),
    "cw_min": st.sampled_from([1, 16]),
    "cw_max": st.sampled_from([16, 1024]),
    "slot_us": st.sampled_from([1, 20]),
    "sifs_us": st.sampled_from([1, 16]),
    "pifs_us": st.sampled_from([1, 90]),
    "difs_us": st.sampled_from([1, 50]),
    "cts_timeout_us": st.sampled_from([1, 900]),
    "block_ack_timeout_us": st.sampled_from([1, 900]),
    "streams": st.integers(1, 8),
    "shadowing_db": st.sampled_from([0, 20]),
    "cycle_limit_ms": st.sampled_from([0.1, 10, 500]),
    "occupancy_window_ms": st.sampled_from([0.1, 3, 100]),
}


@st.composite
def scenarios(draw):
    n_channels, bsss = draw(st.sampled_from([1, 2, 4, 8, 16])), []
    for k in range(draw(st.integers(1, 5))):
        size = 1 << draw(st.integers(0, n_channels.bit_length() - 1))
        primary = draw(st.integers(0, n_channels - 1))
        first = primary // size * size + 1
        bsss.append(
            {
                "learning": k == 0 or draw(st.booleans()),
                "channels": list(range(first, first + size)),
                "primary": primary + 1,
                "station": draw(st.lists(stations, min_size=1, max_size=3)),
            }
        )
    given = draw(st.fixed_dictionaries({}, optional=SETTINGS))
    try:
        return load_scenario({"bss": bsss, "n_channels": n_channels, "duration_s": 0.12, **given})
    except ConfigError:
        assume(False)


def assert_conserved(m, scenario):
    assert (m.generated == m.delivered + m.dropped_queue + m.dropped_retry + m.queued).all()
    assert min(m.delivered.min(), m.dropped_queue.min(), m.queued.min(), m.collisions.min()) >= 0
    assert (m.queued <= [scenario.queue_packets * len(bss.stations) for bss in scenario.bss]).all()
    assert (m.collisions <= m.attempts).all()
    assert (np.isnan(m.delay_ms) == (m.delivered == 0)).all()
    assert (m.delay_ms[m.delivered > 0] > 0).all()


@settings(max_examples=250)
@given(scenarios(), st.integers(0, 2**32))
def test_any_actions_conserve_packets(scenario, seed):
    env, rng = aec_env(scenario), np.random.default_rng(seed)
    env.reset(seed=seed)
    for _ in env.agent_iter():
        obs, reward, _, truncated, _ = env.last()
        assert 0 <= reward <= 1
        assert ((obs >= 0) & (obs <= 1)).all()
        env.step(None if truncated else rng.integers(len(env.actions)))
    assert_conserved(env.metrics(), scenario)
    assert_conserved(simulate(scenario, seed), scenario)


@given(scenarios(), st.sampled_from([0.7, 13, 120]))
def test_pausing_and_looking_change_nothing(scenario, interval_ms):
    def final_metrics(interval_ms):
        env = parallel_env(scenario, interval_ms=interval_ms)
        env.reset(seed=1)
        while env.agents:
            env.step(dict.fromkeys(env.agents, len(env.actions) // 2))
            env.metrics()
        return env.metrics()

    assert final_metrics(interval_ms) == final_metrics(1000)


@settings(max_examples=25)
@given(scenarios())
def test_every_agent_plays_any_network(scenario):
    table = sweep(scenario, list(PAPER_TASK_AGENTS), trials=1, jobs=1, progress=False)
    assert table.attrs["failures"] == {}
    assert len(table) == len(PAPER_TASK_AGENTS) * len(scenario.bss)


def places(reach_m):
    return st.lists(st.integers(-reach_m, reach_m), min_size=2, max_size=2)


def near(centre):
    return places(9).map(lambda offset: np.add(centre, offset).tolist())


SPATIAL_SETTINGS = {
    **{key: each for key, each in SETTINGS.items() if "timeout" not in key and key != "difs_us"},
    "path_loss": st.sampled_from(["tgax-residential", "tgax-enterprise"]),
    "noise_figure_db": st.sampled_from([0, 30]),
    "sense_dbm": st.sampled_from([-90, -62, -40]),
    "capture_db": st.sampled_from([0, 10]),
    "obss_pd_dbm": st.sampled_from([-72, -62]),
    "tx_power_dbm": st.sampled_from([5, 60]),
    "block_ack_request": st.booleans(),
    "rate_control": st.just("sinr"),
    "txop_limit_us": st.fixed_dictionaries({"BE": st.sampled_from([1, 500])}),
    "wall": st.just([{"from_m": [0, -20], "to_m": [0, 20]}]),
}
ways = st.fixed_dictionaries(
    {
        "direction": st.sampled_from(["down", "up"]),
        "category": st.sampled_from(["BE", "BK", "VI", "VO"]),
        "start_s": st.sampled_from([0, 0.0071]),
        "stop_s": st.just(0.03),
    }
)
spatial_flows = st.builds(dict.__or__, flows, ways)


def some_of(names, most):
    return st.lists(st.sampled_from(list(names)), min_size=1, max_size=most, unique=True)


EXTREMES = {
    "cw": [1, 32_768],
    "station_cw": [1, 32_768],
    "tx_power_dbm": [15, 60],
    "ampdu_bytes": [4100, 1_048_575],
}


@st.composite
def tasks(draw, spatial=True, can=PLAIN):
    def possible(table):
        return {name: own for name, own in table.items() if not own.lacks(can)}

    is_plain = spatial and can == PLAIN
    by_chance = is_plain and draw(st.integers(0, 3)) == 0
    agents = draw(st.sampled_from(["aps", "controller", *["stations"] * is_plain]))
    controls = {name for name, own in possible(CONTROLS).items() if spatial or not own.needs_places}
    if can != PLAIN:
        controls = controls & eht_controls.CONTROLS.keys() | {"mcs", "tx_power_dbm", "cw"}
    controls -= {"transmit", *["channels"] * (by_chance or agents == "stations")}
    controls = sorted(name for name in controls if not (by_chance and "cw" in name))
    lacking = {*["chances"] * (not by_chance), *["places"] * (not spatial)}
    features = [name for name, own in possible(FEATURES).items() if not lacking & {*own.needs}]
    values = draw(st.sampled_from([{}, EXTREMES]))
    chosen = draw(some_of(controls, 3)) + ["transmit"] * by_chance
    return {
        "agents": agents,
        "scope": draw(st.sampled_from(["heard", "learners", "network"])),
        "controls": {name: values.get(name, "default") for name in chosen},
        "features": draw(some_of(features, 4)),
        "reward": draw(st.sampled_from(list(possible(REWARDS)))),
        "interval_ms": None if by_chance else draw(st.sampled_from([None, 0.37, 5])),
    }


@st.composite
def spatial_scenarios(draw):
    """The flows stop early, so that the air often falls silent."""
    n_channels, bsss = draw(st.sampled_from([1, 2, 4, 16])), []
    for k in range(draw(st.integers(1, 4))):
        size, centre = 1 << draw(st.integers(0, n_channels.bit_length() - 1)), draw(places(18))
        primary = draw(st.integers(0, min(n_channels, 4) - 1))
        routes = st.builds(lambda a, b: [[0, *a], [0.03, *b]], near(centre), places(60))
        traffic = {"traffic": st.lists(spatial_flows, min_size=k == 0, max_size=3)}
        station = st.fixed_dictionaries({"position_m": near(centre), **traffic})
        station |= st.fixed_dictionaries({"waypoints": routes, **traffic})
        bsss.append(
            {
                "learning": k == 0 or draw(st.booleans()),
                "channels": [primary // size * size + 1 + c for c in range(size)],
                "primary": primary + 1,
                "position_m": centre,
                "station": draw(st.lists(station, min_size=1, max_size=3)),
            }
        )
    given = draw(st.fixed_dictionaries({}, optional=SPATIAL_SETTINGS))
    given |= draw(st.sampled_from([{}, {"nakagami_m": 0.5, "coherence_ms": 0.3}]))
    given |= {"medium": "spatial", "n_channels": n_channels, "duration_s": 0.08}
    try:
        return aec_env({"bss": bsss, **given}, action_form="factored", **draw(tasks())).scenario
    except ConfigError:
        assume(False)


def has_fallen_silent(metrics):
    """Every exchange has ended, and so long ago that no late answer is on the air."""
    frames = metrics.frames
    answered = np.isin(frames.kind, ["ack", "block-ack"]) & (frames.outcome == "decoded")
    all_ended = metrics.attempts.sum() == metrics.collisions.sum() + answered.sum()
    return all_ended and frames.end_us.max(initial=0) < metrics.time_s * 1e6 - 5000


def played_in_turns(scenario, seed, watched):
    log_frames, seen = watched and scenario.medium == "spatial", []
    env = aec_env(scenario, log_frames=log_frames, action_form=("continuous", "factored")[seed % 2])
    space = env.action_space(env.possible_agents[0])
    space.seed(seed)
    env.reset(seed=seed)
    for k, agent in enumerate(env.agent_iter()):
        _, reward, _, truncated, _ = env.last(observe=False)
        seen.append((agent, reward))
        assert 0 <= reward <= 1
        if watched:
            assert env.observation_space(agent).contains(env.observe(agent))
        if watched and k % 32 == 0:
            assert_sound(env)
        env.step(None if truncated else space.sample())
    assert_sound(env)
    if watched and scenario.medium == "spatial" and has_fallen_silent(env.metrics()):
        assert not summed_powers(env).any()
    return seen, env.metrics()


@settings(max_examples=120)
@given(spatial_scenarios(), st.integers(0, 2**32))
def test_any_task_in_any_place_is_sound_and_unmoved_by_looking(scenario, seed):
    seen, metrics = played_in_turns(scenario, seed, watched=True)
    assert (seen, metrics) == played_in_turns(scenario, seed, watched=False)
    frames = metrics.frames
    assert metrics.delivered.sum() <= frames.decoded_mpdus.sum()
    for sender in set(frames.sender):
        own = frames[frames.sender == sender]
        assert (own.start_us[1:] > own.end_us[:-1]).all()


@given(scenarios(), tasks(spatial=False))
def test_any_task_in_the_shared_medium_is_sound_and_unmoved_by_looking(scenario, task):
    try:
        scenario = load_scenario(scenario, settings={"task": task})
    except ConfigError:
        assume(False)
    assert played_in_turns(scenario, 0, watched=True) == played_in_turns(scenario, 0, watched=False)


@settings(max_examples=100)
@given(st.data())
def test_any_task_with_wifi_7_and_8_keeps_the_rules(data):
    mapping = data.draw(eht_networks.networks())
    for k, own in enumerate(mapping["bss"]):
        own["learning"] = k == 0 or data.draw(st.booleans())
    if data.draw(st.booleans()):  # A host chooses only where its group is in one band.
        for own in mapping["bss"]:
            own["coordination_group"] = 1 if [r["band"] for r in own["radio"]] == [1] else None
    legacy = load_scenario(mapping, duration_s=0.06)
    eht_networks.assert_lawful(legacy, simulate(legacy, 0, log_frames=True))
    try:
        task = data.draw(tasks(can=abilities_of(legacy, legacy.bss)))
        scenario = load_scenario(legacy, settings={"task": task})
        env = aec_env(scenario, log_frames=True, action_form="factored")
    except ConfigError:
        assume(False)
    space = env.action_space(env.possible_agents[0])
    space.seed(0)
    env.reset(seed=0)
    for agent in env.agent_iter():
        obs, reward, _, truncated, _ = env.last()
        assert 0 <= reward <= 1 and env.observation_space(agent).contains(obs)
        env.step(None if truncated else space.sample())
    eht_networks.assert_conserved(scenario, env.metrics())
