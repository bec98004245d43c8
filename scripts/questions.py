"""Prints the tables of docs/questions.md, from seeds 0 to 19."""

import pandas as pd
from scipy import stats
from studies import KEPT, ONE_LEARNER, interval, ppo, run_chosen, show, text

from wifi_mab_benchmarks import benchmark, load_results, sweep

CONTROLS = ["channels", "tx_power_dbm", "obss_pd_dbm", "cw"]
REWARDS = ["goodput", "mean-goodput", "min-goodput", "proportional-fair"]


def controls():
    bandits = ["ucb", "osub", "linucb", "erlb", "egreedy", "thompson"]
    agents = [f"{bandit}-{form}" for bandit in bandits for form in ("sa", "ma")]
    settings = {"learners": 1, "columns": 4, "task.controls": [CONTROLS[:n] for n in (1, 2, 3, 4)]}
    table = sweep("apartments", agents, settings=settings, out=KEPT / "controls")
    rows = {bandit: {} for bandit in bandits}
    for n, (_, own) in enumerate(table[table.learning].groupby("task.controls", sort=False)):
        trials = own.pivot(index="seed", columns="agent", values="goodput_mbps")
        for bandit in bandits:
            sa, ma = trials[f"{bandit}-sa"], trials[f"{bandit}-ma"]
            rows[bandit][f"+ `{CONTROLS[n]}`"] = f"{sa.mean():.0f}, {interval(ma - sa, '+.0f')}"
    show("SA's goodput, and what MA adds (Mb/s)", pd.DataFrame(rows).T)


def central():
    tasks = ["multi-player", "spatial-reuse", "apartments", "office"]
    agents = ["recommended", "egreedy-sa", "osub-ma", "linucb-ma"]
    scores = benchmark(agents, tasks=tasks, out=KEPT / "central")
    results, trials = load_results(KEPT / "central"), scores.trials

    def last_quarter_mbps(row):
        bonding = results.table.bonding[results.table.scenario == row.task].iloc[0]
        trial = results.trial(row.task, bonding, row.agent, row.seed)
        late = trial.goodput_mbps[len(trial.time_s) * 3 // 4 :, trial.bss["learning"]]
        return stats.gmean(late.mean(axis=0))

    trials["late"] = 100 * trials.apply(last_quarter_mbps, axis=1) / trials.yardstick_mbps
    late = trials.groupby(["agent", "task"]).late.agg(interval, ".0f").unstack()
    show("The share of the central search in the last quarter (%)", late.loc[agents, tasks])


def rewards():
    agents = ["recommended", "egreedy-sa", "ucb-ma"]
    scenarios, cell = ["spatial-reuse", "apartments"], ["scenario", "agent", "task.reward", "seed"]
    table = sweep(scenarios, agents, settings={"task.reward": REWARDS}, out=KEPT / "rewards")
    scores = table[table.learning].groupby(cell).goodput_mbps.agg(stats.gmean).unstack(cell[2])
    legacy = table[~table.learning].groupby(cell).goodput_mbps.sum().unstack(cell[2])
    for title, trials in ("The learners' geometric mean", scores), ("Legacy BSSs' total", legacy):
        gains = trials[REWARDS[1:]].sub(trials.goodput, axis=0).groupby(cell[:2])
        selfish = text(trials.goodput.groupby(cell[:2]).mean(), ".0f")
        cells = pd.concat([selfish, gains.agg(lambda gain: interval(gain, "+.0f"))], axis=1)
        cells.index = ["`{}`, `{}`".format(*key) for key in cells.index]
        show(f"{title}, and what a shared reward adds (Mb/s)", cells, quoted=False)


def discount():
    models = {f"{gamma} {seed}": ppo(gamma, seed) for gamma in (0, 0.9) for seed in (0, 1)}
    tasks = benchmark(models, tasks=ONE_LEARNER, out=KEPT / "discount").tasks
    tasks["agent"] = [f"PPO, γ = {label.split()[0]}" for label in tasks.agent]
    shares = tasks.groupby(["agent", "task"]).share_percent.agg(lambda own: ", ".join(text(own)))
    show("The oracle's share (%) for two trainings", shares.unstack()[ONE_LEARNER], quoted=False)


if __name__ == "__main__":
    run_chosen(controls, central, rewards, discount)
