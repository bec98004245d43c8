"""Installing ns-3 for the user, and building the driver against it."""

import functools
import hashlib
import importlib.util
import os
import platform
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from .._support.checks import ConfigError
from .errors import Ns3Error, with_last_words

VERSION = "3.44"
SOURCE = Path(__file__).with_name("driver")
_PACKAGE = f"ns-{VERSION}"
_MODULES = "wifi", "spectrum", "propagation", "mobility", "network", "core"
# The definitions are those with which its libraries were built.
_FLAGS = "-std=c++20", "-O1", "-pthread", "-DNS3_ASSERT_ENABLE", "-DNS3_LOG_ENABLE"
_SCRATCH = "unfinished-"


def folder() -> Path:
    if chosen := os.environ.get("WIFI_MAB_NS3"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "wifi-mab-env", "ns3")


@functools.cache
def _digest(source: Path) -> str:
    files = sorted(each for each in source.iterdir() if each.suffix in (".cc", ".h"))
    whole = repr([VERSION, _FLAGS, *((each.name, each.read_bytes()) for each in files)])
    return hashlib.sha256(whole.encode()).hexdigest()[:12]


def path() -> Path:
    """Where the built driver is, if it is. Another source has another name."""
    return folder() / f"driver-{_digest(SOURCE)}"


def _call(what: str, scratch: Path, *command: object) -> None:
    """With a clock on standard error. An interrupt ends all that the command has started."""
    from tqdm import tqdm

    interval_s = 1 if sys.stderr.isatty() else 20  # A log file gets a line now and then.
    with (
        tempfile.TemporaryFile(dir=scratch) as said,
        tqdm(desc=what, bar_format="{desc}: {elapsed}") as clock,
        subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=said,
            stderr=said,
            env=os.environ | {"TMPDIR": str(scratch)},
            process_group=0,
        ) as process,
    ):
        try:
            while process.poll() is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(interval_s)
                clock.refresh()
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
        if process.returncode:
            said.seek(0)
            raise with_last_words(f"{what} failed with status {process.returncode}", said.read())


def _install_package(scratch: Path) -> None:
    python = Path(sys.executable)
    if not importlib.util.find_spec("pip"):  # As in an environment that uv has made.
        _call("Setting up pip", scratch, python, "-m", "venv", scratch / "venv")
        python = scratch / "venv/bin/python"
    # Only the wheel's C++ libraries are used, so its Python need not be ours.
    wheel = "--no-deps", "--only-binary=:all:", "--python-version=3.11", f"ns3=={VERSION}.post0"
    pip = python, "-m", "pip", "install", "--no-compile", "--target", scratch / _PACKAGE
    _call(f"Installing ns-{VERSION} from PyPI", scratch, *pip, *wheel)
    (scratch / _PACKAGE).rename(folder() / _PACKAGE)


def _build(compiler: str, scratch: Path) -> None:
    ns3 = folder() / _PACKAGE / "ns3"
    _call(
        "Building ns-3's driver",
        scratch,
        *(compiler, *_FLAGS, SOURCE / "main.cc", "-o", scratch / "driver"),
        *(f"-I{ns3}/include", f"-L{ns3}/lib64", f"-Wl,-rpath,$ORIGIN/{_PACKAGE}/ns3/lib64"),
        *(f"-lns{VERSION}-{module}" for module in _MODULES),
    )
    (scratch / "driver").rename(path())


def _install_what_is_missing(compiler: str) -> None:
    """Each step ends whole or not at all."""
    print(f"Setting up ns-3 in {folder()}, once: 330 MB, and about a minute.", file=sys.stderr)
    for left_over in folder().glob(f"{_SCRATCH}*"):
        shutil.rmtree(left_over, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=folder()) as scratch:
        if not (folder() / _PACKAGE).exists():
            _install_package(Path(scratch))
        _build(compiler, Path(scratch))


def install() -> Path:
    """The driver, after whatever is still needed to have it. Many processes may ask at once."""
    if path().exists():
        return path()
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        raise ConfigError("ns-3's package on PyPI needs Linux on x86-64")
    if not (compiler := shutil.which("g++")):
        raise ConfigError("building ns-3's driver needs g++ with C++20, and there is no g++")
    from filelock import FileLock, Timeout

    lock = FileLock(folder() / ".lock")
    try:
        folder().mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Another process is setting up ns-3 in {folder()}. Waiting.", file=sys.stderr)
        lock.acquire()
    except OSError as error:
        raise Ns3Error(
            f"ns-3 cannot be installed in {folder()} ({error.strerror}); "
            "name another folder in $WIFI_MAB_NS3"
        ) from None
    try:
        if not path().exists():
            _install_what_is_missing(compiler)
    finally:
        lock.release()
    return path()
