"""Find the grounds that text is printed on, and which of them carry light text.

Cells of even grey join into zones. A zone is either a ground (paper, a banner, a shaded table
cell, a desk) or the inside of a thick stroke. The test is the same for dark and for light zones.
"""

from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.native import kernel
from edge_ocr.prepare.cells import Cells, at_least, dilate, erode, quantile, sample, widest_stroke

MIN_ZONE_CELLS = 24
MIN_GROUND_CELLS = 150
MIN_GROUND_SIDE_CELLS = 5
"""Anything smaller cannot hold a character."""
PANEL_SIDE_CELLS = 40
"""A character this large has counters wide enough to be flat."""
CLEAN_GRAIN = 2
"""Grey levels. Bare ground varies no more than this in a rendering or a cleaned scan."""
MIN_MARK_DEPTH = 10
"""Grey levels by which marks stand out from their ground on average. Noise averages to none."""
LIGHT_TEXT_ODDS = 1.5
"""How much light marks must outweigh dark ones: dark text is the rule."""
BANNER_ASPECT = 2.0
"""No one character is this long, so a solid zone that is cannot be 目 or 四 in heavy type."""
MAX_CHARACTER_AREA = 24
"""In squares of the widest stroke."""
SAME_GROUND_LEVELS = 32
PALE_FILL_LEVELS = 80
"""An empty rectangle within this of the page's own ground is shading, not a rule or a bullet."""

_label = kernel("eocr_page_label", "u8* int int int i32*")
_measure = kernel("eocr_page_zones", "i32* u8* u8* u8* int int u8* i64* i64*", "void")
_bridge = kernel("eocr_page_bridge", "u8* int int u8*", "void")


class Zones(NamedTuple):
    """The fields of `eocr_zone`, each indexed by label. Label 0 is no zone."""

    area: Array
    level_sum: Array
    x0: Array
    y0: Array
    x1: Array
    y1: Array
    gaps: Array
    held: Array
    marks: Array
    lighter: Array
    darker: Array
    crossings: Array
    flat_offset: Array
    last_x: Array

    @property
    def level(self) -> Array:
        return self.level_sum / np.maximum(self.area, 1)

    @property
    def hollowness(self) -> Array:
        """The share of what each zone holds that is flat and of its marks' grey."""
        depth = (self.lighter - self.darker) / np.maximum(self.marks, 1)
        return self.flat_offset / np.where(depth, depth, 1) / np.maximum(self.held, 1)

    @property
    def marked(self) -> Array:
        deep = np.abs(self.lighter - self.darker) >= MIN_MARK_DEPTH * self.marks
        return deep & (self.marks >= MIN_ZONE_CELLS)

    @property
    def light_text(self) -> Array:
        # A light thing with no even part, such as a screen under moiré, is no text of its desk's.
        solid = (-self.darker > 0.6 * self.lighter) & (
            self.held > PANEL_SIDE_CELLS * self.crossings
        )
        return self.marked & (self.lighter > LIGHT_TEXT_ODDS * self.darker) & ~solid


class Grounds(NamedTuple):
    labels: Array
    zones: Zones
    is_ground: Array
    is_light: Array
    """By label: a ground whose text is lighter than itself."""
    is_grainy: bool

    def paint(self, by_label: Array) -> Array:
        """A map that has each zone's value on its cells."""
        painted = np.empty(self.labels.shape, by_label.dtype)
        for top in range(0, len(painted), 64):  # `take` widens its indices to 8 bytes
            by_label.take(self.labels[top : top + 64], out=painted[top : top + 64], mode="clip")
        return painted

    def extent(self, chosen: Array) -> Array:
        """A mask of the chosen zones and all that lies between them, short of another ground."""
        kinds = self.paint(np.where(chosen, 2, self.is_ground).astype(np.uint8))
        rows, columns = kinds.shape
        down = np.zeros((columns, rows), np.uint8)
        _bridge(np.ascontiguousarray(kinds.T), rows, columns, down)
        filled = np.ascontiguousarray(down.T)
        _bridge(kinds, columns, rows, filled)
        return filled.view(bool)


def find_grounds(cells: Cells) -> Grounds:
    flat, is_grainy = _flat_cells(cells)
    rows, columns = flat.shape
    labels = np.empty(flat.shape, np.int32)
    count = _label(flat, columns, rows, MIN_ZONE_CELLS, labels)

    def measure(barrier: Array) -> Zones:
        table = np.zeros((count + 1, len(Zones._fields)), np.int64)
        scratch = np.empty(5 * (columns + 1), np.int64)
        maps = (labels, flat, cells.low, cells.high)
        _measure(*maps, columns, rows, barrier.view(np.uint8), table, scratch)
        return Zones(*table.T)

    thick = np.zeros(count + 1, bool)
    thick[labels[::2, ::2][erode(flat, widest_stroke(cells))[::2, ::2].view(bool)]] = True
    zones = measure(thick)
    vast = zones.area > MAX_CHARACTER_AREA * (2 * widest_stroke(cells) + 1) ** 2
    is_ground = thick | vast | _holds_text(zones) | _is_margin_or_shading(zones, rows, columns)
    is_ground[0] = False
    if (is_ground != thick).any():
        zones = measure(is_ground)
    return Grounds(labels, zones, is_ground, _carry_light_text(zones, is_ground), is_grainy)


def _flat_cells(cells: Cells) -> tuple[Array, bool]:
    """Cells whose grey varies no more than noise does, or than JPEG rings beside an edge;
    and whether there is noise."""
    low, high = cells.low.copy(), cells.high.copy()
    # Taking in the next cell parts two zones even where their edge falls between cells.
    low[:-1], high[:-1] = np.minimum(low[:-1], low[1:]), np.maximum(high[:-1], high[1:])
    low[:, :-1] = np.minimum(low[:, :-1], cells.low[:, 1:])
    high[:, :-1] = np.maximum(high[:, :-1], cells.high[:, 1:])
    spread = high - low
    nearby = dilate(spread, 2)
    noise = 5 + 2 * (grain := quantile(sample(spread), 0.2))
    if grain <= CLEAN_GRAIN:
        # A scanner clips the grain of white paper away, but not that of grey shading.
        noise = max(noise, quantile(sample(nearby), 0.98) // 8)
    return (spread <= at_least(nearby // 5, min(noise, 60))).view(np.uint8), grain > CLEAN_GRAIN


def _main_level(zones: Zones) -> float:
    return float(zones.level[zones.area.argmax()])


def _holds_text(zones: Zones) -> Array:
    width, height = zones.x1 - zones.x0, zones.y1 - zones.y0
    short, long = np.minimum(width, height), np.maximum(width, height)
    body = zones.area + zones.held
    # A long zone may lie askew, so it need not fill its box.
    boxy = body >= np.where(long >= 2 * PANEL_SIDE_CELLS, 0.35, 0.8) * width * height
    solid = boxy & (body >= 0.85 * (zones.area + zones.gaps))
    roomy = (zones.area >= MIN_GROUND_CELLS) & (short >= MIN_GROUND_SIDE_CELLS)
    # The counters of a heavy character show the ground around it. Other marks must be text.
    towards_main = np.where(zones.light_text, 1, -1) * (_main_level(zones) - zones.level)
    maybe_character = towards_main > SAME_GROUND_LEVELS
    # Text is much finer than its ground is wide; counters are not.
    fine = (zones.hollowness <= np.minimum(short / 160, 0.3)) & (zones.area >= 0.25 * body)
    panel = (short >= PANEL_SIDE_CELLS) & (
        zones.hollowness <= np.where(zones.light_text, 0.08, 0.2)
    )
    unlike_character = (fine & (long >= BANNER_ASPECT * short)) | panel
    return zones.marked & solid & roomy & (~maybe_character | unlike_character)


def _is_margin_or_shading(zones: Zones, rows: int, columns: int) -> Array:
    width, height = zones.x1 - zones.x0, zones.y1 - zones.y0
    beside = ((zones.x0 == 0) | (zones.x1 == columns)) & (height > max(rows / 2, columns / 4))
    across = ((zones.y0 == 0) | (zones.y1 == rows)) & (width > max(columns / 2, rows / 4))
    pale = np.abs(zones.level - _main_level(zones)) < PALE_FILL_LEVELS
    roomy = np.minimum(width, height) >= MIN_GROUND_SIDE_CELLS
    return beside | across | (pale & roomy & (zones.area >= 0.9 * width * height))


def _carry_light_text(zones: Zones, is_ground: Array) -> Array:
    """An empty ground follows the marked ones of its grey, so that the rules around it stay."""
    marked, level = is_ground & zones.marked, zones.level.astype(np.intp)
    votes = np.where(zones.light_text, zones.marks, -zones.marks)
    by_level = np.bincount(level[marked], votes[marked], 256)
    nearby = np.convolve(by_level, np.ones(2 * SAME_GROUND_LEVELS + 1), "same")
    return is_ground & np.where(marked, zones.light_text, nearby[level] > 0)
