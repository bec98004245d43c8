"""Why does a link starve? Draw the floor plan of four apartments, and print its links."""

import gymnasium as gym
from matplotlib.image import imsave

from wifi_mab_env import Bss, Flow, Scenario, Station, Wall

FULL = (Flow("full"),)


def home(ap, *stations, channel=1, **settings):
    placed = tuple(Station(FULL, position_m=place) for place in stations)
    return Bss(placed, channels=(channel,), position_m=ap, **settings)


scenario = Scenario(
    medium="spatial",
    path_loss="tgax-residential",
    shadowing_db=0,
    tx_power_dbm=15,
    rts_cts=False,
    duration_s=2,
    task={"controls": ["cw"], "interval_ms": 100},
    bss=(
        home((2, 4), (7, 8), learning=True),
        home((15, 8.5), (18.5, 4.5), (11.5, 4.5), channel=4),
        home((27, 3), (22, 8)),
        home((38, 4), (33, 8)),
    ),
    wall=(
        *(Wall((x, 0), (x, 10)) for x in range(0, 41, 10)),
        *(Wall((0, y), (40, y)) for y in (0, 10)),
    ),
)


def played(mode):
    env = gym.make("WiFiChannelAccess-v0", scenario=scenario, render_mode=mode)
    env.reset(seed=0)
    truncated = False
    while not truncated:
        *_, truncated, _ = env.step(env.unwrapped.action_index(cw=16))
    return env.unwrapped


imsave("floor-plan.png", played("rgb_array").render())
env = played("ansi")
print(env.render())
print(f"AP 3 senses both AP 1 and AP 4, and gets {env.metrics().goodput_mbps[2]:.1f} Mb/s.")
