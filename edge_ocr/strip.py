"""What the finder hands to the recogniser, and what comes back.

A strip is one line of text as ink, straight and scaled so that its em is STRIP_EM rows in the
middle of STRIP_HEIGHT. A column of vertical text lies on its side, with its top at the left. A
band is many strips end to end, so that one call to a kernel serves them all.
"""

import enum
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Grey, Ink
from edge_ocr.native import kernel

STRIP_HEIGHT = 48
STRIP_EM = 39
HANZI_HEIGHT_EM = 0.9  # which defines the em; capitals are 0.72 of it
BAND_HEIGHT = 36  # the rows that hanzi fill
BAND_TOP = (STRIP_HEIGHT - BAND_HEIGHT) // 2
STRIP_MARGIN = 21  # columns before a line's first character and after its last
FRAME_WIDTH = 6  # every strip's width is a multiple of this
MAX_STRIP_WIDTH = 1 << 16
GLYPH_SIDE = 40
DARK_LEVEL = 150  # of ink; grain and patterns are paler

_level = kernel("eocr_level_strip", "u8* int int int")


class Pose(enum.IntEnum):
    """By how many quarter turns counter-clockwise a glyph lies in its strip."""

    UPRIGHT = 0
    COLUMN = 1
    UPSIDE_DOWN = 2
    COLUMN_FROM_BELOW = 3


class Band(NamedTuple):
    """Strip n has the columns `edges[n]` to `edges[n + 1]`."""

    ink: Ink
    edges: Array

    @classmethod
    def of(cls, strips: Sequence[Ink]) -> "Band":
        widths = [strip.shape[1] + -strip.shape[1] % FRAME_WIDTH for strip in strips]
        edges = np.cumsum([0, *widths])
        ink = np.zeros((STRIP_HEIGHT, edges[-1]), np.uint8)
        for strip, start in zip(strips, edges.tolist(), strict=False):
            ink[:, start : start + strip.shape[1]] = strip
        return cls(ink, edges)

    def open_ends(self) -> Array:
        """For each strip, whether dark ink crosses its first columns, and its last."""
        steps = np.arange(0, FRAME_WIDTH, 2)
        columns = np.stack([self.edges[:-1, None] + steps, self.edges[1:, None] - 1 - steps], 1)
        ink = self.ink[BAND_TOP + 4 : -BAND_TOP - 2].take(columns, 1, mode="clip")
        return np.asarray(ink.max(0).min(2) > DARK_LEVEL)

    def strip(self, number: int) -> Ink:
        return self.ink[:, self.edges[number] : self.edges[number + 1]]


class Glyph(NamedTuple):
    """A character that was read, or a space, with its box in the strip's pixels."""

    text: str
    x0: int
    y0: int
    x1: int
    y1: int
    confidence: float
    alternatives: tuple[tuple[str, float], ...] = ()
    wide: float = 0.0  # the log-odds, by its look alone, that a mark is the full-width one
    filled: float = 0.0  # columns of the gap before it that hold an icon, a tag or a blank's rule


class Reading(NamedTuple):
    """A strip's text, and what the reader saw of how well the strip was cut."""

    glyphs: list[Glyph]
    confidence: float  # the mean of the characters'
    pose: Pose
    middle: float  # of the line, in rows below the strip's
    slope: float  # how many rows that sinks from one column to the next
    size: float  # the line's em over STRIP_EM
    inverse: float  # the share of characters that are paler than their ground
    pictured: float  # the share of the strip that shows an icon, a picture or a pattern
    open_ends: Sequence[bool] = (False, False)  # whether ink runs off the strip's start, and end
    looks: int = 1  # how many cuts of the line have had their say in it

    @property
    def evidence(self) -> float:
        """About how many more characters are right than wrong."""
        return len(self.glyphs) * (2 * self.confidence - 1)


def levelled(strip: Grey, light: bool = False) -> Ink:
    """Turn a strip's greys into ink, in place. With `light`, the text is paler than its ground."""
    if len(strip) != STRIP_HEIGHT or not 0 < strip.shape[1] <= MAX_STRIP_WIDTH:
        raise ValueError(f"a strip cannot have the shape {strip.shape}")
    _level(strip, strip.shape[1], strip.shape[1], light)
    return strip
