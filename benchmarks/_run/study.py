"""A grid of trials: its settings, checked, and running what a folder still lacks."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wifi_mab_env import Scenario
from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.problems import ScenarioLike, paper_problem, to_mapping
from wifi_mab_env._inner.support import ConfigError, checks, show

from .._players.resolve import Player
from .._players.user_code import UserCode, name_of
from .._progress import progress_bar, say
from .._store import folders, own_code
from .._store.results import BACKEND, Results, setting_text, variant_name
from .._store.trial_file import read_trial, write_trial
from . import variants, workers
from .cell import Cell

_MOST_TRIALS = 10_000_000


class Machine(NamedTuple):
    """How trials are run. None of it changes a result."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = True


class Failure(NamedTuple):
    trial: str
    text: str


def _without_paths(value: Any) -> Any:
    if isinstance(value, dict):
        paths = "file", "loss_file"
        return {key: _without_paths(each) for key, each in value.items() if key not in paths}
    return [_without_paths(each) for each in value] if isinstance(value, list) else value


def scenario_digest(scenario: Scenario) -> str:
    """Of the scenario but for its bonding, and of what its files hold, wherever they lie."""
    files = scenario._file_digests()
    return folders.digest([_without_paths(to_mapping(scenario)) | {"bonding": None}, files])


def _check_distinct(what: str, names: Sequence[str], remedy: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ConfigError(f"{count} {what} are named {show(name)}; {remedy}")


@contextlib.contextmanager
def _naming(swept: dict[str, Any]) -> Iterator[None]:
    """An error says which of a sweep's combinations has it."""
    try:
        yield
    except ConfigError as error:
        if not swept:
            raise
        values = ", ".join(f"{key}={setting_text(value)}" for key, value in swept.items())
        raise ConfigError(f"with {values}: {error}") from None


class Study:
    """Every agent in every variant of every scenario under each bonding mode, on equal seeds."""

    def __init__(
        self,
        scenarios: Sequence[ScenarioLike],
        players: Sequence[Player],
        bondings: Sequence[str | None] = (None,),
        duration_s: float | None = None,
        trials: int = 20,
        seed: int = 0,
        log_steps: bool = False,
        command: str = "run",
        *,
        settings: Mapping[str, Any] | None = None,
        agent_of: Mapping[int, Player] | None = None,
        reward_fn: Callable[..., Any] | None = None,
        feature_fn: Callable[..., Any] | None = None,
        backend: str | Sequence[str] = "builtin",
    ) -> None:
        first = checks.integer("seed", seed, 0, 2**63)
        self.seeds = range(first, first + checks.integer("trials", trials, 1, _MOST_TRIALS))
        log_steps = checks.flag("log_steps", log_steps)
        checks.integer("the number of scenarios", len(scenarios), 1)
        checks.integer("the number of bonding modes", len(bondings), 1)
        _check_distinct(
            "agents", [each.label for each in players], "use label=, or in Python a dict"
        )
        values = variants.choices(settings)
        for key, given in (("bonding", bondings[0]), ("duration_s", duration_s)):
            if key in values and given is not None:
                raise ConfigError(f"{key} is given twice: as an argument, and among the settings")
        bondings = values.pop("bonding", bondings)  # It has its column already.
        swept = [key for key, own in values.items() if len(own) > 1]
        if BACKEND in values:
            raise ConfigError("the back end is no setting; give it as backend, or with --backend")
        if "ns3" in (backends := variants.backends(backend)):
            values[BACKEND] = backends
            swept.append(BACKEND)
        agent_of = agent_of or {}
        shared: dict[str, Any] = {"reward_fn": reward_fn, "feature_fn": feature_fn}
        # Before a setup calls them.
        functions = {key: UserCode(each) for key, each in shared.items() if callable(each)}
        everyone = [*players, *agent_of.values()]
        shared["needs_learner"] = any(each.name != "legacy" for each in everyone)
        self._codes = {each.code: f"agent {each.label}" for each in everyone if each.code}
        self._codes |= {code: key for key, code in functions.items()}
        common = agent_of, tuple(functions.values())
        self._places: dict[Cell, tuple[int, str, int]] = {}
        self._definitions: dict[str, Any] = {}
        described: list[dict[str, Any]] = []
        for scenario, chosen in itertools.product(scenarios, variants.combinations(values)):
            with _naming({key: chosen[key] for key in swept}):
                own = dict(chosen)
                options = shared | {"backend": own.pop(BACKEND, "builtin")}
                setups = [
                    Setup(scenario, bonding, duration_s, settings=own, **options)
                    for bonding in dict.fromkeys(bondings)
                ]
                described.append(self._describe(setups, chosen, swept))
                for setup, (place, player) in itertools.product(setups, enumerate(players, 1)):
                    cell = Cell(setup, player, log_steps, variant_name(described[-1]), *common)
                    cell.check()
                    self._places[cell] = len(described), setup.source.example.bonding, place
        _check_distinct("scenarios", list(map(variant_name, described)), "set name in each file")
        learned = {cell.setup for cell in self._places if cell.player.has_agent}
        self._notes = sorted({doubt for setup in learned for doubt in setup.doubts()})
        self.settings = {
            "command": command,
            "scenarios": described,
            "agents": [player.description() for player in players],
            "trials": len(self.seeds),
            "seed": first,
            "log_steps": log_steps,
        }
        if "ns3" in backends:
            self.settings["ns3_version"] = ns3.VERSION
        if agent_of:
            self.settings["agent_of"] = {str(k): each.description() for k, each in agent_of.items()}
        for key, code in functions.items():
            self.settings[key] = {"name": name_of(code.function), "digest": code.fingerprint.digest}

    @property
    def cells(self) -> list[Cell]:
        return list(self._places)

    def warnings(self, kept: bool = True) -> list[str]:
        """Some matter only if the folder is `kept`, so that the study could go on."""
        notes = list(self._notes)
        if edited := own_code.edited_file():
            notes.append(
                f"{edited} has changed since it was imported. The trials run the code as it was "
                "then; restart Python to use the new code."
            )
        return notes + [
            f"A change to {name} could go unnoticed: {code.doubt}. "
            "So its trials will not be reused, and a stopped study needs a new folder."
            for code, name in self._codes.items()
            if code.doubt and kept
        ]

    def _describe(
        self, setups: list[Setup], chosen: dict[str, Any], swept: list[str]
    ) -> dict[str, Any]:
        """What a study does not use is left out, so that a folder of version 1 still matches."""
        source, problem = setups[0].source, setups[0].problem
        example = source.example
        band = {key: getattr(example, key) for key in ("n_channels", "cw_min", "cw_max")}
        described = {
            "name": example.name,
            "builtin": bool(source.builtin),
            "bondings": [setup.source.example.bonding for setup in setups],
            "duration_s": example.duration_s,
            **band,
        }
        if chosen:
            described |= {"settings": chosen, "swept": swept}
        if source.builtin not in (None, example.name):
            described["drawn_from"] = source.builtin
        if problem != paper_problem(*band.values()):
            described["task"] = problem.description()
        if not source.builtin or example._file_digests():
            described["digest"] = scenario_digest(example)
        if not source.builtin:
            self._definitions[variant_name(described)] = to_mapping(example)
        return described

    def run(
        self, folder: Path, machine: Machine, *, keep_rows: bool = False
    ) -> tuple[Results, list[Failure]]:
        """Run the trials that `folder` lacks, and write its trials.csv."""
        with contextlib.closing(Runner(machine)) as runner, folders.locked(folder):
            form = folders.RESULTS_FORMAT, folders.RESULTS_VERSION
            version = folders.claim(folder, form, self.settings, scenario_files=self._definitions)

            def path_of(cell: Cell, seed: int) -> Path:
                return folders.trial_path(folder, *self._places[cell], seed)

            for cell in self._places:
                self._check_may_reuse(folder, cell, (path_of(cell, s) for s in self.seeds))
            if any(
                not path_of(cell, seed).exists() for cell in self._places for seed in self.seeds
            ):
                folders.check_may_add(folder, version)
            try:
                failures = runner.fill(self.cells, self.seeds, path_of, "trials")
            finally:
                for code in self._codes:
                    code.note_has_run()
            results = Results(folder)
            results._write_csv(keep_rows)
            folders.remove_partial_files(folder)
        return results, failures

    def _check_may_reuse(self, folder: Path, cell: Cell, paths: Iterator[Path]) -> None:
        code = next((each for each in cell.codes if each.doubt), None)
        if code and any(path.exists() for path in paths):
            raise ConfigError(
                f"cannot tell whether {self._codes[code]} has changed since its trials in {folder} "
                f"were run: {code.doubt}. They are kept, and not reused; "
                "choose another folder with --out"
            )


def _is_whole(path: Path) -> bool:
    """A file that a copy has cut short is removed, so that its trial runs again."""
    if path.exists():
        try:
            read_trial(path, steps=False)
        except ConfigError as error:
            if "is damaged" not in str(error):
                raise
            path.unlink()
    return path.exists()


class Runner:
    """Runs jobs on the machine that the user has chosen."""

    def __init__(self, machine: Machine) -> None:
        self._n_workers, self._progress = workers.checked_jobs(machine.jobs), machine.progress
        self._client = None if machine.scheduler is None else workers.connect(machine.scheduler)
        if self._client and self._progress and not self._client.nthreads():
            say(f"The scheduler at {machine.scheduler} has no workers yet; waiting for them.")

    def close(self) -> None:
        if self._client:
            self._client.close()

    def run(
        self, cells: Sequence[Cell], seeds_of: Callable[[Cell], Iterator[int]]
    ) -> "contextlib.closing[workers.Ended]":
        def jobs_of(wanted: Callable[[Cell], bool]) -> Iterator[workers.Job]:
            return ((cell, seed) for cell in cells if wanted(cell) for seed in seeds_of(cell))

        if self._client:
            return contextlib.closing(workers.run_on_cluster(jobs_of(bool), self._client))
        return contextlib.closing(workers.run_locally(jobs_of, self._n_workers))

    def fill(
        self, cells: Sequence[Cell], seeds: range, path_of: Callable[[Cell, int], Path], what: str
    ) -> list[Failure]:
        """Store each trial that has no file yet, as it ends."""
        done = sum(_is_whole(path_of(cell, seed)) for cell in cells for seed in seeds)
        failures: list[Failure] = []
        texts: dict[str, str] = {}

        def missing(cell: Cell) -> Iterator[int]:
            return (seed for seed in seeds if not path_of(cell, seed).exists())

        in_ns3 = (cell for cell in cells if cell.setup.backend == "ns3")
        if not self._client and any(list(missing(cell)) for cell in in_ns3):
            ns3.install()  # Once, and where its progress can be seen.
        if done and self._progress:
            say(f"Reusing {done} stored {what}.")
        progress = progress_bar(what, len(cells) * len(seeds), done, self._progress)
        with progress as bar, self.run(cells, missing) as ended:
            for (cell, seed), result in ended:
                if isinstance(result, str):
                    trial = f"trial {seed - seeds[0]} (seed {seed}) of {cell.title}"
                    if self._progress:
                        say(
                            f"Failed: {trial}"
                            + (", as above" if result in texts else f"\n{result}")
                        )
                    failures.append(Failure(trial, texts.setdefault(result, result)))
                else:
                    write_trial(path_of(cell, seed), result)
                bar.update()
        return failures
