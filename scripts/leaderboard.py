"""Prints the tables of docs/recommended.md. The trials are kept in results/leaderboard."""

from pathlib import Path

import pandas as pd
from scipy import stats

from wifi_mab_benchmarks import sweep

ONE_LEARNER = ["single-player", "free-channel", "random"]
SCENARIOS = [*ONE_LEARNER, "multi-player", "mixed-load", "coexistence", "dense"]
LOOKALIKE = str(Path(__file__).with_name("lookalike.toml"))
PAPER = [
    f"{bandit}-{form}" for bandit in ("ucb", "osub", "linucb", "erlb") for form in ("sa", "ma")
]
RIVALS = [*PAPER, "osub-sa-window", "least-occupied"]
VARIANTS = ["lints-{}", "linucb-{}-window", "erlb-{}-sticky", "linucb-{},hold=4"]
OTHERS = [variant.format(form) for variant in VARIANTS for form in ("sa", "ma")]
ABLATED = [f"recommended,{part}=0" for part in ("claim", "patience", "stake", "fade")]


def run(scenarios: list[str], agents: list[str], name: str) -> pd.DataFrame:
    return sweep(
        scenarios, agents, bonding=["static", "dynamic"], out=f"results/leaderboard/{name}"
    )


def show(title: str, cells: pd.DataFrame) -> None:
    print(f"\n{title}\n\n| | {' | '.join(cells.columns)} |\n| --- {'| --: ' * cells.shape[1]}|")
    for name, row in cells.iterrows():
        print(f"| {name} | {' | '.join(row)} |")


def by_scenario(means: pd.Series, agents: list[str], digits: int = 0) -> pd.DataFrame:
    """A cell is static / dynamic."""
    text = means.map(f"{{:.{digits}f}}".format).unstack("bonding")
    cells = (text["static"] + " / " + text["dynamic"]).unstack("scenario").fillna("")
    return cells.loc[agents, [name for name in [*SCENARIOS, "lookalike"] if name in cells]].rename(
        "`{}`".format
    )


table = pd.concat(
    [
        run(SCENARIOS, ["recommended", *RIVALS, *OTHERS, *ABLATED], "agents"),
        run(ONE_LEARNER, ["oracle"], "oracle"),
        run([LOOKALIKE], ["oracle", "recommended", *RIVALS, *OTHERS, *ABLATED], "lookalike"),
    ]
)
cell = ["scenario", "bonding", "agent"]
trials = table[table.learning].groupby([*cell, "seed"]).goodput_mbps.mean()
means = trials.groupby(cell).mean()
show("Goodput", by_scenario(means, ["oracle", "recommended", *RIVALS, *OTHERS]))
show("Ablation", by_scenario(means, ["recommended", *ABLATED], 1))

rows = {}
for key in ((scenario, bonding) for scenario in SCENARIOS for bonding in ("static", "dynamic")):
    own, best = means[key]["recommended"], means[key][RIVALS].idxmax()
    gaps = trials[key]["recommended"] - trials[key][best]
    rows[", ".join(key)] = {
        "recommended": f"{own:.1f}",
        "of oracle": f"{own / means[key]['oracle']:.1%}" if key[0] in ONE_LEARNER else "",
        "best rival": f"`{best}`",
        "of that": f"{own / means[key][best]:.1%}",
        "paired difference": f"{gaps.mean():+.1f} ± {stats.t.ppf(0.975, 19) * gaps.sem():.1f}",
    }
show("Against the best rival", pd.DataFrame(rows).T)
legacy = table[~table.learning].groupby([*cell, "seed"]).goodput_mbps.sum().groupby(cell).mean()
show("Legacy neighbours", by_scenario(legacy, ["recommended", *RIVALS]))
print(
    table.query("scenario == 'multi-player' and agent == 'recommended'")
    .groupby("bonding")
    .fairness.mean()
)
