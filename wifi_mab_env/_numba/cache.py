"""A disk cache for compiled kernels that cannot serve stale or damaged code.

Numba's own cache misses edits to a callee in another file, shares one index file between racing
processes, and fails where no folder is writable. Here a kernel is one file, named by a digest of
everything that shaped it, checksummed and renamed into place.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize

from .._support import sources
from .naming import unique_name

_CORE_FOLDER = Path(__file__).parent.parent / "_core"
_KERNEL_FOLDERS = [_CORE_FOLDER.with_name(name) for name in ("_numba", "_core", "_task")]
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@functools.cache
def _source_digest(folder: Path) -> str:
    """Digest of the code in `folder`, as it is when its first kernel is imported."""
    return sources.digest(folder)


def _candidate_folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "wifi-mab-env")
    yield _CORE_FOLDER / "__pycache__" / "kernels"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    user_cache = user_cache or os.path.expanduser("~/.cache")
    if os.path.isdir(os.path.dirname(user_cache)):
        yield Path(user_cache, "wifi-mab-env")
    if hasattr(os, "getuid"):
        # A cache file is code, so a shared temporary folder serves only if it is ours alone.
        with contextlib.suppress(OSError):
            private = Path(tempfile.gettempdir(), f"wifi-mab-env-{os.getuid()}")
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield private


@functools.cache
def cache_folder() -> Path | None:
    """The first writable candidate, or None: then every process compiles for itself."""
    for folder in _candidate_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class KernelCache(caching.NullCache):
    """The cache of one function, which may call kernels in its own folder and in the core."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._function = function
        # Without its source file (a frozen app, a notebook) a change could not be noticed.
        self._sources = (
            tuple(map(_source_digest, (*_KERNEL_FOLDERS, source.parent)))
            if source.is_file()
            else None
        )

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = cache_folder()
        if folder is None or self._sources is None:
            return None
        config: Any = numba.config
        key = (
            self._sources,
            str(signature),
            codegen.magic_tuple(),
            (sys.version, np.__version__, numba.__version__, llvmlite.__version__),
            (config.BOUNDSCHECK, config.OPT, config.DEBUGINFO_DEFAULT),
        )
        name = f"{self._function.__module__}.{unique_name(self._function)}"
        return folder / f"{name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        path = self._path(sig, target_context.codegen())
        try:
            stored = path.read_bytes() if path else b""
        except OSError:
            return None
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(payload).digest():
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self._path(sig, cres.codegen)
        if path is None or cres.library.has_dynamic_globals:
            return
        payload = serialize.dumps(cres._reduce())
        partial = path.with_name(f"{uuid.uuid4().hex}.partial")
        try:
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            partial.replace(path)
        except OSError:  # A full disk costs the cache, not the run.
            with contextlib.suppress(OSError):
                partial.unlink()
