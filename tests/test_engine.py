"""The Python API, from input to result."""

import io
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from inputs import encode, exif, profile
from pages import LINES, render
from PIL import Image, ImageOps

import edge_ocr

PAGE = render()
TEXT = "\n".join(LINES)
BOOK = encode(
    render(LINES[:1]), "TIFF", save_all=True, append_images=[render([line]) for line in LINES[1:]]
)


@pytest.fixture(scope="module")
def engine():
    return edge_ocr.Engine(threads=1)


def test_every_kind_of_source_reads_alike(tmp_path):
    PAGE.save(path := tmp_path / "页.png")
    array = np.array(PAGE)
    for source in (path, str(path), path.read_bytes(), io.BytesIO(path.read_bytes()), PAGE, array):
        assert edge_ocr.read(source).text == TEXT
    assert np.array_equal(array, PAGE)


@pytest.mark.parametrize("kind", ["turned", "fax", "scaled down"])
def test_boxes_are_in_the_pixels_that_a_viewer_shows(kind):
    shown, using = PAGE, None
    if kind == "turned":
        data = encode(PAGE.rotate(90, expand=True), exif=exif(6))
    elif kind == "fax":
        shown = render(size=60)
        shown = shown.resize((shown.width, shown.height // 2))
        data = encode(shown, "TIFF", dpi=(200, 100))
    else:
        shown = ImageOps.expand(render(size=90), (100, 900), 255)
        data, using = encode(shown, dpi=(600, 600)), profile("pi-zero", memory_mib=50)
    (page,) = edge_ocr.read(data, profile=using).pages
    assert (page.text, page.width, page.height) == (TEXT, *shown.size)
    x0, y0, x1, y1 = zip(*(char.box for line in page.lines for char in line.chars), strict=True)
    ink = ImageOps.invert(shown).getbbox()
    assert np.abs(np.subtract((min(x0), min(y0), max(x1), max(y1)), ink)).max() < shown.width / 50
    assert ("scaled_down" in [notice.code for notice in page.notices]) == (kind == "scaled down")


def test_pages_are_chosen_and_numbered(engine):
    assert [(page.number, page.text) for page in engine.pages(BOOK, pages="2-")] == [
        (2, LINES[1]),
        (3, LINES[2]),
    ]
    with pytest.raises(edge_ocr.InputError, match="no page 4"):
        engine.read(BOOK, pages=4)


def test_options_of_one_call_do_not_stay(engine):
    assert engine.read(PAGE, paragraphs=True).text.startswith(LINES[0] + LINES[1])
    assert engine.read(PAGE).text == TEXT


def test_threads_change_nothing(engine):
    alone = engine.read(BOOK)
    assert edge_ocr.Engine(threads=3).read(BOOK) == alone
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(engine.read, [BOOK] * 8)) == [alone] * 8


def test_a_pickled_engine_keeps_its_options():
    engine = pickle.loads(pickle.dumps(edge_ocr.Engine(profile="pi-zero", allow="0123456789")))
    assert engine.profile.name == "pi-zero"
    assert engine.read(render(["2O48"]), layout="line").text == "2048"


def test_the_other_script_is_pointed_out():
    engine = edge_ocr.Engine("zh-Hans", threads=1)
    page = render(
        ["這個圖書館開放時間從週一開始調整，", "請讀者們準時歸還書籍，謝謝大家關心。"] * 2
    )
    (notice,) = [each for each in engine.read(page).pages[0].notices if each.code == "other_script"]
    assert "--lang zh-Hant" in notice.message
    assert not engine.read(PAGE).pages[0].notices


@pytest.mark.parametrize("size", [(1, 1), (1, 7000), (3000, 2), (400, 400)])
def test_a_blank_page_of_any_shape_has_no_text(engine, size):
    assert engine.read(Image.new("RGB", size, "white")).text == ""


@pytest.mark.parametrize(
    "option",
    [{"lang": "zh"}, {"layout": "page"}, {"direction": "up"}, {"threads": 0}, {"backend": "gpu"}],
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(edge_ocr.UsageError, match=next(iter(option))):
        edge_ocr.Engine(**option)


def test_reading_a_png_imports_nothing_that_it_does_not_use(tmp_path):
    PAGE.save(path := tmp_path / "page.png")
    script = "import sys, edge_ocr; edge_ocr.read(sys.argv[1], threads=1); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    unwanted = (
        "pypdf",
        "onnx",
        "scipy",
        "edge_ocr_export",
        "concurrent",
        "PIL.TiffImage",
        "PIL.Jpeg",
    )
    assert "edge_ocr.files.png" in modules
    assert not [module for module in modules if module.startswith(unwanted)]
