"""Turn what was read from strips into Lines in the pixels of the source."""

from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.page import View
from edge_ocr.layout.strips import page_points
from edge_ocr.prepare import Sheet
from edge_ocr.reading.vetting import Reading
from edge_ocr.recognise.strip import BAND_HEIGHT, BAND_TOP
from edge_ocr.result import Box, Char, Line

_CORNER_XS, _CORNER_YS = [0, 2, 2, 0], [1, 1, 3, 3]


@dataclass(slots=True, repr=False, eq=False)
class Placer:
    """Maps from a view of the sheet to a source of `width` by `height`."""

    sheet: Sheet
    view: View
    vertical: bool
    width: int
    height: int

    def lines(self, readings: list[Reading]) -> list[Line]:
        if not readings:
            return []
        counts = [len(reading.glyphs) for reading in readings]
        numbers = np.array([reading.number for reading in readings])
        sides = [side for reading in readings for glyph in reading.glyphs for side in glyph[1:5]]
        in_strips = np.array(sides, float).reshape(-1, 4)
        boxes = self._boxes(self._from_strips(in_strips, np.repeat(numbers, counts)))
        ends = np.cumsum(counts)
        bands = np.empty((len(readings), 4))
        bands[:] = 0, BAND_TOP, 0, BAND_TOP + BAND_HEIGHT
        bands[:, 0], bands[:, 2] = in_strips[ends - counts, 0], in_strips[ends - 1, 2]
        corners = self._from_strips(bands, numbers)
        outlines = self._boxes(corners)
        outlines[:, :2] = np.minimum(
            outlines[:, :2], np.minimum.reduceat(boxes[:, :2], ends - counts)
        )
        outlines[:, 2:] = np.maximum(
            outlines[:, 2:], np.maximum.reduceat(boxes[:, 2:], ends - counts)
        )
        # A column's strip starts at its top, with its right side up.
        quads = np.round(np.roll(corners, int(self.vertical), axis=1), 1).tolist()
        places = zip(*boxes.T.tolist(), strict=True)
        lines = []
        for reading, (x0, y0, x1, y1), (a, b, c, d) in zip(
            readings, outlines.tolist(), quads, strict=True
        ):
            chars = [
                Char(glyph.text, box, glyph.confidence, glyph.alternatives)
                for glyph, box in zip(reading.glyphs, places, strict=False)
            ]
            text = "".join([glyph.text for glyph in reading.glyphs])
            quad = (a[0], a[1]), (b[0], b[1]), (c[0], c[1]), (d[0], d[1])
            lines.append(
                Line(text, (x0, y0, x1, y1), reading.confidence, chars, quad, self.vertical)
            )
        return lines

    def boxes(self, in_view: list[tuple[float, float, float, float]]) -> list[Box]:
        boxes = np.array(in_view)
        placed = self._boxes(self._to_source(boxes[:, _CORNER_XS], boxes[:, _CORNER_YS]))
        return [(x0, y0, x1, y1) for x0, y0, x1, y1 in placed.tolist()]

    def _from_strips(self, boxes: Array, numbers: Array) -> Array:
        x, y = boxes[:, _CORNER_XS], boxes[:, _CORNER_YS]
        return self._to_source(*page_points(self.view.lines, numbers[:, None], x, y))

    def _to_source(self, x: Array, y: Array) -> Array:
        """Boxes by corners by x, y."""
        height, width = self.view.ink.shape
        for _ in range(self.view.turns):
            x, y, height, width = height - y, x, width, height
        return self.sheet.to_source(np.stack([x.ravel(), y.ravel()], axis=1)).reshape(-1, 4, 2)

    def _boxes(self, corners: Array) -> Array:
        """The box round each four corners, at least a pixel large and inside the source."""
        a, b, c, d = corners.transpose(1, 0, 2)
        size = np.array([self.width, self.height])
        low = np.rint(np.minimum(np.minimum(a, b), np.minimum(c, d)))
        high = np.rint(np.maximum(np.maximum(a, b), np.maximum(c, d)))
        low = np.minimum(np.maximum(low, 0), size - 1)
        return np.hstack([low, np.minimum(np.maximum(high, low + 1), size)]).astype(int)
