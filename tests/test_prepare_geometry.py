"""Straightening, and the advice on poor pictures."""

import tracemalloc

import numpy as np
import pytest
from camera import Shot, prose
from edge_ocr.prepare import prepare
from pages import render
from PIL import Image, ImageDraw

EM = 36


def codes(grey):
    return [notice.code for notice in prepare(grey).notices]


@pytest.mark.parametrize("page", [prose(), render(), render(["合计"]), prose(12, 3)])
@pytest.mark.parametrize("turns", [0, 1])
def test_a_straight_page_is_not_resampled(page, turns):
    grey = np.rot90(page, turns).copy()
    sheet = prepare(grey)
    assert (sheet.angle, sheet.ink.shape, sheet.notices) == (0, grey.shape, [])
    assert sheet.to_source([[3, 4]]).tolist() == [[3, 4]]


@pytest.mark.parametrize("text", ["7", "A", "/", "47", "人", "么", "乡", "%"])
def test_slanting_strokes_are_not_taken_for_lines(text):
    assert prepare(np.array(render([text], 48))).mapping is None


@pytest.mark.parametrize("angle", [-44, -17, -2.5, 1.5, 9, 31, 44])
@pytest.mark.parametrize("rows", [1, 18])
def test_skew_is_measured_and_removed(angle, rows):
    shot = Shot(prose(rows), angle, frame=1)
    sheet = prepare(shot.scan())
    assert sheet.angle == pytest.approx(angle, abs=0.25)
    assert max(shot.drift(sheet)) < 0.2 * EM


@pytest.mark.parametrize("angle", [83, 96, -70])
def test_columns_stay_columns(angle):
    sheet = prepare(Shot(prose(6), angle, frame=1).scan())
    assert sheet.angle == pytest.approx((angle + 45) % 90 - 45, abs=0.25)
    assert sheet.ink.shape[0] > 1.5 * sheet.ink.shape[1]
    origin, right, below = sheet.to_source([[0, 0], [1, 0], [0, 1]])
    assert (right - origin)[0] > 0.7 and (below - origin)[1] > 0.7


@pytest.mark.parametrize("size", [14, 36])
def test_ink_maps_back_to_where_it_was_and_none_is_lost(size):
    grey = Shot(prose(size=size), 12, frame=1).scan()
    source = 255 - grey.astype(float)
    sheet = prepare(grey)
    y, x = np.nonzero(sheet.ink)
    centre = np.average(sheet.to_source(np.c_[x, y] + 0.5), axis=0, weights=sheet.ink[y, x])
    rows, columns = np.indices(source.shape) + 0.5
    truth = [np.average(at, weights=source) for at in (columns, rows)]
    assert centre == pytest.approx(truth, abs=1.5)
    back = sheet.to_source(np.c_[x, y] + 0.5).astype(int)
    assert np.corrcoef(source[back[:, 1], back[:, 0]], sheet.ink[y, x])[0, 1] > 0.8
    assert 0.85 < sheet.ink.sum() / source.sum() < 1.4


@pytest.mark.parametrize("frame", [1.4, 0.9], ids=["on a desk", "edges out of frame"])
@pytest.mark.parametrize(
    ("angle", "tilt", "curl"),
    [(4, (0.25, 0), 0), (0, (0, 0.3), 0), (-11, (-0.2, 0.2), 0), (3, (0.1, -0.1), 0.025)],
)
def test_a_photograph_comes_out_square(angle, tilt, curl, frame):
    shot = Shot(prose(), angle, tilt, curl, frame)
    sheet = prepare(shot.photo())
    along, across = shot.drift(sheet)
    assert along < 0.3 * EM
    assert across < 0.8 * EM
    assert sheet.notices == []


def test_a_picture_does_not_tilt_the_text_beside_it():
    page = prose(22, 30)
    picture = Image.new("L", (500, 500), 200)
    for offset in range(-200, 700, 28):
        ImageDraw.Draw(picture).line((0, offset, 500, offset + 70), 30, 9)
    page.paste(picture, (600, 700))
    assert prepare(np.array(page)).mapping is None


def test_poor_pictures_get_advice():
    shot = Shot(prose(size=30), 3, (0.1, 0.1))
    assert codes(shot.photo(blur=3.5)) == ["blurred"]
    assert codes(shot.photo(light=0.08)) == ["too_dark"]
    assert codes(Shot(prose(30, 40, size=8), 3).photo(blur=0.5)) == ["too_small"]


def test_legible_pictures_get_none():
    assert codes(Shot(prose(size=70, rows=8), 3).photo(blur=2.5)) == []
    assert codes(Shot(prose(), 3).photo(light=0.35, noise=1.5)) == []
    assert codes(np.array(prose(size=13))) == []
    assert codes(255 - np.array(render(["夜"], margin=300))) == []


@pytest.mark.parametrize("kind", ["skewed", "noise", "halftone"])
def test_a_page_needs_one_more_of_its_size_and_little_else(kind):
    size = (2480, 3508)
    if kind == "skewed":
        page = prose(14, 19, size=40).resize((826, 877))
        grey = np.array(Image.fromarray(np.tile(page, (4, 3))).rotate(3, fillcolor=255))
    elif kind == "noise":
        grey = np.random.default_rng(0).integers(0, 256, size[::-1], np.uint8)
    else:
        grey = np.array(Image.linear_gradient("L").resize(size).convert("1").convert("L"))
    tracemalloc.start()
    try:
        prepare(grey)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < grey.size + 6 * 2**20
