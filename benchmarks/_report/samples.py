"""Each trial reduced to the numbers that a report shows."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wifi_mab_env._inner.plans import FloorPlan, link_cells, unpacked_plan
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import jain_index

from .estimates import estimate
from .networks import Network, networks_of

if TYPE_CHECKING:  # The processes that only draw figures need not load Numba.
    from .._store.results import Results
    from .._store.trial_file import Trial

Array = NDArray[Any]
_EMPTY = np.empty(0)
ADAPTED_SHARE = 0.9
SMOOTHING_BINS = 4
MOST_STARVING = 5
FEWEST_BINS = 8  # A shorter interval is too short to tell how an agent adapts.
BAND_COUNTS = ("punctured_frames", "npca_switches", "txops_hosted", "txops_joined")
OVERFLOW_SHARE = 0.05
SATURATION = "Under saturation, delay tells only how long the queue is."


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.sum() / len(known)) if len(known) else math.nan


def _share(flags: Array) -> float:
    return float(flags.mean()) if len(flags) else 0.0


def _last_third(values: Array) -> Array:
    return values[2 * len(values) // 3 :]


def _least(values: Array) -> float:
    return float(values.min()) if len(values) else math.nan


def _delay_cdf(trial: "Trial", ours: Array) -> Array:
    if trial.delay_counts is None or trial.delay_edges_ms is None:
        return _EMPTY
    counts = trial.delay_counts[ours & trial.delay_counts.any(axis=1)]
    if not len(counts):
        return _EMPTY
    shares = (counts / counts.sum(axis=1, keepdims=True)).mean(axis=0)
    return np.stack([trial.delay_edges_ms, np.append(0, shares.cumsum())])


def _saturated(bss: Array, full_buffer: Sequence[bool]) -> Array:
    overflows = bss["dropped_queue"] > OVERFLOW_SHARE * bss["generated"]
    return np.asarray(overflows | (full_buffer if len(full_buffer) == len(bss) else False))


def _plan(trial: "Trial") -> FloorPlan | None:
    return None if trial.packed_plan is None else unpacked_plan(trial.packed_plan.tobytes())


def _by_band(plan: FloorPlan | None, chosen: Array, duration_s: float) -> dict[int, Array]:
    found: dict[int, Array] = {}
    for cell in itertools.compress(plan.cells if plan else (), chosen):
        for own in cell.bands:
            rates = [getattr(own, name) / duration_s for name in BAND_COUNTS]
            share = np.array([own.goodput_mbps, *rates]) / chosen.sum()
            found[own.band] = found.get(own.band, 0) + share
    return found


def _starving(plan: FloorPlan | None) -> tuple[float, list[list[str]]]:
    if plan is None:
        return math.nan, []
    links = sorted((each for each in plan.links if each.starves), key=lambda e: e.goodput_mbps)
    return float(len(links)), [link_cells(plan, link) for link in links[:MOST_STARVING]]


class Summary(NamedTuple):
    """One trial. Goodput and delay are means over its learners, or over all BSSs if none learns."""

    goodput_mbps: float
    delay_ms: float
    delay_p99_ms: float
    fairness: float
    """Jain's index over the BSSs; NaN if there is only one."""
    station_fairness: float
    """The same over the stations; NaN unless a BSS has several."""
    on_time_percent: float
    """Of video frames; NaN unless they have a deadline."""
    saturated: float
    """The share of the BSSs in `delay_ms` that are saturated."""
    legacy_saturated: float
    legacy_goodput_mbps: float
    legacy_delay_ms: float
    starved: float
    """How many of the BSSs in `delay_ms` delivered nothing, and so have no delay to average."""
    legacy_starved: float
    distinct_primaries: float
    """The share of the time in which the learners' primaries all differ; NaN if not measured."""
    bss_goodput_mbps: Array
    learning: Array
    timeline_mbps: Array
    interval_ends_s: Array
    action_counts: Array
    """Empty unless asked for, since it can be large."""
    worst_mbps: float
    """The lowest goodput of a BSS that had traffic."""
    worst_learner_mbps: float
    delay_cdf: Array
    """Delays in ms, and the share of packets up to each. Empty if there are none."""
    option_counts: Array
    """Empty if nobody chose, or an earlier version did not count."""
    n_starving: float
    """Of links; NaN in the shared medium."""
    starving: list[list[str]]
    """The worst of them, as rows of a table."""
    by_band: dict[int, Array]
    """Goodput, and each of `BAND_COUNTS` per second. Empty without Wi-Fi 7 or 8."""
    legacy_by_band: dict[int, Array]

    def intervals(self) -> list[slice]:
        """The time bins that lie wholly inside each traffic interval."""
        edges = (
            np.append(0, self.interval_ends_s) * len(self.timeline_mbps) / self.interval_ends_s[-1]
        )
        starts, ends = np.ceil(edges[:-1] - 1e-6).tolist(), np.floor(edges[1:] + 1e-6).tolist()
        return [slice(int(start), int(end)) for start, end in zip(starts, ends, strict=True)]

    def settled_mbps(self, which: slice = slice(None)) -> float:
        """Goodput in the last third of each interval that is long enough to tell."""
        intervals = [self.timeline_mbps[bins] for bins in self.intervals()[which]]
        thirds = [_last_third(own) for own in intervals if len(own) >= FEWEST_BINS]
        return _mean(np.concatenate([_EMPTY, *thirds]))


def summarise(
    trial: "Trial",
    with_counts: bool,
    set_apart: Collection[int] = (),
    full_buffer: Sequence[bool] = (),
) -> Summary:
    """The BSSs in `set_apart` have agents of their own, and do not count for the study's agent."""
    bss, learning = trial.bss, trial.bss["learning"]
    legacy = ~learning & learning.any()
    ours = learning & ~np.isin(np.arange(len(bss)) + 1, list(set_apart))
    ours = ours if ours.any() else ~legacy
    starved = np.isnan(bss["delay_ms"])
    apart_s = math.nan if trial.distinct_primaries_s is None else trial.distinct_primaries_s
    has_traffic, options = bss["generated"] > 0, trial.option_counts
    plan, duration_s = _plan(trial), float(trial.interval_ends_s[-1])
    n_starving, starving = _starving(plan)
    saturated = _saturated(bss, full_buffer)
    by_station = "station_fairness" in (bss.dtype.names or ())
    has_deadline = "on_time_share" in (bss.dtype.names or ())
    return Summary(
        goodput_mbps=_mean(bss["goodput_mbps"][ours]),
        delay_ms=_mean(bss["delay_ms"][ours]),
        delay_p99_ms=_mean(bss["delay_p99_ms"][ours]),
        fairness=jain_index(bss["goodput_mbps"]) if len(bss) > 1 else math.nan,
        station_fairness=float(bss["station_fairness"][0]) if by_station else math.nan,
        on_time_percent=100 * _mean(bss["on_time_share"][ours]) if has_deadline else math.nan,
        saturated=_share(saturated[ours & has_traffic]),
        legacy_saturated=_share(saturated[legacy & has_traffic]),
        legacy_goodput_mbps=float(bss["goodput_mbps"][legacy].sum()) if legacy.any() else math.nan,
        legacy_delay_ms=_mean(bss["delay_ms"][legacy]),
        starved=float(starved[ours].sum()),
        legacy_starved=float(starved[legacy].sum()),
        distinct_primaries=float(apart_s / duration_s),
        bss_goodput_mbps=bss["goodput_mbps"].copy(),
        learning=learning.copy(),
        timeline_mbps=trial.goodput_mbps[:, ours].mean(axis=1),
        interval_ends_s=trial.interval_ends_s,
        action_counts=trial.action_counts if with_counts else _EMPTY,
        worst_mbps=_least(bss["goodput_mbps"][has_traffic]),
        worst_learner_mbps=_least(bss["goodput_mbps"][has_traffic & ours & learning]),
        delay_cdf=_delay_cdf(trial, ours),
        option_counts=options if options is not None and options.any() else _EMPTY,
        n_starving=n_starving,
        starving=starving,
        by_band=_by_band(plan, ours, duration_s),
        legacy_by_band=_by_band(plan, legacy, duration_s),
    )


def times_to_adapt_s(trial: Summary) -> list[float]:
    """For each interval, how long goodput takes to reach 90% of the level at which it settles.

    The level is the trial's own, so that it does not enter the speed. Goodput is the mean of four
    time bins, from the bin in question. NaN if the interval is too short, or the level is zero.
    """
    found = []
    bin_s = trial.interval_ends_s[-1] / len(trial.timeline_mbps)
    for bins in trial.intervals():
        own = trial.timeline_mbps[bins]
        if len(own) < FEWEST_BINS or not (level := _mean(_last_third(own))) > 0:
            found.append(math.nan)
            continue
        smoothed = np.convolve(own, np.full(SMOOTHING_BINS, 1 / SMOOTHING_BINS), "valid")
        (reached,) = np.nonzero(smoothed >= ADAPTED_SHARE * level)
        # Goodput that rises only in the last bins is not reached by a mean of four.
        found.append(float((reached[0] if len(reached) else len(smoothed)) * bin_s))
    return found


@dataclass
class Sample:
    """One agent's trials in one scenario under one bonding mode, by seed."""

    trials: dict[int, Summary] = field(default_factory=dict)
    first_counts: Array | None = None
    """`action_counts` of the trial with the study's first seed."""
    first_plan: FloorPlan | None = None

    def of(self, measure: str | Callable[[Summary], float]) -> dict[int, float]:
        if isinstance(measure, str):
            return {seed: getattr(trial, measure) for seed, trial in self.trials.items()}
        return {seed: measure(trial) for seed, trial in self.trials.items()}

    def mean(self, measure: str) -> float:
        return estimate(self.of(measure).values()).mean


def is_reproduction(results: "Results") -> bool:
    return bool(results.manifest["settings"].get("command") == "reproduce")


def sample(
    trials: Iterable[tuple[int, "Trial"]],
    results: "Results",
    networks: Mapping[int, Network],
    brief: bool = False,
) -> Sample:
    found, with_counts = Sample(), is_reproduction(results)
    for seed, trial in trials:
        full_buffer = networks[seed].full_buffer if networks else ()
        summary = summarise(trial, with_counts, results._agent_of, full_buffer)
        if brief:
            summary = Summary._make(each if isinstance(each, float) else _EMPTY for each in summary)
        found.trials[seed] = summary
        if seed == results._seeds[0]:
            found.first_counts, found.first_plan = trial.action_counts, _plan(trial)
    return found


def with_backend_in_words(name: str) -> str:
    name = name.replace(", backend=ns3", " in ns-3")
    return name.replace(", backend=builtin", " in the built-in simulator")


@dataclass
class Group:
    """All the agents in one variant of a scenario under one bonding mode."""

    scenario: str
    bonding: str
    actions: tuple[Any, ...]
    first_seed: int
    agents: dict[str, Sample]
    oracle: Sample = field(default_factory=Sample)
    silent: Sample = field(default_factory=Sample)
    problem: Problem | None = None
    variant: str = ""
    """The scenario's name with the values in `swept`; its key in `Results`."""
    swept: dict[str, Any] = field(default_factory=dict)
    agent_of: dict[int, str] = field(default_factory=dict)
    networks: dict[int, Network] = field(default_factory=dict)
    names_bonding: bool = True
    """False if the scenario has nothing to bond, and the study does not compare the modes."""

    @property
    def bonding_words(self) -> list[str]:
        return [f"{self.bonding} bonding"] if self.names_bonding else []

    @property
    def title(self) -> str:
        others = (f"{agent} on BSS {bss}" for bss, agent in self.agent_of.items())
        name = with_backend_in_words(self.variant or self.scenario)
        return ", ".join([name, *self.bonding_words, *others])

    @property
    def example(self) -> Summary:
        return next(iter(next(iter(self.agents.values())).trials.values()))

    @property
    def trials(self) -> list[Summary]:
        return [trial for each in self.agents.values() for trial in each.trials.values()]

    @property
    def has_learners(self) -> bool:
        return any(trial.learning.any() for trial in self.trials)

    @property
    def bands_ghz(self) -> list[float]:
        """Empty if the scenario lists no bands."""
        first = next(iter(self.networks.values()), None)
        return [band["ghz"] for band in first.rules.get("band", ())] if first else []

    @property
    def seeds(self) -> set[int]:
        """Those that any agent has finished."""
        return {seed for each in self.agents.values() for seed in each.trials}

    def ranked(self) -> list[tuple[str, Sample]]:
        return sorted(self.agents.items(), key=lambda item: -item[1].mean("goodput_mbps"))

    def common_changes_s(self) -> list[float] | None:
        """When the traffic changes; None if that differs between seeds."""
        ends = {tuple(trial.interval_ends_s.tolist()) for trial in self.trials}
        return list(ends.pop()[:-1]) if len(ends) == 1 else None


def _can_bond(group: Group) -> bool:
    bands = [band for each in group.networks.values() for band in each.rules.get("band", ())]
    if bands:
        return any(band["n_channels"] > 1 for band in bands)
    return not group.problem or group.problem.n_channels > 1


def load_groups(results: "Results", brief: bool = False) -> list[Group]:
    """Agents and groups with no finished trial are left out.

    With `brief`, a trial keeps only its single numbers, which are all that a ranking needs.
    """
    groups = []
    networks = {variant: networks_of(results, variant) for variant in results._scenarios}
    for variant, bonding in results._groups:
        described, problem = results._scenarios[variant], results._problem(variant)
        samples = {
            agent: sample(
                results._finished(variant, bonding, agent), results, networks[variant], brief
            )
            for agent in results._agents
        }
        if finished := {agent: each for agent, each in samples.items() if each.trials}:
            group = Group(described["name"], bonding, problem.actions, results._seeds[0], finished)
            group.problem, group.variant, group.agent_of = problem, variant, results._agent_of
            group.swept = {key: described["settings"][key] for key in described.get("swept", ())}
            group.networks = networks[variant]
            groups.append(group)
    if len({bonding for _, bonding in results._groups}) == 1:
        bonded = {group.scenario for group in groups if _can_bond(group)}
        for group in groups:
            group.names_bonding = group.scenario in bonded
    return groups
