"""Maps with one value for each small square of a page, and filters on them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Grey
from edge_ocr.native import kernel

MAX_CELLS = 560_000
"""A cell is then 4 pixels on an A4 page at 300 dpi: about one stroke of body text."""
MIN_CELLS_ACROSS = 300
"""A long screenshot has many pixels, but its type is no larger for that."""

_ranges = kernel("eocr_page_ranges", "u8* int int int u8* u8* u8*", "void")


class Cells(NamedTuple):
    """The darkest and the lightest pixel of each square of `side` pixels."""

    low: Grey
    high: Grey
    side: int

    def inverted(self) -> "Cells":
        return Cells(~self.high, ~self.low, self.side)


def measure_cells(grey: Grey) -> Cells:
    height, width = grey.shape
    side = math.ceil(math.sqrt(grey.size / MAX_CELLS))
    side = max(2, min(side, min(height, width) // MIN_CELLS_ACROSS, 255))
    low, high = np.empty((2, -(-height // side), -(-width // side)), np.uint8)
    _ranges(grey, width, height, side, low, high, np.empty(3 * (width + side), np.uint8))
    return Cells(low, high, side)


def widest_stroke(cells: Cells) -> int:
    """The radius, in cells, of a square that fits in no stroke of any type on such a page."""
    short, long = sorted(cells.low.shape)
    return max(1, min(short // 4, max(64 // cells.side, min(long, 2 * short) // 20)) // 2)


def _spread(values: Array, radius: int, keep: Callable[..., Array]) -> Array:
    """Apply `keep` over a square window, cut off at the edges, in log(radius) passes.

    Rows are padded and run together, because numpy is fastest on one long line.
    """
    rows, columns = values.shape
    stride = columns + 2 * radius
    padded = np.empty((rows + 2 * radius + 1, stride), values.dtype)
    body = padded[radius : radius + rows]
    body[:, radius : radius + columns] = values
    body[:, :radius], body[:, radius + columns :] = values[:, :1], values[:, -1:]
    padded[:radius], padded[radius + rows :] = body[0], body[-1]
    line, spare = padded.ravel(), np.empty(padded.size, values.dtype)
    for unit in (1, stride):
        covered = 1
        while step := min(covered, 2 * radius + 1 - covered):
            shift = step * unit
            line, spare = keep(line[:-shift], line[shift:], out=spare[: len(line) - shift]), line
            covered += step
    return np.ascontiguousarray(line[: rows * stride].reshape(rows, stride)[:, :columns])


def dilate(values: Array, radius: int) -> Array:
    return _spread(values, radius, np.maximum)


def erode(values: Array, radius: int) -> Array:
    return _spread(values, radius, np.minimum)


def close(values: Array, radius: int) -> Array:
    """Fill what is dark and narrower than the window. Wider things keep their edges."""
    return erode(dilate(values, radius), radius)


def excess(values: Grey, over: Grey | int) -> Grey:
    """`values - over`, or 0 where that is negative."""
    floor = at_least(values, over) if isinstance(over, int) else np.maximum(values, over)
    return floor - (np.uint8(over) if isinstance(over, int) else over)


def at_least(values: Grey, floor: int) -> Grey:
    # numpy vectorises this for two arrays, but not for an array and a scalar.
    return np.maximum(values, np.full_like(values, floor))


def sample(values: Array) -> Array:
    """Some thousands of a map's values, evenly spread."""
    step = int(math.sqrt(values.size / 16_000)) | 1
    return values[::step, ::step]


def quantile(levels: Array, share: float) -> int:
    """The level that `share` of some bytes do not pass; 0 if there are none."""
    counts = np.bincount(levels.ravel(), minlength=1).cumsum()
    return int(counts.searchsorted(share * counts[-1]))
