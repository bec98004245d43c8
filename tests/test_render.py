import gymnasium as gym
import numpy as np
import pytest
from support import FULL, LEARNER, make

from wifi_mab_env import parallel_env

SCENARIO = {"bss": [LEARNER, {"channels": [3, 4], "traffic": FULL}]}


def stepped(mode, scenario=SCENARIO):
    env = make(scenario, render_mode=mode)
    env.reset(seed=0)
    for _ in range(3 if mode == "human" else 20):
        env.step(7)
    return env


def test_text_shows_each_bss_on_its_channels():
    rows = stepped("ansi").render().splitlines()[1:]
    assert [set(row.split("|")[1]) - set(" .") for row in rows] == [set(), {"1"}, {"2"}, {"2"}]
    assert ["primary" in row for row in rows] == [False, True, False, False]


def test_text_shows_collisions():
    crowd = {"bss": [LEARNER] + [{"channels": [2], "traffic": FULL}] * 20}
    assert "X" in stepped("ansi", crowd).render().splitlines()[2]


def test_an_image_has_the_bsss_colours_and_changes_nothing():
    env = stepped("rgb_array")
    image = env.render()
    assert (image.dtype, image.shape[2]) == (np.uint8, 3)
    assert {(0, 114, 178), (230, 159, 0)} <= set(map(tuple, image.reshape(-1, 3).tolist()))
    assert env.step(0)[1:] == stepped(None).step(0)[1:]


def test_human_mode_returns_nothing():
    env = stepped("human")
    assert env.render() is None
    env.close()


def test_the_multi_ap_form_renders():
    env = parallel_env(render_mode="ansi")
    env.reset(seed=0)
    env.step({"ap_1": 0, "ap_2": 7, "ap_3": 14})
    assert "3" in env.render().splitlines()[3].split("|")[1]


@pytest.mark.filterwarnings("ignore:.*Overwriting existing videos")
def test_record_video(tmp_path):
    env = gym.wrappers.RecordVideo(make(render_mode="rgb_array"), str(tmp_path))
    env.reset(seed=0)
    for _ in range(4):
        env.step(0)
    env.close()
    assert [path.stat().st_size > 1000 for path in tmp_path.glob("*.mp4")] == [True]
