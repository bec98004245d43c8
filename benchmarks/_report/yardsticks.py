"""The trials that a report compares with: the oracle, and the network with its learners silent.

They are run when first needed and kept in the folder, apart from the study's own trials.
"""

import contextlib
from pathlib import Path

import wifi_mab_env
from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.support import ConfigError

from .._players.resolve import SILENT, Player
from .._run.cell import Cell
from .._run.study import Machine, Runner, scenario_digest
from .._store import folders
from .._store.results import BACKEND, Results
from .._store.trial_file import read_trial
from .samples import Group, sample

_LUCKY_ORACLES = (
    "0.1.0",
    "0.2.0",
)  # These versions scored a race's winner on the race's own draws.


def _setup(results: Results, group: Group) -> Setup:
    described = results._scenarios[group.variant]
    if results.manifest.get("package_version") != wifi_mab_env.__version__:
        raise ConfigError("the trials were run by another version of wifi-mab-env")
    if folders.is_of_other_code(results.manifest):
        raise ConfigError("the code has been edited since the trials were run")
    settings = dict(described.get("settings", {}))
    options = {"backend": settings.pop(BACKEND, "builtin"), "needs_learner": False}
    if described["builtin"]:
        name = described.get("drawn_from", group.scenario)
        setup = Setup(name, group.bonding, described["duration_s"], settings=settings, **options)
    else:
        setup = Setup(results.manifest["scenario_files"][group.variant], group.bonding, **options)
    if "digest" in described and scenario_digest(setup.source.example) != described["digest"]:
        raise ConfigError("a trace or the table of losses has changed since the trials were run")
    return setup


def _oracle_suits(group: Group) -> bool:
    """It plays for one learner's goodput. So it would trade deadlines for that, and under
    `transmit` only jam."""
    counts = (own.first_counts for own in group.agents.values() if own.first_counts is not None)
    problem = group.problem
    misleads = problem and (problem.by_chance or problem.reward == "timely-goodput")
    return all(own.shape[1] <= 1 for own in counts) and not misleads


def _wanted(results: Results, group: Group) -> list[str]:
    drawn = [trial.learning for own in group.agents.values() for trial in own.trials.values()]
    n_learners = {int(learning.sum()) for learning in drawn}
    for agent, own in group.agents.items():
        is_oracle = results._agents[agent]["name"] == "oracle"
        if is_oracle and own.trials.keys() == group.seeds and min(n_learners) > len(group.agent_of):
            group.oracle = own
    wanted = []
    if n_learners == {1} and not group.oracle.trials and _oracle_suits(group):
        wanted.append("oracle")
    if any(learning.any() and not learning.all() for learning in drawn):
        wanted.append(SILENT)
    return wanted


def add_yardsticks(results: Results, groups: list[Group], machine: Machine | None) -> list[str]:
    """Give the groups their yardsticks. Without a machine, only those that are stored.

    A yardstick is used only if it has every seed that an agent has, and only on those seeds.
    Returns a note for each that could not be had.
    """
    notes, seeds = [], results._seeds
    places: list[tuple[Group, str, Path]] = []
    cells: dict[Cell, Path] = {}
    for group in groups:
        number = list(results._scenarios).index(group.variant) + 1
        for name in _wanted(results, group):
            folder = results.folder / "yardsticks" / f"scenario{number}-{group.bonding}-{name}"
            places.append((group, name, folder))
            if machine and not all((folder / f"{seed}.npz").exists() for seed in seeds):
                try:
                    cell = Cell(_setup(results, group), Player(name, name), variant=group.variant)
                    cells[cell] = folder
                except ConfigError as error:
                    notes.append(f"{group.title}: the yardstick '{name}' is missing, as {error}.")
    if machine and cells:
        with contextlib.closing(Runner(machine)) as runner:
            failures = runner.fill(
                list(cells), seeds, lambda cell, seed: cells[cell] / f"{seed}.npz", "yardsticks"
            )
        notes += [f"The yardstick's {failure.trial} failed." for failure in failures]
    for group, name, folder in places:
        paths = {seed: folder / f"{seed}.npz" for seed in sorted(group.seeds)}
        n_stored = sum(path.exists() for path in paths.values())
        if n_stored == len(paths):
            trials = ((seed, read_trial(path)) for seed, path in paths.items())
            setattr(group, name, sample(trials, results, group.networks))
        elif n_stored:
            notes.append(
                f"{group.title}: the yardstick '{name}' is left out, as it has only {n_stored} of "
                f"{len(paths)} seeds."
            )
    version = results.manifest.get("package_version")
    if version in _LUCKY_ORACLES and any(group.oracle.trials for group in groups):
        notes.append(
            f"The oracle of wifi-mab-env {version} was scored on the random draws on which it "
            "chose. It reads high where traffic intervals are short."
        )
    return notes
