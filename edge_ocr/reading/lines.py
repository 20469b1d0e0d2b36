"""Recognise the lines of a view, and tell text from what only looked like it."""

from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.layout.boxes import centres, flags, meets_any
from edge_ocr.layout.joining import lines_inside
from edge_ocr.layout.lines import TALL_EM
from edge_ocr.layout.page import View
from edge_ocr.layout.strips import cut_strip
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.strip import Glyph

MAX_CLUTTER = 0.6  # text has clear rows above and below it; texture has none
# The fewer glyphs, the likelier that a piece of a picture passes for them.
MIN_CONFIDENCE_BY_LENGTH = (0.5, 0.42, 0.36, 0.3)
MIN_CONFIDENCE_IN_PICTURE = 0.75
MIN_PATTERN_GLYPHS = 12
# A page whose longest lines hold no text at all is noise, and the rest is not read.
PATIENCE_LINES = 60


@dataclass(slots=True)
class Reading:
    """What was read from line `number` of a view. `strip` is kept only for those who ask."""

    number: int
    glyphs: list[Glyph]
    confidence: float
    strip: Ink | None = None


def mean_confidence(glyphs: list[Glyph]) -> float:
    confidences = [glyph.confidence for glyph in glyphs if glyph.text != " "]
    return sum(confidences) / max(1, len(confidences))


def read_lines(
    view: View,
    recogniser: Recogniser,
    vertical: bool,
    *,
    known: dict[int, list[Glyph]],
    keep_strips: bool,
) -> list[Reading]:
    """The lines that are text. Those in `known` have been recognised already.

    A seal, brace or ornament draws the text beside it into one tall line, which does not read.
    The lines inside such a one are added to the view and read in its place.
    """
    marks = view.marks

    def read_from(first: int) -> list[Reading]:
        lines = view.lines
        in_picture = meets_any(centres(lines.boxes), marks.pictures, marks.em).tolist()
        readings: list[Reading] = []
        longest_first = first + np.argsort(-lines.lengths[first:], kind="stable")
        for tried, number in enumerate(longest_first.tolist()):
            if tried == PATIENCE_LINES and not any(len(r.glyphs) > 2 for r in readings):
                return []
            strip, clutter = cut_strip(view.ink, lines, number)
            if clutter > MAX_CLUTTER:
                continue
            glyphs = known[number] if number in known else recogniser.read(strip, vertical)
            confidence = mean_confidence(glyphs)
            if _is_wording(glyphs) and confidence >= _least_confidence(
                glyphs, in_picture[number] or first > 0
            ):
                readings.append(Reading(number, glyphs, confidence, strip if keep_strips else None))
        return readings

    readings = read_from(0)
    count = len(view.lines)
    failed = ~flags(count, np.array([reading.number for reading in readings], int))
    failed &= view.lines.sizes > TALL_EM * marks.em
    if failed.any():
        view.lines = view.lines.extended(lines_inside(view.lines, failed, marks.walls, marks.em))
        readings += read_from(count)
    return readings


def _is_wording(glyphs: list[Glyph]) -> bool:
    """False for nothing, and for a pattern: a row of dots, dashes or squares."""
    texts = {glyph.text for glyph in glyphs} - {" "}
    if len(glyphs) >= MIN_PATTERN_GLYPHS and len(texts) <= 2:
        return any(text.isdigit() for text in texts)
    return bool(texts)


def _least_confidence(glyphs: list[Glyph], in_picture: bool) -> float:
    if in_picture and len(glyphs) < 6:
        return MIN_CONFIDENCE_IN_PICTURE
    return MIN_CONFIDENCE_BY_LENGTH[min(len(glyphs), len(MIN_CONFIDENCE_BY_LENGTH)) - 1]
