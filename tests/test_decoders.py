"""Rarer makes of PNM, TIFF and JPEG, and the decoders that spare memory."""

import io
import shutil
import struct
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from inputs import encode, error, grey_of, profile, scanned
from pages import render
from PIL import Image, ImageOps

from edge_ocr.errors import InputError, LimitError
from edge_ocr.files import budget, packed, pnm, webp
from edge_ocr.files.document import Document
from edge_ocr.files.frame import ImageRaster
from edge_ocr.files.jpeg_components import Components

PAGE = render(size=20).crop((0, 0, 437, 171))  # no multiple of any block
COLOUR = ImageOps.colorize(PAGE, "navy", "wheat")
needs_cjpeg = pytest.mark.skipif(not shutil.which("cjpeg"), reason="needs libjpeg-turbo-progs")


def netpbm(kind, white=255, page=PAGE):
    samples = np.asarray(page.convert("RGB" if kind in (3, 6) else "L")) * (white / 255)
    header = f"P{kind}\n# SANE data follows\n{page.width} {page.height}\n"
    if kind in (1, 4):
        samples = samples < 128
    else:
        samples, header = samples.round(), f"{header}{white}\n"
    if kind < 4:
        rows = (" ".join(map(str, row.ravel())) + " # 1 2\r\n" for row in samples.astype(int))
        return (header + "".join(rows)).encode()
    samples = np.packbits(samples, 1) if kind == 4 else samples.astype(f">u{1 + (white > 255)}")
    return header.encode() + samples.tobytes()


def cjpeg(image, *options):
    done = subprocess.run(["cjpeg", *options], input=encode(image, "PPM"), capture_output=True)
    assert done.stdout, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("kind", "white"),
    [(1, 255), (4, 255), *((k, white) for k in (2, 3, 5, 6) for white in (100, 255, 4095, 65535))],
)
def test_every_kind_of_pnm(kind, white, monkeypatch):
    monkeypatch.setattr(pnm, "_BLOCK_BYTES", 997)  # cuts numbers and comments
    wanted = np.where(np.asarray(PAGE) < 128, 0, 255) if kind in (1, 4) else np.asarray(PAGE)
    raster = pnm.PnmFrame(io.BytesIO(data := netpbm(kind, white)), 0).decode(1, True)
    for top, bottom in ((60, 171), (40, 70)):
        assert error(raster.rows(top, bottom).convert("L"), wanted[top:bottom]) < 0.3
    with pytest.raises(InputError, match="cut off"):
        grey_of(data[:-40])


def test_twelve_bits_that_a_pnm_calls_sixteen():
    assert error(grey_of(netpbm(5, 4095).replace(b"\n4095\n", b"\n65535\n", 1)), PAGE) == 0


def test_a_pnm_stream_has_every_page():
    pages = [PAGE, ImageOps.invert(PAGE).reduce(2), PAGE]
    data = netpbm(5) + netpbm(6, 65535, pages[1]) + b"\n" + netpbm(5)
    assert Document(data + bytes(100), profile()).page_count == 3
    for number, page in enumerate(pages, 1):
        assert error(grey_of(data, number), page) == 0
    with pytest.raises(InputError, match="page 4: the PNM header"):
        grey_of(data + b"P5\n43", 4)
    with pytest.raises(LimitError, match="max_pages = 3"):
        Document(data, profile(max_pages=1))


@pytest.mark.parametrize("compression", [1, 32773])
def test_a_big_endian_bigtiff(compression, tmp_path):
    stored = PAGE.rotate(180)
    pixels = stored.tobytes()
    if compression != 1:  # PackBits, with each pixel as a run of its own
        pixels = np.stack([np.zeros(len(pixels), np.uint8), np.frombuffer(pixels, np.uint8)], 1)
    pixels = bytes(pixels)
    tags = {256: PAGE.width, 257: PAGE.height, 258: 8, 259: compression, 262: 1, 273: 16, 274: 3}
    tags |= {278: PAGE.height, 279: len(pixels)}
    entries = b"".join(struct.pack(">HHQI4x", tag, 4, 1, value) for tag, value in tags.items())
    data = struct.pack(">4sHHQ", b"MM\0+", 8, 0, 16 + len(pixels)) + pixels
    (path := tmp_path / "a.tif").write_bytes(data + len(tags).to_bytes(8) + entries + bytes(8))
    for source in (path, path.read_bytes()):
        assert error(grey_of(source), PAGE) == 0


@needs_cjpeg
@pytest.mark.parametrize("options", [[], ["-progressive"]])
def test_a_long_jpeg_with_arithmetic_coding(options):
    page = Image.blend(
        COLOUR.resize((900, 400)), Image.effect_noise((900, 400), 60).convert("RGB"), 0.3
    )
    data = cjpeg(page, "-arithmetic", "-quality", "95", *options)
    assert len(data) > 1 << 16  # what Pillow hands over at a time
    assert error(grey_of(data), page.convert("L")) < 3


def test_a_jpeg_of_twelve_bits_is_not_called_damaged():
    data = encode(PAGE, "JPEG").replace(b"\xff\xc0\0\x0b\x08", b"\xff\xc1\0\x0b\x0c")
    with pytest.raises(InputError, match=r"cannot be decoded .*12-bit"):
        grey_of(data)


def check_components(data):
    components = Components.of(io.BytesIO(data))
    for mode, scale in (("L", 1), ("L", 2), ("RGB", 1), ("YCbCr", 2), ("RGB", 8)):
        whole = Image.open(io.BytesIO(data))
        whole.draft(mode, (whole.width // scale, whole.height // scale))
        # Colour comes at half size or less, which blurs its edges.
        exact = mode == "L" or (mode == "YCbCr" and whole.layer[0][1:3] == (1, 1))
        assert error(components.load(mode, scale), whole) <= (0 if exact else 5)


@pytest.mark.parametrize("subsampling", [0, 1, 2])
def test_components_decode_as_the_whole_jpeg_does(subsampling):
    check_components(encode(COLOUR, "JPEG", progressive=True, subsampling=subsampling, quality=98))


@needs_cjpeg
@pytest.mark.parametrize(
    ("options", "scans"),
    [
        ("-restart 1 -sample 2x2", ""),
        ("-restart 7B -sample 1x1", ""),
        ("-sample 1x2", ""),
        ("-restart 5B -sample 2x2", "0: 0 0 0 2; 1 2: 0 0 0 0; 0: 0 0 2 1; 0: 0 0 1 0;"),
    ],
)
def test_components_with_restarts_and_other_scans(options, scans, tmp_path):
    (script := tmp_path / "scans").write_text(f"{scans} 0: 1 63 0 0; 1: 1 63 0 0; 2: 1 63 0 0;")
    order = ["-scans", script] if scans else ["-progressive"]
    check_components(cjpeg(COLOUR, *options.split(), *order))


LEAN = {
    "JPEG": encode(COLOUR, "JPEG", progressive=True, subsampling=0),
    "WEBP": encode(COLOUR, "WEBP", lossless=True),
}


@given(st.sampled_from(sorted(LEAN)), st.randoms(use_true_random=False))
def test_the_lean_decoders_read_or_refuse_a_damaged_file(kind, chance):
    data = bytearray(LEAN[kind])
    for _ in range(2):
        data[chance.randrange(20, 900)] = chance.randrange(256)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(budget, "easy_room", lambda profile: 0)
        try:
            assert scanned(data, using=profile("pi-zero"))[1][0].picture.luma.size
        except InputError as refusal:
            assert "\n" not in str(refusal)


@pytest.mark.parametrize("mode", ["RGB", "RGBA"])
def test_a_lossless_webp_is_exact_in_bands(mode, tmp_path, monkeypatch):
    if webp._libwebp() is None:
        pytest.skip("this Pillow hides its libwebp")
    monkeypatch.setattr(webp, "_PIECE_BYTES", 5000)
    noise = np.random.default_rng(0).integers(1, 256, (101, 67, len(mode)), np.uint8)
    Image.fromarray(noise).save(path := tmp_path / "a.webp", lossless=True)
    with path.open("rb") as stream:
        frame = webp.WebpFrame(path, stream)
        whole = frame.passing_bytes(1)
        frame.easy_room = 0
        assert frame.passing_bytes(1) < whole
        assert error(frame.decode(1, True).rows(0, 101), noise) == 0


@pytest.mark.parametrize(
    ("kind", "options"),
    [("JPEG", {"progressive": True, "subsampling": 0}), ("WEBP", {"lossless": True, "method": 0})],
)
def test_colour_a4_is_planned_at_full_size_with_room_to_spare(kind, options):
    if kind == "WEBP" and webp._libwebp() is None:
        pytest.skip("this Pillow hides its libwebp")
    data, small = encode(Image.new("RGB", (2480, 3508)), kind, **options), profile("pi-zero")
    with Document(data, small).scan(1) as (scan, _):
        assert scan.reduction == 1 and scan.memory <= budget.easy_room(small)


@pytest.mark.parametrize(
    ("mode", "kind", "options"),
    [
        ("RGB", "BMP", {}),
        ("CMYK", "JPEG", {}),
        ("CMYK", "TIFF", {"compression": "tiff_lzw"}),
        ("RGB", "TIFF", {}),
    ],
)
def test_a_page_is_the_same_when_packed(mode, kind, options, monkeypatch):
    data = encode(COLOUR.convert(mode), kind, **options)
    monkeypatch.setattr(packed, "BAND_PIXELS", 5000)
    with Document(data, profile()).scan(1) as (scan, _):
        scan._frame.easy_room = 0
        raster = scan._frame.decode(1, False)
    assert not isinstance(raster, ImageRaster)
    assert error(raster.rows(0, PAGE.height), Image.open(io.BytesIO(data)).convert("RGB")) == 0
