"""An image that holds one line, cropped tightly, with slivers of what stood round it."""

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.layout.boxes import NO_BOXES, heights, median, widths
from edge_ocr.layout.components import find_components, find_thresholds
from edge_ocr.layout.lines import HEIGHT, MIN_LINE_PIXELS, SUBPIXEL, Lines, grow_lines
from edge_ocr.layout.marks import Marks, dark_enough
from edge_ocr.layout.page import View
from edge_ocr.layout.rules import remove_rules

# Lengths are in heights of the line.
MAX_SIDE_INSET = 0.3
MIN_SPECK = 0.08
MIN_SIDE_INK = 40


def single_line_view(ink: Ink, turns: int) -> View:
    """The view after `turns` quarter turns, in which all the text is one line. Erases the rules."""
    ink = np.ascontiguousarray(np.rot90(ink, turns))
    _erase_cell_sides(ink)
    thresholds = find_thresholds(ink)
    components = find_components(ink, thresholds)
    size = _rough_size(components.boxes, components.areas)
    _, components = remove_rules(ink, thresholds, components, size)
    components = components.only(dark_enough(components))
    boxes = components.boxes
    size = _rough_size(boxes, components.areas)
    lines = _one_line(boxes[np.maximum(widths(boxes), heights(boxes)) >= MIN_SPECK * size])
    if len(lines):
        lines = _without_slivers(lines, grow_lines(boxes, NO_BOXES, size), ink.shape)
    if len(lines) and lines.sizes[0] < 0.3 * min(lines.lengths[0], ink.shape[0]):
        _widen_flat_line(lines, ink.shape[0])
    lines = lines.only(lines.sizes >= MIN_LINE_PIXELS)
    return View(turns, ink, Marks(ink.shape, size, boxes, NO_BOXES, NO_BOXES, NO_BOXES), lines)


def _erase_cell_sides(ink: Ink) -> None:
    """Erase upright rules at the ends: unlike the text, they run through the whole image."""
    height, width = ink.shape
    inset = round(MAX_SIDE_INSET * height) + 1
    if width < 4 * inset:
        return
    between = ink[:, inset:-inset] >= MIN_SIDE_INK
    if between.any(axis=1).all():
        return
    for end in (ink[:, :inset], ink[:, : -inset - 1 : -1]):
        inked = end >= MIN_SIDE_INK
        through = np.flatnonzero((inked[:, 1:] | inked[:, :-1]).mean(axis=0) > 0.96)
        if len(through):
            end[:, : through[-1] + 2] = 0


def _rough_size(boxes: Array, areas: Array) -> float:
    if not len(boxes):
        return 8.0
    wide, high = widths(boxes), heights(boxes)
    weights = np.where((wide > 8 * high) | (high > 12 * wide), 1, areas)
    return max(8.0, median(high, weights, 0.8))


def _one_line(boxes: Array) -> Lines:
    return Lines.of(boxes, np.zeros(len(boxes), int), np.arange(len(boxes)))


def _without_slivers(everything: Lines, pieces: Lines, shape: tuple[int, ...]) -> Lines:
    """Keep what stands in the band of the main piece of text."""
    boxes = everything.members
    guide, main = everything, 0
    if len(pieces):
        best = int(np.argmax(pieces.lengths * pieces.sizes**2))
        if (
            pieces.sizes[best] > 0.5 * everything.sizes[0]
            or pieces.lengths[best] > 4 * pieces.sizes[best]
        ):
            guide, main = pieces, best
    size = guide.sizes[main]
    centre = guide.centre(np.full(len(boxes), main), (boxes[:, 0] + boxes[:, 2]) / 2)
    wide, high = widths(boxes), heights(boxes)
    shared = np.minimum(boxes[:, 3], centre + size / 2) - np.maximum(boxes[:, 1], centre - size / 2)
    cut_off = (boxes[:, 1] == 0) | (boxes[:, 3] == shape[0])
    inside = shared > np.where(cut_off, 0.3 * np.minimum(high, size), -0.12 * size)
    underline = (wide > 1.3 * size) & (high < 0.2 * size)
    underline &= np.abs(boxes[:, 1] + high / 2 - centre) > 0.3 * size
    chosen = inside & ~underline
    return _one_line(boxes[chosen]) if chosen.any() else everything


def _widen_flat_line(lines: Lines, image_height: int) -> None:
    """Give 一 or a dash the height that a glyph of its width would have."""
    if len(lines.members) <= 2 and lines.sizes[0] * 4 < widths(lines.members).min():
        size = min(widths(lines.members).max(), max(image_height, 8 * lines.sizes[0]))
        lines.bands[0, HEIGHT] = round(size * SUBPIXEL)
