"""Turn a grey page into ink: take out shadows and stains, and turn light text over."""

import numpy as np
from PIL import Image, ImageFilter

from edge_ocr.arrays import Array, Grey, Ink

GRAIN_PIXELS = 2  # tones are measured on means of this side, which noise moves less
CELLS = 100  # along the page's longer side
LEAST_CELL_MEANS = 4
STROKE_CELLS = 7  # anything wider than this is ground
LEAST_CONTRAST = 0.15  # of the paper; on a page with no text, it keeps stains from becoming ink
BAND_ROWS = 256


def _cells(grey: Grey) -> tuple[Array, int]:
    """The page's means, as rows by columns of cells by the values in each, and a cell's side."""
    means = np.asarray(Image.fromarray(grey).reduce(GRAIN_PIXELS))
    side = max(LEAST_CELL_MEANS, max(means.shape) // CELLS)
    means = np.pad(means, [(0, -length % side) for length in means.shape], "edge")
    cells = means.reshape(len(means) // side, side, -1, side).swapaxes(1, 2)
    return cells.reshape(*cells.shape[:2], -1), side * GRAIN_PIXELS


def flatten(grey: Grey) -> Ink:
    """Overwrite a page with its ink."""
    cells, side = _cells(grey)
    low, high = cells.min(2), cells.max(2)
    # Text covers less than its ground, so a cell's mean lies nearer to the ground.
    if low.mean() + high.mean() > 2 * cells.mean():
        np.invert(grey, out=grey)
        low, high = ~high, ~low
    closed = Image.fromarray(high).filter(ImageFilter.MaxFilter(STROKE_CELLS))
    # Where two grounds meet the darker must win, or its rim would be ink.
    ground = closed.filter(ImageFilter.MinFilter(STROKE_CELLS + 2))
    dimmest = max(float(high.max()) / 2, 1)  # the grain of a dark desk is not to be amplified
    papers = np.asarray(ground, np.float32)
    depths = (papers - low) / np.maximum(papers, dimmest)
    marked = depths[depths > LEAST_CONTRAST]
    contrast = float(np.quantile(marked, 0.8)) if len(marked) else 2 * LEAST_CONTRAST
    for top in range(0, len(grey), BAND_ROWS):
        band = grey[top : top + BAND_ROWS]
        box = 0, top / side, band.shape[1] / side, (top + len(band)) / side
        paper = ground.resize(band.shape[::-1], Image.Resampling.BILINEAR, box)
        papers = np.asarray(paper, np.float32)
        levels = (papers - band) / np.maximum(papers, dimmest) * (255 / contrast)
        band[:] = levels.clip(0, 255, out=levels)
    return grey
