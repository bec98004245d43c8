"""Tunes each family of bandits for a whole suite, and writes the settings to rivals.json.

Every family gets nine candidates. The search starts from the first value of each key, and then
tries the other values of one key after another, keeping the best.
"""

import json

import pandas as pd
from studies import KEPT, RIVALS, run_chosen

from wifi_mab_benchmarks import benchmark

FIRST_SEED = 1000
TRIALS = {
    1: {
        ("single-player", "multi-player", "spatial-reuse", "hidden-node", "rate-adaptation"): 6,
        ("apartments", "office", "contention"): 2,  # These take ten times as long.
    },
    2: {None: 4},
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
FOR_ALL = {
    1: {"hold": [6, 3, 1], "form": ["ma", "sa"]},
    2: {
        "hold": [6, 3, 1, 12],
        "form": ["ma"],
    },  # No joint bandit can list its controller's actions.
}


def agent_of(family, settings):
    given = (f"{k}={value}" for k, value in settings.items() if k != "form" and value is not None)
    return ",".join([f"{family}-{settings['form']}", *given])


def mean_share(suite, agent):
    parts = (
        benchmark(
            agent,
            suite=suite,
            tasks=tasks,
            trials=trials,
            seed=FIRST_SEED,
            out=KEPT / f"rivals{suite}" / f"{agent}-{trials}",
            progress=False,
        ).tasks
        for tasks, trials in TRIALS[suite].items()
    )
    share = pd.concat(parts).share_percent.mean(skipna=False)
    print(f"{share:5.1f}  {agent}", flush=True)
    return share


def tuned(suite, family):
    space = FAMILIES[family] | FOR_ALL[suite]
    best = {key: values[0] for key, values in space.items()}
    best_share = mean_share(suite, agent_of(family, best))
    for key, values in space.items():
        for value in values[1:]:
            if (share := mean_share(suite, agent_of(family, best | {key: value}))) > best_share:
                best, best_share = best | {key: value}, share
    return agent_of(family, best)


def store(suite):
    found = {str(suite): [tuned(suite, family) for family in FAMILIES]}
    stored = json.loads(RIVALS.read_text("utf-8"))
    RIVALS.write_text(json.dumps(stored | found, indent=2) + "\n", encoding="utf-8")


def suite_1():
    store(1)


def suite_2():
    store(2)


if __name__ == "__main__":
    run_chosen(suite_1, suite_2)
