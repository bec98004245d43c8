import numpy as np
import pytest
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecMonitor, VecNormalize
from support import ID, LEARNER, make

from wifi_mab_benchmarks import sweep
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._players.resolve import resolve_players
from wifi_mab_env import ConfigError
from wifi_mab_env.sb3 import WiFiVecEnv


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ["joint", "factored"])
def test_check_env(form):
    check_env(make(action_form=form))


@pytest.mark.parametrize("kind", [DummyVecEnv, SubprocVecEnv])
def test_our_vec_env_gives_what_sb3s_give(kind):
    theirs = make_vec_env(
        f"wifi_mab_env:{ID}", 2, 5, env_kwargs={"duration_s": 0.1}, vec_env_cls=kind
    )
    ours, ends = WiFiVecEnv(2, seed=5, duration_s=0.1), 0
    np.testing.assert_equal(ours.reset(), theirs.reset())
    for actions in np.random.default_rng(0).integers(84, size=(60, 2)):
        (obs, rewards, dones, infos), expected = ours.step(actions), theirs.step(actions)
        for info in expected[3]:
            info.pop("episode", None)
        np.testing.assert_equal((obs, dones, infos), (expected[0], expected[2], list(expected[3])))
        assert rewards == pytest.approx(expected[1])
        ends += dones.sum()
    theirs.close()
    assert ends > 2


def test_evaluate_policy():
    env = VecMonitor(WiFiVecEnv(2, seed=0, duration_s=0.2))
    returns, lengths = evaluate_policy(
        PPO("MlpPolicy", env, seed=0), env, 4, return_episode_rewards=True
    )
    assert len(returns) == 4
    assert all(0 <= total < length for total, length in zip(returns, lengths, strict=True))


@pytest.mark.parametrize(("algo", "steps"), [("ppo", 100_000), ("dqn", 40_000)])
def test_a_trained_model_beats_chance(here, algo, steps):
    train = f"train --algo {algo} --scenario free-channel --steps {steps} --out model".split()
    assert main(train) == 0
    assert main(train) == 2  # It would overwrite the model.
    table = sweep(
        "free-channel", ["sb3:model.zip", "random"], duration_s=2, trials=2, progress=False
    )
    means = table.query("learning").groupby("agent").goodput_mbps.mean()
    assert means["sb3:model.zip"] > 2 * means["random"]
    with pytest.raises(ConfigError, match="features"):
        sweep({"bss": [LEARNER], "n_channels": 8}, "sb3:model.zip")


def test_a_model_trained_under_vec_normalize_gets_its_statistics(here):
    def actions(spec):
        (player,) = resolve_players(spec)
        agent = player.factory(make(), 0, **player.settings)
        return [agent.act(obs) for obs in raw]

    env = VecNormalize(WiFiVecEnv(2, seed=0))
    model = PPO("MlpPolicy", env, n_steps=32, n_epochs=1, seed=0).learn(64)
    model.save("model")
    raw = np.random.default_rng(0).random((20, 9), np.float32)
    right, wrong = (model.predict(x, deterministic=True)[0] for x in (env.normalize_obs(raw), raw))
    assert right.tolist() != wrong.tolist()
    env.save("elsewhere.pkl")
    with pytest.raises(ConfigError, match="trained on normalised observations"):
        actions("sb3:model.zip")
    model.save("run_64_steps"), env.save("run_vecnormalize_64_steps.pkl")
    assert actions("sb3:run_64_steps") == right.tolist()
    assert actions("sb3:model.zip,normalize=false") == wrong.tolist()
    assert actions("sb3:model.zip,normalize=elsewhere.pkl") == right.tolist()
    with pytest.raises(ConfigError, match="not a file of VecNormalize"):
        actions("sb3:model.zip,normalize=model.zip")
    env.save("vec_normalize.pkl")
    env.step(np.array([0, 1]))
    env.save("model_vecnormalize.pkl")
    assert actions("sb3:model.zip") == right.tolist()
    (here / "vec_normalize.pkl").unlink()
    with pytest.warns(UserWarning, match="not saved at the same step"):
        actions("sb3:model.zip")


def test_training_on_another_task_among_drawn_learners(here, capsys):
    where = ["--scenario", "spatial-reuse", "--duration", "0.05"]
    power = ["--set", "task.controls={tx_power_dbm=[5,20]}"]
    assert main(["train", *where, *power, "--algo", "dqn", "--steps", "64", "--gamma", "0.5"]) == 0
    assert DQN.load("dqn.zip").gamma == 0.5
    study = ["run", *where, "--agent", "sb3:dqn.zip", "--trials", "2", "--jobs", "1"]
    assert main([*study, *power]) == 0
    assert main([*study, "--set", "task.controls={tx_power_dbm=[20,5]}"]) == 2
    assert "was trained with the controls" in capsys.readouterr().err
