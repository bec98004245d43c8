import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from support import ID, make

from wifi_mab_agents import make_agent


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize(
    ("n", "arguments"),
    [
        (1, {}),
        (33, {"scenario": "random"}),
        (3, {"action_form": "factored", "hold": 2}),
        (
            2,
            {
                "scenario": "coexistence",
                "opponents": lambda env, seed: make_agent("ucb-ma", env, seed),
            },
        ),
    ],
)
def test_it_gives_what_single_environments_give(mode, n, arguments):
    native = gym.make_vec(ID, n, duration_s=0.1, autoreset_mode=mode, **arguments)
    singles = gym.make_vec(ID, n, "sync", {"autoreset_mode": mode}, duration_s=0.1, **arguments)
    assert type(native).__name__ == "WiFiVectorEnv"
    assert native.metadata["autoreset_mode"] == mode
    assert data_equivalence(native.reset(seed=3), singles.reset(seed=3), exact=True)
    assert (
        make_agent("ucb-ma", singles).bandits.keys() == make_agent("ucb-ma", native).bandits.keys()
    )
    native.action_space.seed(0)
    ends = 0
    for k in range(150):
        native = copy.deepcopy(native) if k == 70 else native
        actions = native.action_space.sample()
        ours, theirs = native.step(actions), singles.step(actions)
        assert data_equivalence(ours, theirs, exact=True)
        ends += ours[3].sum()
    assert ends >= n


def test_one_bad_action_steps_no_environment():
    envs = gym.make_vec(ID, 3)
    envs.reset(seed=0)
    for actions in [0, 1, 84], [0, -1, 2], [0, 1], [0.0, 1.0, 2.0]:
        with pytest.raises(ValueError, match="action"):
            envs.step(np.array(actions))
    assert [metrics.time_s for metrics in envs.metrics()] == [0, 0, 0]


@pytest.mark.parametrize("form", ["joint", "factored"])
def test_an_agent_for_environments_in_other_processes(form):
    envs = gym.make_vec(ID, 1, "async", {"context": "spawn"}, action_form=form)
    ours, single = make_agent("ucb-ma", envs, 0), make_agent("ucb-ma", make(action_form=form), 0)
    obs = envs.reset(seed=0)[0][0]
    envs.close()
    assert np.array_equal(ours.act(obs), single.act(obs))
