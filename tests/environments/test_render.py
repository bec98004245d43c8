import copy

import gymnasium as gym
import numpy as np
import pytest
from support import FULL, LEARNER, make

from wifi_mab_env import aec_env, parallel_env
from wifi_mab_env._drawing.plan import packed_plan, unpacked_plan
from wifi_mab_env._drawing.survey import floor_plan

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
    pytest.importorskip("moviepy")
    env = gym.wrappers.RecordVideo(make(render_mode="rgb_array"), str(tmp_path))
    env.reset(seed=0)
    for _ in range(4):
        env.step(0)
    env.close()
    assert [path.stat().st_size > 1000 for path in tmp_path.glob("*.mp4")] == [True]


def cell(x, station_x, traffic=FULL, **settings):
    station = {"position_m": [station_x, 0], "traffic": traffic}
    return {"position_m": [x, 0], "channels": [1], "station": [station], **settings}


def placed(first, *others, mode=None, steps=2, **settings):
    """20 dBm arrive with −26.4 − 30 log10(metres) dBm, which is −82 at 71 m."""
    rules = {"medium": "spatial", "path_loss_exponent": 3, "rts_cts": False}
    task = {"controls": {"cw": [16]}, "interval_ms": 100}
    bsss = [first | {"learning": True}, *others]
    env = make(rules | {"task": task, "bss": bsss} | settings, render_mode=mode)
    env.reset(seed=0)
    for _ in range(steps):
        env.step(0)
    return env


def plan_of(env):
    return floor_plan(env.unwrapped._simulation)


@pytest.mark.parametrize(
    ("other", "settings", "expected"),
    [
        (cell(70, 71), {}, [("ap2", "ap1", True)]),
        (cell(73, 74), {}, []),
        (cell(73, 74), {"sense_dbm": -83}, [("ap2", "ap1", True)]),
        (cell(70, 71), {"wall": [{"from_m": [9, -1], "to_m": [9, 1], "loss_db": 1}]}, []),
        (cell(70, 71, tx_power_dbm=19), {}, [("ap2", "ap1", False)]),
        (cell(70, 71, channels=[1, 2]), {}, [("ap2", "ap1", False)]),  # Half its power on each.
        (cell(9, 10, channels=[1, 2], primary=2), {"leakage": False}, [("ap1", "ap2", False)]),
        (cell(9, 10, channels=[2]), {"leakage": False}, []),
        (cell(60, 61, cca_dbm=-72), {}, [("ap1", "ap2", False)]),
    ],
)
def test_who_senses_whom(other, settings, expected):
    plan = plan_of(placed(cell(0, 1), other, steps=0, **settings))
    names = [radio.name for radio in plan.radios]
    assert [(names[a], names[b], mutual) for a, b, mutual, _ in plan.sensing] == expected


def test_the_table_names_a_hidden_sender_and_the_link_that_it_starves():
    env = placed(cell(0, 45), cell(80, 81), mode="ansi")
    first, second = (line.split() for line in env.render().splitlines()[2:])
    goodputs = [float(row[4]) for row in (first, second)]
    assert goodputs == pytest.approx(env.unwrapped.metrics().goodput_mbps, abs=0.006)
    assert first[:4] + first[6:] == [
        "ap1",
        "to",
        "sta1.1",
        "1",
        "-76",
        "0",
        "ap2",
        "-73",
        "starves",
    ]
    assert second[-2:] == ["ap1", "-84"]


def test_a_light_flow_that_is_served_does_not_starve():
    light = cell(500, 501, {"kind": "poisson", "mbps": 1})
    links = plan_of(placed(cell(0, 1), light, cell(1000, 2000))).links
    assert [link.starves for link in links] == [False, False, True]


def test_stations_that_send_can_be_hidden_from_each_other():
    up = FULL | {"direction": "up"}
    stations = [{"position_m": [x, 0], "traffic": [up, up | {"category": "VI"}]} for x in (-40, 40)]
    env = placed({"channels": [1], "station": stations})
    plan = plan_of(env)
    assert [(*link[:2], link.hidden) for link in plan.links] == [(1, 0, 2), (2, 0, 1)]
    expected = env.unwrapped.metrics().links["goodput_mbps"].reshape(2, 2).sum(axis=1)
    assert [link.goodput_mbps for link in plan.links] == pytest.approx(expected, abs=1e-3)


def test_a_station_is_drawn_where_it_has_walked_to():
    walker = {"waypoints": [[0, 2, 0, 1], [0.4, 10, 4, 8]], "traffic": []}
    rules = {"path_loss": "tgax-residential", "path_loss_exponent": 4}
    env = placed({"station": [walker]}, mode="rgb_array", **rules)
    plan = plan_of(env)
    assert (plan.radios[1][2:], plan.building.floors) == ((6, 2, 1), [0, 1, 2])
    assert env.render().ndim == 3


def test_a_plan_shows_the_channels_that_a_learner_has_chosen():
    env = placed(cell(0, 1), steps=0, task={"controls": ["channels"], "interval_ms": 10})
    env.step(env.unwrapped.action_index([3, 4], 4))
    plan = plan_of(env)
    assert plan.cells[0].channels == "3–4 (4)"
    assert unpacked_plan(packed_plan(plan))[3:] == plan[3:]


def test_drawing_a_plan_changes_nothing():
    walker = {"station": [{"waypoints": [[0, 2, 0], [1, 60, 4]], "traffic": FULL}]}
    drawn, plain = (
        placed(walker, cell(30, 31), mode=mode, nakagami_m=1) for mode in ("rgb_array", None)
    )
    assert (0, 114, 178) in set(map(tuple, drawn.render()[::3, ::3].reshape(-1, 3).tolist()))
    for env in drawn, copy.deepcopy(drawn):
        assert env.step(0)[1:] == copy.deepcopy(plain).step(0)[1:]


def test_plans_have_one_size_for_every_seed_and_form():
    arguments = {"settings": {"floors": 2, "columns": 2}, "render_mode": "rgb_array"}
    envs = aec_env("apartments", **arguments), parallel_env("apartments", **arguments)
    for seed, env in enumerate(envs):
        env.reset(seed=seed)
    first, second = (env.render() for env in envs)
    assert first.shape == second.shape and (first != second).any()
    assert first.shape[0] % 16 == first.shape[1] % 16 == 0


def test_radios_on_one_spot_go_to_a_window():
    env = placed(cell(0, 0), cell(0, 0), mode="human", steps=0)
    assert env.render() is None
    env.close()
