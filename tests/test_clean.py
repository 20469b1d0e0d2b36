"""Pages cut out, straightened and evenly lit. The results are exact, so no recogniser is needed."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageChops, ImageDraw
from service import LINES
from trees import box_around, document_of, encoded, table_page, typeset

from edge_ocr.clean import cleaned, turned
from edge_ocr.cli import main
from edge_ocr.files.document import Document
from edge_ocr.profiles import load_profile
from edge_ocr.result import Block, Notice, Page

FRAME = (1200, 1100)
WOOD = (95, 70, 50)


def photographed(sheet, page, angle=8.0, tilt=0.25, desk=WOOD, distance=1.25):
    """A sheet through a phone's lens, in yellow light that fades to one side, and its result."""
    focal_length = 0.7 * math.hypot(*FRAME)
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    centred = np.array([[1, 0, -sheet.width / 2], [0, 1, -sheet.height / 2], [0, 0, 1]])
    tilted = [[1, 0, 0], [0, math.cos(tilt), 0], [0, -math.sin(tilt), distance * focal_length]]
    lens = [[focal_length, 0, FRAME[0] / 2], [0, focal_length, FRAME[1] / 2], [0, 0, 1]]
    matrix = np.array(lens) @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]] @ tilted @ centred
    back = np.linalg.inv(matrix)
    terms = (back / back[2, 2]).ravel()[:8].tolist()
    photo = sheet.convert("RGB").transform(
        FRAME, Image.Transform.PERSPECTIVE, terms, Image.Resampling.BILINEAR, fillcolor=desk
    )
    light = np.linspace(0.5, 0.9, FRAME[0])[:, None] * [1, 0.95, 0.8]
    photo = Image.fromarray((np.asarray(photo) * light).astype(np.uint8))

    def moved(points):
        return tuple((x / w, y / w) for x, y, w in np.c_[points, np.ones(4)] @ matrix.T)

    def box(x0, y0, x1, y1):
        return box_around(moved([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]))

    lines = [
        replace(
            line,
            box=box(*line.box),
            quad=moved(line.quad),
            chars=[replace(char, box=box(*char.box)) for char in line.chars],
        )
        for line in page.lines
    ]
    return photo, Page(*FRAME, [Block(box(*page.blocks[0].box), lines)], angle=angle % 360)


def clean(picture, page, *turns):
    page, document = cleaned(page, document_of(picture), *turns)
    return Image.open(document.open()), page


def ink_box(picture):
    return picture.convert("L").point(lambda level: 255 * (level < 128)).getbbox()


@pytest.mark.parametrize("angle", [8, -20, 95, 183])
def test_a_photo_becomes_the_sheet_and_its_text_moves_with_it(angle):
    sheet, page = typeset()
    picture, result = clean(*photographed(sheet, page, angle))
    assert picture.size == (result.width, result.height)
    assert picture.width / picture.height == pytest.approx(900 / 800, rel=0.02)
    # No desk and no shadow are left, so the only ink is the text, and it is where it was printed.
    assert ink_box(picture.resize(sheet.size)) == pytest.approx(ink_box(sheet), abs=8)
    assert np.asarray(picture)[: picture.height // 3].min() > 240
    for line, printed in zip(result.lines, page.lines, strict=True):
        assert np.multiply(line.quad, 900 / result.width) == pytest.approx(
            np.array(printed.quad), abs=8
        )
        assert np.multiply(line.chars[5].box, 900 / result.width) == pytest.approx(
            printed.chars[5].box, abs=10
        )


def test_pictures_seals_and_a_band_with_text_are_kept():
    sheet, page = typeset()
    _, heading = typeset(["通知"])
    sheet = sheet.convert("RGB")
    draw = ImageDraw.Draw(sheet)
    draw.rectangle((0, 0, 900, 120), (30, 60, 150))
    draw.rectangle((150, 520, 450, 740), (40, 110, 50))
    draw.ellipse((600, 560, 740, 700), outline=(220, 30, 30), width=14)
    page.blocks[0].lines.append(
        replace(heading.lines[0], quad=((400, 40), (464, 40), (464, 72), (400, 72)))
    )
    picture = clean(*photographed(sheet, page))[0].resize(sheet.size)
    for place in ((30, 30), (870, 30), (300, 630), (607, 630)):
        assert np.argmax(picture.getpixel(place)) == np.argmax(sheet.getpixel(place))
        assert min(picture.getpixel(place)) < 80
    assert min(picture.getpixel((450, 200))) > 240


def test_with_no_edge_in_view_the_text_sets_the_page_straight():
    sheet, page = typeset([LINES[1]] * 8)
    _, result = clean(*photographed(sheet, page, desk="white"))
    quads = np.array([line.quad for line in result.lines])
    assert np.abs(quads[:, 0, 1] - quads[:, 1, 1]).max() < 2
    assert np.ptp(quads[:, :2, 0], axis=0).max() < 4


def test_a_scan_keeps_its_size_and_a_band_at_its_foot():
    sheet, page = typeset()
    ImageDraw.Draw(sheet).rectangle((0, 700, 900, 800), 40)
    picture, result = clean(sheet, page)
    assert picture.size == sheet.size and result.dpi == pytest.approx(page.dpi)
    assert picture.getpixel((450, 780)) < 60


def test_light_print_on_a_dark_ground_is_not_bleached():
    sheet, page = typeset()
    picture, _ = clean(sheet.point(lambda level: 255 - level * 3 // 4), page)
    assert picture.getpixel((450, 100)) == pytest.approx(64, abs=3)


@pytest.mark.parametrize("size", [(1, 1), (3, 900), (400, 300)])
@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_a_page_with_no_text_comes_through(mode, size):
    picture, _ = clean(Image.new(mode, size, "white"), Page(*size, []))
    assert (picture.mode, picture.size) == (mode, size)


@pytest.mark.parametrize("change", [turned, cleaned])
def test_a_turn_moves_the_picture_and_every_box(change):
    sheet, page = table_page([["项目", "元"], ["一", "二", "三"]])
    page.notices.append(Notice("unread_text", "", [(10, 20, 110, 60)]))
    result, document = change(page, document_of(sheet), 1)
    difference = ImageChops.difference(Image.open(document.open()), sheet.rotate(-90, expand=True))
    assert np.asarray(difference).mean() < 0.3
    x0, y0, x1, y1 = page.blocks[0].table.cells[1].box
    assert result.blocks[0].table.cells[1].box == (800 - y1, x0, 800 - y0, x1)
    assert (result.notices[0].boxes, round(result.angle)) == ([(740, 10, 780, 110)], 270)


def test_a_large_photo_is_cleaned_at_a_size_that_the_profile_holds_twice():
    photo = encoded(Image.new("RGB", (4000, 3000), "tan"), "JPEG")
    result, _ = cleaned(Page(4000, 3000, []), Document(photo, load_profile("pi-zero")))
    assert (result.width, result.height) == (2000, 1500)


def test_read_puts_the_clean_page_into_a_pdf(tmp_path, capsys):
    pdfium = pytest.importorskip("pypdfium2")
    photographed(*typeset(LINES), angle=5)[0].save(photo := tmp_path / "photo.jpg", quality=92)
    assert main(["read", str(photo), "--clean", "-o", str(tmp_path / "clean.pdf")]) == 0
    (page,) = pdfium.PdfDocument(tmp_path / "clean.pdf")
    drawn, text = page.render().to_pil(), page.get_textpage()
    assert LINES[1] in text.get_text_range()
    left, _, _, top = text.get_charbox(0)
    assert ink_box(drawn)[:2] == pytest.approx((left, drawn.height - top), abs=6)

    assert main(["read", str(photo), "--clean"]) == 2
    assert "--format pdf" in capsys.readouterr().err
