"""Tables and figures as LaTeX floats that fit one or two columns of an article."""

import itertools
from collections.abc import Iterator, Sequence

from .formats import Table, latex_text, wrapped

_WIDTHS_PT = {1: 229.0, 2: 469.0}  # Those of LaTeX's `article`; IEEE's and ACM's are wider.
_FONT_PT, _PADDING_PT = 8, 3
_MOST_LINES = 48  # Of a float, so that it fits a page with its caption and note.
_WIDEST_WORD_PT = 64.0
_TEXT_SHARE = 0.5  # Of the width, for the text columns of a table that has to be split.
_EMS = {
    **dict.fromkeys(" il.,:;'![]", 0.36),
    **dict.fromkeys("fjrst()-", 0.42),
    **dict.fromkeys("0123456789aceogz/*$", 0.54),
    **dict.fromkeys("bdhknpquvxy_–", 0.6),
    **dict.fromkeys("mw%#&+=±−<>@ABCDEFGHIJKLNOPQRSTUVXYZ", 0.89),
}
"""At least the widths in Computer Modern at 8 pt, which is wider than Times."""

Cell = list[str]
"""Its lines."""


def text_width_pt(text: str) -> float:
    minus_em = 0.42 if text.startswith("-") else 0
    return _FONT_PT * (minus_em + sum(_EMS.get(character, 1.1) for character in text))


def _widest(texts: Sequence[str]) -> float:
    return max(map(text_width_pt, texts), default=0.0)


def _column_widths(table: Table, width_pt: float) -> list[float]:
    """Headers are wrapped first, and then text. A number never is."""
    columns, n_text = list(zip(table.columns, *table.rows, strict=True)), table.n_text_columns
    room = width_pt - 2 * _PADDING_PT * (len(columns) - 1)
    if sum(widths := [_widest(column) for column in columns]) <= room:
        return widths
    widths = [
        max(_widest(cells), min(_widest(header.split()), _WIDEST_WORD_PT))
        for header, *cells in columns
    ]
    for_text = room - sum(widths[n_text:])
    if for_text < min(sum(widths[:n_text]), _TEXT_SHARE * width_pt):
        for_text = _TEXT_SHARE * width_pt
    for place, k in enumerate(sorted(range(n_text), key=widths.__getitem__)):
        widths[k] = min(widths[k], for_text / (n_text - place))
        for_text -= widths[k]
    return widths


def _column_blocks(widths: list[float], n_text: int, width_pt: float) -> list[list[int]]:
    """Columns that fit side by side. Each block repeats the text columns."""
    blocks = [list(range(n_text))]
    for k in range(n_text, len(widths)):
        needed = sum(widths[j] + 2 * _PADDING_PT for j in blocks[-1]) + widths[k]
        if needed > width_pt + 1e-6 and len(blocks[-1]) > n_text:
            blocks.append(list(range(n_text)))
        blocks[-1].append(k)
    return blocks


def _height(rows: Sequence[Sequence[Cell]]) -> int:
    return sum(max(map(len, row)) for row in rows)


def tabulars(table: Table, columns: int) -> Iterator[list[list[Cell]]]:
    """The table in pieces that fit the width and a page. Each starts with its header."""
    width_pt, n_text = _WIDTHS_PT[columns], table.n_text_columns
    tight = [row[:n_text] + [c.replace(" ± ", "±") for c in row[n_text:]] for row in table.rows]
    table = table._replace(rows=tight)
    widths = _column_widths(table, width_pt)
    for block in _column_blocks(widths, n_text, width_pt):
        header, *rows = (
            [wrapped(row[k], widths[k] + 1e-6, text_width_pt) for k in block]
            for row in (table.columns, *table.rows)
            if len(block) == n_text or any(row[k] for k in block[n_text:])
        )
        piece = [header]
        for row in rows:
            if _height([*piece, row]) > _MOST_LINES:
                yield piece
                piece = [header]
            piece.append(row)
        yield piece


def _tabular(rows: list[list[Cell]], n_text: int) -> list[str]:
    sides = "l" * n_text + "r" * (len(rows[0]) - n_text)

    def lines(row: list[Cell]) -> Iterator[str]:
        for cells in itertools.zip_longest(*row, fillvalue=""):
            yield " & ".join(map(latex_text, cells)) + r" \\"

    body = [line for row in rows[1:] for line in lines(row)]
    header = [[""] * (_height(rows[:1]) - len(cell)) + cell for cell in rows[0]]
    ruled = [r"\hline", *lines(header), r"\hline", *body, r"\hline"]
    return [rf"\begin{{tabular}}{{@{{}}{sides}@{{}}}}", *ruled, r"\end{tabular}\par\medskip"]


def _prose(text: str) -> str:
    """A long name may break after a comma or an equals sign."""
    return latex_text(text).replace(",", r",\allowbreak{}").replace("=", r"=\allowbreak{}")


def _float(kind: str, columns: int, lines: list[str]) -> list[str]:
    name = f"{kind}*" if columns == 2 else kind
    return [rf"\begin{{{name}}}[tp]", r"\centering", *lines, rf"\end{{{name}}}", ""]


def table_float(table: Table, label: str, columns: int) -> str:
    """It needs no package. What does not fit a page goes on in further floats."""
    pages: list[list[list[list[Cell]]]] = [[]]
    for piece in tabulars(table, columns):
        if pages[-1] and sum(_height(each) + 1 for each in (*pages[-1], piece)) > _MOST_LINES:
            pages.append([])
        pages[-1].append(piece)
    lines = []
    for page in pages:
        if page is pages[0]:
            own = [rf"\caption{{{_prose(table.title)}.}}", rf"\label{{tab:{label}}}"]
        else:
            own = [rf"\caption{{{_prose(table.title)} (continued).}}"]
        own += [
            rf"\smallskip\fontsize{{{_FONT_PT}}}{{10}}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{_PADDING_PT}pt}}",
            *(line for piece in page for line in _tabular(piece, table.n_text_columns)),
        ]
        if page is pages[-1]:
            own.append(rf"\parbox{{\linewidth}}{{\raggedright {_prose(table.note)}}}")
        lines += _float("table", columns, own)
    return "\n".join(lines)


def figure_float(stem: str, caption: str, columns: int) -> str:
    """It needs graphicx, and the figure's folder in `\\graphicspath`."""
    picture = rf"\includegraphics[width=\linewidth]{{{stem}.pdf}}"
    lines = [picture, rf"\caption{{{_prose(caption)}}}", rf"\label{{fig:{stem}}}"]
    return "\n".join(_float("figure", columns, lines))
