"""Stations as agents, and the controls of each access category."""

import copy
import pickle

import numpy as np
import pytest
from support import make

from wifi_mab_agents import make_agent
from wifi_mab_env import ConfigError, aec_env, load_scenario, parallel_env, simulate, to_toml

UP, DOWN = ({"kind": "full", "direction": way} for way in ("up", "down"))
LIGHT = {"kind": "poisson", "mbps": 3, "direction": "up"}
FULL_MBPS = 2 * 234 * 10 * 5 / 6 / 13.6


def network(**rules):
    first = [
        {"position_m": [3, 0], "traffic": [UP, DOWN]},
        {"position_m": [0, 9], "traffic": UP, "tx_power_dbm": 17},
        {"position_m": [-5, 0], "traffic": [LIGHT, LIGHT | {"category": "VO"}]},
    ]
    second = [{"position_m": [22, 0], "traffic": UP}]
    bsss = [{"learning": True, "station": first}]
    bsss += [{"learning": True, "position_m": [20, 0], "station": second}]
    return {"medium": "spatial", "n_channels": 1, "obss_pd_rts": True, "bss": bsss} | rules


def kept(scenario, actions, duration_s=0.3, **task):
    """The metrics of learners that each keep one action, which is given by its controls."""
    env = aec_env(
        scenario, duration_s=duration_s, **{"agents": "stations", "reward": "delay"} | task
    )
    env.reset(seed=3)
    for name in env.agent_iter():
        env.step(None if env.last()[3] else env.encode_action(**actions.get(name, {})))
    return env.metrics()


def same_links(ours, scenario, settings):
    """An episode of cycles runs a little beyond its duration, so the other runs as long."""
    fixed = simulate(scenario, 3, ours.time_s, settings=settings)
    return ours.links.tobytes() == fixed.links.tobytes()


@pytest.mark.parametrize("interval_ms", [None, 7])
@pytest.mark.parametrize(
    ("control", "value", "settings"),
    [
        ("mcs", 3, {"mcs": 3}),
        ("obss_pd_dbm", -82, {}),
        ("tx_power_dbm", 9, {"bss.*.station.*.tx_power_dbm": 9}),
    ],
)
def test_stations_that_keep_an_action_are_that_setting(control, value, settings, interval_ms):
    scenario = network()
    if interval_ms is None:  # Before its first packet, a station has not chosen.
        scenario["bss"][0]["station"][0]["traffic"] = UP
    ours = kept(scenario, {}, controls={control: [value]}, interval_ms=interval_ms)
    assert same_links(ours, scenario, settings)


@pytest.mark.parametrize("interval_ms", [None, 7])
@pytest.mark.parametrize(
    ("control", "value", "settings"),
    [
        ("cw", 256, {"cw_min": 256, "cw_max": 256}),
        ("cw_be", 256, {"cw_min": 256, "cw_max": 256}),
        ("rts_cts", False, {"rts_cts": False}),
        ("ampdu_bytes", 4000, {"max_ampdu_bytes": 4000}),
        ("txop_be_us", 1500, {"txop_limit_us.BE": 1500}),
    ],
)
def test_so_are_many_that_only_send(control, value, settings, interval_ms):
    """Their cycles are longer than the limit, which must not touch their backoffs."""
    stations = [{"traffic": UP}] * 12
    scenario = network(bss=[{"learning": True, "station": stations}], cycle_limit_ms=2)
    if control.startswith("cw"):  # The first backoff is drawn anew, so only the means agree.
        scenario["max_ampdu_bytes"] = 1400
        ours = kept(scenario, {}, 5, controls={control: [value]}, interval_ms=interval_ms)
        fixed = simulate(scenario, 3, 5, settings=settings)
        assert ours.goodput_mbps == pytest.approx(fixed.goodput_mbps, rel=0.01)
        assert ours.attempts == pytest.approx(fixed.attempts, rel=0.01)
    else:
        ours = kept(scenario, {}, controls={control: [value]}, interval_ms=interval_ms)
        assert same_links(ours, scenario, settings)


@pytest.mark.interpreted
def test_a_choice_holds_for_that_station_alone():
    task = {"controls": {"mcs": [6, 2], "tx_power_dbm": [20, 11], "rts_cts": [True, False]}}
    actions = {"sta_1_1": {"mcs": 2, "tx_power_dbm": 11, "rts_cts": False}}
    scenario = network(max_ampdu_bytes=4000)
    frames = kept(scenario, actions, 0.04, interval_ms=5, log_frames=True, **task).frames
    own = (frames["bss"] == 1) & (frames["station"] == 1)
    data, sent = frames["kind"] == "data", frames["sender"] == "sta1.1"
    assert {*frames[own & data]["direction"]} == {"up", "down"}
    assert ({*frames[own & data]["mcs"]}, {*frames[~own & data]["mcs"]}) == ({2}, {6})
    assert ({*frames[sent]["power_dbm"]}, {*frames[~sent]["power_dbm"]}) == ({11}, {20})
    assert {*frames[own & (frames["kind"] == "rts")]["sender"]} == {"ap1"}


@pytest.mark.interpreted
@pytest.mark.parametrize(
    ("scope", "others"),
    [
        ("heard", {"sta_1_2", "sta_1_3"}),
        ("learners", {"sta_1_3", "sta_2_1"}),
        ("network", {"sta_1_2", "sta_1_3", "sta_2_1"}),
    ],
)
@pytest.mark.filterwarnings("ignore:The reward may mislead")
def test_a_station_sees_and_earns_its_own_figures(scope, others):
    settings = {"bss.1.station.2.learning": False, "bss.2.position_m": [200, 0]}
    settings |= {"bss.2.station.position_m": [202, 0], "max_ampdu_bytes": 4000}
    features = ["goodput", "failure_rate", "queue", "signal", "neighbours", "occupancy"]
    task = {"agents": "stations", "features": features, "reward": "min-goodput", "scope": scope}
    cycles = []
    env = parallel_env(
        network(),
        settings=settings,
        interval_ms=40,
        reward_fn=lambda c: cycles.append(c) or 0,
        **task,
    )
    assert env.possible_agents == ["sta_1_1", "sta_1_3", "sta_2_1"]
    env.reset(seed=0)
    seen, _, _, _, infos = env.step(dict.fromkeys(env.agents, 0))
    links, cycle = env.metrics().links, cycles[0]
    names = np.array([f"sta_{link['bss']}_{link['station']}" for link in links])
    goodputs = {name: links["goodput_mbps"][names == name].sum() for name in names}
    own = links[names == "sta_1_1"]
    assert (cycle.bss, cycle.station) == (1, 1)
    assert infos["sta_1_1"]["delivered"] == own["delivered"].sum() > 0
    assert cycle.neighbours_mbps == pytest.approx({name: goodputs[name] for name in others})
    least = min(goodputs[name] for name in ("sta_1_1", *others))
    assert cycle.reward == pytest.approx(least / FULL_MBPS)
    failures = own["collisions"].sum() / own["attempts"].sum()
    signal = (own["signal_dbm"][0] + 100) / 80
    expected = [goodputs["sta_1_1"] / FULL_MBPS, failures, 1, signal, 2 / (2 + 4)]
    assert seen["sta_1_1"][:5] == pytest.approx(expected, abs=0.01)
    assert seen["sta_1_3"][2] < 0.1
    assert seen["sta_2_1"][5] == 0 < 0.2 < seen["sta_1_1"][5] < seen["sta_1_3"][5]


def test_one_station_plays_in_gymnasium_and_copies_go_on_identically():
    def opponents(env, seed):
        return make_agent("ucb-sa", env, seed)

    env = make(network(), agents="stations", learner="sta_1_2", opponents=opponents).unwrapped
    env.reset(seed=0)
    delivered = sum(env.step(k % 3)[4]["delivered"] for k in range(10))
    assert delivered == env.metrics().links[2]["delivered"] > 0
    together = parallel_env(network(), agents="stations", reward="goodput", interval_ms=3)
    together.reset(seed=0)
    actions = dict(zip(together.agents, range(4), strict=True))
    together.step(actions)
    copies = copy.deepcopy(together), pickle.loads(pickle.dumps(together))
    expected = [together.step(actions) for _ in range(20)]
    for other in copies:
        np.testing.assert_equal([other.step(actions) for _ in range(20)], expected)


def test_a_drawn_scenario_has_the_first_few_stations():
    env = parallel_env("spatial-reuse", agents="stations", duration_s=0.02)
    assert env.possible_agents == [f"sta_{bss}_1" for bss in range(1, 10)]
    env.reset(seed=1)
    assert len(env.step(dict.fromkeys(env.agents, 0))[0]) == len(env.scenario.learners) < 9


@pytest.mark.interpreted
@pytest.mark.parametrize("agents", ["aps", "stations"])
def test_a_categorys_parameters_set_its_gaps(agents):
    """An AP announces them to its stations."""
    flows = [UP | {"category": "VI"}]
    scenario = network(bss=[{"learning": True, "traffic": flows}], max_ampdu_bytes=1400)
    controls = {"cw_vi": [3], "aifsn_vi": [6], "txop_vi_us": [0], "aifsn_be": [15]}
    task = {"agents": agents, "controls": controls, "interval_ms": 5, "log_frames": True}
    frames = kept(scenario, {}, 0.02, **task).frames
    gaps_us = (frames["start_us"][1:] - frames["end_us"][:-1])[frames["kind"][1:] == "data"]
    assert {*np.round(gaps_us, 3)} == {16 + 9 * (6 + backoff) for backoff in range(3)}


def test_a_file_keeps_which_stations_learn(tmp_path):
    scenario = load_scenario(network(), settings={"bss.2.station.learning": False})
    (tmp_path / "own.toml").write_text(to_toml(scenario))
    assert load_scenario(tmp_path / "own.toml") == scenario
    assert scenario.bss[1].learning
    assert not scenario.bss[1].stations[0].learning


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "multi-player"}, 'agents = "stations" needs places'),
        ({"controls": ["channels"]}, "follows its AP's channels"),
        ({"controls": ["cw", "station_cw"]}, "take one of them"),
        ({"controls": {"aifsn_vo": [16]}}, "aifsn_vo must be an integer from 1 to 15"),
        ({"settings": {"bss.*.station.*.learning": False}}, "has learning = false"),
        ({"settings": {"bss.2.traffic": DOWN}}, "sta_2_1 learns, but it sends nothing"),
    ],
)
def test_what_a_station_cannot_do_is_refused(arguments, message):
    with pytest.raises(ConfigError, match=message):
        aec_env(**{"scenario": network(), "agents": "stations"} | arguments)
