"""Floor plans, as data. Importing this loads neither Numba nor Matplotlib."""

from .._drawing.plan import FloorPlan, packed_plan, unpacked_plan
from .._drawing.plan_labels import settings_list
from .._drawing.plan_text import LINK_COLUMNS, link_cells, link_channels

__all__ = [
    "LINK_COLUMNS",
    "FloorPlan",
    "link_cells",
    "link_channels",
    "packed_plan",
    "settings_list",
    "unpacked_plan",
]
