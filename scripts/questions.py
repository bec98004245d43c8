"""Prints the tables of docs/questions.md."""

import math

import numpy as np
import pandas as pd
from scipy import stats
from studies import KEPT, TRIALS, interval, leaderboard, margin, ppo, run_chosen, show, text

from wifi_mab_benchmarks import benchmark, load_results, sweep
from wifi_mab_env import load_scenario, simulate

CONTROLS = ["channels", "tx_power_dbm", "obss_pd_dbm", "cw"]
REWARDS = ["goodput", "mean-goodput", "min-goodput", "proportional-fair"]
# The diameter of the circle on which the APs stand, and whether frames leak.
LAYOUTS = {
    "shared": None,
    "3 m, no leakage": (3, False),
    "3 m": (3, True),
    "6 m": (6, True),
    "10 m": (10, True),
}


def controls():
    bandits = ["ucb", "osub", "linucb", "egreedy"]
    agents = [f"{bandit}-{form}" for bandit in bandits for form in ("sa", "ma")]
    settings = {"learners": 1, "columns": 4, "task.controls": [CONTROLS[:1], CONTROLS]}
    table = sweep("apartments", agents, settings=settings, trials=TRIALS, out=KEPT / "controls")
    rows = {bandit: {} for bandit in bandits}
    groups = table[table.learning].groupby("task.controls", sort=False)
    for name, (_, own) in zip(("one control", "four controls"), groups, strict=True):
        trials = own.pivot(index="seed", columns="agent", values="goodput_mbps")
        for bandit in bandits:
            sa, ma = trials[f"{bandit}-sa"], trials[f"{bandit}-ma"]
            rows[bandit][name] = f"{sa.mean():.0f}, {interval(ma - sa, '+.0f')}"
    show("SA's goodput, and what MA adds (Mb/s)", pd.DataFrame(rows).T)


def central():
    tasks = ["multi-player", "spatial-reuse", "apartments", "office"]
    scores, results = leaderboard(1), load_results(KEPT / "suite1")
    agents = ["recommended", "ucb-ma"]
    trials = scores.trials[scores.trials.agent.isin(agents) & scores.trials.task.isin(tasks)].copy()

    def last_quarter_mbps(row):
        bonding = results.table.bonding[results.table.scenario == row.task].iloc[0]
        trial = results.trial(row.task, bonding, row.agent, row.seed)
        late = trial.goodput_mbps[len(trial.time_s) * 3 // 4 :, trial.bss["learning"]]
        return stats.gmean(late.mean(axis=0))

    trials["late"] = 100 * trials.apply(last_quarter_mbps, axis=1) / trials.yardstick_mbps
    late = trials.groupby(["agent", "task"]).late.agg(interval, ".0f").unstack()
    show("The share of the central search in the last quarter (%)", late.loc[agents, tasks])


def rewards():
    scenarios, cell = ["spatial-reuse", "apartments"], ["scenario", "task.reward", "seed"]
    settings = {"task.reward": REWARDS}
    table = sweep(scenarios, "recommended", settings=settings, trials=TRIALS, out=KEPT / "rewards")
    scores = table[table.learning].groupby(cell).goodput_mbps.agg(stats.gmean).unstack(cell[1])
    legacy = table[~table.learning].groupby(cell).goodput_mbps.sum().unstack(cell[1])
    for title, trials in ("The learners' geometric mean", scores), ("Legacy BSSs' total", legacy):
        gains = trials[REWARDS[1:]].sub(trials.goodput, axis=0).groupby("scenario")
        selfish = text(trials.goodput.groupby("scenario").mean(), ".0f")
        cells = pd.concat([selfish, gains.agg(lambda gain: interval(gain, "+.0f"))], axis=1)
        show(f"{title}, and what a shared reward adds (Mb/s)", cells)


def discount():
    models = {f"{gamma} {seed}": ppo(gamma, seed) for gamma in (0, 0.9) for seed in (0, 1)}
    tasks = benchmark(models, tasks="single-player", out=KEPT / "discount").tasks
    tasks["agent"] = [f"PPO, γ = {label.split()[0]}" for label in tasks.agent]
    shares = tasks.groupby(["agent", "task"]).share_percent.agg(lambda own: ", ".join(text(own)))
    show("The oracle's share (%) for two trainings", shares.unstack(), quoted=False)


def placed(scenario, layout):
    """The settings that pose one of the paper's scenarios in the spatial medium."""
    if LAYOUTS[layout] is None:
        return {}
    (diameter_m, leakage), paper = LAYOUTS[layout], load_scenario(scenario)
    settings = {"medium": "spatial", "leakage": leakage, "mcs": 11}
    settings["packet_error_rate"] = paper.packet_error_rate
    for k in range(len(paper.bss)):
        angle = math.tau * k / len(paper.bss)
        place = [round(diameter_m / 2 * each(angle), 3) for each in (math.cos, math.sin)]
        settings[f"bss.{k + 1}.position_m"] = [*place, 1]
        settings[f"bss.{k + 1}.station.1.position_m"] = [*place, 0]
    return settings


def places():
    agents = [f"{b}-{form}" for b in ("linucb", "ucb", "osub", "erlb") for form in ("sa", "ma")]
    for scenario in ("single-player", "multi-player"):
        means, margins = {}, []
        for layout in LAYOUTS:
            out = KEPT / "places" / f"{scenario}, {layout}"
            table = sweep(scenario, agents, settings=placed(scenario, layout), trials=5, out=out)
            trials = table[table.learning].groupby(["agent", "seed"]).goodput_mbps.mean()
            means[layout] = trials.groupby("agent").mean()
            margins.append(trials.groupby("agent").agg(margin).max())
        means = pd.DataFrame(means).sort_values("shared", ascending=False)
        cells = text(means, ".0f").rename("`{}`".format)
        cells.loc["rank correlation"] = text(means.corr("spearman")["shared"], ".2f")
        cells.loc["widest interval"] = [f"± {each:.0f}" for each in margins]
        show(f"The learners' goodput in {scenario} (Mb/s)", cells, quoted=False)


def light_channel_percent(layout):
    """The share of single-player's intervals in which the oracle's primary is the light channel."""
    out, hits = KEPT / "light-channel" / layout, []
    table = sweep(
        "single-player", "oracle", settings=placed("single-player", layout), trials=TRIALS, out=out
    )
    results = load_results(out)
    for seed in table.seed.unique().tolist():
        neighbours = load_scenario("single-player", seed).bss[1:]
        loads = [[flow.mbps for flow in bss.stations[0].traffic] for bss in neighbours]
        counts = results.trial("single-player", "static", "oracle", seed).action_counts[:, 0]
        chosen = [results.actions("single-player")[k].primary for k in counts.argmax(axis=1)]
        hits += list(chosen == 1 + np.argmin(loads, axis=0))
    return 100 * np.mean(hits)


def free_channel():
    columns = {}
    for layout in LAYOUTS:
        own = columns[layout] = {}
        for channel in (1, 2, 3, 4):
            settings = placed("free-channel", layout) | {"bss.1.channels": [channel]}
            runs = (simulate("free-channel", seed, 5, settings=settings) for seed in range(TRIALS))
            goodputs = np.array([each.goodput_mbps[0] for each in runs])
            own[f"`free-channel`: on channel {channel} (Mb/s)"] = interval(goodputs, ".0f")
        light = f"{light_channel_percent(layout):.0f}"
        own["`single-player`: the oracle takes the light channel (%)"] = light
    show("Whether the free channel is the best", pd.DataFrame(columns), quoted=False)


def wifi8():
    puncturing = {"bonding": "dynamic", "bss.1.puncturing": True}
    aps = {
        "static bonding": {},
        "dynamic bonding": {"bonding": "dynamic"},
        "+ puncturing": puncturing,
        "+ NPCA": puncturing | {"bss.1.npca": True},
    }
    agents = ["legacy", "linucb-ma", "recommended"]
    for layout in ("3 m, no leakage", "10 m"):
        columns = {}
        for name, features in aps.items():
            settings = placed("single-player", layout) | features
            out = KEPT / "wifi8" / f"{layout}, {name}"
            table = sweep("single-player", agents, settings=settings, trials=TRIALS, out=out)
            own = table[table.bss == 1].pivot(index="seed", columns="agent", values="goodput_mbps")
            others = table[table.bss > 1].groupby("agent").goodput_mbps.sum() / TRIALS
            cells = columns[name] = {"`legacy`": interval(own.legacy, ".0f")}
            for agent in agents[1:]:
                cells[f"`{agent}` adds"] = interval(own[agent] - own.legacy, "+.0f")
            cells["neighbours' total"] = " / ".join(text(others[agents], ".0f"))
        show(f"Goodput at {layout} (Mb/s)", pd.DataFrame(columns), quoted=False)


if __name__ == "__main__":
    run_chosen(controls, central, rewards, discount, places, free_channel, wifi8)
