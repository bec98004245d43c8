import pytest

from wifi_mab_benchmarks import sweep
from wifi_mab_benchmarks._run.oracle import play_oracle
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
