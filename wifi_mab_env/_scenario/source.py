"""From whatever a user passes as `scenario` to the scenario of one episode."""

import os
from collections.abc import Mapping
from random import Random
from typing import Any, TypeAlias

from .._support import checks, limits
from .._support.checks import ConfigError
from .._support.streams import Stream, seed_sequence
from . import files
from .builtin import BUILTINS
from .overrides import with_settings
from .rules import RULE_KEYS
from .schema import Scenario

ScenarioLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario
Settings: TypeAlias = Mapping[str, Any] | None


def checked_settings(settings: Settings) -> dict[str, Any]:
    if settings is None:
        return {}
    if not isinstance(settings, Mapping) or not all(isinstance(key, str) for key in settings):
        raise ConfigError(
            f"settings must be a dict of keys and values; got {checks.show(settings)}"
        )
    return dict(settings)


class ScenarioSource:
    """Reads a file once; draws a built-in scenario anew for each seed.

    The rules and the task are the same in every draw, as in `example`. A draw's learners are the
    first few of `learners`, and in most scenarios all of them.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        bonding: str | None = None,
        duration_s: float | None = None,
        settings: Settings = None,
    ) -> None:
        self.settings = checked_settings(settings)
        if bonding is not None:
            self.settings["bonding"] = checks.choice("bonding", bonding, ("static", "dynamic"))
        if duration_s is not None:
            duration_s = checks.number("duration_s", duration_s, 1e-6, limits.DURATION_S)
            self.settings["duration_s"] = duration_s
        self.builtin = scenario if isinstance(scenario, str) and scenario in BUILTINS else None
        self.example: Scenario = self.draw(0) if self.builtin else self._load(scenario)
        self.learners = self.example.learners
        for name, size in BUILTINS[self.builtin].sizes.items() if self.builtin else ():
            if name == "learners" and self.settings.get(name, size.default) is None:
                self.learners = tuple(range(1, size.drawn[1] + 1))

    @property
    def largest(self) -> Scenario:
        """A draw that has all of `learners`."""
        if self.builtin is None or self.learners == self.example.learners:
            return self.example
        settings = self.settings | {"learners": len(self.learners)}
        return ScenarioSource(self.builtin, settings=settings).example

    def _load(self, scenario: ScenarioLike) -> Scenario:
        if isinstance(scenario, Scenario):
            return _with(scenario, self.settings)
        if isinstance(scenario, Mapping):
            return files.from_mapping(scenario, self.settings)
        if isinstance(scenario, os.PathLike):
            return files.read_scenario(os.fspath(scenario), self.settings)
        if isinstance(scenario, str) and (
            os.path.exists(scenario) or "." in scenario or os.sep in scenario
        ):
            return files.read_scenario(scenario, self.settings)
        raise ConfigError(
            f"unknown scenario {checks.show(scenario)}.{checks.suggestion(scenario, BUILTINS)} "
            f"Give a TOML file, a mapping, a Scenario, or one of {', '.join(BUILTINS)}"
        )

    def draw(self, seed: int) -> Scenario:
        if self.builtin is None:
            return self.example
        builtin = BUILTINS[self.builtin]
        of_parts = {k: v for k, v in self.settings.items() if k.split(".")[0] in ("bss", "wall")}
        of_rules = {k: v for k, v in self.settings.items() if k not in (*builtin.sizes, *of_parts)}
        heads = (key.split(".")[0] for key in of_rules)
        checks.known_keys(f"setting of {self.builtin}", heads, (*builtin.sizes, *RULE_KEYS, "bss"))
        rules = with_settings({"name": self.builtin, **builtin.rules}, of_rules)
        duration_s = rules.get("duration_s", Scenario.duration_s)
        duration_s = checks.number("duration_s", duration_s, 1e-6, limits.DURATION_S)
        # Not the seed itself: an agent is given that, and its draws would repeat the scenario's.
        own_seed = seed_sequence(seed, Stream.SCENARIO).generate_state(4).astype("<u4").tobytes()
        bsss, walls = builtin.network(Random(own_seed), duration_s, self.settings)
        return _with(Scenario(tuple(bsss), wall=tuple(walls), **rules), of_parts)


def _with(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    if all(key in RULE_KEYS and getattr(scenario, key) == each for key, each in settings.items()):
        return scenario
    if any(key.split(".")[0] in ("bss", "wall") for key in settings):
        table = files.to_mapping(scenario)
        for bss in table["bss"]:  # A primary that was only filled in follows new channels.
            if "primary" in bss and bss["primary"] == bss["channels"][0]:
                del bss["primary"]
        return files.from_mapping(table, settings)
    # The BSSs stay as they are, so their captures need not be there to be read again.
    rules = with_settings(files.rules_mapping(scenario), settings)
    checks.known_keys("setting", rules, RULE_KEYS)
    return Scenario(scenario.bss, wall=scenario.wall, _loss_table=scenario._loss_table, **rules)


def load_scenario(
    scenario: ScenarioLike,
    seed: int = 0,
    *,
    bonding: str | None = None,
    duration_s: float | None = None,
    settings: Settings = None,
) -> Scenario:
    """The validated scenario that an episode with this seed runs.

    `scenario` is a built-in name, the path of a TOML file, a mapping shaped like that file, or a
    `Scenario`. `bonding` and `duration_s` override it when given. So do `settings`, whose keys are
    those of the file, paths such as "bss.2.traffic.mbps", or the sizes of a built-in scenario.
    """
    source = ScenarioSource(scenario, bonding, duration_s, settings)
    return source.draw(checks.integer("seed", seed, 0))
