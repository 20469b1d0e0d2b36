"""Which lines a page needs in its text layer: none that a viewer would then find twice."""

from collections import Counter
from dataclasses import replace
from itertools import groupby

from edge_ocr.files.document import Document
from edge_ocr.files.pdf.drawn import DrawnFrame
from edge_ocr.files.pdf.pdfium import PDFIUM_LOCK
from edge_ocr.pdf_text.glyphs import Bounds, Glyph, PageObjects
from edge_ocr.pdf_text.visible import looking
from edge_ocr.result import Char, Line

ALREADY_TEXT_SHARE = 0.5
"""A line counts as there already if the page has this much of its text in its place."""


def lacking(document: Document, number: int, lines: list[Line]) -> tuple[list[Line], bool]:
    """The lines that a page does not show as text, and whether its picture buries other text.

    Some programs hide what they recognise by setting it before the scan is painted.
    """
    with document.frame(number) as frame, looking(frame, document.profile) as look:
        if not isinstance(frame, DrawnFrame):
            return lines, False
        with PDFIUM_LOCK:
            fields = (look.objects if look else PageObjects(frame)).filled_fields()
        lines = [part for line in lines for part in _outside(fields, line)]
        if look is None:
            return lines, False
        first_image = look.objects.first_image or 0
        early = [glyph for glyph in look.glyphs if glyph.place < first_image]
        buried = bool(early) and all(glyph.place > first_image for glyph in look.shown)
        buried = buried and all(map(look.objects.is_covered, early))
        return [line for line in lines if not has_line(look.shown, line)], buried


def has_line(glyphs: list[Glyph], line: Line) -> bool:
    there = (glyph.text for glyph in glyphs if _holds(line.box, glyph.middle))
    wanted = Counter("".join(line.text.split()))
    return (wanted & Counter("".join(there))).total() >= ALREADY_TEXT_SHARE * wanted.total()


def _holds(box: Bounds, point: complex) -> bool:
    return box[0] <= point.real <= box[2] and box[1] <= point.imag <= box[3]


def _outside(fields: list[Bounds], line: Line) -> list[Line]:
    def in_field(char: Char) -> bool:
        x0, y0, x1, y1 = char.box
        return any(_holds(field, complex(x0 + x1, y0 + y1) / 2) for field in fields)

    if not any(map(in_field, line.chars)):
        return [line]
    parts = []
    for inside, run in groupby(line.chars, in_field):
        chars = list(run)
        if not inside and (text := "".join(char.text for char in chars)).strip():
            lefts, tops, rights, bottoms = zip(*(char.box for char in chars), strict=True)
            x0, y0, x1, y1 = box = min(lefts), min(tops), max(rights), max(bottoms)
            a, b, c, d = ((min(max(x, x0), x1), min(max(y, y0), y1)) for x, y in line.quad)
            parts.append(replace(line, text=text, box=box, chars=chars, quad=(a, b, c, d)))
    return parts
