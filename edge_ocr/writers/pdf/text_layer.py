"""The invisible text of one page, in points from an origin at the lower left."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from edge_ocr.result import Line, Point
from edge_ocr.writers.pdf.file import Dictionary, PdfFile, Ref, operands, serialise, text_string
from edge_ocr.writers.pdf.font import MAX_CODES, UNITS_PER_EM, WIDTH_STEP, PageFont
from edge_ocr.writers.words import flow_quad

WIDTH_STEP_EM = WIDTH_STEP / UNITS_PER_EM
MIN_WIDTH_EM = 0.15
"""Poppler drops a glyph within 0.1 em of the last as a double, and ignores a narrower space."""
SPACE_EM = (0.6, 1.3)
"""Spaces up to the second width shrink to the first, or poppler takes them for column gaps."""
MAX_LEVELLED_DRIFT_EM = 0.3
"""A line that climbs less than this from end to end is set level, half of it off at most."""


class _Run(NamedTuple):
    """Where a line's text is set: the start of its baseline, a unit direction, and its size."""

    origin: Point
    direction: Point
    size: float
    length: float

    def levelled(self) -> "_Run":
        """The run along the nearest axis, through the same middle."""
        (x, y), (dx, dy) = self.origin, self.direction
        if abs(dx) >= abs(dy):
            origin, axis = (x, y + dy * self.length / 2), (math.copysign(1, dx), 0.0)
        else:
            origin, axis = (x + dx * self.length / 2, y), (0.0, math.copysign(1, dy))
        return _Run(origin, axis, self.size, self.length * max(abs(dx), abs(dy)))

    @property
    def drift(self) -> float:
        return self.length * min(map(abs, self.direction))

    def along(self, point: Point) -> float:
        """How far a point lies from the start, in ems."""
        (x, y), (dx, dy) = self.origin, self.direction
        return ((point[0] - x) * dx + (point[1] - y) * dy) / self.size


class TextLayer:
    """`content` has the operators that set the lines."""

    replaces_buried = False
    """Whether the page has older text that is hidden under its picture."""

    def __init__(
        self, lines: Iterable[Line], pixels: Point, points: Point, *, level: bool = False
    ) -> None:
        """`pixels` is the size of the page in the result, and `points` its size in the PDF.

        With `level`, a sloping line is set level, for programs that would drop its ActualText.
        """
        self.points = points
        self._scale = points[0] / pixels[0], points[1] / pixels[1]
        self._level = level
        self._fonts: list[PageFont] = []
        self.content = "\n".join(map(self._line, lines))

    def write_fonts(self, file: PdfFile, descriptor: Ref) -> Dictionary:
        """Returns the resources of `content`."""
        fonts = enumerate(self._fonts, 1)
        return {"Font": {f"F{number}": font.write(file, descriptor) for number, font in fonts}}

    def _to_points(self, x: float, y: float) -> Point:
        return x * self._scale[0], self.points[1] - y * self._scale[1]

    def _line(self, line: Line) -> str:
        if not self._fonts or len(self._fonts[-1].codes) + len(line.chars) + 1 > MAX_CODES:
            self._fonts.append(PageFont())
        run = self._run(line)
        if self._level or run.drift <= MAX_LEVELLED_DRIFT_EM * run.size:
            return self._show(self._glyphs(line, run.levelled()), run.levelled())

        # Poppler knows only level lines: it would shred a sloping one and shuffle the pieces. So
        # it gets the line whole as ActualText, placed by the span's first glyph, a blank. Pdfium
        # heeds only the innermost ActualText; with that one empty, it keeps each glyph's place.
        anchor = self._show([(" ", 0)], run.levelled())
        glyphs = self._show(self._glyphs(line, run), run, "/Glyphs <</ActualText ()>> BDC {} EMC")
        whole = serialise({"ActualText": text_string(line.text)})
        return f"/Span {whole} BDC {anchor} {glyphs} EMC"

    def _run(self, line: Line) -> _Run:
        top_start, top_end, end, start = (self._to_points(*point) for point in flow_quad(line))
        length = math.dist(start, end)
        dx, dy = ((end[0] - start[0]) / length, (end[1] - start[1]) / length) if length else (1, 0)
        height = sum((y - start[1]) * dx - (x - start[0]) * dy for x, y in (top_start, top_end)) / 2
        return _Run(start, (dx, dy), max(height, self._scale[1]), length)

    def _glyphs(self, line: Line, run: _Run) -> list[tuple[str, int]]:
        """Texts and widths. Each glyph reaches halfway to the ink of its neighbours."""
        spans = []
        for char in line.chars:
            x0, y0, x1, y1 = char.box
            ends = [run.along(self._to_points(x, y)) for x in (x0, x1) for y in (y0, y1)]
            spans.append((min(ends), max(ends)))
        edges = [(before[1] + after[0]) / 2 for before, after in pairwise(spans)]
        for index, char in enumerate(line.chars[1:-1]):
            gap = edges[index + 1] - edges[index]
            if char.text.isspace() and SPACE_EM[0] < gap < SPACE_EM[1]:
                edges[index] += (gap - SPACE_EM[0]) / 2
                edges[index + 1] -= (gap - SPACE_EM[0]) / 2
        glyphs = []
        pen = 0.0
        for char, edge in zip(line.chars, [*edges, run.length / run.size], strict=True):
            width = max(round((edge - pen) / WIDTH_STEP_EM) * WIDTH_STEP_EM, MIN_WIDTH_EM)
            glyphs.append((char.text, round(width * UNITS_PER_EM)))
            pen += width
        return glyphs

    def _show(self, glyphs: list[tuple[str, int]], run: _Run, wrapper: str = "{}") -> str:
        font = self._fonts[-1]
        codes = [f"{font.code(*glyph):04x}" for glyph in glyphs]
        dx, dy = run.direction
        # Pdfium sorts runs that start side by side from left to right, which would reverse
        # columns. It does not if the run before starts elsewhere, so a column is two runs.
        # The first needs two glyphs to show its direction.
        cut = max(2, len(codes) // 2) if abs(dy) > abs(dx) else 0
        parts = "".join(codes[:cut]), "".join(codes[cut:])
        shown = " ".join(wrapper.format(f"<{part}> Tj") for part in parts if part)
        return (
            f"BT 3 Tr /F{len(self._fonts)} {run.size:.2f} Tf "
            f"{operands(dx, dy, -dy, dx, *run.origin)} Tm {shown} ET"
        )
