"""Clean cells as they come back from paper and screens: smaller, softer, bolder or thinner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Ink
from edge_ocr.recognise.glyphs import normalise
from edge_ocr.strip import BAND_HEIGHT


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


def glyphs_of(cells: Sequence[Ink], prints: Sequence[Print] = PRINTS) -> Array:
    """Normalised glyphs, cells by prints."""
    strip, edges = np.hstack(cells), np.cumsum([0, *(cell.shape[1] for cell in cells)])
    spans = np.column_stack([edges[:-1], edges[1:]])
    return np.stack([normalise(printed(strip, how), spans) for how in prints], 1)
