from support import ROOT

import wifi_mab_env


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {wifi_mab_env.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
