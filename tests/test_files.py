"""Any ordinary file gives the same upright greys; a bad one gives one line."""

import gzip
import io
import os
import re
import struct
import sys
import threading
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from inputs import encode, error, exif, grey_of, profile, scanned
from pages import render
from PIL import Image, ImageOps

from edge_ocr.errors import InputError, LimitError, UsageError
from edge_ocr.files import tiff
from edge_ocr.files.document import Document
from edge_ocr.files.ranges import page_numbers, parse_pages
from edge_ocr.system.folders import files_in

PAGE = render(size=20)
LEVELS = np.asarray(PAGE)
SAVED = {
    "PNG": ("RGB", "PNG", {}),
    "PNG with alpha": ("RGBA", "PNG", {}),
    "grey PNG with alpha": ("LA", "PNG", {}),
    "palette PNG": ("P", "PNG", {}),
    "JPEG": ("RGB", "JPEG", {"quality": 95}),
    "progressive JPEG": ("RGB", "JPEG", {"quality": 95, "progressive": True}),
    "CMYK JPEG": ("CMYK", "JPEG", {"quality": 95}),
    "TIFF": ("RGB", "TIFF", {}),
    "LZW TIFF": ("L", "TIFF", {"compression": "tiff_lzw"}),
    "CMYK TIFF": ("CMYK", "TIFF", {}),
    "float TIFF": ("F", "TIFF", {}),
    "BMP": ("RGB", "BMP", {}),
    "WebP": ("RGB", "WEBP", {"quality": 95}),
    "lossless WebP": ("RGB", "WEBP", {"lossless": True}),
    "animated WebP": (
        "RGB",
        "WEBP",
        {"quality": 95, "save_all": True, "append_images": [ImageOps.invert(PAGE)]},
    ),
    "GIF": ("L", "GIF", {}),
    "PNM": ("RGB", "PPM", {}),
    "PDF": ("L", "PDF", {"resolution": 300, "quality": 95}),
}


def saved(kind):
    mode, format, options = SAVED[kind]
    return encode(PAGE.convert(mode), format, **options)


def png(size, depth, colour_type, filtered, *chunks, piece=1 << 20):
    def chunk(kind, data):
        return len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)

    header = (b"IHDR", struct.pack(">IIBBBBB", *size, depth, colour_type, 0, 0, 0))
    data = zlib.compress(filtered)
    pixels = [(b"IDAT", data[at : at + piece]) for at in range(0, len(data), piece)]
    parts = [header, *chunks, *pixels, (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*part) for part in parts)


@pytest.mark.parametrize("kind", SAVED)
def test_every_format_gives_the_page_whatever_its_name(kind, tmp_path):
    (path := tmp_path / "第一页 扫描.dat").write_bytes(saved(kind))
    assert error(grey_of(path), PAGE) < 1
    with Document(path, profile()).picture(1) as picture:
        assert error(picture.convert("L"), PAGE) < 1


@pytest.mark.parametrize("kind", SAVED)
@pytest.mark.parametrize("share", [0.001, 0.02, 0.6])
def test_a_cut_off_file_is_one_line_with_its_name(kind, share, tmp_path, capfd):
    data = saved(kind)
    (path := tmp_path / "cut").write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=f"^{path}: [^\n]+$"):
        grey_of(path)
    assert not capfd.readouterr().err


@given(st.sampled_from(sorted(SAVED)), st.randoms(use_true_random=False))
def test_a_damaged_file_is_read_or_refused(kind, chance):
    data = bytearray(saved(kind))
    for _ in range(3):
        data[chance.randrange(min(len(data), chance.choice([64, 400, 1 << 20])))] = (
            chance.randrange(256)
        )
    try:
        strips = scanned(data, using=profile("pi-zero"))[1]
    except InputError as refusal:
        assert "\n" not in str(refusal)
    else:
        assert strips[0].picture.luma.size


@pytest.mark.parametrize(
    ("data", "cause"), [(b"", "empty"), (b"BMW is a car", "not a PNG"), (b"%PDF-1.4\n", "damaged")]
)
def test_what_is_no_image_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        grey_of(data)


def test_a_changed_png_pixel_is_noticed():
    data = bytearray(encode(PAGE, compress_level=0))
    data[-30] ^= 1
    with pytest.raises(InputError, match="checksum"):
        grey_of(data)


@given(
    st.sampled_from(
        [(0, 1), (0, 2), (0, 4), (0, 8), (2, 8), (2, 16), (3, 2), (3, 8), (4, 8), (6, 8), (6, 16)]
    ),
    st.integers(1, 70),
    st.sampled_from([0.02, 0.3, 1]),
    st.integers(0, 1 << 30),
)
def test_png_rows_equal_pillows(kind, width, busy, seed):
    from edge_ocr.files.png import PngFrame

    colour_type, depth = kind
    chance = np.random.default_rng(seed)
    row_bytes = -(-width * {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}[colour_type] * depth // 8)
    rows = chance.integers(0, 256, (40, 1 + row_bytes), np.uint8)
    rows[chance.random(rows.shape) > busy] = 0
    rows[:, 0] = chance.choice([0, 1, 2, 3, 4, 4, 4], 40)
    palette = [(b"PLTE", chance.bytes(3 << depth))] if colour_type == 3 else []
    data = png((width, 40), depth, colour_type, rows.tobytes(), *palette, piece=1 + seed % 50)
    wanted = Image.open(io.BytesIO(data)).convert("RGBA")
    raster = PngFrame(io.BytesIO(data)).decode(1, True)
    for top, bottom in ((5, 40), (0, 9)):
        found = raster.rows(top, bottom).convert("RGBA")
        assert found.tobytes() == wanted.crop((0, top, width, bottom)).tobytes()


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
@pytest.mark.parametrize("white", [4095, 65535])
def test_sixteen_bits_are_scaled_not_clipped(format, white):
    deep = Image.fromarray((LEVELS * (white / 255)).round().astype(np.uint16))
    assert error(grey_of(encode(deep, format)), PAGE) == 0


@pytest.mark.parametrize("ink", [0, 255])
def test_text_on_a_transparent_ground_shows(ink):
    image = Image.new("RGBA", PAGE.size, (ink,) * 3)
    image.putalpha(ImageOps.invert(PAGE))
    wanted = ImageOps.invert(PAGE) if ink else PAGE
    assert error(grey_of(encode(image)), wanted) == 0
    assert error(grey_of(encode(image, "WEBP", lossless=True)), wanted) == 0
    with Document(image, profile()).picture(1) as picture:
        assert error(picture.convert("L"), wanted) == 0


@pytest.mark.parametrize(
    ("mode", "format", "key"),
    [("L", "PNG", 9), ("RGB", "PNG", (9,) * 3), ("P", "PNG", 9), ("L", "GIF", 9)],
)
def test_a_transparent_colour_is_paper(mode, format, key):
    keyed = Image.fromarray(np.where(LEVELS > 128, 9, 0).astype(np.uint8)).convert(mode)
    found = grey_of(encode(keyed, format, transparency=key, optimize=False))
    assert error(found, np.where(LEVELS > 128, 255, 0)) == 0


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(format, orientation):
    stored = PAGE.copy()
    stored.info["exif"] = exif({6: 8, 8: 6}.get(orientation, orientation)).tobytes()
    stored = ImageOps.exif_transpose(stored)
    options = {"compression": "tiff_lzw"} if format == "TIFF" else {"quality": 95}
    data = encode(stored, format, exif=exif(orientation), **options)
    for source in (data, Image.open(io.BytesIO(data))):
        scan, (strip,) = scanned(source)
        assert (scan.width, scan.height) == PAGE.size
        assert error(strip.picture.luma, PAGE) < 1


def test_a_fax_is_stretched_to_square_pixels():
    page = render(size=100)
    fax = page.resize((page.width, page.height // 2)).convert("1", dither=Image.Dither.NONE)
    scan, (strip,) = scanned(encode(fax, "TIFF", compression="group4", dpi=(200, 100)))
    assert (scan.width, scan.height, scan.dpi, strip.scale) == (*fax.size, (200, 100), (1, 0.5))
    assert error(strip.picture.luma, page) < 4


@pytest.mark.parametrize("options", [{}, {"compression": "tiff_lzw"}])
def test_the_pages_of_a_tiff_come_in_any_order(options, tmp_path):
    pages = [PAGE, ImageOps.invert(PAGE), PAGE.reduce(2)]
    PAGE.save(path := tmp_path / "a.tif", save_all=True, append_images=pages[1:], **options)
    for source in (path, path.read_bytes()):
        assert Document(source, profile()).page_count == 3
        for number in (3, 1, 2):
            assert error(grey_of(source, number), pages[number - 1]) == 0
    cut = path.read_bytes()[:-600]
    assert error(grey_of(cut), PAGE) == 0
    with pytest.raises(InputError, match="page 3"):
        grey_of(cut, 3)
    with pytest.raises(LimitError, match="max_pages"):
        Document(path, profile(max_pages=2))


@pytest.mark.parametrize(
    ("mode", "compression"),
    [("RGB", None), ("RGB", "tiff_lzw"), ("L", "packbits"), ("YCbCr", "jpeg")],
)
def test_a_large_tiff_is_read_by_rows(mode, compression, tmp_path, monkeypatch):
    if tiff.LIBTIFF is None:
        pytest.skip("this Pillow hides its libtiff")
    monkeypatch.setattr(tiff, "_MAX_WHOLE_BYTES", 0)
    first, second = ImageOps.invert(PAGE).convert(mode), PAGE.convert(mode)
    first.save(
        path := tmp_path / "a.tif", compression=compression, save_all=True, append_images=[second]
    )
    frame = Document(path, profile())._frame(2)
    raster = frame.decode(1, False)
    assert isinstance(raster, tiff.TiffRows)
    for top, bottom in ((50, 120), (40, 70)):
        assert error(raster.rows(top, bottom).convert("L"), LEVELS[top:bottom]) < 4
    raster.close()
    frame.close()


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("mode", ["RGB", "1"])  # a bare JPEG, and a page that must be drawn
def test_a_pdf_page_is_upright(rotation, mode):
    import pypdfium2

    upright = render(size=150).convert("1", dither=Image.Dither.NONE).convert("L")
    stored = upright.rotate(rotation, expand=True).convert(mode)
    pdf = pypdfium2.PdfDocument(encode(stored, "PDF", resolution=300))
    pdf[0].set_rotation(rotation)
    pdf.save(stream := io.BytesIO())
    scan, (strip,) = scanned(stream.getvalue())
    assert scan.dpi == (300, 300)
    assert error(strip.picture.luma, upright) < 3


def test_heic():
    pillow_heif = pytest.importorskip("pillow_heif")
    pillow_heif.from_pillow(PAGE.convert("RGB")).save(stream := io.BytesIO(), quality=90)
    assert error(grey_of(stream.getvalue()), PAGE) < 2


@pytest.mark.parametrize(
    ("module", "data", "extra"),
    [("pypdfium2", b"%PDF-1.4", "pdf"), ("pillow_heif", b"\0\0\0\x18ftypheic", "heic")],
)
def test_a_missing_extra_is_named(module, data, extra, monkeypatch):
    for name in (module, "pypdf"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=rf"pip install 'edge-ocr\[{extra}\]'"):
        grey_of(data)


@pytest.mark.parametrize(
    "array",
    [
        LEVELS,
        np.asfortranarray(LEVELS),
        LEVELS[:, :, None],
        np.dstack([LEVELS] * 3),
        LEVELS / 255,
        np.dstack([LEVELS / 255] * 3),
        LEVELS.astype(np.int64),
        LEVELS.astype(np.uint16) * 257,
    ],
)
def test_arrays_are_copied_and_scaled(array):
    grey = grey_of(array)
    assert error(grey, PAGE) < 0.1
    assert grey.flags.writeable and grey.flags.c_contiguous and not np.shares_memory(grey, array)


@pytest.mark.parametrize(
    "array", [np.zeros(9), np.zeros((3, 9, 9)), np.zeros((0, 9)), np.array([["a"]])]
)
def test_an_array_that_is_no_image_is_refused(array):
    with pytest.raises(InputError):
        grey_of(array)


def test_streams_of_every_kind(tmp_path):
    large = PAGE.resize((1200, 900)).convert("RGB")
    data = encode(large, "BMP")  # too long to be kept in memory
    (plain := tmp_path / "plain").write_bytes(data)
    (packed := tmp_path / "packed").write_bytes(gzip.compress(data, 1))
    (late := tmp_path / "late").write_bytes(b"skip" + data)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[data], daemon=True).start()
    with plain.open("rb") as first, gzip.open(packed) as second, late.open("rb") as third:
        third.read(4)
        for source in (first, second, third, pipe, io.BytesIO(data)):
            assert error(grey_of(source), large.convert("L")) == 0
    for source in (plain, data, io.BytesIO(data)):
        with pytest.raises(LimitError, match="max_file_mib"):
            Document(source, profile(max_file_mib=2))
    with pytest.raises(TypeError, match="binary"):
        grey_of(io.StringIO("text"))


def test_oversize_is_seen_from_the_header():
    with pytest.raises(LimitError, match=r"40000 x 40000 .*--profile"):
        grey_of(png((40_000, 40_000), 8, 0, b""))


@pytest.mark.parametrize("side", [12_000, 15_000, 40_000])
def test_the_advice_for_a_huge_page_works(side, tmp_path):
    data = png((side, side), 8, 0, b"")
    with pytest.raises(LimitError) as refusal:
        scanned(data, using=profile("pi-zero"))
    keys = "\n".join(re.findall(r"\w+ = \S+", str(refusal.value)))
    (own := tmp_path / "own.toml").write_text(keys)
    named = re.search(r"--profile ([\w-]+),", str(refusal.value))
    with Document(data, profile(named[1] if named else own)).scan(1) as (scan, _):
        assert scan.width == side


@pytest.mark.parametrize("size", [(50_000, 50_000), (70_000, 3_000)])
def test_no_profile_is_advised_where_none_would_do(size):
    with pytest.raises(LimitError) as refusal:
        scanned(png(size, 8, 0, b""), using=profile("pi-zero"))
    assert "--profile" not in str(refusal.value)


def test_a_folder_is_listed_as_people_count(tmp_path):
    for name in (
        "10.png",
        "2.PNG",
        "notes.txt",
        "._2.png",
        "sub/1.pdf",
        "out/1.png",
        "@eaDir/1.jpg",
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    found = files_in(tmp_path, without=tmp_path / "out")
    assert [str(path.relative_to(tmp_path)) for path in found] == ["2.PNG", "10.png", "sub/1.pdf"]


@pytest.mark.parametrize(
    ("choice", "numbers"),
    [
        ("2", [2]),
        ("4-, 1", [1, 4, 5]),
        ("-2，2 - 3", [1, 2, 3]),
        ("4-99", [4, 5]),
        ([3, 1], [1, 3]),
        (2, [2]),
    ],
)
def test_page_ranges(choice, numbers):
    assert page_numbers(parse_pages(choice), 5, "a.pdf") == numbers


@pytest.mark.parametrize("choice", ["", "0", "3-1", "a", "1,,2", "1 2", "-", "1234567890", []])
def test_wrong_page_ranges(choice):
    with pytest.raises(UsageError):
        parse_pages(choice)
