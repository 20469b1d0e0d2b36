"""Glyphs that stand alone, with no line to hold their parts together or to give them a band."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.boxes import heights, linked_groups, meeting, meets_any, padded, widths
from edge_ocr.layout.lines import HEIGHT, MIN_LINE_PIXELS, SUBPIXEL, Lines

MAX_GLYPH_EM = 1.25
MAX_NUMERAL_EM = 1.65  # 二 with its 、
MAX_STACKED_EM = 4.5  # a word whose glyphs all fall into an upper and a lower half
MAX_STROKE_HEIGHT = 0.22  # of the glyph's width
DASH_EM = (0.25, 2.4)  # from a hyphen to ——
MIN_LONE_GLYPH_EM = 0.42
MAX_SPECK_PIXELS = 20  # the page number under a large title is far smaller than it


def join_stacked(lines: Lines, walls: Array, em: float) -> Lines:
    """Join the parts of a glyph such as 二, 告 or 品, each of which grew into a line."""
    boxes, counts = lines.boxes, np.diff(lines.starts)
    longest = np.maximum(MAX_STACKED_EM * em, np.where(counts <= 4, 25, 5) * lines.sizes)
    short = np.flatnonzero(lines.lengths <= longest)
    reach = np.maximum(0.6 * lines.lengths[short], 0.4 * em)
    first, second = meeting(padded(boxes[short], 0.4 * em, reach), boxes[short], em)
    first, second = short[first[first != second]], short[second[first != second]]
    if not len(first):
        return lines
    a, b = boxes[first], boxes[second]
    union = np.hstack([np.minimum(a[:, :2], b[:, :2]), np.maximum(a[:, 2:], b[:, 2:])])
    wide, high = widths(union), heights(union)
    gap = high - heights(a) - heights(b)
    over = wide < widths(a) + 0.5 * widths(b)
    flat = (
        (counts[second] <= 4) & (heights(b) < MAX_STROKE_HEIGHT * wide) & (widths(b) > 0.15 * wide)
    )

    # At the size of the page's text, what fits a glyph's square is one.
    low = np.maximum(heights(a), heights(b)) < 0.45 * em
    body = wide <= np.where(low, MAX_NUMERAL_EM, MAX_GLYPH_EM) * em
    body &= high <= MAX_GLYPH_EM * em
    body &= gap < np.select([over & flat & low, over | low], [0.7, 0.3], 0.15) * em

    # A larger square may be two rows of two glyphs, unless its parts are close or simple.
    both_flat = flat & (counts[first] <= 4) & (heights(a) < MAX_STROKE_HEIGHT * wide)
    simple = (counts[first] <= 4) & (counts[second] <= 2) & (wide > 1.5 * em)
    heading = over & (high < 1.2 * wide) & (wide < np.where(both_flat, 3.5, 1.4) * high)
    heading &= gap < np.select([both_flat, flat, simple], [0.7, 0.25, 0.17], 0.06) * wide

    # The halves of a word, such as 皆空, are too low or too large to be two lines of the text.
    halves = (wide < 1.3 * np.minimum(widths(a), widths(b))) & (gap < 0.12 * high)
    halves &= (high < 1.15 * em) | (gap < 0.04 * high) & (high > 2.6 * em) & (wide < 2.4 * high)

    linked = np.flatnonzero(body | heading | halves)
    linked = linked[~meets_any(padded(union[linked], -2, -2), walls, em)]
    linked = linked[np.argsort(gap[linked], kind="stable")]
    return lines.regrouped(_glyph_groups(boxes, first[linked], second[linked], em))


def _glyph_groups(boxes: Array, first: Array, second: Array, em: float) -> Array:
    """Follow the links in turn, except those that would make a group taller than a glyph."""
    groups, extents = list(range(len(boxes))), boxes.tolist()
    taken = []
    for link, (a, b) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        while groups[a] != a or groups[b] != b:
            a, b = groups[a], groups[b]
        x0, y0 = map(min, extents[a][:2], extents[b][:2])
        x1, y1 = map(max, extents[a][2:], extents[b][2:])
        if y1 - y0 <= max(MAX_GLYPH_EM * em, 1.2 * (x1 - x0)):
            groups[b], extents[a] = a, [x0, y0, x1, y1]
            taken.append(link)
    return linked_groups(len(boxes), first[taken], second[taken])


def settle_lone_marks(lines: Lines, em: float) -> Lines:
    """Give a lone 一, 二 or dash the band of the text round it, and drop specks and rule ends."""
    sizes, lengths = lines.sizes, lines.lengths
    simple = np.diff(lines.starts) <= 3
    # On a screen, a hyphen is three pixels by two.
    thickest = np.maximum(0.25 * lengths, np.minimum(0.7 * lengths, 2.5))
    dash = (sizes < np.minimum(thickest, 0.3 * em)) & (lengths > DASH_EM[0] * em)
    dash &= lengths < DASH_EM[1] * em
    squat = (lengths > 0.7 * em) & (lengths < MAX_NUMERAL_EM * em)
    squat &= sizes < 0.75 * np.minimum(lengths, em)
    flat = simple & (dash | squat)
    small_print = (lengths > 2 * sizes) & ~simple & (sizes > 0.2 * em)
    large = (sizes >= min(MIN_LONE_GLYPH_EM * em, MAX_SPECK_PIXELS)) & (lengths * 12 > sizes)
    keep = flat | (large | small_print) & (sizes >= MIN_LINE_PIXELS)
    lines = lines.only(keep)
    lines.bands[flat[keep], HEIGHT] = round(em * SUBPIXEL)
    return lines
