"""The kernels that make what the finder and the reader see, against plain references."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr.arrays import Picture
from edge_ocr.find.pyramid import NEUTRAL, Pyramid, halved
from edge_ocr.find.tracing import core_levels, trace_lines
from edge_ocr.native import kernel
from edge_ocr.pack.finder_outputs import DIRECTION, SIZE, SPOT_OUTPUTS
from edge_ocr.strip import STRIP_HEIGHT, levelled

KNOT_COLUMNS, KNOT_ONE = 24, 1024
sides = st.integers(1, 70)


def noise(height, width, seed=0):
    return np.random.default_rng([height, width, seed]).integers(0, 256, (height, width), np.uint8)


def bilinear(plane, x, y):
    """Pixels' middles lie at halves, and the edge goes on."""
    x, y = (
        np.clip(at - 0.5, 0, side - 1) for at, side in zip((x, y), plane.shape[::-1], strict=True)
    )
    wide, left, top = np.pad(plane.astype(float), (0, 1)), x.astype(int), y.astype(int)
    upper, lower = (
        wide[row, left] * (1 - x % 1) + wide[row, left + 1] * (x % 1) for row in (top, top + 1)
    )
    return upper * (1 - y % 1) + lower * (y % 1)


@given(sides, sides)
def test_halving_takes_the_mean_of_four(height, width):
    grey = noise(height, width)
    even = np.pad(grey, ((0, height % 2), (0, width % 2)), "edge").astype(int)
    assert np.array_equal(
        halved(grey), (even.reshape(len(even) // 2, 2, -1, 2).sum((1, 3)) + 2) // 4
    )


@given(st.integers(9, 40), st.integers(9, 40), st.booleans())
def test_contrasts_are_taken_from_the_mean_nearby(rows, columns, in_colour):
    luma, chroma = noise(2 * rows, 2 * columns), [noise(rows, columns, n) for n in (1, 2)]
    pyramid = Pyramid(Picture(luma, tuple(chroma) if in_colour else ()))
    x, y = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
    pairs = [(luma[dy::2, dx::2], pyramid.picture(4).luma) for dy in (0, 1) for dx in (0, 1)]
    pairs += zip(chroma, pyramid.picture(3).chroma, strict=False)
    expected = np.full((rows + 4, columns + 4, 6), NEUTRAL)
    for channel, (plane, means) in enumerate(pairs):
        apart = plane - np.floor(bilinear(means, x / 8, y / 8) + 0.5).astype(int)
        expected[1:-3, 2:-2, channel] += np.sign(apart) * (73 * abs(apart) // (abs(apart) + 40))
    assert np.array_equal(pyramid.contrasts(0, -4, -2, 2 * columns + 8, 2 * rows + 8), expected)


@given(sides, sides, st.integers(60, 220), st.integers(1, 9))
def test_labels_are_the_connected_zones(height, width, level, min_area):
    mask = noise(height, width) < level
    labels = np.empty(mask.shape, np.int32)
    label = kernel("eocr_label_zones", "u8* int int int i32*")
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


@given(st.integers(1, 90), *[st.integers(-20, 90)] * 2, *[st.integers(-40, 40)] * 2, st.booleans())
def test_a_strip_is_sampled_along_its_knots(width, left, top, across, along, light):
    luma, step = noise(100, 120), complex(across, along) / 32
    places = complex(left, top) + step * KNOT_COLUMNS * np.arange(width // KNOT_COLUMNS + 2)
    pairs = np.stack([places, np.full(len(places), step * 1j)], 1)
    knots, strips = (pairs.view(float) * KNOT_ONE).astype(np.int32), np.zeros(7, np.int32)
    strips[3:5] = width, light
    pyramid, ink = Pyramid(Picture(luma, ())), np.empty((STRIP_HEIGHT, width), np.uint8)
    cut = kernel("eocr_cut_strips", "ptr i32* i32* int u8* int", "void")
    cut(pyramid.levels, knots, strips, 1, ink, width)
    grid = np.arange(width) + 0.5 + 1j * (np.arange(STRIP_HEIGHT)[:, None] + 0.5 - STRIP_HEIGHT / 2)
    at = places[0] + step * grid
    greys = np.floor(bilinear(luma, at.real, at.imag) + 0.5).astype(np.uint8)
    inside = (at.real >= 0.5) & (at.imag >= 0.5) & (at.real <= 119.5) & (at.imag <= 99.5)
    outside = (at.real < -1) | (at.imag < -1) | (at.real > 121) | (at.imag > 101)
    assert np.array_equal(ink[inside], levelled(greys, light)[inside])
    assert not ink[outside].any()


@given(st.integers(16, 200), st.integers(0, 255), st.integers(0, 255))
def test_levelling_makes_the_ground_blank_and_the_marks_full(width, ground, mark):
    marks = np.zeros((STRIP_HEIGHT, width), bool)
    marks[12:36, ::8] = True
    ink = levelled(np.where(marks, mark, ground).astype(np.uint8), mark > ground)
    assert not ink[~marks].any()
    faint = min(abs(mark - ground) / 12, 1)  # grain must not become ink
    assert np.abs(ink[marks].astype(int) - 255 * faint).max() <= 2


def test_a_row_that_meets_a_longer_column_is_traced_too():
    spots = np.full((60, 60, SPOT_OUTPUTS), 64, np.uint8)
    spots[..., :SIZE] = 0
    for line, cosine in ((spots[50, 10:35], 32), (spots[5:51, 10], -32)):
        line[:, :SIZE], line[:, DIRECTION] = 90, 64 + cosine
    courses = trace_lines(spots, core_levels(spots))
    assert sorted(np.round(np.abs(courses.direction.imag))) == [0, 1]
    assert sorted(np.round(courses.reach / 50)) == [1, 2]
