"""Pages are planned within the budget, alone and together."""

import threading
import tracemalloc

import pytest
from inputs import encode, error, profile, scanned
from pages import render
from PIL import Image

from edge_ocr.errors import LimitError
from edge_ocr.files.budget import Gate
from edge_ocr.files.document import Document
from edge_ocr.parallel import map_in_order

SMALL = profile("pi-zero", memory_mib=54)
PAGE = Image.new("L", (2000, 2400), 255)
PAGE.paste(render(size=90), (100, 100))


@pytest.mark.parametrize("format", ["PNG", "JPEG"])
def test_a_fine_scan_is_scaled_down_to_fit(format):
    data = encode(PAGE, format, dpi=(600, 600))
    assert scanned(data)[0].reduction == 1
    scan, (strip,) = scanned(data, using=SMALL)
    assert (scan.reduction, scan.width, strip.scale) == (2, 2000, (2, 2))
    assert error(strip.picture.luma, PAGE.reduce(2)) < 1


def test_a_coarse_scan_is_refused_before_its_pixels_are_read():
    header = encode(PAGE, dpi=(200, 200))[:200]
    with pytest.raises(LimitError, match=r"need 56 MiB.*allows 54.*--profile pi-zero"):
        scanned(header, using=SMALL)


def test_the_size_that_a_refusal_names_is_enough():
    data = encode(PAGE, dpi=(200, 200))
    assert scanned(data, using=profile(memory_mib=56))[0].reduction == 1


def test_a_long_colour_png_is_never_held_whole():
    data = encode(Image.new("RGB", (500, 40_000), "white"), compress_level=1)
    with Document(data, profile("pi-zero")).scan(1) as (scan, strips):
        tracemalloc.start()
        rows = sum(len(strip.picture.luma) for strip in strips)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert scan.reduction == 1 and rows >= 40_000
    assert peak < scan.memory < 500 * 40_000


def test_a_page_waits_until_there_is_room():
    gate, entered = Gate(100), threading.Event()

    def second():
        with gate.reserve(60):
            entered.set()

    with gate.reserve(60), gate.reserve(30):
        threading.Thread(target=second).start()
        assert not entered.wait(0.1)
    assert entered.wait(30)


def test_threads_keep_the_order_and_take_few_jobs_ahead():
    taken = []
    jobs = (taken.append(number) or number for number in range(100))
    for place, square in enumerate(map_in_order(lambda number: number**2, jobs, 3)):
        assert square == place**2
        assert len(taken) <= place + 6
    assert len(taken) == 100
