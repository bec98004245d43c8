"""Opening text files as people save them."""

import codecs
import contextlib
import gzip
import hashlib
import io
import os
import stat
import zlib
from collections.abc import Hashable, Iterator
from typing import BinaryIO, TextIO, cast

from .checks import ConfigError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CAPTURES = tuple(
    mark.to_bytes(4, order)
    for mark in (0xA1B2C3D4, 0xA1B23C4D, 0xA1B2CD34, 0x0A0D0D0A)
    for order in ("little", "big")
)
_GZIP = b"\x1f\x8b"
# Zip, gzip, old Office, xz, bzip2, Zstandard and LZ4.
_ARCHIVES = (
    *(b"PK\x03\x04", _GZIP, b"\xd0\xcf\x11\xe0", b"\xfd7zXZ", b"BZh9"),
    *(b"\x28\xb5\x2f\xfd", b"\x04\x22\x4d\x18"),
)
_SMALL_FILE_BYTES = 1 << 16


def is_capture(start: bytes) -> bool:
    # The mark of pcapng is made of line endings, so that text may begin with it too.
    return start.startswith(_CAPTURES) and b"\0" in start[:16]


def _encoding(path: str, start: bytes) -> str:
    if is_capture(start):
        raise ConfigError(f"{path} is a packet capture; name it as the file of a trace flow")
    if start.startswith(_ARCHIVES):
        raise ConfigError(
            f"{path} is a spreadsheet or an archive; unpack it, or save it as plain text"
        )
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Mostly ASCII in UTF-16 with no mark: every other byte is zero.
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[0::2].count(0) > len(start) / 4:
        return "utf-16-be"
    return "utf-8-sig"


def file_status(path: str, what: str, max_bytes: int) -> os.stat_result:
    """The status of a regular file that is not too large."""
    try:
        status = os.stat(path)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid file name"
        raise ConfigError(f"cannot read the {what} {path}: {reason}") from None
    if not stat.S_ISREG(status.st_mode):
        raise ConfigError(f"cannot read the {what} {path}: it is not a regular file")
    if status.st_size > max_bytes:
        raise ConfigError(f"{path} has {status.st_size:,} bytes; a {what} may have {max_bytes:,}")
    return status


def file_version(path: str, what: str, max_bytes: int) -> Hashable:
    """Something that changes when the file does."""
    status = file_status(path, what, max_bytes)
    if status.st_size > _SMALL_FILE_BYTES:
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    # A small file can be rewritten within one tick of the file system's clock.
    with open_bytes(path) as file:
        return hashlib.sha256(file.read()).digest()


@contextlib.contextmanager
def open_bytes(path: str, *, unzip: bool = False) -> Iterator[BinaryIO]:
    """Open a file, and with `unzip` look through gzip, whatever the file's name."""
    try:
        with open(path, "rb") as raw:
            if unzip and raw.peek(2).startswith(_GZIP):
                with gzip.GzipFile(fileobj=raw) as unzipped:
                    yield cast(BinaryIO, unzipped)
            else:
                yield raw
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise ConfigError(f"{path} is damaged or cut short ({error})") from None
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None


@contextlib.contextmanager
def open_text(path: str, *, unzip: bool = False) -> Iterator[TextIO]:
    """Open with any line ending and any Unicode encoding.

    A code page cannot be told from its bytes, so those that are not UTF-8 come through as lone
    surrogates (see `is_undecoded`). They do no harm in a comment or in a column that is not read.
    """
    try:
        with open_bytes(path, unzip=unzip) as raw:
            encoding = _encoding(path, raw.read(256))
            raw.seek(0)
            errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
            with io.TextIOWrapper(raw, encoding, errors) as text:
                yield text
    except UnicodeError as error:
        raise ConfigError(f"{path} is damaged or cut short ({error}); save it as UTF-8") from None


def is_undecoded(text: str) -> bool:
    return any("\udc80" <= character <= "\udcff" for character in text)
