"""Reading a folder of results."""

import csv
import functools
import io
import itertools
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wifi_mab_env._inner.problems import Problem, described_problem, paper_problem
from wifi_mab_env._inner.support import ConfigError, checks, jain_index, show, storage

from . import folders
from .trial_file import Trial, read_bss, read_trial

if TYPE_CHECKING:
    import pandas as pd

BACKEND = "backend"
"""A study that uses ns-3 stores each scenario's back end as one more swept setting."""
_COLUMNS = (
    "scenario", "bonding", "agent", "seed", "bss", "learning", "goodput_mbps", "delay_ms",
    "delay_p99_ms", "attempts", "collisions", "generated", "delivered", "dropped_queue",
    "dropped_retry", "queued", "fairness",
)  # fmt: skip
_OCCASIONAL_COLUMNS = ("on_time_share", "station_fairness")


def as_csv_text(value: Any) -> Any:
    """Spreadsheets run a cell that starts like a formula, unless an apostrophe comes first."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if risky else value


def setting_text(value: Any) -> str:
    """As `--set` takes it."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(setting_text, value))}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}={setting_text(each)}" for key, each in value.items()) + "}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _as_cell(value: Any) -> Any:
    """A list or a table becomes text, by which rows can be grouped."""
    return setting_text(value) if isinstance(value, list | tuple | Mapping) else value


def variant_name(scenario: Mapping[str, Any]) -> str:
    """Of an entry in a manifest's scenarios. It is the plain name if nothing is swept."""
    swept = (
        f"{key}={setting_text(scenario['settings'][key])}" for key in scenario.get("swept", ())
    )
    return ", ".join([scenario["name"], *swept])


def csv_line(row: tuple[Any, ...]) -> str:
    """The writer quotes only the line breaks that its own line ending has, so it is given both."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\r\n").writerow(map(as_csv_text, row))
    return line.getvalue().removesuffix("\r\n") + "\n"


class Results:
    """The trials in a folder that `wifi-mab run`, `wifi-mab reproduce` or `sweep` has made."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        path = self.folder / folders.MANIFEST
        if not path.is_file():
            raise ConfigError(f"{self.folder} is not a folder of results: it has no {path.name}")
        scored = self.folder / "test"
        if (scored / path.name).is_file() and not (self.folder / "trials").exists():
            raise ConfigError(f"{self.folder} holds a tuning; its results are in {scored}")
        self.manifest = storage.read_json(path, folders.RESULTS_FORMAT, folders.RESULTS_VERSION)
        try:
            settings = self.manifest["settings"]
            self._scenarios = {variant_name(each): each for each in settings["scenarios"]}
            self._agents = {each["label"]: each for each in settings["agents"]}
            self._seeds = range(settings["seed"], settings["seed"] + settings["trials"])
            self._groups = [(k, b) for k, each in self._scenarios.items() for b in each["bondings"]]
            given = [key for agent in self._agents.values() for key in agent["settings"]]
            self._set_keys = list(settings["scenarios"][0].get("settings", ()))
            self._agent_of = {int(k): v["label"] for k, v in settings.get("agent_of", {}).items()}
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise ConfigError(f"{path} is damaged: {error!r}") from None
        self._setting_columns = [key for key in dict.fromkeys(given) if key not in _COLUMNS]
        self._columns = list(_COLUMNS)
        if self._agent_of:
            self._columns.append("bss_agent")
        self._columns += [f"scenario.{key}" if key in _COLUMNS else key for key in self._set_keys]
        self._columns += [f"agent.{k}" if k in self._columns else k for k in self._setting_columns]
        self._kept_rows: list[tuple[Any, ...]] = []

    @functools.cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each finished trial and BSS, as in trials.csv."""
        import pandas as pd

        occasional = self._occasional_columns()
        rows = self._kept_rows or self._rows(occasional)
        return pd.DataFrame(rows, columns=[*self._columns, *occasional])

    def trial(
        self,
        scenario: str,
        bonding: str,
        agent: str,
        seed: int,
        settings: Mapping[str, Any] | None = None,
    ) -> Trial:
        """All that one trial has kept. `settings` has the value of each key that was swept, and
        of "backend" in a study of both."""
        scenario = self._variant(scenario, settings)
        bonding = checks.choice("bonding", bonding, self._scenarios[scenario]["bondings"])
        agent = checks.choice("agent", agent, self._agents)
        seed = checks.integer("seed", seed, self._seeds[0], self._seeds[-1])
        return read_trial(self._path(scenario, bonding, agent, seed))

    def actions(self, scenario: str, settings: Mapping[str, Any] | None = None) -> tuple[Any, ...]:
        """What the actions' numbers mean in this scenario, with these values of the swept keys."""
        return self._problem(self._variant(scenario, settings)).actions

    def _relabel(self, labels: Mapping[str, str]) -> None:
        """For a report. The folder stays as it is."""
        checks.known_keys("agent", labels, self._agents)
        if not all(isinstance(label, str) and label for label in labels.values()):
            raise ConfigError(f"a label must be some text; got {show(dict(labels))}")
        renamed = {labels.get(label, label): agent for label, agent in self._agents.items()}
        if len(renamed) < len(self._agents):
            raise ConfigError("two agents would have the same label")
        if labels and self.manifest["settings"].get("command") == "reproduce":
            raise ConfigError("the paper's agents keep their labels, by which they are compared")
        self._agents = renamed

    def _variant(self, scenario: str, settings: Mapping[str, Any] | None) -> str:
        checks.choice(
            "scenario", scenario, dict.fromkeys(s["name"] for s in self._scenarios.values())
        )
        found = {name: each for name, each in self._scenarios.items() if each["name"] == scenario}
        for key, value in (settings or {}).items():
            checks.known_keys("setting", [key], self._set_keys)
            held = {name: _as_cell(each["settings"][key]) for name, each in found.items()}
            found = {name: each for name, each in found.items() if held[name] == _as_cell(value)}
            if not found:
                known = ", ".join(dict.fromkeys(map(setting_text, held.values())))
                raise ConfigError(f"{key} must be one of {known}; got {show(value)}")
        name, *others = found
        if others:
            keys = ", ".join(found[name]["swept"])
            raise ConfigError(
                f"{scenario} was swept; give settings with a value for each of {keys}"
            )
        return name

    def _problem(self, variant: str) -> Problem:
        described = self._scenarios[variant]
        if "task" in described:
            return described_problem(described["task"])
        return paper_problem(*(described[key] for key in ("n_channels", "cw_min", "cw_max")))

    def _path(self, scenario: str, bonding: str, agent: str, seed: int) -> Path:
        scenario_number, agent_number = (
            list(names).index(name) + 1
            for names, name in ((self._scenarios, scenario), (self._agents, agent))
        )
        return folders.trial_path(self.folder, scenario_number, bonding, agent_number, seed)

    def _stored(self, scenario: str, bonding: str, agent: str) -> Iterator[tuple[int, Path]]:
        for seed in self._seeds:
            if (path := self._path(scenario, bonding, agent, seed)).exists():
                yield seed, path

    def _finished(self, scenario: str, bonding: str, agent: str) -> Iterator[tuple[int, Trial]]:
        for seed, path in self._stored(scenario, bonding, agent):
            yield seed, read_trial(path, steps=False)

    def _occasional_columns(self) -> list[str]:
        """Those that only some scenarios measure, if the study has such a one."""
        held: set[str] = set()
        for variant, bonding in self._groups:
            paths = (path for a in self._agents for _, path in self._stored(variant, bonding, a))
            for path in itertools.islice(paths, 1):
                held.update(read_bss(path).dtype.names or ())
        return [name for name in _OCCASIONAL_COLUMNS if name in held]

    def _rows(self, occasional: list[str]) -> Iterator[tuple[Any, ...]]:
        for variant, bonding in self._groups:
            scenario = self._scenarios[variant]
            given = [_as_cell(scenario["settings"][key]) for key in self._set_keys]
            for agent, described in self._agents.items():
                values = described.get("hyperparameters", described["settings"])
                settings = [*given, *(values.get(key) for key in self._setting_columns)]
                for seed, path in self._stored(variant, bonding, agent):
                    records, trial = read_bss(path), (scenario["name"], bonding, agent, seed)
                    fairness = jain_index(records["goodput_mbps"])
                    held = records.dtype.names or ()
                    for bss, row in enumerate(records[list(_COLUMNS[5:-1])].tolist(), 1):
                        own = self._agent_of.get(bss, agent) if row[0] else "legacy"
                        played_by = [own] if self._agent_of else []
                        more = (
                            float(records[n][bss - 1]) if n in held else math.nan
                            for n in occasional
                        )
                        yield *trial, bss, *row, fairness, *played_by, *settings, *more

    def _write_csv(self, keep_rows: bool) -> None:
        """Kept rows spare `table` a second reading of the trials; otherwise memory stays flat."""
        occasional = self._occasional_columns()
        self._kept_rows = list(self._rows(occasional)) if keep_rows else []
        with storage.replacing(self.folder / "trials.csv") as file:
            rows = self._kept_rows or self._rows(occasional)
            for row in itertools.chain([(*self._columns, *occasional)], rows):
                file.write(csv_line(row).encode("utf-8", "backslashreplace"))


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a folder of results, finished or not."""
    return Results(folder)
