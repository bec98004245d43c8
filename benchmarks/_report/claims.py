"""The paper's main conclusions, each as comparisons that should come out above zero.

A comparison is between single agents, so that no agent can hide another.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from . import reproduction
from .estimates import differences
from .samples import Group, Sample, Summary, times_to_adapt_s

BySeed = dict[int, float]
Measure = Callable[[Group, str], BySeed]
Comparison = Callable[[Group], BySeed]
Comparisons = dict[tuple[str, ...], Comparison]
"""By what they are of: one agent, or the first of two less the second."""

_RECURRENT = 3  # The interval of `single-player` whose light channel has been light before.
# SA-OSUB comes twice: with the window of the authors' code, and as their text describes it.
_JOINT_AND_FACTORED = [
    (agent, f"{agent.partition('-')[0]}-ma") for agent in reproduction.AGENTS if "-sa" in agent
]
_LINUCB_AND_RIVAL = [
    (f"linucb-{agent.split('-')[1]}", agent)
    for agent in reproduction.AGENTS
    if not agent.startswith("linucb")
]


class Claim(NamedTuple):
    text: str
    paper: str
    """What the authors claim, in our words and with their hedges."""
    measure: str
    comparisons: Comparisons
    scenarios: tuple[str, ...] = reproduction.SCENARIOS
    bondings: tuple[str, ...] = reproduction.BONDINGS
    level: Measure | None = None
    """If it compares times to adapt, the goodput that each is the time to."""


def _each_trial(measure: str | Callable[[Summary], float]) -> Measure:
    return lambda group, agent: group.agents.get(agent, Sample()).of(measure)


_goodput = _each_trial("goodput_mbps")


def _time_to_adapt(interval: int) -> Measure:
    return _each_trial(lambda trial: times_to_adapt_s(trial)[interval])


def _level(interval: int) -> Measure:
    return _each_trial(lambda trial: trial.settled_mbps(slice(interval, interval + 1)))


def _on_best_channel(intervals: slice) -> Measure:
    """The percentage of decisions that take the oracle's channel, averaged over the intervals.

    As in the paper, that is its allocation under static bonding, and its primary under dynamic.
    """

    def measure(group: Group, agent: str) -> BySeed:
        names = [a.channels if group.bonding == "static" else a.primary for a in group.actions]
        alike = np.array([[name == other for other in names] for name in names])
        found = {}
        for seed, trial in group.agents.get(agent, Sample()).trials.items():
            if oracle := group.oracle.trials.get(seed):
                counts = trial.action_counts[intervals, 0]
                best = alike[oracle.action_counts[intervals, 0].argmax(axis=-1)]
                found[seed] = 100 * float(np.mean((counts * best).sum(axis=1) / counts.sum(axis=1)))
        return found

    return measure


def _gaps(measure: Measure, pairs: Iterable[tuple[str, str]]) -> Comparisons:
    def gap(first: str, second: str) -> Comparison:
        return lambda group: differences(measure(group, first), measure(group, second))

    return {(first, second): gap(first, second) for first, second in pairs}


def _above_half(percent: Measure, agents: Iterable[str]) -> Comparisons:
    def excess(agent: str) -> Comparison:
        return lambda group: {seed: value - 50 for seed, value in percent(group, agent).items()}

    return {(agent,): excess(agent) for agent in agents}


def _ucbs_extra_loss(group: Group) -> BySeed:
    losses = _gaps(_goodput, [("ucb-sa", "ucb-ma"), ("linucb-sa", "linucb-ma")])
    return differences(*(loss(group) for loss in losses.values()))


_SPEED = "time to reach 90% of its own settled goodput"
_GOODPUT = "goodput (Mb/s)"
_SIMPLE_GRAPHS = "OSUB is steadier and does better on the small, sparse graphs that MA gives it"
_RANDOM = "exploring at random costs E-RLB much, and costs it most in MA"
CLAIMS = [
    Claim(
        "LinUCB settles at the highest goodput",
        "once settled, LinUCB is always ahead of the other bandits",
        "goodput in the last third of each traffic interval (Mb/s)",
        _gaps(_each_trial(Summary.settled_mbps), _LINUCB_AND_RIVAL),
    ),
    Claim(
        "LinUCB adapts fastest when earlier conditions return",
        "LinUCB is the quickest to settle again when it meets a load that it has met before",
        f"{_SPEED}, in the fourth traffic interval (s)",
        _gaps(_time_to_adapt(_RECURRENT), [(rival, own) for own, rival in _LINUCB_AND_RIVAL]),
        ("single-player",),
        level=_level(_RECURRENT),
    ),
    Claim(
        "LinUCB picks the best channel most often when they return",
        "in the fourth traffic interval, LinUCB takes the best channel over 96% (SA) or 99% (MA) "
        "of the time",
        "decisions for the oracle's channel, in the fourth traffic interval (%)",
        _gaps(_on_best_channel(slice(_RECURRENT, None)), _LINUCB_AND_RIVAL),
        ("single-player",),
    ),
    Claim(
        "Factored agents generally learn faster than a joint one",
        "as a rule, an agent for each control settles sooner than one joint agent",
        f"{_SPEED}, from the start (s)",
        _gaps(_time_to_adapt(0), _JOINT_AND_FACTORED),
        level=_level(0),
    ),
    Claim(
        "UCB loses by being factored",
        "plain UCB does worse in MA, as each agent's reward depends on the others' choices",
        _GOODPUT,
        _gaps(_goodput, [("ucb-sa", "ucb-ma")]),
    ),
    Claim(
        "LinUCB loses less than UCB by being factored",
        "LinUCB does not share the weakness of UCB in MA",
        "goodput lost from SA to MA (Mb/s)",
        {("UCB", "LinUCB"): _ucbs_extra_loss},
    ),
    Claim(
        "OSUB gets more in MA, if SA has the authors' window",
        _SIMPLE_GRAPHS,
        _GOODPUT,
        _gaps(_goodput, [("osub-ma", "osub-sa-window")]),
    ),
    Claim(
        "OSUB gets more in MA, if SA has no window",
        _SIMPLE_GRAPHS,
        _GOODPUT,
        _gaps(_goodput, [("osub-ma", "osub-sa")]),
    ),
    Claim(
        "E-RLB, which explores at random, gets less than LinUCB",
        _RANDOM,
        _GOODPUT,
        _gaps(_goodput, [("linucb-sa", "erlb-sa"), ("linucb-ma", "erlb-ma")]),
    ),
    Claim("E-RLB gets less in MA", _RANDOM, _GOODPUT, _gaps(_goodput, [("erlb-sa", "erlb-ma")])),
    Claim(
        "E-RLB still picks the best channel in most decisions",
        "E-RLB leans towards each traffic interval's best channel",
        "decisions for the oracle's channel, less 50 (%)",
        _above_half(_on_best_channel(slice(None)), ("erlb-sa", "erlb-ma")),
        ("single-player",),
    ),
    Claim(
        "With dynamic bonding, primaries differ most of the time",
        "with any of the bandits, the APs mostly end up on different primaries",
        "time in which all three primaries differ, less 50 (%)",
        _above_half(_each_trial(lambda trial: 100 * trial.distinct_primaries), reproduction.AGENTS),
        ("multi-player",),
        ("dynamic",),
    ),
]
