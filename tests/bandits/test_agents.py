import copy
import pickle

import numpy as np
import pytest
from support import DATA, FULL, LEARNER, make, play

from wifi_mab_agents import FactoredAgent, JointAgent, load_agent, load_bandit, make_agent
from wifi_mab_agents._catalogue import PAPER_TASK_AGENTS
from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_env import ConfigError


@pytest.mark.parametrize("scenario", ["single-player", "mixed-load"])
@pytest.mark.parametrize(
    ("name", "hold"), [*((name, 1) for name in PAPER_TASK_AGENTS), ("linucb-ma", 3)]
)
def test_the_compiled_loop_is_the_plain_loop(tmp_path, name, hold, scenario):
    def factory(env, seed):
        return make_agent(name, env, seed, hold=hold)

    agents = {"compiled": f"{name},hold={hold}", "python": factory}
    settings = {"duration_s": 1.5, "trials": 1, "seed": 4, "log_steps": True, "jobs": 1}
    table = sweep(scenario, agents, out=tmp_path, progress=False, **settings)
    env = make(scenario, 1.5, opponents=factory)
    plain = play(env, factory(env, 4), seed=4)
    for label in agents:
        steps = load_results(tmp_path).trial(scenario, "static", label, 4).steps
        assert steps[steps["learner"] == 0][["action", "reward"]].tolist() == plain
        for column in "goodput_mbps", "delay_ms", "delay_p99_ms", "collisions", "generated":
            expected = getattr(env.unwrapped.metrics(), column)
            assert table[table.agent == label][column].tolist() == expected.tolist()


@pytest.mark.parametrize("name", PAPER_TASK_AGENTS)
def test_an_agent_goes_on_identically_from_a_copy_or_a_file(tmp_path, name):
    env = make("random", 1)
    agent = make_agent(name, env, seed=0, hold=2)
    play(env, agent)
    agent.save(tmp_path / "a.npz")
    twins = copy.deepcopy(agent), pickle.loads(pickle.dumps(agent)), load_agent(tmp_path / "a.npz")
    assert [play(env, twin, 1) for twin in twins] == [play(env, agent, 1)] * 3


def test_a_damaged_or_misfitting_file_is_refused(tmp_path):
    path = tmp_path / "a.npz"
    make_agent("osub-sa-window", make()).save(path)
    with pytest.raises(ConfigError, match="4 channels"):
        load_agent(path, make({"bss": [LEARNER], "n_channels": 8}))
    arrays = dict(np.load(path))
    arrays["joint.history.arm"][0] = 84
    np.savez(path, **arrays)
    with pytest.raises(ConfigError, match=r"damaged: joint\.history\.arm"):
        load_agent(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ConfigError, match="damaged"):
        load_agent(path)


class Last:
    """A user's bandit: takes the last allowed arm, and notes what it is given."""

    def __init__(self, n_arms, n_features):
        self.sizes, self.updates = (n_arms, n_features), []

    def select(self, context, mask):
        return np.flatnonzero(mask)[-1]

    def update(self, context, arm, reward):
        self.updates.append((context.tolist(), arm, reward))


def test_factored_contexts():
    env, obs = make().unwrapped, [k / 8 for k in range(9)]
    agent = FactoredAgent(env, Last)
    assert [each.sizes for each in agent.bandits.values()] == [(7, 9), (4, 12), (7, 17)]
    assert agent.act(obs) == 83
    agent.update(obs, env.action_index([3, 4], 4, 64), 0.5)
    assert [each.updates for each in agent.bandits.values()] == [
        [(obs, 5, 0.5)],
        [([*obs[:8], 0, 0, 1, 1], 3, 0.5)],
        [([*obs, 0, 0, 1, 1, 0, 0, 0, 1], 2, 0.5)],
    ]


def test_a_held_action_is_learned_once():
    agent = JointAgent(make(), Last, hold=2)
    agent.update([0] * 9, 5, 0.25)
    assert agent.act([1] * 9) == 5
    agent.update([1] * 9, 5, 0.75)
    assert agent.bandits["joint"].updates == [([0] * 9, 5, 0.5)]


def test_agents_follow_the_factored_action_form():
    joint, factored = make(), make(action_form="factored")
    rewards = [
        [r for _, r in play(env, make_agent("linucb-ma", env, 0))] for env in (joint, factored)
    ]
    assert rewards[0] == rewards[1]


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("linucb_sa", {}, "Did you mean 'linucb-sa'"),
        ("ucb-sa", {"alhpa": 1}, "Did you mean 'alpha'"),
    ],
)
def test_a_misspelt_name(name, settings, message):
    with pytest.raises(ValueError, match=message):
        make_agent(name, make(), **settings)


def learners_goodput(scenario, agents, **arguments):
    table = sweep(scenario, agents, progress=False, seed=900, **arguments)
    return table[table.learning].groupby("agent").goodput_mbps.mean(), table


@pytest.mark.parametrize("bonding", ["static", "dynamic"])
def test_recommended_meets_its_targets(bonding):
    means, _ = learners_goodput(
        "single-player", ["recommended", "oracle"], bonding=bonding, trials=10
    )
    assert means["recommended"] >= 0.98 * means["oracle"]
    means, table = learners_goodput("multi-player", "recommended", bonding=bonding, trials=10)
    assert means["recommended"] >= 252
    assert table.fairness.mean() >= 0.92


def test_recommended_sees_what_occupancy_hides():
    """Both channels are always busy, but one neighbour is slow."""
    slow, fast = {"channels": [1], "mcs": 0, "traffic": FULL}, {"channels": [2], "traffic": FULL}
    scenario = {"n_channels": 2, "bss": [LEARNER, slow, fast]}
    means, _ = learners_goodput(scenario, ["recommended", "oracle"], trials=4)
    assert means["recommended"] >= 0.95 * means["oracle"]


def arms_of(bandit, contexts):
    arms = []
    for context in contexts:
        arms.append(bandit.select(context))
        bandit.update(context, arms[-1], context[0])
    return arms


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["recommended", "least-occupied"])
def test_a_bandit_that_knows_the_band_opens_from_its_file(tmp_path, name):
    contexts = np.random.default_rng(0).random((80, 17))
    old = load_bandit(DATA / "version1" / f"{name}-bandit.npz")  # 8 channels, CWs from 4 to 64
    expected = np.loadtxt(DATA / "version1" / f"{name}-bandit.txt").tolist()
    assert arms_of(old, contexts[40:]) == expected
    env = make({"bss": [LEARNER], "n_channels": 8, "cw_min": 2, "cw_max": 32})
    for bandit in old, make_agent(name, env, 0).bandits["joint"]:
        bandit.save(tmp_path / "b.npz")
        assert arms_of(load_bandit(tmp_path / "b.npz"), contexts) == arms_of(bandit, contexts)
