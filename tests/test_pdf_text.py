"""The text that a PDF has: taken where it shows and is right, and the rest recognised."""

import numpy as np
import pytest
from pages import LINES, render
from pdfs import Maker, pdfium_text, poppler, searchable
from PIL import Image

import edge_ocr
from edge_ocr import Engine

ENGINE = Engine(profile="desktop", threads=1)
RARE = "王堃和李喆在燊垚公司上班"  # with characters that no pack has
PIXELS = 300 / 72


def read(maker, content, engine=ENGINE, **entries):
    (page,) = engine.read(maker.page(content, **entries).data()).pages
    return page


def codes(page):
    return [notice.code for notice in page.notices]


def shifted(char):
    return chr(ord(char) + 7)


def test_text_is_given_exactly_with_its_boxes_and_the_page_is_not_recognised(monkeypatch):
    sizes, recognise = [], Engine._recognise

    def noting(*arguments, **options):
        page = recognise(*arguments, **options)
        sizes.append(page.height)
        return page

    monkeypatch.setattr(Engine, "_recognise", noting)
    maker = Maker()
    latin = "BT /H 12 Tf 30 100 Td [(Total: 1,280) -400 (yuan)] TJ ET 30 90 m 300 90 l S"
    page = read(maker, maker.lines([*LINES, RARE], 30, 250) + latin)
    assert page.text == "\n".join([*LINES, RARE, "", "Total: 1,280 yuan"])
    box = np.array([30 + 14, 50 - 0.88 * 14, 30 + 28, 50 + 0.12 * 14]) * PIXELS
    assert page.lines[0].chars[1].box == pytest.approx(box, abs=2)
    assert page.lines[0].confidence == 1
    assert sizes
    assert max(sizes) < 100  # the checked lines


@pytest.mark.parametrize("option", [{"ignore_pdf_text": True}, {"fonts": True}])
def test_recognition_can_be_forced_and_doubles_no_text(option):
    maker, engine = Maker(), Engine(**option)
    data = maker.page(maker.lines(LINES, 30, 250)).data()
    lines = engine.read(data).pages[0].lines
    assert [line.text for line in lines] == LINES
    assert min(char.confidence for line in lines for char in line.chars) < 1
    assert searchable(engine, data)[0] == data


def test_a_picture_between_lines_is_recognised_in_its_place():
    maker, picture = Maker(), render(LINES[1:])
    content = maker.text(RARE, 30, 270) + maker.text(LINES[0], 30, 40)
    content += maker.image(picture, (20, 120, picture.width / 2, picture.height / 2))
    data = maker.page(content).data()
    assert ENGINE.read(data).text.split() == [RARE, *LINES[1:], LINES[0]]
    assert sorted(poppler(searchable(ENGINE, data)[0]).split()) == sorted([RARE, *LINES])


@pytest.mark.parametrize(
    ("mapping", "notices"),
    [
        (shifted, ["wrong_text"]),
        (lambda char: "\ue000", []),
        (lambda char: "Ab"[ord(char) % 2], None),
    ],
)
def test_a_font_that_maps_to_other_characters_is_recognised_and_the_rest_kept(mapping, notices):
    maker = Maker()
    content = maker.text(RARE, 30, 270) + maker.lines(LINES, 30, 200, mapping=mapping)
    data = maker.page(content).data()
    (page,) = ENGINE.read(data).pages
    assert page.text.split() == [RARE, *LINES]
    assert codes(page) == (["wrong_text"] if notices is None else notices)
    assert LINES[1] in pdfium_text(searchable(ENGINE, data)[0])


def test_radicals_ligatures_and_rare_planes_come_out_as_typed():
    maker, mapping = Maker(), {"山": "⼭", "长": "⻓", "吉": "𠮷", "W": "ﬃ"}
    text = maker.text("山谷里的长城很吉祥 oWce", 30, 200, mapping=lambda c: mapping.get(c, c))
    assert read(maker, text).text == "山谷里的长城很𠮷祥 office"


@pytest.mark.parametrize(
    "hide",
    [
        "q 3 Tr {} Q",
        "q 1 g {} Q",
        "q 0 0 9 9 re W n {} Q",
        "{} 20 190 300 30 re f",
        "/OC /Off BDC {} EMC",
        "q 1 0 0 1 0 70 cm /OC /Off BDC {} EMC Q",  # right on the text that shows
        "q 1 0 0 1 900 0 cm {} Q",
    ],
)
def test_text_that_cannot_be_seen_is_not_given(hide):
    maker = Maker()
    layer = maker.file.add({"Type": "/OCG", "Name": b"draft"})
    maker.resources = {"Properties": {"Off": layer}}
    maker.page(maker.text(RARE, 30, 270) + hide.format("BT /H 14 Tf 30 200 Td (secret) Tj ET"))
    data = maker.data(OCProperties={"OCGs": [layer], "D": {"OFF": [layer]}})
    assert ENGINE.read(data).text == RARE


def test_actual_text_keeps_its_word_whole():
    ligature = "/Span <</ActualText (ffi)>> BDC (W) Tj EMC"
    assert (
        read(Maker(), f"BT /H 14 Tf 30 200 Td (an o) Tj {ligature} (ce) Tj ET").text == "an office"
    )


def test_where_most_fonts_are_wrong_a_lone_glyph_is_not_believed():
    maker, mappings = Maker(), [lambda char: shifted(char) for _ in range(3)]
    parts = zip(("山谷里的果园", "今", "年收成很好"), (30, 114, 128), mappings, strict=True)
    page = read(maker, "".join(maker.text(text, x, 200, mapping=wrong) for text, x, wrong in parts))
    assert page.text == "山谷里的果园今年收成很好"


def test_a_heading_under_two_columns_comes_after_both():
    maker, (one, two) = Maker(), (line[:12] for line in LINES[:2])
    content = maker.lines([one] * 3, 30, 250, 10) + maker.lines([two] * 3, 180, 250, 10)
    page = read(maker, content + maker.text("费用", 30, 192, 16))
    assert page.text.split() == [one] * 3 + [two] * 3 + ["费用"]


def test_text_set_twice_for_bold_is_given_once():
    maker = Maker()
    content = "".join(maker.text(LINES[0], 30 + step, 200 + step) for step in (0, 0.3, 0.5))
    assert read(maker, content).text == LINES[0]


def with_absent_font(ordering, encoding):
    maker = Maker()
    system = {"Registry": b"Adobe", "Ordering": ordering, "Supplement": 2}
    descriptor = {"FontName": "/STSong-Light", "Flags": 6}
    glyphs = {"Subtype": "/CIDFontType0", "CIDSystemInfo": system, "FontDescriptor": descriptor}
    named = {"Type": "/Font", "BaseFont": "/STSong-Light"}
    composite = {"Subtype": "/Type0", "Encoding": encoding}
    maker.add_font("S", named | composite | {"DescendantFonts": [named | glyphs]})
    return maker


def test_a_font_that_is_neither_held_nor_mapped_is_named():
    page = read(
        with_absent_font(b"Identity", "/Identity-H"), "BT /S 14 Tf 9 99 Td <12ab34cd> Tj ET"
    )
    (notice,) = (each for each in page.notices if each.code == "missing_font")
    assert "STSong-Light" in notice.message


def test_a_font_that_the_pdf_does_not_hold():
    maker = with_absent_font(b"GB1", "/UniGB-UCS2-H")
    shown, covered = (f"<{text.encode('utf-16-be').hex()}> Tj" for text in LINES[:2])
    maker.page(f"BT /S 14 Tf 30 200 Td {shown} 0 -50 Td {covered} ET 1 g 0 130 400 40 re f")
    data = maker.data()
    assert ENGINE.read(data).text == LINES[0]
    (page,) = edge_ocr.read(data, ignore_pdf_text=True).pages
    named_fonts = [each for each in page.notices if "STSong-Light" in each.message]
    assert named_fonts or page.text == LINES[0]  # which depends on this machine's fonts


@pytest.mark.parametrize("by_rows", [False, True])
def test_columns_are_read_in_turn_in_whatever_order_they_are_set(by_rows):
    maker = Maker()
    left, right = [line[:12] for line in LINES], [line[4:16] for line in LINES]
    placed = [
        (text, x, 200 - 16 * row)
        for x, column in ((30, left), (180, right))
        for row, text in enumerate(column)
    ]
    placed.sort(key=lambda each: -each[2] if by_rows else -each[1])
    content = maker.text("第1页", 30, 20, 10) + "".join(maker.text(*each, 10) for each in placed)
    page = read(maker, content + maker.text("果园里的收成", 100, 240, 18))
    assert [block.text for block in page.blocks] == [
        "果园里的收成",
        "\n".join(left),
        "\n".join(right),
        "第1页",
    ]
    assert page.blocks[0].role == "title"


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_a_ruled_table_keeps_its_cells_on_a_turned_page(rotation):
    maker = Maker()
    rules = "".join(f"30 {y} m 330 {y} l " for y in (240, 210, 180, 130))
    rules += "".join(f"{x} {top} m {x} 130 l " for x, top in ((30, 240), (130, 210), (230, 240)))
    cells = [("水果", 40, 220), ("单价", 240, 220), ("苹果", 40, 190), ("12", 140, 190)]
    cells += [("±", 240, 190), ("山谷里", 40, 160), ("的梨", 40, 140), ("0.50", 240, 150)]
    content = "".join(maker.text(*cell) for cell in cells[::-1]) + maker.text("价目表", 30, 260)
    page = read(maker, f"{rules} 330 240 m 330 130 l S {content}", Rotate=rotation)
    heading, block = page.blocks
    assert heading.text == "价目表"
    assert block.table.grid() == [
        ["水果", "", "单价"],
        ["苹果", "12", "±"],
        ["山谷里的梨", "", "0.50"],
    ]
    assert block.table.cells[0].column_span == 2
    assert (page.angle + rotation) % 360 == pytest.approx(0)
    for cell in block.table.cells:
        for at in cell.line_indices:
            box = block.lines[at].box
            assert np.less(cell.box[:2], box[:2]).all()
            assert np.greater(cell.box[2:], box[2:]).all()


def test_vertical_text_runs_from_the_right_and_a_watermark_comes_last():
    maker, columns = Maker(), [line[:10] for line in LINES]
    content = maker.text("内部资料", 40, 40, 30, matrix="0.8 0.6 -0.6 0.8")
    for at, column in enumerate(columns):
        content += "".join(maker.text(c, 300 - 22 * at, 250 - 14 * n) for n, c in enumerate(column))
    page = read(maker, maker.form(content))
    assert [block.text for block in page.blocks] == ["\n".join(columns), "内部资料"]
    assert [line.vertical for line in page.lines] == [True, True, True, False]
    assert page.angle == 0


def test_text_on_a_picture_of_itself_is_given_once():
    maker, picture = Maker(), render(LINES[:1], 56, margin=0)
    content = maker.image(picture, (30, 193.9, picture.width / 4, picture.height / 4))
    assert read(maker, f"{content} 1 0 0 rg {maker.text(LINES[0], 30, 200)}").text == LINES[0]


def test_a_plain_picture_beside_text_asks_for_no_new_photo():
    maker = Maker()
    dark = maker.image(Image.radial_gradient("L").point(lambda level: level // 8), (0, 0, 400, 240))
    page = read(maker, dark + maker.text(RARE, 30, 270))
    assert (page.text, page.notices) == (RARE, [])
