"""All that a trial needs but its seed."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import wifi_mab_env
from wifi_mab_env._inner.episodes import Setup
from wifi_mab_env._inner.support import ConfigError

from .._players.resolve import SINR, Player
from .._players.user_code import UserCode

Part = tuple[dict[Any, Any], list[UserCode]]


@dataclasses.dataclass(frozen=True, eq=False)
class Cell:
    """One agent in one variant of a scenario under one bonding mode."""

    setup: Setup
    player: Player
    log_steps: bool = False
    variant: str = ""
    """The scenario's name with the values that are swept."""
    agent_of: Mapping[int, Player] = dataclasses.field(default_factory=dict)
    """The BSSs that `player` does not play."""
    functions: tuple[UserCode, ...] = ()
    """Behind the setup's `reward_fn` and `feature_fn`. They stay in this process."""
    version: str = wifi_mab_env.__version__
    sealed: bool = False
    """Whether agents are given nothing of the episode that they play; see `sealing`."""

    @property
    def title(self) -> str:
        example = self.setup.source.example
        return f"{self.player.label} in {self.variant or example.name}, {example.bonding}"

    def player_of(self, bss: int) -> Player:
        return self.agent_of.get(bss, self.player)

    @property
    def codes(self) -> list[UserCode]:
        players = self.player, *self.agent_of.values()
        return [*self.functions, *(each.code for each in players if each.code)]

    @property
    def in_python(self) -> bool:
        """Whether its trials hold the GIL, or need a process that can be stopped."""
        if self.setup.backend == "ns3":
            return True
        players = [p for p in map(self.player_of, self.setup.learners) if p.has_agent]
        return any(each.factory or self.setup.in_python or each != players[0] for each in players)

    def check(self) -> None:
        """Find a mistake before any trial runs."""
        learners, scenario = self.setup.learners, self.setup.source.example.name
        for bss in sorted(self.agent_of.keys() - set(learners)):
            raise ConfigError(
                f"BSS {bss} is given an agent, but the learners of {scenario} are "
                f"{', '.join(map(str, learners)) or 'none'}; a BSS learns with the setting "
                f"bss.{bss}.learning=true"
            )
        if self.agent_of and self.setup.problem.agents == "controller":
            raise ConfigError(
                f"one controller sets all the learners of {scenario}, so a single BSS cannot be "
                "given an agent; a BSS runs as legacy with the setting bss.N.learning=false"
            )
        n_playing = sum(self.player_of(seat.bss).name != "legacy" for seat in self.setup.seats)
        for player in (self.player, *self.agent_of.values()):
            if self.agent_of and player.name == SINR:
                raise ConfigError(
                    f"{SINR} is a rule for the whole network, and cannot share it with other "
                    "agents; set rate_control=sinr, and give a BSS the agent legacy"
                )
            if self.agent_of and player.name != "legacy" and not player.has_agent:
                if n_playing > 1:
                    raise ConfigError(
                        f"{player.name} can share {scenario} only with legacy; give the other "
                        "learners that agent"
                    )
            else:
                player.check_fits(self.setup)

    def parts(self) -> list[Part]:
        """For a worker. An agent that has modules of its own is sent apart, and the rest together,
        since a script's functions may share their globals."""
        bare = dataclasses.replace(self, player=Player("", ""), agent_of={}, functions=())
        parts: list[Part] = [({"cell": bare}, list(self.functions))]
        for place, player in (("player", self.player), *self.agent_of.items()):
            if player.code and player.code.imports.folders:
                parts.append(({place: player}, [player.code]))
            else:
                parts[0][0][place] = player
                parts[0][1].extend(filter(None, [player.code]))
        return parts


def joined(parts: list[dict[Any, Any]]) -> Cell:
    """From what `Cell.parts` has sent."""
    things = {place: each for part in parts for place, each in part.items()}
    cell: Cell = things.pop("cell")
    return dataclasses.replace(cell, player=things.pop("player"), agent_of=things)
