"""The layout's kernels against plain references, and on input of any shape."""

import numpy as np
import pytest
from edge_ocr.layout import components as component_finder
from edge_ocr.layout.boxes import linked_groups, meeting, turned
from edge_ocr.layout.components import find_components, find_thresholds
from edge_ocr.layout.lines import Lines
from edge_ocr.layout.page import PageLayout
from edge_ocr.layout.single_line import single_line_view
from edge_ocr.layout.strips import cut_strip, page_points
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from edge_ocr.strip import BAND_HEIGHT, BAND_TOP, STRIP_HEIGHT, STRIP_MARGIN

seeds = st.integers(0, 2**32 - 1)


def flood_fill(mask):
    left, found = set(zip(*np.nonzero(mask), strict=True)), []
    while left:
        pixels = [left.pop()]
        for y, x in pixels:
            near = {(y + dy, x + dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)} & left
            left -= near
            pixels += near
        ys, xs = zip(*pixels, strict=True)
        found.append([min(xs), min(ys), max(xs) + 1, max(ys) + 1, len(pixels)])
    return found


def random_boxes(random, count, extent, size):
    corners = random.integers(0, extent, (count, 2))
    return np.hstack([corners, corners + random.integers(1, size, (count, 2))]).astype(np.int32)


def one_line(*boxes):
    return Lines.of(np.array(boxes, np.int32), np.zeros(len(boxes), int), np.arange(len(boxes)))


@given(seeds, st.integers(1, 40), st.sampled_from([1, 7, 63, 64, 65, 128]), st.floats(0.05, 0.9))
def test_components_are_those_of_a_flood_fill(seed, height, width, share):
    mask = np.random.default_rng(seed).random((height, width)) < share
    ink = mask.astype(np.uint8) * 255
    found = find_components(ink, find_thresholds(ink))
    expected = [row for row in flood_fill(mask) if row[4] >= 2]
    assert sorted(np.column_stack([found.boxes, found.areas]).tolist()) == sorted(expected)


def test_too_many_components_lose_the_smallest(monkeypatch):
    monkeypatch.setattr(component_finder, "MAX_COMPONENTS", 50)
    ink = np.zeros((100, 100), np.uint8)
    ink[::3, ::4] = ink[::3, 1::4] = 255
    ink[40:60, 40:60] = 255
    assert find_components(ink, find_thresholds(ink)).areas.min() >= 400


@given(seeds, st.integers(1, 200), st.integers(2, 200))
def test_the_index_finds_every_meeting_once(seed, count, size):
    random = np.random.default_rng(seed)
    boxes, windows = (
        random_boxes(random, count, 300, size),
        random_boxes(random, 40, 500, size) - 100,
    )
    expected = [
        (w, b)
        for w, window in enumerate(windows)
        for b, box in enumerate(boxes)
        if (window[:2] < box[2:]).all() and (window[2:] > box[:2]).all()
    ]
    assert sorted(zip(*meeting(windows, boxes, 10), strict=True)) == expected


def test_links_are_transitive():
    groups = linked_groups(7, np.array([6, 4, 2, 5]), np.array([4, 2, 1, 3]))
    assert groups.tolist() == [0, 1, 1, 3, 1, 3, 1]


@pytest.mark.parametrize("turns", range(4))
def test_boxes_turn_with_the_page(turns):
    page = np.zeros((30, 50), bool)
    page[4:9, 11:31] = True
    ys, xs = np.nonzero(np.rot90(page, turns))
    box = turned(np.array([[11, 4, 31, 9]]), turns, page.shape)
    assert box.tolist() == [[xs.min(), ys.min(), xs.max() + 1, ys.max() + 1]]


@pytest.mark.parametrize("size", [9, 20, 36, 55, 130, 700])
def test_a_square_fills_the_band_at_any_size_and_maps_back(size):
    ink = np.zeros((size + 40, 3 * size + 40), np.uint8)
    ink[20 : 20 + size, 20 : 20 + size] = ink[20 : 20 + size, 20 + 2 * size : 20 + 3 * size] = 120
    lines = one_line([20, 20, 20 + size, 20 + size], [20 + 2 * size, 20, 20 + 3 * size, 20 + size])
    strip, clutter, darkness = cut_strip(ink, lines, 0)
    ys, xs = np.nonzero(strip > 127)
    assert (ys.min(), ys.max() + 1) == (BAND_TOP, BAND_TOP + BAND_HEIGHT)
    assert strip.max() == 255 and clutter < 0.05 and 115 <= darkness <= 140
    assert not strip[:, :STRIP_MARGIN].any() and not strip[:, -STRIP_MARGIN:].any()
    x, _ = page_points(lines, np.array([0, 0]), np.array([xs.min(), xs.max() + 1]), np.zeros(2))
    assert np.allclose(x, [20, 20 + 3 * size], atol=max(0.6, size / BAND_HEIGHT))


def test_shrinking_averages_by_area():
    ink = np.zeros((200, 800), np.uint8)
    ink[46:154, 100:700] = (
        np.random.default_rng(1).integers(0, 2, (27, 150)).repeat(4, 0).repeat(4, 1) * 255
    )
    lines = one_line([100, 46, 700, 154])
    strip = cut_strip(ink, lines, 0)[0][:, STRIP_MARGIN:-STRIP_MARGIN]
    left = page_points(lines, np.array([0]), np.array([STRIP_MARGIN]), np.zeros(1))[0][0]
    fine = Image.fromarray(ink).resize((3200, 800), Image.Resampling.NEAREST)
    box = 4 * left, 4 * 28, 4 * (left + 3 * strip.shape[1]), 4 * 172
    expected = np.asarray(fine.resize(strip.shape[::-1], Image.Resampling.BOX, box))
    assert np.abs(strip.astype(int) - expected).max() <= 24


def test_a_turned_view_gives_the_strip_of_a_turned_copy():
    ink = np.random.default_rng(2).integers(0, 256, (300, 90), np.uint8)
    lines, view = one_line([10, 20, 280, 62]), np.rot90(ink)
    assert (cut_strip(view, lines, 0)[0] == cut_strip(view.copy(), lines, 0)[0]).all()


def test_the_next_line_is_masked_and_a_descender_is_not():
    ink = np.zeros((100, 500), np.uint8)
    boxes = [[x, 20, x + 34, 56] for x in range(10, 480, 36)]
    boxes[5][3] = 61
    for x0, y0, x1, y1 in [*boxes, [10, 59, 100, 95]]:
        ink[y0:y1, x0:x1] = 255
    below = cut_strip(ink, one_line(*boxes), 0)[0][BAND_TOP + BAND_HEIGHT + 3]
    assert not below[:150].any() and below[190:220].any()


@given(seeds, st.integers(1, 300), st.integers(1, 300), st.integers(0, 120), st.integers(2, 200))
def test_any_blots_give_lines_on_the_page(seed, height, width, count, size):
    random = np.random.default_rng(seed)
    ink = np.zeros((height, width), np.uint8)
    for x0, y0, x1, y1 in random_boxes(random, count, max(height, width), size):
        thin = random.integers(3)
        ink[y0 : y0 + 2 if thin == 1 else y1, x0 : x0 + 2 if thin == 2 else x1] ^= random.integers(
            256, dtype=np.uint8
        )
    views = [
        single_line_view(ink.copy(), seed % 2),
        *PageLayout(ink).views(seed % 4, (seed + 1) % 4),
    ]
    for view in filter(None, views):
        boxes = view.lines.boxes
        assert (boxes[:, :2] >= 0).all() and (boxes[:, 2:] <= view.ink.shape[::-1]).all()
        for number in range(len(view.lines)):
            assert len(cut_strip(view.ink, view.lines, number)[0]) == STRIP_HEIGHT
