"""Punctuation that stands beside a column, as in old books, and takes no place in it.

Such marks lie outside the strip and are far smaller than any that the reader knows, but there are
only seven, and their outlines tell them apart.
"""

from bisect import bisect
from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.find.courses import Courses
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.find.tracing import extremes, zones
from edge_ocr.strip import STRIP_EM, STRIP_HEIGHT, Glyph, Pose, Reading

# In ems. The marks are seen in a strip at twice the usual scale, which lies beside the column.
ZOOM, OFFSET = 2, 0.68
MAX_MARK = 0.45
MAX_PART_GAP = 0.2  # between the dots of a colon
MIN_MARKS_PER_GLYPH = 0.04  # fewer are dirt
CONFIDENCE = 0.7  # an outline is weaker evidence than a reading


def add_side_marks(pyramid: Pyramid, courses: Courses, readings: list[Reading]) -> None:
    """Insert the marks that stand to the right of the columns, which is above their strips."""
    columns = [at for at, r in enumerate(readings) if r.pose == Pose.COLUMN and len(r.glyphs) > 3]
    found = [(at, *mark) for at in columns for mark in _marks_beside(pyramid, courses[[at]])]
    if len(found) >= max(3, MIN_MARKS_PER_GLYPH * sum(len(readings[at].glyphs) for at in columns)):
        for at, text, box in found:
            _insert(Glyph(text, *box, CONFIDENCE), readings[at].glyphs)


def _marks_beside(pyramid: Pyramid, column: Courses) -> list[tuple[str, tuple[int, int, int, int]]]:
    """Each mark's box is in the column's own strip."""
    curve = column.curve - np.outer(OFFSET * column.em, (1, 0, 0))
    beside = replace(column, curve=curve, em=column.em / ZOOM, reach=column.reach + 0.3 * column.em)
    (band, _, contrast), own = beside.cut(pyramid), column.cut(pyramid)[2]
    mask = band.ink.astype(int) * contrast[0] > 80 * own[0]
    mask[1:] |= mask[:-1]  # a thin slanting stroke is whole only by its corners
    count, rows, columns, owners = zones(mask, 6)
    if not count:
        return []
    (x0, x1), (y0, y1) = extremes(columns, owners, count), extremes(rows, owners, count)
    boxes, em = np.stack([x0, y0, x1 + 1, y1], 1), ZOOM * STRIP_EM
    sides = np.maximum(x1 - x0, y1 - y0) + 1
    boxes = boxes[(sides < MAX_MARK * em) & (y0 > 0) & (y1 < STRIP_HEIGHT - 1)]
    boxes = boxes[np.argsort(boxes[:, 0], kind="stable")]
    start = (
        column.in_strips(np.zeros(1, int), np.zeros(1))[0]
        - beside.in_strips(np.zeros(1, int), np.zeros(1))[0]
    )
    shift = float((start / column.direction).real[0] / column.em[0] * STRIP_EM)
    marks = []
    for parts in np.split(
        boxes, np.flatnonzero(boxes[1:, 0] - boxes[:-1, 2] > MAX_PART_GAP * em) + 1
    ):
        if len(parts) and (text := _named(parts, band.ink)):
            left, right = (round(x / ZOOM - shift) for x in (parts[0, 0], parts[-1, 2]))
            top, bottom = (
                round(y / ZOOM + STRIP_HEIGHT / 4 - OFFSET * STRIP_EM)
                for y in (parts[:, 1].min(), parts[:, 3].max())
            )
            marks.append((text, (left, top, right, bottom)))
    return marks


def _named(parts: Array, ink: Ink) -> str | None:
    """The mark with these parts, from top to bottom. In the strip, its height lies along x."""
    tall, wide = parts[:, 2] - parts[:, 0], parts[:, 3] - parts[:, 1]
    if len(parts) == 1:
        x0, y0, x1, y1 = parts[0]
        hollow = ink[(y0 + y1) // 2, (x0 + x1) // 2] < ink[y0 : y1 + 1, x0:x1].max() / 2
        if tall[0] > 1.25 * wide[0]:
            return "，"
        return "。" if hollow else "、"
    if len(parts) > 2:
        return None
    if tall[0] > 1.6 * tall[1]:
        return "？" if wide[0] > 1.6 * wide[1] else "！"
    return "；" if tall[1] > 1.35 * tall[0] else "："


def _insert(mark: Glyph, glyphs: list[Glyph]) -> None:
    middle = (mark.x0 + mark.x1) / 2
    # What reached into the column's own strip may have been read there, from half of its shape.
    glyphs[:] = [
        g
        for g in glyphs
        if g.text.isalnum()
        or g.y1 > STRIP_HEIGHT / 4
        or abs(g.x0 + g.x1 - 2 * middle) > STRIP_EM / 2
    ]
    if at := bisect([(glyph.x0 + glyph.x1) / 2 for glyph in glyphs], middle):
        before = glyphs[at - 1]
        # A dot beside the middle of a glyph stresses it.
        if not (mark.text in "、。" and middle < before.x0 + 0.65 * (before.x1 - before.x0)):
            glyphs.insert(at, mark)
