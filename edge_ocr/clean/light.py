"""Even light: each pixel is divided by the paper's colour at its place."""

import numpy as np
from PIL import Image, ImageFilter

from edge_ocr.arrays import Array
from edge_ocr.clean.paper import Paper, spread
from edge_ocr.clean.warp import Warp

WHITE = 0.95
"""The share of the paper's brightness that becomes white. Most of its grain lies above."""
GAMMA = 1.7
"""Darkens pale print, which would otherwise fade as its paper is brightened."""
LEAST_COLOUR_SHARE = 0.6
"""Of the paper's strongest colour. Paper of a deeper colour than that is not bleached."""
_CURVE = (255 * np.linspace(0, 1, 256) ** GAMMA).round().astype(np.uint8)
_SLIVER_CELLS = 6  # how far a curled edge lets the desk into the outline


class Light:
    def __init__(self, paper: Paper, on_desk: bool) -> None:
        colour = paper.lighting()
        colour = np.maximum(colour, LEAST_COLOUR_SHARE * colour.max(axis=2, keepdims=True))
        levels = colour.round().astype(np.uint8)
        self._colour = Image.fromarray(levels[..., 0] if levels.shape[2] == 1 else levels).filter(
            ImageFilter.BoxBlur(1)
        )
        self._desk = Image.fromarray(_desk(paper.sheet).astype(np.uint8) * 255) if on_desk else None

    def evened(self, band: Image.Image, warp: Warp, top: int) -> Image.Image:
        rows = top, top + band.height, Image.Resampling.BILINEAR
        colour = np.asarray(warp.rows(self._colour, *rows, fill="gray"))
        levels = np.asarray(band, np.float32)
        levels *= 255 / WHITE
        levels /= np.maximum(colour, 1)
        band = Image.fromarray(_CURVE[levels.clip(0, 255, out=levels).astype(np.uint8)])
        if self._desk:
            band.paste("white", mask=warp.rows(self._desk, *rows, fill="white"))
        return band


def _desk(sheet: Array) -> Array:
    """All outside the paper's convex hull, and what is not paper just inside it."""
    ys, xs = np.indices(sheet.shape, np.float32)
    outside = np.zeros_like(sheet)
    for angle in np.linspace(0, np.pi, 90, endpoint=False, dtype=np.float32):
        along = xs * np.cos(angle) + ys * np.sin(angle)
        reached = along[sheet]
        outside |= (along < reached.min()) | (along > reached.max())
    return spread(outside, _SLIVER_CELLS) & ~sheet
