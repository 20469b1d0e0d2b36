"""Read a doubtful line again, softened: that closes broken strokes and fades thin ink over them."""

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.reading.vetting import mean_confidence
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.strip import Glyph

WORTH_A_LOOK = (0.55, 0.95)  # mean confidence; below it there is seldom any text to save
MIN_SIZE_PIXELS = 20  # smaller print is soft already
FADED_INK = 40
MIN_GAIN = 0.5  # in characters read without doubt


def _softened(strip: Ink) -> Ink:
    blurred = np.pad(strip, 2).astype(np.uint16)
    for _ in range(4):
        blurred = blurred[1:] + blurred[:-1]
        blurred = blurred[:, 1:] + blurred[:, :-1]
    levels = np.maximum(blurred >> 8, FADED_INK) - FADED_INK
    darkest = np.sort(levels[::2, ::2], axis=None)[-1 - levels.size // 400]
    return np.minimum(levels * 255 // max(darkest, 1), 255).astype(np.uint8)


def _evidence(glyphs: list[Glyph]) -> float:
    return sum(2 * glyph.confidence - 1 for glyph in glyphs if glyph.text != " ")


def with_second_look(
    glyphs: list[Glyph], strip: Ink, size: float, recogniser: Recogniser, vertical: bool
) -> list[Glyph]:
    """The better of two readings. `size` is the line's height on the page."""
    low, high = WORTH_A_LOOK
    if len(glyphs) < 2 or size < MIN_SIZE_PIXELS or not low < mean_confidence(glyphs) < high:
        return glyphs
    again = recogniser.read(_softened(strip), vertical)
    return again if _evidence(again) > _evidence(glyphs) + MIN_GAIN else glyphs
