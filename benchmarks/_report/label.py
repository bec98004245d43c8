"""Text that is quick to draw. Laying text out is half the cost of a figure, in each format."""

import functools
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

_LEFT_OF_PLACE = {"left": 0.0, "center": 0.5, "right": 1.0}  # Shares of the width.
_BELOW_PLACE = {"baseline": 0.0, "center": 0.33, "top": 0.76}  # The baseline, in font sizes.


@functools.lru_cache(maxsize=4096)
def _width(text: str, families: tuple[str, ...]) -> float:
    font = FontProperties(family=list(families), size=10)
    return float(text_to_path.get_text_width_height_descent(text, font, False)[0] / 10)


def width(text: str, font: FontProperties) -> float:
    """In points."""
    return _width(text, tuple(font.get_family())) * font.get_size_in_points()


class Label(Text):
    """One upright line of plain text in the regular face, measured once."""

    def draw(self, renderer: Any) -> None:
        text, font = self.get_text(), self.get_fontproperties()
        x, y = self.get_transform().transform(self.get_position())
        point = renderer.points_to_pixels(1.0)
        if share := _LEFT_OF_PLACE[self.get_horizontalalignment()]:
            x -= point * share * width(text, font)
        y -= point * font.get_size_in_points() * _BELOW_PLACE[self.get_verticalalignment()]
        if renderer.flipy():
            y = renderer.get_canvas_width_height()[1] - y
        context = renderer.new_gc()
        context.set_foreground(self.get_color())
        renderer.draw_text(context, x, y, text, font, 0, mtext=self)
        context.restore()
