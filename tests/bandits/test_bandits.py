"""Each bandit against its equations in plain NumPy."""

import copy
import pickle
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import rel_entr
from support import LEARNER, make

from wifi_mab_agents import ERLB, OSUB, UCB, LinTS, LinUCB, load_bandit, make_agent

ARMS, FEATURES = 11, 5
CHAIN = [[b for b in (a - 1, a + 1) if 0 <= b < ARMS] for a in range(ARMS)]
BANDITS = {
    "ucb": lambda: UCB(ARMS, seed=1),
    "osub": lambda: OSUB(CHAIN, explore=0.1, window=20, seed=1),
    "linucb": lambda: LinUCB(ARMS, FEATURES, seed=1, window=20),
    "lints": lambda: LinTS(ARMS, FEATURES, seed=1),
    "erlb": lambda: ERLB(ARMS, FEATURES, epsilon=0.3, seed=1, sticky=2),
}
seeds = st.integers(0, 2**32)


def rounds(seed, n=120):
    """Contexts with some zeros, masks, and a reward for each arm."""
    rng = np.random.default_rng(seed)
    for _ in range(n):
        mask = rng.random(ARMS) < 0.7
        mask[rng.integers(ARMS)] = True
        yield rng.random(FEATURES) * (rng.random(FEATURES) < 0.8), mask, rng.random(ARMS).round(2)


def assert_best(arm, scores, allowed):
    assert allowed[arm]
    assert scores[arm] == pytest.approx(scores[allowed].max(), abs=1e-8)


def drive(bandit, seed=0):
    arms = []
    for x, mask, rewards in rounds(seed):
        arms.append(bandit.select(x, mask))
        bandit.update(x, arms[-1], rewards[arms[-1]])
    return arms


@given(seeds, st.floats(0, 5))
@pytest.mark.interpreted
def test_ucb(seed, alpha):
    bandit, counts, sums = UCB(ARMS, alpha, seed), np.zeros(ARMS), np.zeros(ARMS)
    for t, (_, mask, rewards) in enumerate(rounds(seed), 1):
        with np.errstate(all="ignore"):
            index = sums / counts + np.sqrt(alpha * np.log(t) / (2 * counts))
        index[counts == 0] = np.inf
        np.testing.assert_allclose(bandit.scores(None), index)
        arm = bandit.select(None, mask)
        assert_best(arm, index, mask)
        assert not (mask & (counts == 0))[:arm].any()
        bandit.update(None, arm, rewards[arm])
        counts[arm] += 1
        sums[arm] += rewards[arm]
    assert bandit.counts.tolist() == counts.tolist()


def kl_index(mean, count, budget):
    def excess(q):
        return count * (rel_entr(mean, q) + rel_entr(1 - mean, 1 - q)) - budget

    if count == 0 or mean == 1 or excess(1 - 1e-15) <= 0:
        return 1.0
    return brentq(excess, mean, 1 - 1e-15, xtol=1e-14) if budget else mean


@pytest.mark.parametrize("window", [None, 30])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.interpreted
def test_osub(seed, window):
    bandit, history, rng = OSUB(CHAIN, window=window, seed=seed), [], np.random.default_rng(seed)
    for arm in range(ARMS):  # Distinct means, so that the leader is known.
        history.append((arm, None, rng.random()))
        bandit.update(None, arm, history[-1][2])
    for _ in range(300):
        recent = history[-window:] if window else history
        own = [[r for a, _, r in recent if a == arm] for arm in range(ARMS)]
        means = [np.mean(each) if each else 0 for each in own]
        leader = int(np.argmax(means))
        led = 1 + sum(each == leader for _, each, _ in recent)
        index = np.array([kl_index(means[a], len(own[a]), np.log(led)) for a in range(ARMS)])
        np.testing.assert_allclose(bandit.scores(None), index, atol=1e-9)
        arm = bandit.select(None)
        candidates = [leader] if (led - 1) % 3 == 0 else [leader, *CHAIN[leader]]
        assert_best(arm, index, np.isin(range(ARMS), candidates))
        history.append((arm, leader, rng.beta(1 + arm, 3)))
        bandit.update(None, arm, history[-1][2])


def ridge(history, x):
    """Each arm's predicted reward and its variance."""
    a, b = np.tile(np.eye(len(x)), (ARMS, 1, 1)), np.zeros((ARMS, len(x)))
    for context, arm, reward in history:
        a[arm] += np.outer(context, context)
        b[arm] += reward * context
    gains = np.linalg.inv(a) @ x
    return (gains * b).sum(axis=1), gains @ x


@pytest.mark.parametrize("window", [None, 15])
@given(seed=seeds, alpha=st.floats(0, 3))
@pytest.mark.interpreted
def test_linucb(window, seed, alpha):
    bandit, history = LinUCB(ARMS, FEATURES, alpha, seed, window=window), []
    for x, mask, rewards in rounds(seed, 40):
        means, variances = ridge(history[-window:] if window else history, x)
        index = means + alpha * np.sqrt(variances)
        np.testing.assert_allclose(bandit.scores(x), index, atol=1e-10)
        np.testing.assert_allclose(bandit.weights @ x, means, atol=1e-10)
        assert_best(arm := bandit.select(x, mask), index, mask)
        bandit.update(x, arm, rewards[arm])
        history.append((x, arm, rewards[arm]))


@pytest.mark.parametrize("window", [None, 5000])
def test_linucb_after_a_million_updates(window):
    rng, bandit = np.random.default_rng(0), LinUCB(1, 9, window=window)
    contexts = rng.random((1_000_000, 9))
    contexts[:, 8], contexts[:, 7] = 1, contexts[:, 6] + 1e-6 * contexts[:, 7]  # Nearly collinear.
    rewards = (contexts[:, 0] + rng.random(len(contexts))) / 2
    for x, reward in zip(contexts, rewards.tolist(), strict=True):
        bandit.update(x, 0, reward)
    contexts, rewards, x = contexts[-(window or 0) :], rewards[-(window or 0) :], rng.random(9)
    gain = np.linalg.solve(np.eye(9) + contexts.T @ contexts, x)
    exact = gain @ contexts.T @ rewards + 0.52 * np.sqrt(gain @ x)
    assert bandit.scores(x)[0] == pytest.approx(exact, abs=1e-7)


def test_thompson_draws_from_the_ridge_posterior():
    bandit = LinTS(ARMS, FEATURES, alpha=0.7, seed=0)
    history = [(x, k % ARMS, rewards[0]) for k, (x, _, rewards) in enumerate(rounds(0))]
    for each in history:
        bandit.update(*each)
    x, draws = np.linspace(0.1, 1, FEATURES), []
    for _ in range(5000):
        draws.append(bandit.scores(x))
        assert bandit.select(x) == draws[-1].argmax()
    means, variances = ridge(history, x)
    standard = (draws - means) / (0.7 * np.sqrt(variances))
    assert standard.mean(axis=0) == pytest.approx(0, abs=0.06)
    assert standard.std(axis=0) == pytest.approx(1, abs=0.05)


@given(seeds)
@pytest.mark.interpreted
def test_erlb(seed):
    bandit = ERLB(ARMS, FEATURES, epsilon=0, seed=seed)
    theta, v, ema = np.zeros((3, ARMS, FEATURES))
    for x, mask, rewards in rounds(seed, 60):
        np.testing.assert_allclose(bandit.scores(x), ema @ x, atol=1e-7)
        assert_best(arm := bandit.select(x, mask), bandit.scores(x), mask)
        bandit.update(x, arm, rewards[arm])
        g = (theta[arm] @ x - rewards[arm]) * x
        v[arm] = 0.87 * v[arm] + 0.13 * g**2
        theta[arm] -= 0.086 * g / np.sqrt(v[arm] + 1e-8)
        ema[arm] = 0.22 * ema[arm] + 0.78 * theta[arm]


@pytest.mark.interpreted
def test_erlb_explores_at_its_rate_unless_it_sticks():
    plain, sticky = (ERLB(4, 1, epsilon=0.4, seed=0, sticky=n) for n in (0, 2))
    for bandit in plain, sticky:
        bandit.update([1], 2, 0.9)
    assert np.mean([plain.select([1]) != 2 for _ in range(5000)]) == pytest.approx(0.3, abs=0.03)
    for _ in range(2):
        assert {sticky.select([1]) for _ in range(99)} == {2}
        sticky.update([1], 2, 0.5)
    assert len({sticky.select([1]) for _ in range(99)}) == 4


def test_ties_are_broken_evenly():
    bandit = LinUCB(4, 1, seed=0)
    assert np.bincount([bandit.select([1]) for _ in range(8000)]) == pytest.approx(2000, rel=0.08)


@pytest.mark.parametrize("name", BANDITS)
@pytest.mark.interpreted
def test_copies_and_files_go_on_identically(name, tmp_path):
    bandit = BANDITS[name]()
    drive(bandit)
    bandit.save(tmp_path / "b.npz")
    twins = (
        copy.deepcopy(bandit),
        pickle.loads(pickle.dumps(bandit)),
        load_bandit(tmp_path / "b.npz"),
    )
    bandit.scores(np.ones(FEATURES))
    assert [drive(twin, 1) for twin in twins] == [drive(bandit, 1)] * 3


@pytest.mark.parametrize("name", BANDITS)
@pytest.mark.interpreted
def test_bad_input_changes_nothing(name):
    bandit, x = BANDITS[name](), np.ones(FEATURES)
    calls = [
        ("reward", lambda: bandit.update(x, 0, float("nan"))),
        ("arm", lambda: bandit.update(x, ARMS, 0.5)),
        ("arm", lambda: bandit.update(x, -1, 0.5)),
        ("mask is empty", lambda: bandit.select(x, np.zeros(ARMS, bool))),
        ("mask", lambda: bandit.select(x, [True])),
    ]
    if name not in ("ucb", "osub"):
        calls.append(("context .* length 5", lambda: bandit.select(x[1:])))
        calls.append(("context", lambda: bandit.update(x * np.inf, 0, 0.5)))
    for message, call in calls:
        with pytest.raises(ValueError, match=message):
            call()
    assert drive(bandit) == drive(BANDITS[name]())


def challenged(occupancy, cycle_of, n):
    """The widths that `recommended` plays on two channels, when each has its cycle's length."""
    env = make({"bss": [LEARNER], "n_channels": 2}).unwrapped
    actions, bandit = env.actions, make_agent("recommended", env, seed=0).bandits["joint"]
    x, widths = [occupancy, occupancy, 0, 0, 1], []
    for _ in range(n):
        arm = bandit.select(x)
        widths.append(len(actions[arm].channels))
        bandit.update(x, arm, 1 - cycle_of(widths))
    return widths


@pytest.mark.interpreted
@pytest.mark.parametrize(("wide_cycle", "best"), [(0.1, 2), (0.6, 1), (1.0, 1)])
def test_the_challenger_settles_on_the_faster_width(wide_cycle, best):
    widths = challenged(0, lambda widths: wide_cycle if widths[-1] == 2 else 0.2, 300)
    assert widths[100:].count(best) >= 190


@pytest.mark.interpreted
def test_the_challenger_offers_part_of_shared_channels_and_then_returns():
    """Its first cycle shows what one channel would give if the others left it."""

    def cycle_of(widths):
        return 0.2 if len(widths) == 1 else 0.25 if widths[-1] == 2 else 0.5

    stays = [(width, len(list(run))) for width, run in groupby(challenged(0.3, cycle_of, 700))]
    longest_offer = max(length for width, length in stays if width == 1)
    assert 25 / 0.5 <= longest_offer <= 25 / 0.5 + 5  # Its patience, and then a lost challenge.
    assert sum(length for width, length in stays if width == 2) > 500
