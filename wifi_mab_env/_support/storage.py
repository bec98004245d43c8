"""Files that are written whole or not at all, and that say which format they are in."""

import contextlib
import json
import os
import tokenize
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .checks import ConfigError, show

PARTIAL_SUFFIX = ".partial"
_Path = str | os.PathLike[str]
# What NumPy and zipfile raise on a damaged archive.
_DAMAGE = (
    ValueError, KeyError, TypeError, EOFError, OSError, RuntimeError, MemoryError, SyntaxError,
    zipfile.BadZipFile, zlib.error, tokenize.TokenError,
)  # fmt: skip


@contextlib.contextmanager
def replacing(path: _Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on the disk."""
    partial = Path(path).with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        with open(partial, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        error.filename = os.fspath(path)
        raise
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: _Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def check_format(path: _Path, header: Any, name: str, newest_version: int) -> None:
    found = header.get("format") if isinstance(header, dict) else None
    if found != name:
        instead = f", but {show(found)}" if found else ""
        raise ConfigError(f"{os.fspath(path)} is not in the format {name!r}{instead}")
    version = header.get("format_version")
    if type(version) is not int or not 1 <= version <= newest_version:
        raise ConfigError(
            f"{os.fspath(path)} has format version {show(version)}, and this wifi-mab-env reads "
            f"up to {newest_version}; a later version needs a newer wifi-mab-env"
        )


def read_json(path: _Path, name: str, newest_version: int) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise ConfigError(f"cannot read {os.fspath(path)}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"{os.fspath(path)} is not valid JSON: {error}") from None
    check_format(path, content, name, newest_version)
    return content


def write_json(path: _Path, name: str, version: int, content: Mapping[str, Any]) -> None:
    whole = {"format": name, "format_version": version, **content}
    write_text(path, json.dumps(whole, indent=2) + "\n")


def write_arrays(
    path: _Path, name: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Any]
) -> None:
    """An .npz file, whose array `header` holds JSON in UTF-8."""
    text = json.dumps({"format": name, "format_version": version, **header})
    with replacing(path) as file:
        np.savez(file, header=np.frombuffer(text.encode(), np.uint8), **arrays)


def read_arrays(
    path: _Path, name: str, newest_version: int, skip: tuple[str, ...] = ()
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise ConfigError(f"cannot read {os.fspath(path)}: {error.strerror}") from None
    try:
        with file, np.lib.npyio.NpzFile(file) as archive:
            arrays = {key: np.asarray(archive[key]) for key in archive.files if key not in skip}
        header = json.loads(arrays.pop("header").tobytes())
    except _DAMAGE:
        raise ConfigError(f"{os.fspath(path)} is damaged, or not in the format {name!r}") from None
    check_format(path, header, name, newest_version)
    return header, arrays
