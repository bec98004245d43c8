"""Prints the table of docs/ns3.md: two agents on every spatial task, in both simulators.

The part `in-ns3` takes about 20 minutes, and keeps each trial. The part `table` runs the rest.
"""

import json

import pandas as pd
from scipy import stats
from studies import KEPT, RIVALS, run_chosen, show

import wifi_mab_env
from wifi_mab_agents import make_agent

SEEDS = range(3)
TUNED = {rival.partition(",")[0]: rival for rival in json.loads(RIVALS.read_text("utf-8"))}
# Each task with its episode in seconds, its settings, and a tuned bandit or a rule as the rival.
TASKS = {
    "spatial-reuse": (8, {"learners": 4}, TUNED["linucb-ma"]),
    "apartments": (5, {"columns": 2, "rows": 2}, TUNED["egreedy-ma"]),
    "office": (5, {"columns": 1, "rows": 1, "learners": 2}, TUNED["egreedy-ma"]),
    "hidden-node": (12, {}, TUNED["linucb-ma"]),
    "rate-adaptation": (20, {}, "minstrel"),
    "contention": (8, {}, "cw-table"),
}
TRIALS = [
    (task, agent, seed)
    for seed in SEEDS
    for task, (_, _, rival) in TASKS.items()
    for agent in ("recommended", rival)
]


def score_mbps(task, agent, seed, backend="builtin", **more_settings):
    """The geometric mean of the learners' goodputs."""
    duration_s, settings, _ = TASKS[task]
    env = wifi_mab_env.parallel_env(
        task, duration_s=duration_s, settings=settings | more_settings, backend=backend
    )
    observations, _ = env.reset(seed=seed)
    agents = {name: make_agent(agent, env, 100 * seed + k) for k, name in enumerate(env.agents)}
    while env.agents:
        actions = {name: agents[name].act(observations[name]) for name in env.agents}
        next_observations, rewards, *_ = env.step(actions)
        for name, action in actions.items():
            agents[name].update(observations[name], action, rewards[name])
        observations = next_observations
    return stats.gmean([env.metrics().goodput_mbps[bss - 1] for bss in env.scenario.learners])


def kept_ns3_mbps(task, agent, seed):
    path = KEPT / "both-simulators" / f"{task}-{agent}-{seed}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(score_mbps(task, agent, seed, "ns3")))
    return json.loads(path.read_text())


def in_ns3():
    for trial in TRIALS:
        print(*trial, f"{kept_ns3_mbps(*trial):.1f} Mb/s", flush=True)


def table():
    scores = pd.DataFrame(
        [[score_mbps(*t), score_mbps(*t, ns3_quirks=True), kept_ns3_mbps(*t)] for t in TRIALS],
        pd.MultiIndex.from_tuples(TRIALS),
        ["built-in", "with `ns3_quirks`", "ns-3"],
    ).sort_index()
    rows = {}
    for task, (_, _, rival) in TASKS.items():
        own, other = scores.loc[task, "recommended"], scores.loc[task, rival]
        row = {"rival": f"`{rival.partition(',')[0]}`"}
        row |= {key: f"{own[key].mean():.1f}, {other[key].mean():.1f}" for key in scores}
        same = (own > other)["built-in"] == (own > other)["ns-3"]
        errors = 100 * (scores.loc[task]["built-in"] / scores.loc[task]["ns-3"] - 1)
        row["seeds with the same winner"] = f"{same.sum()} of {len(same)}"
        row["worst trial"] = f"{max(errors, key=abs):+.0f}%"
        rows[task] = row
    show("The scores of `recommended` and its rival (Mb/s)", pd.DataFrame(rows).T)


if __name__ == "__main__":
    run_chosen(in_ns3, table)
