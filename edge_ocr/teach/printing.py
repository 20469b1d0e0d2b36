"""Clean cells as they come back from paper and screens: smaller, softer, bolder or thinner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Ink
from edge_ocr.strip import BAND_HEIGHT, STRIP_HEIGHT, STRIP_MARGIN

STROKE_LEVEL = 48  # fainter columns are not part of a character's span
GAP_PIXELS = (3, 9)  # between the ink of neighbours


class Print(NamedTuple):
    size: int  # the height of a hanzi in pixels
    paper: int  # ink up to this level is lost
    solid: int  # ink from this level is black


# Any first few of them are a fair sample.
PRINTS = (
    Print(30, 15, 235),
    Print(17, 10, 215),
    Print(23, 30, 130),
    Print(26, 110, 190),
    Print(36, 0, 255),
    Print(13, 5, 190),
    Print(20, 100, 101),
    Print(28, 10, 90),
)


def printed(ink: Ink, how: Print) -> Ink:
    image = Image.fromarray(ink)
    size = [max(1, round(side * how.size / BAND_HEIGHT)) for side in image.size]
    levels = np.interp(np.arange(256), (how.paper, how.solid), (0, 255)).round().astype(int)
    small = image.resize((size[0], size[1]), Image.Resampling.BILINEAR).point(levels.tolist())
    return np.array(small.resize(image.size, Image.Resampling.BILINEAR))


def set_in_line(cells: Sequence[Ink], random: np.random.Generator) -> tuple[Ink, Array]:
    """A strip of the cells in a random order, and the x0 and x1 of each one's ink."""
    strip = np.zeros((STRIP_HEIGHT, sum(cell.shape[1] + GAP_PIXELS[1] for cell in cells)), np.uint8)
    strip = np.pad(strip, ((0, 0), (STRIP_MARGIN, STRIP_MARGIN)))
    spans, x = np.empty((len(cells), 2), np.int32), STRIP_MARGIN
    for at in random.permutation(len(cells)).tolist():
        levels = cells[at].max(0)
        inked = np.flatnonzero(levels > min(STROKE_LEVEL, levels.max() // 2))
        ink = cells[at][:, inked[0] : inked[-1] + 1]
        strip[:, x : x + ink.shape[1]] = ink
        spans[at] = x, x + ink.shape[1]
        x += ink.shape[1] + int(random.integers(*GAP_PIXELS))
    return np.ascontiguousarray(strip[:, : x + STRIP_MARGIN]), spans
