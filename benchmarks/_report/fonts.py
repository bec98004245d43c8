"""Finding fonts for the characters in users' labels."""

from collections.abc import Iterable

import matplotlib as mpl
from matplotlib import font_manager

from .formats import printable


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
