"""Which tasks the suite has."""

from collections.abc import Sequence

from wifi_mab_env import load_scenario
from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.support import ConfigError, checks, show

VERSION = 1
"""It goes up when a task, a yardstick or the score changes."""
TASKS = (
    "single-player", "multi-player", "spatial-reuse", "apartments", "office", "hidden-node",
    "rate-adaptation", "contention",
)  # fmt: skip
SEEDS = range(20)


def task_of(setup: Setup) -> str:
    return setup.source.example.name


def chosen_tasks(tasks: str | Sequence[str] | None, backends: Sequence[str] = ()) -> list[str]:
    """In the suite's order. Without a choice, all that the back ends can run."""
    if tasks is None and "ns3" in backends:
        return [task for task in TASKS if load_scenario(task).medium == "spatial"]
    if tasks is None:
        return list(TASKS)
    given = [tasks] if isinstance(tasks, str) else tasks
    if not isinstance(given, list | tuple) or not given:
        raise ConfigError(f"tasks must be a list of one or more names; got {show(tasks)}")
    names = {checks.choice("task", name, TASKS) for name in given}
    return [name for name in TASKS if name in names]


def heading(tasks: Sequence[str], seeds: range) -> str:
    """What was run, and whether that is the benchmark as published."""
    which = f"seeds {seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else f"seed {seeds[0]}"
    if len(tasks) < len(TASKS):
        part = f"{len(tasks)} of its {len(TASKS)} tasks"
        return f"Suite {VERSION}, {part}, {which} (not the whole suite)"
    caveat = "" if seeds == SEEDS else " (not the standard seeds)"
    return f"Suite {VERSION}, {which}{caveat}"
