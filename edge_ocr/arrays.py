"""Names for the array types that pass between the stages."""

from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]
Grey = np.ndarray[Any, np.dtype[np.uint8]]
"""Rows by columns, contiguous; 0 is black."""
Ink = Grey
"""Rows by columns, contiguous; 0 is paper and 255 is full ink."""

_CACHE_LINE = 64


def aligned_bytes(count: int) -> Array:
    """Unset bytes that start a cache line, so that no vector load has to touch two."""
    room = np.empty(count + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][:count]


class Picture(NamedTuple):
    """A page to read. `chroma` is Cb and Cr at half its sides, rounded up, or empty for grey."""

    luma: Grey
    chroma: tuple[Grey, ...] = ()
