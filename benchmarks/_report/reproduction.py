"""The evaluation of Casasnovas et al., arXiv 2511.23352, and the figures that they published."""

import csv
import functools
from importlib import resources
from typing import NamedTuple

SCENARIOS = ("single-player", "multi-player")
BONDINGS = ("static", "dynamic")
AGENTS = (
    "ucb-sa", "ucb-ma", "osub-sa", "osub-sa-window", "osub-ma",
    "linucb-sa", "linucb-ma", "erlb-sa", "erlb-ma",
)  # fmt: skip
DURATION_S = 60.0
CREDIT = "Published figures are from Casasnovas et al., arXiv 2511.23352."


class Published(NamedTuple):
    goodput_mbps: float
    delay_ms: float | None


@functools.cache
def published() -> dict[tuple[str, str, str], Published]:
    """By scenario, bonding and our agent. The authors' SA-OSUB had a window; see the validation."""
    lines = (resources.files(__package__) / "published.csv").read_text("utf-8").splitlines()
    return {
        (
            row["scenario"],
            row["bonding"],
            row["agent"].replace("osub-sa", "osub-sa-window"),
        ): Published(
            float(row["goodput_mbps"]), float(row["delay_ms"]) if row["delay_ms"] else None
        )
        for row in csv.DictReader(line for line in lines if not line.startswith("#"))
    }
