"""Prints the table of docs/ns3.md: two agents on every spatial task, in both simulators."""

import pandas as pd
from scipy import stats
from studies import KEPT, rivals, run_chosen, show

from wifi_mab_benchmarks import sweep

TUNED = {rival.partition(",")[0]: rival for rival in rivals(1)}
# Each task with its seeds, its episode in seconds, its settings, and a tuned bandit or a rule.
TASKS = {
    "spatial-reuse": (3, 5, {"learners": 4}, "linucb-ma"),
    "apartments": (3, 4, {"columns": 2, "rows": 2}, "egreedy-ma"),
    "office": (2, 2, {"columns": 1, "rows": 1, "learners": 2}, "egreedy-ma"),
    "hidden-node": (2, 6, {}, "linucb-ma"),
    "rate-adaptation": (2, 8, {}, "minstrel"),
    "contention": (2, 1.8, {}, "cw-table"),
}


def scores_mbps(task):
    """The geometric mean of the learners' goodputs, by agent and seed, in each back end."""
    seeds, duration_s, settings, rival = TASKS[task]
    rows = sweep(
        task,
        {"tracker": "tracker", "rival": TUNED.get(rival, rival)},
        duration_s=duration_s,
        settings=settings,
        backend=["builtin", "ns3"],
        trials=seeds,
        out=KEPT / "both-simulators" / task,
        jobs=1,
    )
    trials = rows[rows.learning].groupby(["agent", "seed", "backend"], observed=True)
    return trials.goodput_mbps.agg(stats.gmean).unstack()


def table():
    rows = {}
    for task, (_, duration_s, _, rival) in TASKS.items():
        scores = scores_mbps(task)
        own, other = scores.loc["tracker"], scores.loc["rival"]
        same = (own > other).builtin == (own > other).ns3
        errors = 100 * (scores.builtin / scores.ns3 - 1)
        rows[task] = {
            "episode (s)": duration_s,
            "rival": f"`{rival}`",
            "built-in": f"{own.builtin.mean():.1f}, {other.builtin.mean():.1f}",
            "ns-3": f"{own.ns3.mean():.1f}, {other.ns3.mean():.1f}",
            "seeds with the same winner": f"{same.sum()} of {len(same)}",
            "worst trial": f"{max(errors, key=abs):+.0f}%",
        }
    show("The scores of `tracker` and its rival (Mb/s)", pd.DataFrame(rows).T)


if __name__ == "__main__":
    run_chosen(table)
