"""What projections tell: they are sharpest along the lines, and their runs are the lines."""

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.segment.peaks import shrink

SLOPE_STRIPS = 32
HEIGHT_STRIPS = 16
_SUBPIXELS = 4


class Projections:
    """The row profiles of upright strips, which add up to a projection along any small slope."""

    def __init__(self, ink: Ink) -> None:
        width = max(1, ink.shape[1] // SLOPE_STRIPS)
        profiles = np.pad(shrink(ink, width, 1).T.astype(np.float32) * width, ((0, 0), (4, 4)))
        edges = profiles[:, 3:] + profiles[:, 2:-1] - profiles[:, 1:-2] - profiles[:, :-3]
        share = np.arange(_SUBPIXELS, dtype=np.float32) / _SUBPIXELS
        fine = edges[:, :-1, None] + np.diff(edges)[..., None] * share
        self._edges = fine.reshape(len(edges), -1)
        self._x = (np.arange(len(edges)) + 0.5) * width - ink.shape[1] / 2
        self._rows = np.arange(edges.shape[1] - 1) * _SUBPIXELS

    def sharpness(self, slopes: Array) -> Array:
        """For lines with each dy/dx."""
        total = np.zeros((len(slopes), len(self._rows)), np.float32)
        for x, edges in zip(self._x, self._edges, strict=True):
            shifts = np.rint(slopes * x * _SUBPIXELS).astype(np.intp)
            total += edges.take(self._rows + shifts[:, None], mode="clip")
        return np.asarray(np.einsum("si,si->s", total, total))


def text_height(ink: Ink) -> float | None:
    """The usual height of the lines, from the projections of narrow strips."""
    inked = np.flatnonzero(ink.max(axis=0))
    if not len(inked):
        return None
    width = max(int(inked[-1] - inked[0]) // HEIGHT_STRIPS, 12)
    height = _run_height(ink, width)
    # A strip narrower than a few characters sees the gaps inside them.
    for _ in range(2):
        if height and width < 3 * height:
            width = round(6 * height)
            height = _run_height(ink, width)
    return height


def _run_height(ink: Ink, width: int) -> float | None:
    profiles = np.pad(shrink(ink, width, 1).T, ((0, 0), (1, 1))).ravel().astype(np.float32)
    if not profiles.any():
        return None
    # A long flat stroke would otherwise put the rows beside it under the threshold.
    usual = profiles.sum() / np.count_nonzero(profiles)
    around = np.convolve(np.minimum(profiles, 1.3 * usual), np.full(9, 1 / 9, np.float32))[4:-4]
    # The threshold is relative to the ink nearby, so that close-set small lines still part.
    line = profiles > np.maximum(0.45 * around, 0.15 * usual)
    heights = np.diff(np.flatnonzero(line[1:] != line[:-1]))[::2]
    heights = np.sort(heights[heights > 1])
    if not len(heights):
        return None
    # Counting runs would favour rules and dots; counting their pixels would favour pictures.
    weights = np.sqrt(heights).cumsum()
    middle = heights[weights.searchsorted(0.6 * weights[-1])]
    return float(heights[(heights >= 0.75 * middle) & (heights <= 1.3 * middle)].mean())
