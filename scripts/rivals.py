"""Tunes each family of bandits for the whole suite, and writes the settings to rivals.json.

Every family gets nine candidates. The search starts from the first value of each key, and then
tries the other values of one key after another, keeping the best.
"""

import json

import pandas as pd
from studies import KEPT, RIVALS

from wifi_mab_benchmarks import benchmark

FIRST_SEED = 1000
TRIALS = {
    ("single-player", "multi-player", "spatial-reuse", "hidden-node", "rate-adaptation"): 6,
    ("apartments", "office", "contention"): 2,  # These take ten times as long.
}
FAMILIES = {
    "ucb": {"alpha": [0.01, 0.001, 0.003, 0.03, 0.1, 0.3]},
    "osub": {"explore": [0.02, 0, 0.05, 0.1], "window": [None, 85, 400]},
    "linucb": {"alpha": [0.5, 0.1, 0.25, 1], "window": [None, 200, 1000]},
    "erlb": {"epsilon": [0.038, 0.01, 0.1], "eta": [0.069, 0.02, 0.006], "gamma": [0.79, 0.98]},
    "lints": {"alpha": [0.25, 0.025, 0.05, 0.1, 0.15, 0.5]},
    "egreedy": {"decay": [0.5, 0.25, 0.35, 0.7], "epsilon": [1, 0.5, 0.25]},
    "thompson": {"sigma": [0.05, 0.01, 0.025, 0.1, 0.15, 0.25]},
    "exp3": {"eta": [1, 0.25, 2.5, 5], "gamma": [0.05, 0.015, 0.15]},
}
FOR_ALL = {"hold": [6, 3, 1], "form": ["ma", "sa"]}


def agent_of(family, settings):
    given = (f"{k}={value}" for k, value in settings.items() if k != "form" and value is not None)
    return ",".join([f"{family}-{settings['form']}", *given])


def mean_share(agent):
    parts = (
        benchmark(
            agent,
            tasks=tasks,
            trials=trials,
            seed=FIRST_SEED,
            out=KEPT / "rivals" / f"{agent}-{trials}",
            progress=False,
        ).tasks
        for tasks, trials in TRIALS.items()
    )
    share = pd.concat(parts).share_percent.mean(skipna=False)
    print(f"{share:5.1f}  {agent}", flush=True)
    return share


def tuned(family):
    space = FAMILIES[family] | FOR_ALL
    best = {key: values[0] for key, values in space.items()}
    best_share = mean_share(agent_of(family, best))
    for key, values in space.items():
        for value in values[1:]:
            if (share := mean_share(agent_of(family, best | {key: value}))) > best_share:
                best, best_share = best | {key: value}, share
    return agent_of(family, best)


if __name__ == "__main__":
    RIVALS.write_text(json.dumps(list(map(tuned, FAMILIES)), indent=2) + "\n", encoding="utf-8")
