"""Where compiled code is kept, in files that are either whole or not read."""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .storage import replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _candidate_folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "wifi-mab-env")
    yield Path(__file__).parent.parent / "_core" / "__pycache__" / "kernels"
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


def read(path: Path) -> bytes | None:
    """None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return payload if checksum == hashlib.sha256(payload).digest() else None


def write(path: Path, payload: bytes) -> None:
    """A full disk costs the cache, not the run."""
    with contextlib.suppress(OSError), replacing(path) as file:
        file.write(hashlib.sha256(payload).digest() + payload)
