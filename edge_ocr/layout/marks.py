"""Sort the ink of a page into rules, pictures and the components that may be text."""

from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.layout.borders import remove_dashed_rules, remove_frames
from edge_ocr.layout.boxes import heights, median, turned, widths
from edge_ocr.layout.components import Components, find_components, find_thresholds, text_size
from edge_ocr.layout.rules import MAX_THICKNESS_EM, MIN_RULE_EM, remove_rules

MAX_GLYPH_EM = 16  # a front page's headline, in units of its body text
SMALL_PRINT_PIXELS = 12  # most strokes of smaller glyphs cover only part of a pixel, and are pale
MAX_GLYPH_PARTS = 8
MIN_PICTURE_EM = 5
MIN_GLYPH_DENSITY = 0.05
MIN_BAR_DENSITY = 0.8
MIN_BAR_ASPECT = 16  # a bold 一 is stouter
# Paler than this share of the page's usual ink are watermarks and print from the other side.
MIN_INK_SHARE = 0.27


@dataclass(slots=True, repr=False, eq=False)
class Marks:
    """Boxes on a page of `shape`. `em` is the size of its commonest text."""

    shape: tuple[int, ...]
    em: float
    text: Array
    rules: Array
    walls: Array
    pictures: Array

    def turned(self, turns: int) -> "Marks":
        shape = self.shape[::-1] if turns % 2 else self.shape
        groups = (self.text, self.rules, self.walls, self.pictures)
        return Marks(shape, self.em, *(turned(boxes, turns, self.shape) for boxes in groups))


def find_marks(ink: Ink) -> Marks:
    """List the marks of a page, and erase its rules."""
    thresholds = find_thresholds(ink)
    components = find_components(ink, thresholds)
    em = text_size(components)
    rules, components = remove_rules(ink, thresholds, components, em)
    if em < SMALL_PRINT_PIXELS:
        components = find_components(ink, thresholds - thresholds // 4)
    else:
        em = text_size(components) if len(rules.boxes) else em
        components = components.only(dark_enough(components))
    dashed, dashes = remove_dashed_rules(ink, components.boxes, rules.pieces, em)
    components = components.only(~(dashes | remove_frames(ink, components, em)))
    wide, high = widths(components.boxes), heights(components.boxes)
    long, short = np.maximum(wide, high), np.minimum(wide, high)
    densities = components.densities()
    drawn = (long > MIN_RULE_EM * em) & (densities < MIN_GLYPH_DENSITY)
    solid = (long > MIN_RULE_EM * em) & (densities > MIN_BAR_DENSITY)
    solid &= (short > em) | (short > MAX_THICKNESS_EM * em) & (long > MIN_BAR_ASPECT * short)
    huge = (short > MAX_GLYPH_EM * em) | (long > MAX_GLYPH_EM * em) & (short > MIN_PICTURE_EM * em)
    pictures = components.boxes[(solid | huge) & ~drawn & (short > MIN_PICTURE_EM * em)]
    text = components.boxes[~(drawn | solid | huge)]
    if 1 < len(text) <= MAX_GLYPH_PARTS and not len(rules.boxes):
        text, em = _as_one_glyph(text, em)
    whole, walls = np.vstack([rules.boxes, dashed]), np.vstack([rules.pieces, dashed])
    return Marks(ink.shape, em, text, whole, walls, pictures)


def _as_one_glyph(boxes: Array, em: float) -> tuple[Array, float]:
    """On a page that holds only 二 or 川, nothing else tells that the strokes belong together."""
    whole = np.hstack([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])[None]
    short, long = sorted((int(widths(whole)[0]), int(heights(whole)[0])))
    longest_part = np.maximum(widths(boxes), heights(boxes)).max()
    one = long < 1.5 * short and long < 1.6 * longest_part
    return (whole, max(short, 0.9 * long)) if one else (boxes, em)


def dark_enough(components: Components) -> Array:
    if not len(components.boxes):
        return np.zeros(0, bool)
    usual = median(components.peaks, np.minimum(components.areas, 400), 0.6)
    return components.peaks >= MIN_INK_SHARE * usual
