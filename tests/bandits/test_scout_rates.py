"""The scout's MCS, which follows its losses."""

import numpy as np
import pytest
from scipy.special import expit
from support import FULL
from test_scout import QUICK, scout

from wifi_mab_benchmarks import sweep
from wifi_mab_env._scenario import phy

SIGNAL_DBM, SNR_DB = -54, 40


def rates_played(features, works, steps=80, **task):
    """`works(mcs)` is the share of a step's frames that get through."""
    agent, success, taken = scout(["mcs"], features, **task), 1.0, []
    for _ in range(steps):
        seen = {"signal": (SIGNAL_DBM + 100) / 80, "goodput": success / 2, "queue": 1}
        seen |= {"loss_rate": 1 - success, "failure_rate": 1 - success}
        seen["delay"] = 0.5 if success else 1
        obs = [seen[name] for name in features]
        taken.append(mcs := agent.act(obs))
        success = works(mcs)
        agent.update(obs, mcs, success * phy.bits_per_symbol(mcs, 0, 1) / 4000)
    return np.array(taken)


@pytest.mark.interpreted
@pytest.mark.parametrize(
    "features",
    [
        ["signal", "loss_rate"],
        ["failure_rate", "goodput"],
        ["loss_rate", "delay"],
        ["signal", "delay"],
        ["goodput", "queue"],
    ],
)
def test_it_soon_finds_the_mcs_that_interference_allows(features):
    taken = rates_played(features, lambda mcs: float(mcs <= 3))[30:]
    assert np.mean((taken >= 2) & (taken <= 3)) > 0.75


def test_it_does_not_answer_collisions_with_a_low_mcs():
    assert np.mean(rates_played(["signal", "loss_rate"], lambda mcs: 0.5, 500)[50:] >= 10) > 0.8


def test_it_rises_again_when_the_interference_ends():
    highest = iter([3] * 200 + [11] * 600)
    taken = rates_played(["signal", "loss_rate"], lambda mcs: float(mcs <= next(highest)), 800)
    assert np.median(taken[100:200]) == 3
    assert np.median(taken[600:]) == 11


@pytest.mark.parametrize("interval_ms", [0.1, 60_000])
def test_its_weights_stay_a_distribution_whatever_the_step(interval_ms):
    agent = scout(["mcs"], "loss_rate", interval_ms=interval_ms)
    for lost in np.random.default_rng(0).choice([0, 0.5, 1], 300):
        agent.update([lost], agent.act([lost]), 1 - lost)
    weights = agent.bandits["joint"]._tables.guesses["weight"]
    assert weights.min() > 0
    assert weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(("losses", "leeway_db"), [("loss_rate", 0), ("failure_rate", 2)])
def test_a_step_weighs_the_guesses_by_bayes_rule(losses, leeway_db):
    agent = scout(["mcs"], ["signal", losses], interval_ms=40)
    guesses, signal = agent.bandits["joint"]._tables.guesses, (SIGNAL_DBM + 100) / 80
    prior = guesses["prior"].copy()
    agent.update([signal, 0], mcs := agent.act([signal, 0]), 0.1)
    agent.update([signal, 0.75], agent.act([signal, 0.75]), 0.1)
    over, softness = SNR_DB + leeway_db - phy.HALF_LOSS_DB[mcs], np.sqrt(3) / np.pi
    decoded = guesses["spared"] * expit(over / softness)
    decoded += (1 - guesses["spared"]) * expit((over - guesses["extra_db"]) / softness)
    success = np.maximum(0.98 * decoded, 0.02)
    posterior = prior * (success**0.25 * (1 - success) ** 0.75) ** 2
    expected = 0.996 * posterior / posterior.sum() + 0.004 * prior
    np.testing.assert_allclose(guesses["weight"], expected, rtol=1e-9)


def test_beside_a_hidden_neighbour_it_does_about_as_well_as_minstrel():
    def link(ap_m, station_m):
        return {"position_m": [ap_m, 0], "channels": [1]} | {
            "station": [{"position_m": [station_m, 0], "traffic": FULL}]
        }

    network = {"medium": "spatial", "n_channels": 1, "duration_s": 5, "rts_cts": False}
    network |= {"cca_dbm": -62, "bss": [link(0, 5) | {"learning": True}, link(25, 26)]}
    network["task"] = {"controls": ["mcs"], "features": ["signal", "loss_rate"]}
    network["task"] |= {"reward": "goodput", "interval_ms": 10}
    table = sweep(network, ["recommended", "minstrel", "legacy"], **QUICK)
    means = table[table.learning].groupby("agent").goodput_mbps.mean()
    assert means["recommended"] > max(0.95 * means["minstrel"], 2 * means["legacy"])
