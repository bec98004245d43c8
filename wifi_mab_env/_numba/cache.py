"""A disk cache for compiled kernels that cannot serve stale or damaged code.

Numba's own cache misses edits to a callee in another file, shares one index file between racing
processes, and fails where no folder is writable. Here a kernel is one of the `cache_files`, named
by a digest of everything that shaped it.
"""

import functools
import hashlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from .._support import sources
from .._support.cache_files import cache_folder, read, write
from .._support.naming import unique_name
from . import linking

_KERNEL_FOLDERS = [Path(__file__).parent.with_name(name) for name in ("_numba", "_core", "_task")]
_source_digest = functools.cache(sources.digest)  # As a folder is when its first kernel is made.


class KernelCache(caching.NullCache):
    """The cache of one function, which may call kernels in its own folder and in the core."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._function = function
        # Without its source file (a frozen app, a notebook) a change could not be noticed.
        folders = (*_KERNEL_FOLDERS, source.parent) if source.is_file() else ()
        self._sources = tuple(map(_source_digest, folders))

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        if not (self._sources and (folder := cache_folder())):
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
        rtsys.initialize(target_context)  # A whole `refresh` would add a quarter to a warm start.
        path = self._path(sig, target_context.codegen())
        if not (payload := path and read(path)):
            return None
        callees, reduced = pickle.loads(payload)
        for callee in callees:
            linking.link(*callee)
        return compiler.CompileResult._rebuild(target_context, *reduced)

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self._path(sig, cres.codegen)
        if path and not cres.library.has_dynamic_globals:
            called = {function.name for function in cres.library._final_module.functions}
            callees = [callee for symbol, callee in linking.LINKED.items() if symbol in called]
            write(path, serialize.dumps((callees, cres._reduce())))
