"""The floor plan of a trial, as a figure of the report."""

from collections.abc import Iterator
from typing import Any

from wifi_mab_env._inner.drawing import paint_for_print, paint_plan, print_size_in, size_in
from wifi_mab_env._inner.plans import FloorPlan, link_channels, settings_list

from . import canvas
from .formats import wrapped
from .keys import Entry, Key
from .plots import Frame, Plot
from .samples import Group

_LINE_IN, _MOST_LINES = 0.13, 16
_COLUMNS = (
    "sender", "sender_x_m", "sender_y_m", "sender_floor",
    "receiver", "receiver_x_m", "receiver_y_m", "receiver_floor",
    "channels", "ap_tx_power_dbm", "obss_pd_dbm", "goodput_mbps", "signal_dbm", "starves",
)  # fmt: skip


def _for_article(plan: FloorPlan, width_in: float) -> tuple[Any, str]:
    """The plan under its key and over its APs' settings, and words for the caption."""
    figure = canvas.new_figure("", *print_size_in(plan.building, width_in))
    printed = paint_for_print(figure, plan, canvas.SMALL_PT)
    key, note = Key([Entry(*each) for each in printed.key.items()], width_in), printed.note
    room = width_in - 2 * canvas.EDGE_IN
    lines = [line for each in settings_list(plan) for line in wrapped(each, room, canvas.width_in)]
    if printed.has_numbers and len(lines) <= _MOST_LINES:
        note += " A primary channel is in brackets." if "(" in "".join(lines) else ""
    else:
        lines, note = [], f"{note} There is no room for each AP's settings."
    below = _LINE_IN * len(lines) + 0.05
    (axes,) = figure.axes
    left, bottom, width, height = canvas.box_in(axes).bounds
    figure.set_figheight(whole := below + figure.get_figheight() + key.height_in)
    axes.set_position((left / width_in, (below + bottom) / whole, width / width_in, height / whole))
    key.draw(figure)
    for k, line in enumerate(lines, 1):
        canvas.write(figure, canvas.EDGE_IN, below - k * _LINE_IN, line, size=canvas.SMALL_PT)
    return figure, note


def _rows(plan: FloorPlan) -> Iterator[tuple[Any, ...]]:
    for link in plan.links:
        ends = plan.radios[link.sender], plan.radios[link.receiver]
        places = (value for end in ends for value in (end.name, end.x_m, end.y_m, end.floor))
        cell = plan.cells[ends[0].bss - 1]
        settings = " + ".join(link_channels(plan, link)), cell.tx_power_dbm, cell.obss_pd_dbm
        yield *places, *settings, link.goodput_mbps, link.signal_dbm, link.starves


def floor_plan(group: Group, frame: Frame) -> Iterator[Plot]:
    """Of the best agent. A network with a table of losses need not have places."""
    if any("loss_file" in own.rules and not own.extent_m for own in group.networks.values()):
        return
    plans = [(agent, sample.first_plan) for agent, sample in group.ranked() if sample.first_plan]
    for agent, plan in plans[:1]:
        if frame.columns:
            figure, note = _for_article(plan, frame.width_in)
        else:
            figure, note = canvas.new_figure("", *size_in(plan.building)), ""
            paint_plan(figure, plan, "")
        caption = (
            f"Floor plan: {group.title}, {agent}, seed {group.first_seed}. Places, settings and "
            f"sensing are as the trial ended. {note}"
        )
        yield Plot("floor-plan", caption.strip(), figure, _COLUMNS, _rows(plan))
