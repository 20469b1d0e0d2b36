"""Lines, rules, tables and order, without a recogniser."""

import numpy as np
import pytest
from edge_ocr.layout.page import PageLayout
from edge_ocr.layout.single_line import single_line_view
from edge_ocr.layout.strips import cut_strip
from pages import LINES, font, render
from PIL import Image, ImageDraw

from edge_ocr.arrange.order import Item, arrange, line_item
from edge_ocr.arrange.tables import ruled_tables

PROSE = [line[:17] for line in LINES] * 2


def ink_of(image):
    return 255 - np.array(image)


def lines_of(ink):
    return PageLayout(ink).views(0, 1)[0].lines


def sheet(width, height):
    page = Image.new("L", (width, height), 255)
    return page, ImageDraw.Draw(page)


@pytest.mark.parametrize("size", [9, 12, 24, 60, 150])
@pytest.mark.parametrize("leading", [1.25, 2.2])
def test_lines_of_any_size(size, leading):
    layout = PageLayout(ink_of(render(PROSE, size, leading=leading)))
    main, cross = layout.views(0, 1)
    assert not layout.runs_down and cross is None and len(main.lines) == len(PROSE)
    assert np.allclose(main.lines.sizes, 0.92 * size, atol=0.06 * size + 1)
    assert (main.lines.lengths > 16 * size).all()


def test_a_headline_does_not_hide_tiny_pale_print():
    body = render([line * 3 for line in PROSE] * 5, 36, serif=True, leading=1.4).reduce(4)
    page, draw = sheet(body.width, body.height + 70)
    page.paste(body.point(lambda grey: 255 - (255 - grey) ** 1.5 / 255**0.5), (0, 70))
    draw.text((10, 0), "果园迎来丰收季节", 0, font(48))
    lines = lines_of(ink_of(page))
    assert (lines.sizes > 14).sum() == 1
    assert lines.lengths[lines.sizes < 14].sum() > 0.9 * 30 * 51 * 9


def test_blots_do_not_set_the_size_of_the_text():
    page, draw = sheet(700, 420)
    page.paste(render(PROSE[:3], 16, margin=10), (200, 170))
    for at in range(10):
        draw.ellipse((at % 5 * 140, at // 5 * 340, at % 5 * 140 + 100, at // 5 * 340 + 70), 0)
    lines = lines_of(ink_of(page))
    assert ((lines.sizes < 20) & (lines.lengths > 250)).sum() == 3


def test_lines_that_touch_are_parted():
    ink = ink_of(render(PROSE, 40, leading=1.0))
    for x in (140, 420, 580):
        ink[60:120, x : x + 3] = 255
    lines = lines_of(ink)
    assert len(lines) == len(PROSE) and lines.sizes.max() < 44


def test_broken_strokes_and_specks():
    random = np.random.default_rng(0)
    ink = ink_of(render(PROSE, 30, serif=True))
    dots = (ink * random.uniform(0.3, 1, ink.shape) > 130) | (random.random(ink.shape) < 3e-4)
    lines = lines_of(dots.astype(np.uint8) * 255)
    assert len(lines) == len(PROSE) and (lines.lengths > 15 * 30).all()


def test_flat_glyphs_stay_with_their_line_and_alone_get_a_full_band():
    lines = lines_of(
        ink_of(
            render(
                ["一路向北走到山脚下再拐一", "一", "三", "然后就能看见那座桥了"], 40, leading=2.2
            )
        )
    )
    assert sorted(np.round(lines.lengths / 40)) == [1, 1, 10, 12]
    assert (np.abs(lines.sizes - 37) < 7).all()


def test_a_curved_line_is_followed():
    ink = ink_of(render([LINES[0] + LINES[1]], 30))
    for x in range(ink.shape[1]):
        ink[:, x] = np.roll(ink[:, x], round(18 * np.sin(np.pi * x / ink.shape[1])))
    lines = lines_of(ink)
    assert len(lines) == 1 and lines.sizes[0] < 33
    strip = cut_strip(ink, lines, 0)[0]
    assert strip[4:44].sum() > 0.99 * strip.sum()


def test_a_heading_does_not_swallow_the_text_beside_it():
    page, draw = sheet(900, 220)
    draw.text((20, 20), "秋收", 0, font(110))
    for row, line in enumerate(PROSE[:4]):
        draw.text((275, 40 + 36 * row), line, 0, font(26))
    assert sorted(lines_of(ink_of(page)).sizes > 80) == [False] * 4 + [True]


def test_a_column_beside_horizontal_text():
    page, draw = sheet(760, 420)
    for row, line in enumerate(PROSE):
        draw.text((20, 30 + 50 * row), line, 0, font(30))
    for row, char in enumerate("果园的秋天"):
        draw.text((620, 10 + 66 * row), char, 0, font(62))
    main, cross = PageLayout(ink_of(page)).views(0, 1)
    assert (len(main.lines), len(cross.lines)) == (len(PROSE), 1)
    assert cross.lines.lengths[0] > 300


def test_underlines_go_and_the_glyphs_stay():
    clean = ink_of(render(LINES, 40, leading=1.8))
    ink = clean.copy()
    for row in range(3):
        ink[91 + 72 * row : 94 + 72 * row, 40:700] = 255
    PageLayout(ink)
    assert ((ink > 127) & (clean < 20)).sum() < 0.1 * 3 * 3 * 660
    assert ((ink < 20) & (clean > 127)).sum() < 0.01 * (clean > 127).sum()


def test_the_strokes_of_a_large_heading_are_no_rules():
    page, draw = sheet(1000, 560)
    draw.text((20, 0), "三川一日", 0, font(170, serif=True))
    for row, line in enumerate(PROSE):
        draw.text((20, 270 + 42 * row), line * 2, 0, font(26))
    ink = ink_of(page)
    lines = lines_of(ink)
    assert (ink == ink_of(page)).all()
    assert len(lines) == len(PROSE) + 1


def test_a_cropped_line_loses_its_slivers():
    whole = ink_of(render(LINES, 40, leading=1.3))
    ink = np.ascontiguousarray(whole[84:162, 32:500])
    ink[:, 2:5] = 255
    lines = single_line_view(ink, 0).lines
    assert 35 <= lines.sizes[0] <= 40
    assert lines.boxes[0, 0] > 6 and lines.boxes[0, 1] > 12


def items_at(*places):
    return [line_item(x0, x1, y, 10, number) for number, (x0, x1, y) in enumerate(places)]


def column(x0, x1, top, count):
    return [(x0, x1, top + 16 * row) for row in range(count)]


@pytest.mark.parametrize(
    "places",
    [
        pytest.param(column(0, 200, 0, 6) + column(220, 420, 0, 6), id="two columns"),
        pytest.param(column(0, 200, 0, 6) + column(220, 420, 8, 6), id="out of step"),
        pytest.param(column(0, 200, 64, 6) + column(220, 420, 0, 10), id="picture over the first"),
        pytest.param(
            [(100, 320, 0), *column(0, 200, 20, 5), *column(220, 420, 20, 5), (0, 420, 110)],
            id="heading and footnote",
        ),
        pytest.param(
            [(0, 60, 0), (380, 420, 0), *column(0, 200, 40, 5), *column(220, 420, 40, 5)],
            id="running head",
        ),
        pytest.param(
            [*column(0, 200, 0, 4), *column(220, 420, 0, 4), (0, 80, 85), *column(0, 420, 105, 2)],
            id="short heading after columns",
        ),
        pytest.param([(0, 200, 0), (0, 200, 16), (214, 250, 16), (0, 200, 32)], id="overhang"),
        pytest.param([(0, 150, 0), (250, 400, 30), (0, 120, 60), (280, 400, 90)], id="chat"),
        pytest.param([(0, 50, 0), (200, 260, 0), (0, 70, 20), (200, 240, 20)], id="fields"),
    ],
)
def test_reading_order(places):
    regions = arrange(items_at(*places)[::-1])
    order = [item.number for region in regions for row in region.rows for item in row]
    assert order == list(range(len(places)))


def test_short_level_entries_are_a_table():
    places = [
        (x, x + width, y) for y in (0, 16, 32, 48) for x, width in ((0, 50), (100, 30), (170, 20))
    ]
    del places[7]
    (region,) = arrange(items_at(*places))
    assert len(region.dividers) == 2 and [len(row) for row in region.rows] == [3, 3, 2, 3]


def rules_at(level, upright):
    boxes = [(x0, y, x1, y + 1) for x0, x1, y in level] + [
        (x, y0, x + 1, y1) for x, y0, y1 in upright
    ]
    return np.array(boxes, np.int32)


def test_cells_span_the_missing_rules():
    level = [(0, 300, 0), (0, 300, 30), (100, 300, 60), (0, 300, 90)]
    upright = [(0, 0, 90), (100, 0, 90), (200, 30, 90), (300, 0, 90)]
    items = items_at((20, 60, 15), (150, 250, 15), (20, 60, 60), (220, 240, 75), (0, 300, 120))
    (grid,), outside = ruled_tables(rules_at(level, upright), items, 10)
    filled = [(c.row, c.column, c.row_span, c.column_span) for c in grid.cells if c.rows]
    assert filled == [(0, 0, 1, 1), (0, 1, 1, 2), (1, 0, 2, 1), (2, 2, 1, 1)]
    assert outside == items[4:]


def test_an_open_table_with_ruled_columns_gets_its_rows_from_the_text():
    rules = rules_at([(0, 200, 0), (0, 200, 25), (0, 200, 100)], [(100, 0, 100)])
    items = items_at(*[(x, x + 40, y) for y in (12, 40, 60, 80) for x in (20, 120)])
    (grid,), _ = ruled_tables(rules, items, 10)
    assert [len(cell.rows) for cell in grid.cells] == [1] * 8


def test_a_frame_is_no_table():
    rules = rules_at([(0, 300, 0), (0, 300, 90)], [(0, 0, 90), (300, 0, 90)])
    items = items_at(*column(10, 290, 20, 4))
    assert ruled_tables(rules, items, 10) == ([], items)


def test_a_solid_item_keeps_its_place():
    items = [*items_at((0, 300, 0), (0, 300, 130)), Item(0, 20, 300, 110, 10, 7, solid=True)]
    assert [row[0].number for region in arrange(items) for row in region.rows] == [0, 7, 1]
