"""What it costs that stations walk."""

import statistics
from typing import Any

from wifi_mab_env import load_scenario

from .._report.formats import Table
from . import networks
from .spatial import second_s
from .timing import duration_text


def _row(name: str, building: dict[str, Any], measure_s: float, repeats: int) -> list[str]:
    both = load_scenario(building), networks.walking(building)
    rounds = [[second_s(each, measure_s, seed) for each in both] for seed in range(repeats)]
    ratio = statistics.median(walking_s / standing_s for standing_s, walking_s in rounds)
    times = (duration_text(statistics.median(each)) for each in zip(*rounds, strict=True))
    return [name, *times, f"{ratio:.1f}"]


def measure(quick: bool) -> Table:
    scale, repeats = (0.02, 1) if quick else (1, 3)
    rows = [_row("three floors of apartments", networks.apartments(3), 3 * scale, repeats)]
    if not quick:
        floor = networks.with_room_walls(networks.apartments(1, 25, 20, 4), 25, 20, 2000)
        rows.append(_row("2,500 radios and 2,000 walls", floor, 0.1, repeats))
    note = "CPU time for a simulated second, without set-up. Every station walks about its room."
    return Table("walking", "Walking", ["network", "standing", "walking", "ratio"], rows, note)
