"""Drawing a floor plan. Importing this loads Matplotlib, and not Numba."""

from .._drawing.plan_picture import paint_for_print, paint_plan
from .._drawing.sheet import print_size_in, size_in

__all__ = ["paint_for_print", "paint_plan", "print_size_in", "size_in"]
