"""The report's tables."""

import itertools
import math
import statistics
from collections.abc import Iterable

from wifi_mab_env._inner.plans import LINK_COLUMNS

from . import reproduction
from .estimates import MEANS, MISSING, Estimate, cut_note, estimate, number, paired, percent_of
from .formats import Table
from .samples import (
    ADAPTED_SHARE,
    FEWEST_BINS,
    MOST_STARVING,
    OVERFLOW_SHARE,
    SATURATION,
    Group,
    Sample,
    Summary,
    times_to_adapt_s,
)

_MOST_PAIRED = 12
_MOST_CHANGES = 6
_CLOSE = 15.0
TERMS = {
    "CI": "Student's confidence interval over the seeds, at 95%. It follows a ± sign, or stands in "
    "brackets if it had to be cut to the possible values.",
    "Beyond the noise": "The CI of two agents' difference on the same seeds excludes zero.",
    "Traffic interval": "A stretch of a trial in which no flow starts or stops.",
    "Settled goodput": "An agent's own mean in the last third of a traffic interval. Traffic "
    "intervals that are too short are left out, and so is the time of one that settles at zero.",
    "Saturated": "A BSS that has a full-buffer flow, or whose queues turn away over "
    f"{OVERFLOW_SHARE:.0%} of its packets. {SATURATION}",
    "p99 delay": "The 99th percentile of delay.",
    "Jain's index": "The fairness of goodput among all BSSs, or among all stations.",
    "Worst BSS": "In each trial, the BSS with traffic that has the least goodput.",
    "Starving link": "It has at most a tenth of the mean goodput of all links, and either ends "
    "with a queue at least half full or has dropped more packets than it has delivered.",
    "Hidden sender": "It reaches a link's receiver above the noise, and does not sense the link's "
    "sender.",
}
"""The page explains these once, so that the notes under its tables can be short."""


def _starred(difference: Estimate) -> str:
    return difference.text(signed=True) + ("*" if difference.sign else "")


def _goodput(sample: Sample) -> dict[int, float]:
    return sample.of("goodput_mbps")


def _with_starved(table: Table, samples: list[Sample], measure: str, who: str) -> Table:
    """Count the trials that the delays do not cover, if there are any. A row for each sample."""
    counts = [sum(n > 0 for n in sample.of(measure).values()) for sample in samples]
    if not any(counts):
        return table
    note = f"{table.note} The last column counts the trials in which {who} delivered nothing."
    if any("delay" in column for column in table.columns):
        note += " The delays leave it out, and may look too good."
    return table._replace(
        columns=[*table.columns, "trials with no delivery"],
        rows=[[*row, str(count)] for row, count in zip(table.rows, counts, strict=True)],
        note=note,
    )


def _amount(values: Iterable[float], digits: int = 1) -> str:
    """The mean of what cannot be negative."""
    return estimate(values).bounded_text(digits)


def _amounts(samples: list[Sample], measure: str, digits: int = 1) -> list[str]:
    return [_amount(sample.of(measure).values(), digits) for sample in samples]


def _by_column(name: str, title: str, cells: dict[str, list[str]], note: str) -> Table:
    rows = [list(row) for row in zip(*cells.values(), strict=True)]
    return Table(name, title, list(cells), rows, note + cut_note(rows))


def _delays(
    samples: list[Sample], measures: dict[str, str], saturation: str, who: str
) -> tuple[dict[str, list[str]], str]:
    """Columns, and words for the note. There are no columns if all is saturated."""
    shares = [list(sample.of(saturation).values()) for sample in samples]
    if min(map(min, shares)) == 1:
        return {}, f" Delay is left out, since {who} are saturated."
    short = any(sample.mean(measure) < 2 for sample in samples for measure in measures.values())
    digits = 2 if short else 1
    cells = {column: _amounts(samples, measure, digits) for column, measure in measures.items()}
    if not any(map(any, shares)):
        return cells, ""
    cells["saturated trials"] = [str(sum(share > 0 for share in own)) for own in shares]
    return cells, f" A trial is saturated if one of {who} is. {SATURATION}"


def ranking(group: Group) -> Table:
    agents, samples = (list(each) for each in zip(*group.ranked(), strict=True))
    cells = {
        "agent": agents,
        "trials": [str(len(sample.trials)) for sample in samples],
        "goodput (Mb/s)": _amounts(samples, "goodput_mbps"),
    }
    note = "Means over the agent's learners, with 95% CIs over seeds."
    if group.oracle.trials:
        shares = (percent_of(_goodput(sample), _goodput(group.oracle)) for sample in samples)
        cells["share of oracle (%)"] = [share.bounded_text() for share in shares]
        note += f" The oracle gets {_amount(_goodput(group.oracle).values())} Mb/s."
    measures = {"mean delay (ms)": "delay_ms", "p99 delay (ms)": "delay_p99_ms"}
    delays, words = _delays(samples, measures, "saturated", "the learners")
    cells |= delays
    note += words
    on_time = [estimate(sample.of("on_time_percent").values()) for sample in samples]
    if any(math.isfinite(each.mean) for each in on_time):
        cells["video frames on time (%)"] = [each.bounded_text(most=100) for each in on_time]
    for measure, among in ("fairness", "BSSs"), ("station_fairness", "stations"):
        indices = [estimate(sample.of(measure).values()) for sample in samples]
        if any(math.isfinite(index.mean) for index in indices):
            cells[f"Jain's index of {among}"] = [each.bounded_text(3, most=1) for each in indices]
            break
    if any(sample.trials.keys() != group.seeds for sample in samples):
        note += " The agents have not finished the same seeds: compare them by paired differences."
    table = _by_column("ranking", f"Ranking: {group.title}", cells, note)
    return _with_starved(table, samples, "starved", "a learner")


def paired_differences(group: Group) -> Table | None:
    ranked = group.ranked()
    rivals = ranked[: min(_MOST_PAIRED, len(ranked) - 1)]
    rows = [
        [
            agent,
            *(
                _starred(paired(_goodput(sample), _goodput(rival))) if k < rank else ""
                for k, (_, rival) in enumerate(rivals)
            ),
        ]
        for rank, (agent, sample) in enumerate(ranked[1:], 1)
    ]
    note = (
        "On the same seeds. A star marks a 95% CI that excludes zero, with no correction for "
        "multiple comparisons."
    )
    columns = ["agent", *(f"minus {rival}" for rival, _ in rivals)]
    title = f"Paired differences in goodput (Mb/s): {group.title}"
    return Table("paired", title, columns, rows, note) if rivals else None


def _adaptation_row(sample: Sample, n_columns: int, with_changes: bool, digits: int) -> list[str]:
    trials = [times_to_adapt_s(trial) for trial in sample.trials.values()]
    cells = [_amount((trial[k] for trial in trials), digits) for k in range(n_columns)]
    if with_changes:
        cells.append(_amount((estimate(trial[1:]).mean for trial in trials), digits))
    left_out = [math.isnan(time_s) for trial in trials for time_s in trial]
    level = _amount(sample.of(Summary.settled_mbps).values())
    return [*cells, level, f"{sum(left_out)} of {len(left_out)}"]


def adaptation(group: Group) -> Table:
    changes_s = group.common_changes_s()
    listed = changes_s if changes_s and len(changes_s) <= _MOST_CHANGES else []
    columns = ["agent", "time to first settle"]
    columns += [f"time after the change at {time_s:g} s" for time_s in listed]
    if changes_s != []:
        columns.append("mean time after a change")
    columns += ["settled goodput (Mb/s)", "traffic intervals left out"]
    bin_s = group.example.interval_ends_s[-1] / len(group.example.timeline_mbps)
    digits = max(1, math.ceil(-math.log10(bin_s)))
    rows = [
        [agent, *_adaptation_row(sample, 1 + len(listed), changes_s != [], digits)]
        for agent, sample in group.ranked()
    ]
    note = (
        f"The time until an agent has {ADAPTED_SHARE:.0%} of its own settled goodput, in steps of "
        f"{bin_s:.3g} s. One that never improves takes no time. Traffic intervals under "
        f"{FEWEST_BINS * bin_s:.3g} s are left out."
    )
    return Table(
        "adaptation", f"Time to adapt (s): {group.title}", columns, rows, note + cut_note(rows)
    )


def neighbours(group: Group) -> Table | None:
    if all(math.isnan(trial.legacy_goodput_mbps) for trial in group.trials):
        return None
    undisturbed = group.silent.of("legacy_goodput_mbps")
    shown = group.ranked()
    if undisturbed:
        shown.insert(0, ("(learners silent)", group.silent))
    agents, samples = (list(each) for each in zip(*shown, strict=True))
    cells = {
        "agent": agents,
        "neighbours' goodput (Mb/s)": _amounts(samples, "legacy_goodput_mbps"),
    }
    note = f"{MEANS} Goodput is the neighbours' total."
    if undisturbed:
        totals = [sample.of("legacy_goodput_mbps") for sample in samples]
        cells["change (Mb/s)"] = [paired(each, undisturbed).text(signed=True) for each in totals]
        cells["share kept (%)"] = [percent_of(each, undisturbed).bounded_text() for each in totals]
        note += " The change and the share are against silent learners."
    measures = {"neighbours' delay (ms)": "legacy_delay_ms"}
    delays, words = _delays(samples, measures, "legacy_saturated", "the neighbours")
    title = f"The neighbours, which do not learn: {group.title}"
    table = _by_column("neighbours", title, cells | delays, note + words)
    return _with_starved(table, samples, "legacy_starved", "a neighbour")


def worst(group: Group) -> Table | None:
    """A column that would repeat another is left out."""
    trials, measures = group.trials, {}
    if any(len(trial.learning) > 1 for trial in trials):
        measures["worst BSS (Mb/s)"] = "worst_mbps"
    if any(1 < trial.learning.sum() < len(trial.learning) for trial in trials):
        measures["worst learner (Mb/s)"] = "worst_learner_mbps"
    title, note = "Starvation", MEANS
    if measures:
        title = "The worst BSS's goodput"
        note += " A BSS with a light load may be the worst though it delivers all."
    if any(math.isfinite(trial.n_starving) for trial in trials):
        measures["links that starve"] = "n_starving"
        note += " A link starves if it wants more, and has at most a tenth of the mean goodput."
    rows = [
        [agent, *(_amount(sample.of(each).values()) for each in measures.values())]
        for agent, sample in group.ranked()
    ]
    if not measures:
        return None
    note += cut_note(rows)
    return Table("worst", f"{title}: {group.title}", ["agent", *measures], rows, note)


def starving(group: Group) -> Table | None:
    rows: list[list[str]] = []
    for agent, sample in group.ranked():
        own = (
            [agent, str(seed), *cells, hidden.replace(" -", " −")]
            for seed, trial in sample.trials.items()
            for *cells, hidden in trial.starving
        )
        rows += itertools.islice(own, MOST_STARVING)
    note = (
        f"Up to {MOST_STARVING} for each agent. Goodput and failures cover the trial; the rest is "
        "as it ended. The last column has a hidden sender and its signal."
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
                    goodput.bounded_text(),
                    number(paper.goodput_mbps if paper else None),
                    f"{number(errors[-1], signed=True)}%" if paper else MISSING,
                    number(sample.mean("delay_ms")),
                    number(paper.delay_ms if paper else None),
                    number(sample.mean("fairness"), 3),
                ]
            )
    columns = ["scenario", "bonding", "agent", "goodput (Mb/s)", "published (Mb/s)"]
    columns += ["difference", "delay (ms)", "published (ms)", "Jain's index"]
    sizes = [abs(error) for error in errors]
    note = (
        f"{sum(size <= _CLOSE for size in sizes)} of {len(sizes)} goodput cells are within "
        f"{_CLOSE:g}% of the published figure; the median difference is "
        f"{number(statistics.median(sizes) if sizes else None)}%. osub-sa-window stands for the "
        "published SA-OSUB. The learners are saturated, so their delay tells only how long their "
        f"queues are. {reproduction.CREDIT}{cut_note(rows)}"
    )
    table = Table("published", "Beside the paper, with 95% CIs", columns, rows, note, 3)
    samples = [sample for group in groups for sample in group.agents.values()]
    return _with_starved(table, samples, "starved", "a learner")
