"""Searching an agent's hyperparameters with Optuna."""

import contextlib
import re
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wifi_mab_agents._catalogue import AGENTS
from wifi_mab_env._inner.support import ConfigError, checks, show, storage

from .._players.resolve import TUNED_FILE, TUNED_FORMAT, TUNED_VERSION, Player
from .._progress import progress_bar
from .._run.study import Machine, Runner, Study
from .._store import folders
from .._store.results import Results

try:
    import optuna
except ImportError as error:
    raise checks.missing_extra("Optuna", "tune") from error

_FOLDER_FORMAT = "wifi-mab-env tuning", 2  # Its scenarios are described as in results.
_HISTORY_FORMAT = "wifi-mab-env tuning history", 1
FIRST_TRAINING_SEED = 1_000_000


class Range(NamedTuple):
    low: float
    high: float
    scale: str = "linear"  # Or "log", or "int".


# Those of UCB, LinUCB and E-RLB are the ranges that the paper searched.
_RANGES = {
    "UCB": {"alpha": Range(1.0, 10.0)},
    "LinUCB": {"alpha": Range(0.2, 20.0)},
    "ERLB": {
        "epsilon": Range(0.01, 0.3),
        "eta": Range(1e-4, 0.1, "log"),
        "gamma": Range(0.7, 0.99),
        "alpha_ema": Range(0.01, 0.3),
    },
    "OSUB": {"explore": Range(0.0, 0.2)},
    "LinTS": {"alpha": Range(0.01, 2.0, "log")},
    "EpsilonGreedy": {"epsilon": Range(0.01, 1.0, "log"), "decay": Range(0.0, 1.0)},
    "Thompson": {"sigma": Range(0.005, 1.0, "log")},
    "EXP3": {"gamma": Range(0.005, 0.5, "log"), "eta": Range(0.01, 5.0, "log")},
    "Tracker": {"explore": Range(0.1, 1.5), "block_ms": Range(20.0, 300.0, "log")},
    "Minstrel": {"look_around": Range(0.01, 0.3, "log"), "smoothing": Range(0.0, 0.95)},
    "CwTable": {"collision_us": Range(50.0, 6000.0, "log")},
}


def _parsed_range(text: str) -> tuple[str, Range]:
    match = re.fullmatch(r"(\w+)=([^:]+):([^:]+)(?::(log|int))?", text)
    with contextlib.suppress(ValueError):
        if match:
            kind = int if match[4] == "int" else float
            found = Range(kind(match[2]), kind(match[3]), match[4] or "linear")
            if found.low < found.high and (found.low > 0 or found.scale != "log"):
                return match[1], found
    raise ConfigError(
        f"a range is KEY=LOW:HIGH, with :log or :int after it if you wish, and LOW below HIGH "
        f"(and above 0 for log); got {show(text)}"
    )


def _distribution(searched: Range) -> Any:
    if searched.scale == "int":
        return optuna.distributions.IntDistribution(int(searched.low), int(searched.high))
    return optuna.distributions.FloatDistribution(*searched[:2], log=searched.scale == "log")


def _propose(ranges: dict[str, Range], history: list[dict[str, Any]], seed: int) -> dict[str, Any]:
    """Depends on the history and the seed alone, so a search that was stopped goes on the same."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    space = {key: _distribution(searched) for key, searched in ranges.items()}
    sampler = optuna.samplers.TPESampler(seed=(seed * 100_003 + len(history)) % 2**32)
    search = optuna.create_study(direction="maximize", sampler=sampler)
    for tried in history:
        search.add_trial(
            optuna.trial.create_trial(
                params=tried["settings"], distributions=space, value=tried["goodput_mbps"]
            )
        )
    # Four digits are plenty, and can be typed.
    return {
        key: value if isinstance(value, int) else min(high, max(low, float(f"{value:.4g}")))
        for (key, value), (low, high, _) in zip(
            search.ask(space).params.items(), ranges.values(), strict=True
        )
    }


class Tuning:
    """`grid` holds the arguments of `Study` that say where the agent plays."""

    def __init__(
        self,
        player: Player,
        grid: dict[str, Any],
        ranges: Sequence[str],
        candidates: int,
        training_trials: int,
        trials: int,
        seed: int,
    ) -> None:
        name = checks.choice("the agent to tune", player.name, AGENTS)
        defaults = _RANGES.get(AGENTS[name].bandit.__name__, {})
        self._ranges = {key: each for key, each in defaults.items() if key not in player.settings}
        self._ranges |= dict(map(_parsed_range, ranges))
        if not self._ranges:
            raise ConfigError(f"{player.label} has no range to search; give --range KEY=LOW:HIGH")
        self._player, self._grid, self._trials, self._seed = player, grid, trials, seed
        self._candidates = checks.integer("candidates", candidates, 1, 100_000)
        self._training_trials = checks.integer("train_trials", training_trials, 1, 1_000_000)
        scoring = Study(players=[player], trials=trials, seed=seed, command="tune", **grid)
        self._first_training_seed = scoring.seeds.stop + FIRST_TRAINING_SEED
        for end in (0, 1):
            self._training({key: searched[end] for key, searched in self._ranges.items()})
        self.settings = scoring.settings | {
            "ranges": {key: searched._asdict() for key, searched in self._ranges.items()},
            "candidates": self._candidates,
            "train_trials": self._training_trials,
            "first_training_seed": self._first_training_seed,
        }

    def _candidate(self, settings: dict[str, Any]) -> Player:
        merged = self._player.settings | settings
        label = ",".join([self._player.name, *(f"{key}={value}" for key, value in merged.items())])
        return Player(label, self._player.name, merged)

    def _training(self, settings: dict[str, Any]) -> Study:
        trials, seed = self._training_trials, self._first_training_seed
        return Study(players=[self._candidate(settings)], trials=trials, seed=seed, **self._grid)

    def _score(self, runner: Runner, settings: dict[str, Any]) -> float:
        study, goodputs = self._training(settings), []
        with runner.run(study.cells, lambda cell: iter(study.seeds)) as ended:
            for (cell, seed), trial in ended:
                if isinstance(trial, str):
                    raise ConfigError(f"{cell.player.label} failed with seed {seed}:\n{trial}")
                goodputs.append(float(trial.bss["goodput_mbps"][trial.bss["learning"]].mean()))
        return statistics.fmean(goodputs)  # Summed exactly, so the order of arrival cannot matter.

    def _first_candidate(self) -> dict[str, Any] | None:
        """The agent's own settings, if they lie in the ranges."""
        own = {"hold": 1} | self._player.description()["hyperparameters"]
        inside = all(
            own.get(k) is not None and r.low <= own[k] <= r.high for k, r in self._ranges.items()
        )
        return {key: own[key] for key in self._ranges} if inside else None

    def run(self, folder: Path, machine: Machine) -> tuple[Player, Results]:
        """Search, and then score the best candidate and the untuned agent on other seeds."""
        with contextlib.closing(Runner(machine)) as runner, folders.locked(folder):
            return self._score_best(folder, machine, self._search(folder, runner, machine.progress))

    def _search(self, folder: Path, runner: Runner, shown: bool) -> list[dict[str, Any]]:
        version = folders.claim(folder, _FOLDER_FORMAT, self.settings)
        path = folder / "history.json"
        history = storage.read_json(path, *_HISTORY_FORMAT)["tried"] if path.exists() else []
        with progress_bar("tuning", self._candidates, len(history), shown, "candidate") as bar:
            while len(history) < self._candidates:
                folders.check_may_add(folder, version)
                settings = None if history else self._first_candidate()
                settings = settings or _propose(self._ranges, history, self._seed)
                history.append(
                    {"settings": settings, "goodput_mbps": self._score(runner, settings)}
                )
                storage.write_json(path, *_HISTORY_FORMAT, {"tried": history})
                bar.update()
        return history

    def _score_best(
        self, folder: Path, machine: Machine, history: list[dict[str, Any]]
    ) -> tuple[Player, Results]:
        best = max(history, key=lambda tried: tried["goodput_mbps"])
        tuned = self._candidate(best["settings"])
        content = {"agent": tuned.name, "settings": tuned.settings}
        content["training_goodput_mbps"] = best["goodput_mbps"]
        storage.write_json(folder / TUNED_FILE, TUNED_FORMAT, TUNED_VERSION, content)
        players = [self._player]
        if tuned.label != self._player.label:
            players.append(tuned)
        scoring = Study(players=players, trials=self._trials, seed=self._seed, **self._grid)
        return tuned, scoring.run(folder / "test", machine)[0]
