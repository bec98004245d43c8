"""Each trial reduced to the numbers that a report shows."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wifi_mab_env import Action
from wifi_mab_env._inner.support import jain_index

from .estimates import estimate

if TYPE_CHECKING:  # The processes that only draw figures need not load Numba.
    from .._store.results import Results
    from .._store.trial_file import Trial

Array = NDArray[Any]
_EMPTY = np.empty(0)
ADAPTED_SHARE = 0.9
SMOOTHING_BINS = 4
FEWEST_BINS = 8  # A shorter interval is too short to tell how an agent adapts.


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.sum() / len(known)) if len(known) else math.nan


class Summary(NamedTuple):
    """One trial. Goodput and delay are means over its learners, or over all BSSs if none learns."""

    goodput_mbps: float
    delay_ms: float
    delay_p99_ms: float
    fairness: float
    legacy_goodput_mbps: float
    legacy_delay_ms: float
    bss_goodput_mbps: Array
    learning: Array
    timeline_mbps: Array
    interval_ends_s: Array
    top_primaries: Array
    """[interval, learner]: the primary channel that it chose most."""

    def intervals(self) -> list[slice]:
        """The time bins that lie wholly inside each traffic interval."""
        edges = (
            np.append(0, self.interval_ends_s) * len(self.timeline_mbps) / self.interval_ends_s[-1]
        )
        starts, ends = np.ceil(edges[:-1] - 1e-6).tolist(), np.floor(edges[1:] + 1e-6).tolist()
        return [slice(int(start), int(end)) for start, end in zip(starts, ends, strict=True)]

    def settled_mbps(self) -> float:
        """Goodput in the second half of each interval."""
        halves = [self.timeline_mbps[(i.start + i.stop) // 2 : i.stop] for i in self.intervals()]
        return _mean(np.concatenate(halves))


def summarise(trial: "Trial", primaries: Array) -> Summary:
    bss, learning = trial.bss, trial.bss["learning"]
    ours = learning if learning.any() else ~learning
    by_primary = trial.action_counts @ (primaries[:, None] == np.arange(primaries.max() + 1))
    return Summary(
        goodput_mbps=_mean(bss["goodput_mbps"][ours]),
        delay_ms=_mean(bss["delay_ms"][ours]),
        delay_p99_ms=_mean(bss["delay_p99_ms"][ours]),
        fairness=jain_index(bss["goodput_mbps"]),
        legacy_goodput_mbps=math.nan if ours.all() else float(bss["goodput_mbps"][~ours].sum()),
        legacy_delay_ms=_mean(bss["delay_ms"][~ours]),
        bss_goodput_mbps=bss["goodput_mbps"].copy(),
        learning=learning.copy(),
        timeline_mbps=trial.goodput_mbps[:, ours].mean(axis=1),
        interval_ends_s=trial.interval_ends_s,
        top_primaries=by_primary.argmax(axis=-1),
    )


class Adaptation(NamedTuple):
    start_s: float
    time_s: float
    """The whole interval if it never adapted; NaN if the interval is too short."""
    adapted: bool


def adaptations(trial: Summary, oracle: Summary | None) -> list[Adaptation]:
    """For each interval, how long goodput takes to reach 90% of a reference.

    The reference is the oracle's goodput in the interval, or without an oracle the trial's own in
    the last third of the interval. Goodput is the mean of four time bins, from the bin in question.
    """
    found = []
    bin_s = trial.interval_ends_s[-1] / len(trial.timeline_mbps)
    for start_s, bins in zip([0.0, *trial.interval_ends_s[:-1]], trial.intervals(), strict=True):
        own = trial.timeline_mbps[bins]
        if len(own) < FEWEST_BINS:
            found.append(Adaptation(start_s, math.nan, False))
            continue
        reference = oracle.timeline_mbps[bins] if oracle else own[2 * len(own) // 3 :]
        smoothed = np.convolve(own, np.full(SMOOTHING_BINS, 1 / SMOOTHING_BINS), "valid")
        (reached,) = np.nonzero(smoothed >= ADAPTED_SHARE * reference.sum() / len(reference))
        waited = reached[0] if len(reached) else len(own)
        found.append(Adaptation(start_s, float(waited * bin_s), len(reached) > 0))
    return found


@dataclass
class Sample:
    """One agent's trials in one scenario under one bonding mode, by seed."""

    trials: dict[int, Summary] = field(default_factory=dict)
    first_counts: Array | None = None
    """`action_counts` of the trial with the study's first seed."""
    adaptations: dict[int, list[Adaptation]] = field(default_factory=dict)

    def of(self, measure: str | Callable[[Summary], float]) -> dict[int, float]:
        if isinstance(measure, str):
            return {seed: getattr(trial, measure) for seed, trial in self.trials.items()}
        return {seed: measure(trial) for seed, trial in self.trials.items()}

    def mean(self, measure: str) -> float:
        return estimate(self.of(measure).values()).mean


def sample(
    trials: Iterable[tuple[int, "Trial"]],
    actions: Iterable[Action],
    first_seed: int,
    brief: bool = False,
) -> Sample:
    found, primaries = Sample(), np.array([action.primary for action in actions])
    for seed, trial in trials:
        summary = summarise(trial, primaries)
        if brief:
            summary = Summary._make(each if isinstance(each, float) else _EMPTY for each in summary)
        found.trials[seed] = summary
        if seed == first_seed:
            found.first_counts = trial.action_counts
    return found


@dataclass
class Group:
    """All the agents in one scenario under one bonding mode."""

    scenario: str
    bonding: str
    actions: tuple[Action, ...]
    first_seed: int
    agents: dict[str, Sample]
    oracle: Sample = field(default_factory=Sample)
    silent: Sample = field(default_factory=Sample)

    @property
    def title(self) -> str:
        return f"{self.scenario}, {self.bonding} bonding"

    @property
    def example(self) -> Summary:
        return next(iter(next(iter(self.agents.values())).trials.values()))

    def ranked(self) -> list[tuple[str, Sample]]:
        return sorted(self.agents.items(), key=lambda item: -item[1].mean("goodput_mbps"))

    def common_changes_s(self) -> list[float] | None:
        """When the traffic changes; None if that differs between seeds."""
        trials = [trial for each in self.agents.values() for trial in each.trials.values()]
        ends = {tuple(trial.interval_ends_s.tolist()) for trial in trials}
        return list(ends.pop()[:-1]) if len(ends) == 1 else None

    def measure_adaptation(self) -> None:
        for each in self.agents.values():
            for seed, trial in each.trials.items():
                each.adaptations[seed] = adaptations(trial, self.oracle.trials.get(seed))


def load_groups(results: "Results", brief: bool = False) -> list[Group]:
    """Agents and groups with no finished trial are left out.

    With `brief`, a trial keeps only its single numbers, which are all that a ranking needs.
    """
    groups = []
    for scenario, bonding in results._groups:
        actions, first = results.actions(scenario), results._seeds[0]
        samples = {
            agent: sample(results._finished(scenario, bonding, agent), actions, first, brief)
            for agent in results._agents
        }
        if finished := {agent: each for agent, each in samples.items() if each.trials}:
            groups.append(Group(scenario, bonding, actions, first, finished))
    return groups
