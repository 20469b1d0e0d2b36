"""A tall image is read in strips, with no line lost or doubled."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from inputs import encode, exif, scanned
from pages import LINES, render
from PIL import Image

import edge_ocr
from edge_ocr.arrange.stitch import Stitcher, place
from edge_ocr.result import Block, Cell, Char, Line, Notice, Page, Table


def line_at(text, x, y, vertical=False):
    steps = [(0, 20 * at) if vertical else (20 * at, 0) for at in range(len(text))]
    boxes = [(x + dx, y + dy, x + dx + 20, y + dy + 20) for dx, dy in steps]
    x1, y1 = boxes[-1][2:]
    chars = [Char(char, box, 1) for char, box in zip(text, boxes, strict=True)]
    return Line(text, (x, y, x1, y1), 1, chars, ((x, y), (x1, y), (x1, y1), (x, y1)), vertical)


def block_of(lines):
    return Block((*lines[0].box[:2], *lines[-1].box[2:]), lines)


def stitched(upper, lower, seam):
    stitcher = Stitcher(page := Page(500, 1000, []))
    stitcher.add(Page(500, 0, upper), (-np.inf, seam))
    stitcher.add(Page(500, 0, lower), (seam, np.inf))
    return page


@given(st.integers(400, 460), st.integers(-4, 4))
def test_a_line_on_the_seam_is_kept_once_though_the_strips_disagree(seam, shift):
    upper = [line_at(f"行{row}", 0, 30 * row) for row in range(20)]
    lower = [line_at(f"行{row}", 0, 30 * row + shift) for row in range(9, 30)]
    page = stitched([block_of(upper)], [block_of(lower)], seam)
    assert page.text.split("\n") == [f"行{row}" for row in range(30)]


@given(st.integers(150, 200))
def test_a_column_across_the_seam_keeps_each_character_once(seam):
    text = LINES[0]
    upper, lower = line_at(text[:13], 0, 0, True), line_at(text[5:], 0, 101, True)
    page = stitched([block_of([upper])], [block_of([lower])], seam)
    assert "".join(page.text.split()) == text


def test_unread_places_of_every_strip_are_given_once_in_the_pages_pixels():
    stitcher = Stitcher(page := Page(500, 1000, []))
    for top, rows, seams in ((0, (50, 220), (-np.inf, 500)), (400, (20, 200), (500, np.inf))):
        notice = Notice("unread_text", "", [(0, row, 50, row + 10) for row in rows])
        piece = Page(250, 300, [block_of([line_at("山谷", 0, 100)])], notices=[notice])
        place(piece, (2, 2), top, page)
        stitcher.add(piece, seams)
    (notice,) = page.notices
    assert notice.boxes == [(0, row, 100, row + 20) for row in (100, 440, 800)]


def test_a_table_across_the_seam_stays_one_table():
    def table(rows):
        lines = [
            line_at(f"{row}{side}", 100 * at, 40 * row)
            for row in rows
            for at, side in enumerate("甲乙")
        ]
        cells = [
            Cell(at // 2, at % 2, 1, 1, line.box, line.text, [at]) for at, line in enumerate(lines)
        ]
        return Block(block_of(lines).box, lines, Table(len(rows), 2, cells))

    (block,) = stitched([table(range(8))], [table(range(3, 12))], 230).blocks
    assert block.table.grid() == [[f"{row}甲", f"{row}乙"] for row in range(12)]
    assert all(block.lines[cell.line_indices[0]].text == cell.text for cell in block.table.cells)


@pytest.mark.parametrize("turned", [False, True])
def test_strips_are_the_images_own_rows(turned):
    rows = np.random.default_rng(0).integers(0, 256, (13_000, 40), np.uint8)
    stored = Image.fromarray(np.rot90(rows) if turned else rows)
    _, strips = scanned(encode(stored, exif=exif(6 if turned else 1)))
    seam = -np.inf
    for strip in strips:
        assert np.array_equal(
            strip.picture.luma, rows[strip.top : strip.top + len(strip.picture.luma)]
        )
        assert strip.seams[0] == seam
        seam = strip.seams[1]
    assert len(strips) == 4 and strips[-1].top + len(strips[-1].picture.luma) == len(rows)


def test_a_long_screenshot_reads_line_for_line():
    lines = [LINES[row % 3][row % 2 :][:10] for row in range(190)]
    page = edge_ocr.read(encode(render(lines, size=30).convert("RGB"))).pages[0]
    assert [line.text for line in page.lines] == lines
    for row, line in enumerate(page.lines):
        assert line.box[1] < 40 + row * 48 + 22 < line.box[3]
