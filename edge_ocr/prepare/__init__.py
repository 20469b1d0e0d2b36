"""Turn a grey page into flat, straight ink."""

import math
from dataclasses import dataclass, field

import numpy as np
from PIL import Image, ImageFilter

from edge_ocr.arrays import Array, Grey, Ink
from edge_ocr.result import Notice


@dataclass(slots=True)
class Sheet:
    """A page as ink, with its text lines parallel to an axis.

    `angle` is how far the source's text was turned counter-clockwise, within 45 degrees.
    """

    ink: Ink
    angle: float = 0.0
    notices: list[Notice] = field(default_factory=list)
    matrix: Array = field(default_factory=lambda: np.eye(3))

    def to_source(self, points: Array) -> Array:
        """Map x, y rows from the ink's pixels to those of the grey page."""
        mapped = np.asarray(points, float) @ self.matrix[:, :2].T + self.matrix[:, 2]
        return mapped[:, :2] / mapped[:, 2:]


def prepare(grey: Grey, *, straighten: bool = True) -> Sheet:
    """Flatten `grey`, which may be overwritten, and straighten it unless told not to."""
    if np.median(grey[::4, ::4]) < grey[::4, ::4].mean():
        np.invert(grey, out=grey)
    page = Image.fromarray(grey)
    paper = (
        page.reduce(16)
        .filter(ImageFilter.MaxFilter(5))
        .resize(page.size, Image.Resampling.BILINEAR)
    )
    light = grey.astype(np.uint16) * 255 // np.maximum(np.asarray(paper), 1)
    ink = (np.clip(235 - light.astype(np.int32), 0, 200) * 255 // 200).astype(np.uint8)
    if not straighten:
        return Sheet(ink)
    ys, xs = np.nonzero(ink[::4, ::4] > 127)
    if not len(ys):
        return Sheet(ink)

    def sharpness(degrees: float) -> float:
        rows = (ys + xs * math.tan(math.radians(degrees)) + ink.shape[1]).astype(int)
        return float((np.diff(np.bincount(rows)).astype(float) ** 2).sum())

    angle = float(max(np.arange(-8, 8.1, 0.2), key=sharpness))
    if abs(angle) < 0.15:
        return Sheet(ink)
    turned = Image.fromarray(ink).rotate(-angle, Image.Resampling.BILINEAR, expand=True)
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    matrix = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    matrix[:2, 2] = np.array(page.size) / 2 - matrix[:2, :2] @ np.array(turned.size) / 2
    return Sheet(np.array(turned), angle, [], matrix)
