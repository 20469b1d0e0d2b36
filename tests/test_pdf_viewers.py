"""Every kind of image looks in a PDF as it did, in PDFium and in poppler."""

import io
import shutil
import subprocess
from pathlib import Path

import pytest
from inputs import encode, exif
from pages import LINES, render
from pdfs import assert_sound
from PIL import Image, ImageOps
from trees import written

from edge_ocr.result import Page

GREY = render([line[:5] for line in LINES], margin=10)
COLOUR = ImageOps.colorize(GREY, "navy", "lightyellow")
BITS = GREY.convert("1", dither=Image.Dither.NONE)
FILL_ORDER, PHOTOMETRIC, ORIENTATION = 266, 262, 274


def see_through(picture):
    picture = picture.copy()
    picture.putalpha(Image.linear_gradient("L").resize(picture.size))
    return picture


def arithmetic():
    if not shutil.which("jpegtran"):
        pytest.skip("needs jpegtran")
    return subprocess.check_output(["jpegtran", "-arithmetic"], input=encode(GREY, "JPEG"))


def tiff(picture, compression, tags=(), **options):
    return lambda: encode(picture, "TIFF", compression=compression, tiffinfo=dict(tags), **options)


KINDS = {
    "grey PNG": lambda: encode(GREY),
    "colour PNG": lambda: encode(COLOUR),
    "PNG with alpha": lambda: encode(see_through(COLOUR)),
    "grey PNG with alpha": lambda: encode(see_through(GREY)),
    "PNG of 12 colours": lambda: encode(COLOUR.quantize(12), bits=4),
    "PNG with a clear colour": lambda: encode(COLOUR.quantize(12), transparency=0),
    "one-bit PNG": lambda: encode(BITS),
    "one-bit PNG of several strips": lambda: encode(BITS.resize((1200, 600))),
    "fax": tiff(BITS, "group4"),
    "fax with its bits reversed": tiff(BITS, "group4", {FILL_ORDER: 2}),
    "group 3 fax, black as 1": tiff(BITS, "group3", {FILL_ORDER: 2, PHOTOMETRIC: 0}),
    "fax upside down": tiff(BITS, "group4", {ORIENTATION: 3}),
    "fax of two pages": tiff(BITS, "group4", save_all=True, append_images=[BITS.rotate(180)]),
    "LZW TIFF": tiff(COLOUR, "tiff_lzw"),
    "JPEG in TIFF": tiff(GREY, "jpeg"),
    "colour JPEG in TIFF": tiff(COLOUR.convert("YCbCr"), "jpeg"),
    "BMP": lambda: encode(COLOUR, "BMP"),
    "GIF": lambda: encode(COLOUR, "GIF"),
    "WebP": lambda: encode(GREY, "WEBP"),
    "lossless WebP": lambda: encode(COLOUR, "WEBP", lossless=True),
    "progressive JPEG": lambda: encode(COLOUR, "JPEG", progressive=True),
    "CMYK JPEG": lambda: encode(COLOUR.convert("CMYK"), "JPEG"),
    "arithmetic JPEG": arithmetic,
    **{
        f"JPEG turned {turn}": lambda turn=turn: encode(COLOUR, "JPEG", exif=exif(turn))
        for turn in range(1, 9)
    },
}


@pytest.fixture
def differences(monkeypatch):
    if not shutil.which("pdftoppm"):
        pytest.skip("needs pdftoppm")
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    from viewers import differences

    return differences


def pdf_of(data):
    return written("pdf", data, Page(*Image.open(io.BytesIO(data)).size, []))


@pytest.mark.parametrize("kind", KINDS)
def test_a_page_looks_as_its_input_does(differences, tmp_path, kind):
    pages = list(differences(data := KINDS[kind]()))
    assert pages
    for in_pdfium, in_poppler, most in pages:
        assert max(in_pdfium, in_poppler) <= most
    assert_sound(pdf_of(data), tmp_path)


def test_a_page_that_is_wrong_is_noticed(differences, monkeypatch):
    monkeypatch.setattr("edge_ocr.writers.pdf.images._TURNS", {1: (-1, 0, 0, 1, 1, 0)})
    ((in_pdfium, in_poppler, most),) = differences(encode(GREY))
    assert min(in_pdfium, in_poppler) > most


def test_a_jpeg_is_embedded_as_it_is():
    assert (data := KINDS["JPEG turned 6"]()) in pdf_of(data)


@pytest.mark.parametrize("mode", ["L", "RGB", "YCbCr"])
def test_a_jpeg_in_a_tiff_stays_about_its_size(mode):
    grain = Image.blend(render(), Image.effect_noise(render().size, 30), 0.2)
    data = tiff(grain.convert(mode), "jpeg")()
    assert len(pdf_of(data)) < 1.2 * len(data)
