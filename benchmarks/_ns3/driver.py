"""Installing ns-3, building driver.cc against it, and running that."""

import hashlib
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from filelock import FileLock

from wifi_mab_env._inner.support import ConfigError

from .._progress import say

VERSION = "3.44"
_SOURCE = Path(__file__).with_name("driver.cc")
_PACKAGE = f"ns-{VERSION}"
_MODULES = "wifi", "spectrum", "propagation", "mobility", "network", "core"
_ERROR_LINES = 12


def folder() -> Path:
    return Path(os.environ.get("WIFI_MAB_NS3") or "build/ns3").absolute()


def path() -> Path:
    """Where the built driver is, if it is. Another source has another name."""
    return folder() / f"driver-{hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:12]}"


def _call(what: str, *command: object, text: str = "") -> str:
    done = subprocess.run(list(map(str, command)), input=text, capture_output=True, text=True)
    if done.returncode:
        last_lines = "\n".join(done.stderr.strip().splitlines()[-_ERROR_LINES:])
        raise OSError(f"{what} failed with status {done.returncode}:\n{last_lines}")
    return done.stdout


def _install_package(scratch: Path) -> None:
    say(f"Installing ns-{VERSION} from PyPI into {folder()}. It takes about 330 MB.")
    # Only the wheel's C++ libraries are used, so its Python need not be ours.
    wheel = "--no-deps", "--only-binary=:all:", "--python-version=3.11", f"ns3=={VERSION}.post0"
    pip = sys.executable, "-m", "pip", "install", "--no-compile", "--target", scratch / _PACKAGE
    _call("installing ns-3", *pip, *wheel)
    (scratch / _PACKAGE).rename(folder() / _PACKAGE)


def _build(compiler: str, scratch: Path) -> None:
    say("Building the driver. This takes about a minute.")
    ns3 = folder() / _PACKAGE / "ns3"
    _call(
        "building the driver",
        *(compiler, "-std=c++20", "-O2", _SOURCE, "-o", scratch / "driver"),
        *("-DNS3_ASSERT_ENABLE", "-DNS3_LOG_ENABLE"),  # As its libraries were built.
        *(f"-I{ns3}/include", f"-L{ns3}/lib64", f"-Wl,-rpath,$ORIGIN/{_PACKAGE}/ns3/lib64"),
        *(f"-lns{VERSION}-{module}" for module in _MODULES),
    )
    (scratch / "driver").rename(path())


def install() -> Path:
    """The driver, after whatever is still needed to have it. Each step ends whole or not at all."""
    if path().exists():
        return path()
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        raise ConfigError("ns-3's package on PyPI needs Linux on x86-64")
    if not (compiler := shutil.which("g++")):
        raise ConfigError("building ns-3's driver needs g++ with C++20, and there is no g++")
    folder().mkdir(parents=True, exist_ok=True)
    with FileLock(folder() / ".lock"), tempfile.TemporaryDirectory(dir=folder()) as scratch:
        if not (folder() / _PACKAGE).exists():
            _install_package(Path(scratch))
        if not path().exists():
            _build(compiler, Path(scratch))
    return path()


def run(records: str) -> dict[str, Any]:
    """One run of the network that `translation.driver_input` has described."""
    result: dict[str, Any] = json.loads(_call("ns-3", install(), text=records))
    return result
