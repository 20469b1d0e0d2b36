"""Words and their geometry, for the formats that were designed around Latin text."""

import math
import re
from itertools import groupby
from typing import NamedTuple

from edge_ocr.result import Box, Char, Line, Page, Quad

_CONTROLS = re.compile("[\x00-\x1f\x7f\ufffe\uffff]")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;"})


class Word(NamedTuple):
    text: str
    box: Box
    confidence: float
    chars: list[Char]


def words(line: Line) -> list[Word]:
    """The runs between spaces. Readers join words with spaces, so hanzi must stay in one."""
    found = []
    for is_space, run in groupby(line.chars, lambda char: char.text.isspace()):
        if not is_space:
            chars = list(run)
            text = "".join(char.text for char in chars)
            confidence = sum(char.confidence for char in chars) / len(chars)
            found.append(Word(text, _box_around(chars), confidence, chars))
    return found


def printed_lines(page: Page) -> list[Line]:
    """The page's lines, with those that were joined into paragraphs taken apart again."""
    return [part for line in page.lines if line.chars for part in _unwrapped(line)]


def _unwrapped(line: Line) -> list[Line]:
    _, _, end, start = (complex(*corner) for corner in flow_quad(line))
    unit = (end - start) / abs(end - start) if end != start else 1

    def corners(char: Char) -> list[complex]:
        """Turned, so that the text runs along the real axis."""
        x0, y0, x1, y1 = char.box
        return [complex(x, y) / unit for x in (x0, x1) for y in (y0, y1)]

    # A wrap is where a character ends before the last one starts, and lies below it.
    rows, before = [[line.chars[0]]], corners(line.chars[0])
    for char in line.chars[1:]:
        here = corners(char)
        back = max(point.real for point in here) < min(point.real for point in before)
        if back and sum(here).imag / 4 > max(point.imag for point in before):
            rows.append([])
        rows[-1].append(char)
        before = here
    if len(rows) == 1:
        return [line]
    parts = []
    for row in rows:
        points = [point for char in row for point in corners(char)]
        xs, ys = sorted(point.real for point in points), sorted(point.imag for point in points)
        turned = [complex(xs[x], ys[y]) * unit for x, y in ((0, 0), (-1, 0), (-1, -1), (0, -1))]
        a, b, c, d = ((point.real, point.imag) for point in turned)
        text = "".join(char.text for char in row)
        parts.append(Line(text, _box_around(row), line.confidence, row, (a, b, c, d)))
    return parts


def _box_around(chars: list[Char]) -> Box:
    x0, y0, x1, y1 = zip(*(char.box for char in chars), strict=True)
    return min(x0), min(y0), max(x1), max(y1)


def flow_quad(line: Line) -> Quad:
    """The line's corners, with a vertical line taken as a horizontal one turned clockwise."""
    top_left, top_right, bottom_right, bottom_left = line.quad
    return (top_right, bottom_right, bottom_left, top_left) if line.vertical else line.quad


def angle_of(quad: Quad) -> float:
    """Degrees counter-clockwise from the page's x axis to the quad's lower edge, 0 to 360."""
    (x0, y0), (x1, y1) = quad[3], quad[2]
    return math.degrees(math.atan2(y0 - y1, x1 - x0)) % 360


def xml_escape(text: str) -> str:
    """Fit for content and for attributes. XML cannot hold control characters at all."""
    return _CONTROLS.sub("\ufffd", text).translate(_ENTITIES)
