"""The report's tables."""

import itertools
import math
import statistics

from wifi_mab_env._inner.plans import LINK_COLUMNS

from . import reproduction
from .estimates import MISSING, Estimate, estimate, number, paired, percent_of
from .formats import Table
from .samples import (
    ADAPTED_SHARE,
    FEWEST_BINS,
    MOST_STARVING,
    Group,
    Sample,
    Summary,
    times_to_adapt_s,
)

_MOST_PAIRED = 12
_MOST_CHANGES = 6
_CLOSE = 15.0
_STARVING = (
    "A link starves if it has at most a tenth of the mean goodput of all links, and either ends "
    "with a queue at least half full or has dropped more packets than it has delivered."
)


def _starred(difference: Estimate) -> str:
    return difference.text(signed=True) + "*" * abs(difference.sign)


def _goodput(sample: Sample) -> dict[int, float]:
    return sample.of("goodput_mbps")


def _with_starved(table: Table, samples: list[Sample], measure: str, who: str) -> Table:
    """Count the trials that the delays do not cover, if there are any. A row for each sample."""
    counts = [sum(n > 0 for n in sample.of(measure).values()) for sample in samples]
    if not any(counts):
        return table
    return table._replace(
        columns=[*table.columns, "trials with no delivery"],
        rows=[[*row, str(count)] for row, count in zip(table.rows, counts, strict=True)],
        note=f"{table.note} The last column counts the trials in which {who} delivered nothing. "
        "It has no delay then, so the delays cover only the rest and may look too good.",
    )


def ranking(group: Group) -> Table:
    ranked = group.ranked()
    columns = [
        "agent",
        "trials",
        "goodput (Mb/s)",
        "of oracle (%)",
        "delay (ms)",
        "p99 (ms)",
        "Jain",
    ]
    rows = [
        [
            agent,
            str(len(sample.trials)),
            estimate(_goodput(sample).values()).text(),
            percent_of(_goodput(sample), _goodput(group.oracle)).text(),
            estimate(sample.of("delay_ms").values()).text(),
            estimate(sample.of("delay_p99_ms").values()).text(),
            estimate(sample.of("fairness").values()).text(3),
        ]
        for agent, sample in ranked
    ]
    note = (
        "Means with 95% intervals over seeds. Goodput, mean delay and the 99th percentile of delay "
        "are averaged over the learners that the agent plays. Jain's index is over all BSSs."
    )
    if group.oracle.trials:
        note += f" The oracle gets {estimate(_goodput(group.oracle).values()).text()} Mb/s."
    else:
        for row in (columns, *rows):
            del row[3]
    if any(sample.trials.keys() != group.seeds for _, sample in ranked):
        note += " The agents have not finished the same seeds: compare them by paired differences."
    table = Table("ranking", f"Ranking: {group.title}", columns, rows, note)
    return _with_starved(table, [sample for _, sample in ranked], "starved", "a learner")


def paired_differences(group: Group) -> Table | None:
    ranked = group.ranked()
    rivals = ranked[: min(_MOST_PAIRED, len(ranked) - 1)]
    rows = [
        [
            f"{rank}. {agent}",
            *(
                _starred(paired(_goodput(sample), _goodput(rival))) if k < rank else ""
                for k, (_, rival) in enumerate(rivals, 1)
            ),
        ]
        for rank, (agent, sample) in enumerate(ranked, 1)
    ]
    note = (
        "The row's goodput less that of the agent with the column's rank, on the same seeds. "
        "A star marks a 95% interval that excludes zero; there is no correction for the number of "
        "comparisons."
    )
    columns = ["agent", *(f"less {rank}." for rank in range(1, len(rivals) + 1))]
    title = f"Paired differences in goodput (Mb/s): {group.title}"
    return Table("paired", title, columns, rows, note) if rivals else None


def _adaptation_row(sample: Sample, n_columns: int, with_changes: bool) -> list[str]:
    trials = [times_to_adapt_s(trial) for trial in sample.trials.values()]
    cells = [estimate(trial[k] for trial in trials).text() for k in range(n_columns)]
    if with_changes:
        cells.append(estimate(estimate(trial[1:]).mean for trial in trials).text())
    left_out = [math.isnan(time_s) for trial in trials for time_s in trial]
    level = estimate(sample.of(Summary.settled_mbps).values())
    return [*cells, level.text(), f"{sum(left_out)} of {len(left_out)}"]


def adaptation(group: Group) -> Table:
    changes_s = group.common_changes_s()
    listed = changes_s if changes_s and len(changes_s) <= _MOST_CHANGES else []
    columns = ["agent", "at the start", *(f"at {time_s:g} s" for time_s in listed)]
    columns += ["mean over changes"] * (changes_s != [])
    columns += ["settles at (Mb/s)", "intervals left out"]
    rows = [
        [agent, *_adaptation_row(sample, 1 + len(listed), changes_s != [])]
        for agent, sample in group.ranked()
    ]
    bin_s = group.example.interval_ends_s[-1] / len(group.example.timeline_mbps)
    note = (
        f"Seconds from the start, or from a change of traffic, until the learners' goodput reaches "
        f"{ADAPTED_SHARE:.0%} of the level at which it settles: its own mean in the last third of "
        "that interval. An agent that never improves takes no time, so read the time with the "
        f"level. The resolution is {bin_s:.3g} s. Intervals under {FEWEST_BINS * bin_s:.3g} s are "
        "left out, and so is the time of one that settles at zero."
    )
    return Table("adaptation", f"Time to adapt (s): {group.title}", columns, rows, note)


def neighbours(group: Group) -> Table | None:
    if all(math.isnan(trial.legacy_goodput_mbps) for trial in group.trials):
        return None
    undisturbed = group.silent.of("legacy_goodput_mbps")
    shown = [("(learners silent)", group.silent)] * bool(undisturbed) + group.ranked()
    rows = [
        [
            agent,
            estimate(sample.of("legacy_goodput_mbps").values()).text(),
            paired(sample.of("legacy_goodput_mbps"), undisturbed).text(signed=True),
            percent_of(sample.of("legacy_goodput_mbps"), undisturbed).text(),
            estimate(sample.of("legacy_delay_ms").values()).text(),
        ]
        for agent, sample in shown
    ]
    columns = ["agent", "their goodput (Mb/s)", "change (Mb/s)", "kept (%)", "their delay (ms)"]
    note = (
        "The total goodput and the mean delay of the legacy BSSs. The change is against the same "
        "seeds with learners that send nothing."
    )
    table = Table("neighbours", f"Legacy neighbours: {group.title}", columns, rows, note)
    return _with_starved(table, [sample for _, sample in shown], "legacy_starved", "a legacy BSS")


def worst(group: Group) -> Table | None:
    """A column that would repeat another is left out."""
    trials, measures = group.trials, {}
    if any(len(trial.learning) > 1 for trial in trials):
        measures["worst BSS (Mb/s)"] = "worst_mbps"
    if any(1 < trial.learning.sum() < len(trial.learning) for trial in trials):
        measures["worst learner (Mb/s)"] = "worst_learner_mbps"
    note = (
        "The lowest goodput in each trial, as a mean with its 95% interval over seeds. A BSS with "
        "no traffic does not count; one with a light load may be the worst though all is delivered."
    )
    if any(math.isfinite(trial.n_starving) for trial in trials):
        measures["links that starve"] = "n_starving"
        note += f" {_STARVING}"
    rows = [
        [agent, *(estimate(sample.of(each).values()).text() for each in measures.values())]
        for agent, sample in group.ranked()
    ]
    title = f"The worst BSS's goodput: {group.title}"
    return Table("worst", title, ["agent", *measures], rows, note) if measures else None


def starving(group: Group) -> Table | None:
    rows: list[list[str]] = []
    for agent, sample in group.ranked():
        own = ([agent, str(seed), *row] for seed, t in sample.trials.items() for row in t.starving)
        rows += itertools.islice(own, MOST_STARVING)
    note = (
        f"Up to {MOST_STARVING} for each agent, by seed and then the worst first. Goodput and "
        "failed exchanges cover the trial; the rest is as it ended. A hidden sender reaches the "
        "link's receiver above the noise, and does not sense the link's sender."
    )
    title, columns = f"Links that starve: {group.title}", ["agent", "seed", *LINK_COLUMNS]
    return Table("starving", title, columns, rows, note, 3) if rows else None


def against_the_paper(groups: list[Group]) -> Table:
    rows, errors = [], []
    for group in groups:
        for agent, sample in group.agents.items():
            goodput = estimate(_goodput(sample).values())
            paper = reproduction.published().get((group.scenario, group.bonding, agent))
            if paper:
                errors.append(100 * (goodput.mean / paper.goodput_mbps - 1))
            rows.append(
                [
                    group.scenario,
                    group.bonding,
                    agent,
                    goodput.text(),
                    number(paper.goodput_mbps if paper else None),
                    f"{number(errors[-1], signed=True)}%" if paper else MISSING,
                    number(sample.mean("delay_ms")),
                    number(paper.delay_ms if paper else None),
                    number(sample.mean("fairness"), 3),
                ]
            )
    columns = ["scenario", "bonding", "agent", "goodput (Mb/s)", "published", "difference"]
    columns += ["delay (ms)", "published", "fairness"]
    sizes = [abs(error) for error in errors]
    note = (
        f"{sum(size <= _CLOSE for size in sizes)} of {len(sizes)} goodput cells are within "
        f"{_CLOSE:g}% of the published figure; the median difference is "
        f"{number(statistics.median(sizes) if sizes else None)}%. osub-sa-window stands for the "
        f"published SA-OSUB. {reproduction.CREDIT}"
    )
    table = Table("published", "Beside the paper, with 95% intervals", columns, rows, note, 3)
    samples = [sample for group in groups for sample in group.agents.values()]
    return _with_starved(table, samples, "starved", "a learner")
