"""Prints the tables of docs/benchmark.md and docs/recommended.md."""

from pathlib import Path

import pandas as pd
from studies import KEPT, interval, leaderboard, run_chosen, show, text

from wifi_mab_benchmarks import sweep

PAPERS = [f"{name}-{form}" for name in ("ucb", "osub", "linucb", "erlb") for form in ("sa", "ma")]
SCENARIOS = [
    "single-player", "free-channel", "random", "multi-player", "mixed-load", "coexistence", "dense",
    str(Path(__file__).with_name("lookalike.toml")),
]  # fmt: skip


def by_task(scores, column):
    table = scores.tasks.pivot(index="agent", columns="task", values=column)
    return table.loc[scores.suite.agent, scores.tasks.task.unique()]


def suite():
    scores = leaderboard()
    shares, ranked = by_task(scores, "share_percent"), scores.suite.set_index("agent")
    mean = text(ranked.mean_percent) + " ± " + text(ranked.mean_high - ranked.mean_percent)
    overall = pd.DataFrame({"mean": mean.replace(" ± ", ""), "IQM": text(ranked.iqm_percent)})
    cells = text(shares, ".0f")
    for agent, task in ranked.worst_task.dropna().items():
        cells.loc[agent, task] = f"**{cells.loc[agent, task]}**"
    show("Leaderboard", pd.concat([overall, cells], axis=1))

    trials, rows = scores.trials.set_index(["task", "agent", "seed"]).share_percent, {}
    trials, means = trials.sort_index(), scores.tasks.set_index(["task", "agent"])
    for task, rival in shares.drop("recommended").idxmax().items():
        costs = text(means.cost_percent[task][["recommended", rival]])
        rows[task] = {
            "best other": f"`{rival.partition(',')[0]}`",
            "lead (points)": interval(trials[task, "recommended"] - trials[task, rival], "+.1f"),
            "cost (%)": " / ".join(filter(None, costs)),
        }
    show("Against the best other agent", pd.DataFrame(rows).T)
    print(scores.mean_differences.query("agent == 'recommended'").round(1).to_string(index=False))


def paper():
    rivals = [*PAPERS, "least-occupied"]
    agents = ["recommended", *rivals]
    table = sweep(SCENARIOS, agents, bonding=["static", "dynamic"], out=KEPT / "paper")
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


if __name__ == "__main__":
    run_chosen(suite, paper)
