"""What the layout hands to the recogniser, and what comes back.

A strip is one line of text as ink, straight and scaled so that its band (the top to the bottom of
its hanzi, or of all its ink where it has none) fills BAND_HEIGHT rows in the middle of
STRIP_HEIGHT, with at least STRIP_MARGIN columns of paper at each end. A column of vertical text is
turned a quarter counter-clockwise, so that its top is at the left.
"""

from typing import NamedTuple

STRIP_HEIGHT = 48
BAND_HEIGHT = 36
BAND_TOP = (STRIP_HEIGHT - BAND_HEIGHT) // 2
STRIP_MARGIN = 12


class Glyph(NamedTuple):
    """A character that was read, or a space, with its box in the strip's pixels."""

    text: str
    x0: int
    y0: int
    x1: int
    y1: int
    confidence: float
    alternatives: tuple[tuple[str, float], ...] = ()
