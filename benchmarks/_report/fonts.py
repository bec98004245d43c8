"""Finding fonts for the characters in users' labels, and embedding fonts quickly."""

import contextlib
import functools
import hashlib
import string
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.text import Text

from wifi_mab_env._inner.support import storage

from .formats import printable

_USUAL = string.ascii_letters + string.digits + string.punctuation + " –−±…Σ"
_NEEDED_TABLES = {
    "GlyphOrder", "head", "hhea", "maxp", "OS/2", "hmtx", "cmap", "loca", "glyf", "name", "post",
    "kern",
}  # fmt: skip


def _lacking(family: str, characters: list[str]) -> list[str]:
    try:
        font = font_manager.get_font(
            font_manager.findfont(font_manager.FontProperties(family=[family]))
        )
    except (OSError, RuntimeError):  # Not every installed font can be read.
        return characters
    return [each for each in characters if not font.get_char_index(ord(each))]


def covering(texts: Iterable[str]) -> tuple[list[str], str]:
    """The font families to try in turn, and the characters that none of them has."""
    families = list(mpl.rcParams["font.family"])
    missing = list(dict.fromkeys(printable("".join(texts))))
    for family in families:
        missing = _lacking(family, missing)
    installed = {
        font.name
        for font in font_manager.fontManager.ttflist
        # Last Resort has a box for every character.
        if (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
    }
    for family in sorted(installed, key=lambda name: ("Sans" not in name, name)):
        if missing and (left := _lacking(family, missing)) != missing:
            families, missing = [*families, family], left
    return families, "".join(missing)


@functools.cache
def _trimmed_file(source: str) -> Path | None:
    """A copy of one of Matplotlib's own DejaVu fonts, with only the usual characters."""
    path = Path(source)
    if not (path.is_relative_to(mpl.get_data_path()) and path.name.startswith("DejaVu")):
        return None
    digest = hashlib.sha256(path.read_bytes() + _USUAL.encode()).hexdigest()[:16]
    copy = Path(mpl.get_cachedir()) / f"wifi-mab-{digest}.ttf"
    if not copy.exists():
        from fontTools import subset

        options = subset.Options(glyph_names=True, notdef_outline=True, hinting=False)
        with subset.load_font(source, options) as font:
            for table in set(font.keys()) - _NEEDED_TABLES:
                del font[table]
            subsetter = subset.Subsetter(options)
            subsetter.populate(text=_USUAL)
            subsetter.subset(font)
            try:
                with storage.replacing(copy) as file:
                    font.save(file)
            except OSError:
                return None
    return copy


@contextlib.contextmanager
def trimmed(figure: Any) -> Iterator[None]:
    """Set a figure's usual text in trimmed fonts.

    A PDF embeds a subset of its font. Cutting that from the whole font takes twice as long as
    drawing the figure.
    """
    texts = [t for t in figure.findobj(Text) if t.get_text() and {*t.get_text()} <= {*_USUAL}]
    before = [text.get_fontproperties() for text in texts]
    copies = {font: _trimmed_file(str(font_manager.findfont(font))) for font in set(before)}
    for text, font in zip(texts, before, strict=True):
        text.set_fontproperties(font)  # It makes a copy of its own.
        if copy := copies[font]:
            text.get_fontproperties().set_file(copy)
    try:
        yield
    finally:
        for text, font in zip(texts, before, strict=True):
            text.set_fontproperties(font)
