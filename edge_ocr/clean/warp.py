"""A quadrilateral of a page as a rectangle of its own: the map between them, and its result."""

import math
from dataclasses import replace

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array
from edge_ocr.result import Block, Box, Line, Page, Quad

FOCAL_LENGTH_DIAGONALS = 0.7
"""A phone's main lens. It tells how much a tilt has shortened the page."""
_NOMINAL_DPI = 96  # what cameras and screenshots state, up to this, is no measurement


class Warp:
    """`corners` become those of a page of `size`, which has at most `max_pixels`."""

    def __init__(self, page: Page, corners: Quad, detail: float, max_pixels: int) -> None:
        """`detail` is how many pixels of the picture there are to one of the page."""
        self._page = page
        from_square = from_unit_square(np.array(corners, float))
        lengths = [math.dist(corners[at - 1], corners[at]) for at in (1, 2, 3, 0)]
        aspect = _aspect(from_square, page)
        # The nearer side sets the scale, so that no detail is lost.
        height = max(max(lengths[::2]) / aspect, *lengths[1::2])
        self._scale = min(detail, math.sqrt(max_pixels / aspect) / height)
        height *= self._scale
        self.size = max(1, round(height * aspect)), max(1, round(height))
        self._to_page = from_square @ np.diag([1 / self.size[0], 1 / self.size[1], 1])
        self._from_page = np.linalg.inv(self._to_page)
        (x0, y0), (x1, y1) = corners[:2]
        self._turn = math.degrees(math.atan2(y0 - y1, x1 - x0))

    def rows(
        self, picture: Image.Image, top: int, bottom: int, resample: Image.Resampling, fill: str
    ) -> Image.Image:
        """A band of the new page, from a picture of the old one at any scale."""
        scale = np.diag([picture.width / self._page.width, picture.height / self._page.height, 1])
        matrix = scale @ self._to_page @ np.array([[1, 0, 0], [0, 1, top], [0, 0, 1]])
        terms = (matrix / matrix[2, 2]).ravel()[:8].tolist()
        size = self.size[0], bottom - top
        return picture.transform(size, Image.Transform.PERSPECTIVE, terms, resample, fillcolor=fill)

    def page(self) -> Page:
        """The result, with everything in its place on the new page."""
        page, dpi = self._page, None
        if page.dpi and max(page.dpi) > _NOMINAL_DPI:
            across, down = page.dpi[::-1] if round(self._turn / 90) % 2 else page.dpi
            dpi = across * self._scale, down * self._scale
        return replace(
            page,
            width=self.size[0],
            height=self.size[1],
            number=1,
            angle=(page.angle - self._turn) % 360,
            dpi=dpi,
            blocks=[self._block(block) for block in page.blocks],
            notices=[replace(one, boxes=self._boxes(one.boxes)) for one in page.notices],
        )

    def _block(self, block: Block) -> Block:
        table = block.table
        if table:
            boxes = self._boxes([cell.box for cell in table.cells])
            cells = [replace(cell, box=box) for cell, box in zip(table.cells, boxes, strict=True)]
            table = replace(table, cells=cells)
        lines = [self._line(line) for line in block.lines]
        return replace(block, box=self._boxes([block.box])[0], lines=lines, table=table)

    def _line(self, line: Line) -> Line:
        quad = self._moved(np.array(line.quad, float))
        a, b, c, d = ((x, y) for x, y in quad.tolist())
        boxes = self._boxes([char.box for char in line.chars])
        chars = [replace(char, box=box) for char, box in zip(line.chars, boxes, strict=True)]
        return replace(line, box=self._around(quad[None])[0], quad=(a, b, c, d), chars=chars)

    def _boxes(self, boxes: list[Box]) -> list[Box]:
        """By the middles of their sides: the corners of a box round a turned glyph are empty."""
        x0, y0, x1, y1 = np.array(boxes, float).reshape(-1, 4).T
        x, y = (x0 + x1) / 2, (y0 + y1) / 2
        return self._around(self._moved(np.stack([[x0, x, x1, x], [y, y0, y, y1]]).T))

    def _moved(self, points: Array) -> Array:
        moved = points @ self._from_page[:, :2].T + self._from_page[:, 2]
        return moved[..., :2] / np.maximum(moved[..., 2:], 1e-6)

    def _around(self, shapes: Array) -> list[Box]:
        shapes = shapes.clip(0, self.size).round().astype(int)
        ends = np.c_[shapes.min(axis=1), shapes.max(axis=1)].tolist()
        return [(x0, y0, x1, y1) for x0, y0, x1, y1 in ends]


def from_unit_square(corners: Array) -> Array:
    """The projection that takes a square of side 1 to four rows of x and y."""
    first, second, third, fourth = np.c_[corners, np.ones(4)]
    across, down, origin = np.linalg.solve(np.c_[second, fourth, -first], third)
    start = origin * first
    return np.c_[across * second - start, down * fourth - start, start] / origin


def _aspect(from_square: Array, page: Page) -> float:
    """Width over height, by the lengths of the two sides in space."""
    focal_length = FOCAL_LENGTH_DIAGONALS * math.hypot(page.width, page.height)
    to_space = np.array([[1, 0, -page.width / 2], [0, 1, -page.height / 2], [0, 0, focal_length]])
    across, down = np.linalg.norm(to_space @ from_square[:, :2], axis=0)
    return float(across / down)
