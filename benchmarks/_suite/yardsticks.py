"""The trials that scores are measured against. They are run once, and kept in the user's cache."""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path

import wifi_mab_env
from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.support import ConfigError

from .._players.resolve import PLANNER, SILENT, Player
from .._run.cell import Cell
from .._run.study import Failure, Machine, Runner, _is_whole
from .._store import folders, own_code
from .._store.trial_file import read_trial, write_trial
from .tasks import suite_of, task_of


def yardstick_of(setup: Setup) -> str:
    if suite_of(task_of(setup)) == 2:
        return PLANNER
    return "oracle" if len(setup.learners) == 1 else "central"


def reference_of(setup: Setup) -> str:
    """The player against which the neighbours' loss is measured."""
    return "legacy" if suite_of(task_of(setup)) == 2 else SILENT


def has_neighbours(setup: Setup) -> bool:
    return not all(bss.learning for bss in setup.source.example.bss)


def cache_folder(suite: int = 1) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    name = f"{wifi_mab_env.__version__}-suite{suite}-{own_code.simulator_digest()}"
    return Path(os.path.expanduser(home), "wifi-mab-env", "yardsticks", name)


def _copy(source: Path, target: Path) -> None:
    """A cache that is missing, damaged or read-only costs only time."""
    with contextlib.suppress(ConfigError, OSError):
        write_trial(target, read_trial(source))


class Yardsticks:
    """Those of a folder of results, in the places where its report looks for them."""

    def __init__(self, folder: Path, setups: Mapping[str, Setup]) -> None:
        self._folder, self._setups = folder, setups

    def path(self, variant: str, name: str, seed: int) -> Path:
        number = list(self._setups).index(variant) + 1
        bonding = self._setups[variant].source.example.bonding
        return self._folder / "yardsticks" / f"scenario{number}-{bonding}-{name}" / f"{seed}.npz"

    def fill(
        self, seeds: range, machine: Machine, started_by: str, with_silent: bool = True
    ) -> list[Failure]:
        """`started_by` is the version of the package that made the folder's trials."""
        cells = []
        for variant, setup in self._setups.items():
            names = [yardstick_of(setup), reference_of(setup)]
            if SILENT in names and not (with_silent and has_neighbours(setup)):
                names.remove(SILENT)
            cells += [Cell(setup, Player(name, name), variant=variant) for name in names]

        def path_of(cell: Cell, seed: int) -> Path:
            return self.path(cell.variant, cell.player.name, seed)

        cache = cache_folder(suite_of(task_of(cells[0].setup)))
        cached = {
            path: cache
            / cell.setup.backend
            / f"{task_of(cell.setup)}-{cell.player.name}"
            / path.name
            for cell in cells
            for seed in seeds
            if not _is_whole(path := path_of(cell, seed))
        }
        if cached:
            folders.check_may_add(self._folder, started_by)
        for path, kept in cached.items():
            _copy(kept, path)
        new = [path for path in cached if not path.exists()]
        try:
            with contextlib.closing(Runner(machine)) as runner:
                return runner.fill(cells, seeds, path_of, "yardsticks")
        finally:
            for path in new:
                _copy(path, cached[path])
