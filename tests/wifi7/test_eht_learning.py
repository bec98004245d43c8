"""A learner chooses, and sees, what Wi-Fi 7 and 8 add."""

import copy
import warnings

import numpy as np
import pytest
from eht_networks import BANDS, LEARNS_EVERYTHING, TWO_LINKS, channels_of, eht
from gymnasium.utils.env_checker import check_env
from spatial_networks import UP, bss, flow, seconds, station
from support import make, play

from wifi_mab_agents import load_agent, make_agent
from wifi_mab_env import ConfigError, TaskWarning, load_scenario, simulate

pytestmark = pytest.mark.interpreted
DURATION_S = seconds(0.3, 0.02)
WIDE = [1, 2, 3, 4]


def played(scenario, action, controls, duration_s=DURATION_S, **task):
    """With one action throughout: the metrics, the last observation and each step's reward."""
    task = {"reward": "goodput", "interval_ms": 5} | task
    env = make(scenario, duration_s, controls=controls, log_frames=True, **task)
    env.reset(seed=1)
    number, truncated, rewards = env.unwrapped.action_index(**action), False, []
    while not truncated:
        obs, reward, _, truncated, _ = env.step(number)
        rewards.append(reward)
    return env.unwrapped.metrics(), obs, np.array(rewards)


def mld(*others, **keys):
    own = {"radio": TWO_LINKS, "learning": True} | keys
    return eht(bss((0, 0), (2, 0), **own), *others, band=BANDS[:2])


def wide(neighbour, **keys):
    other = bss((6, 0), (7, 0), channels=[neighbour])
    return eht(bss((0, 0), (1, 0), channels=WIDE, learning=True, **keys), other, mcs=3)


def group(learner=1):
    bsss = [bss((x, y), (x - 1, y), (x + 1, y)) for x, y in ((0, 0), (16, 0), (8, 14))]
    for number, own in enumerate(bsss, 1):
        own |= {"coordination_group": 1, "learning": number == learner}
    return eht(*bsss, n_channels=1, mcs=4)


def sent_by_ap(metrics):
    return metrics.frames[(metrics.frames.sender == "ap1") & (metrics.frames.start_us > 11_000)]


@pytest.mark.parametrize("band", [1, 2])
def test_it_chooses_the_channels_of_each_radio(band):
    name = f"channels_band_{band}"
    action = {name: [5, 6, 7, 8], f"primary_band_{band}": 6}
    frames = sent_by_ap(played(mld(), action, [name])[0])
    assert set(frames.channels[frames.band == band]) == {"5-8"}
    assert set(frames.channels[frames.band != band]) == {"1"}


@pytest.mark.parametrize("bands", [[1], [2], [2, 1]])
def test_it_maps_a_category_to_bands(bands):
    metrics, obs, _ = played(mld(), {"bands_be": bands}, ["bands_be"], features=["goodput_by_band"])
    assert set(sent_by_ap(metrics).band) == set(bands)
    assert (obs > 0).tolist() == [1 in bands, 2 in bands]


@pytest.mark.parametrize(
    ("neighbour", "action", "keys"),
    [
        (3, {"puncturing": True}, {"puncturing": True}),
        (1, {"npca_primary": 4}, {"npca": {"primary": 4}}),
        (1, {"npca_primary": 0}, {}),
        (1, {"npca_primary": 3, "npca_min_duration_us": 2048}, {"npca": {"min_duration_us": 2048}}),
    ],
)
def test_a_kept_action_gives_what_the_same_setting_gives(neighbour, action, keys):
    duration_s = seconds(4, 0.03)
    chosen = played(wide(neighbour), action, list(action), duration_s)[0]
    fixed = simulate(wide(neighbour, **keys), 1, duration_s)
    assert chosen.goodput_mbps == pytest.approx(fixed.goodput_mbps, rel=seconds(0.03, 0.5))
    assert set(sent_by_ap(chosen).channels) <= {"1-4", "1-2,4", "3-4"}
    for counter in "punctured_frames", "npca_switches":
        assert (chosen.bands[counter][0] > 0) == (fixed.bands[counter][0] > 0)


def test_a_long_threshold_keeps_it_at_home():
    def switches(least_us):
        controls = {"npca_min_duration_us": [least_us]}
        return played(wide(1, npca=True), {}, controls)[0].bands.npca_switches[0]

    assert switches(6000) <= 1 < switches(100)  # The first frame may come before its first choice.


@pytest.mark.parametrize(("learner", "guest"), [(1, 3), (2, 3), (3, 2)])
def test_a_host_chooses_who_sends_to_whom_and_how_loud(learner, guest):
    action = {"station": 2, "shared_power_dbm": 15, "guest_1": 0, "guest_2": 1}
    action["guest_power_2_dbm"] = 10
    frames = played(group(learner), action, list(action), interval_ms=None, reward="txop-goodput")[
        0
    ].frames
    triggers = frames[(frames.kind == "trigger") & (frames.bss == learner)]
    data = frames[np.isin(frames.start_us.round(2), (triggers.end_us + 16).round(2))]
    assert set(zip(data.bss, data.station, data.power_dbm, strict=True)) == {
        (learner, 2, 15),
        (guest, 1, 10),
    }


@pytest.mark.parametrize("guests", [(0, 0), (1, 0), (2, 1)])
def test_the_reward_of_a_txop_counts_what_all_deliver_in_it(guests):
    action = dict(zip(["guest_1", "guest_2"], guests, strict=True))
    controls = {
        **dict.fromkeys(action, "default"),
        "guest_power_1_dbm": [20],
        "guest_power_2_dbm": [20],
    }
    metrics, _, rewards = played(group(), action, controls, interval_ms=None, reward="txop-goodput")
    data = metrics.frames[metrics.frames.kind == "data"][0]
    link_mbps = data.mpdus * 1280 * 8 / (data.end_us - data.start_us)
    fastest_mbps = 2 * 234 * 10 / 13.6  # Two streams of MCS 13 at 20 MHz.
    expected = (1 + np.count_nonzero(guests)) * link_mbps / (3 * fastest_mbps)
    assert rewards.max() == pytest.approx(expected, rel=0.01)


def test_a_short_cycle_limit_is_warned_of():
    with pytest.warns(TaskWarning, match="cycle_limit_ms = 1000"):
        make(group(), controls=["guest_1"], reward="txop-goodput")
    with warnings.catch_warnings(action="error"):
        make(group() | {"cycle_limit_ms": 1000}, controls=["guest_1"], reward="txop-goodput")


def test_it_senses_each_band_apart():
    neighbour = bss((5, 0), station((6, 0), flow("poisson", mbps=20)), band=2, channels=[3])
    features = ["occupancy_band_1", "occupancy_band_2", "busy_band_2", "occupancy"]
    metrics, obs, _ = played(mld(neighbour), {}, ["rts_cts"], seconds(0.1, 0.02), features=features)
    first, second, busy, plain = np.split(obs, [8, 24, 40])
    frames = metrics.frames[metrics.frames.bss == 2]
    on_air = (frames.end_us - frames.start_us).sum() / (1e6 * metrics.time_s)
    assert second[2] == pytest.approx(on_air, abs=0.02) and on_air > 0.1
    assert not (
        first.any() or plain.any() or np.delete(second, 2).any() or np.delete(busy, 2).any()
    )


@pytest.mark.parametrize("hold", [1, 3])
def test_the_bands_goodputs_add_up(hold):
    scenario = mld(station=[station((2, 0), flow(), UP), station((0, 2), band=2)])
    features = ["goodput", "goodput_by_band"]
    _, obs, _ = played(scenario, {}, ["rts_cts"], 0.03, features=features, hold=hold)
    assert obs[0] == pytest.approx(obs[1:].sum()) and obs.all()


def test_the_default_channels_are_those_of_the_first_radios_band():
    env = make(mld(), 0.004).unwrapped
    assert max(max(action.channels) for action in env.actions) == 8
    env.reset(seed=0)
    assert env.step(env.action_index([5, 6, 7, 8]))[4]["delivered"] > 0


def test_an_802_11be_learner_has_two_more_mcss():
    assert len(make(mld(), controls=["mcs"]).unwrapped.actions) == 14
    assert set(sent_by_ap(played(mld(), {"mcs": 13}, ["mcs"])[0]).mcs) == {13}
    with pytest.raises(ConfigError, match=r"mcs must be .* 11"):
        make(wide(1, timing="802.11ax"), controls={"mcs": [12]})


@pytest.mark.parametrize(
    ("scenario", "task", "message"),
    [
        (mld(), {"controls": ["channels_band_3"]}, "needs a radio in band 3"),
        (mld(), {"controls": ["channels", "channels_band_1"]}, "both set its first radio"),
        (mld(), {"controls": {"channels_band_1": [[9]]}}, "aligned block of the 8"),
        (mld(), {"controls": ["bands_be"]}, "needs an interval_ms"),
        (mld(), {"controls": {"bands_be": [[3]]}, "interval_ms": 5}, "a band of bands_be"),
        (mld(), {"controls": {"bands_be": [[1, 2], [2, 1]]}, "interval_ms": 5}, "twice"),
        (mld(), {"controls": ["puncturing"]}, "four channels or more"),
        (mld(), {"features": ["busy_band_4"]}, "needs a radio in band 4"),
        (mld(), {"reward": "txop-goodput"}, "coordination_group"),
        (mld(coordination_group=1), {"controls": ["station"]}, "coordination_group"),
        (wide(1), {"controls": ["bands_be"], "interval_ms": 5}, "radios in the same bands"),
        (wide(1), {"controls": {"npca_primary": [2]}}, "npca_primary must be one of"),
        (wide(1), {"controls": ["npca_min_duration_us"]}, "no effect without npca"),
        (wide(1), {"controls": ["puncturing"], "agents": "stations"}, "whole BSS"),
        (wide(1), {"controls": ["puncturing", "transmit"]}, "transmit cannot go with"),
        (group(), {"controls": ["guest_3"]}, "at least 4 BSSs"),
        (group(), {"controls": {"guest_1": [3]}}, "guest_1 must be"),
        (group(), {"reward": "txop-goodput", "agents": "stations"}, "hosts no TXOP"),
        ("single-player", {"controls": ["puncturing"]}, "needs places"),
    ],
)
def test_what_cannot_work_is_refused(scenario, task, message):
    with pytest.raises(ConfigError, match=message):
        load_scenario(scenario, settings={"task": task})


@pytest.mark.parametrize("form", ["factored", "continuous"])
def test_all_at_once_passes_the_checker_and_is_copied(form):
    env = make(LEARNS_EVERYTHING, seconds(0.1, 0.01), action_form=form).unwrapped
    check_env(env, skip_render_check=True)
    env.reset(seed=0)
    other = copy.deepcopy(env)
    for _ in range(4):
        action = env.action_space.sample()
        assert repr(env.step(action)) == repr(other.step(action))


@pytest.mark.parametrize("name", ["recommended", "ucb-ma", "linucb-ma", "osub-ma"])
def test_agents_play_it_and_are_saved(name, tmp_path):
    env = make(LEARNS_EVERYTHING, 0.01)
    play(env, agent := make_agent(name, env, 0))
    agent.save(tmp_path / "agent.npz")
    assert play(env, load_agent(tmp_path / "agent.npz")) == play(env, agent)


@pytest.mark.skipif(seconds(False, True), reason="too long as Python")
def test_recommended_finds_the_free_channel_of_a_second_radio():
    busy = [bss((5, k), (6, k), band=2, channels=[k]) for k in (1, 2, 4)]
    controls = {"channels_band_2": [[1], [2], [3], [4]]}
    env = make(mld(*busy), 6, controls=controls, reward="goodput", interval_ms=20, log_frames=True)
    play(env, make_agent("recommended", env, 0))
    frames = sent_by_ap(env.unwrapped.metrics())
    late = frames[(frames.band == 2) & (frames.start_us > 3e6)]
    assert np.mean([channels_of(name) == {3} for name in late.channels]) > 0.9
