"""The cache of compiled code, on a copy of the packages."""

import compileall
import os
import py_compile
import shutil
import subprocess
import sys

import pytest
from support import ROOT, run

PROGRAM = """
import wifi_mab_agents
from wifi_mab_agents._bandits import ucb
from wifi_mab_env._numba.cache import cache_folder
bandit = wifi_mab_agents.UCB(3, seed=0)
for arm in range(3):
    bandit.update(None, arm, 0.5)
arms = sorted({bandit.select() for _ in range(99)})
print(arms, len(ucb._select.stats.cache_hits), cache_folder())
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    for folder, name in ("wifi_mab_env", "wifi_mab_env"), ("agents", "wifi_mab_agents"):
        shutil.copytree(
            ROOT / folder, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in "NUMBA_CACHE_DIR", "XDG_CACHE_HOME":
        monkeypatch.delenv(name, raising=False)
    # Bytecode that is checked by its source's hash, since `edit` keeps the times.
    checked = py_compile.PycInvalidationMode.CHECKED_HASH
    compileall.compile_dir(tmp_path, quiet=1, invalidation_mode=checked)
    return tmp_path


def output(site, before="", **environment):
    return run(sys.executable, "-c", before + PROGRAM, cwd=site, **environment).stdout


def edit(path, old, new):
    """Keeps the file's times, as an installer may."""
    status = path.stat()
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_stale_code_never_runs(site):
    assert output(site).startswith("[0, 1, 2] 0")
    assert output(site).startswith("[0, 1, 2] 1")
    assert output(site, "import numba; numba.__version__ += '.post1'").startswith("[0, 1, 2] 0")
    edit(site / "wifi_mab_env/_core/rng.py", "int(uniform(owner) * n)", "0")
    assert output(site).startswith("[2] 0")
    edit(site / "wifi_mab_env/_core/shared/medium.py", "The channels", "The Channels")
    assert output(site).startswith("[2] 0")
    edit(site / "wifi_mab_agents/_bandits/choice.py", "ties == 1 or", "ties == 1 and")
    assert output(site).startswith("[0] 0")


def test_cold_workers_at_once_and_damaged_files(site):
    command = [sys.executable, "-c", PROGRAM]
    workers = [subprocess.Popen(command, cwd=site, stdout=subprocess.PIPE) for _ in range(4)]
    assert all(worker.communicate()[0].startswith(b"[0, 1, 2]") for worker in workers)
    assert output(site).startswith("[0, 1, 2] 1")
    for path in site.glob("wifi_mab_env/_core/__pycache__/kernels/*"):
        path.write_bytes(path.read_bytes()[:-100])
    assert output(site).startswith("[0, 1, 2] 0")


def test_a_read_only_install_with_no_home(site):
    # Permissions do not stop root, but a file in the folder's place stops everyone.
    shutil.rmtree(site / "wifi_mab_env/_core/__pycache__")
    (site / "wifi_mab_env/_core/__pycache__").touch()
    (temporary := site / "temporary").mkdir()
    homeless = {"HOME": str(site / "no" / "home"), "TMPDIR": str(temporary)}
    output(site, **homeless)
    assert output(site, **homeless).startswith(f"[0, 1, 2] 1 {temporary}")
    next(temporary.iterdir()).chmod(0o777)  # Others could plant code there.
    assert output(site, **homeless).startswith("[0, 1, 2] 0 None")


SHARING = """
import sys
from wifi_mab_env._numba import kernel, on_compilation, standalone

@standalone
def inner(x):
    return x + 1

@standalone
def outer(x):
    return 2 * inner(x)

@kernel
def first(x):
    return outer(x)

@kernel
def second(x):
    return -outer(x)

compiled = []
with on_compilation(compiled.append):
    print(globals()[sys.argv[1]](3), sum(compiled))
"""


def test_a_standalone_step_is_compiled_once_and_again_if_its_file_is_lost(here):
    def result_and_compilations(name):
        return run(sys.executable, "sharing.py", name, NUMBA_CACHE_DIR=str(here)).stdout.strip()

    (here / "sharing.py").write_text(SHARING)
    assert result_and_compilations("first") == "8 3"
    assert result_and_compilations("second") == "-8 1"
    next(here.glob("*/*.inner-*")).unlink()
    assert result_and_compilations("first") == "8 1"
