"""From whatever a user passes as `scenario` to the scenario of one episode."""

import dataclasses
import os
from collections.abc import Mapping
from random import Random
from typing import Any, TypeAlias

from .._support import checks, limits
from .._support.checks import ConfigError
from .._support.streams import Stream, seed_sequence
from . import files
from .builtin import BUILTINS
from .schema import Scenario

ScenarioLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario


class ScenarioSource:
    """Reads a file once; draws a built-in scenario anew for each seed.

    Channels, CW limits, duration and learners are the same in every draw, as in `example`.
    """

    def __init__(
        self, scenario: ScenarioLike, bonding: str | None = None, duration_s: float | None = None
    ) -> None:
        self._overrides: dict[str, Any] = {}
        if bonding is not None:
            self._overrides["bonding"] = checks.choice("bonding", bonding, ("static", "dynamic"))
        if duration_s is not None:
            duration_s = checks.number("duration_s", duration_s, 1e-6, limits.DURATION_S)
            self._overrides["duration_s"] = duration_s
        self.builtin = scenario if isinstance(scenario, str) and scenario in BUILTINS else None
        self.example: Scenario = self.draw(0) if self.builtin else self._load(scenario)

    def _load(self, scenario: ScenarioLike) -> Scenario:
        if isinstance(scenario, Scenario):
            if all(getattr(scenario, key) == value for key, value in self._overrides.items()):
                return scenario
            return dataclasses.replace(scenario, **self._overrides)
        if isinstance(scenario, Mapping):
            return files.from_mapping(scenario, self._overrides)
        if isinstance(scenario, os.PathLike):
            return files.read_scenario(os.fspath(scenario), self._overrides)
        if isinstance(scenario, str) and (
            os.path.exists(scenario) or "." in scenario or os.sep in scenario
        ):
            return files.read_scenario(scenario, self._overrides)
        raise ConfigError(
            f"unknown scenario {checks.show(scenario)}.{checks.suggestion(scenario, BUILTINS)} "
            f"Give a TOML file, a mapping, a Scenario, or one of {', '.join(BUILTINS)}"
        )

    def draw(self, seed: int) -> Scenario:
        if self.builtin is None:
            return self.example
        duration_s = self._overrides.get("duration_s", Scenario.duration_s)
        # Not the seed itself: an agent is given that, and its draws would repeat the scenario's.
        own_seed = seed_sequence(seed, Stream.SCENARIO).generate_state(4).astype("<u4").tobytes()
        bsss = BUILTINS[self.builtin].draw(Random(own_seed), duration_s)
        return Scenario(tuple(bsss), name=self.builtin, **self._overrides)


def load_scenario(
    scenario: ScenarioLike,
    seed: int = 0,
    *,
    bonding: str | None = None,
    duration_s: float | None = None,
) -> Scenario:
    """The validated scenario that an episode with this seed runs.

    `scenario` is a built-in name, the path of a TOML file, a mapping shaped like that file, or a
    `Scenario`. `bonding` and `duration_s` override it when given.
    """
    return ScenarioSource(scenario, bonding, duration_s).draw(checks.integer("seed", seed, 0))
