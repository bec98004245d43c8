"""A floor plan as a picture. Everything is drawn in points; see `sheet`."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._support.palette import COLOURS, ink_on
from .._support.types import Array
from .plan import FloorPlan, Link
from .plan_labels import are_set_alike, band_lines, mbps_text, radio_settings
from .sheet import IN_PRINT, ON_SCREEN, Room, Sheet

_CHANNEL_COLOURS = [COLOURS[k] for k in (0, 1, 2, 3, 4, 6, 7)]  # Red is kept for trouble.
_INK, _WALL, _RED = "#222222", "#B4B4B4", "#D7191C"
_MUTUAL, _ONE_SIDED, _HIDDEN = (0, (5, 2.5)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.5))
_LEAKED = 0, (2.5, 4)
_FEW_LINKS = 16
_MOST_LABELS = 130
_MOST_NUMBERS = 400
_MOST_COVERED = 0.06
_PRINTED_AP_PT2, _PRINTED_LINK_PT2 = 400, 700  # The room that each needs to have a number.
_BEND = 0.1  # Arcs, so that lines between radios in a row do not lie on each other.
_HARMLESS_DB = 30  # A hidden sender this far under the signal is not drawn.
_BACKING = {"facecolor": "white", "linewidth": 0, "pad": 0.6, "alpha": 0.8}
_AROUND = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def _colour(channel: int) -> str:
    return _CHANNEL_COLOURS[(channel - 1) % len(_CHANNEL_COLOURS)]


def _dot(marker: str, colour: str, **style: Any) -> dict[str, Any]:
    return {"marker": marker, "color": colour, "ls": "", **style}


def _across(vectors: Array) -> Array:
    """Turned to the right."""
    return np.asarray(vectors[..., ::-1] * (1, -1))


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-9))


def _heads(tips: Array, directions: Array, sizes: Any) -> Array:
    back = _unit(directions) * np.reshape(sizes, (-1, 1))
    return np.stack([tips, tips - back + _across(back) / 2, tips - back - _across(back) / 2], 1)


class _Picture:
    def __init__(self, figure: Any, plan: FloorPlan, print_pt: float | None = None) -> None:
        """In print all text has the size `print_pt`, and a label that finds no room is left out."""
        self.plan, self.print_pt, self.n_left_out = plan, print_pt, 0
        margins = IN_PRINT if print_pt else ON_SCREEN
        self.sheet = Sheet(plan.building, figure.get_size_inches(), margins)
        corner, size, whole = self.sheet.corner, self.sheet.size, figure.get_size_inches() * 72
        self.axes = figure.add_axes((*(corner / whole), *(size / whole)))
        radios = np.array(plan.radios)
        self.floors, self.is_ap = radios[:, 4], radios[:, 1] == 0
        self.places = self.sheet.at(radios[:, 2:4], self.floors)
        primaries = sorted({(cell.band, cell.primary) for cell in plan.cells})
        self.colour_of = {
            own: _colour(k if plan.has_bands else own[1]) for k, own in enumerate(primaries, 1)
        }
        of_bsss = np.array([self.colour_of[cell.band, cell.primary] for cell in plan.cells])
        self.colours = of_bsss[[radio.bss - 1 for radio in plan.radios]]
        self.set_alike = are_set_alike(plan)
        self.few = len(plan.links) <= _FEW_LINKS
        room = float(size.prod())
        ap = np.clip(np.sqrt(room / len(plan.cells)) / 9, 2, 9)
        station = np.clip(np.sqrt(room / len(radios)) / 14, 1, 4.5)
        self.has_numbers = len(plan.cells) <= _MOST_NUMBERS and ap > 4
        self.labels_links = len(plan.links) <= _MOST_LABELS
        if print_pt:
            self.labels_links &= room >= _PRINTED_LINK_PT2 * len(plan.links)
            numbered = print_pt * (0.7 if len(plan.cells) < 10 else 0.8)
            self.has_numbers = len(plan.cells) < 100 and room >= _PRINTED_AP_PT2 * len(plan.cells)
            ap, station = numbered if self.has_numbers else ap, min(max(station, 1.5), 2.8)
        self.radii, self.scale = np.where(self.is_ap, ap, station), station / 4.5
        self.font_size = print_pt or (10 if self.few else 7.5)
        self.room = Room(corner, corner + size + 6)
        self.room.block(self.places, self.radii[:, None])
        self.key: dict[str, dict[str, Any]] = {}

    def lines(self, segments: Any, label: str, **style: Any) -> None:
        if len(segments):
            self.axes.add_collection(
                LineCollection(segments, clip_on=False, **style), autolim=False
            )
            colour = style["color"] if isinstance(style["color"], str) else "0.4"
            self.key[label] = {"color": colour, "ls": style.get("ls", "-"), "lw": 1.4}

    def arrowheads(self, heads: Array, colours: Any, zorder: float) -> None:
        shapes = PolyCollection(list(heads), facecolors=colours, linewidths=0, zorder=zorder)
        shapes.set_clip_on(False)
        self.axes.add_collection(shapes, autolim=False)

    def label(self, text: str, beside: list[tuple[Array, Array]], gap: float, **style: Any) -> None:
        """`beside` has places, each with a direction in which the label may lie from it."""
        lines, size = text.splitlines(), style.pop("size", self.font_size)
        half = np.array([0.31 * max(map(len, lines)), 0.6 * len(lines) - 0.05]) * size
        places, ways = np.array(beside).transpose(1, 0, 2)
        centres = places + ways * (abs(ways) @ half + gap)[:, None]
        centre, covered = self.room.best(centres, half)
        if self.print_pt and covered > _MOST_COVERED:
            self.n_left_out += 1
            return
        self.room.block(centre[None], half)
        self.axes.text(*centre, text, ha="center", va="center", size=size, **style)

    def draw_building(self) -> None:
        sheet, building = self.sheet, self.plan.building
        walls = np.reshape(building.walls, (-1, 2, 2))
        on_floors = np.concatenate([sheet.at(walls, floor) for floor in building.floors])
        self.lines(on_floors, "wall", color=_WALL, lw=1 + 1.5 * self.scale, capstyle="projecting")
        legs = [
            sheet.at([a[:2], b[:2]], floor)
            for walk in building.walks
            for a, b in itertools.pairwise(walk)
            for floor in {a[2], b[2]}
        ]
        self.lines(legs, "a station's walk", color="#CDBFE8", lw=3 * self.scale, capstyle="round")
        for floor in building.floors if 1 < len(building.floors) <= _MOST_LABELS else ():
            place = sheet.corners(floor) + np.array([14, sheet.panel[1] - 4])
            self.axes.text(
                *place, f"Floor {floor}", va="top", size=self.print_pt or 9, weight="bold"
            )
            self.room.block(np.array([place + np.array([20, -4])]), (22, 5))
        for k, axis in enumerate((self.axes.xaxis, self.axes.yaxis)):
            half_m = sheet.panel[k] / 2 / sheet.points_per_m
            locator = MaxNLocator(max(1, int(sheet.panel[k] / 50)), steps=[1, 2, 5, 10])
            offsets_m = np.asarray(locator.tick_values(*sheet.centre_m[k] + [-half_m, half_m]))
            offsets_m = offsets_m[abs(offsets_m - sheet.centre_m[k]) < half_m] - sheet.centre_m[k]
            panels = range(sheet.grid[k] if sheet.panel[k] > 60 else 1)
            middles = sheet.corner[k] + (np.array(panels)[:, None] + 0.5) * sheet.panel[k]
            names = [f"{round(m, 6):z.8g}".replace("-", "−") for m in offsets_m + sheet.centre_m[k]]
            ticks = (middles + offsets_m * sheet.points_per_m).ravel()
            axis.set_ticks(ticks, names * len(panels), size=self.print_pt or 8)
            axis.set_label_text(f"{'xy'[k]} (m)", size=self.print_pt or 9)
        xlim, ylim = np.stack([sheet.corner, sheet.corner + sheet.size], axis=1)
        self.axes.set(xlim=xlim, ylim=ylim, frame_on=False)

    def arcs(self, pairs: Any, label: str, headed: bool, colour: str = "", **style: Any) -> None:
        """From the first radio of each pair to the second. Floors of a crowd are not joined."""
        first, second = np.array(pairs, int).reshape(-1, 2).T
        shown = self.few | (self.floors[first] == self.floors[second])
        first, second = first[shown], second[shown]
        start, way = self.places[first], self.places[second] - self.places[first]
        t = np.linspace(0, 1, 17)[:, None]
        lengths = np.linalg.norm(way, axis=1).clip(1e-9)
        bulge = _across(way) * np.minimum(_BEND, self.sheet.panel.min() / 4 / lengths)[:, None]
        curves = start[:, None] + t * way[:, None] + 4 * t * (1 - t) * bulge[:, None]
        colours = colour or self.colours[second]
        self.lines(curves, label, color=colours, zorder=2, lw=0.4 + 0.8 * self.scale, **style)
        if headed:
            heads = _heads(curves[:, 12], curves[:, 12] - curves[:, 11], 3 + 5 * self.scale)
            self.arrowheads(heads, colours, 2)

    def draw_sensing(self) -> None:
        plan = self.plan
        joined = {frozenset(link[:2]) for link in plan.links}
        pairs = [pair for pair in plan.sensing if not (pair.mutual and {*pair[:2]} in joined)]
        alpha = 0.9 if len(pairs) < 50 else 0.55
        leaked = [(pair.sender, pair.listener) for pair in pairs if pair.by_leakage and pair.mutual]
        self.arcs(leaked, "sense each other's leakage", False, ls=_LEAKED, alpha=alpha)
        mutual = [
            (pair.sender, pair.listener) for pair in pairs if pair.mutual and not pair.by_leakage
        ]
        self.arcs(mutual, "sense each other", False, ls=_MUTUAL, alpha=alpha)
        one_sided = [(pair.sender, pair.listener) for pair in pairs if not pair.mutual]
        self.arcs(one_sided, "only the one pointed at senses", True, ls=_ONE_SIDED, alpha=alpha)
        hidden = [
            (link.hidden, link.receiver)
            for link in plan.links
            if link.hidden_dbm is not None and link.hidden_dbm > link.signal_dbm - _HARMLESS_DB
            if self.few or link.starves
        ]
        if len(hidden) <= _FEW_LINKS:
            self.arcs(hidden, "hidden sender reaches a receiver", True, _RED, ls=_HIDDEN)

    def draw_links(self) -> None:
        links = self.plan.links
        if not links:
            return
        ends = np.array([link[:2] for link in links])
        starts, tips = self.places[ends.T]
        way, pairs = _unit(tips - starts), {link[:2] for link in links}
        both_ways = np.array([(link.receiver, link.sender) in pairs for link in links])
        aside = np.where(both_ways[:, None], 3.5 * self.scale * _across(way), 0)
        lengths = np.linalg.norm(tips - starts, axis=1)
        clear = np.minimum(self.radii[ends[:, 1]], lengths)
        starts, tips = starts + aside, tips + aside - way * clear[:, None]
        goodputs = np.array([link.goodput_mbps for link in links])
        widths = 0.5 + 3.5 * self.scale * goodputs / (goodputs.max() or 1)
        sizes = np.minimum(4 * self.scale + 1.6 * widths, lengths - clear)
        starves = np.array([link.starves for link in links])
        shafts = np.stack([starts, tips - way * 0.9 * sizes[:, None]], axis=1)
        label = f"link, widest at {mbps_text(goodputs.max())} Mb/s"
        self.lines(shafts[~starves], label, color=_INK, lw=widths[~starves], zorder=3)
        self.lines(shafts[starves], "link that starves", color=_RED, lw=0.4 + self.scale, zorder=3)
        self.arrowheads(_heads(tips, way, sizes), np.where(starves, _RED, _INK), 3)
        if self.labels_links:
            self.room.block(np.linspace(starts, tips, 12).reshape(-1, 2), 1.5)
            for link, start, tip in zip(links, starts, tips, strict=True):
                self.label_link(link, start, tip, (link.receiver, link.sender) in pairs)

    def label_link(self, link: Link, start: Array, tip: Array, both_ways: bool) -> None:
        way = _unit(tip - start)
        sides = [_across(way)] if both_ways else [-_across(way), _across(way)]
        beside = [(start + t * (tip - start), s) for t in (0.55, 0.75, 0.35, 1) for s in sides]
        radius = self.radii[link.receiver]
        beside += [(tip + (way + side) * radius, side) for side in (way, *_unit(_AROUND))]
        beside += [(start + side * self.radii[link.sender], side) for side in _unit(_AROUND)]
        text, parts = mbps_text(link.goodput_mbps), [mbps_text(mbps) for _, mbps in link.bands]
        if self.print_pt:
            text = "+".join(parts) if link.multi_link else text
        elif self.few:
            text += f" Mb/s\n{link.multi_link} {' + '.join(parts)}" if link.multi_link else " Mb/s"
        look = {"weight": "normal" if self.print_pt else "bold", "bbox": _BACKING, "zorder": 6}
        gap = 2 if self.print_pt else 3
        self.label(text, beside, gap, color=_RED if link.starves else _INK, **look)

    def draw_radios(self) -> None:
        plan = self.plan
        learns = self.is_ap & [plan.cells[radio.bss - 1].learning for radio in plan.radios]
        for label, chosen, marker, edge, size in (
            ("station", ~self.is_ap, "o", "white", 5.0),
            ("AP", self.is_ap & ~learns, "o", "white", 10),
            ("AP that learns", learns, "s", "black", 8),
        ):
            if chosen.any():
                sizes, colours = (2 * self.radii[chosen]) ** 2, self.colours[chosen]
                style = {"marker": marker, "edgecolors": edge, "zorder": 4, "clip_on": False}
                width = 1.3 if edge == "black" else 0.4
                self.axes.scatter(*self.places[chosen].T, sizes, colours, lw=width, **style)
                self.key[label] = _dot(marker, "0.6", mec=edge, ms=size)
        has_bands = plan.has_bands
        for (band, channel), colour in self.colour_of.items():
            name = f"band {band}, primary {channel}" if has_bands else f"primary {channel}"
            self.key[name] = _dot("o", colour, ms=8)
        for number, ap in enumerate(np.flatnonzero(self.is_ap) if self.has_numbers else (), 1):
            size = self.print_pt or self.radii[ap] * (1.1 if number < 100 else 0.85)
            centred = {"ha": "center", "va": "center_baseline", "zorder": 5}
            ink = ink_on(self.colours[ap])
            self.axes.text(*self.places[ap], number, size=size, color=ink, **centred)

    def label_aps(self) -> None:
        plan, has_bands = self.plan, self.plan.has_bands
        totals = np.zeros(len(plan.cells))
        for link in plan.links:
            totals[plan.radios[link.sender].bss - 1] += link.goodput_mbps
        for k, (ap, cell) in enumerate(zip(np.flatnonzero(self.is_ap), plan.cells, strict=True)):
            # The colour tells a lone channel, unless it has to serve for two.
            told = cell.first_channel == cell.last_channel <= len(_CHANNEL_COLOURS)
            parts = band_lines(cell, has_bands)
            steps = [0]
            if len(parts) > 1:  # So large a label may find room only some way off.
                steps += [20, 40, 60]
                parts.insert(0, f"AP {k + 1}")
            if not parts and (self.few or not told):
                parts.append(f"ch {cell.channels}")
            if not self.set_alike:
                parts.append(radio_settings(cell))
            if len(plan.links) > _MOST_LABELS:
                parts.append(f"Σ {mbps_text(totals[k])}")
            if parts:
                around = [(self.places[ap] + n * way, way) for n in steps for way in _unit(_AROUND)]
                size = min(self.font_size, 8.5) if len(parts) > 1 else self.font_size
                look = {"color": "0.2", "bbox": _BACKING, "zorder": 5, "size": size}
                self.label("\n".join(parts), around, self.radii[ap] + 2, **look)

    def draw(self) -> None:
        self.draw_building()
        self.draw_links()
        self.draw_sensing()
        self.draw_radios()
        if not self.print_pt and len(self.plan.cells) <= _MOST_LABELS:
            self.label_aps()

    def note(self) -> str:
        plan = self.plan
        level = "each radio's own level" if plan.sense_dbm is None else f"{plan.sense_dbm:g} dBm"
        parts = [f"Sensing at {level}, among {plan.sensing_among}"]
        if len(plan.building.floors) > 1 and not self.few:
            parts[0] += " on one floor"
        if self.labels_links:
            parts.append("A link's number is its goodput in Mb/s since the start")
        elif len(plan.cells) <= _MOST_LABELS and not self.print_pt:
            parts.append("Σ is a BSS's goodput in Mb/s since the start")
        if self.labels_links and any(link.multi_link for link in plan.links):
            if self.print_pt:
                parts.append("A sum has a part for each band")
            elif self.few:
                parts.append("Under it stand its bands' parts")
        if self.n_left_out:
            parts.append(f"There is no room for {self.n_left_out} of {len(plan.links)} numbers")
        if self.set_alike and (settings := radio_settings(plan.cells[0])):
            no_reuse = ", without OBSS/PD" if plan.cells[0].obss_pd_dbm is None else ""
            parts.append(f"Every AP has {settings}{no_reuse}")
        return ". ".join(parts).replace("-", "−") + "."


def paint_plan(figure: Any, plan: FloorPlan, title: str) -> None:
    """On an empty figure, best of the size that `sheet.size_in` gives."""
    picture = _Picture(figure, plan)
    picture.draw()
    height = figure.get_figheight() * 72
    figure.text(0.01, 1 - 6 / height, title, va="top", size=11)
    figure.text(0.5, 5 / height, picture.note(), ha="center", size=8, color="0.3")
    handles = [Line2D([], [], label=k, **style) for k, style in picture.key.items()]
    columns = len(handles) if len(handles) <= 7 else max(6, -(-len(handles) // 3))
    place = {"loc": "center", "bbox_to_anchor": (0.5, 35 / height), "columnspacing": 1.4}
    figure.legend(handles=handles, ncols=columns, frameon=False, fontsize=8, **place)


class Printed(NamedTuple):
    """What a plan in print leaves to its caller."""

    key: dict[str, dict[str, Any]]
    """The style of a `Line2D` for each label."""
    note: str
    has_numbers: bool
    """Whether its APs are numbered."""


def paint_for_print(figure: Any, plan: FloorPlan, text_pt: float) -> Printed:
    """On an empty figure of `sheet.print_size_in`, without a key or the APs' settings."""
    picture = _Picture(figure, plan, text_pt)
    picture.draw()
    return Printed(picture.key, picture.note(), picture.has_numbers)
