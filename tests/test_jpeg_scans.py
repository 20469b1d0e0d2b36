import io

import numpy as np
import pytest
from pages import LINES, render
from PIL import Image

import edge_ocr
from edge_ocr.files.jpeg_scans import Without, find_scans


def progressive(page, quality):
    stream = io.BytesIO()
    page.convert("RGB").save(stream, "JPEG", quality=quality, progressive=True)
    return stream


def test_a_file_without_its_last_bits_is_nearly_the_same_picture():
    stream = progressive(render(), 95)
    spared = [scan for scan in find_scans(stream) if scan.detail and scan.known_bits]
    shorter = io.BufferedReader(Without(stream, spared)).read()
    assert len(shorter) == len(stream.getvalue()) - sum(scan.end - scan.start for scan in spared)
    whole, rough = (np.asarray(Image.open(file), int) for file in (stream, io.BytesIO(shorter)))
    assert 0 < np.abs(whole - rough).mean() < 3


@pytest.mark.parametrize("quality", [30, 95])
def test_progressive_pages_read_exactly(quality):
    page = render(margin=700)
    assert edge_ocr.read(progressive(page, quality).getvalue()).text.split() == LINES


def test_text_that_differs_only_in_hue_is_kept():
    page = Image.composite(
        *(Image.new("RGB", render().size, c) for c in ("#00a000", "#ff2828")), render()
    )
    assert edge_ocr.read(progressive(page, 95).getvalue()).text.split() == LINES


def test_a_cut_off_file_is_still_refused():
    data = progressive(render(), 95).getvalue()[:-900]
    assert find_scans(io.BytesIO(data)) == []
    with pytest.raises(edge_ocr.InputError):
        edge_ocr.read(data)
