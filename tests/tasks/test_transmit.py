"""The control `transmit`: a choice in each idle slot, in place of the backoff."""

import copy
import pickle

import numpy as np
import pytest
from bianchi import CONTROL, DATA, PAYLOAD_BYTES, SIFS, SLOT
from scipy.stats import binom
from support import FULL, make

from wifi_mab_agents import make_agent
from wifi_mab_agents._adapters import compiled_loop
from wifi_mab_env import ConfigError, aec_env, parallel_env, parallel_vector_env, simulate

UP = {"kind": "full", "direction": "up"}
AIFS, TIMEOUT_SLOTS = SIFS + 3 * SLOT, 5
RULES = {
    "medium": "spatial",
    "n_channels": 1,
    "rts_cts": False,
    "streams": 1,
    "mcs": 5,
    "packet_bytes": PAYLOAD_BYTES,
    "mpdu_overhead_bytes": 38,
    "max_ampdu_bytes": 1538,
}
TASK = {"agents": "stations", "controls": ["transmit"]}
IDLE, OTHER_SUCCEEDED, BUSY, SUCCEEDED, FAILED = range(5)


def cell(learners, legacy=0, traffic=UP, **rules):
    """The stations stand in one place, so that frames which overlap are all lost."""
    stations = [{"traffic": traffic, "learning": k < learners} for k in range(learners + legacy)]
    return RULES | rules | {"bss": [{"learning": True, "station": stations}]}


def textbook_mbps(n, p):
    """Slotted p-persistent CSMA, as in Bianchi's model with a fixed attempt probability."""
    idle, success = (1 - p) ** n, n * p * (1 - p) ** (n - 1)
    mean_us = idle * SLOT + success * (DATA + SIFS + CONTROL + AIFS)
    collision_us = DATA + AIFS + (TIMEOUT_SLOTS * SLOT if n == 2 else 0)
    return success * PAYLOAD_BYTES * 8 / (mean_us + (1 - idle - success) * collision_us)


def exact_mbps(n, p):
    """The same as a Markov chain, in which those that collide sit out their timeout."""
    moves, times = np.zeros((n + 1, n + 1)), np.zeros(n + 1)  # By the number that last sent.
    for last in range(1, n + 1):
        waiting = 1.0
        for slot in range(2000):
            ready = n - last if last > 1 and slot < TIMEOUT_SLOTS else n
            senders = waiting * binom.pmf(np.arange(n + 1), ready, p)
            moves[last, 1:] += senders[1:]
            times[last] += senders[1:].sum() * (AIFS + slot * SLOT + DATA)
            if (waiting := senders[0]) < 1e-9:
                break
        times[last] += moves[last, 1] * (SIFS + CONTROL)
    shares = np.linalg.matrix_power(moves, 200)[1]
    return shares[1] * PAYLOAD_BYTES * 8 / (shares @ times)


def persistent(scenario, p, duration_s, **task):
    env = aec_env(scenario, duration_s=duration_s, **TASK | task)
    agents = [make_agent("p-persistent", env, k, p=p) for k in range(len(env.possible_agents))]
    simulation = env._setup.new_simulation(0)
    list(compiled_loop.play(simulation, agents))
    return simulation.metrics()


@pytest.mark.parametrize(
    ("n", "p"), [(1, 0.1), (2, 0.3), (5, 0.05), (5, 0.3), (20, 0.01), (20, 0.1)]
)
def test_a_fixed_probability_gets_p_persistent_csmas_throughput(n, p):
    ours = persistent(cell(n), p, 20).goodput_mbps[0]
    assert ours == pytest.approx(exact_mbps(n, p), rel=0.01)
    if n <= 2 or n * p < 0.3:
        assert ours == pytest.approx(textbook_mbps(n, p), rel=0.01)


def test_aps_get_it_too():
    bsss = [{"learning": True, "traffic": FULL}] * 3
    metrics = persistent(RULES | {"bss": bsss}, 0.2, 20, agents="aps")
    assert metrics.goodput_mbps.sum() == pytest.approx(exact_mbps(3, 0.2), rel=0.01)


def test_parallel_agents_get_it_and_have_no_say_without_a_chance():
    env, other = (parallel_env(cell(3), duration_s=1, **TASK) for _ in range(2))
    infos, rng, successes = env.reset(seed=0)[1], np.random.default_rng(0), 0
    other.reset(seed=0)
    while env.agents:
        actions = {name: int(rng.random() < 0.3) for name in env.agents}
        other.step(
            {name: own if infos[name]["chance"] else 1 - own for name, own in actions.items()}
        )
        _, rewards, _, _, infos = env.step(actions)
        assert not env.agents or any(info["chance"] for info in infos.values())
        successes += sum(rewards.values())
    assert env.metrics() == other.metrics()
    assert env.metrics().time_s == 1
    assert successes == env.metrics().delivered[0]
    assert env.metrics().goodput_mbps[0] == pytest.approx(exact_mbps(3, 0.3), rel=0.05)


def test_taking_turns_leaves_no_slot_idle():
    env = parallel_env(cell(4), duration_s=0.2, **TASK)
    observations = env.reset(seed=0)[0]
    while env.agents:
        longest = max(env.agents, key=lambda name: observations[name][-2])
        observations = env.step({name: int(name == longest) for name in env.agents})[0]
    ceiling = PAYLOAD_BYTES * 8 / (AIFS + DATA + SIFS + CONTROL)
    assert env.metrics().links["goodput_mbps"] == pytest.approx([ceiling / 4] * 4, rel=0.01)


@pytest.mark.interpreted
@pytest.mark.parametrize("in_python", [False, True])
def test_each_agent_sees_what_came_of_its_chance(in_python):
    features = ["chance", "history", "since_success", "d2lt", "outcome"]
    own = {"reward_fn": lambda cycle: cycle.reward} if in_python else {}
    env = parallel_env(cell(3), features=features, reward="any-success", **TASK, **own)
    assert env.reset(seed=0)[1]["sta_1_1"]["time_s"] == pytest.approx(AIFS * 1e-6)

    def step(*actions):
        seen, rewards, _, _, infos = env.step(dict(zip(env.agents, actions, strict=True)))
        seen = np.array(list(seen.values()))
        assert seen[:, 0].tolist() == [info["chance"] for info in infos.values()]
        assert (seen[:, 1:6] == seen[:, -5:]).all()
        return seen, list(rewards.values())

    assert step(0, 0, 0)[1] == [0, 0, 0]
    seen, rewards = step(1, 0, 0)
    assert rewards == [1, 1, 1]
    now_us = AIFS + SLOT + DATA + SIFS + CONTROL + AIFS
    waits_us = np.array([[AIFS, now_us], [now_us, AIFS]])
    assert seen[:2, 101:103] == pytest.approx(waits_us / (waits_us + 10_000))
    assert seen[:2, 103:105] == pytest.approx(waits_us / (AIFS + now_us))
    seen, rewards = step(1, 1, 0)
    assert (seen[:, 0].tolist(), rewards) == ([0, 0, 1], [0, 0, 0])
    for _ in range(TIMEOUT_SLOTS):
        seen, _ = step(1, 1, 0)
    past = [np.flatnonzero(own[1:101]) % 5 for own in seen]
    assert past[0].tolist() == [FAILED, SUCCEEDED, IDLE]
    assert past[1].tolist() == [FAILED, OTHER_SUCCEEDED, IDLE]
    assert past[2].tolist() == [*[IDLE] * TIMEOUT_SLOTS, BUSY, OTHER_SUCCEEDED, IDLE]


def test_legacy_stations_contend_beside_a_learner():
    def goodputs_mbps(action):
        env = make(cell(1, legacy=2), duration_s=0.3, **TASK).unwrapped
        env.reset(seed=0)
        while not env.step(action)[3]:
            pass
        return env.metrics().links

    alone = simulate(cell(0, legacy=2), 0, 5).goodput_mbps[0]
    silent, greedy = goodputs_mbps(0), goodputs_mbps(1)
    assert silent["attempts"][0] == 0
    assert silent["goodput_mbps"].sum() == pytest.approx(alone, rel=0.04)
    assert greedy["goodput_mbps"][0] > 0.95 * greedy["goodput_mbps"].sum() > 30


@pytest.mark.interpreted
def test_a_legacy_frame_of_the_same_slot_is_unseen_and_collides():
    env = make(cell(1, legacy=1, cw_min=1, cw_max=1), features=["busy"], duration_s=0.003, **TASK)
    seen = [env.reset(seed=0)]
    while len(seen) == 1 or not seen[-1][3]:
        seen.append(env.step(1))
    assert not any(step[0].any() for step in seen[:-1])
    assert env.unwrapped.metrics().delivered[0] == 0 < env.unwrapped.metrics().collisions[0]


@pytest.mark.interpreted
def test_chances_lie_on_the_slots_and_the_higher_category_sends():
    flows = [UP | {"kind": "poisson", "mbps": 2, "category": each} for each in ("VO", "VI")]
    env = make(cell(1, traffic=flows), duration_s=0.04, log_frames=True, **TASK).unwrapped
    times_s = [env.reset(seed=1)[1]["time_s"]]
    while min(env._simulation.net.queues["queued"]) == 0:
        times_s.append(env.step(0)[4]["time_s"])
    assert all(round(time_s * 1e9 - SIFS * 1000) % (SLOT * 1000) == 0 for time_s in times_s)
    time_s = env.step(0)[4]["time_s"]
    assert env.step(1)[4]["cycles"] == 1
    first = env.metrics().frames[0]
    assert (first["category"], first["start_us"]) == ("VO", pytest.approx(time_s * 1e6))


@pytest.mark.parametrize("in_python", [False, True])
def test_an_episode_with_no_chance_has_one_step(in_python):
    own = {"reward_fn": lambda cycle: cycle.reward} if in_python else {}
    env = parallel_env(cell(2, traffic=UP | {"start_s": 9}), duration_s=1, **TASK, **own)
    env.reset(seed=0)
    _, rewards, _, truncated, infos = env.step(dict.fromkeys(env.agents, 1))
    assert (sum(rewards.values()), all(truncated.values()), env.agents) == (0, True, [])
    assert (infos["sta_1_2"]["time_s"], infos["sta_1_2"]["chance"]) == (1, False)


def test_a_controller_schedules_its_aps_in_every_form():
    network = RULES | {"bss": [{"learning": True, "traffic": FULL}] * 2, "duration_s": 0.05}
    task = {"agents": "controller", "controls": ["transmit"], "action_form": "factored"}
    one, together = make(network, 0.05, **task).unwrapped, parallel_env(network, **task)
    one.reset(seed=0), together.reset(seed=0)
    for turn in range(1000):
        step = one.step(action := [turn % 2, 1 - turn % 2])
        other = [own["controller"] for own in together.step({"controller": action})]
        np.testing.assert_equal(other[:4], list(step[:4]))
        if step[3]:
            break
        assert step[1] == 0.5
    assert one.metrics().collisions.tolist() == [0, 0]
    assert one.metrics() == together.metrics()


def test_copies_go_on_identically_in_the_middle_of_a_slot():
    def go_on(env, steps):
        rng = np.random.default_rng(1)
        for _ in range(steps):
            env.step(rng.random() < 0.3)
        return env.last(), env.metrics()

    env = aec_env(cell(3, legacy=1), **TASK)
    env.reset(seed=0)
    go_on(env, 100)
    env.step(1)
    copies = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    expected = go_on(env, 300)
    for other in copies:
        np.testing.assert_equal(go_on(other, 300), expected)


def test_many_networks_at_once_equal_single_ones():
    arguments = {"duration_s": 0.01, "features": ["chance", "history"], **TASK}
    many = parallel_vector_env(cell(3, legacy=1), 2, **arguments)
    one, rng = parallel_env(cell(3, legacy=1), **arguments), np.random.default_rng(0)
    np.testing.assert_equal(many.reset(seed=4)[0][1], list(one.reset(seed=5)[0].values()))
    while one.agents:
        sends = rng.random((2, 3)) < 0.2
        arrays, dicts = many.step(sends), one.step(dict(zip(one.agents, sends[1], strict=True)))
        for array, own in zip(arrays[:4], dicts, strict=False):
            np.testing.assert_equal(array[1], list(own.values()))
    assert many.metrics()[1] == one.metrics()


def test_it_replaces_a_built_in_scenarios_steps_of_time():
    env = parallel_env("contention", **TASK)
    assert (env.task.interval_ms, len(env.possible_agents)) == (None, 50)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"interval_ms": 5}, "leave interval_ms out"),
        ({"controls": ["transmit", "cw"]}, "replaces the backoff, so cw"),
        ({"controls": ["transmit", "station_cw"]}, "so station_cw"),
        ({"controls": ["transmit", "cw_be"]}, "so cw_be"),
        ({"controls": ["transmit", "channels"], "agents": "aps"}, "cannot go with channels"),
        ({"reward": "cycle-time"}, "such as success"),
        ({"agents": "aps"}, "only what sends can learn"),
        ({"controls": ["cw"], "features": ["d2lt"]}, "d2lt needs the control transmit"),
        ({"scenario": "multi-player", "agents": "aps"}, "needs places"),
    ],
)
def test_what_cannot_go_with_it_is_refused(arguments, message):
    with pytest.raises(ConfigError, match=message):
        parallel_env(**{"scenario": cell(2)} | TASK | arguments)
