"""The files that the texts in a user's code name, and what they hold."""

import ast
import contextlib
import hashlib
import os
import pickletools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._store.folders import MANIFEST

_MOST_FILES = 10_000
_BLANK = re.compile(r"\{[^{}]*\}|%\d*[sd]|\*")
_HAS_EXTENSION = re.compile(r"\.[A-Za-z]\w*$")


def content_digest(path: str) -> str:
    """Of Python source, comments and layout do not count."""
    with open(path, "rb") as file:
        if path.endswith(".py"):
            try:
                return hashlib.sha256(ast.dump(ast.parse(file.read())).encode()).hexdigest()
            except (SyntaxError, ValueError):
                file.seek(0)
        return hashlib.file_digest(file, "sha256").hexdigest()


def pickled_names(path: str) -> tuple[set[str], set[str]]:
    """If the file is a pickle: the modules that loading it imports, and all the texts in it."""
    imported, texts = set[str](), list[str]()
    with open(path, "rb") as file, contextlib.suppress(ValueError):
        is_pickle = file.read(1) == b"\x80"
        file.seek(0)
        for operation, argument, _ in pickletools.genops(file) if is_pickle else ():
            if operation.name == "GLOBAL":
                texts += str(argument).split()
            elif isinstance(argument, str):
                texts.append(argument)
            if operation.name in ("GLOBAL", "STACK_GLOBAL"):
                imported.update(texts[-2:-1])
    return imported, set(texts)


def _files_under(folder: str) -> Iterator[str]:
    count = 0
    for place, inner, names in os.walk(folder):
        if MANIFEST in names and b'"wifi-mab-env ' in Path(place, MANIFEST).read_bytes():
            # A study's own results.
            inner.clear()
            continue
        inner[:] = [name for name in inner if not name.startswith((".", "__pycache__"))]
        if (count := count + len(names)) > _MOST_FILES:
            raise OSError(f"the folder {folder} holds over {_MOST_FILES:,} files")
        yield from (os.path.join(place, name) for name in names if not name.startswith("."))


def _put_together(folders: Iterable[str], texts: set[str]) -> Iterator[str]:
    """Files whose names begin with one text and end with another, as in f"model{k}.npy"."""
    pieces = {piece for text in texts for piece in _BLANK.split(text)}
    ends = tuple(os.path.basename(each) for each in pieces if _HAS_EXTENSION.search(each))
    for folder in folders if ends else ():
        for start in pieces:
            inner, first = os.path.split(os.path.join(folder, start))
            if first and start != first and os.path.isdir(inner):
                yield from _matching(inner, (first,), ends)
        yield from _matching(folder, tuple(p for p in pieces if p and p[0] != "."), ends)


def _matching(folder: str, starts: tuple[str, ...], ends: tuple[str, ...]) -> Iterator[str]:
    for name in os.listdir(folder) if os.access(folder, os.R_OK) else ():
        if name.endswith(ends) and name.startswith(starts):
            yield os.path.join(folder, name)


def named_files(texts: set[str], homes: set[str]) -> set[str]:
    """What `texts` name, seen from the current folder or from `homes`, where the code lies.

    A folder stands for its files, unless the code itself lies in it.
    """
    texts = {
        os.path.expanduser(text) for text in texts if 0 < len(text) < 1024 and "\0" not in text
    }
    homes = {os.path.abspath(home) for home in (*homes, ".")}
    named = {os.path.abspath(os.path.join(home, text)) for home in homes for text in texts}
    folders = set(filter(os.path.isdir, named))
    around = {each for each in folders if any(Path(home).is_relative_to(each) for home in homes)}
    # A lone separator, as in text.split("/"), names nothing.
    searched = homes | {each for each in around if os.path.dirname(each) != each}
    named |= {os.path.join(folder, text) for folder in searched - homes for text in texts}
    named.update(_put_together(searched, texts))
    for folder in folders - around:
        named.update(_files_under(folder))
    return {os.path.abspath(path) for path in named if os.path.isfile(path)}
