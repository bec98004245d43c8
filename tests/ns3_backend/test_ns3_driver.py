"""The real driver, beside the built-in simulator. These need `wifi-mab ns3 install`."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import FULL

from wifi_mab_agents import make_agent
from wifi_mab_benchmarks._ns3 import runs
from wifi_mab_benchmarks._ns3.cases import load_cases
from wifi_mab_env import load_scenario, parallel_env, simulate
from wifi_mab_env._inner import ns3

pytestmark = [
    pytest.mark.skipif(not ns3.path().exists(), reason="needs `wifi-mab ns3 install`"),
    pytest.mark.filterwarnings("ignore:OBSS/PD does almost nothing"),
]
UP = FULL | {"direction": "up"}
VIDEO = {"kind": "vr", "mbps": 20, "deadline_ms": 5}


def bss(traffic=FULL, x=0, channels=(1,), **keys):
    return {"position_m": [x, 0], "channels": list(channels), "traffic": traffic, **keys}


def network(*bsss, **rules):
    return {"medium": "spatial", "ns3_quirks": True, "mcs": 3, "bss": list(bsss or [bss()])} | rules


def in_both(scenario, duration_s=0.3):
    return [simulate(scenario, 1, duration_s, backend=each) for each in ("builtin", "ns3")]


WALKER = {"waypoints": [[0, 10, 0], [0.15, 60, 0], [0.3, 10, 0]], "traffic": FULL}
NETWORKS = {
    "guard": network(guard_us=1.6),
    "errors": network(packet_error_rate=0.3),
    "slots": network(slot_us=20, sifs_us=10, cw_min=32, max_ampdu_bytes=4000),
    "overhead": network(packet_bytes=200, mpdu_overhead_bytes=100, queue_packets=3),
    "wide": network(bss(channels=range(1, 9)), n_channels=8, streams=3, antennas=4, mcs=0),
    "txop": network(bss(UP | {"category": "BK"}), txop_limit_us={"BK": 1024}),
    "fading": network(bss(distance_m=12), mcs=None, nakagami_m=1, coherence_ms=30),
    "out of range": network({"channels": [1], "station": [WALKER, {"traffic": FULL}]}, mcs=0),
    "pauses": network(bss(FULL | {"on_s": 0.05, "off_s": 0.05}), queue_packets=60),
    "cca": network(bss(cca_dbm=-62), bss(x=15, cca_dbm=-62)),
    "cleaner radios": network(bss(), bss(x=4, channels=[2]), leakage_offset_db=-40),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_rule_carries_over(name):
    ours, theirs = in_both(NETWORKS[name])
    assert theirs.goodput_mbps == pytest.approx(ours.goodput_mbps, rel=0.05)
    assert theirs.links.mean_mcs == pytest.approx(ours.links.mean_mcs, abs=0.3)


def multi_link(*stations, ghz=(5, 6), channels=((1,), (1,)), others=(), **rules):
    radios = [{"band": k, "channels": list(own)} for k, own in enumerate(channels, 1)]
    own = {"radio": radios, "station": [{"traffic": FULL} | each for each in stations or [{}]]}
    bands = [{"ghz": each} for each in ghz]
    return network(own, *others, timing="802.11be", band=bands, **rules)


EMLSR = {"multi_link": "emlsr"}
SHORT = {"max_ampdu_bytes": 8000}
EHT_NETWORKS = {
    "str": multi_link({"mcs": [13, 5]}, channels=[[1], [1, 2]], block_ack_window=1024),
    "2.4 GHz": multi_link(ghz=[2.4, 5], channels=[[3, 4], [1]], max_ampdu_bytes=3000),
    "two at 5 GHz": multi_link({"traffic": UP}, ghz=[5, 5]),
    "mapped": multi_link({"traffic": [FULL | {"bands": [2]}, UP | {"bands": [1]}]}),
    "single-link stations": multi_link({"band": 2, "traffic": UP}, {"band": 1}),
    "6 GHz out of range": multi_link({"distance_m": 23.5, "mcs": 0}),
    "emlsr": multi_link(EMLSR | {"emlsr_padding_us": 256}, channels=[[1, 2]] * 2, **SHORT),
    "emlsr uplink": multi_link(EMLSR | {"traffic": UP}, **SHORT),
    "an older neighbour": multi_link(others=[bss(x=3, timing="802.11ax")], **SHORT, cw_min=64),
}


@pytest.mark.parametrize("name", EHT_NETWORKS)
def test_802_11be_carries_over(name):
    ours, theirs = in_both(EHT_NETWORKS[name])
    assert theirs.links.mean_mcs == pytest.approx(ours.links.mean_mcs, abs=0.3)
    assert theirs.goodput_mbps.sum() == pytest.approx(ours.goodput_mbps.sum(), rel=0.03)
    assert theirs.link_goodput_by_band_mbps == pytest.approx(
        ours.link_goodput_by_band_mbps, abs=0.1 * ours.goodput_mbps.sum()
    )


def test_static_bonding_waits_for_a_busy_secondary():
    bsss = bss(channels=[1, 2]), bss(x=3, channels=[2])
    (ours, static), (_, dynamic) = (
        [
            metrics.goodput_mbps
            for metrics in in_both(network(*bsss, bonding=each, leakage=False), 1)
        ]
        for each in ("static", "dynamic")
    )
    assert static[0] < 0.8 * dynamic[0]
    assert static.sum() == pytest.approx(ours.sum(), rel=0.05)


def test_a_table_of_losses_may_differ_by_direction(here):
    (here / "losses.csv").write_text("from,to,loss_db\nap1,sta1.1,70\nsta1.1,ap1,90\n")
    ours, theirs = in_both(network(bss([FULL, UP]), mcs=None, loss_file="losses.csv"), 0.1)
    assert theirs.links.mean_mcs.tolist() == ours.links.mean_mcs.tolist() == [11, 4]


def test_both_get_the_same_packets(here):
    (here / "trace.csv").write_text("time,length\n0,100\n0.001,1400\n0.001,700\n0.004,60\n")
    trace = {"kind": "trace", "file": "trace.csv", "loop": True}
    bursts = {"kind": "bursty", "mbps": 10, "burst": 40, "direction": "up", "category": "VO"}
    steady = {"kind": "constant", "mbps": 1, "category": "BK"}
    ours, theirs = in_both(network(bss([trace, bursts, steady]), queue_packets=30))
    assert theirs.links.generated.tolist() == ours.links.generated.tolist()
    assert theirs.dropped_queue == pytest.approx(ours.dropped_queue, rel=0.1)
    assert theirs.links.goodput_mbps == pytest.approx(ours.links.goodput_mbps, rel=0.05)


@pytest.mark.parametrize(
    ("rules", "others", "share"),
    [({}, [], 1), ({"mcs": 1}, [], 0), ({"queue_packets": 10}, [], 0), ({}, [FULL], 0)],
)
def test_video_frames_have_their_deadline(rules, others, share):
    ours, theirs = in_both(network(bss([VIDEO, *others]), **rules))
    assert theirs.video.on_time_share == ours.video.on_time_share == share
    assert theirs.video.lost == ours.video.lost
    assert theirs.video.delay_ms == pytest.approx(ours.video.delay_ms, rel=0.1, nan_ok=True)


HEADSET = {"kind": "vr", "mbps": 230, "fps": 90, "deadline_ms": 6, "category": "VI"}
LATE_BY_A_DEFECT = {
    "two streams at MCS 11": network(
        bss(HEADSET, channels=[1, 2], distance_m=5), mcs=None, rate_control="sinr"
    ),
    "answers on the primary alone": network(
        bss(HEADSET | {"mbps": 150}, channels=[1, 2], distance_m=3),
        bss(x=14, channels=[2], distance_m=2, timing="802.11ax"),
        mcs=9,
    ),
}


@pytest.mark.parametrize("name", LATE_BY_A_DEFECT)
def test_the_quirks_make_video_as_late_as_ns3_does(name):
    scenario = LATE_BY_A_DEFECT[name] | {"timing": "802.11be", "bonding": "dynamic"}
    ours, theirs = in_both(scenario)
    usual = simulate(scenario | {"ns3_quirks": False}, 1, 0.3)
    assert theirs.on_time_share[0] == pytest.approx(ours.on_time_share[0], abs=0.1)
    assert theirs.on_time_share[0] < usual.on_time_share[0] - 0.2


def played(scenario, backend, **task):
    """The mean observation, reward and number of cycles of each agent, under random actions."""
    env = parallel_env(scenario, duration_s=0.6, interval_ms=20, backend=backend, **task)
    env.reset(seed=1)
    for k, space in enumerate(env.action_spaces.values()):
        space.seed(k)
    steps = []
    while env.agents:
        seen, rewards, _, _, infos = env.step({a: env.action_space(a).sample() for a in env.agents})
        steps.append([[*seen[a], rewards[a], infos[a]["cycles"] / 100] for a in seen])
    return np.mean(steps, axis=0)


FEATURES = [
    "occupancy",
    "queue",
    "failure_rate",
    "goodput",
    "signal",
    "interference",
    "neighbours",
    "stations",
]
TASKS = {
    "ap": {"controls": ["mcs", "ampdu_bytes", "rts_cts", "tx_power_dbm", "cw"]},
    "channels": {"controls": {"channels": [[1], [3], [3, 4]]}},
    "stations": {"controls": ["mcs", "tx_power_dbm"], "agents": "stations"},
    "categories": {"controls": ["txop_be_us", "aifsn_be"], "action_form": "continuous"},
    "controller": {"controls": ["cw"], "agents": "controller", "action_form": "continuous"},
}


@pytest.mark.parametrize("name", TASKS)
def test_a_learner_sees_and_earns_the_same(name):
    light = {"kind": "poisson", "mbps": 10}
    learner = bss(UP if name == "stations" else FULL, learning=True, distance_m=3)
    scenario = network(learner, bss(light, x=8, learning=name == "controller"))
    task = TASKS[name] | {"features": FEATURES, "reward": "mean-goodput"}
    ours, theirs = (played(scenario, each, **task) for each in ("builtin", "ns3"))
    assert theirs == pytest.approx(ours, abs=0.04)


BAND_TASKS = {
    "first radio": {"channels": [[1], [3, 4]], "mcs": [3, 13]},
    "second radio": {"channels_band_2": [[1], [3, 4]]},
    "mapping": {"bands_be": [[1], [2], [1, 2]]},
}


@pytest.mark.parametrize("name", BAND_TASKS)
def test_a_multi_link_learner_sees_and_earns_the_same(name):
    light = {"kind": "poisson", "mbps": 10}
    scenario = multi_link(others=[bss(light, x=8), bss(light | {"mbps": 20}, x=8, band=2)])
    scenario["bss"][0]["learning"] = True
    features = [*FEATURES, "occupancy_band_2", "goodput_by_band"]
    features.remove("failure_rate")  # Only ours breaks off an exchange to change channels.
    task = {"controls": BAND_TASKS[name], "features": features, "reward": "goodput"}
    ours, theirs = (played(scenario, each, **task) for each in ("builtin", "ns3"))
    assert theirs == pytest.approx(ours, abs=0.06)


def test_neither_gives_up_a_voice_packet():
    """ns-3 would, by a defect that the driver mends."""
    voice = bss(FULL | {"category": "VO"}, distance_m=15)
    ours, theirs = in_both(network(voice, mcs=11, max_ampdu_bytes=1400), 0.03)
    assert theirs.attempts > 100 and theirs.dropped_retry == ours.dropped_retry == 0


def test_a_bss_changes_channels_in_the_midst_of_txops():
    video = {"category": "VI"}
    learner = bss([UP | video, FULL | video, UP], learning=True)
    for bonding in "static", "dynamic":
        scenario = network(learner, bss(x=5, channels=[2]), bonding=bonding, mcs=0)
        env = parallel_env(
            scenario, duration_s=0.2, controls=["channels"], interval_ms=2, backend="ns3"
        )
        env.reset(seed=0)
        late = [env.step({"ap_1": 5 * k % 12})[4]["ap_1"]["delivered"] for k in range(100)][80:]
        assert sum(late) > 0


@pytest.mark.parametrize(
    "task",
    ["spatial-reuse", "apartments", "office", "hidden-node", "rate-adaptation", "contention"],
)
def test_recommended_plays_every_spatial_task(task):
    small = {"columns": 1, "rows": 1} if task in ("apartments", "office") else None
    env = parallel_env(task, duration_s=0.06, settings=small, backend="ns3")
    seen, _ = env.reset(seed=0)
    agents = {name: make_agent("recommended", env, k) for k, name in enumerate(env.agents)}
    while env.agents:
        actions = {name: agent.act(seen[name]) for name, agent in agents.items()}
        before, (seen, rewards, *_) = seen, env.step(actions)
        for name, agent in agents.items():
            agent.update(before[name], actions[name], rewards[name])
    assert env.metrics().delivered.sum() > 0


@pytest.mark.parametrize("name", ["a-1bss-mcs0-20mhz-rts", "mixed-2"])
def test_a_stored_case_is_reproduced(name):
    (case,) = load_cases([name])
    measured = runs.measure(case.load(), 2, [1], "ns3", warm_up_s=0.3, stock=True)
    assert measured.mbps[0] == pytest.approx(case.flow_mbps, rel=0.06 if "mixed" in name else 0.005)


def test_a_seed_repeats_and_the_work_spared_changes_nothing():
    scenario = load_scenario(
        network(bss(channels=[1, 2]), bss(x=9, channels=[2]), bonding="dynamic")
    )
    first, again, other = (runs.measure(scenario, 0.2, [s], "ns3", 1, 0.01) for s in (1, 1, 2))
    stock = runs.measure(scenario, 0.2, [1], "ns3", 1, 0.01, stock=True)
    assert first.packets.tolist() == again.packets.tolist() == stock.packets.tolist()
    assert first.waited_ms.tolist() == again.waited_ms.tolist() != other.waited_ms.tolist()


OWNER = """
import os, sys, time, wifi_mab_env
env = wifi_mab_env.parallel_env("contention", duration_s=9000, interval_ms=1e6, backend="ns3")
env.reset(seed=0)
if sys.argv[1] == "forked" and not os.fork():
    sys.stdin.read()  # It holds the driver's pipes open.
    os._exit(0)
print(env._simulation.run.driver.pid, flush=True)
env.step({"ap_1": 0}) if sys.argv[1] == "busy" else time.sleep(600)
"""


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


@pytest.mark.parametrize(
    ("state", "how"),
    [("busy", "SIGKILL"), ("forked", "SIGKILL"), ("busy", "SIGINT"), ("idle", "SIGTERM")],
)
def test_no_driver_outlives_its_owner(state, how):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + OWNER
    with subprocess.Popen([sys.executable, "-c", code, state], **pipes) as owner:
        driver = int(owner.stdout.readline())
        time.sleep(1)
        assert not has_ended(driver)
        os.kill(owner.pid, getattr(signal, how))
        owner.wait(120)
        for _ in range(600):
            if has_ended(driver):
                return
            time.sleep(0.1)
    pytest.fail("the driver still runs")
