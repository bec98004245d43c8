"""Installing the driver, with a mock compiler and nothing to download."""

import platform
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from wifi_mab_env import Ns3Error
from wifi_mab_env._ns3 import installing

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="ns-3's package needs them"
)
COMPILER = """#!/bin/sh
while [ "$1" != -o ]; do shift; done
echo built >> builds.txt
echo half > "$2"
sleep 0.3
if [ -e broken ]; then echo "main.cc: no such header" >&2; exit 1; fi
"""


@pytest.fixture(autouse=True)
def cache(here, monkeypatch):
    (here / "g++").write_text(COMPILER)
    (here / "g++").chmod(0o755)
    monkeypatch.setattr(shutil, "which", lambda name: str(here / name))
    monkeypatch.delenv("WIFI_MAB_NS3", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(here / "cache"))
    (here / "cache/wifi-mab-env/ns3/ns-3.44").mkdir(parents=True)
    return here / "cache/wifi-mab-env/ns3"


def test_it_is_built_once_for_all_who_ask(here, cache, capsys):
    with ThreadPoolExecutor(4) as pool:
        (path,) = set(pool.map(lambda _: installing.install(), range(4)))
    assert path.parent == cache
    assert path.exists()
    assert (here / "builds.txt").read_text() == "built\n"
    assert "Building" in capsys.readouterr().err


def test_another_source_is_built_anew(here, monkeypatch):
    first = installing.install()
    source = shutil.copytree(installing.SOURCE, here / "source")
    (source / "air.h").write_text("")
    monkeypatch.setattr(installing, "SOURCE", source)
    assert installing.install() != first


def test_a_failed_build_says_why_and_leaves_nothing(here, cache):
    (here / "broken").touch()
    (cache / "unfinished-by-a-killed-process").mkdir()
    with pytest.raises(Ns3Error, match="no such header"):
        installing.install()
    assert {each.name for each in cache.iterdir()} <= {"ns-3.44", ".lock"}


def test_a_folder_that_cannot_be_made_is_named(here, monkeypatch):
    monkeypatch.setenv("WIFI_MAB_NS3", str(here / "g++/ns3"))
    with pytest.raises(Ns3Error, match=r"g\+\+/ns3.*WIFI_MAB_NS3"):
        installing.install()
