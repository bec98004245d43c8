"""The report's statistics, on made-up results whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from wifi_mab_benchmarks._report import reproduction, tables, takeaways
from wifi_mab_benchmarks._report.estimates import estimate, paired, percent_of
from wifi_mab_benchmarks._report.samples import Group, Sample, summarise, times_to_adapt_s
from wifi_mab_benchmarks._store.trial_file import Trial
from wifi_mab_env._task.problem import paper_problem

ACTIONS = paper_problem(4, 16, 1024).actions
BEST, WIDER, WRONG = (
    next(k for k, a in enumerate(ACTIONS) if (a.channels, a.primary) == wanted)
    for wanted in [((2,), 2), ((1, 2), 2), ((1,), 1)]
)
BSS = [("learning", bool), ("goodput_mbps", float), ("delay_ms", float), ("delay_p99_ms", float)]
BSS += [("generated", int), ("dropped_queue", int)]


def trial(mbps=100, *, level=None, waits_s=(0, 0, 0, 0), best=(100,) * 4, apart_s=60, bss=None):
    """60 s in four intervals. In each, nothing is delivered for a while, and then `level`.

    `best` of 100 decisions take the best channel, and up to 10 a wider one with its primary.
    """
    bss = np.array([(*each, 1, 0) for each in bss or [(True, mbps, 10, 20)]], BSS)
    timeline = np.where(
        np.arange(60) / 4 < np.c_[list(waits_s)], 0, mbps if level is None else level
    )
    counts = np.zeros((4, 1, len(ACTIONS)), int)
    counts[:, 0, BEST], counts[:, 0, WIDER] = best, np.minimum(10, 100 - np.array(best))
    counts[:, 0, WRONG] = 100 - counts.sum(axis=(1, 2))
    goodput = np.outer(timeline.ravel(), bss["learning"])
    ends_s = np.array([15.0, 30, 45, 60])
    return summarise(Trial(bss, goodput, goodput, ends_s, counts, None, apart_s), True)


def sample(*trials):
    return Sample(dict(enumerate(trials)))


def goodputs(*values):
    return sample(*map(trial, values))


def group(agents, place=("single-player", "static"), **yardsticks):
    return Group(*place, ACTIONS, 0, agents, **yardsticks)


def rows(table):
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def test_intervals_are_students():
    a, b = np.random.default_rng(0).normal(size=(2, 12))
    difference = paired(dict(enumerate(a)) | {99: 5.0}, dict(enumerate(b)))
    low, high = stats.ttest_rel(a, b).confidence_interval()
    assert difference == pytest.approx(((low + high) / 2, (high - low) / 2))
    low, high = stats.ttest_1samp(a, 0).confidence_interval(0.99)
    assert estimate(a, among=5).margin == pytest.approx((high - low) / 2)
    assert (estimate([3.0]).text(), estimate([3.0]).sign) == ("3.0", 0)


def test_a_percentages_interval_covers_the_truth():
    generator, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        whole = generator.normal(200, 30, 20)
        part = 0.5 * whole + generator.normal(50, 10, 20)
        mean, margin = percent_of(dict(enumerate(part)), dict(enumerate(whole)))
        covered += abs(mean - 75) < margin
    assert 930 <= covered <= 970


def test_the_ranking():
    two = [(True, 100, 10, 30), (True, 300, 20, 50), (False, 0, 900, 900)]
    agents = {"low": goodputs(50, 150), "high": sample(trial(bss=two), trial(bss=two))}
    high, low = tables.ranking(group(agents, oracle=goodputs(200, 600))).rows
    assert low[:4] == ["low", "2", "100.0 [0.0, 735.3]", "25.0 ± 0.0"]
    assert high[:3] == ["high", "2", "200.0 ± 0.0"] and high[3].startswith("50.0 [")
    assert high[4:] == ["15.0 ± 0.0", "40.0 ± 0.0", "0.533 ± 0.000"]


def test_paired_differences_are_the_row_less_the_column():
    agents = {"c": goodputs(10, 80, 90), "a": goodputs(50, 100, 150), "b": goodputs(41, 90, 139)}
    assert tables.paired_differences(group(agents)).rows == [
        ["b", "-10.0 ± 2.5*", ""],
        ["c", "-40.0 ± 49.7", "-30.0 ± 48.5"],
    ]


def test_the_neighbours():
    def legacy(*mbps):
        return sample(*[trial(bss=[(True, 1, 1, 1), *((False, x, x / 10, 0) for x in mbps)])] * 2)

    silent, agent = tables.neighbours(group({"a": legacy(20, 40)}, silent=legacy(30, 50))).rows
    assert silent[1:4] == ["80.0 ± 0.0", "+0.0 ± 0.0", "100.0 ± 0.0"]
    assert agent == ["a", "60.0 ± 0.0", "-20.0 ± 0.0", "75.0 ± 0.0", "3.0 ± 0.0"]


def test_trials_without_a_delay_are_counted():
    fed, hungry = (True, 100, 10, 20), (True, 0, np.nan, np.nan)
    legacy, hungry_legacy = (False, *fed[1:]), (False, *hungry[1:])
    bsss = [fed, fed, hungry_legacy], [fed, hungry, legacy], [hungry, hungry, legacy]
    found = group({"a": sample(*(trial(bss=bss) for bss in bsss))})
    made = tables.ranking(found), tables.against_the_paper([found]), tables.neighbours(found)
    assert [rows(table)[0]["trials with no delivery"] for table in made] == ["2", "2", "1"]
    assert "trials with no delivery" not in tables.ranking(group({"a": goodputs(1)})).columns


def test_the_difference_from_the_paper():
    agents = {"ucb-sa": goodputs(1.2 * 147.9), "ucb-ma": goodputs(0.9 * 136.5)}
    table = tables.against_the_paper([group(agents)])
    assert [row["difference"] for row in rows(table)] == ["+20.0%", "-10.0%"]
    assert "1 of 2 goodput cells" in table.note and "median difference is 15.0%" in table.note


@pytest.mark.parametrize("level", [3, 300])
def test_time_to_adapt_does_not_depend_on_the_level(level):
    slow = trial(level, waits_s=(3, 0, 1.25, 9.25))
    assert times_to_adapt_s(slow) == [3, 0, 1.25, 9.25]
    table = tables.adaptation(group({"a": sample(slow)}, oracle=goodputs(300)))
    assert table.rows == [["a", "3.0", "0.0", "1.2", "9.2", "3.5", f"{level}.0", "0 of 4"]]


def test_time_to_adapt_is_to_nine_tenths():
    ramp = np.minimum(np.arange(60) * 2.5, 100)  # Bins 35 to 38 are the first to average 90.
    assert times_to_adapt_s(trial(level=ramp)) == [35 / 4] * 4


def test_delivering_nothing_is_not_adapting_at_once():
    (row,) = rows(tables.adaptation(group({"a": sample(trial(waits_s=(15, 2, 2, 2)))})))
    assert (row["time to first settle"], row["traffic intervals left out"]) == ("–", "1 of 4")


# A world in which the paper is right, with another answer for each measure.
PAPERS_WORLD = {
    #             goodput, level, first wait, last wait, best at first, best at last, apart
    "ucb-sa": (150, 191, 6, 3, 50, 70, 33),
    "ucb-ma": (130, 192, 2, 4, 50, 60, 36),
    "osub-sa": (110, 193, 5, 5, 50, 50, 39),
    "osub-sa-window": (60, 194, 7, 6, 50, 40, 42),
    "osub-ma": (120, 195, 3, 7, 50, 30, 45),
    "linucb-sa": (160, 200, 2, 1, 50, 85, 48),
    "linucb-ma": (157, 205, 1, 0.5, 50, 88, 51),
    "erlb-sa": (115, 196, 9, 8, 80, 20, 54),
    "erlb-ma": (100, 197, 4, 9, 72, 24, 57),
}
# What each takeaway's comparisons come to there, under static and then dynamic bonding.
ANSWERS = [
    [9, 13, 7, 6, 10, 4, 8] * 4,
    [2, 3.5, 4, 5, 6.5, 7, 8.5] * 2,
    [15, 28, 35, 45, 58, 65, 64] * 2,
    [4, 2, 4, 1, 5] * 4,
    [20] * 4,
    [17] * 4,
    [60] * 4,
    [10] * 4,
    [45, 57] * 4,
    [15] * 4,
    [15, 10, 25, 20],
    [5, 10, 15, 20, 25, 30, 35, 40, 45],
]


def world(changes=None):
    def made(mbps, level, first_s, last_s, first, last, apart_s):
        waits_s, best = (first_s, 0, 0, last_s), (first, first, first, last)
        return sample(*[trial(mbps, level=level, waits_s=waits_s, best=best, apart_s=apart_s)] * 3)

    agents = {name: made(*row) for name, row in (PAPERS_WORLD | (changes or {})).items()}
    return [
        group(agents, (scenario, bonding), oracle=goodputs(200, 200, 200))
        for scenario in reproduction.SCENARIOS
        for bonding in reproduction.BONDINGS
    ]


def verdicts(groups):
    return [row[1:] for row in takeaways.as_table(takeaways.judge(groups)).rows]


def test_every_takeaway_holds_where_the_paper_is_right():
    for takeaway, answers in zip(takeaways.judge(world()), ANSWERS, strict=True):
        assert [each.difference.mean for each in takeaway.evidence] == pytest.approx(answers)
        assert takeaway.verdict == "holds"


@pytest.mark.parametrize(
    ("changes", "number", "expected"),
    [
        ({"osub-sa": (110, 201, 5, 5, 50, 50, 39)}, 0, ["mixed", "24", "0", "4"]),
        ({"erlb-ma": (100, 197, 9.5, 9, 72, 24, 57)}, 3, ["mixed", "16", "0", "4"]),
        ({"ucb-ma": (151, 192, 2, 4, 50, 60, 36)}, 4, ["does not hold", "0", "0", "4"]),
        ({"erlb-ma": (100, 197, 4, 9, 30, 30, 57)}, 10, ["mixed", "2", "0", "2"]),
        ({"erlb-ma": (100, 197, 4, 9, 72, 24, 29)}, 11, ["mixed", "8", "0", "1"]),
        ({"erlb-ma": (100, 197, 4, 9, 72, 24, None)}, 11, ["cannot tell", "8", "1", "0"]),
        # Settling at once, and far lower, counts for neither side.
        ({"osub-sa-window": (60, 60, 0, 0, 50, 40, 42)}, 3, ["cannot tell", "16", "4", "0"]),
        ({"ucb-ma": (60, 60, 0, 0, 50, 40, 42)}, 3, ["cannot tell", "16", "4", "0"]),
        ({"ucb-ma": (60, 60, 0, 0, 50, 40, 42)}, 1, ["cannot tell", "12", "2", "0"]),
    ],
)
def test_no_agent_hides_behind_the_others(changes, number, expected):
    assert verdicts(world(changes))[number] == expected


def test_missing_results_prove_nothing():
    groups = world()
    assert verdicts(groups[:3])[4] == ["cannot tell", "3", "1", "0"]
    groups[0].oracle = Sample()
    assert verdicts(groups)[10] == ["cannot tell", "2", "2", "0"]
    assert "9 comparisons are unclear" in takeaways.as_table(takeaways.judge(groups)).note


def test_one_of_many_comparisons_is_not_against_by_chance():
    groups = world()
    groups[0].agents = groups[0].agents | {"ucb-ma": goodputs(154, 156, 158)}
    assert paired(*(groups[0].agents[a].of("goodput_mbps") for a in ("ucb-sa", "ucb-ma"))).sign < 0
    assert verdicts(groups)[4] == ["cannot tell", "3", "1", "0"]
