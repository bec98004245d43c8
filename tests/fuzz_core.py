"""Random scenarios and actions. test_fuzz.py runs this file with Numba's bounds checks on."""

import tempfile
from pathlib import Path

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from wifi_mab_agents._catalogue import PAPER_TASK_AGENTS
from wifi_mab_benchmarks import sweep
from wifi_mab_env import ConfigError, aec_env, load_scenario, parallel_env, simulate

FOLDER = tempfile.TemporaryDirectory()
TRACE = Path(FOLDER.name, "trace.csv")
TRACE.write_text(
    "Time,Length\n" + "".join(f"{k * k / 1e6:.6f},{1 + k * 67 % 1500}\n" for k in range(99))
)

rates = st.sampled_from([0, 1e-6, 0.5, 30, 250, 2000])
flows = st.tuples(
    st.one_of(
        st.just({"kind": "full"}),
        st.fixed_dictionaries({"kind": st.just("poisson"), "mbps": rates}),
        st.fixed_dictionaries(
            {"kind": st.just("bursty"), "mbps": rates, "burst": st.integers(1, 900)}
        ),
        st.fixed_dictionaries({"kind": st.just("vr"), "mbps": rates, "fps": st.floats(1, 5000)}),
        st.builds(lambda loop: {"kind": "trace", "file": str(TRACE), "loop": loop}, st.booleans()),
    ),
    st.fixed_dictionaries(
        {}, optional={"start_s": st.floats(0, 0.05), "stop_s": st.floats(0.051, 0.2)}
    ),
).map(lambda parts: parts[0] | parts[1])
stations = st.fixed_dictionaries(
    {"traffic": st.lists(flows, max_size=3), "distance_m": st.floats(0.5, 11)}
)
SETTINGS = {
    "bonding": st.sampled_from(["static", "dynamic"]),
    "timing": st.sampled_from(["paper", "802.11ax"]),
    "packet_error_rate": st.sampled_from([0, 1e-9, 0.1, 0.9, 1]),
    "rts_cts": st.booleans(),
    "queue_packets": st.sampled_from([1, 2, 63, 64, 500]),
    "packet_bytes": st.sampled_from([40, 1280, 4000]),
    "max_ampdu_bytes": st.sampled_from([4100, 65_535, 1_000_000]),
    "retry_limit": st.sampled_from([1, 7, 255]),
    "cw_min": st.sampled_from([1, 16]),
    "cw_max": st.sampled_from([16, 1024]),
    "slot_us": st.sampled_from([1, 20]),
    "sifs_us": st.sampled_from([1, 16]),
    "pifs_us": st.sampled_from([1, 90]),
    "difs_us": st.sampled_from([1, 50]),
    "cts_timeout_us": st.sampled_from([1, 900]),
    "block_ack_timeout_us": st.sampled_from([1, 900]),
    "streams": st.integers(1, 8),
    "shadowing_db": st.sampled_from([0, 20]),
    "cycle_limit_ms": st.sampled_from([0.1, 10, 500]),
    "occupancy_window_ms": st.sampled_from([0.1, 3, 100]),
}


@st.composite
def scenarios(draw):
    n_channels, bsss = draw(st.sampled_from([1, 2, 4, 8, 16])), []
    for k in range(draw(st.integers(1, 5))):
        size = 1 << draw(st.integers(0, n_channels.bit_length() - 1))
        primary = draw(st.integers(0, n_channels - 1))
        first = primary // size * size + 1
        bsss.append(
            {
                "learning": k == 0 or draw(st.booleans()),
                "channels": list(range(first, first + size)),
                "primary": primary + 1,
                "station": draw(st.lists(stations, min_size=1, max_size=3)),
            }
        )
    given = draw(st.fixed_dictionaries({}, optional=SETTINGS))
    try:
        return load_scenario({"bss": bsss, "n_channels": n_channels, "duration_s": 0.12, **given})
    except ConfigError:
        assume(False)


def assert_conserved(m, scenario):
    assert (m.generated == m.delivered + m.dropped_queue + m.dropped_retry + m.queued).all()
    assert min(m.delivered.min(), m.dropped_queue.min(), m.queued.min(), m.collisions.min()) >= 0
    assert (m.queued <= [scenario.queue_packets * len(bss.stations) for bss in scenario.bss]).all()
    assert (m.collisions <= m.attempts).all()
    assert (np.isnan(m.delay_ms) == (m.delivered == 0)).all()
    assert (m.delay_ms[m.delivered > 0] > 0).all()


@settings(max_examples=250)
@given(scenarios(), st.integers(0, 2**32))
def test_any_actions_conserve_packets(scenario, seed):
    env, rng = aec_env(scenario), np.random.default_rng(seed)
    env.reset(seed=seed)
    for _ in env.agent_iter():
        obs, reward, _, truncated, _ = env.last()
        assert 0 <= reward <= 1
        assert ((obs >= 0) & (obs <= 1)).all()
        env.step(None if truncated else rng.integers(len(env.actions)))
    assert_conserved(env.metrics(), scenario)
    assert_conserved(simulate(scenario, seed), scenario)


@given(scenarios(), st.sampled_from([0.7, 13, 120]))
def test_pausing_and_looking_change_nothing(scenario, interval_ms):
    def final_metrics(interval_ms):
        env = parallel_env(scenario, interval_ms=interval_ms)
        env.reset(seed=1)
        while env.agents:
            env.step(dict.fromkeys(env.agents, len(env.actions) // 2))
            env.metrics()
        return env.metrics()

    assert final_metrics(interval_ms) == final_metrics(1000)


@settings(max_examples=25)
@given(scenarios())
def test_every_agent_plays_any_network(scenario):
    table = sweep(scenario, list(PAPER_TASK_AGENTS), trials=1, jobs=1, progress=False)
    assert table.attrs["failures"] == {}
    assert len(table) == len(PAPER_TASK_AGENTS) * len(scenario.bss)
