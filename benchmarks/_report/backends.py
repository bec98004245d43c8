"""A study in both simulators: each agent's two results, and whether the ranking held."""

import itertools
from collections.abc import Mapping, Sequence

from .estimates import MEANS, MISSING, cut_note, estimate, paired
from .formats import Table
from .samples import Group

Goodputs = Mapping[str, Mapping[int, float]]
"""By agent and seed, in one simulator."""

NAMES = {"builtin": "built-in", "ns3": "ns-3"}
_MOST_NAMED = 3


def _named(pairs: Sequence[tuple[str, str]], words: str) -> str:
    text = "; ".join(words.format(*pair) for pair in pairs[:_MOST_NAMED])
    return text + (f"; and {len(pairs) - _MOST_NAMED} more" if len(pairs) > _MOST_NAMED else "")


def _means(goodputs: Goodputs) -> dict[str, float]:
    return {agent: estimate(own.values()).mean for agent, own in goodputs.items()}


def verdict(builtin: Goodputs, ns3: Goodputs) -> str:
    """All agents have the same seeds in both."""
    if len(builtin) < 2:
        return "There is no ranking, as fewer than two agents have results in both simulators."
    means = _means(builtin)
    pairs = list(itertools.combinations(sorted(means, key=lambda agent: -means[agent]), 2))
    leads = {(a, b): [paired(each[a], each[b]) for each in (builtin, ns3)] for a, b in pairs}
    clear = [pair for pair in pairs if all(lead.sign for lead in leads[pair])]
    swapped = [pair for pair in pairs if leads[pair][0].mean * leads[pair][1].mean < 0]
    if reversals := [pair for pair in swapped if pair in clear]:
        words = "{} is ahead of {} in the built-in simulator and behind it in ns-3"
        return f"The ranking did not hold: {_named(reversals, words)}, beyond the noise of both."
    if len(clear) == len(pairs):
        return "The ranking held: each pair of agents has one order in both, beyond the noise."
    if len(next(iter(builtin.values()))) == 1:
        noise = "One seed says nothing of the noise"
    else:
        noise = f"{len(clear)} of {len(pairs)} pairs of agents differ beyond the noise in both"
    if swapped:
        return (
            f"These trials cannot tell whether the ranking held: {_named(swapped, '{} and {}')} "
            f"change places, but not beyond the noise of both simulators. {noise}."
        )
    return f"The ranking held in the means, which may be luck. {noise}."


def _rank(agent: str, goodputs: Goodputs) -> str:
    means = _means(goodputs)
    return str(1 + sum(mean > means[agent] for mean in means.values()))


def side_by_side(groups: Sequence[Group], title: str) -> Table:
    """`groups` differ in their back end alone. One of them may be missing."""
    found: dict[str, Goodputs] = {"builtin": {}, "ns3": {}}
    for group in groups:
        own = {agent: sample.of("goodput_mbps") for agent, sample in group.agents.items()}
        found[group.swept["backend"]] = own
    agents = [agent for agent in found["builtin"] if agent in found["ns3"]]
    every_seed = set().union(*(group.seeds for group in groups))
    seeds = sorted(every_seed.intersection(*(each[a] for each in found.values() for a in agents)))
    builtin, ns3 = (
        {agent: {seed: each[agent][seed] for seed in seeds} for agent in agents if seeds}
        for each in found.values()
    )
    rows = [
        [
            agent,
            *(estimate(each[agent].values()).bounded_text() for each in (builtin, ns3)),
            paired(ns3[agent], builtin[agent]).text(signed=True),
            *(_rank(agent, each) for each in (builtin, ns3)),
        ]
        for agent in sorted(builtin, key=lambda agent: int(_rank(agent, builtin)))
    ]
    columns = ["agent", "built-in", "ns-3", "ns-3 minus built-in", "rank, built-in", "rank, ns-3"]
    lacking = [a for a in dict.fromkeys([*found["builtin"], *found["ns3"]]) if a not in builtin]
    rows += [[agent, *[MISSING] * (len(columns) - 1)] for agent in lacking]
    note = f"{verdict(builtin, ns3)} {MEANS}{cut_note(rows)}"
    if builtin and len(seeds) < len(every_seed):
        note += f" Only {len(seeds)} of {len(every_seed)} seeds count, as not all have finished."
    if lacking:
        note += f" An agent with {MISSING} lacks trials in one simulator, and is not ranked."
    return Table("backends", f"Goodput (Mb/s) in both simulators: {title}", columns, rows, note)
