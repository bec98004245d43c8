"""The tracker and the scout: their filter against NumPy, and their play on made-up tasks."""

import functools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import make, play

from wifi_mab_agents import load_agent, make_agent
from wifi_mab_agents._adapters import compiled_loop
from wifi_mab_agents._adapters.forms import ActionForm
from wifi_mab_agents._bandits.tracker import belief
from wifi_mab_agents._bandits.tracker.tables import open_tables
from wifi_mab_benchmarks import sweep
from wifi_mab_env import ConfigError
from wifi_mab_env._episode.setup import Setup
from wifi_mab_env._numba import kernel
from wifi_mab_env._task.abilities import Abilities
from wifi_mab_env._task.controls import CONTROLS
from wifi_mab_env._task.features import FEATURES
from wifi_mab_env._task.posing import pose
from wifi_mab_env._task.rewards import REWARDS
from wifi_mab_env._task.task import Task

ABILITIES = Abilities(
    True, 4, 16, 1024, 1323, 65_535, 11, 65_535, (4, 2), (1, 2), 4, (3, 4), 2, (2,)
)


def new_agent(
    name, controls, features="constant", reward="goodput", interval_ms=20, seed=0, **settings
):
    problem = pose(Task(controls, features, reward, interval_ms), ABILITIES)
    return make_agent(name, ActionForm(problem), seed, **settings)


@pytest.fixture(scope="module", params=["tracker", "recommended"])
def tracker(request):
    return functools.partial(new_agent, request.param)


def played(agent, reward_of, steps, obs=(1,), noise=0.02):
    """The actions that it takes when `reward_of(action)` is the mean reward."""
    rng, actions, taken = np.random.default_rng(0), agent._form.problem.actions, []
    for _ in range(steps):
        taken.append(actions[number := agent.act(obs)])
        agent.update(obs, number, reward_of(taken[-1]) * (1 + noise * rng.normal()))
    return taken


def share(actions, **wanted):
    return np.mean([all(getattr(a, k) == v for k, v in wanted.items()) for a in actions])


@kernel
def observe_and_draw(memory, reward, noise):
    tables = open_tables(memory)
    belief.observe(tables, reward, noise)
    belief.draw(tables)


def test_the_filter_is_bayesian_regression_and_draws_from_its_posterior(tracker):
    bandit = tracker(["rts_cts", "tx_power_dbm"], explore=0.5).bandits["joint"]
    tables, rng = bandit._tables, np.random.default_rng(0)
    mean, prior = tables.mean.copy(), tables.covariance.copy()
    terms, rewards, draws = rng.random((5, len(mean))), rng.random(5), []
    for tables.terms[:], reward in zip(terms, rewards, strict=True):
        observe_and_draw(bandit._memory, reward, 0.1)
    gain = prior @ terms.T @ np.linalg.inv(terms @ prior @ terms.T + 0.1 * np.eye(5))
    mean, posterior = mean + gain @ (rewards - terms @ mean), prior - gain @ terms @ prior
    np.testing.assert_allclose(tables.mean, mean, atol=1e-12)
    np.testing.assert_allclose(tables.covariance, posterior, atol=1e-12)
    tables.terms[:] = 0
    for _ in range(2000):
        observe_and_draw(bandit._memory, 0.0, 1.0)
        draws.append(tables.drawn[:-1].copy())
    assert np.mean(draws, axis=0) == pytest.approx(mean[:-1], abs=0.02)
    np.testing.assert_allclose(np.cov(draws, rowvar=False), posterior[:-1, :-1] / 4, atol=0.003)


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (0, 1e6), (-2, 1), (0, 1e-6)])
def test_it_finds_a_peak_far_from_its_start_in_any_unit(tracker, offset, unit):
    def reward_of(action):
        distance = abs(np.log2(action.cw / 128)) + abs(action.tx_power_dbm - 10) / 5
        return unit * (offset + 0.75**distance)

    controls = {"cw": "default", "tx_power_dbm": [15, 5, 20, 10]}
    actions = played(tracker(controls), reward_of, 1500)
    assert share(actions[750:], cw=128, tx_power_dbm=10) > 0.7


@pytest.mark.interpreted
def test_it_follows_a_change(tracker):
    agent = tracker(["rts_cts"])
    for best in False, True, False:
        gains = {best: 0.6 if not best else 0.3, not best: 0.4 if not best else 0.1}
        actions = played(agent, lambda action, gains=gains: gains[action.rts_cts], 300)
        assert share(actions[100:], rts_cts=best) > 0.9


@pytest.mark.interpreted
def test_it_leaves_a_plain_on_which_nothing_gets_through(tracker):
    actions = played(tracker(["mcs"]), lambda action: 0.1 * (action.mcs == 0), 1000)
    assert share(actions[500:], mcs=0) > 0.7


@pytest.mark.interpreted
def test_it_starts_from_what_the_features_say(tracker):
    by_signal = tracker({"mcs": [11, 0, 4, 7]}, "signal")
    chosen = [by_signal.act([(dbm + 100) / 80]) for dbm in (-92, -76, -66, -40)]
    assert chosen == [1, 2, 3, 0]
    by_stations = tracker(["station_cw"], "stations")
    assert [16 << by_stations.act([n / (n + 16)]) for n in (0, 4, 16, 60)] == [16, 32, 128, 512]
    by_occupancy = tracker({"channels": [[1], [2], [3], [4]]}, "occupancy", explore=0)
    assert played(by_occupancy, lambda action: 0.5, 4, [0.9, 0.9, 0.1, 0.9])[-1].primary == 3


@pytest.mark.interpreted
@pytest.mark.parametrize("fading_db", [0, 4])
def test_it_takes_a_moving_signal_as_it_is_and_averages_a_fading_one(tracker, fading_db):
    agent, rng = tracker(["mcs"], "signal", explore=0, block_ms=1e6), np.random.default_rng(0)
    signals_dbm = (
        -70 + fading_db * rng.normal(size=200) if fading_db else np.linspace(-90, -70, 200)
    )
    for dbm in signals_dbm:
        agent.update(obs := [(dbm + 100) / 80], agent.act(obs), 0.5)
    weak, strong = (agent.act([(dbm + 100) / 80]) for dbm in (-80, -60))
    assert strong - weak <= 1 if fading_db else strong - weak >= 5


@pytest.mark.parametrize(
    ("task", "rival"),
    [("hidden-node", "lints-ma"), ("rate-adaptation", "minstrel"), ("office", "osub-ma")],
)
def test_it_beats_a_good_rival(task, rival):
    table = sweep(task, ["recommended", rival], trials=3, seed=100, jobs=1, progress=False)
    means = table[table.learning].groupby("agent").goodput_mbps.mean()
    assert means["recommended"] > means[rival]


@pytest.mark.interpreted
def test_learners_that_share_a_reward_open_with_the_same_powers(tracker):
    def powers(seed, **settings):
        agent = tracker(["tx_power_dbm"], reward="mean-goodput", seed=seed, block_ms=60, **settings)
        return [action.tx_power_dbm for action in played(agent, lambda action: 0.1 + seed, 36)]

    assert powers(0) == powers(1) != powers(0, together=0)
    assert set(powers(0)) == {5, 10, 15, 20}


def test_it_plays_a_control_of_which_it_knows_nothing(tracker, monkeypatch):
    monkeypatch.setitem(CONTROLS, "patience", CONTROLS["mcs"])
    agent = tracker({"patience": [9, 1, 3, 5, 7]})
    assert agent.act([1]) == 3
    actions = played(agent, lambda action: 0.1 * action.patience, 600)
    assert share(actions[300:], patience=9) > 0.8


def test_it_plays_the_most_actions_that_a_task_can_have(tracker):
    controls = {
        "tx_power_dbm": np.linspace(0, 20, 256),
        "obss_pd_dbm": np.linspace(-82, -62, 256),
    }
    actions = played(tracker(controls), lambda a: 1 - abs(a.obss_pd_dbm + 70) / 20, 1500)
    assert np.mean([abs(action.obss_pd_dbm + 70) for action in actions[750:]]) < 1.5


def possible(table):
    return [name for name, own in table.items() if not own.lacks(ABILITIES)]


@settings(max_examples=25)
@given(
    st.lists(
        st.sampled_from([name for name in possible(CONTROLS) if name != "transmit"]),
        min_size=1,
        max_size=4,
        unique=True,
    ),
    st.lists(
        st.sampled_from(
            [name for name in possible(FEATURES) if "chances" not in FEATURES[name].needs]
        ),
        min_size=1,
        unique=True,
    ),
    st.sampled_from([name for name in REWARDS if name != "deadline"]),
    st.sampled_from([None, 0.5, 1000]),
)
def test_it_goes_on_from_its_file_in_any_task(
    tracker, tmp_path_factory, controls, features, reward, step
):
    assume(step or not any(name.startswith("bands_") for name in controls))

    def actions(agent):
        rng, taken = np.random.default_rng(0), []
        for obs in rng.uniform(-0.5, 1.5, (150, agent._n_features)):
            taken.append(agent.act(obs))
            agent.update(obs, taken[-1], rng.choice([0, 1, rng.random()]))
        return taken

    actions(agent := tracker(controls, features, reward, step))
    agent.save(path := tmp_path_factory.mktemp("tracker") / "a.npz")
    assert actions(load_agent(path)) == actions(agent)


def test_its_file_keeps_the_released_names(tmp_path):
    new_agent("tracker", ["cw"]).save(path := tmp_path / "a.npz")
    tables = {name.split(".")[1] for name in np.load(path).files if name != "header"}
    assert tables == {
        "state", "counts", "mean", "covariance", "rooms", "averages", "playing", "opening",
    }  # fmt: skip


def test_a_file_with_a_level_beyond_its_factor_is_refused(tracker, tmp_path):
    tracker(["cw", "rts_cts"]).save(path := tmp_path / "a.npz")
    np.savez(path, **dict(np.load(path)) | {"joint.playing": np.array([0, 2])})
    with pytest.raises(ConfigError, match=r"damaged: joint\.playing"):
        load_agent(path)


def test_the_compiled_loop_plays_it_as_python_does():
    env = make("rate-adaptation", 2)
    simulation = Setup("rate-adaptation", duration_s=2).new_simulation(4)
    (log,) = compiled_loop.play(simulation, [make_agent("recommended", env, 4)])
    assert log[["action", "reward"]].tolist() == play(env, make_agent("recommended", env, 4), 4)
