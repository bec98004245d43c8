"""The features that count only what was heard, against the log of frames."""

import numpy as np
import pytest
from support import FULL, make

from wifi_mab_env import ConfigError

pytestmark = [pytest.mark.interpreted, pytest.mark.filterwarnings("ignore:.*range")]
UP = {"kind": "full", "direction": "up"}
STEP_MS = 8


def first_step(bsss, features, **rules):
    scenario = {"medium": "spatial", "n_channels": 4, "leakage": False, "bss": bsss, **rules}
    task = {"controls": ["rts_cts"], "features": features, "reward": "goodput"}
    env = make(scenario, interval_ms=STEP_MS, log_frames=True, **task)
    env.reset(seed=0)
    observation = env.step(0)[0]
    env.step(0)  # So that the log has the frames that were under way.
    return observation, env.unwrapped.metrics().frames


def learner(*stations):
    return {"learning": True, "channels": [1], "station": list(stations)}


def neighbour(channel, y_m=3, mbps=None):
    traffic = {"kind": "poisson", "mbps": mbps} if mbps else FULL
    return {"position_m": [0, y_m], "channels": [channel], "traffic": traffic}


def on_air(frames):
    """For each tenth of a microsecond in the step."""
    busy = np.zeros(STEP_MS * 10_000, bool)
    for frame in frames:
        busy[round(frame["start_us"] * 10) : round(frame["end_us"] * 10)] = True
    return busy


def test_only_stations_whose_frames_arrive_are_heard():
    far, silent = {"distance_m": 5000, "traffic": UP}, {"distance_m": 2, "traffic": []}
    bss = learner({"distance_m": 1, "traffic": FULL}, far, silent)
    observation, _ = first_step([bss], ["stations", "stations_heard"])
    assert observation == pytest.approx([2 / 18, 1 / 17])


def test_only_neighbours_on_its_own_channel_are_heard():
    bsss = [learner({"traffic": FULL}), neighbour(1), neighbour(4, 5), neighbour(1, 900)]
    observation, _ = first_step(bsss, ["neighbours", "neighbours_heard"], max_ampdu_bytes=4000)
    assert observation == pytest.approx([2 / 6, 1 / 5])


def test_occupancy_is_heard_on_its_own_channel_while_it_does_not_send():
    bsss = [learner({"traffic": FULL}), neighbour(1), neighbour(4, 5)]
    features = ["occupancy", "occupancy_heard", "busy_heard"]
    observation, frames = first_step(bsss, features, max_ampdu_bytes=4000, cw_min=2)
    sends = on_air(frames[frames["sender"] == "ap1"])
    others = on_air(frames[np.isin(frames["sender"], ["ap2", "sta2.1"])])
    assert (sends & others).any() and observation[3] > 0.5
    assert observation[4:8] == pytest.approx([others[~sends].mean(), 0, 0, 0], abs=1e-3)
    assert observation[8:].tolist() == [others[-1] and not sends[-1], 0, 0, 0]


def test_interference_is_heard_in_full_by_an_ap_that_never_sends():
    features = ["interference", "interference_heard"]
    (always, heard), _ = first_step([learner({"traffic": []}), neighbour(1)], features)
    assert heard == always > 0
    (always, heard), _ = first_step([learner({"traffic": FULL}), neighbour(1)], features)
    assert heard > always > 0


def test_the_shared_medium_refuses_them():
    with pytest.raises(ConfigError, match="stations_heard needs places"):
        make(features=["stations_heard"])
