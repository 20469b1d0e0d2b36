"""The page kernels and map filters, against plain statements of what they compute."""

import numpy as np
from edge_ocr.prepare.cells import dilate, erode, measure_cells
from edge_ocr.prepare.warp import TILE, nodes, resample
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from edge_ocr.native import kernel
from edge_ocr.spectrum.peaks import shrink

sides = st.integers(1, 70)


def noise(height, width):
    return np.random.default_rng([height, width]).integers(0, 256, (height, width), np.uint8)


@given(sides, sides)
def test_cells_hold_their_extremes(height, width):
    grey = noise(height, width)
    low, high, side = measure_cells(grey)
    padded = np.pad(grey, ((0, -height % side), (0, -width % side)), "edge")
    squares = padded.reshape(len(low), side, -1, side)
    assert (low == squares.min((1, 3))).all() and (high == squares.max((1, 3))).all()


@given(sides, sides, st.integers(1, 80), st.integers(1, 9))
def test_shrinking_agrees_with_pillow(height, width, across, down):
    ink = noise(height, width)
    expected = np.asarray(Image.fromarray(ink).reduce((across, down)), int)
    assert np.abs(shrink(ink, across, down) - expected).max() <= 1


@given(sides, sides, st.integers(0, 12))
def test_filters_cover_their_window(height, width, radius):
    values = noise(height, width)
    windows = sliding_window_view(np.pad(values, radius, "edge"), (2 * radius + 1,) * 2)
    assert (dilate(values, radius) == windows.max((2, 3))).all()
    assert (erode(values, radius) == windows.min((2, 3))).all()


@given(sides, sides, st.integers(60, 220), st.integers(1, 9))
def test_labels_are_the_connected_zones(height, width, level, min_area):
    mask = noise(height, width) < level
    labels = np.empty(mask.shape, np.int32)
    label = kernel("eocr_page_label", "u8* int int int i32*")
    count = label(mask.view(np.uint8), width, height, min_area, labels)

    expected, unseen = np.zeros_like(labels), set(zip(*np.nonzero(mask), strict=True))
    for start in sorted(unseen):
        zone = [start] if start in unseen else []
        unseen.discard(start)
        for y, x in zone:
            around = unseen & {(y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)}
            unseen -= around
            zone += around
        if len(zone) >= min_area:
            expected[tuple(np.transpose(zone))] = expected.max() + 1
    assert (labels == expected).all() and count == expected.max()


@given(sides, sides, st.integers(-20, 20), st.integers(-20, 20), st.booleans())
def test_a_shift_by_whole_pixels_is_exact_with_paper_beyond(height, width, left, top, sharp):
    ink = noise(height, width)
    x, y = np.meshgrid(nodes(left, 64, 1), nodes(top, 64, 1))
    expected = np.pad(ink, 90)[90 + top : 154 + top, 90 + left : 154 + left]
    assert (resample(ink, x, y, sharp=sharp) == expected).all()


def test_interpolation_agrees_with_pillow():
    ink = np.array(Image.fromarray(noise(30, 30)).resize((120, 120), Image.Resampling.BICUBIC))
    x, y = np.meshgrid(nodes(10.25, 3 * TILE, 0.75), nodes(20.5, 3 * TILE, 0.75))
    box = (10.25, 20.5, 10.25 + 3 * TILE, 20.5 + 3 * TILE)
    for sharp, method in ((False, Image.Resampling.BILINEAR), (True, Image.Resampling.BICUBIC)):
        expected = np.asarray(Image.fromarray(ink).resize((64, 64), method, box), int)
        assert np.abs(resample(ink, x, y, sharp=sharp) - expected).max() <= 2


def test_a_mesh_far_outside_the_image_gives_paper():
    x, y = np.meshgrid([-1e12, 1e12], [-1e12, -1e11])
    assert not resample(noise(9, 9), x, y).any()
