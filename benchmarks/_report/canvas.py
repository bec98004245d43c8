"""The look of every figure, and saving it."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from . import fonts, label
from .formats import printable

AXES_WIDTH_IN = 6.0
_DPI = 130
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
_METADATA = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
FORMATS = (*_METADATA, "png")


@contextlib.contextmanager
def style(families: Sequence[str] = ()) -> Iterator[None]:
    """With `families`, those fonts are tried in turn for each character."""
    chosen: Any = {"font.family": list(families)} if families else {}
    with mpl.rc_context(_STYLE | chosen), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The report names them all at once.
        yield


def short(text: str) -> str:
    text, half = printable(text), _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def width_in(labels: Sequence[str]) -> float:
    font = mpl.font_manager.FontProperties()
    return max(label.width(short(each), font) for each in labels) / 72


def new_figure(title: str, width: float, height: float) -> Any:
    figure = Figure((width, height), dpi=_DPI, facecolor="white")
    if title:
        write(figure, 0.08, height - 0.08, printable(title), va="top", size=11)
    return figure


def write(where: Any, x: float, y: float, text: str, **style: Any) -> None:
    """On a figure, in inches, or on axes, in their units. Ticks and legends are far slower."""
    units = where.dpi_scale_trans if isinstance(where, Figure) else where.transData
    style.setdefault("transform", units)
    where.add_artist(label.Label(x, y, text, **style))


def add_shapes(figure: Any, collection: Any) -> None:
    """A collection whose places are in inches."""
    collection.set_transform(figure.dpi_scale_trans)
    figure.add_artist(collection)


def box_in(axes: Any) -> Any:
    return axes.bbox.transformed(axes.figure.dpi_scale_trans.inverted())


def new_axes(title: str, height_in: float, left: float, right: float, top: float = 0.35) -> Any:
    """Axes `height_in` tall, with margins in inches."""
    bottom = 0.5
    width, height = left + AXES_WIDTH_IN + right, bottom + height_in + top
    box = left / width, bottom / height, AXES_WIDTH_IN / width, height_in / height
    axes = new_figure(title, width, height).add_axes(box)
    axes.patch.set_visible(False)
    # Placing them automatically measures every tick again.
    axes.xaxis.set_label_coords(0.5, -0.28 / height_in)
    axes.yaxis.set_label_coords((0.2 - left) / AXES_WIDTH_IN, 0.5)
    return axes


def row_axes(title: str, labels: Sequence[str], right: float, top: float = 0.35) -> Any:
    """Axes with a row for each label, from the top."""
    axes = new_axes(title, 0.27 * max(3, len(labels)), width_in(labels) + 0.45, right, top)
    axes.set(ylim=(len(labels) - 0.5, -0.5), yticks=[], ylabel="Agent")
    for row, text in enumerate(labels):
        place = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "center"}
        write(axes, -0.01, row, short(text), **place)
    return axes


def _png(figure: Any) -> bytes:
    """Without the alpha channel, and with the packing that is quickest on flat colours."""
    image, buffer = FigureCanvasAgg(figure), io.BytesIO()
    image.draw()
    pixels = Image.fromarray(np.asarray(image.buffer_rgba())).convert("RGB")
    pixels.save(buffer, "png", dpi=(figure.dpi, figure.dpi), compress_level=2)
    return buffer.getvalue()


def rendered(figure: Any, extension: str) -> bytes:
    if extension == "png":
        return _png(figure)
    buffer = io.BytesIO()
    with fonts.trimmed(figure) if extension == "pdf" else contextlib.nullcontext():
        figure.savefig(buffer, format=extension, metadata=_METADATA[extension])
    return buffer.getvalue()
