"""Studies of scenarios that name a table of losses or a movement file, or have video."""

import pytest
from spatial_networks import bss, flow, network, station

from wifi_mab_benchmarks import load_results, sweep, write_report
from wifi_mab_env import ConfigError, simulate

FILES = {
    "loss_file": "from,to,loss_db\nap1,sta1.1,{}\n",
    "bss.waypoints": "time,x,y\n0,1,0\n9,{},0\n",
}


@pytest.mark.parametrize("key", FILES)
def test_a_study_sweeps_files_and_notices_a_change(here, key):
    scenario = network({"traffic": flow()}, duration_s=0.5)
    for name, figure in (("a.csv", 50), ("b.csv", 95)):
        (here / name).write_text(FILES[key].format(figure))

    def study():
        return sweep(scenario, "legacy", settings={key: ["a.csv", "b.csv"]}, trials=1, out="out")

    near, far = study().goodput_mbps
    assert near > far == simulate(scenario, settings={key: "b.csv"}).goodput_mbps[0]
    (here / "b.csv").write_text(FILES[key].format(96))
    with pytest.raises(ConfigError, match="out"):
        study()


def test_a_study_keeps_deadlines_and_fairness_among_stations(here):
    video = flow("vr", mbps=50, deadline_ms=5)
    crowd = network(bss((0, 0), station((3, 0), video), (9, 0)), name="crowd", duration_s=0.5)
    lone = network(bss((0, 0), (3, 0)), name="lone", duration_s=0.5)
    table, metrics = sweep([lone, crowd], "legacy", trials=1, out="out"), simulate(crowd)
    assert table.equals(load_results("out").table)
    figures = table[["on_time_share", "station_fairness"]]
    assert figures.iloc[0].isna().all()
    assert list(figures.iloc[1]) == [metrics.on_time_share[0], metrics.station_fairness]
    assert "on_time_share" not in sweep(lone, "legacy", trials=1)


def test_the_ranking_has_the_frames_that_were_on_time(here):
    video = flow("vr", mbps=50, deadline_ms=5)
    crowd = network(bss((0, 0), station((3, 0), video), (9, 0)), name="crowd", duration_s=0.5)
    (share,) = sweep(crowd, "legacy", trials=1, out="out").on_time_share
    write_report("out")
    ranking = next(here.glob("out/tables/*ranking.md")).read_text("utf-8")
    assert "video frames on time" in ranking and f"| {100 * share:.1f} |" in ranking
