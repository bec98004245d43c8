"""The look of every figure, and saving it."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.textpath import text_to_path

from .formats import printable

_AXES_WIDTH_IN = 6.0
_LONGEST_LABEL = 44
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Placing it automatically is slow.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,  # Users' names may hold dollar signs.
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "wifi-mab-env",
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
}
_METADATA = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
FORMATS = tuple(_METADATA)


@contextlib.contextmanager
def style(families: Sequence[str] = ()) -> Iterator[None]:
    """With `families`, those fonts are tried in turn for each character."""
    fonts: Any = {"font.family": list(families)} if families else {}
    with mpl.rc_context(_STYLE | fonts), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The report names them all at once.
        yield


def short(label: str) -> str:
    label, half = printable(label), _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"


def width_in(labels: Sequence[str]) -> float:
    font = mpl.font_manager.FontProperties()
    sizes = (
        text_to_path.get_text_width_height_descent(short(each), font, False) for each in labels
    )
    return max(size[0] for size in sizes) / 72


def new_axes(title: str, height_in: float, left: float, right: float, top: float = 0.35) -> Any:
    """Axes `height_in` tall, with margins in inches."""
    bottom = 0.5
    width, height = left + _AXES_WIDTH_IN + right, bottom + height_in + top
    figure = Figure((width, height))
    box = left / width, bottom / height, _AXES_WIDTH_IN / width, height_in / height
    figure.text(0.01, 1 - 0.08 / height, printable(title), va="top", size=11)
    return figure.add_axes(box)


def row_axes(title: str, labels: Sequence[str], right: float, top: float = 0.35) -> Any:
    """Axes with a row for each label, from the top."""
    axes = new_axes(title, 0.27 * max(3, len(labels)), width_in(labels) + 0.45, right, top)
    axes.set_yticks(range(len(labels)), [short(label) for label in labels])
    axes.set(ylim=(len(labels) - 0.5, -0.5), ylabel="Agent")
    axes.tick_params(axis="y", length=0)
    return axes


def rendered(figure: Any, extension: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=extension, dpi=130, metadata=_METADATA[extension])
    return buffer.getvalue()
