"""Punctuation that stands beside a column, as in old books, and takes no place in it.

Such marks lie outside the strip and are far smaller than any that the recogniser knows, but there
are only seven, and their outlines tell them apart.
"""

from bisect import bisect

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.layout.boxes import heights, linked_groups, meeting, meets_any, padded, widths
from edge_ocr.layout.page import View
from edge_ocr.layout.strips import page_points
from edge_ocr.reading.vetting import Reading
from edge_ocr.recognise.strip import BAND_HEIGHT, BAND_TOP, STRIP_HEIGHT, Glyph

# Lengths are in widths of the column.
MIN_MARK, MAX_MARK = 0.06, 0.6
MIN_OFFSET, MAX_OFFSET = 0.52, 1.05  # from the column's middle
MAX_PART_GAP = 0.22  # between the dots of a colon
MIN_MARKS_PER_GLYPH = 0.04  # fewer are dirt
CONFIDENCE = 0.7  # an outline is weaker evidence than a reading


def add_side_marks(view: View, readings: list[Reading]) -> None:
    """Insert the marks that stand to the right of the columns, which is above them in the view."""
    if not readings:
        return
    lines, em, boxes = view.lines, view.marks.em, view.marks.text
    sizes = np.maximum(widths(boxes), heights(boxes))
    boxes = boxes[(sizes > MIN_MARK * em) & (sizes < MAX_MARK * em)]
    numbers = np.array([reading.number for reading in readings])
    long = numbers[lines.lengths[numbers] > 1.5 * em]
    boxes = boxes[~meets_any(boxes, padded(lines.boxes[long], 0, -0.25 * em), em)]
    windows = padded(lines.boxes[numbers], 0.6 * em, MAX_OFFSET * em)
    reader, box = meeting(windows, boxes, em)
    middles = (boxes[box, :2] + boxes[box, 2:]) / 2
    offsets = (lines.centre(numbers[reader], middles[:, 0]) - middles[:, 1]) / lines.sizes[
        numbers[reader]
    ]
    beside = (offsets > MIN_OFFSET) & (offsets < MAX_OFFSET) & np.isin(numbers[reader], long)
    reader, boxes = reader[beside], boxes[box[beside]]
    groups = linked_groups(len(boxes), *meeting(padded(boxes, MAX_PART_GAP * em, 0), boxes, em))
    firsts = np.flatnonzero(groups == np.arange(len(boxes)))
    if len(firsts) < max(3, MIN_MARKS_PER_GLYPH * sum(len(r.glyphs) for r in readings)):
        return
    for first in firsts:
        parts = boxes[groups == first]
        if text := _named(parts[np.argsort(parts[:, 0])], view.ink):
            _insert(text, parts, view, readings[reader[first]])


def _named(parts: Array, ink: Ink) -> str | None:
    """The mark with these parts, from top to bottom. In the view, its height lies along x."""
    tall, wide = widths(parts), heights(parts)
    if len(parts) == 1:
        x0, y0, x1, y1 = parts[0]
        hollow = ink[(y0 + y1) // 2, (x0 + x1) // 2] < ink[y0:y1, x0:x1].max() / 2
        if tall[0] > 1.25 * wide[0]:
            return "，"
        return "。" if hollow else "、"
    if len(parts) > 2:
        return None
    if tall[0] > 1.6 * tall[1]:
        return "？" if wide[0] > 1.6 * wide[1] else "！"
    return "；" if tall[1] > 1.35 * tall[0] else "："


def _insert(text: str, parts: Array, view: View, reading: Reading) -> None:
    (x0, y0), (x1, y1) = parts[:, :2].min(axis=0), parts[:, 2:].max(axis=0)
    number = np.array([reading.number])
    left = page_points(view.lines, number, np.zeros(1), np.zeros(1))[0][0]
    scale = BAND_HEIGHT / view.lines.sizes[reading.number]
    top = view.lines.centre(number, np.array([x0]))[0] - STRIP_HEIGHT / 2 / scale
    box = [round(side * scale) for side in (x0 - left, y0 - top, x1 - left, y1 - top)]
    glyphs, middle = reading.glyphs, (box[0] + box[2]) / 2
    at = bisect([(glyph.x0 + glyph.x1) / 2 for glyph in glyphs], middle)
    if not at:
        return
    before = glyphs[at - 1]
    # A dot beside the middle of a glyph stresses it. One that reached into the strip has been read.
    stress = (
        text in "、。"
        and before.text.isalnum()
        and middle < before.x0 + 0.65 * (before.x1 - before.x0)
    )
    if not stress and before.y1 > BAND_TOP + BAND_HEIGHT / 6:
        glyphs.insert(at, Glyph(text, box[0], box[1], box[2], box[3], CONFIDENCE))
