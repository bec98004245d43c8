"""A benchmark's scores, as tables to read."""

import math

import pandas as pd

from .._report.estimates import MISSING, Estimate, number
from .._report.formats import Table


def _span(low: float, high: float, signed: bool = False) -> str:
    if math.isnan(low):
        return MISSING
    return f"{number(low, signed=signed)} to {number(high, signed=signed)}"


def of_tasks(tasks: pd.DataFrame) -> Table:
    rows = [
        [
            row["task"],
            row["agent"],
            row["missing"] or Estimate(row["share_percent"], row["share_margin"]).text(),
            *(number(row[key]) for key in ("score_mbps", "yardstick_mbps", "worst_bss_mbps")),
            Estimate(row["cost_percent"], row["cost_margin"]).text(),
        ]
        for row in tasks.to_dict("records")
    ]
    columns = ["task", "agent", "share (%)", "score", "yardstick", "worst BSS", "cost (%)"]
    note = (
        "Means over the seeds, with 95% intervals. The score is the geometric mean of the "
        "learners' goodput, and the worst BSS is the learner with the least, in Mb/s. The cost is "
        "the goodput that legacy neighbours lose, against learners that send nothing."
    )
    return Table("benchmark-tasks", "Each task", columns, rows, note, n_text_columns=2)


def of_suite(suite: pd.DataFrame, tasks: pd.DataFrame, heading: str) -> Table:
    rows = [
        [
            row["agent"],
            f"{row['tasks']} of {tasks['task'].nunique()}",
            number(row["iqm_percent"]),
            _span(row["low"], row["high"]),
            number(row["mean_percent"]),
        ]
        for row in suite.to_dict("records")
    ]
    columns = ["agent", "tasks", "IQM (%)", "95% interval", "mean (%)"]
    note = (
        "The interquartile mean of the shares of all tasks and seeds, with a stratified bootstrap "
        "interval. An agent that lacks a task has none."
    )
    return Table("benchmark-suite", heading, columns, rows, note)


def of_differences(differences: pd.DataFrame) -> Table:
    rows = [
        [
            row["agent"],
            row["other"],
            str(row["tasks"]),
            number(row["difference"], signed=True),
            _span(row["low"], row["high"], signed=True),
        ]
        for row in differences.to_dict("records")
    ]
    columns = ["agent", "minus", "tasks", "IQM (points)", "95% interval"]
    note = "Over the tasks that both have played, paired by seed. Each interval holds on its own."
    return Table("benchmark-differences", "Differences", columns, rows, note, n_text_columns=2)
