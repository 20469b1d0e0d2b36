"""Find rules and underlines, and erase them from the ink.

The kernel traces every long thin stroke. Which of them are rules, and which are strokes of large
glyphs, is told here from the components that they belong to.
"""

import ctypes
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.layout.boxes import (
    NO_BOXES,
    flags,
    heights,
    meeting,
    meets_any,
    nearest_of_each,
    padded,
    widths,
)
from edge_ocr.layout.components import TILE, Components, find_components
from edge_ocr.native import kernel

_scratch_size = kernel("eocr_trace_scratch", "ptr int", "size")
_trace = kernel("eocr_trace_rules", "ptr int int u8* i32* int i32* int")
_erase = kernel("eocr_erase_rules", "ptr i32* int i32*", "void")

SUBPIXEL = 16
MIN_RULE_EM = 2.5  # longer than the dash ——
MIN_RULE_PIXELS = 36  # the strokes of tiny glyphs run together for about this long
MIN_DIVIDER_EM = 1.1  # the side of a low cell, between two longer rules
MIN_PEER_EM = 0.7  # the least of a glyph that tells the size of its text
MAX_THICKNESS_EM = 0.35
MAX_FRAME_DENSITY = 0.07  # the sparsest glyphs, such as 厂, ink more of their box
MAX_STROKE_ASPECT = 60  # the hairlines of Song type stay under this
MIN_PALE_ASPECT = 25
MAX_RULES = 4000
WALL_PIECE_EM = 2


class _RuledPage(ctypes.Structure):
    _fields_ = [("ink", ctypes.c_void_p), ("thresholds", ctypes.c_void_p)] + [
        (name, ctypes.c_int32) for name in ("width", "height", "vertical")
    ]


class Rules(NamedTuple):
    """The boxes of a page's rules, and the same cut into pieces that hug a sloping rule."""

    boxes: Array = NO_BOXES
    pieces: Array = NO_BOXES


class _Strokes:
    """The long thin strokes of one direction. Boxes are given with x along that direction."""

    def __init__(self, ink: Ink, thresholds: Array, vertical: bool, em: float) -> None:
        height, width = ink.shape
        page = _RuledPage(ink.ctypes.data, thresholds.ctypes.data, width, height, vertical)
        self._page = ctypes.byref(page)
        self._thresholds = thresholds  # the page holds only their address
        self.axes = [1, 0, 3, 2] if vertical else [0, 1, 2, 3]
        min_length = max(12, round(MIN_DIVIDER_EM * em))
        thickness = min(max(3, round(MAX_THICKNESS_EM * em)), 63)
        scratch = np.empty(_scratch_size(self._page, min_length), np.uint8)
        found = np.empty((MAX_RULES, 7), np.int32)
        self._paths = np.empty(ink.size // 16 + 4 * max(ink.shape), np.int32)
        count = _trace(
            self._page,
            min_length,
            thickness,
            scratch,
            found,
            MAX_RULES,
            self._paths,
            len(self._paths),
        )
        # So many strokes that they do not fit are hatching, and the first ones serve as well.
        self._found = found[: count if count >= 0 else -1 - count]
        self.boxes = self._found[:, self.axes]
        self.thicknesses = self._found[:, 4] / SUBPIXEL
        self.clear_shares = self._found[:, 5] / widths(self.boxes)

    def erase(self, chosen: Array) -> None:
        _erase(self._page, self._found[chosen], int(chosen.sum()), self._paths)

    def pieces(self, chosen: Array, length: int) -> Array:
        boxes, paths = self.boxes[chosen], self._found[chosen, 6]
        counts = -(-widths(boxes) // length)
        rule = np.repeat(np.arange(len(boxes)), counts)
        start = (np.arange(len(rule)) - (np.cumsum(counts) - counts)[rule]) * length
        end = np.minimum(start + length, widths(boxes)[rule])
        across = self._paths[paths[rule] + (start + end) // 2] // SUBPIXEL
        left = boxes[rule, 0]
        return np.stack([left + start, across, left + end, across + 1], axis=1)[:, self.axes]


def remove_rules(
    ink: Ink, thresholds: Array, components: Components, em: float
) -> tuple[Rules, Components]:
    """Erase the rules. Returns them, and the components that are left."""
    boxes = components.boxes
    long = boxes[np.maximum(widths(boxes), heights(boxes)) >= _shortest_rule(em)]
    if not len(long):
        return Rules(), components
    # Many pages have one rule, under their head. Only the rows round the long things are visited.
    first = max(0, int(long[:, 1].min() - MIN_RULE_EM * em)) // TILE
    end = int(long[:, 3].max() + MIN_RULE_EM * em) // TILE + 1
    rows, thresholds = ink[first * TILE : end * TILE], thresholds[first:end]
    shift = np.array([0, first * TILE, 0, first * TILE], np.int32)

    def whole(boxes: Array) -> Array:
        return ((boxes[:, 1] > shift[1]) | (first == 0)) & (boxes[:, 3] < end * TILE)

    before = components.only(whole(boxes))
    rules = _erase_rules(rows, thresholds, before._replace(boxes=before.boxes - shift), em)
    if not len(rules.boxes):
        return rules, components
    after = find_components(rows, thresholds)
    after = after._replace(boxes=after.boxes + shift)
    parts = zip(components.only(~whole(boxes)), after.only(whole(after.boxes)), strict=True)
    return Rules(rules.boxes + shift, rules.pieces + shift), Components(*map(np.concatenate, parts))


def _shortest_rule(em: float) -> float:
    return max(MIN_RULE_EM * em, MIN_RULE_PIXELS)


def _erase_rules(ink: Ink, thresholds: Array, components: Components, em: float) -> Rules:
    sizes = np.maximum(widths(components.boxes), heights(components.boxes))
    large = components.only(sizes >= MIN_PEER_EM * em)
    shortest = _shortest_rule(em)
    # Thin rules are paler than text, and would break up at its threshold.
    thresholds = thresholds - thresholds // 3
    found = []
    for vertical, lengths in ((False, widths(large.boxes)), (True, heights(large.boxes))):
        if (lengths >= shortest).any():
            strokes = _Strokes(ink, thresholds, vertical, em)
            found.append((strokes, *_judge(strokes, large, shortest, em)))
    if not any(sure.any() for _, sure, _ in found):
        return Rules()
    long_rules = np.vstack([strokes.boxes[sure][:, strokes.axes] for strokes, sure, _ in found])
    boxes, pieces = [], []
    for strokes, sure, possible in found:
        chosen = sure | possible & _continues(strokes.boxes, long_rules[:, strokes.axes], em)
        strokes.erase(chosen)
        boxes.append(strokes.boxes[chosen][:, strokes.axes])
        pieces.append(strokes.pieces(chosen, round(WALL_PIECE_EM * em)))
    return Rules(np.vstack(boxes).astype(np.int32), np.vstack(pieces).astype(np.int32))


def _judge(strokes: _Strokes, large: Components, shortest: float, em: float) -> tuple[Array, Array]:
    """Which strokes are surely rules, and which may be if their place among those says so."""
    boxes = large.boxes[:, strokes.axes]
    parent = _parents(strokes.boxes, boxes, em)
    pale = parent < 0
    length, thickness = widths(strokes.boxes), strokes.thicknesses
    around = np.where(pale[:, None], strokes.boxes, boxes[parent])
    breadth = heights(around)
    alone = breadth <= 2 * thickness + heights(strokes.boxes) + 1
    hairline = length >= MAX_STROKE_ASPECT * thickness
    framed = ~pale & (large.densities()[parent] < MAX_FRAME_DENSITY)
    # The strokes of tiny glyphs run together into a line too, but one that much else touches.
    least_clear = np.select([~framed & (shortest > MIN_RULE_EM * em), hairline], [0.8, 0.3], 0.6)
    long = (length >= shortest) & (strokes.clear_shares > least_clear)
    small = (widths(around) < 1.5 * length) & (breadth < 1.5 * length)
    in_glyph = (alone | small) & ~hairline & _has_peer(strokes.boxes, large, boxes, em)
    straight = (length >= MIN_RULE_EM * breadth) & (~pale | (length > MIN_PALE_ASPECT * thickness))
    sure = long & (framed | hairline | straight) & ~in_glyph
    ruled = flags(len(boxes), parent[sure & ~pale])[parent] & ~pale
    return sure | long & ruled, ruled | ~in_glyph & (alone | (length > 0.6 * shortest))


def _parents(strokes: Array, boxes: Array, em: float) -> Array:
    """The smallest box that holds each stroke, or -1 for one that is partly too pale for any."""
    stroke, box = meeting(strokes, boxes, em)
    inner, outer = strokes[stroke], padded(boxes[box], 2 + em / 8, 1)
    inside = (outer[:, :2] <= inner[:, :2]).all(axis=1) & (outer[:, 2:] >= inner[:, 2:]).all(axis=1)
    stroke, box, outer = stroke[inside], box[inside], outer[inside]
    smallest = nearest_of_each(stroke, widths(outer) * heights(outer))
    parents = np.full(len(strokes), -1)
    parents[stroke[smallest]] = box[smallest]
    return parents


def _has_peer(strokes: Array, large: Components, boxes: Array, em: float) -> Array:
    """Whether a glyph stands by that is large enough for the stroke to be its 一, 丨 or dash."""
    lengths = widths(strokes)
    wide, high = widths(boxes), heights(boxes)
    glyphs = boxes[(large.densities() > MAX_FRAME_DENSITY) & (wide < 3 * high) & (high < 20 * wide)]
    stroke, glyph = meeting(padded(strokes, lengths / 2, lengths / 2), glyphs, em)
    sizes = np.maximum(widths(glyphs), heights(glyphs))[glyph] / lengths[stroke]
    offsets = (glyphs[glyph, 1] + glyphs[glyph, 3] - strokes[stroke, 1] - strokes[stroke, 3]) / 2
    level = np.abs(offsets) < 0.3 * heights(glyphs)[glyph]
    return flags(len(strokes), stroke[(sizes > np.where(level, 0.28, 0.6)) & (sizes < 2.5)])


def _continues(strokes: Array, rules: Array, em: float) -> Array:
    """Whether each stroke joins two rules that cross it, or is a piece of a broken one."""
    crossing, parallel = (
        rules[heights(rules) > widths(rules)],
        rules[heights(rules) <= widths(rules)],
    )
    joins = np.ones(len(strokes), bool)
    for end in (0, 2):
        tip = strokes[:, [end, 1, end, 3]]
        joins &= meets_any(padded(tip, em / 5 + 1, 0), crossing, em)
    return joins | meets_any(padded(strokes, 2 * em, 1), parallel, em)
