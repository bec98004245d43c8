"""Prints the tables of docs/benchmark.md and docs/recommended.md."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from random_tasks import scores_in
from studies import KEPT, entrants, interval, leaderboard, rivals, run_chosen, show, text

from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_benchmarks._run.parties import geometric_mean, worths
from wifi_mab_env import load_scenario

NS3_TRIALS, RANDOM_TASKS = 2, range(200, 300)
NS3_DURATIONS_S = {"uncoordinated-reuse": 10, "crowded-rates": 10, "calls": 10, "headsets": 4}
PAPERS = [f"{name}-{form}" for name in ("ucb", "osub", "linucb", "erlb") for form in ("sa", "ma")]
SCENARIOS = [
    "single-player", "free-channel", "random", "multi-player", "mixed-load", "coexistence", "dense",
    str(Path(__file__).with_name("lookalike.toml")),
]  # fmt: skip


def by_task(scores, column):
    table = scores.tasks.pivot(index="agent", columns="task", values=column)
    return table.loc[scores.suite.agent, scores.tasks.task.unique()]


def show_suite(suite):
    scores = leaderboard(suite)
    shares, ranked = by_task(scores, "share_percent"), scores.suite.set_index("agent")
    mean = text(ranked.mean_percent) + " ± " + text(ranked.mean_high - ranked.mean_percent)
    worst = text(ranked.worst_percent, ".0f")
    overall = pd.DataFrame({"mean": mean.replace(" ± ", ""), "worst": worst})
    cells = text(shares, ".0f")
    show("Leaderboard", pd.concat([overall, cells], axis=1))

    trials, rows = scores.trials.set_index(["task", "agent", "seed"]).share_percent.sort_index(), {}
    others = shares.drop(["recommended", "tracker", "PPO"], errors="ignore")
    for task, rival in others.idxmax().items():
        rows[task] = {
            "best rule or rival": f"`{rival}`",
            "of its share (%)": f"{100 * shares[task]['recommended'] / shares[task][rival]:.1f}",
            "lead (points)": interval(trials[task, "recommended"] - trials[task, rival], "+.1f"),
        }
    show("Against the best that learns as it goes, or needs no learning", pd.DataFrame(rows).T)
    show("The cost to legacy neighbours (%)", text(by_task(scores, "cost_percent"), ".0f"))
    print(scores.mean_differences.query("agent == 'recommended'").round(1).to_string(index=False))


def suite_1():
    show_suite(1)


def suite_2():
    show_suite(2)


def in_ns3():
    """The three best of each task of suite 2 that ns-3 can express, in both simulators. ns-3 is
    slow, so the episodes are short, and the scores are not cut for the neighbours."""
    shares, agents, rows = by_task(leaderboard(2), "share_percent"), entrants(2), {}
    for task, duration_s in NS3_DURATIONS_S.items():
        labels = shares[task].drop("tracker").nlargest(3).index
        best = {label: agents[label].replace("{task}", task) for label in labels}
        options = {"duration_s": duration_s, "trials": NS3_TRIALS}
        scenario, rows[task] = load_scenario(task), {"the three best": ", ".join(labels)}
        for backend in "builtin", "ns3":
            out = KEPT / "suite2-in-ns3" / f"{task}-{backend}"
            sweep(task, best, backend=backend, out=out, **options)
            results, means = load_results(out), []
            for label in labels:
                trials = (
                    results.trial(task, scenario.bonding, label, k) for k in range(NS3_TRIALS)
                )
                parties = (t.bss if t.stations is None else t.stations for t in trials)
                scores = [geometric_mean(worths(each, scenario.task.reward)) for each in parties]
                means.append(f"{sum(scores) / NS3_TRIALS:.3g}")
            rows[task][backend] = ", ".join(means)
        print(task, rows[task], flush=True)
    show("Scores in both simulators", pd.DataFrame(rows).T)


def at_random():
    """On tasks that it has not met. Each score is the mean of four seeds. `legacy` on four others
    shows how much of a shortfall is chance."""
    agents = ["recommended", "tracker", "legacy", *rivals(2), "minstrel", "cw-table"]
    with ThreadPoolExecutor() as pool:
        scores = pd.DataFrame(pool.map(partial(scores_in, agents=agents), RANDOM_TASKS))
        again = pool.map(partial(scores_in, agents=["legacy"], seeds=range(4, 8)), RANDOM_TASKS)
        scores["legacy again"] = [each["legacy"] for each in again]
    KEPT.mkdir(parents=True, exist_ok=True)
    scores.to_csv(KEPT / "random-tasks.csv")
    scores = scores.reindex(columns=[*agents, "legacy again"])  # A rule may have played none.
    scores = scores[scores[agents].max(axis=1) > 0]
    best, rows = scores[agents[2:]].max(axis=1), {}
    for agent in [*agents[:-2], "legacy again"]:
        of_best, of_legacy = scores[agent] / best, scores[agent] / scores.legacy
        rows[agent.partition(",")[0]] = {
            "median of the best (%)": f"{100 * of_best.median():.1f}",
            "mean, each cut at 130%": f"{100 * of_best.clip(upper=1.3).mean():.1f}",
            "tasks with 97% of the best": (of_best >= 0.97).sum(),
            "tasks with 97% of legacy": (of_legacy >= 0.97).sum(),
            "tasks under 90% of legacy": (of_legacy < 0.9).sum(),
        }
    show(f"On {len(scores)} random tasks", pd.DataFrame(rows).T)


def paper():
    others = [*PAPERS, "least-occupied"]
    agents = ["recommended", *others]
    table = sweep(SCENARIOS, agents, bonding=["static", "dynamic"], out=KEPT / "paper")
    cell = ["scenario", "bonding", "agent"]
    trials = table[table.learning].groupby([*cell, "seed"]).goodput_mbps.mean()
    legacy = table[~table.learning].groupby([*cell, "seed"]).goodput_mbps.sum().groupby(cell).mean()
    means, rows = trials.groupby(cell).mean(), {}
    for key in ((name, mode) for name in table.scenario.unique() for mode in ("static", "dynamic")):
        both = "recommended", means[key][others].idxmax()
        left = [f"{legacy[*key, agent]:.0f}" for agent in both if (*key, agent) in legacy]
        rows["`{}`, {}".format(*key)] = {
            "goodput": f"{means[key][both[0]]:.1f}",
            "best rival": f"`{both[1]}`",
            "lead": interval(trials[key][both[0]] - trials[key][both[1]], "+.1f"),
            "legacy BSSs": " / ".join(left),
        }
    show("In the paper's task", pd.DataFrame(rows).T, quoted=False)


if __name__ == "__main__":
    run_chosen(suite_1, suite_2, in_ns3, at_random, paper)
