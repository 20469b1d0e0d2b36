"""The text that a PDF page already has: taken where it shows and is right, and arranged.

The page is recognised only for what is left when that text is taken out of its picture.
"""

import copy
from collections.abc import Callable
from typing import NamedTuple

from PIL import Image

from edge_ocr.files.document import Document
from edge_ocr.pdf_text.blocks import arrange
from edge_ocr.pdf_text.checking import Sample, samples, wrong_fonts
from edge_ocr.pdf_text.glyphs import Bounds, Glyph
from edge_ocr.pdf_text.lacking import has_line
from edge_ocr.pdf_text.rules import find_rules
from edge_ocr.pdf_text.visible import looking
from edge_ocr.result import Notice, Page

_CAMERA_ADVICE = ("blurred", "too_small", "too_dark")


class _OwnText(NamedTuple):
    page: Page
    glyphs: list[Glyph]
    samples: list[Sample]
    rules: list[Bounds]
    has_pictures: bool
    other_places: set[int]
    """The text objects that show, or may show, something else than `glyphs`."""
    missing_fonts: dict[int, str]


def read_page(
    document: Document,
    number: int,
    recognise: Callable[[Document], Page],
    read_line: Callable[[Image.Image], Page] | None,
    *,
    columns: bool,
) -> Page:
    """`recognise` reads this page of a document. Without `read_line`, it reads all of it."""
    own = _own_text(document, number, wanted=read_line is not None)
    if own is None:
        return recognise(document)
    wrong = wrong_fonts(own.glyphs, own.samples, read_line) if read_line else set()
    glyphs = [glyph for glyph in own.glyphs if glyph.font not in wrong]
    if not glyphs:
        page = recognise(document)
    elif wrong or own.has_pictures:
        places = own.other_places | {glyph.place for glyph in own.glyphs if glyph.font in wrong}
        rest = copy.copy(document)
        rest.pdf = document.pdf and document.pdf._replace(drawn_text=frozenset(places))
        page = recognise(rest)
        _drop_doubles(page, glyphs)
    else:
        page = own.page
    if glyphs:
        if len(glyphs) > sum(len(line.chars) for line in page.lines):
            page.notices = [each for each in page.notices if each.code not in _CAMERA_ADVICE]
        arrange(page, glyphs, own.rules, columns=columns)
    if wrong:
        message = "some of the PDF's own text is not what it shows, and was recognised instead"
        page.notices.append(Notice("wrong_text", message))
    if names := ", ".join(sorted(set(own.missing_fonts.values()))):
        message = f"text is left out, since neither the PDF nor this machine has the font {names}"
        page.notices.append(Notice("missing_font", message))
    return page


def _own_text(document: Document, number: int, *, wanted: bool) -> _OwnText | None:
    with document.frame(number) as frame, looking(frame, document.profile) as look:
        if look is None:
            return None
        objects, preview, bare, glyphs, shown = look
        unmapped = {glyph.place for glyph in shown if not glyph.text}
        taken = [glyph for glyph in shown if wanted and glyph.place not in unmapped]
        missing = {
            glyph.font: objects.font_names[glyph.font]
            for glyph in shown
            if not glyph.drawable and (not wanted or glyph.place in unmapped)
        }
        page = Page(*frame.size, [], number=number, dpi=frame.dpi)
        if not taken:
            return _OwnText(page, [], [], [], True, set(), missing)
        # PDFium gives no glyphs for an object that repeats another, nor for some unmapped ones.
        inked = preview.blank()
        for glyph in taken:
            inked[preview.cells(glyph.ink)] = 1
        silent = objects.texts.keys() - {glyph.place for glyph in glyphs}
        others = unmapped | {
            place
            for place in silent
            if not inked[preview.cells(objects.bounds(objects.texts[place]))].any()
        }
        del inked
        found, has_pictures = find_rules(preview.draw(others) if others else bare)
        scale = preview.scale
        rules = [(a / scale, b / scale, c / scale, d / scale) for a, b, c, d in found]
        checks = list(samples(taken, preview))
        return _OwnText(page, taken, checks, rules, has_pictures, others, missing)


def _drop_doubles(page: Page, glyphs: list[Glyph]) -> None:
    """A picture of some text may lie under the text itself."""
    for block in page.blocks:
        if not block.table:
            block.lines = [line for line in block.lines if not has_line(glyphs, line)]
    page.blocks = [block for block in page.blocks if block.lines]
