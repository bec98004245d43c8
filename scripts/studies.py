"""What the scripts behind the manual's tables share. Their trials are kept in results/manual."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
from scipy import stats

from wifi_mab_benchmarks import benchmark
from wifi_mab_benchmarks._suite.tasks import SUITES

KEPT = Path("results/manual")
TRIALS = 10
RIVALS = Path(__file__).with_name("rivals.json")
RULES = {
    1: ["least-occupied", "fixed-obss-pd", "minstrel", "sinr", "cw-table"],
    2: ["fixed-obss-pd", "minstrel", "p-persistent,p=0.05"],
}
EXAMPLES = Path(__file__).parent.parent / "examples"
POLICIES = KEPT / "multi-agent-ppo"


def rivals(suite):
    return json.loads(RIVALS.read_text("utf-8"))[str(suite)]


def entrants(suite):
    """By label."""
    agents = ["recommended", "tracker", *rivals(suite), *RULES[suite], "legacy", "random"]
    labelled = {agent.partition(",")[0]: agent for agent in agents}
    return labelled | ({"PPO": multi_agent_ppo()} if suite == 2 else {})


def leaderboard(suite):
    """The scores of all its agents. Their trials are in KEPT / "suite1" or "suite2"."""
    trials = TRIALS if suite == 1 else 20
    return benchmark(entrants(suite), suite=suite, trials=trials, out=KEPT / f"suite{suite}")


def multi_agent_ppo():
    """A policy for each task of suite 2. Those that are missing are trained."""
    POLICIES.mkdir(parents=True, exist_ok=True)
    for task in SUITES[2]:
        if not (policy := POLICIES / f"{task}.npz").exists():
            options = f"--scenario {task} --updates 150 --duration 2 --out {policy}"
            command = [sys.executable, EXAMPLES / "multi_agent_ppo.py", *options.split()]
            subprocess.run(command, check=True)
    return f"{EXAMPLES / 'policy.py'}:load,file={POLICIES}/{{task}}.npz"


def ppo(gamma, seed):
    """A model for single-player. It is trained if it is missing."""
    model = KEPT / "ppo" / f"gamma{gamma}-seed{seed}.zip"
    if not model.exists():
        options = f"--algo ppo --gamma {gamma} --seed {seed} --out {model}"
        command = [sys.executable, "-m", "wifi_mab_benchmarks", "train", *options.split()]
        subprocess.run(command, check=True)
    return f"sb3:{model}"


def margin(values):
    """Half the width of Student's 95% interval."""
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def interval(values, form=".1f"):
    return f"{values.mean():{form}} ± {margin(values):{form.lstrip('+')}}"


def text(numbers, form=".1f"):
    return numbers.map(lambda number: "" if pd.isna(number) else format(number, form))


def show(title, cells, quoted=True):
    """As Markdown. With `quoted`, the rows' names are set as code."""
    print(f"\n{title}\n\n| | {' | '.join(map(str, cells.columns))} |")
    print(f"| --- {'| --: ' * cells.shape[1]}|")
    for name, row in cells.iterrows():
        print("|" + "".join(f" {cell} |" for cell in (f"`{name}`" if quoted else name, *row)))


def run_chosen(*parts):
    """Those named on the command line, or all."""
    by_name = {part.__name__.replace("_", "-"): part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"There is no part {unknown.pop()}. The parts are {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
