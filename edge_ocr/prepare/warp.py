"""Mappings from a straight page to its picture, and resampling through them."""

from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.native import kernel

TILE = 16
"""EOCR_TILE: a mapping is taken as bilinear within a square of this many pixels."""
_FARTHEST = 2**21 - 1

_warp = kernel("eocr_page_warp", "u8* int int i32* u8* int int int u8*", "void")


class Bend(NamedTuple):
    """How far curved lines sag: a polynomial, which stops growing beyond the box it was fit in."""

    terms: Array
    """By power of u and power of v, which run from -1 to 1 over the box."""
    centre: tuple[float, float]
    reach: tuple[float, float]

    def __call__(self, u: Array, v: Array) -> Array:
        u = np.clip((u - self.centre[0]) / self.reach[0], -1, 1)
        v = np.clip((v - self.centre[1]) / self.reach[1], -1, 1)
        sag = np.zeros(np.broadcast(u, v).shape)
        for row in self.terms[::-1]:
            sag *= u
            sag += np.polyval(row[::-1], v)
        return sag


class View(NamedTuple):
    """From u along the lines and v across them to the source's x and y.

    Pixel n covers n to n + 1, so that coordinates scale with the image.
    """

    matrix: Array
    bend: Bend | None = None

    def __call__(self, u: Array, v: Array) -> tuple[Array, Array]:
        return project(self.matrix, u, v if self.bend is None else v + self.bend(u, v))

    def inverse(self, x: Array, y: Array) -> tuple[Array, Array]:
        u, sagged = project(np.linalg.inv(self.matrix), x, y)
        if self.bend is None:
            return u, sagged
        return u, sagged - self.bend(u, sagged - self.bend(u, sagged))


def project(matrix: Array, x: Array, y: Array) -> tuple[Array, Array]:
    across, down, depth = (row[0] * x + (row[1] * y + row[2]) for row in matrix)
    depth = np.maximum(depth, 1e-3)  # beyond the horizon
    return across / depth, down / depth


def nodes(start: float, length: float, step: float) -> Array:
    """Where the first pixel of each tile lies, for pixels `step` apart that cover `length`."""
    tiles = max(1, int(np.ceil(length / step / TILE)))
    return start + (np.arange(tiles + 1) * TILE + 0.5) * step


def resample(ink: Ink, x: Array, y: Array, wanted: Array | None = None, sharp: bool = False) -> Ink:
    """Sample `ink` through a mesh of source points, in the `wanted` tiles or in all."""
    rows, columns = x.shape[0] - 1, x.shape[1] - 1
    mesh = np.empty((rows + 1, columns + 1, 2), np.int32)
    for axis, values in enumerate((x, y)):
        mesh[..., axis] = np.rint(np.clip(values - 0.5, -_FARTHEST, _FARTHEST) * 256)
    tiles = np.ones((rows, columns), bool) if wanted is None else np.ascontiguousarray(wanted)
    out = np.zeros((rows * TILE, columns * TILE), np.uint8)
    height, width = ink.shape
    _warp(ink, width, height, mesh, tiles.view(np.uint8), columns, rows, sharp, out)
    return out
