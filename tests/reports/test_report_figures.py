"""The numbers behind the report's figures, on made-up results, and what a trial keeps for them."""

import csv
import dataclasses

import numpy as np
import pytest
from matplotlib.text import Text
from scipy import stats
from support import FULL, LEARNER

from wifi_mab_benchmarks import load_results, sweep, write_report
from wifi_mab_benchmarks._report import (
    canvas,
    control_use,
    curves,
    figures,
    fonts,
    formats,
    sweep_plots,
    sweeps,
    tables,
)
from wifi_mab_benchmarks._report.estimates import estimate
from wifi_mab_benchmarks._report.plots import Frame
from wifi_mab_benchmarks._report.samples import Group, Sample, summarise
from wifi_mab_benchmarks._store.trial_file import Trial
from wifi_mab_env import simulate
from wifi_mab_env._task.problem import Problem, paper_problem

BSS = [("learning", bool), ("goodput_mbps", float), ("generated", int)]
BSS += [("delay_ms", float), ("delay_p99_ms", float), ("dropped_queue", int)]
POWER = Problem(4, (("tx_power_dbm", (20, 5)), ("rts_cts", (False, True))), ())


def trial(*bsss, timeline=0, problem=POWER, set_apart=(), **fields):
    """60 s. A BSS is whether it learns, its goodput, and how many packets it had."""
    bss = np.array([(*each, 1, 1, 0) for each in bsss or [(True, 1, 1)]], BSS)
    goodput = np.zeros((240, len(bss))) + np.reshape(timeline, (-1, 1))
    counts = np.ones((1, bss["learning"].sum(), problem.n_actions), int)
    whole = Trial(bss, goodput, goodput, np.array([60.0]), counts)
    arrays = {name: np.array(each) for name, each in fields.items()}
    return summarise(dataclasses.replace(whole, **arrays), True, set_apart)


def sample(*trials):
    return Sample(dict(enumerate(trials)), trials[0].action_counts)


def group(*trials, problem=POWER):
    return Group("s", "static", problem.actions, 0, {"a": sample(*trials)}, problem=problem)


def texts(plots):
    (plot,) = plots
    return {each.get_text() for each in plot.figure.findobj(Text)}


def test_regret_adds_up_the_gap_on_the_agents_own_seeds():
    oracle = sample(*(trial(timeline=mbps) for mbps in (100, 999, 200)))
    learns_halfway = trial(timeline=np.repeat([40, 100], 120))
    mean, margin = curves.regret_mb(Sample({0: learns_halfway, 2: trial(timeline=210)}), oracle)
    assert mean[[0, 30, 60]] == pytest.approx([0, (1800 - 300) / 2, (1800 - 600) / 2])
    assert margin[-1] == pytest.approx(stats.t.ppf(0.975, 1) * stats.sem([1800, -600]))


def test_each_learner_and_trial_counts_once_in_the_cdf():
    bsss = [(True, 1, 1)] * 4 + [(False, 1, 1)]
    counts = [[900, 0], [1, 3], [0, 0], [0, 50], [0, 70]]
    first = trial(*bsss, set_apart=[4], delay_edges_ms=[1, 2, 4], delay_counts=counts)
    second = trial(delay_edges_ms=[4, 8], delay_counts=[[5]])
    nothing = trial(delay_edges_ms=[1], delay_counts=[[]])
    delays_ms, shares = curves.delay_cdf(sample(first, second, nothing))
    assert delays_ms.tolist() == [1, 2, 4, 8]
    assert shares == pytest.approx([0, (1 + 0.25) / 4, 0.5, 1])


def test_a_choice_stands_until_the_next_step():
    late = trial(option_counts=[[0, 0, 0, 0], [3, 1, 0, 4], [0, 0, 0, 0], [0, 2, 2, 0]])
    later = trial(option_counts=[[0, 0, 0, 0]] * 3 + [[90, 0, 90, 0]])
    shares = curves.option_shares(sample(late, later, trial()), 2)
    assert np.isnan(shares[0]).all()
    assert shares[1:].tolist() == [[0.75, 0.25, 0, 1]] * 2 + [[0.5, 0.5, 1, 0]]


def test_options_count_for_their_controls_values():
    power, rts = control_use.controls_of(POWER)
    assert (power.values, rts.values) == (["5", "20"], ["false", "true"])
    assert ([1, 2, 3, 4] @ np.hstack([power.counted, rts.counted])).tolist() == [2, 1, 3, 4]
    channels, _ = control_use.controls_of(paper_problem(4, 16, 32))
    assert dict(zip(channels.values, channels.counted.sum(axis=0), strict=True))["3–4"] == 2
    (widths,) = control_use.controls_of(paper_problem(8, 16, 16))
    assert widths.values == ["20", "40", "80", "160"] and set(widths.counted.sum(axis=0)) == {8}


def test_the_worst_bss_is_found_in_each_trial_among_those_with_traffic():
    first = trial((True, 10, 1), (True, 90, 1), (False, 4, 1), (False, 0, 0))
    second = trial((True, 90, 1), (True, 10, 1), (False, 50, 1), (True, 0, 0))
    assert tables.worst(group(first, second)).rows == [["a", "7.0 [0.0, 45.1]", "10.0 ± 0.0"]]


def test_a_bss_that_learns_on_some_seeds_is_not_shown_as_one():
    both = group(trial((True, 10, 1), (True, 20, 1)), trial((True, 30, 1), (False, 8, 1)))
    means, learning, _ = curves.bss_goodputs_mbps([both.agents["a"]])
    assert (means.tolist(), learning.tolist()) == ([[30, 4]], [True, False])
    assert "learners" in texts(figures.per_bss(both, Frame()))
    assert tables.neighbours(both).rows[0][1] == "8.0"


def test_an_interval_stays_among_the_possible_values():
    assert estimate([0.9, 1, 1]).bounded_text(3, most=1) == "0.967 [0.823, 1.000]"
    assert estimate([0.5, 0.6, 0.7]).bounded_text(2, most=1) == "0.60 ± 0.25"
    (plot,) = figures.timeline(group(trial(timeline=1), trial(timeline=3)), Frame())
    assert plot.rows[0] == ("a", 0.5, 2, 0, pytest.approx(2 + stats.t.ppf(0.975, 1)))
    assert len(plot.figure.axes[0].collections[-1].get_paths()[0]) > 120  # The band.


def test_one_bss_has_no_jains_index():
    alone, pair = group(trial()), group(trial((True, 1, 1), (False, 3, 1)))
    assert "Jain" not in str(tables.ranking(alone))
    assert "Jain" not in texts(figures.per_bss(alone, Frame()))
    assert tables.ranking(pair).rows[0][-1] == "0.800"


@pytest.mark.parametrize(
    ("shares", "columns"),
    [
        ((0, 0), ["mean delay (ms)", "p99 delay (ms)"]),
        ((0, 1), ["mean delay (ms)", "p99 delay (ms)", "saturated trials"]),
        ((1, 1), []),
    ],
)
def test_delay_under_saturation_is_marked_or_left_out(shares, columns):
    trials = (trial()._replace(saturated=share) for share in shares)
    assert tables.ranking(group(*trials)).columns[3:] == columns


def test_a_hidden_senders_signal_has_a_minus_sign():
    link = ["ap2 to sta2.1", "1", "1.97", "97", "-58", "0"]
    starved = trial()._replace(starving=[[*link, "ap1 -63"], [*link, "–"]])
    latex = formats.as_latex(tables.starving(group(starved)))
    assert "ap1 $-$63" in latex and "0 & --" in latex


def test_the_back_end_is_written_in_words():
    both = [group(trial()), group(trial())]
    for each, backend in zip(both, ("builtin", "ns3"), strict=True):
        each.swept = {"backend": backend}
    (sweep_of_both,) = sweeps.find(both)
    assert sweep_of_both.name.startswith("sweep-backend-")
    for plot in sweep_plots.plots(sweep_of_both, Frame()):
        assert plot.figure.axes[0].get_xlabel() == "Back end" and "backend" not in plot.caption


def test_a_short_delay_has_a_further_digit():
    assert tables.ranking(group(trial()._replace(delay_ms=0.234))).rows[0][3] == "0.23"


def test_any_control_has_its_values_and_its_words():
    controls = ("bands_vi", ((1,), (1, 3))), ("guest_12", (1, 0)), ("new", ("b", None))
    found = [each[1:3] for each in control_use.controls_of(Problem(4, controls, ()))]
    assert found == [
        ("the bands for video", ["1", "1+3"]),
        ("the station that its guest 12 serves", ["not invited", "1"]),
        ("new", ["b", "none"]),
    ]


def test_a_figure_without_data_is_absent():
    drawn = [plot.name for make in figures.FIGURES for plot in make(group(trial()), Frame())]
    assert drawn == ["goodput", "timeline", "per-bss"]


def test_channel_shares_follow_a_tasks_own_allocations():
    problem = Problem(8, (("cw", (16, 32)), ("channels", (tuple(range(1, 9)), (3,)))), ())
    shown = texts(figures.channels(group(trial(problem=problem), problem=problem), Frame()))
    assert {"1–8", "3", "89"} <= shown


def test_a_pdf_has_the_trimmed_font_unless_a_character_is_missing_from_it():
    figure = canvas.new_figure("Plain", 2, 1)
    canvas.write(figure, 0, 0, "α")
    labels = list(figure.artists)
    with fonts.trimmed(figure):
        assert [bool(each.get_fontproperties().get_file()) for each in labels] == [True, False]
    assert not labels[0].get_fontproperties().get_file()
    with canvas.style():
        pdf = canvas.rendered(figure, "pdf")
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_a_trial_keeps_its_delays_and_its_options(tmp_path):
    light = {"traffic": {"kind": "poisson", "mbps": 5}}
    scenario = {"name": "s", "duration_s": 0.6, "bss": [{"traffic": []}, LEARNER, light]}
    sweep(scenario, ["random", "legacy"], trials=1, out=tmp_path, progress=False)
    played, legacy = (
        load_results(tmp_path).trial("s", "static", a, 0) for a in ("random", "legacy")
    )
    joint = played.action_counts.sum(axis=(0, 1)).reshape(12, 7)
    assert played.option_counts.sum(axis=0).tolist() == [*joint.sum(axis=1), *joint.sum(axis=0)]
    edges_ms, counts = simulate(scenario).link_delays
    expected = [np.histogram(edges_ms[:-1], legacy.delay_edges_ms, weights=c)[0] for c in counts]
    assert (legacy.delay_counts[1:] == expected).all()
    assert legacy.delay_counts.sum(axis=1).tolist() == legacy.bss["delivered"].tolist()


def test_a_spatial_report_has_the_plan_and_the_link_that_starves(tmp_path):
    stations = [{"distance_m": metres, "traffic": FULL} for metres in (1, 5000)]
    bsss = [{"learning": True, "station": stations[:1]}, {"channels": [4], "station": stations[1:]}]
    task = {"controls": {"tx_power_dbm": [10, 20]}, "interval_ms": 50}
    scenario = {"name": "s", "medium": "spatial", "duration_s": 0.2, "task": task, "bss": bsss}
    sweep(scenario, {"$<a>$": "random"}, trials=1, out=tmp_path, progress=False)
    page = write_report(tmp_path, yardsticks=False, jobs=1, progress=False).read_text("utf-8")
    assert "ap2 to sta2.1" in page and "ap1 to sta1.1" not in page
    drawn = {path.stem.removeprefix("s-static-") for path in tmp_path.glob("figures/*.pdf")}
    assert drawn == {"goodput", "timeline", "delays", "controls", "per-bss", "floor-plan"}
    assert "Floor plan: s, static bonding, $&lt;a&gt;$" in page
    with open(tmp_path / "figures/s-static-floor-plan.csv", newline="") as file:
        first, second = csv.DictReader(file)
    assert first["ap_tx_power_dbm"] in ("10.0", "20.0")
    assert (first["starves"], second["starves"]) == ("False", "True")
