"""Prints the tables of docs/benchmark.md and docs/recommended.md, from seeds 0 to 19."""

from pathlib import Path

import pandas as pd
from studies import KEPT, interval, ppo, run_chosen, show, text

from wifi_mab_benchmarks import benchmark, sweep

PAPERS = ["ucb-{}", "osub-{}", "linucb-{}", "erlb-{}"]
VARIANTS = ["osub-{}-window", "linucb-{}-window", "erlb-{}-sticky", "lints-{}"]
BANDITS = [
    name.format(form)
    for name in (*PAPERS, *VARIANTS, "egreedy-{}", "thompson-{}", "exp3-{}")
    for form in ("sa", "ma")
]
RULES = ["least-occupied", "fixed-obss-pd", "minstrel", "cw-table"]
NEW_TASKS = [
    "spatial-reuse",
    "apartments",
    "office",
    "hidden-node",
    "rate-adaptation",
    "contention",
]
SCENARIOS = [
    "single-player", "free-channel", "random", "multi-player", "mixed-load", "coexistence", "dense",
    str(Path(__file__).with_name("lookalike.toml")),
]  # fmt: skip


def without(*parts):
    return ["recommended", *(f"recommended,{part}=0" for part in parts)]


def by_task(scores, column):
    table = scores.tasks.pivot(index="agent", columns="task", values=column)
    return table.loc[scores.suite.agent, scores.tasks.task.unique()]


def suite():
    agents = {name: name for name in ("recommended", *BANDITS, *RULES, "legacy", "random")}
    scores = benchmark(agents | {"PPO": ppo()}, out=KEPT / "suite")
    shares, ranked = by_task(scores, "share_percent"), scores.suite.set_index("agent")
    span = " (" + text(ranked.low) + "–" + text(ranked.high) + ")"
    overall = {"IQM": (text(ranked.iqm_percent) + span).replace(" (–)", "")}
    overall["mean"] = text(ranked.mean_percent)
    show("Leaderboard", pd.concat([pd.DataFrame(overall), text(shares, ".0f")], axis=1))

    trials, rows = scores.trials.set_index(["task", "agent", "seed"]).share_percent, {}
    trials, means = trials.sort_index(), scores.tasks.set_index(["task", "agent"])
    for task, rival in shares.drop(["recommended", "PPO"]).idxmax().items():
        both = text(means.loc[task].loc[["recommended", rival], ["worst_bss_mbps", "cost_percent"]])
        rows[task] = {
            "share (%)": interval(trials[task, "recommended"]),
            "best other": f"`{rival}`",
            "lead (points)": interval(trials[task, "recommended"] - trials[task, rival], "+.1f"),
            "worst BSS (Mb/s)": " / ".join(both.worst_bss_mbps),
            "cost (%)": " / ".join(filter(None, both.cost_percent)),
        }
    show("Against the best other agent", pd.DataFrame(rows).T)
    print(scores.differences.query("agent == 'recommended'").round(1).to_string(index=False))


def rescaled():
    agents = ["recommended", "ucb-ma,alpha=0.01"]
    scores = benchmark(agents, out=KEPT / "rescaled")
    show("Beside a UCB that suits the rewards' scale", text(by_task(scores, "share_percent")))


def ablation():
    agents = without("explore", "block_ms", "surprise", "physics", "together", "memory_s")
    scores = benchmark(agents, tasks=NEW_TASKS, out=KEPT / "ablation")
    task = {"task.reward": "goodput", "task.interval_ms": 10}
    table = sweep(["single-player", "random"], agents, settings=task, out=KEPT / "ablation-shared")
    shared = table[table.learning].groupby(["agent", "scenario"]).goodput_mbps.mean().unstack()
    shares = by_task(scores, "share_percent").join(shared.add_suffix(" (Mb/s)"))
    show("The tracker's parts", text(shares.loc[agents]))


def paper():
    rivals = [*BANDITS[: 2 * len(PAPERS)], "least-occupied"]
    agents = without("claim", "patience", "stake", "fade")
    table = sweep(SCENARIOS, agents + rivals, bonding=["static", "dynamic"], out=KEPT / "paper")
    cell = ["scenario", "bonding", "agent"]
    trials = table[table.learning].groupby([*cell, "seed"]).goodput_mbps.mean()
    legacy = table[~table.learning].groupby([*cell, "seed"]).goodput_mbps.sum().groupby(cell).mean()
    means, rows = trials.groupby(cell).mean(), {}
    for key in ((name, mode) for name in table.scenario.unique() for mode in ("static", "dynamic")):
        both = "recommended", means[key][rivals].idxmax()
        left = [f"{legacy[*key, agent]:.0f}" for agent in both if (*key, agent) in legacy]
        rows["`{}`, {}".format(*key)] = {
            "goodput": f"{means[key][both[0]]:.1f}",
            "best rival": f"`{both[1]}`",
            "lead": interval(trials[key][both[0]] - trials[key][both[1]], "+.1f"),
            "legacy BSSs": " / ".join(left),
        }
    show("In the paper's task", pd.DataFrame(rows).T, quoted=False)
    modes = text(means, ".0f").unstack("bonding")
    cells = (modes["static"] + " / " + modes["dynamic"]).unstack("scenario")
    show("The challenger's parts", cells.loc[agents, table.scenario.unique()])


if __name__ == "__main__":
    run_chosen(suite, rescaled, ablation, paper)
