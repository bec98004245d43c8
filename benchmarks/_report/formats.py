"""One table as plain text, Markdown and LaTeX. Whatever is in a cell stays text."""

import itertools
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from .estimates import MISSING

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r'\texttt{"}',  # LaTeX's default text font has no straight one.
    "[": "{[}",  # At the start of a row, [ and * would be read as part of the \\ before.
    "]": "{]}",
    "*": "{*}",
    "-": "{-}",  # Two would become a dash.
    "±": r"$\pm$",
    "−": "$-$",
    "µ": r"$\mu$",
    "Σ": r"$\Sigma$",
    MISSING: "--",
}
_GREEK = re.compile(r"GREEK SMALL LETTER (?!OMICRON)([A-Z]+)")


class Table(NamedTuple):
    name: str
    """For its file."""
    title: str
    columns: list[str]
    rows: list[list[str]]
    note: str = ""
    n_text_columns: int = 1
    """The others hold numbers, and are aligned to the right."""


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def wrapped(text: str, width: float, measure: Callable[[str], float]) -> list[str]:
    """Its lines. They break at spaces and after commas; a long word after hyphens, or anywhere."""
    lines = [""]
    for word in re.findall(r"[^ ,]*[ ,]|[^ ,]+", printable(text)):
        parts = [word] if measure(word.rstrip()) <= width else re.split(r"(?<=\w-)", word)
        pieces = ([part] if measure(part.rstrip()) <= width else part for part in parts)
        for piece in itertools.chain(*pieces):
            if lines[-1] and measure((lines[-1] + piece).rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def as_text(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in (table.columns, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if k < table.n_text_columns else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
    return "\n".join([printable(table.title), *lines])


def _markdown(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|$~#]", r"\\\g<0>", printable(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def as_markdown(table: Table) -> str:
    rule = ["---" if k < table.n_text_columns else "--:" for k in range(len(table.columns))]
    header, *rows = (list(map(_markdown, row)) for row in (table.columns, *table.rows))
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    return "\n".join(
        [f"Table: {_markdown(table.title)}", "", *lines, "", _markdown(table.note), ""]
    )


def _latex_character(character: str) -> str:
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
    return _LATEX.get(character, character)


def latex_text(text: str) -> str:
    escaped = "".join(map(_latex_character, printable(text)))
    return re.sub(r"(?<=\w)\{-\}(?=\w)", "-", re.sub(r"^\{-\}(?=\d)", "$-$", escaped))


def as_latex(table: Table) -> str:
    """A `tabular` that needs no package."""
    alignment = "l" * table.n_text_columns + "r" * (len(table.columns) - table.n_text_columns)
    every = table.columns, *table.rows
    header, *rows = (" & ".join(map(latex_text, row)) + r" \\" for row in every)
    comments = [f"% {printable(text)}" for text in (table.title, table.note) if text]
    body = [r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*comments, rf"\begin{{tabular}}{{{alignment}}}", *body, r"\end{tabular}", ""])
