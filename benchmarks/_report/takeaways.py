"""The paper's main conclusions, each as paired comparisons that should come out above zero."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .estimates import Estimate, differences, estimate
from .formats import Table
from .samples import Group, Sample, Summary

BySeed = dict[int, float]
Comparisons = Iterator[tuple[str, BySeed]]

# The joint and the factored agent of each algorithm, as the paper ran them.
_FORMS = {
    "UCB": ("ucb-sa", "ucb-ma"),
    "OSUB": ("osub-sa-window", "osub-ma"),
    "LinUCB": ("linucb-sa", "linucb-ma"),
    "E-RLB": ("erlb-sa", "erlb-ma"),
}
_RIVALS = ("UCB", "OSUB", "E-RLB")
RULE = (
    "A takeaway holds if all its comparisons have 95% intervals above zero, and does not hold "
    "if any lies below zero. Otherwise we cannot tell. An algorithm's value is the mean of its SA "
    "and MA agents; SA-OSUB is osub-sa-window unless it says otherwise."
)


class Takeaway(NamedTuple):
    claim: str
    measure: str
    evidence: list[tuple[str, Estimate]]

    @property
    def verdict(self) -> str:
        signs = {difference.sign for _, difference in self.evidence}
        return "does not hold" if -1 in signs else "holds" if signs == {1} else "cannot tell"


def _mean_of(group: Group, agents: tuple[str, ...], measure: Callable[[Sample], BySeed]) -> BySeed:
    values = [measure(group.agents.get(agent, Sample())) for agent in agents]
    seeds = [seed for seed in values[0] if all(seed in each for each in values)]
    return {seed: sum(each[seed] for each in values) / len(values) for seed in seeds}


def _gap(
    group: Group,
    first: tuple[str, ...],
    second: tuple[str, ...],
    measure: Callable[[Sample], BySeed] = lambda sample: sample.of("goodput_mbps"),
) -> BySeed:
    return differences(_mean_of(group, first, measure), _mean_of(group, second, measure))


def _time_to_adapt(interval: int) -> Callable[[Sample], BySeed]:
    return lambda sample: {seed: each[interval].time_s for seed, each in sample.adaptations.items()}


def _linucb_settles_highest(group: Group) -> Comparisons:
    for rival in _RIVALS:
        gap = _gap(group, _FORMS["LinUCB"], _FORMS[rival], lambda s: s.of(Summary.settled_mbps))
        yield f"against {rival}", gap


def _linucb_readapts_fastest(group: Group) -> Comparisons:
    if group.scenario == "single-player":
        for rival in _RIVALS:
            yield (
                f"against {rival}",
                _gap(group, _FORMS[rival], _FORMS["LinUCB"], _time_to_adapt(3)),
            )


def _factoring_speeds_learning(group: Group) -> Comparisons:
    joint, factored = zip(*_FORMS.values(), strict=True)
    yield "", _gap(group, joint, factored, _time_to_adapt(0))


def _linucb_escapes_coupling(group: Group) -> Comparisons:
    yield "", _gap(group, ("ucb-sa", "linucb-ma"), ("ucb-ma", "linucb-sa"))


def _ahead(first: str, second: str) -> Callable[[Group], Comparisons]:
    return lambda group: iter([("", _gap(group, (first,), (second,)))])


def _random_exploration_costs(group: Group) -> Comparisons:
    yield "", _gap(group, _FORMS["LinUCB"], _FORMS["E-RLB"])


def _erlb_finds_the_channel(group: Group) -> Comparisons:
    def agreement(sample: Sample) -> BySeed:
        return {
            seed: 100 * float(np.mean(trial.top_primaries == best.top_primaries)) - 50
            for seed, trial in sample.trials.items()
            if (best := group.oracle.trials.get(seed))
        }

    if group.scenario == "single-player":
        yield "", _mean_of(group, _FORMS["E-RLB"], agreement)


def _primaries_differ(group: Group) -> Comparisons:
    def all_differ(trial: Summary) -> float:
        return 100 * (len(set(trial.top_primaries[0])) == len(trial.top_primaries[0])) - 50

    if (group.scenario, group.bonding) == ("multi-player", "dynamic"):
        for name, agents in _FORMS.items():
            yield name, _mean_of(group, agents, lambda sample: sample.of(all_differ))


_CLAIMS: list[tuple[str, str, Callable[[Group], Comparisons]]] = [
    (
        "LinUCB settles at the highest goodput",
        "LinUCB less the rival, in the second half of each interval (Mb/s)",
        _linucb_settles_highest,
    ),
    (
        "LinUCB adapts fastest when earlier conditions return",
        "the rival's time to adapt less LinUCB's, in the fourth interval (s)",
        _linucb_readapts_fastest,
    ),
    (
        "Three factored agents learn faster than one joint agent",
        "SA's time to adapt at the start less MA's, over the four algorithms (s)",
        _factoring_speeds_learning,
    ),
    ("UCB loses by being factored", "ucb-sa less ucb-ma (Mb/s)", _ahead("ucb-sa", "ucb-ma")),
    (
        "LinUCB loses less than UCB by being factored",
        "half of UCB's loss from SA to MA less LinUCB's (Mb/s)",
        _linucb_escapes_coupling,
    ),
    (
        "OSUB does better on MA's simple graphs",
        "osub-ma less osub-sa-window (Mb/s)",
        _ahead("osub-ma", "osub-sa-window"),
    ),
    (
        "OSUB does better on MA's simple graphs, also if SA has no window",
        "osub-ma less osub-sa (Mb/s)",
        _ahead("osub-ma", "osub-sa"),
    ),
    (
        "Exploring at random costs goodput",
        "LinUCB less E-RLB (Mb/s)",
        _random_exploration_costs,
    ),
    (
        "Exploring at random costs more in MA",
        "erlb-sa less erlb-ma (Mb/s)",
        _ahead("erlb-sa", "erlb-ma"),
    ),
    (
        "E-RLB still finds the best channel most of the time",
        "intervals in which its most used primary is the oracle's, less 50 (%)",
        _erlb_finds_the_channel,
    ),
    (
        "With dynamic bonding, learners mostly take different primaries",
        "trials in which the three most used primaries differ, less 50 (%)",
        _primaries_differ,
    ),
]


def judge(groups: list[Group]) -> list[Takeaway]:
    return [
        Takeaway(
            claim,
            measure,
            [
                (f"{group.title}, {detail}".removesuffix(", "), estimate(values.values()))
                for group in groups
                for detail, values in compare(group)
            ],
        )
        for claim, measure, compare in _CLAIMS
    ]


def as_table(takeaways: list[Takeaway]) -> Table:
    rows = []
    for takeaway in takeaways:
        signs = [difference.sign for _, difference in takeaway.evidence]
        rows.append([takeaway.claim, takeaway.verdict, *(str(signs.count(s)) for s in (1, 0, -1))])
    columns = ["takeaway", "verdict", "for", "unclear", "against"]
    return Table("takeaways", "The paper's takeaways, tested", columns, rows, RULE, 2)
