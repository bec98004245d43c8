"""Digests of the code that this process runs, which may no longer be the code on the disk."""

import contextlib
import hashlib
import os
import sys
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

_PACKAGES = "wifi_mab_env.", "wifi_mab_agents.", "wifi_mab_benchmarks."
_SUFFIXES = ".py", ".cc", ".h"
_AS_IMPORTED: dict[str, bytes] = {}
"""Paths are strings here. As `Path`s, a digest would take longer than a trial."""


def _on_disk(path: str) -> bytes:
    with open(path, "rb", buffering=0) as file:
        return hashlib.sha256(file.read().replace(b"\r\n", b"\n")).digest()


class _Witness:
    """Notes each of our files as it is imported, and leaves the import to the other finders."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> None:
        spec = PathFinder.find_spec(name, path) if name.startswith(_PACKAGES) else None
        if spec and spec.origin:
            with contextlib.suppress(OSError):
                now = _on_disk(file := str(Path(spec.origin)))
                before = _AS_IMPORTED.get(file, now)
                # After a reload, other modules still hold parts of the earlier code.
                _AS_IMPORTED[file] = before + now if target and before != now else now


def _files(folder: str) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        folders[:] = set(folders) - {"__pycache__"}
        for name in names:
            if name.endswith(_SUFFIXES) and not name.startswith("."):
                yield os.path.join(parent, name)


def _imported_from(folder: str) -> list[str]:
    return [path for path in list(_AS_IMPORTED) if path.startswith(folder + os.sep)]


def digest(*folders: Path) -> str:
    """Of the source files in the folders: as they were imported, and the rest as they are now."""
    found = hashlib.sha256()
    for folder in map(str, folders):
        paths = {*_files(folder), *_imported_from(folder)}
        for parts, path in sorted((path[len(folder) + 1 :].split(os.sep), path) for path in paths):
            found.update("/".join(parts).encode() + b"\0")
            found.update(_AS_IMPORTED.get(path) or _on_disk(path))
    return found.hexdigest()


def edited_since_import(*folders: Path) -> list[Path]:
    imported = (path for folder in folders for path in _imported_from(str(folder)))
    edited = (p for p in imported if not os.path.exists(p) or _on_disk(p) != _AS_IMPORTED[p])
    return sorted(map(Path, edited))


sys.meta_path.insert(0, _Witness)
