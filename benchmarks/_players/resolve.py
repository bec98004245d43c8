"""Every kind of agent that a study can run, resolved from its name and checked."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from wifi_mab_agents import make_agent
from wifi_mab_agents._adapters.agent import ActionForm, hyperparameter_names
from wifi_mab_agents._catalogue import AGENTS
from wifi_mab_env._inner.episodes import Setup, asks_for_bss
from wifi_mab_env._inner.support import ConfigError, checks, show, storage

from . import syntax, user_code

AgentLike: TypeAlias = str | Callable[..., Any]
Agents: TypeAlias = AgentLike | Sequence[AgentLike] | Mapping[str, AgentLike]

TUNED_FILE, TUNED_FORMAT, TUNED_VERSION = "tuned.json", "wifi-mab-env tuned agent", 1
SINR = "sinr"
WITHOUT_AGENT = {
    "legacy": "no learning: the scenario's channels, with binary exponential backoff",
    SINR: "legacy, with each frame's MCS from the SINR that the last answer reported",
    "oracle": "the best fixed action of each traffic interval, found by simulation; one learner",
    "central": "the best fixed settings of all learners that a central search finds",
}
SILENT = "silent"
"""The learners send nothing: the yardstick for what they cost their neighbours."""
PLANNER = "planner"
"""The yardstick of suite 2."""


@dataclass(frozen=True)
class Player:
    label: str
    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    factory: Callable[..., Any] | None = None
    """Makes an agent that runs in Python. The others run compiled."""
    digest: str | None = None
    """Of the code or the model behind `factory`."""
    code: user_code.UserCode | None = None
    """If `factory` is the user's. It stays in this process."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"code": None}

    @property
    def has_agent(self) -> bool:
        return self.factory is not None or self.name in AGENTS

    def description(self) -> dict[str, Any]:
        """For the manifest."""
        described = {"label": self.label, "name": self.name, "settings": self.settings}
        if entry := AGENTS.get(self.name):
            defaults = inspect.signature(entry.bandit).parameters
            values = {key: defaults[key].default for key in hyperparameter_names(entry.bandit)}
            described["hyperparameters"] = values | entry.hyperparameters | self.settings
        return described | ({"digest": self.digest} if self.digest else {})

    def check_fits(self, setup: Setup) -> None:
        """Find a mistake before any trial runs."""
        scenario = setup.source.example.name
        if self.name == "oracle" and len(setup.seats) > 1:
            raise ConfigError(
                f"oracle needs a scenario with one learner; {scenario} has {len(setup.seats)}"
            )
        try:
            if self.name == SINR:
                _check_sinr_rule(setup)
            elif self.name in AGENTS:
                make_agent(self.name, ActionForm(setup.problem), 0, **self.settings)
            elif self.name.startswith("sb3:") and self.factory:
                self.factory(ActionForm(setup.problem), 0)
        except ConfigError as error:
            raise ConfigError(f"agent {self.label} in {scenario}: {error}") from None


def _check_sinr_rule(setup: Setup) -> None:
    scenario = setup.source.example
    if scenario.medium != "spatial" or [name for name, _ in setup.problem.controls] != ["mcs"]:
        raise ConfigError("it needs the spatial medium, and a task whose only control is mcs")
    if scenario.mcs is not None:
        raise ConfigError("the scenario's fixed mcs overrides it")
    if scenario.rate_control != SINR and not all(bss.learning for bss in scenario.bss):
        raise ConfigError(
            "it would change the rate control of the legacy BSSs too; set rate_control=sinr"
        )


def _python_player(spec: syntax.Spec, code: user_code.UserCode) -> Player:
    keywords = ({"bss": 1} if asks_for_bss(code.function) else {}) | spec.settings
    try:
        inspect.signature(code.function).bind(None, 0, **keywords)
    except TypeError as error:
        arguments = ", ".join(["env", "seed", *(f"{key}=..." for key in keywords)])
        raise ConfigError(f"agent {spec.label} is called with ({arguments}): {error}") from None
    except ValueError:  # Some built-in callables have no signature.
        pass
    return Player(*spec, code.function, code.fingerprint.digest, code)


def _tuned_player(spec: syntax.Spec) -> Player:
    path = Path(spec.name.removeprefix("tuned:")).expanduser()
    path = path / TUNED_FILE if path.is_dir() else path
    tuned = storage.read_json(path, TUNED_FORMAT, TUNED_VERSION)
    if not isinstance(tuned.get("settings"), dict):
        raise ConfigError(f"{path} is damaged: it has no settings")
    name = checks.choice(f"the agent in {path}", tuned.get("agent"), AGENTS)
    return Player(spec.label, name, tuned["settings"] | spec.settings)


def _resolve(spec: syntax.Spec) -> Player:
    if spec.name.startswith("sb3:"):
        from . import sb3  # It loads torch.

        return Player(*spec, *sb3.factory_and_digest(spec))
    if spec.name.startswith("tuned:"):
        return _tuned_player(spec)
    if ":" in spec.name:
        return _python_player(spec, user_code.find_factory(spec.name, spec.settings))
    if spec.name in WITHOUT_AGENT:
        checks.known_keys(f"setting of {spec.name}", spec.settings, ("label",))
    elif spec.name not in AGENTS:
        names = [*AGENTS, *WITHOUT_AGENT]
        raise ConfigError(
            f"unknown agent {show(spec.name)}.{checks.suggestion(spec.name, names)} "
            f"Give module:factory, sb3:PATH, tuned:DIR, or one of {', '.join(names)}"
        )
    return Player(*spec)


def _players_of(agent: AgentLike, label: str | None) -> list[Player]:
    if callable(agent):
        name = user_code.name_of(agent)
        spec = syntax.Spec(label or name, f"python:{name}", {})
        return [_python_player(spec, user_code.UserCode(agent))]
    if not isinstance(agent, str):
        raise ConfigError(
            f"an agent must be a name or a function of (env, seed); got {show(agent)}"
        )
    specs = syntax.parse(agent)
    if label:
        several = len(specs) > 1
        specs = [s._replace(label=label + s.label[len(s.name) :] * several) for s in specs]
    return [_resolve(spec) for spec in specs]


def resolve_players(agents: Agents) -> list[Player]:
    labelled: list[tuple[AgentLike, str | None]]
    if isinstance(agents, Mapping):
        labelled = [(agent, str(label)) for label, agent in agents.items()]
    else:
        labelled = [(a, None) for a in (agents if isinstance(agents, list | tuple) else [agents])]  # type: ignore[misc]
    players = [player for agent, label in labelled for player in _players_of(agent, label)]
    checks.integer("the number of agents", len(players), 1)
    return players


def resolve_agent_of(agent_of: Mapping[int, AgentLike] | None) -> dict[int, Player]:
    """The players of single BSSs, in their order."""
    if agent_of is not None and not isinstance(agent_of, Mapping):
        raise ConfigError(f"agent_of must be a dict of BSSs and agents; got {show(agent_of)}")
    players = {}
    for given, agent in (agent_of or {}).items():
        bss = checks.integer("a BSS in agent_of", given, 1)
        players[bss], *others = _players_of(agent, None)
        if others:
            raise ConfigError(f"BSS {bss} takes one agent, not a [list] of settings")
    return dict(sorted(players.items()))
