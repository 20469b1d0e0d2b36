"""Colour to grey: text stays legible, seals go, and red text stays."""

import math

import numpy as np
import pytest
from inputs import encode, error, grey_of
from pages import LINES, font, render
from PIL import Image, ImageChops, ImageDraw, ImageOps

TEXT = render(LINES * 2, serif=True)
INK, PAPER = np.asarray(TEXT) < 40, np.asarray(TEXT) == 255
RED = (225, 40, 50)


def stamped(page, size=(240, 240), at=(200, 120), square=False, tilt=0):
    mask = Image.new("L", size)
    draw = ImageDraw.Draw(mask)
    (draw.rectangle if square else draw.ellipse)((0, 0, size[0] - 1, size[1] - 1), None, 255, 7)
    for index, char in enumerate("青山果业公司"):
        angle = math.radians(190 + 32 * index)
        place = size[0] * (0.5 + 0.33 * math.cos(angle)), size[1] * (0.5 + 0.33 * math.sin(angle))
        draw.text(place, char, 255, font(32), "mm")
    draw.regular_polygon((size[0] / 2, size[1] / 2, 28), 5, fill=255)
    ink = Image.new("RGB", page.size, "white")
    ink.paste(RED, at, mask.rotate(tilt, Image.Resampling.BILINEAR, expand=True))
    return ImageChops.multiply(page.convert("RGB"), ink)


@pytest.mark.parametrize("format", ["PNG", "JPEG"])
@pytest.mark.parametrize(
    ("ink", "paper"),
    [
        ("#c81e1e", "#1e8c1e"),
        ("yellow", "white"),
        ("red", "blue"),
        ("blue", "black"),
        ("#ffdc00", "#c80000"),
    ],
)
def test_text_stands_out_from_a_ground_of_like_brightness(ink, paper, format):
    grey = grey_of(encode(ImageOps.colorize(TEXT, ink, paper), format))
    assert abs(np.median(grey[INK]) - np.median(grey[PAPER])) > 75


@pytest.mark.parametrize("format", ["PNG", "JPEG"])
@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"size": (280, 200), "tilt": 15},
        {"size": (200, 200), "square": True, "tilt": 8},
        {"at": (520, 120)},
    ],
    ids=["round", "oval", "square", "past the edge"],
)
def test_a_seal_is_lifted_off_black_text(shape, format):
    page = stamped(TEXT, **shape)
    grey = grey_of(encode(page, format, quality=90))
    left = np.count_nonzero(grey[PAPER] < 170)
    assert left < 0.01 * np.count_nonzero(np.asarray(page.convert("L"))[PAPER] < 170)
    assert np.percentile(grey[INK], 99) < 90


def test_two_seals_that_touch_are_both_lifted():
    assert error(grey_of(stamped(stamped(TEXT, at=(90, 110)), at=(300, 150))), TEXT) < 0.5


def test_a_seal_is_lifted_from_a_large_progressive_jpeg():
    page = Image.new("RGB", (2480, 2480), "white")
    page.paste(stamped(TEXT).resize((2 * TEXT.width, 2 * TEXT.height)), (300, 900))
    grey = grey_of(encode(page, "JPEG", progressive=True))
    red = np.asarray(page.getchannel("R")).astype(int) - np.asarray(page.getchannel("G")) > 170
    assert np.median(grey[red]) > 240


@pytest.mark.parametrize("size", [30, 90])
def test_a_red_heading_stays_beside_a_lifted_seal(size):
    page = ImageOps.expand(stamped(TEXT), (0, 140, 0, 0), "white")
    ImageDraw.Draw(page).text((20, 0), "国 圆 二〇 通知", RED, font(size))
    grey = grey_of(page)
    assert error(grey[:140], np.asarray(page.convert("L"))[:140]) == 0
    assert error(grey[140:], TEXT) < 0.5


def test_red_text_under_a_seal_stays():
    page = stamped(ImageOps.colorize(TEXT, RED, "white"))
    assert error(grey_of(page), page.convert("L")) == 0


def test_a_red_frame_is_no_stamp():
    page = ImageOps.expand(TEXT, 60, 255).convert("RGB")
    ImageDraw.Draw(page).rectangle((70, 10, 790, 500), outline=RED, width=5)
    ImageDraw.Draw(page).text((360, 40), "注意事项", RED, font(36))
    assert error(grey_of(page), page.convert("L")) == 0
