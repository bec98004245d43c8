"""Which tasks each suite has."""

from collections.abc import Sequence

from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.support import ConfigError, checks, show

SUITES = {
    1: (
        "single-player", "multi-player", "spatial-reuse", "apartments", "office", "hidden-node",
        "rate-adaptation", "contention",
    ),
    2: (
        "wide-band", "headsets", "coordinated-reuse", "uncoordinated-reuse", "crowded-rates",
        "learned-access", "calls", "building",
    ),
}  # fmt: skip
"""A suite is frozen: a change to a task, a yardstick or the score makes a new one."""
SEEDS = range(20)


def task_of(setup: Setup) -> str:
    return setup.source.example.name


def suite_of(task: str) -> int:
    return next(number for number, tasks in SUITES.items() if task in tasks)


def _fits_ns3(task: str) -> bool:
    try:
        Setup(task, backend="ns3")
    except ConfigError:
        return False
    return True


def chosen_tasks(
    tasks: str | Sequence[str] | None, backends: Sequence[str] = (), suite: int = 1
) -> list[str]:
    """In the suite's order. Without a choice, all that the back ends can run."""
    own = SUITES[checks.integer("suite", suite, 1, len(SUITES))]
    if tasks is None:
        return [task for task in own if "ns3" not in backends or _fits_ns3(task)]
    given = [tasks] if isinstance(tasks, str) else tasks
    if not isinstance(given, list | tuple) or not given:
        raise ConfigError(f"tasks must be a list of one or more names; got {show(tasks)}")
    for number, others in SUITES.items():
        for name in (name for name in others if number != suite and name in given):
            raise ConfigError(
                f"{name} is a task of suite {number}, not of suite {suite}; give --suite {number}, "
                f"or suite={number} in Python"
            )
    names = {checks.choice("task", name, own) for name in given}
    return [name for name in own if name in names]


def heading(tasks: Sequence[str], seeds: range) -> str:
    """What was run, and whether that is the benchmark as published."""
    which = f"seeds {seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else f"seed {seeds[0]}"
    suite = suite_of(tasks[0])
    if len(tasks) < len(SUITES[suite]):
        part = f"{len(tasks)} of its {len(SUITES[suite])} tasks"
        return f"Suite {suite}, {part}, {which} (not the whole suite)"
    caveat = "" if seeds == SEEDS else " (not the standard seeds)"
    return f"Suite {suite}, {which}{caveat}"
