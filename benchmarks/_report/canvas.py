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
EDGE_IN = 0.03
TEXT_PT, SMALL_PT = 8.0, 7.5  # Both stay above 7 pt in the narrowest usual columns.
_DPI, PRINT_DPI = 130, 300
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
_IN_PRINT = {
    "font.size": TEXT_PT,
    **dict.fromkeys(("axes.labelsize", "xtick.labelsize", "ytick.labelsize"), TEXT_PT),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 2.5),
    **dict.fromkeys(("xtick.major.pad", "ytick.major.pad"), 2),
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.8,
}
_METADATA = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
FORMATS = (*_METADATA, "png")


@contextlib.contextmanager
def style(families: Sequence[str] = (), in_print: bool = False) -> Iterator[None]:
    """With `families`, those fonts are tried in turn for each character."""
    chosen: Any = {"font.family": list(families)} if families else {}
    chosen |= _IN_PRINT if in_print else {}
    with mpl.rc_context(_STYLE | chosen), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The report names them all at once.
        yield


def short(text: str, longest: int = _LONGEST_LABEL) -> str:
    text, half = printable(text), longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def width_in(text: str) -> float:
    return label.width(text, mpl.font_manager.FontProperties()) / 72


def fitted(text: str, most_in: float) -> str:
    """Without as much of its middle as it takes."""
    shorter = (short(text, longest) for longest in range(_LONGEST_LABEL, 3, -1))
    return next((each for each in shorter if width_in(each) <= most_in), "…")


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
