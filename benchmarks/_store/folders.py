"""Folders that belong to one set of settings, so that results are never mixed or overwritten."""

import contextlib
import errno
import hashlib
import json
import os
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

import wifi_mab_env
from wifi_mab_env._inner.support import ConfigError, show, storage

from . import own_code

MANIFEST = "manifest.json"
# Version 1 has only the paper's task, and no settings, users' functions or agents of single BSSs.
RESULTS_FORMAT, RESULTS_VERSION = "wifi-mab-env results", 2
_LOCK = ".lock"
_NO_LOCKS = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP
_HELD: set[tuple[int, int, Path]] = set()


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def default_folder(name: str, settings: dict[str, Any]) -> Path:
    """The same settings and code find their folder again, and others get another."""
    key = [settings, wifi_mab_env.__version__, own_code.digest()]
    return Path("results", f"{name}-{digest(key)[:8]}")


def _differences(where: str, stored: Any, wanted: Any) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(wanted, dict):
        for key in wanted | stored:
            yield from _differences(f"{where} {key}", stored.get(key), wanted.get(key))
    elif isinstance(stored, list) and isinstance(wanted, list):
        if len(stored) != len(wanted):
            yield f"the number of{where} is {len(stored)} there and {len(wanted)} now"
        for number, pair in enumerate(zip(stored, wanted, strict=False), 1):
            yield from _differences(f"{where} {number}", *pair)
    elif stored != wanted and where.endswith("digest"):
        yield f"the code or data behind{where.removesuffix(' digest')} has changed"
    elif stored != wanted:
        yield f"{where.strip()} is {show(stored)} there and {show(wanted)} now"


def _backends(settings: dict[str, Any]) -> str:
    scenarios = (each for each in settings.get("scenarios", ()) if isinstance(each, dict))
    names = {each.get("settings", {}).get("backend", "builtin") for each in scenarios}
    return " and ".join(sorted(names))


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other commands from writing to it. A thread may nest this.

    The lock is the operating system's, so it ends with the process, however that ends.
    """
    if folder.exists() and not folder.is_dir():
        raise ConfigError(f"{folder} is a file; out must be a folder")
    folder.mkdir(parents=True, exist_ok=True)
    holder = os.getpid(), threading.get_ident(), folder.resolve()
    if holder in _HELD or not os.access(folder, os.W_OK):
        yield
        return
    path = holder[-1] / _LOCK
    lock = filelock.FileLock(path, timeout=0, fallback_to_soft=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise ConfigError(
            f"{folder} is in use by another command. Wait for it to end, or choose another folder"
        ) from None
    except (NotImplementedError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        message = f"the file system of {folder} has no locks; run one command on it at a time"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    _HELD.add(holder)
    try:
        yield
    finally:
        _HELD.discard(holder)
        with contextlib.suppress(OSError):  # Before the release, or it could be the next holder's.
            path.unlink()
        lock.release()


def claim(folder: Path, form: tuple[str, int], settings: dict[str, Any], **more: Any) -> str:
    """Start a locked folder with these settings, or check that it has them and this code.

    Returns the version of the package that started it.
    """
    if not (folder / MANIFEST).exists():
        ours = ("trials", "trials.csv", "yardsticks", "report.html", "figures", "tables", "test")
        if taken := [name for name in ours if (folder / name).exists()]:
            raise ConfigError(f"{folder} holds {taken[0]} but no {MANIFEST}; choose another folder")
        code = {"package_version": wifi_mab_env.__version__, "code_digest": own_code.digest()}
        storage.write_json(folder / MANIFEST, *form, {**code, "settings": settings, **more})
    manifest = storage.read_json(folder / MANIFEST, *form)
    wanted = json.loads(json.dumps(settings))
    stored = manifest.get("settings") or {}
    if wanted.get("sealed") and stored.get("command") == "benchmark" and not stored.get("sealed"):
        raise ConfigError(
            f"{folder} holds a benchmark of wifi-mab-env {manifest.get('package_version')}, whose "
            "agents could see the episodes that were scored. Its scores and its report can still "
            "be read; choose another folder with --out"
        )
    if difference := next(_differences("", stored, wanted), None):
        started_by = manifest.get("package_version")
        if _backends(stored) != _backends(wanted):
            difference = f"the backend is {_backends(stored)} there and {_backends(wanted)} now"
        if difference.startswith("the code") and started_by != wifi_mab_env.__version__:
            difference += f", or cannot be compared with what wifi-mab-env {started_by} noted"
        raise ConfigError(
            f"{folder} was made with other settings: {difference}. Choose another folder with "
            "--out, or repeat the original settings"
        )
    if is_of_other_code(manifest):
        raise ConfigError(
            f"{folder} was made by other code: the simulator or a built-in agent has been edited "
            "since, within one version. Choose another folder with --out"
        )
    return str(manifest.get("package_version"))


def is_of_other_code(manifest: dict[str, Any]) -> bool:
    """Whether this version made the folder, but not with the code that runs now."""
    same_version = manifest.get("package_version") == wifi_mab_env.__version__
    return same_version and manifest.get("code_digest") not in (None, own_code.digest())


def check_may_add(folder: Path, started_by: str) -> None:
    if started_by != wifi_mab_env.__version__:
        raise ConfigError(
            f"{folder} was started by wifi-mab-env {started_by}, and this is "
            f"{wifi_mab_env.__version__}. Finish it with that version, or choose another folder"
        )


def trial_path(folder: Path, scenario: int, bonding: str, agent: int, seed: int) -> Path:
    """Scenarios and agents go by their places in the manifest: a label may be any text."""
    return folder / "trials" / f"scenario{scenario}-{bonding}-agent{agent}" / f"{seed}.npz"


def remove_partial_files(folder: Path) -> None:
    """What a killed run was writing."""
    for place in (folder, *folder.glob("trials/*"), *folder.glob("yardsticks/*")):
        for path in place.glob(f".{'[0-9a-f]' * 32}{storage.PARTIAL_SUFFIX}"):
            path.unlink(missing_ok=True)
