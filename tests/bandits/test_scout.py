"""What the scout adds to the tracker, whose tests it shares."""

import numpy as np
import pytest
from support import FULL, make
from test_tracker import ABILITIES, played, share

import wifi_mab_env
from wifi_mab_agents import load_agent, load_bandit, make_agent
from wifi_mab_agents._adapters import agent as adapters
from wifi_mab_agents._adapters.forms import ActionForm
from wifi_mab_agents._bandits import base
from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_env import ConfigError
from wifi_mab_env._task.posing import pose
from wifi_mab_env._task.task import Task

QUICK = {"trials": 2, "jobs": 1, "progress": False}
PLANNED = {
    "medium": "spatial",
    "duration_s": 4,
    "task": {"controls": ["channels", "tx_power_dbm"], "reward": "goodput", "interval_ms": 10},
    "bss": [
        {"learning": True, "channels": [1, 2], "primary": 2, "tx_power_dbm": 10, "traffic": FULL},
        {"learning": True, "channels": [4], "position_m": [0, 15], "traffic": FULL},
    ],
}


def scout(controls, features="constant", reward="goodput", interval_ms=20, own=None, **settings):
    problem = pose(Task(controls, features, reward, interval_ms), ABILITIES)
    form = ActionForm(problem, configurations={"ap_1": own or {}})
    return make_agent("recommended", form, 0, **settings)


def first_action(env, agent):
    return tuple(env.actions[agent.act(np.zeros(agent._n_features))])


def test_it_starts_from_its_own_settings(tmp_path):
    env = wifi_mab_env.parallel_env(PLANNED)
    agents = [make_agent("recommended", env, 0, learner=name) for name in env.possible_agents]
    assert [first_action(env, each) for each in agents] == [((1, 2), 2, 10), ((4,), 4, 20)]
    agents[0].save(tmp_path / "agent.npz")
    agents[0].bandits["joint"].save(tmp_path / "bandit.npz")
    for twin in (
        load_agent(tmp_path / "agent.npz").bandits["joint"],
        load_bandit(tmp_path / "bandit.npz"),
    ):
        np.testing.assert_array_equal(
            twin._tables.prior_mean, agents[0].bandits["joint"]._tables.prior_mean
        )
    with pytest.raises(ConfigError, match="learner must be"):
        make_agent("recommended", env, learner="ap_3")


def test_a_controller_starts_each_bss_from_its_own(tmp_path):
    env = make(PLANNED, agents="controller")
    make_agent("recommended", env, 0).save(tmp_path / "agent.npz")
    action = load_agent(tmp_path / "agent.npz").act(env.reset(seed=0)[0])
    assert list(map(tuple, env.unwrapped.decode_action(action))) == [((1, 2), 2, 10), ((4,), 4, 20)]


def test_it_is_told_nothing_that_a_seed_draws():
    own = (
        make_agent("recommended", wifi_mab_env.parallel_env("wide-band"))
        .bandits["joint"]
        ._settings["_configuration"]
    )
    assert own["puncturing"]
    assert own["width_of_channels"] == 8
    assert not {"primary", "npca_primary"} & set(own)


@pytest.mark.interpreted
def test_where_its_defaults_are_best_its_trials_cost_little():
    def reward_of(action):
        return 0.5 * 0.3 ** sum(a != b for a, b in zip(action, own.values(), strict=True))

    own = {"cw": 64, "tx_power_dbm": 10, "rts_cts": False, "ampdu_bytes": 16_383}
    actions = played(scout(list(own), own=own), reward_of, 1000)
    assert np.mean(list(map(reward_of, actions))) > 0.96 * 0.5


@pytest.mark.interpreted
def test_it_tries_nothing_while_every_frame_is_on_time_or_it_has_no_traffic():
    on_time = played(scout(["cw", "rts_cts"], reward="deadline"), lambda a: 1.0, 200, noise=0)
    assert len(set(on_time)) == 1
    idle = scout(["cw", "rts_cts"], ["queue", "goodput", "failure_rate"], "mean-goodput")
    assert len(set(played(idle, lambda action: 0.3, 200, obs=(0, 0, 0)))) == 1


@pytest.mark.interpreted
@pytest.mark.parametrize("reward", ["delay", "deadline", "timely-goodput"])
@pytest.mark.parametrize(("control", "value"), [("obss_pd_dbm", -82), ("txop_be_us", 0)])
def test_where_time_counts_no_hunch_moves_it_from_its_own_setting(reward, control, value):
    own = {control: value, "rts_cts": False}
    idle = scout([control], ["queue", "goodput", "failure_rate"], reward, own=own)
    assert set(played(idle, lambda action: 1.0, 50, obs=(0, 0, 0))) == {(value,)}


@pytest.mark.interpreted
def test_it_finds_a_peak_between_two_values_that_it_has_tried():
    gains = {1323: 0.22, 8191: 0.4, 16_383: 0.5, 32_767: 0.1, 65_535: 0.03}
    actions = played(scout(["ampdu_bytes"]), lambda action: gains[action.ampdu_bytes], 600)
    assert share(actions[300:], ampdu_bytes=16_383) > 0.7


@pytest.mark.interpreted
def test_when_its_reward_collapses_it_soon_looks_far_away():
    agent = scout(["ampdu_bytes"], reward="timely-goodput")
    played(agent, lambda action: 0.5 * (action.ampdu_bytes / 65_535) ** 0.1, 200)
    after = played(agent, lambda action: 0.4 if action.ampdu_bytes < 10_000 else 0.02, 150)
    assert np.mean([action.ampdu_bytes < 10_000 for action in after[75:]]) > 0.7


@pytest.mark.interpreted
def test_for_the_delay_it_tries_only_the_next_values():
    agent = scout(["cw"], reward="delay", own={"cw": 128}, explore=3)
    assert {action.cw for action in played(agent, lambda a: 0.5 - (a.cw != 128) / 5, 400)} == {
        64, 128, 256,
    }  # fmt: skip


@pytest.mark.interpreted
@pytest.mark.parametrize(
    ("control", "own", "gain"), [("cca_dbm", -82, 0.01), ("obss_pd_dbm", -82, 0.03)]
)
def test_among_selfish_learners_it_forgoes_a_small_gain_at_their_cost(control, own, gain):
    def usual_dbm(reward, peers):
        agent = scout([control], reward=reward, own={control: own, "peers": peers})
        actions = played(agent, lambda a: 0.3 * np.exp(gain * (a[0] - own)), 600, noise=0)
        return np.median([action[0] for action in actions[300:]])

    assert usual_dbm("goodput", 1) <= -72 < usual_dbm("goodput", 0)
    assert usual_dbm("goodput", 0.05) > -72
    assert usual_dbm("mean-goodput", 1) > -72


@pytest.mark.interpreted
@pytest.mark.parametrize(("peers", "loss_db", "dbm"), [(1, 50, 5), (1, 80, 20), (0, 50, 20)])
def test_among_selfish_learners_it_gives_up_power_that_it_does_not_need(peers, loss_db, dbm):
    agent, obs, powers = scout(["tx_power_dbm"], "signal", own={"peers": peers}), [0], []
    for _ in range(200):
        powers.append(agent._form.problem.actions[number := agent.act(obs)].tx_power_dbm)
        agent.update(obs, number, 0.3 + powers[-1] / 2000)
        obs = [(powers[-1] - loss_db + 100) / 80]
    assert np.median(powers[100:]) == dbm


@pytest.mark.interpreted
def test_among_selfish_learners_it_invites_a_guest_who_costs_it_little():
    def invites(peers):
        agent = scout(["guest_1"], own={"peers": peers})
        return 1 - share(played(agent, lambda a: 0.5 - 0.03 * (a.guest_1 != 0), 300), guest_1=0)

    assert invites(0) < 0.3 < 0.7 < invites(1)


def test_it_is_told_what_share_of_the_others_learn():
    mixed = PLANNED | {"bss": [*PLANNED["bss"], {"channels": [3], "traffic": FULL}]}
    for scenario, peers in ("hidden-node", 0), (mixed, 0.5), (PLANNED, 1):
        bandit = make_agent("recommended", wifi_mab_env.parallel_env(scenario)).bandits["joint"]
        assert bandit._settings["_configuration"]["peers"] == peers


@pytest.mark.interpreted
@pytest.mark.parametrize("bonding", ["static", "dynamic"])
def test_it_moves_to_the_channels_that_it_has_heard_free(bonding):
    own = {"channels": [1, 2, 3, 4], "width_of_channels": 4, "primary": 3, "bonding": bonding}
    agent = scout(["channels", "npca_primary"], "occupancy_heard", own=own, explore=0)
    last = played(agent, lambda action: 0.5, 6, [0.0, 0.1, 0.95, 0.95])[-1]
    assert last.primary in (1, 2)
    assert (3 in last.channels) == (bonding == "dynamic") == (last.npca_primary > 0)


@pytest.mark.interpreted
@pytest.mark.parametrize("own", [{"noise_figure_db": 15}, {"noise_figure_db": 9, "widest": 4}])
def test_its_margin_for_the_mcs_counts_its_noise_figure_and_its_width(own):
    quiet, noisy = scout(["mcs"], "signal"), scout(["mcs"], "signal", own=own)
    for dbm in -80, -70, -60:
        assert quiet.act([(dbm + 92) / 80]) == noisy.act([(dbm + 100) / 80]) < 11


@pytest.mark.interpreted
@pytest.mark.parametrize("features", [["constant"], ["chance", "outcome"], ["failure_rate"]])
def test_it_keeps_its_turn_while_it_succeeds_and_backs_off_while_it_fails(features):
    def gaps(succeeds):
        reward = "delay" if features == ["failure_rate"] else "success"
        agent, sent, slots = scout(["transmit"], features, reward, None), False, []
        for slot in range(1500):
            won, lost = sent and succeeds, sent and not succeeds
            numbers = {"constant": [1], "chance": [1], "failure_rate": [lost]}
            numbers["outcome"] = [not sent, 0, 0, won, lost]
            obs = [number for name in features for number in numbers[name]]
            agent.update(obs, sent := agent.act(obs), float(sent and succeeds))
            slots += [slot] * sent
        return np.diff(slots)

    assert set(gaps(True)) == {8}
    assert 50 < gaps(False).mean() < 250  # Without a retry limit, it would be 512.


def test_under_transmit_it_beats_the_backoff_and_leaves_the_neighbours_their_share(tmp_path):
    table = sweep("learned-access", ["recommended", "legacy"], duration_s=8, out=tmp_path, **QUICK)
    results = load_results(tmp_path)
    mbps = {
        agent: sum(
            results.trial("learned-access", "static", agent, k).stations["goodput_mbps"]
            for k in (0, 1)
        )
        for agent in table.agent.unique()
    }
    assert mbps["recommended"][:12].sum() > mbps["legacy"][:12].sum()
    assert mbps["recommended"][12:].sum() > 0.8 * mbps["legacy"][12:].sum()


def test_it_keeps_a_good_plan_of_channels():
    apart = [
        {"position_m": [0, 12 * k], "channels": [k + 1], "learning": True, "traffic": FULL}
        for k in range(4)
    ]
    network = PLANNED | {"bss": apart, "duration_s": 10}
    means = sweep(network, ["recommended", "legacy"], **QUICK).groupby("agent").goodput_mbps.mean()
    assert means["recommended"] > 0.95 * means["legacy"]


@pytest.mark.parametrize(
    "damage",
    [
        {"joint.homes.level": np.array([0, 7])},
        {"joint.access.stage": np.array(99)},
        {"joint.guesses.weight": np.zeros(95)},
        {"joint.link.softness_db": np.array(0.0)},
    ],
)
def test_a_damaged_file_is_refused(tmp_path, damage):
    scout(["cw", "mcs"], "loss_rate").save(path := tmp_path / "a.npz")
    np.savez(path, **dict(np.load(path)) | damage)
    with pytest.raises(ConfigError, match=f"damaged: {next(iter(damage))} must be finite"):
        load_agent(path)


def test_a_file_of_its_earlier_model_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(adapters, "AGENT_FORMAT", ("wifi-mab-env agent", 4))
    monkeypatch.setattr(base, "BANDIT_FORMAT", ("wifi-mab-env bandit", 2))
    agent = scout(["cw"])
    for saved, load in (agent, load_agent), (agent.bandits["joint"], load_bandit):
        saved.save(path := tmp_path / "a.npz")
        with pytest.raises(ConfigError, match=r"scout of the pre-release 0\.5\.0"):
            load(path)


@pytest.mark.parametrize(
    "own", [{"cw": "wide"}, {"cw_min": 0}, {"channels": 3}, {"stations": None}]
)
def test_a_configuration_that_makes_no_sense_is_refused(own):
    with pytest.raises(ConfigError, match="configuration"):
        scout(["channels", "cw", "station_cw"], own=own)
