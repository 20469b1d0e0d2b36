"""A PDF page's picture, through PDFium and, as on ARMv6, without it."""

import io
import sys
import zlib

import numpy as np
import pytest
from inputs import encode, error, grey_of, scanned
from pages import LINES, render
from pdfs import Maker, pdfium_text, pypdf, searchable
from PIL import Image, ImageOps, TiffImagePlugin

from edge_ocr import Engine, InputError, LimitError
from edge_ocr.cli import main

PAGE = render(size=50).resize((1000, 325)).convert("1", dither=Image.Dither.NONE).convert("L")
SIZE = (240, 78)  # at 300 dpi
FULL = (0, 0, *SIZE)
JPEG = {"data": encode(PAGE, "JPEG", quality=95), "Filter": "/DCTDecode"}


@pytest.fixture
def without_pdfium(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)


@pytest.fixture(params=["pdfium", "pypdf"])
def either(request):
    if request.param == "pypdf":
        request.getfixturevalue("without_pdfium")


def scan_pdf(picture=PAGE, box=FULL, size=SIZE, page=None, **entries):
    maker = Maker()
    return maker.page(maker.image(picture, box, **entries), size, **page or {}).data()


def fax(compression, black_is_1):
    bits = (PAGE if black_is_1 else ImageOps.invert(PAGE)).convert("1")
    data = encode(bits, "TIFF", compression=compression, strip_size=1 << 30)
    tags = Image.open(io.BytesIO(data)).tag_v2
    (start,), (length,) = tags[TiffImagePlugin.STRIPOFFSETS], tags[TiffImagePlugin.STRIPBYTECOUNTS]
    settings = {"K": -(compression == "group4"), "Columns": PAGE.width}
    settings["BlackIs1"] = str(black_is_1).lower()
    data = data[start : start + length]
    return scan_pdf(bits, data=data, Filter="/CCITTFaxDecode", DecodeParms=settings)


def predicted():
    rows = np.asarray(PAGE)
    filtered = np.insert(np.diff(rows, axis=0, prepend=np.uint8(0)), 0, 2, axis=1)
    settings = {"Predictor": 12, "Columns": PAGE.width}
    return scan_pdf(data=zlib.compress(filtered.tobytes()), DecodeParms=settings)


def with_height(height):
    at = JPEG["data"].index(b"\xff\xc0") + 5
    data = JPEG["data"][:at] + height.to_bytes(2) + JPEG["data"][at + 2 :]
    return scan_pdf(data=data, Filter="/DCTDecode")


NEGATIVE = ImageOps.invert(PAGE)
SCANS = {
    "jpeg": lambda: scan_pdf(**JPEG),
    "jpeg of height 65535": lambda: with_height(65535),
    "jpeg of height 65000": lambda: with_height(65000),
    "jpeg of height 0": lambda: with_height(0),
    "inverted jpeg": lambda: scan_pdf(
        data=encode(NEGATIVE, "JPEG", quality=95), Filter="/DCTDecode", Decode=[1, 0]
    ),
    "deflated jpeg": lambda: scan_pdf(
        data=zlib.compress(JPEG["data"]), Filter=["/FlateDecode", "/DCTDecode"]
    ),
    "jpeg 2000": lambda: scan_pdf(data=encode(PAGE, "JPEG2000"), Filter="/JPXDecode"),
    "grey": scan_pdf,
    "colour": lambda: scan_pdf(PAGE.convert("RGB")),
    "one bit": lambda: scan_pdf(PAGE.convert("1")),
    "stencil": lambda: scan_pdf(PAGE.convert("1"), ImageMask="true", ColorSpace="null"),
    "palette": lambda: scan_pdf(
        NEGATIVE.convert("1"), ColorSpace=["/Indexed", "/DeviceGray", 1, b"\xff\0"]
    ),
    "predicted": predicted,
    "group 4": lambda: fax("group4", True),
    "group 3": lambda: fax("group3", False),
    "mirrored": lambda: scan_pdf(ImageOps.flip(PAGE), (240, 0, 0, -78, 0, 78)),
    "on its side": lambda: scan_pdf(PAGE.rotate(90, expand=True), (0, -78, 240, 0, 0, 78)),
    "turned": lambda: scan_pdf(
        PAGE.rotate(90, expand=True), (0, 0, 78, 240), (78, 240), {"Rotate": 90}
    ),
    "cropped": lambda: scan_pdf(ImageOps.expand(PAGE, 50), (-12, -12, 264, 102)),
    "with margins": lambda: scan_pdf(PAGE.crop((25, 25, 1000, 325)), (6, 0, 234, 72)),
    "in other units": lambda: scan_pdf(PAGE, (0, 0, 24, 7.8), (24, 7.8), {"UserUnit": 10}),
}


@pytest.mark.parametrize("kind", SCANS)
def test_a_scan_gives_its_pixels(either, kind):
    scan, (strip,) = scanned(SCANS[kind]())
    assert scan.dpi == pytest.approx((300, 300), abs=0.1)
    assert error(strip.picture.luma, PAGE) < 3


def test_a_black_jpeg_shows_through_its_soft_mask():
    maker, black = Maker(), Image.new("L", PAGE.size)
    maker.image(NEGATIVE, FULL)
    options = {"Filter": "/DCTDecode", "SMask": maker.last_image}
    maker.page(maker.image(black, FULL, encode(black, "JPEG"), **options), SIZE)
    assert error(grey_of(maker.data()), PAGE) < 3


def test_without_pdfium_a_scan_is_read_and_made_searchable(without_pdfium):
    maker = Maker()
    note = {"Subtype": "/Text", "Rect": [0, 0, 9, 9]}
    for _ in range(2):
        old = "BT 3 Tr /H 9 Tf (wrong) Tj ET"
        maker.page(maker.form(maker.image(PAGE, FULL, **JPEG)) + old, SIZE, Annots=[note])
    data, engine = maker.page("").data(), Engine()
    assert [page.text.split() for page in engine.read(data).pages] == [LINES, LINES, []]
    assert pdfium_text(searchable(engine, data)[0], 2).split() == LINES


@pytest.mark.parametrize(
    ("content", "entries", "cause"),
    [
        ("{0} BT /H 9 Tf (a) Tj ET", {}, "text"),
        ("{0} 0 0 9 9 re f", {}, "drawings"),
        ("{0} {0}", {}, "several pictures"),
        ("1 0.2 0 1 0 0 cm {0}", {}, "a slanting picture"),
        ("{0}", {"Filter": "/JBIG2Decode"}, "a picture in JBIG2"),
        ("{0}", {"Mask": [0, 9]}, "a picture with a mask"),
    ],
)
def test_without_pdfium_any_other_page_is_refused_by_name(without_pdfium, content, entries, cause):
    maker = Maker()
    maker.page(content.format(maker.image(PAGE, FULL, **entries)))
    with pytest.raises(InputError, match=f"has {cause}, and without pypdfium2"):
        grey_of(maker.data())


def test_without_pdfium_a_huge_picture_is_refused_before_it_is_unpacked(without_pdfium):
    with pytest.raises(LimitError):
        grey_of(scan_pdf(Width=90_000, Height=90_000))


def test_a_cut_off_pdf_is_called_damaged(either):
    with pytest.raises(InputError, match="damaged"):
        grey_of(scan_pdf()[:400])


def test_a_password_comes_from_a_file(either, tmp_path, capfd):
    writer = pypdf.PdfWriter(clone_from=io.BytesIO(plain := scan_pdf(**JPEG)))
    writer.encrypt("open sesame", "owner", algorithm="RC4-128")
    writer.write(locked := tmp_path / "locked.pdf")
    (tmp_path / "plain.pdf").write_bytes(plain)
    (key := tmp_path / "key").write_text("open sesame\n")
    assert main(["read", str(tmp_path), "--password-file", str(key), "--threads=1"]) == 0
    assert capfd.readouterr().out.split() == LINES * 2
    assert main(["read", str(locked), "--password-file", str(tmp_path / "none")]) == 2
    with pytest.raises(InputError, match=r"locked\.pdf: .*encrypted.*--password-file"):
        Engine().read(locked)
    with pytest.raises(InputError, match="password is wrong"):
        Engine(password="guess").read(locked)
