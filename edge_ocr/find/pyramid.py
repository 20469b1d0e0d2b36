"""A picture at its own size and at each half of that, and what the finder sees of it."""

import ctypes

import numpy as np

from edge_ocr.arrays import Array, Grey, Picture
from edge_ocr.native import address, kernel
from edge_ocr.pack.finder_outputs import CELL_CHANNELS

NEUTRAL = 64
_MEANS_LEVELS = 4  # above the level whose contrasts they are for

_halve = kernel("eocr_halve", "ptr u8*", "void")
_contrasts = kernel("eocr_contrasts", "ptr ptr i32* u8*", "void")


class _Plane(ctypes.Structure):
    _fields_ = (("pixels", ctypes.c_void_p), ("width", ctypes.c_int32), ("height", ctypes.c_int32))


def _bound(*planes: Grey) -> "ctypes.Array[_Plane]":
    return (_Plane * 3)(*(_Plane(address(plane), *plane.shape[::-1]) for plane in planes))


def halved(plane: Grey) -> Grey:
    half = np.empty([(side + 1) // 2 for side in plane.shape], np.uint8)
    _halve(_bound(plane), half)
    return half


class Pyramid:
    """Level n is the picture at 1 / 2^n of its size. All levels together add a third to it."""

    def __init__(self, picture: Picture) -> None:
        self._lumas = [np.ascontiguousarray(picture.luma)]
        self._chromas = [[np.ascontiguousarray(plane) for plane in picture.chroma]]
        self.height, self.width = picture.luma.shape
        if any(c.shape != ((self.height + 1) // 2, (self.width + 1) // 2) for c in picture.chroma):
            raise ValueError("chroma must have half the sides of luma")
        while max(self._lumas[-1].shape) > 1:
            self._lumas.append(halved(self._lumas[-1]))
            self._chromas.append([halved(plane) for plane in self._chromas[-1]])
        self.depth = len(self._lumas)
        levels = (_bound(y, *c) for y, c in zip(self._lumas, self._chromas, strict=True))
        self.levels = (_Plane * 3 * self.depth)(*levels)  # as the kernels take them

    @property
    def in_colour(self) -> bool:
        return bool(self._chromas[0])

    def picture(self, level: int = 0) -> Picture:
        level = min(level, self.depth - 1)
        return Picture(self._lumas[level], tuple(self._chromas[level]))

    def contrasts(self, level: int, left: int, top: int, width: int, height: int) -> Array:
        """The finder's input for a window of a level, whose place and sides are even."""
        above = level + _MEANS_LEVELS
        means = _bound(self.picture(above).luma, *self.picture(above - 1).chroma)
        cells = np.empty((height // 2, width // 2, CELL_CHANNELS), np.uint8)
        window = np.array([left, top, width, height], np.int32) // 2
        _contrasts(self.levels[min(level, self.depth - 1)], means, window, cells)
        return cells
