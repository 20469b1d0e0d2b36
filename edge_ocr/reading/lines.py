"""Recognise the lines of a view."""

import numpy as np

from edge_ocr.layout.boxes import flags
from edge_ocr.layout.inner_lines import lines_inside, mostly_low
from edge_ocr.layout.lines import ODD_EM
from edge_ocr.layout.page import View
from edge_ocr.layout.strips import cut_strip
from edge_ocr.reading.line_ends import with_bullet, without_strays
from edge_ocr.reading.second_look import with_second_look
from edge_ocr.reading.vetting import Reading, is_pattern, mean_confidence, vetted
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.strip import BAND_HEIGHT, Glyph

MAX_CLUTTER = 0.6  # text has clear rows above and below it; texture has none
# A page whose longest lines, to this many glyphs, hold no text is noise, and is read no further.
PATIENCE_GLYPHS = 600
LINE_COST_GLYPHS = 15
MIN_HOPEFUL_CONFIDENCE = 0.65
DOUBTFUL_CONFIDENCE = 0.85


def read_lines(
    view: View,
    recogniser: Recogniser,
    vertical: bool,
    *,
    known: dict[int, list[Glyph]],
    keep_strips: bool,
) -> list[Reading]:
    """The lines that are text. Those in `known` have been recognised already.

    A seal, icon or brace draws the text beside it into one tall line, which reads badly. The lines
    inside such a one are added to the view, and take its place if they read better.
    """

    bullets = not vertical and recogniser.settings.allow is None

    def read_from(first: int) -> list[Reading]:
        readings, patience = [], float(PATIENCE_GLYPHS)
        for number in (first + np.argsort(-view.lines.lengths[first:], kind="stable")).tolist():
            strip, clutter, ink = cut_strip(view.ink, view.lines, number)
            patience -= max(strip.shape[1] / BAND_HEIGHT, LINE_COST_GLYPHS)
            if clutter <= MAX_CLUTTER:
                glyphs = known[number] if number in known else recogniser.read(strip, vertical)
                size = view.lines.sizes[number]
                glyphs = with_second_look(glyphs, strip, size, recogniser, vertical)
                if glyphs and not is_pattern(glyphs):
                    glyphs = without_strays(with_bullet(glyphs) if bullets else glyphs)
                    confidence = mean_confidence(glyphs)
                    kept = strip if keep_strips else None
                    readings.append(Reading(number, glyphs, confidence, ink, kept))
                    if confidence > MIN_HOPEFUL_CONFIDENCE and readings[-1].letters > 1:
                        patience = float("inf")
            if patience < 0:
                return []
        return readings

    if not (readings := read_from(0)) and len(view.lines) * LINE_COST_GLYPHS > PATIENCE_GLYPHS:
        return []
    count, marks = len(view.lines), view.marks
    sure = [r.number for r in readings if r.confidence >= DOUBTFUL_CONFIDENCE and r.letters]
    tall = view.lines.sizes > ODD_EM * marks.em
    doubtful = tall & (~flags(count, np.array(sure, int)) | mostly_low(view.lines))
    if not doubtful.any():
        return vetted(view, readings)
    inner = lines_inside(view.lines, doubtful, marks.walls, marks.em)
    hosts = dict(enumerate(inner.sources[inner.starts[:-1]].tolist(), count))
    view.lines = view.lines.extended(inner)
    inside = [r for r in read_from(count) if r.confidence >= DOUBTFUL_CONFIDENCE and r.letters > 1]
    gains = np.zeros(count)
    for reading in inside:
        gains[hosts[reading.number]] += _evidence(reading)
    for reading in readings:
        gains[reading.number] -= _evidence(reading)
    readings = [reading for reading in readings if gains[reading.number] <= 0]
    return vetted(view, readings + [r for r in inside if gains[hosts[r.number]] > 0])


def _evidence(reading: Reading) -> float:
    """About how many letters were read without doubt."""
    return reading.letters * reading.confidence**4
