"""Recognise the lines of a view, and tell text from what only looked like it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.layout.boxes import centres, meets_any
from edge_ocr.layout.page import View
from edge_ocr.layout.strips import cut_strip
from edge_ocr.recognise.strip import Glyph

if TYPE_CHECKING:
    from edge_ocr.recognise.recogniser import Recogniser

MAX_CLUTTER = 0.6  # text has clear rows above and below it; texture has none
# The fewer glyphs, the likelier that a piece of a picture passes for them.
MIN_CONFIDENCE_BY_LENGTH = (0.5, 0.42, 0.36, 0.3)
MIN_CONFIDENCE_IN_PICTURE = 0.75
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
    """The lines that are text. Those in `known` have been recognised already."""
    lines, marks = view.lines, view.marks
    in_picture = meets_any(centres(lines.boxes), marks.pictures, marks.em).tolist()
    readings: list[Reading] = []
    for tried, number in enumerate(np.argsort(-lines.lengths, kind="stable").tolist()):
        if tried == PATIENCE_LINES and not any(len(reading.glyphs) > 2 for reading in readings):
            return []
        strip, clutter = cut_strip(view.ink, lines, number)
        if clutter > MAX_CLUTTER:
            continue
        glyphs = known[number] if number in known else recogniser.read(strip, vertical)
        confidence = mean_confidence(glyphs)
        if glyphs and confidence >= _least_confidence(glyphs, in_picture[number]):
            readings.append(Reading(number, glyphs, confidence, strip if keep_strips else None))
    return readings


def _least_confidence(glyphs: list[Glyph], in_picture: bool) -> float:
    if in_picture and len(glyphs) < 6:
        return MIN_CONFIDENCE_IN_PICTURE
    return MIN_CONFIDENCE_BY_LENGTH[min(len(glyphs), len(MIN_CONFIDENCE_BY_LENGTH)) - 1]
