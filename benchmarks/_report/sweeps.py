"""The agents against each setting that a study has swept."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from .._store.results import BACKEND, setting_text
from . import backends, description
from .estimates import MEANS, MISSING, Estimate, cut_note, estimate
from .formats import Table
from .samples import Group, with_backend_in_words


class Sweep(NamedTuple):
    """Groups that differ in one setting alone."""

    key: str
    rest: str
    """The scenario, and the values of the other swept keys."""
    groups: list[Group]

    @property
    def name(self) -> str:
        """For its files."""
        rest = f"{self.rest}, {self.groups[0].bonding} bonding"
        return f"sweep-{self.key[:40]}-{rest[:80]}"

    @property
    def title(self) -> str:
        return ", ".join([with_backend_in_words(self.rest), *self.groups[0].bonding_words])

    @property
    def key_words(self) -> str:
        return "the back end" if self.key == BACKEND else self.key

    @property
    def values(self) -> list[Any]:
        values = [group.swept[self.key] for group in self.groups]
        return [backends.NAMES[each] for each in values] if self.key == BACKEND else values

    @property
    def also_changes(self) -> str:
        return "" if self.key == BACKEND else description.also_changes(self.key, self.groups)

    def estimates(self, measure: str) -> dict[str, list[Estimate]]:
        agents = dict.fromkeys(agent for group in self.groups for agent in group.agents)
        return {
            agent: [
                estimate(group.agents[agent].of(measure).values() if agent in group.agents else ())
                for group in self.groups
            ]
            for agent in agents
        }


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def find(groups: list[Group]) -> Iterator[Sweep]:
    """One for each swept key, and each combination of the other keys' values."""
    lines: dict[tuple[str, str, str], list[Group]] = {}
    in_both = any(group.swept.get(BACKEND) == "builtin" for group in groups)
    keys = dict.fromkeys(key for group in groups for key in group.swept if key != BACKEND)
    for key in [BACKEND, *keys] if in_both else keys:
        for group in groups:
            rest = [f"{k}={setting_text(value)}" for k, value in group.swept.items() if k != key]
            place = key, ", ".join([group.scenario, *rest]), group.bonding
            lines.setdefault(place, []).append(group)
    for (key, others, _), own in lines.items():
        if all(is_number(group.swept[key]) for group in own):
            own.sort(key=lambda group: group.swept[key])
        yield Sweep(key, others, own)


def of_backends(groups: list[Group]) -> list[Table]:
    return [table(each) for each in find(groups) if each.key == BACKEND]


def table(sweep: Sweep) -> Table:
    if sweep.key == BACKEND:
        return backends.side_by_side(sweep.groups, sweep.title)
    rows = [
        [agent, *(each.bounded_text() for each in own)]
        for agent, own in sweep.estimates("goodput_mbps").items()
    ]
    title = f"Goodput (Mb/s) against {sweep.key}: {sweep.title}"
    note = MEANS
    if any(MISSING in row[1:] for row in rows):
        note += f" {MISSING} has no finished trial."
    columns = ["agent", *(f"{sweep.key} = {setting_text(value)}" for value in sweep.values)]
    return Table("goodput", title, columns, rows, f"{note}{cut_note(rows)} {sweep.also_changes}")
