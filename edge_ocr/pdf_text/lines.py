"""From glyphs in the order of the file to lines."""

import cmath
import math
from collections import defaultdict
from itertools import pairwise

from edge_ocr.files.frame import Size
from edge_ocr.pdf_text.glyphs import Glyph, bounds_of, is_wide
from edge_ocr.result import Box, Char, Line

# By whether a hanzi is beside the gap, and whether the file has a space there.
_LEAST_SPACE_EM = {
    (False, False): 0.15,  # the narrowest space in justified Latin is about 0.2
    (False, True): -0.1,  # italics lean over it
    (True, False): 0.8,  # less is letter spacing
    (True, True): 0.15,
}
PIECE_GAP_EM = 1.2  # columns stand further apart
OVERLAP_EM = 0.7  # squeezed punctuation overlaps its neighbour by half an em
STACK_STEP_EM = (0.45, 1.5)
STACK_DRIFT_EM = 0.3
_ANGLE_STEP_DEGREES = 3


def flow(glyph: Glyph) -> complex:
    """The direction in which the glyph's line runs."""
    return glyph.direction * 1j if glyph.vertical else glyph.direction


def flow_angle(glyph: Glyph) -> int:
    steps = round(math.degrees(cmath.phase(flow(glyph))) / _ANGLE_STEP_DEGREES)
    return steps * _ANGLE_STEP_DEGREES % 360


def mark_vertical(glyphs: list[Glyph]) -> None:
    """Hanzi that follow each other downwards, with no neighbour in their rows, are a column."""
    steps = [(b.middle - a.middle) / a.direction / a.size for a, b in pairwise(glyphs)]
    in_row = [False, *(abs(step.imag) < 0.4 and 0 < step.real < 2 for step in steps), False]
    for at, step in enumerate(steps):
        a, b = glyphs[at : at + 2]
        below = abs(step.real) < STACK_DRIFT_EM and STACK_STEP_EM[0] < step.imag < STACK_STEP_EM[1]
        if below and is_wide(max(a.text, b.text)) and not (in_row[at] or in_row[at + 2]):
            a.vertical = b.vertical = True


class _Piece:
    """Glyphs in a row, measured in a frame in which the row runs along x."""

    def __init__(self, glyph: Glyph, unit: complex) -> None:
        middle = glyph.middle / unit
        length = glyph.size if glyph.vertical else glyph.width
        self.start, self.end = middle.real - length / 2, middle.real + length / 2
        self.level, self.size = middle.imag, glyph.size
        self.glyphs = [glyph]

    def gap_to(self, other: "_Piece") -> float:
        """In ems. It is infinite if the other does not come later in the same row."""
        size = max(self.size, other.size)
        gap = (other.start - self.end) / size
        in_row = abs(other.level - self.level) < 0.55 * size
        return gap if in_row and gap > -OVERLAP_EM else math.inf

    def add(self, other: "_Piece") -> None:
        self.glyphs += other.glyphs
        self.end = max(self.end, other.end)
        if other.size >= self.size:  # so that a superscript does not set the level
            self.level, self.size = other.level, other.size


def build_lines(glyphs: list[Glyph], page_size: Size) -> list[Line]:
    by_angle = defaultdict(list)
    for glyph in glyphs:
        by_angle[flow_angle(glyph)].append(glyph)
    lines = []
    for group in by_angle.values():
        unit = flow(group[0])
        singles = [_Piece(glyph, unit) for glyph in group]
        pieces = singles[:1]
        for single in singles[1:]:
            if pieces[-1].gap_to(single) <= PIECE_GAP_EM:
                pieces[-1].add(single)
            else:
                pieces.append(single)
        pieces = _join_neighbours(pieces)
        lines += [_line(piece.glyphs, unit, page_size) for piece in pieces]
    return lines


def _join_neighbours(pieces: list[_Piece]) -> list[_Piece]:
    """Some programs set a line's fonts one after another, or its words in any order."""
    open_pieces: list[_Piece] = []
    joined = set()
    for piece in sorted(pieces, key=lambda piece: piece.start):
        left = min(open_pieces, key=lambda left: left.gap_to(piece), default=None)
        if left and left.gap_to(piece) <= PIECE_GAP_EM:
            left.add(piece)
            joined.add(piece)
        else:
            open_pieces = [each for each in open_pieces if each.end + 4 * each.size > piece.start]
            open_pieces.append(piece)
    return [piece for piece in pieces if piece not in joined]


def _line(glyphs: list[Glyph], unit: complex, page_size: Size) -> Line:
    def corners(x0: float, y0: float, x1: float, y1: float) -> list[complex]:
        return [complex(x, y) * unit for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))]

    def box(*edges: float) -> Box:
        x0, y0, x1, y1 = bounds_of(corners(*edges))
        left, top = min(max(round(x0), 0), width - 1), min(max(round(y0), 0), height - 1)
        right, bottom = min(round(x1), width), min(round(y1), height)
        return left, top, max(right, left + 1), max(bottom, top + 1)

    width, height = page_size
    chars: list[Char] = []
    singles = [_Piece(glyph, unit) for glyph in glyphs]
    for before, piece in zip([None, *singles], singles, strict=False):
        glyph = piece.glyphs[0]
        top, bottom = piece.level - piece.size / 2, piece.level + piece.size / 2
        if before:
            gap = (piece.start - before.end) / max(piece.size, before.size)
            wide = is_wide(chars[-1].text) or is_wide(glyph.text)
            if gap > _LEAST_SPACE_EM[wide, glyph.after_space]:
                chars.append(Char(" ", box(before.end, top, piece.start, bottom), 1.0))
        step = (piece.end - piece.start) / len(glyph.text)
        for at, text in enumerate(glyph.text):
            start = piece.start + at * step
            chars.append(Char(text, box(start, top, start + step, bottom), 1.0))
    edges = (
        singles[0].start,
        min(piece.level - piece.size / 2 for piece in singles),
        max(piece.end for piece in singles),
        max(piece.level + piece.size / 2 for piece in singles),
    )
    a, b, c, d = ((point.real, point.imag) for point in corners(*edges))
    vertical = 2 * sum(glyph.vertical for glyph in glyphs) > len(glyphs)
    text = "".join(char.text for char in chars)
    return Line(text, box(*edges), 1.0, chars, (d, a, b, c) if vertical else (a, b, c, d), vertical)
