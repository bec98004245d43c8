import numpy as np
import pytest
from support import FULL, LEARNER

from wifi_mab_benchmarks import sweep
from wifi_mab_benchmarks._run.oracle import play_oracle
from wifi_mab_env._core.state import NEVER
from wifi_mab_env._episode.setup import Setup


@pytest.mark.parametrize("scenario", ["single-player", "random"])
def test_the_oracles_race_finds_what_trying_everything_finds(scenario):
    setup = Setup(scenario, "dynamic", 20)
    raced, tried = (
        sum(
            play_oracle(setup.new_simulation(seed), full).metrics().goodput_mbps[0]
            for seed in (0, 1)
        )
        for full in (False, True)
    )
    assert raced == pytest.approx(tried, rel=0.01)


def test_the_oracle_takes_the_free_channel():
    table = sweep("free-channel", "oracle", trials=1, seed=900, progress=False)
    assert table.goodput_mbps[0] == pytest.approx(
        49 * 0.9 * 10240 / (34 + 8.5 * 9 + 2046), rel=0.003
    )


def test_the_oracle_gains_nothing_from_luck():
    """The four channels are alike and never change, so choosing often is worth nothing."""
    idle = [{"kind": "poisson", "mbps": 1e-6, "start_s": k / 50} for k in range(50)]
    busy = [{"channels": [channel], "traffic": FULL} for channel in (1, 2, 3, 4)]
    setup = Setup({"bss": [LEARNER, *busy, {"traffic": idle}]}, None, 1)
    fixed = oracle = 0
    for seed in range(6):
        simulation = setup.new_simulation(seed)
        simulation.play_fixed([0], 0, NEVER)
        fixed += simulation.metrics().goodput_mbps[0]
        oracle += play_oracle(setup.new_simulation(seed)).metrics().goodput_mbps[0]
    assert 0.85 < oracle / fixed < 1.05


MIXED = {
    "duration_s": 0.5,
    "shadowing_db": 6,
    "bss": [
        LEARNER,
        *(
            {"traffic": {"kind": kind, "mbps": 20, "start_s": 0.1}}
            for kind in ("poisson", "bursty", "vr")
        ),
    ],
}


def test_the_oracle_meets_the_seeds_own_packets():
    setup = Setup(MIXED)
    for seed in 0, 1:
        played = play_oracle(setup.new_simulation(seed))
        plain = setup.new_simulation(seed)
        plain.play_fixed([0], 0, NEVER)
        for simulation in played, plain:
            simulation.net.clock["now"] = 600_000_000  # The last cycles end at different times.
        assert played.metrics().generated[1:].tolist() == plain.metrics().generated[1:].tolist()


def test_a_redrawn_simulation_keeps_no_draw_but_the_shadowing():
    setup = Setup(MIXED)
    original = setup.new_simulation(3)
    before = original.memory.copy()
    other = original.redrawn()
    assert np.array_equal(original.memory, before)
    assert np.array_equal(other.net.queues["loss_db"], original.net.queues["loss_db"])
    assert (other.net.flows["next_arrival"] != original.net.flows["next_arrival"])[1:].all()
    assert not np.array_equal(other.net.error_gaps, original.net.error_gaps)
    assert not set(other.net.aps["rng"]) & set(original.net.aps["rng"])
    original.play_fixed([0], 0, 10**7)
    assert np.array_equal(original.redrawn().memory, other.memory)
