"""Opening text files as people save them."""

import codecs
import contextlib
import io
import os
import stat
from collections.abc import Iterator
from typing import TextIO

from .checks import ConfigError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CAPTURES = (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\x0a\x0d\x0d\x0a")
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")


def _encoding(path: str, start: bytes) -> str:
    if start.startswith(_CAPTURES):
        raise ConfigError(f"{path} is a packet capture; export it as text with tshark first")
    if start.startswith(_ARCHIVES):
        raise ConfigError(f"{path} is a spreadsheet or an archive; save it as plain text first")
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


@contextlib.contextmanager
def open_text(path: str) -> Iterator[TextIO]:
    """Open with any line ending and any Unicode encoding.

    A code page cannot be told from its bytes, so those that are not UTF-8 come through as lone
    surrogates (see `is_undecoded`). They do no harm in a comment or in a column that is not read.
    """
    try:
        with open(path, "rb") as raw:
            encoding = _encoding(path, raw.read(256))
            raw.seek(0)
            errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
            with io.TextIOWrapper(raw, encoding, errors) as text:
                yield text
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError as error:
        raise ConfigError(f"{path} is damaged or cut short ({error}); save it as UTF-8") from None


def is_undecoded(text: str) -> bool:
    return any("\udc80" <= character <= "\udcff" for character in text)
