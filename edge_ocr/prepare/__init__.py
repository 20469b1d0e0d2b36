"""Turn a grey page into flat, straight ink. docs/camera.md describes the steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from edge_ocr.arrays import Array, Grey, Ink
from edge_ocr.prepare.advice import advise
from edge_ocr.prepare.cells import dilate
from edge_ocr.prepare.flatten import flatten_crop, flatten_page
from edge_ocr.prepare.geometry import Outline, find_geometry, find_outline
from edge_ocr.prepare.warp import TILE, View, nodes, resample
from edge_ocr.result import Notice

MAX_GROWTH = 1.1
MIN_ALLOWED_PIXELS = 6_000_000
"""A straightened page has at most MAX_GROWTH times its source's pixels, or this many."""
SHARP_BELOW_PIXELS = 20
"""Smaller text is resampled by cubic curves; larger text loses nothing to straight lines."""
MARGIN_EM = 1.0

_Mapping = Callable[[Array, Array], tuple[Array, Array]]


@dataclass(repr=False, eq=False)
class Sheet:
    """A page as ink, with its text lines parallel to an axis.

    `angle` is how far the source's text was turned counter-clockwise, within 45 degrees.
    `mapping` leads from the ink's x and y to the source's; it is None if they are the same.
    """

    ink: Ink
    angle: float = 0.0
    notices: list[Notice] = field(default_factory=list)
    mapping: _Mapping | None = None

    def to_source(self, points: Array) -> Array:
        """Map x, y rows from the ink's pixels to those of the grey page."""
        points = np.asarray(points, float).reshape(-1, 2)
        return points if self.mapping is None else np.stack(self.mapping(*points.T), axis=1)


def prepare(grey: Grey, *, straighten: bool = True) -> Sheet:
    """Flatten `grey`, which may be overwritten, and straighten it.

    Without `straighten`, it is taken for one line or one character, and is only flattened.
    """
    grey = np.require(grey, np.uint8, ["C_CONTIGUOUS", "WRITEABLE"])
    if not straighten:
        return Sheet(flatten_crop(grey).ink)
    flat = flatten_page(grey)
    outline = find_outline(flat)
    view, em, angle, _ = geometry = find_geometry(flat, outline)
    notices = advise(flat, geometry)
    if view is None:
        return Sheet(flat.ink, notices=notices)
    # Columns stay columns: quarter turns are for the layout to decide.
    columns = not -45 <= angle <= 45
    ink, mapping = _straighten(flat.ink, outline, view, em, columns)
    if ink.size <= grey.size:  # the caller may still hold the page, so use it and free the copy
        kept = grey.ravel()[: ink.size].reshape(ink.shape)
        kept[:] = ink
        ink = kept
    return Sheet(ink, angle - 90 * columns, notices, mapping)


def _straighten(
    ink: Ink, outline: Outline, view: View, em: float, columns: bool
) -> tuple[Ink, _Mapping]:
    """Resample the part of the page that has ink."""
    u, v = view.inverse(outline.x, outline.y)
    margin = MARGIN_EM * em + outline.size
    length, depth = np.ptp(u) + 2 * margin, np.ptp(v) + 2 * margin
    allowed = max(MAX_GROWTH * ink.size, MIN_ALLOWED_PIXELS)
    step = max(_finest_step(view, u, v), math.sqrt(length * depth / allowed))
    left, right, top = u.min() - margin, u.max() + margin, v.min() - margin

    def mapping(x: Array, y: Array) -> tuple[Array, Array]:
        if columns:
            return view(right - y * step, top + x * step)
        return view(left + x * step, top + y * step)

    width, height = (depth, length) if columns else (length, depth)
    x, y = mapping(nodes(0, width / step, 1)[None], nodes(0, height / step, 1)[:, None])
    wanted = _tiles_with_ink(outline, x, y, step)
    return resample(ink, x, y, wanted, sharp=em < SHARP_BELOW_PIXELS), mapping


def _finest_step(view: View, u: Array, v: Array) -> float:
    """The step in the view that skips no source pixel, even on the side nearest the camera."""
    depth = np.sort(view.matrix[2] @ [u, v, np.ones_like(u)])[len(u) // 20]
    return float(np.clip(depth / view.matrix[2, 2], 0.7, 1))


def _tiles_with_ink(outline: Outline, x: Array, y: Array, step: float) -> Array:
    block = outline.size / 2
    near = dilate(outline.inked, math.ceil(TILE * max(step, 1) / block))
    rows, columns = (
        np.clip((at[:-1, :-1] + at[1:, 1:]) / (2 * block), 0, size - 1).astype(np.intp)
        for at, size in zip((y, x), near.shape, strict=True)
    )
    return near[rows, columns]
