"""Print under a flatbed scanner, as the Gabor and the PDC paper describe their samples.

The papers give the resolutions, the kinds of print and the one-bit, size-normalised result. The
blur and the grain, which they do not give, are those of a scanner in good order.
"""

import math
import random
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.recognise.glyphs import MAX_LEVEL
from edge_ocr_export.samples.degrade import Degrader
from edge_ocr_export.samples.faces import CELL_EM, CELL_SIDE

ZOOM = 2  # outlines are drawn at this many times the usual cell, finer than any scan
SENSOR_NOISE = 0.02  # of black


class Grade(NamedTuple):
    """Each scan takes one value of each field at random."""

    settings: tuple[tuple[float, int], ...]  # the type's size in points, and dots an inch
    thresholds: tuple[float, ...]  # shares of black; the ink's own spread is taken off them
    blurs: tuple[float, ...]  # pixels
    grains: tuple[float, ...]  # how unevenly the paper takes the ink


# Two sizes, two resolutions and three darkness settings.
LASER = Grade(((10.5, 300), (10.5, 400), (14, 300), (14, 400)), (0.3, 0.4, 0.5), (0.7,), (0.03,))
# Newspapers, magazines and books, at 300 to 500 dpi by the size of their type.
PRESS = Grade(
    ((7.5, 500), (9, 300), (9, 400), (10.5, 300), (10.5, 400), (12, 300), (16, 300)),
    (0.2, 0.25, 0.3, 0.35, 0.4, 0.45),  # a higher one loses whole strokes and stops
    (0.6, 0.75, 0.9),
    (0.03, 0.08, 0.15),
)


class Flatbed:
    """Turns a row of cells, drawn at ZOOM, into one-bit glyphs that fill `side` pixels."""

    zoom = ZOOM

    def __init__(self, grade: Grade, side: int, seed: int) -> None:
        self._grade, self._side, self._random = grade, side, random.Random(seed)
        self._noise = Degrader(seed).noise

    def __call__(self, cells: Array) -> Array:
        points, dpi = self._random.choice(self._grade.settings)
        threshold, blur, grain = map(self._random.choice, self._grade[1:])
        rows = points / 72 * dpi * CELL_SIDE / CELL_EM
        # The scanner's grid falls anywhere on the type.
        ink = np.roll(np.hstack(list(cells)), self._random.randint(-2, 2), 0)
        size = round(rows * len(cells)), round(rows)
        sensor = (round(len(ink) / rows),) * 2
        ink = cv2.resize(cv2.blur(ink, sensor), size) * np.float32(1 / 255)
        ink = cv2.GaussianBlur(ink * (1 + grain * self._field(ink, 1)), (0, 0), blur)
        black = (ink + SENSOR_NOISE * self._field(ink, 0) > threshold).astype(np.uint8) * 255
        parts = np.array_split(black, np.arange(1, len(cells)) * size[0] // len(cells), 1)
        return np.array([self._normalised(part) for part in parts])

    def _field(self, like: Array, grain: int) -> Array:
        return (self._noise(like.shape, grain) - np.float32(128)) / 32

    def _normalised(self, black: Array) -> Array:
        """The ink's box fills the square, but a thin glyph stays thinner."""
        glyph = np.zeros((self._side, self._side), np.uint8)
        x, y, width, height = cv2.boundingRect(black)
        if width:
            ratio = math.sin(math.pi / 2 * min(width, height) / max(width, height)) ** 0.5
            short = max(1, round(self._side * ratio))
            size = (self._side, short) if width > height else (short, self._side)
            left, top = ((self._side - length) // 2 for length in size)
            scaled = cv2.resize(black[y : y + height, x : x + width], size)
            glyph[top : top + size[1], left : left + size[0]] = (scaled > 127) * MAX_LEVEL
        return glyph
