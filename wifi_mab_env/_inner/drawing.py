"""Drawing a floor plan. Importing this loads Matplotlib, and not Numba."""

from .._drawing.plan_picture import paint_plan
from .._drawing.sheet import size_in

__all__ = ["paint_plan", "size_in"]
