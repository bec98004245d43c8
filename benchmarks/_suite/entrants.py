"""The agents of a benchmark, each with its player in every task that it can play."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.support import ConfigError, checks, show

from .._players import syntax
from .._players.resolve import Agents, Player, resolve_players
from .._run.study import Study
from .._store import folders
from .tasks import suite_of, task_of

EACH_TASK = "{task}"
"""In an agent's name or settings, it stands for the name of the task."""


class Entrant(NamedTuple):
    description: dict[str, Any]
    """For the manifest."""
    players: dict[str, Player]
    """By task."""
    refusals: dict[str, str]
    """Why it cannot play each of the other tasks."""


def _reason(error: ConfigError, label: str, task: str) -> str:
    return str(error).removeprefix(f"agent {label} in {task}: ")


def _for_each_task(agent: str, label: str | None, setups: Mapping[str, Setup]) -> Entrant:
    spec, *others = syntax.parse(agent)
    if others:
        raise ConfigError(f"an agent with {EACH_TASK} takes no [list]; got {show(agent)}")
    label, players, refusals = label or spec.label, {}, {}
    for task, setup in setups.items():
        try:
            (player,) = resolve_players({label: agent.replace(EACH_TASK, task)})
            player.check_fits(setup)
            players[task] = player
        except ConfigError as error:
            refusals[task] = _reason(error, label, task)
    digest = folders.digest({task: each.description() for task, each in players.items()})
    return Entrant(Player(label, spec.name, digest=digest).description(), players, refusals)


def _for_all_tasks(player: Player, setups: Mapping[str, Setup]) -> Entrant:
    refusals = {}
    for task, setup in setups.items():
        try:
            player.check_fits(setup)
        except ConfigError as error:
            refusals[task] = _reason(error, player.label, task)
    players = {task: player for task in setups if task not in refusals}
    return Entrant(player.description(), players, refusals)


def _entrants(agents: Agents, setups: Mapping[str, Setup]) -> Iterator[Entrant]:
    labelled: list[tuple[str | None, Any]]
    if isinstance(agents, Mapping):
        labelled = [(str(label), agent) for label, agent in agents.items()]
    else:
        labelled = [(None, a) for a in (agents if isinstance(agents, list | tuple) else [agents])]
    for label, agent in labelled:
        if isinstance(agent, str) and EACH_TASK in agent:
            yield _for_each_task(agent, label, setups)
        else:
            for player in resolve_players([agent] if label is None else {label: agent}):
                yield _for_all_tasks(player, setups)


class SuiteStudy(Study):
    """A study whose trials are sealed, and whose agents sit out the tasks that they cannot play."""

    def __init__(
        self,
        agents: Agents,
        tasks: Sequence[str],
        trials: int,
        seed: int,
        backends: Sequence[str],
        all_must_play: bool = True,
    ) -> None:
        entrants = list(_entrants(agents, {task: Setup(task) for task in tasks}))
        checks.integer("the number of agents", len(entrants), 1)
        for described, players, refusals in entrants:
            if all_must_play and not players:
                raise ConfigError(f"agent {described['label']} in {tasks[0]}: {refusals[tasks[0]]}")
        stand_ins = [Player(each.description["label"], "random") for each in entrants]
        super().__init__(
            tasks, stand_ins, trials=trials, seed=seed, command="benchmark", backend=backends
        )
        self.setups = {cell.variant: cell.setup for cell in self._places}
        """Of each task in each back end, by the name that it has in the results."""
        self._places = {
            dataclasses.replace(cell, player=player, sealed=True): (number, bonding, agent)
            for cell, (number, bonding, agent) in self._places.items()
            if (player := entrants[agent - 1].players.get(task_of(cell.setup)))
        }
        self._codes = {code: f"agent {c.player.label}" for c in self._places for code in c.codes}
        self._notes = []  # They advise changing a task, and the suite's are fixed.
        self.refusals = {each.description["label"]: each.refusals for each in entrants}
        self.settings["agents"] = [
            each.description | ({"sits_out": list(each.refusals)} if each.refusals else {})
            for each in entrants
        ]
        self.settings |= {"suite_version": suite_of(tasks[0]), "sealed": True}
