"""Where the paper is in a picture, and how it is lit. Both are judged on a small map."""

import math
import statistics
from typing import NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array
from edge_ocr.result import Page

MAP_PIXELS = 120_000
STROKE_REACH_EM = 0.6
"""Marks that are no wider than twice this are print, and are taken off the ground."""
EDGE_STEP = 0.09
"""The change in a colour's logarithm over two cells that ends the paper. Shadows are softer."""
TINT_SPREAD = 0.22
"""How far light may shift the logarithm of one colour against the others. More is printed tint."""
DEEPEST_SHADOW = 0.3
"""Of the paper's usual brightness. A darker ground is a printed panel."""
_POLARITY_SAMPLES = 60
_SEAM_CELLS = 3  # the edge of a hard shadow, with paper on both sides, is paper too


class Paper(NamedTuple):
    ground: Array
    """Rows by columns by colours: the picture without its print."""
    bare: Array
    """Where that ground is the paper. Nowhere, if the print is lighter than its ground."""
    sheet: Array
    """The same with the panels and bands that text is printed on."""
    cell: float
    """A cell's side in the page's pixels."""

    def lighting(self) -> Array:
        """The paper's colour everywhere, carried on under pictures and panels."""
        return _filled(self.ground, self.bare)


def find_paper(picture: Image.Image, page: Page) -> Paper:
    """The paper is the ground under the text, and all that joins it without an edge."""
    cell = max(1.0, math.sqrt(page.width * page.height / MAP_PIXELS))
    size = max(1, round(page.width / cell)), max(1, round(page.height / cell))
    shades = picture.convert("L") if picture.mode == "1" else picture
    small = np.atleast_3d(np.asarray(shades.resize(size, Image.Resampling.BOX)))
    del shades
    ems = [min(math.dist(*line.quad[:2]), math.dist(*line.quad[1:3])) / cell for line in page.lines]
    reach = min(max(round(STROKE_REACH_EM * statistics.median(ems or [0])), 2), 12)
    ground = np.maximum(_closed(small, reach), 1).astype(np.float32)

    levels = np.log(ground + 8)  # the offset keeps the noise of dark parts from making edges
    padded = np.pad(levels, ((1, 1), (1, 1), (0, 0)), "edge")
    steps = np.hypot(padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2])
    smooth = steps.max(axis=2) < EDGE_STEP
    quads = [np.array(line.quad) / cell for line in page.lines]
    under_text = _mask(quads, size)
    if not under_text.any():
        under_text[size[1] // 2, size[0] // 2] = True

    relative = levels - np.median(levels[under_text], axis=0)
    tint, shade = np.ptp(relative, axis=2), relative.mean(axis=2)
    passable = smooth & (tint < 2 * TINT_SPREAD) & (shade > math.log(DEEPEST_SHADOW))
    bare = _closed(_flooded(under_text & (tint < TINT_SPREAD), passable), _SEAM_CELLS)

    middles = (quad.mean(axis=0).clip(0, np.subtract(size, 1)).astype(int) for quad in quads)
    on_panels = [quad for quad, (x, y) in zip(quads, middles, strict=True) if not bare[y, x]]
    panels = _flooded(_mask(on_panels, size) & ~bare, smooth & ~bare)
    sheet = _closed(bare | panels, _SEAM_CELLS) | under_text
    return Paper(ground, bare & (not _is_light_on_dark(picture, page)), sheet, cell)


def spread(values: Array, reach: int, choose: np.ufunc = np.maximum) -> Array:
    """Each cell's greatest neighbour within a square, or with np.minimum its least."""
    for _ in range(2):
        out = values.copy()
        for step in range(1, reach + 1):
            choose(out[step:], values[:-step], out=out[step:])
            choose(out[:-step], values[step:], out=out[:-step])
        values = out.swapaxes(0, 1)
    return values


def _closed(values: Array, reach: int) -> Array:
    # Padded, or a narrow strip of desk along the frame would be filled in like a stroke.
    margins = [(reach, reach)] * 2 + [(0, 0)] * (values.ndim - 2)
    closed = spread(spread(np.pad(values, margins, "edge"), reach), reach, np.minimum)
    return closed[reach:-reach, reach:-reach]


def _mask(quads: list[Array], size: tuple[int, int]) -> Array:
    """The cells that the quads touch. Pillow's drawing would load FreeType, which takes 3 MiB."""
    mask = np.zeros(size[::-1], bool)
    for quad in quads:
        x0, y0 = quad.min(axis=0).clip(0, size).astype(int)
        x1, y1 = (quad.max(axis=0) + 1).clip(0, size).astype(int)
        ys, xs = np.ogrid[y0:y1, x0:x1]
        inside = np.ones((y1 - y0, x1 - x0), bool)
        for (x, y), (dx, dy) in zip(quad - 0.5, np.roll(quad, -1, axis=0) - quad, strict=True):
            inside &= (ys - y) * dx - (xs - x) * dy >= -math.hypot(dx, dy) / 2
        mask[y0:y1, x0:x1] |= inside
    return mask


def _is_light_on_dark(picture: Image.Image, page: Page) -> bool:
    """Ink is the lesser part of a character's place, so it draws the mean away from the median."""
    boxes = [char.box for line in page.lines for char in line.chars]
    scale = np.array([picture.width / page.width, picture.height / page.height] * 2)
    votes = 0
    for box in boxes[:: 1 + len(boxes) // _POLARITY_SAMPLES]:
        margin = max(box[2] - box[0], box[3] - box[1]) / 4
        place = (np.add(box, [-margin, -margin, margin, margin]) * scale).clip(0, picture.size * 2)
        if (place[:2] < place[2:]).all():
            sample = picture.resize((24, 24), Image.Resampling.NEAREST, tuple(place))
            levels = np.asarray(sample.convert("L"))
            votes += np.sign(levels.mean() - np.median(levels))
    return bool(votes > 0)


def _flooded(seeds: Array, passable: Array) -> Array:
    """Each pass fills the runs that hold a seed, along the rows and then along the columns."""
    runs = [
        np.cumsum(~np.pad(way, ((0, 0), (1, 0)))).reshape(len(way), -1)[:, 1:]
        for way in (passable, passable.T)
    ]
    runs[1] = runs[1].T
    seeds, count = seeds & passable, -1
    while count != (count := int(seeds.sum())):
        for labels in runs:
            reached = np.zeros(labels.max() + 1, bool)
            reached[labels[seeds]] = True
            seeds = reached[labels] & passable
    return seeds


def _filled(values: Array, known: Array) -> Array:
    """Unknown cells take the mean of the nearest known ones, from a map of half the size."""
    if known.all() or not known.any():
        return values
    height, width = known.shape
    weights = known[..., None].astype(np.float32)
    sums, counts = (
        np.pad(part, ((0, height % 2), (0, width % 2), (0, 0)))
        .reshape(-(-height // 2), 2, -(-width // 2), 2, -1)
        .sum(axis=(1, 3))
        for part in (values * weights, weights)
    )
    coarse = _filled(sums / np.maximum(counts, 1), counts[..., 0] > 0)
    planes = [
        Image.fromarray(plane).resize((width, height), Image.Resampling.BILINEAR)
        for plane in np.moveaxis(coarse, 2, 0)
    ]
    return np.where(known[..., None], values, np.dstack([np.asarray(one) for one in planes]))
