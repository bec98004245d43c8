"""The literature's baselines against their equations in plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_bandits import ARMS, assert_best, drive, rounds, seeds

from wifi_mab_agents import EXP3, EpsilonGreedy, Thompson, load_agent, load_bandit, make_agent
from wifi_mab_agents._adapters.forms import ActionForm
from wifi_mab_env import ConfigError
from wifi_mab_env._task.problem import Problem

pytestmark = pytest.mark.interpreted

WINDOWS = (16, 32, 64, 128, 256, 512, 1024)
# 802.11ax's data bits on a subcarrier.
BITS = np.array([0.5, 1, 1.5, 2, 3, 4, 4.5, 5, 6, 20 / 3, 7.5, 25 / 3])
REUSE = {
    "channels": ((1, 2), (1,), (2,)),
    "tx_power_dbm": (10, 20, 15),
    "obss_pd_dbm": (-82, -70, -62),
}
RULES = {
    "minstrel": ({"mcs": tuple(range(12))}, "loss_rate"),
    "cw-table": ({"station_cw": WINDOWS}, "stations"),
    "fixed-obss-pd": (REUSE, "queue"),
}


def form(controls, feature):
    features = ("constant", 1), (feature, 1)
    return ActionForm(Problem(2, tuple(controls.items()), features, "goodput", 10))


def rule(name, seed=0, **settings):
    return make_agent(name, form(*RULES[name]), seed, **settings)


@given(seeds)
def test_greedy_plays_the_best_mean(seed):
    bandit, counts, sums = EpsilonGreedy(ARMS, 0, seed=seed), np.zeros(ARMS), np.zeros(ARMS)
    for k, (_, mask, rewards) in enumerate(rounds(seed, 40)):
        means = sums / np.maximum(counts, 1)
        np.testing.assert_allclose(bandit.scores(), means)
        assert_best(bandit.select(None, mask), means, mask)
        bandit.update(None, k % 7, rewards[0])
        counts[k % 7] += 1
        sums[k % 7] += rewards[0]


@pytest.mark.parametrize(("decay", "rate"), [(0, 0.8), (0.5, 0.2)])
def test_epsilon_falls_with_the_rounds(decay, rate):
    bandit = EpsilonGreedy(4, 0.8, decay, seed=0)
    for _ in range(15):
        bandit.update(None, 2, 0.3)
    explored = np.mean([bandit.select() != 2 for _ in range(4000)])
    assert explored == pytest.approx(0.75 * rate, abs=0.025)


def test_thompson_tries_every_arm_and_then_draws_from_the_posterior():
    bandit, counts, draws = Thompson(3, sigma=0.2, seed=0), np.array([1, 4, 25]), []
    for _ in range(3):
        arm = bandit.select()
        assert bandit.counts[arm] == 0
        for _ in range(counts[arm]):
            bandit.update(None, arm, arm / 10)
    for _ in range(3000):
        draws.append(bandit.scores())
        assert bandit.select() == draws[-1].argmax()
    standard = (draws - np.arange(3) / 10) * np.sqrt(counts) / 0.2
    assert standard.mean(axis=0) == pytest.approx(0, abs=0.06)
    assert standard.std(axis=0) == pytest.approx(1, abs=0.05)


@given(seeds, st.floats(0.01, 1), st.floats(0, 1))
def test_exp3(seed, gamma, eta):
    bandit, weights = EXP3(ARMS, gamma, eta, seed), np.ones(ARMS)
    for _, mask, rewards in rounds(seed, 40):
        p = mask * ((1 - gamma) * weights / weights[mask].sum() + gamma / mask.sum())
        arm = bandit.select(None, mask)
        assert mask[arm]
        np.testing.assert_allclose(bandit.scores(), p)
        bandit.update(None, arm, rewards[arm])
        weights[arm] *= np.exp(eta * rewards[arm] / (mask.sum() * p[arm]))


def test_exp3_draws_by_its_probabilities_and_cannot_overflow():
    bandit = EXP3(3, gamma=0.3, eta=1e6, seed=0)
    bandit.update(None, 1, 1.0)
    shares = np.bincount([bandit.select() for _ in range(4000)]) / 4000
    assert shares == pytest.approx([0.1, 0.8, 0.1], abs=0.025)


@pytest.mark.parametrize("kind", [EpsilonGreedy, Thompson, EXP3])
def test_a_bandit_goes_on_from_its_file(kind, tmp_path):
    drive(bandit := kind(ARMS, seed=1))
    bandit.save(tmp_path / "b.npz")
    assert drive(load_bandit(tmp_path / "b.npz"), 1) == drive(bandit, 1)


def test_minstrel():
    bandit, rng = rule("minstrel", look_around=0.3).bandits["joint"], np.random.default_rng(0)
    p, loss, looks = np.full(12, np.nan), 0.0, []
    for _ in range(1500):
        expected = BITS * 234 / 12.8 * np.where(p >= 0.1, np.minimum(p, 0.9), 0)
        np.testing.assert_allclose(bandit.scores([1, loss]), expected)
        arm = bandit.select([1, loss])
        looks.append(arm != expected.argmax())
        assert 0.9 * BITS[arm] * 234 / 12.8 >= expected.max() - 1e-9
        bandit.update([1, loss], arm, 0.0)
        loss = rng.uniform(0, 0.2) if arm <= 6 else rng.uniform(0.8, 1)
        p[arm] = 1 - loss if np.isnan(p[arm]) else 0.75 * p[arm] + 0.25 * (1 - loss)
    assert bandit.counts.argmax() == 6
    assert np.mean(looks) == pytest.approx(0.3, abs=0.04)


@pytest.mark.parametrize("collision_us", [100, 300, 3000])
def test_the_table_has_the_window_of_bianchis_highest_throughput(collision_us):
    agent, tau = rule("cw-table", collision_us=collision_us), 2 / (np.array(WINDOWS) + 1)
    for n in range(1, 80):
        busy = 1 - (1 - tau) ** n
        success = n * tau * (1 - tau) ** (n - 1)
        throughput = success / ((1 - busy) * 9 + success * 777 + (busy - success) * collision_us)
        assert agent.act(np.float32([1, n / (n + 16)])) == throughput.argmax()
    assert [agent.act([1, share]) for share in (-5, 0, 1, 5)] == [0, 0, 6, 6]


def test_fixed_obss_pd_keeps_one_narrow_channel_and_full_power():
    actions = form(*RULES["fixed-obss-pd"]).problem.actions
    played = {actions[rule("fixed-obss-pd", seed).act([1, 0])] for seed in range(12)}
    assert played == {((1,), 1, 20, -70), ((2,), 2, 20, -70)}
    assert actions[rule("fixed-obss-pd", level_dbm=-62).act([1, 0])].obss_pd_dbm == -62
    with pytest.raises(ConfigError, match="level_dbm must be one of -82, -70, -62"):
        rule("fixed-obss-pd", level_dbm=-72)


@pytest.mark.parametrize("name", RULES)
def test_a_rule_goes_on_from_its_file(name, tmp_path):
    def actions(agent):
        played = []
        for obs in np.random.default_rng(0).random((60, 2)):
            played.append(agent.act(obs))
            agent.update(obs, played[-1], 0.5)
        return played

    for seed in range(3):
        actions(agent := rule(name, seed))
        agent.save(tmp_path / "a.npz")
        assert actions(load_agent(tmp_path / "a.npz")) == actions(agent)


@pytest.mark.parametrize(
    ("name", "controls", "feature", "message"),
    [
        ("minstrel", {"mcs": (0, 1)}, "queue", "feature loss_rate"),
        ("minstrel", {"mcs": (0, 1), "cw": WINDOWS}, "loss_rate", "control mcs alone"),
        ("cw-table", {"cw": WINDOWS}, "stations", "control station_cw"),
        ("fixed-obss-pd", {"cw": WINDOWS}, "queue", "control obss_pd_dbm"),
    ],
)
def test_a_rule_says_what_it_needs(name, controls, feature, message):
    with pytest.raises(ConfigError, match=message):
        make_agent(name, form(controls, feature))
