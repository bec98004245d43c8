import json
import re

import pandas as pd
from support import ROOT

from wifi_mab_benchmarks._cli.arguments import main


def test_reproduce(here, capsys):
    assert main(["reproduce", "--out", "r"]) == 0
    table = pd.read_csv("r/trials.csv")
    assert len(table) == 2 * 9 * 20 * (5 + 3)
    ours = table[table.learning].groupby(["scenario", "bonding", "agent"]).goodput_mbps.mean()
    paper = pd.read_csv(ROOT / "benchmarks/_report/published.csv", comment="#")
    paper = paper.replace("osub-sa", "osub-sa-window").set_index(["scenario", "bonding", "agent"])
    errors = (ours / paper.goodput_mbps - 1).dropna().abs()
    assert len(errors) == 32
    assert (errors <= 0.15).sum() >= 27
    assert errors.median() <= 0.06
    printed = capsys.readouterr().out
    assert f"{(errors <= 0.15).sum()} of 32 goodput cells" in printed
    assert re.search(r"gets less than LinUCB +holds +8 +0 +0", printed)
    assert "for want of data" not in printed
    assert json.loads((here / "r/manifest.json").read_text())["format_version"] == 2
    assert len(list(here.glob("r/figures/*.pdf"))) == 26
    assert (here / "r/report.html").read_text("utf-8").count("<img") == 26
