"""Searchable PDF, as poppler, pdfium and qpdf see it."""

import io
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from pages import LINES
from PIL import Image, ImageOps
from trees import EM, document_of, encoded, typeset, written

from edge_ocr.arrange.paragraphs import join_paragraphs
from edge_ocr.errors import InputError
from edge_ocr.result import Page
from edge_ocr.writers import FORMATS

pdfium = pytest.importorskip("pypdfium2")
pytestmark = pytest.mark.skipif(
    not (shutil.which("pdftotext") and shutil.which("qpdf")), reason="needs poppler-utils and qpdf"
)

TEXTS = [*LINES, "用 Edge 读 1,280 (字)\\𠮷"]
SETTINGS = [
    {},
    *({"angle": angle} for angle in (0.6, -2, 7, -30, 90, 180, 273)),
    {"vertical": True},
    {"vertical": True, "angle": 3},
]


@pytest.fixture
def checked(tmp_path):
    def save(data):
        (path := tmp_path / "out.pdf").write_bytes(data)
        subprocess.run(["qpdf", "--check", path], check=True, capture_output=True)
        return path

    return save


def poppler(path, *options):
    done = subprocess.run(["pdftotext", *options, path, "-"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def poppler_lines(path):
    return [line for line in poppler(path).splitlines() if line]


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
def test_text_is_found_whole_and_on_its_glyphs(checked, options):
    picture, page = typeset(TEXTS, **options)
    path = checked(written("pdf", picture, page))
    # Poppler orders lines by a rule of its own, which steep ones defeat.
    arrange = sorted if options.get("angle") in (-30, 90) else list
    assert arrange(poppler_lines(path)) == arrange(TEXTS)
    shown = pdfium.PdfDocument(path)[0]
    assert shown.get_textpage().get_text_range().splitlines() == TEXTS
    assert_found_on_the_glyphs(shown, page)
    assert difference(rendered(shown, picture.size), picture) < 0.5  # The text draws nothing.


@pytest.mark.parametrize("options", [{}, {"angle": 2}, {"vertical": True}], ids=str)
def test_popplers_selection_lies_on_the_line(checked, options):
    picture, page = typeset(LINES[:1], **options)
    words = poppler(checked(written("pdf", picture, page)), "-bbox")
    (box,) = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">山', words)
    assert np.abs(np.array(box, float) * 2 - page.lines[0].box).max() < 0.4 * EM


@pytest.mark.parametrize("options", [{}, {"angle": 2}, {"vertical": True}], ids=str)
def test_joined_paragraphs_are_set_line_by_line(checked, options):
    picture, page = typeset(**options)
    joined = join_paragraphs(page)
    assert len(joined.lines) < len(page.lines)
    assert_found_on_the_glyphs(
        pdfium.PdfDocument(checked(written("pdf", picture, joined)))[0], page
    )


def colourful():
    return ImageOps.colorize(typeset()[0], "navy", "lightyellow")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_jpeg_is_embedded_as_it_is_and_shown_upright(checked, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    jpeg = encoded(colourful(), "JPEG", exif=exif)
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO(jpeg)))
    data = written("pdf", jpeg, Page(*upright.size, []))
    assert jpeg in data
    assert difference(rendered(pdfium.PdfDocument(checked(data))[0], upright.size), upright) < 1


@pytest.mark.parametrize(
    ("mode", "format", "options"),
    [
        ("L", "PNG", {}),
        ("RGB", "PNG", {}),
        ("RGBA", "PNG", {}),
        ("P", "PNG", {"bits": 4}),
        ("1", "PNG", {}),
        ("1", "TIFF", {"compression": "group4"}),
        ("RGB", "BMP", {}),
        ("RGB", "WEBP", {}),
        ("CMYK", "JPEG", {}),
    ],
)
def test_every_kind_of_image_looks_the_same(checked, mode, format, options):
    picture = colourful()
    if mode == "1":
        picture = typeset()[0]
    picture = picture.quantize(12) if mode == "P" else picture.convert(mode)
    data = written("pdf", encoded(picture, format, **options), Page(*picture.size, []))
    shown = rendered(pdfium.PdfDocument(checked(data))[0], picture.size)
    assert difference(shown, picture) < (15 if mode == "CMYK" else 2)  # Pdfium models real inks.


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
def test_pdf_pages_are_kept_and_get_their_text(checked, rotation):
    picture, page = typeset(TEXTS)
    original = scanned_pdf([picture], rotation)
    data = written("pdf", original, page)
    assert re.search(rb"\xff\xd8.*\xff\xd9", original, re.DOTALL)[0] in data
    shown = pdfium.PdfDocument(path := checked(data))[0]
    before = rendered(pdfium.PdfDocument(original)[0], picture.size)
    assert difference(rendered(shown, picture.size), before) == 0
    assert poppler_lines(path) == TEXTS
    assert_found_on_the_glyphs(shown, page)


@pytest.mark.parametrize("angle", [0, 5])
def test_text_that_a_pdf_already_has_is_not_doubled(checked, angle):
    picture, page = typeset(angle=angle)
    partly = written("pdf", picture, typeset(LINES[:1], angle)[1])
    assert sorted(poppler_lines(checked(written("pdf", partly, page)))) == sorted(LINES)


def test_bookmarks_links_and_shared_images_survive(checked):
    pikepdf = pytest.importorskip("pikepdf")
    picture, page = typeset()
    pdf = pikepdf.open(io.BytesIO(scanned_pdf([picture] * 3)))
    pdf.docinfo["/Title"] = "果园(上)"
    address = "https://example.org/(1 0 R)\\"
    link = pikepdf.Dictionary(Subtype=pikepdf.Name.Link, Rect=[0, 0, 9, 9], P=pdf.pages[0].obj)
    link.A = pikepdf.Dictionary(S=pikepdf.Name.URI, URI=address)
    pdf.pages[0].Annots = [pdf.make_indirect(link)]
    with pdf.open_outline() as outline:
        outline.root.extend(pikepdf.OutlineItem(f"第{index}章", index) for index in range(3))
        outline.root[0].children.append(pikepdf.OutlineItem("附录", 2))
    pdf.save(source := io.BytesIO(), encryption=pikepdf.Encryption(owner="owner", user=""))

    data = written("pdf", source.getvalue(), page, replace(page, number=3))
    assert data.count(b"/DCTDecode") == 1
    copy = pikepdf.open(checked(data))
    assert (copy.docinfo.Title, copy.pages[0].Annots[0].A.URI) == ("果园(上)", address)
    marks = copy.open_outline().root
    assert [mark.title for mark in marks] == ["第0章", "第2章"]
    assert marks[0].children[0].destination[0] == copy.pages[1].obj


def test_images_and_pdfs_share_a_file_and_a_failed_input_is_left_out(checked):
    stream = io.BytesIO()
    writer = FORMATS["pdf"].open(stream)
    for text, encode in zip(LINES, [encoded, lambda one: scanned_pdf([one]), encoded], strict=True):
        picture, page = typeset([text])
        writer.add(page, document_of(encode(picture)))
        with pytest.raises(InputError):
            writer.add(page, document_of(encoded(picture, "BMP")[:5000]))
    writer.finish()
    assert poppler(checked(stream.getvalue())).split() == LINES
