"""What storing and scheduling add to the trials themselves."""

import functools
import statistics

from wifi_mab_env._inner.episodes import Setup

from .._players.resolve import Player
from .._report.formats import Table
from .._run.sweep import sweep
from .._run.trial import Cell, run_trial
from .timing import seconds


def measure(quick: bool) -> Table:
    trials, repeats = (4, 1) if quick else (20, 9)
    cell = Cell(Setup("single-player"), Player("", "linucb-sa"))
    study = functools.partial(sweep, "single-player", "linucb-sa", jobs=1, progress=False)
    study(trials=1)

    def bare() -> None:
        for seed in range(trials):
            run_trial(cell, seed)

    ratio = statistics.median(
        seconds(lambda: study(trials=trials)) / seconds(bare) for _ in range(repeats)
    )
    row = [f"a sweep of {trials} trials of 60 s, over the bare trials", f"{100 * (ratio - 1):+.1f}"]
    return Table("harness", "The harness", ["work", "added (%)"], [row])
