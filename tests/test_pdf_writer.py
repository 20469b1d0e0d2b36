"""Searchable PDF, as poppler, pdfium and qpdf see it."""

import io
import re

import numpy as np
import pytest
from pages import LINES
from pdfs import assert_sound, pdfium, poppler, poppler_lines
from PIL import Image, ImageOps
from trees import EM, document_of, encoded, typeset, written

from edge_ocr.arrange.paragraphs import join_paragraphs
from edge_ocr.errors import InputError
from edge_ocr.result import Page
from edge_ocr.writers import FORMATS

TEXTS = [*LINES, "用 Edge 读 1,280 (字)\\𠮷"]
SETTINGS = [
    {},
    *({"angle": angle} for angle in (0.6, -2, 7, -30, 90, 180, 273)),
    {"vertical": True},
    {"vertical": True, "angle": 3},
]


def rendered(page, size):
    return page.render(size[0] / page.get_width()).to_pil().resize(size)


def difference(one, other):
    return np.abs(np.asarray(one.convert("RGB"), int) - np.asarray(other.convert("RGB"))).mean()


def assert_found_on_the_glyphs(shown, page):
    """Pdfium finds every line whole, and each character's box is centred on its ink."""
    text = shown.get_textpage()
    to_pixels = pdfium.PdfPosConv(shown, (0, 0, page.width, page.height, 0)).to_bitmap
    for line in page.lines:
        wanted = line.text.removesuffix("𠮷")  # Pdfium counts such a character as two.
        start, _ = text.search(wanted).get_next()
        for index, char in enumerate(line.chars[: len(wanted)], start):
            left, bottom, right, top = text.get_charbox(index)
            centre = to_pixels((left + right) / 2, (bottom + top) / 2)
            truth = np.reshape(char.box, (2, 2)).mean(axis=0)
            assert np.abs(centre - truth).max() < 0.2 * EM, char.text


@pytest.mark.parametrize("options", SETTINGS, ids=str)
def test_text_is_found_whole_and_on_its_glyphs(options):
    picture, page = typeset(TEXTS, **options)
    data = written("pdf", picture, page)
    # Poppler orders lines by a rule of its own, which steep ones defeat.
    arrange = sorted if options.get("angle") in (-30, 90) else list
    assert arrange(poppler_lines(data)) == arrange(TEXTS)
    shown = pdfium.PdfDocument(data)[0]
    assert shown.get_textpage().get_text_range().splitlines() == TEXTS
    assert_found_on_the_glyphs(shown, page)
    assert difference(rendered(shown, picture.size), picture) < 0.5  # The text draws nothing.


@pytest.mark.parametrize("options", [{}, {"angle": 2}, {"vertical": True}], ids=str)
def test_popplers_selection_lies_on_the_line(options):
    picture, page = typeset(LINES[:1], **options)
    words = poppler(written("pdf", picture, page), "-bbox")
    (box,) = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">山', words)
    assert np.abs(np.array(box, float) * 2 - page.lines[0].box).max() < 0.4 * EM


@pytest.mark.parametrize("options", [{}, {"angle": 2}, {"vertical": True}], ids=str)
def test_joined_paragraphs_are_set_line_by_line(options):
    picture, page = typeset(**options)
    joined = join_paragraphs(page)
    assert len(joined.lines) < len(page.lines)
    assert_found_on_the_glyphs(pdfium.PdfDocument(written("pdf", picture, joined))[0], page)


def test_a_one_bit_page_stays_small():
    picture, page = typeset()
    fax = encoded(picture.convert("1", dither=Image.Dither.NONE), "TIFF", compression="group4")
    assert len(written("pdf", fax, page)) < len(fax) + 4000


@pytest.mark.parametrize(
    ("size", "dpi", "points"),
    [
        ((2480, 3508), (300, 300), (595, 842)),
        ((1728, 1100), (204, 98), (610, 808)),
        ((3000, 4000), (72, 72), (595, 794)),
        ((400, 100), None, (300, 75)),
        ((750, 60_000), None, (180, 14_400)),
    ],
)
def test_page_size(size, dpi, points):
    data = written("pdf", Image.new("L", (8, 8)), Page(*size, [], dpi=dpi))
    assert pdfium.PdfDocument(data)[0].get_size() == pytest.approx(points, abs=1)


def scanned_pdf(pictures, rotation=0):
    """Pages whose crop box is off the origin, and which /Rotate turns upright."""
    stored = [ImageOps.expand(each.rotate(rotation, expand=True), 40, 255) for each in pictures]
    pdf = pdfium.PdfDocument(
        encoded(stored[0], "PDF", resolution=144, save_all=True, append_images=stored[1:])
    )
    for page in pdf:
        page.set_cropbox(20, 20, page.get_width() - 20, page.get_height() - 20)
        page.set_rotation(rotation)
    pdf.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_pdf_pages_are_kept_and_get_their_text(rotation):
    picture, page = typeset(TEXTS)
    original = scanned_pdf([picture], rotation)
    data = written("pdf", original, page)
    assert re.search(rb"\xff\xd8.*\xff\xd9", original, re.DOTALL)[0] in data
    shown = pdfium.PdfDocument(data)[0]
    before = rendered(pdfium.PdfDocument(original)[0], picture.size)
    assert difference(rendered(shown, picture.size), before) == 0
    assert poppler_lines(data) == TEXTS
    assert_found_on_the_glyphs(shown, page)


def test_images_and_pdfs_share_a_file_and_a_failed_input_is_left_out(tmp_path):
    stream = io.BytesIO()
    writer = FORMATS["pdf"].open(stream)
    for text, encode in zip(LINES, [encoded, lambda one: scanned_pdf([one]), encoded], strict=True):
        picture, page = typeset([text])
        writer.add(page, document_of(encode(picture)))
        with pytest.raises(InputError):
            writer.add(page, document_of(encoded(picture, "BMP")[:5000]))
    writer.finish()
    assert poppler(stream.getvalue()).split() == LINES
    assert_sound(stream.getvalue(), tmp_path)
