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


def digest(*folders: Path) -> str:
    """Of the source files in the folders: as they were imported, and the rest as they are now."""
    found = hashlib.sha256()
    for folder in folders:
        imported = {path for path in list(_AS_IMPORTED) if path.is_relative_to(folder)}
        for path in sorted(_files(folder) | imported):
            found.update(path.relative_to(folder).as_posix().encode() + b"\0")
            found.update(_AS_IMPORTED.get(path) or _on_disk(path))
    return found.hexdigest()


def edited_since_import(*folders: Path) -> list[Path]:
    return [
        path
        for path, noted in list(_AS_IMPORTED.items())
        if any(map(path.is_relative_to, folders)) and (not path.exists() or _on_disk(path) != noted)
    ]


sys.meta_path.insert(0, _Witness)
