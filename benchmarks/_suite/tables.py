"""A benchmark's scores, as tables to read."""

import math

import pandas as pd

from .._report.estimates import MISSING, Estimate, number
from .._report.formats import Table


def _with_span(value: float, low: float, high: float, signed: bool = False) -> str:
    middle, *ends = (number(each, signed=signed) for each in (value, low, high))
    return middle if math.isnan(low) else f"{middle} ({' to '.join(ends)})"


_IN_SUITE_1 = (
    {"score_mbps": "score", "yardstick_mbps": "yardstick", "worst_bss_mbps": "worst BSS"},
    "The score is the geometric mean of the learners' goodput, and the worst BSS is the learner "
    "with the least, in Mb/s. The cost is the goodput that legacy neighbours lose, against "
    "learners that send nothing.",
)
_IN_SUITE_2 = (
    {"score": "score", "yardstick": "yardstick", "worst_learner": "worst learner"},
    "The score is the geometric mean of the learners' goodput in Mb/s, of their share of frames on "
    "time, or of the product; it is cut if they starve their neighbours. The cost is the goodput "
    "that legacy neighbours lose, against learners that run as legacy.",
)


def of_tasks(tasks: pd.DataFrame) -> Table:
    names, note = _IN_SUITE_2 if "score" in tasks else _IN_SUITE_1
    rows = [
        [
            row["task"],
            row["agent"],
            row["missing"] or Estimate(row["share_percent"], row["share_margin"]).text(),
            *(number(row[key], 2 if "score" in tasks else 1) for key in names),
            Estimate(row["cost_percent"], row["cost_margin"]).text(),
        ]
        for row in tasks.to_dict("records")
    ]
    columns = ["task", "agent", "share (%)", *names.values(), "cost (%)"]
    note = f"Means over the seeds, with 95% confidence intervals. {note}"
    return Table("benchmark-tasks", "Each task", columns, rows, note, n_text_columns=2)


def of_suite(suite: pd.DataFrame, tasks: pd.DataFrame, heading: str) -> Table:
    rows = [
        [
            row["agent"],
            f"{row['tasks']} of {tasks['task'].nunique()}",
            _with_span(row["mean_percent"], row["mean_low"], row["mean_high"]),
            MISSING if pd.isna(row["worst_task"]) else row["worst_task"],
            number(row["worst_percent"]),
            _with_span(row["iqm_percent"], row["low"], row["high"]),
        ]
        for row in suite.to_dict("records")
    ]
    columns = ["agent", "tasks", "mean (%)", "worst task", "its share (%)", "IQM (%)"]
    note = (
        "Shares of the yardsticks over all tasks and seeds, with 95% CIs. The interquartile "
        "mean (IQM) leaves out the worst quarter and the best. An agent that lacks a task has none."
    )
    return Table("benchmark-suite", heading, columns, rows, note)


def of_differences(of_means: pd.DataFrame, of_iqms: pd.DataFrame) -> Table:
    rows = [
        [
            both[0]["agent"],
            both[0]["other"],
            str(both[0]["tasks"]),
            *(_with_span(row["difference"], row["low"], row["high"], signed=True) for row in both),
        ]
        for both in zip(of_means.to_dict("records"), of_iqms.to_dict("records"), strict=True)
    ]
    columns = ["agent", "minus", "tasks", "mean (points)", "IQM (points)"]
    note = "Over the tasks that both have played, paired by seed. Each 95% CI holds on its own."
    return Table("benchmark-differences", "Differences", columns, rows, note, n_text_columns=2)
