"""Refine an angle by projections: they are sharpest when taken along the lines."""

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.spectrum.peaks import shrink

_SUBPIXELS = 4


class Projections:
    """The row profiles of upright strips, which add up to a projection along any small slope."""

    def __init__(self, ink: Ink, strips: int, centre: tuple[float, float]) -> None:
        width = max(1, ink.shape[1] // strips)
        profiles = np.pad(shrink(ink, width, 1).T.astype(np.float32), ((0, 0), (4, 4)))
        edges = profiles[:, 3:] + profiles[:, 2:-1] - profiles[:, 1:-2] - profiles[:, :-3]
        share = np.arange(_SUBPIXELS, dtype=np.float32) / _SUBPIXELS
        fine = edges[:, :-1, None] + np.diff(edges)[..., None] * share
        self._edges = fine.reshape(len(edges), -1)
        self._x = ((np.arange(len(edges)) + 0.5) * width - centre[0]).astype(np.float32)
        self._rows = np.arange(edges.shape[1] - 1, dtype=np.float32)
        self._y = self._rows - np.float32(2 + centre[1])

    def sharpness(self, slopes: Array, meetings: Array | float = 0.0) -> Array:
        """For lines whose dy/dx is `slope - meeting * y` where they pass the centre's column."""
        slopes, meetings = np.broadcast_arrays(slopes, meetings)
        pairs = np.array([slopes, meetings], np.float32)[..., None]
        climb = (pairs[0] - pairs[1] * self._y) * _SUBPIXELS
        start = self._rows * _SUBPIXELS + 0.5
        total = np.zeros(climb.shape, np.float32)
        for x, edges in zip(self._x, self._edges, strict=True):
            total += edges.take((start + climb * x).astype(np.intp), mode="clip")
        return np.einsum("...i,...i->...", total, total)
