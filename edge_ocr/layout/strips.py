"""Cut a line out of the page as a strip, and map the strip's pixels back."""

import ctypes
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.layout.lines import HEIGHT, SUBPIXEL, Lines
from edge_ocr.native import kernel
from edge_ocr.recognise.strip import BAND_HEIGHT, STRIP_HEIGHT, STRIP_MARGIN

_scratch_size = kernel("eocr_strip_scratch", "i32* int", "size")
_cut = kernel("eocr_cut_strip", "ptr i32* int i32* int u8* u8* int")

# The ends of strokes are paler than the threshold that found the line.
END_ALLOWANCE_SIZES = 0.1


class Cut(NamedTuple):
    strip: Ink
    clutter: float
    """How inky the rows above and below the line are: 0 clear, 1 as the line itself."""
    ink: int
    """How dark the strokes were, before the contrast was raised."""


class _View(ctypes.Structure):
    _fields_ = (
        ("origin", ctypes.c_void_p),
        ("down", ctypes.c_int64),
        ("right", ctypes.c_int64),
        ("width", ctypes.c_int32),
        ("height", ctypes.c_int32),
    )


def cut_strip(ink: Ink, lines: Lines, number: int) -> Cut:
    """`ink` may be a turned view of the page."""
    band = lines.bands[number]
    x0, _, x1, _, height = band[: HEIGHT + 1].tolist()
    allowance = int(height * END_ALLOWANCE_SIZES)
    span = (x1 - x0) * SUBPIXEL + 2 * allowance
    width = -(-span * BAND_HEIGHT // height) + 2 * STRIP_MARGIN
    members = lines.members[lines.starts[number] : lines.starts[number + 1]]
    view = ctypes.byref(_View(ink.ctypes.data, *ink.strides, *ink.shape[::-1]))
    scratch = np.empty(_scratch_size(band, width), np.uint8)
    strip = np.empty((STRIP_HEIGHT, width), np.uint8)
    left = x0 * SUBPIXEL - allowance
    found = _cut(view, band, left, members, len(members), scratch, strip, width)
    return Cut(strip, (found >> 8) / 100, found & 255)


def page_points(lines: Lines, numbers: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """Where the points x, y of the strips of the lines `numbers` are on the page."""
    height = lines.bands[numbers, HEIGHT]
    scale = height / (SUBPIXEL * BAND_HEIGHT)
    left = lines.bands[numbers, 0] - np.floor(height * END_ALLOWANCE_SIZES) / SUBPIXEL
    x = left + (x - STRIP_MARGIN) * scale
    return x, lines.centre(numbers, x) + (y - STRIP_HEIGHT / 2) * scale
