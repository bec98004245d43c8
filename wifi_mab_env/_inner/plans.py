"""Floor plans, as data. Importing this loads neither Numba nor Matplotlib."""

from .._drawing.plan import FloorPlan, packed_plan, unpacked_plan
from .._drawing.plan_text import LINK_COLUMNS, link_cells

__all__ = ["LINK_COLUMNS", "FloorPlan", "link_cells", "packed_plan", "unpacked_plan"]
