"""Digests of the code that this process runs, which may no longer be the code on the disk."""

import contextlib
import hashlib
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

_PACKAGES = "wifi_mab_env.", "wifi_mab_agents.", "wifi_mab_benchmarks."
_SUFFIXES = ".py", ".cc", ".h"
_AS_IMPORTED: dict[Path, bytes] = {}


def _on_disk(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest()


class _Witness:
    """Notes each of our files as it is imported, and leaves the import to the other finders."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> None:
        spec = PathFinder.find_spec(name, path) if name.startswith(_PACKAGES) else None
        if spec and spec.origin:
            with contextlib.suppress(OSError):
                now = _on_disk(file := Path(spec.origin))
                before = _AS_IMPORTED.get(file, now)
                # After a reload, other modules still hold parts of the earlier code.
                _AS_IMPORTED[file] = before + now if target and before != now else now


def _files(folder: Path) -> set[Path]:
    return {path for path in folder.rglob("[!.]*") if path.suffix in _SUFFIXES}


def _imported_from(folder: Path) -> set[Path]:
    """`Path.is_relative_to` would take longer than a trial."""
    return {path for path in list(_AS_IMPORTED) if path.parts[: len(folder.parts)] == folder.parts}


def digest(*folders: Path) -> str:
    """Of the source files in the folders: as they were imported, and the rest as they are now."""
    found = hashlib.sha256()
    for folder in folders:
        for path in sorted(_files(folder) | _imported_from(folder), key=lambda path: path.parts):
            found.update("/".join(path.parts[len(folder.parts) :]).encode() + b"\0")
            found.update(_AS_IMPORTED.get(path) or _on_disk(path))
    return found.hexdigest()


def edited_since_import(*folders: Path) -> list[Path]:
    imported = sorted(path for folder in folders for path in _imported_from(folder))
    return [path for path in imported if not path.exists() or _on_disk(path) != _AS_IMPORTED[path]]


sys.meta_path.insert(0, _Witness)
