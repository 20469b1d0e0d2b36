"""Read one page from end to end: prepare it, find its lines, recognise them and order them."""

from collections.abc import Callable

import numpy as np

from edge_ocr.arrays import Grey, Ink
from edge_ocr.layout.page import PageLayout
from edge_ocr.layout.strips import cut_strip
from edge_ocr.prepare import Sheet, prepare
from edge_ocr.reading.blocks import ViewText, build_blocks
from edge_ocr.reading.lines import read_lines
from edge_ocr.reading.orientation import Orientation, orient, orient_cross
from edge_ocr.reading.placing import Placer
from edge_ocr.reading.vetting import Reading, mean_confidence
from edge_ocr.recognise.recogniser import Recogniser
from edge_ocr.recognise.strip import STRIP_HEIGHT, STRIP_MARGIN, Glyph
from edge_ocr.result import Block, Char, Line, Page

OnLine = Callable[[Ink, list[Glyph], Line], None]

MIN_COLUMN_ASPECT = 2  # an image of one line that is this much taller than wide is a column


def read_page(
    grey: Grey,
    recogniser: Recogniser,
    *,
    layout: str = "auto",
    direction: str = "auto",
    on_line: OnLine | None = None,
) -> Page:
    """Read `grey`, which may be overwritten. Boxes are in its pixels.

    `layout` is "auto", "block" (one column and no tables), "line" or "char". `direction` is
    "auto", "horizontal" or "vertical". `on_line` gets each line with its strip and its glyphs.
    """
    page = Page(grey.shape[1], grey.shape[0], [])
    sheet = prepare(grey, straighten=layout in ("auto", "block"))
    page.notices = sheet.notices
    if layout == "char":
        _read_char(page, sheet, recogniser)
    elif layout == "line":
        _read_line(page, sheet, recogniser, direction, on_line)
    else:
        _read_blocks(page, sheet, recogniser, layout, direction, on_line)
    return page


def line_strip(grey: Grey) -> Ink:
    """The strip of an image of one horizontal line, which may be overwritten."""
    from edge_ocr.layout.single_line import single_line_view

    view = single_line_view(prepare(grey, straighten=False).ink, 0)
    if not len(view.lines):
        return np.zeros((STRIP_HEIGHT, 2 * STRIP_MARGIN), np.uint8)
    return cut_strip(view.ink, view.lines, 0).strip


def _read_char(page: Page, sheet: Sheet, recogniser: Recogniser) -> None:
    if glyph := recogniser.read_glyph(sheet.ink):
        x0, y0 = min(max(glyph.x0, 0), page.width - 1), min(max(glyph.y0, 0), page.height - 1)
        x1, y1 = min(max(glyph.x1, x0 + 1), page.width), min(max(glyph.y1, y0 + 1), page.height)
        char = Char(glyph.text, (x0, y0, x1, y1), glyph.confidence, glyph.alternatives)
        line = Line(
            char.text, char.box, char.confidence, [char], ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
        )
        page.blocks = [Block(line.box, [line])]


def _read_line(
    page: Page, sheet: Sheet, recogniser: Recogniser, direction: str, on_line: OnLine | None
) -> None:
    from edge_ocr.layout.single_line import single_line_view

    tall = page.height > MIN_COLUMN_ASPECT * page.width
    vertical = direction == "vertical" or (direction == "auto" and tall)
    view = single_line_view(sheet.ink, int(vertical))
    if not len(view.lines):
        return
    strip = cut_strip(view.ink, view.lines, 0).strip
    if glyphs := recogniser.read(strip, vertical):
        readings = [Reading(0, glyphs, mean_confidence(glyphs), strip=strip)]
        lines = _place(Placer(sheet, view, vertical, page.width, page.height), readings, on_line)
        page.blocks = [Block(lines[0].box, lines)]


def _read_blocks(
    page: Page,
    sheet: Sheet,
    recogniser: Recogniser,
    layout: str,
    direction: str,
    on_line: OnLine | None,
) -> None:
    def read(found: Orientation) -> ViewText:
        view, vertical = found.main, found.pose.vertical
        readings = read_lines(
            view, recogniser, vertical, known=found.known, keep_strips=bool(on_line)
        )
        if vertical:
            from edge_ocr.reading.side_marks import add_side_marks

            add_side_marks(view, readings)
        placer = Placer(sheet, view, vertical, page.width, page.height)
        return ViewText.of(placer, readings, _place(placer, readings, on_line))

    mixed = layout == direction == "auto"
    found = orient(PageLayout(sheet.ink, cross_lines=mixed), recogniser, direction)
    main_text, cross_text = read(found), None
    if found.cross:
        cross_text = read(orient_cross(found.cross, recogniser, not found.pose.vertical))
    page.blocks = build_blocks(main_text, cross_text, find_columns=layout == "auto")
    if page.blocks:
        page.angle = 180 - (180 - sheet.angle + 90 * found.pose.upright_turns) % 360


def _place(placer: Placer, readings: list[Reading], on_line: OnLine | None) -> list[Line]:
    lines = placer.lines(readings)
    for reading, line in zip(readings, lines, strict=True):
        if on_line and reading.strip is not None:
            on_line(reading.strip, reading.glyphs, line)
    return lines
