"""From a benchmark's trials to its scores."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wifi_mab_env._inner.support import Array

from .._report.estimates import estimate, percent_of
from .._report.formats import Table, as_text
from .._run.parties import fair_score, geometric_mean, kept, worths
from . import statistics, tables

Records = Mapping[int, Array]
"""The parties of each seed that has finished."""

_SIMULATORS = {"builtin": "the built-in simulator", "ns3": "ns-3"}
_TRIAL_COLUMNS = (
    "task", "agent", "seed", "share_percent", "score_mbps", "yardstick_mbps", "worst_bss_mbps",
    "neighbours_mbps", "undisturbed_mbps", "kept_percent",
)  # fmt: skip
# In suite 2 a score need not be a goodput, and the neighbours' loss is against legacy devices.
_IN_SUITE_2 = {
    "score_mbps": "score",
    "yardstick_mbps": "yardstick",
    "worst_bss_mbps": "worst_learner",
    "undisturbed_mbps": "beside_legacy_mbps",
}
_TASK_COLUMNS = (
    "task", "agent", "share_percent", "share_margin", "score_mbps", "yardstick_mbps",
    "worst_bss_mbps", "cost_percent", "cost_margin", "missing",
)  # fmt: skip
_SUITE_COLUMNS = (
    "agent", "tasks", "iqm_percent", "low", "high", "mean_percent", "mean_low", "mean_high",
    "worst_task", "worst_percent",
)  # fmt: skip


class Played(NamedTuple):
    """One task's trials."""

    agents: Mapping[str, Records | None]
    """None for an agent that cannot play it."""
    yardstick: Records
    reference: Records
    """The learners send nothing in suite 1, and run as legacy in suite 2."""
    reward: str | None = None
    """In suite 2, where it says what is scored."""

    def score(self, parties: Array | None, seed: int) -> float:
        if parties is None or (self.reward and seed not in self.reference):
            return math.nan
        if self.reward:
            return fair_score(parties, self.reference[seed], self.reward)
        return geometric_mean(worths(parties, "goodput"))


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """What `benchmark` returns. It prints as the command's tables; docs/benchmark.md has the
    columns."""

    heading: str
    """The suite's version, the seeds, and a warning if it was not the whole suite."""
    suite: pd.DataFrame
    """A row for each agent, the one with the best mean first."""
    differences: pd.DataFrame
    """Of the IQMs: a row for each pair of agents, over the tasks that both have played."""
    tasks: pd.DataFrame
    """A row for each task and agent."""
    trials: pd.DataFrame
    """A row for each task, agent and seed that has finished."""
    mean_differences: pd.DataFrame = field(default_factory=pd.DataFrame)
    """As `differences`, of the means."""

    def _frames(self) -> dict[str, pd.DataFrame]:
        return {name: frame for name, frame in vars(self).items() if name != "heading"}

    def _tables(self) -> list[Table]:
        if "backend" not in self.suite:
            return self._tables_of_one_backend()
        shown = []
        for backend in self.suite["backend"].unique():
            own = {name: each[each["backend"] == backend] for name, each in self._frames().items()}
            for table in Scores(self.heading, **own)._tables_of_one_backend():
                shown.append(table._replace(title=f"{table.title}, in {_SIMULATORS[backend]}"))
        return shown

    def _tables_of_one_backend(self) -> list[Table]:
        shown = [tables.of_suite(self.suite, self.tasks, self.heading), tables.of_tasks(self.tasks)]
        if len(self.mean_differences):
            shown.append(tables.of_differences(self.mean_differences, self.differences))
        return shown

    def __repr__(self) -> str:
        return "\n\n".join(map(as_text, self._tables()))


def _neighbours_mbps(bss: Array | None) -> float:
    if bss is None or bss["learning"].all():
        return math.nan
    return float(bss["goodput_mbps"][~bss["learning"]].sum())


def _trials(played: Mapping[str, Played]) -> pd.DataFrame:
    rows = []
    for task, each in played.items():
        for agent, records in each.agents.items():
            for seed, parties in (records or {}).items():
                own, best = each.score(parties, seed), each.score(each.yardstick.get(seed), seed)
                share = 100 * own / best if best > 0 else math.nan
                reference = each.reference.get(seed)
                worst = worths(parties, each.reward or "goodput").min()
                neighbours = _neighbours_mbps(parties), _neighbours_mbps(reference)
                known = reference is not None and not parties["learning"].all()
                left = 100 * kept(parties, each.reference[seed]) if known else math.nan
                rows.append((task, agent, seed, share, own, best, worst, *neighbours, left))
    return pd.DataFrame(rows, columns=_TRIAL_COLUMNS)


def _why_missing(own: pd.DataFrame, n_seeds: int) -> str:
    yardstick = own["yardstick_mbps"]
    causes = {
        "{} failed": n_seeds - len(own),
        "the yardstick failed on {}": yardstick.isna().sum(),
        "the yardstick is zero on {}": (yardstick == 0).sum(),
    }
    return ", ".join(text.format(f"{n} of {n_seeds}") for text, n in causes.items() if n)


def _of_task(own: pd.DataFrame, can_play: bool, n_seeds: int) -> tuple[Any, ...]:
    """The seeds without a share may be the hard ones, so the others get no mean."""
    if why := _why_missing(own, n_seeds) if can_play else "cannot play":
        return *[math.nan] * (len(_TASK_COLUMNS) - 3), why
    left = percent_of(*(dict(enumerate(own[k])) for k in ("neighbours_mbps", "undisturbed_mbps")))
    means = (own[key].mean() for key in ("score_mbps", "yardstick_mbps", "worst_bss_mbps"))
    return *estimate(own["share_percent"]), *means, 100 - left.mean, left.margin, ""


def _suite(shares: Mapping[str, Mapping[str, Array]], n_tasks: int) -> pd.DataFrame:
    rows = []
    for agent, own in shares.items():
        figures: tuple[Any, ...] = (math.nan,) * (len(_SUITE_COLUMNS) - 2)
        if len(own) == n_tasks:
            every, worst = np.array(list(own.values())), min(own, key=lambda task: own[task].mean())
            means = *statistics.interquartile_mean(every), *statistics.mean(every)
            figures = *means, worst, own[worst].mean()
        rows.append((agent, len(own), *figures))
    table = pd.DataFrame(rows, columns=_SUITE_COLUMNS)
    return table.sort_values("mean_percent", ascending=False, kind="stable", ignore_index=True)


def _differences(
    shares: Mapping[str, Mapping[str, Array]],
    ranked: Sequence[str],
    difference: Callable[[Array, Array], statistics.Interval],
) -> pd.DataFrame:
    rows = []
    for pair in itertools.combinations(ranked, 2):
        if common := [task for task in shares[pair[0]] if task in shares[pair[1]]]:
            both = (np.array([shares[agent][task] for task in common]) for agent in pair)
            rows.append((*pair, len(common), *difference(*both)))
    return pd.DataFrame(rows, columns=("agent", "other", "tasks", "difference", "low", "high"))


def scores_of(played: Mapping[str, Played], n_seeds: int, heading: str) -> Scores:
    trials, rows = _trials(played), []
    shares: dict[str, dict[str, Array]] = {}
    for task, each in played.items():
        for agent, records in each.agents.items():
            own = trials[(trials["task"] == task) & (trials["agent"] == agent)].sort_values("seed")
            *figures, missing = _of_task(own, records is not None, n_seeds)
            rows.append((task, agent, *figures, missing))
            shares.setdefault(agent, {})
            if not missing:
                shares[agent][task] = own["share_percent"].to_numpy()
    suite = _suite(shares, len(played))
    of_iqms, of_means = (
        _differences(shares, list(suite["agent"]), difference)
        for difference in (statistics.paired_difference, statistics.mean_difference)
    )
    tasks = pd.DataFrame(rows, columns=_TASK_COLUMNS)
    if any(each.reward for each in played.values()):
        tasks, trials = (frame.rename(columns=_IN_SUITE_2) for frame in (tasks, trials))
    else:
        del trials["kept_percent"]
    return Scores(heading, suite, of_iqms, tasks, trials, of_means)


def with_backends(parts: Mapping[str, Scores]) -> Scores:
    """The scores of each back end as one, with a column that tells them apart."""
    first, frames = next(iter(parts.values())), {}
    for name in first._frames():
        own = [getattr(scores, name).assign(backend=backend) for backend, scores in parts.items()]
        frames[name] = pd.concat([each for each in own if len(each)] or own, ignore_index=True)
    return Scores(first.heading, **frames)
