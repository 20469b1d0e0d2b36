"""Turn a page so that its lines run along an axis.

The spectrum gives their angle to a degree, and the sharpest projection near it gives the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Ink
from edge_ocr.segment.peaks import Spectrum, shrink, vertex
from edge_ocr.segment.projection import Projections, text_height

SPECTRUM_PIXELS = 70_000
PROJECTED_PIXELS = 400_000
SLOPES = np.linspace(-0.06, 0.06, 49)  # about the spectrum's angle
LEAST_LINE_EM = 3  # in anything shorter, the strongest direction is that of a stroke, as in 7 or A
LEAST_SHARPENING = 1.05
MAX_TURNED_AREA = 3
"""In pages. An A4 page at 45 degrees needs 2.1; lines do not run aslant across a long strip."""


class Sheet(NamedTuple):
    """A page's ink, turned back about its middle by `angle` degrees."""

    ink: Ink
    angle: float
    source_size: tuple[int, int]

    def to_source(self, points: Array) -> Array:
        """Map x, y rows from the ink's pixels to those of the page."""
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        centred = points.reshape(-1, 2) - np.array(self.ink.shape[::-1]) / 2
        return np.asarray(centred @ [[cos, -sin], [sin, cos]] + np.array(self.source_size) / 2)


def _turned_back(ink: Ink, angle: float) -> Ink:
    if not angle:
        return ink
    return np.array(Image.fromarray(ink).rotate(-angle, Image.Resampling.BILINEAR, expand=True))


def skew_of(ink: Ink) -> float:
    """Of the lines or the columns, in degrees counter-clockwise, from about -45 to 45."""
    small = shrink(ink, math.ceil(math.sqrt(ink.size / PROJECTED_PIXELS)))
    if min(small.shape) < 8 or not small.any():
        return 0.0
    angle = Spectrum(small, SPECTRUM_PIXELS).line_angle()
    if angle > 45:
        small, angle = np.ascontiguousarray(np.rot90(small)), angle - 90
    angle = angle if abs(angle) > 1 else 0.0
    growth = abs(math.sin(math.radians(2 * angle))) / 2 * sum(side**2 for side in small.shape)
    if growth > (MAX_TURNED_AREA - 1) * small.size + PROJECTED_PIXELS:
        angle = 0.0
    level = _turned_back(small, angle)
    inked = np.flatnonzero(level.max(0) > level.max() // 2)
    if not len(inked) or inked[-1] - inked[0] < LEAST_LINE_EM * (text_height(level) or math.inf):
        return 0.0
    sharpness = Projections(level).sharpness(SLOPES)
    if sharpness.max() <= LEAST_SHARPENING * Projections(small).sharpness(np.zeros(1))[0]:
        return 0.0
    best = min(max(int(sharpness.argmax()), 1), len(SLOPES) - 2)
    slope = SLOPES[best] + vertex(*sharpness[best - 1 : best + 2]) * (SLOPES[1] - SLOPES[0])
    return angle - math.degrees(math.atan(slope))


def straighten(ink: Ink) -> Sheet:
    angle = skew_of(ink)
    return Sheet(_turned_back(ink, angle), angle, (ink.shape[1], len(ink)))
