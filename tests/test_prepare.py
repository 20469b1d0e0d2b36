"""Flattening: whatever the ground, the ink is that of the same text in black on white."""

import numpy as np
import pytest
from camera import Shot, prose
from edge_ocr.prepare import prepare
from edge_ocr.prepare.flatten import flatten_page
from hypothesis import given
from hypothesis import strategies as st
from pages import LINES, font, render
from PIL import Image, ImageDraw


def coverage(page):
    return 1 - np.asarray(page) / 255


def printed(text, ink, ground):
    return (ground + (np.asarray(ink, float) - ground) * text).clip(0, 255).astype(np.uint8)


def assert_same_ink(ink, text):
    assert (ink[text > 0.9] > 150).mean() > 0.97, "strokes were lost"
    assert (ink[text == 0] > 64).sum() < 0.01 * (text > 0.5).sum(), "the ground left ink"


def flatten(grey):
    return flatten_page(grey).ink


@pytest.mark.parametrize(
    ("ink", "ground"), [(0, 255), (255, 0), (200, 240), (20, 110), (230, 150), (90, 30)]
)
@pytest.mark.parametrize("straighten", [True, False])
def test_any_two_greys_give_full_ink(ink, ground, straighten):
    text = coverage(render(LINES if straighten else LINES[:1], margin=40 if straighten else 2))
    assert_same_ink(prepare(printed(text, ink, ground), straighten=straighten).ink, text)


def test_grey_levels_are_kept():
    text = coverage(render())
    ink = prepare(np.array(render())).ink
    assert np.abs(ink / 255 - text)[(text > 0.3) & (text < 0.7)].mean() < 0.08


def test_shadows_and_grain_are_removed():
    text = coverage(prose())
    y, x = np.ogrid[: text.shape[0], : text.shape[1]]
    light = 0.7 + 0.3 * np.tanh((x - y) / 15)
    grain = np.random.default_rng(1).normal(0, 3, text.shape)
    assert_same_ink(flatten(printed(text, 40 * light + grain, 230 * light + grain)), text)


@pytest.mark.parametrize(
    ("page", "panel"),
    [
        ((0, 255), (255, 30)),
        ((0, 255), (255, 140)),
        ((0, 255), (0, 170)),
        ((255, 20), (0, 240)),
        ((240, 30), (240, 90)),
    ],
)
@pytest.mark.parametrize("box", [(30, 203, 930, 273), (30, 203, 930, 560), (0, 0, 944, 101)])
def test_a_panel_has_its_own_ground_and_leaves_no_frame(page, panel, box):
    text = coverage(prose())
    grey, inside = printed(text, *page), np.s_[box[1] : box[3], box[0] : box[2]]
    grey[inside] = printed(text, *panel)[inside]
    assert_same_ink(flatten(grey), text)


@pytest.mark.parametrize("size", [14, 22])
def test_a_small_button_on_a_screenshot_is_turned_over(size):
    page = prose(size=size, leading=3)
    text, grey = coverage(page), np.array(page)
    button = np.s_[38 : 42 + size * 3 // 2, 40 - size // 2 : 40 + 4 * size]
    text[button[0], button[1].stop - size : button[1].stop + size] = 0
    grey = printed(text, 0, 255)
    grey[button] = printed(text, 255, 70)[button]
    ink = flatten(grey)
    assert np.corrcoef(ink[button].ravel(), text[button].ravel())[0, 1] > 0.9


@pytest.mark.parametrize("size", [70, 130, 260])
@pytest.mark.parametrize("tones", [(0, 255), (255, 40), (130, 250)])
def test_heavy_headings_stay_solid(size, tones):
    page = Image.new("L", (1700, 2200), 255)
    page.paste(prose(), (60, 700))
    ImageDraw.Draw(page).text((60, 60), "國圖四目一晶", 0, font(size), stroke_width=size // 30)
    text = coverage(page)
    assert_same_ink(flatten(printed(text, *tones))[:600], text[:600])


def test_pale_text_beside_black_is_raised_but_show_through_is_not():
    text = coverage(prose())
    ink = np.zeros(text.shape)
    ink[200:380], ink[380:560] = 165, 238
    flat = flatten(printed(text, ink, 255))
    assert_same_ink(flat[:380], text[:380])
    assert flat[380:560].max() < 32


def test_heavy_noise_is_smoothed_away():
    text = coverage(prose())
    grain = np.random.default_rng(1).normal(0, 9, text.shape)
    ink = flatten(printed(text, 25 + grain, 80 + grain))
    assert np.corrcoef(ink.ravel(), text.ravel())[0, 1] > 0.9
    assert (ink[text > 0.9] > 100).mean() > 0.97


def test_tiny_close_set_text_is_taken_for_neither_noise_nor_a_tint():
    page = prose(60, 60, size=24, serif=True, leading=1.3, margin=6).reduce(3)
    assert np.corrcoef(flatten(np.array(page)).ravel(), coverage(page).ravel())[0, 1] > 0.95


def test_a_dotted_tint_behind_text_is_removed():
    text = coverage(prose(size=44))
    y, x = np.ogrid[: text.shape[0], : text.shape[1]]
    dots = (x % 5 < 2) & (y % 5 < 2) & (y > 240) & (y < 530)
    ink = flatten(printed(text, 0, np.where(dots, 20, 255)))
    bare = np.asarray(Image.fromarray((text * 255).astype(np.uint8)).reduce(4)) == 0
    assert np.asarray(Image.fromarray(ink).reduce(4))[bare].mean() < 2
    assert (ink[text > 0.9] > 128).mean() > 0.9


@pytest.mark.parametrize("char", "一国口川，A")
@pytest.mark.parametrize("size", [12, 40, 200])
def test_one_character_keeps_its_polarity(char, size):
    page = render([char], size)
    text = coverage(page)
    rows, columns = np.nonzero(text)
    text = text[rows.min() - 2 : rows.max() + 3, columns.min() - 2 : columns.max() + 3]
    for tones in ((0, 255), (255, 0)):
        ink = prepare(printed(text, *tones), straighten=False).ink
        assert np.corrcoef(ink.ravel(), text.ravel())[0, 1] > 0.95


@pytest.mark.parametrize("char", "国圆晶")
def test_a_crop_with_no_margin_is_not_taken_for_light_text(char):
    text = coverage(render([char], 48))
    rows, columns = np.nonzero(text > 0.5)
    text = text[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    assert_same_ink(prepare(printed(text, 0, 255), straighten=False).ink, text)


@pytest.mark.parametrize(("lighter", "swing", "left"), [(0, 22, 0.0005), (70, 35, 0.004)])
def test_a_grained_desk_is_blanked(lighter, swing, left):
    shot = Shot(prose(), 5, (0.1, 0.1), frame=1.5)
    grey = shot.photo()
    y, x = np.mgrid[: grey.shape[0], : grey.shape[1]]
    u, v = shot.to_page(x, y)
    desk = (u < 0) | (v < 0) | (u > shot.page.width) | (v > shot.page.height)
    grey[desk] = (grey + (lighter + swing * np.sin(y / 2 + 4 * np.sin(x / 40))))[desk].clip(0, 255)
    ink = flatten(grey)
    assert (ink[desk] > 64).mean() < left
    assert (ink[~desk] > 64).mean() > 0.05


def test_folds_of_cloth_around_a_label_with_no_margin_are_blanked():
    label = np.array(prose(8, 10, size=18, leading=1.2, margin=5))
    y, x = np.mgrid[:400, :400]
    grey = 60 + 30 * np.sin(x / 9 + y / 14) + 25 * (np.sin(x / 3 - y / 7) > 0.8)
    inside = np.s_[100 : 100 + label.shape[0], 100 : 100 + label.shape[1]]
    grey[inside] = 30 + 0.7 * label
    ink = flatten((grey + np.random.default_rng(0).normal(0, 2, grey.shape)).astype(np.uint8))
    assert (ink[inside][label < 30] > 150).mean() > 0.97
    assert ink[inside].sum() > 0.9 * ink.sum()


@pytest.mark.parametrize(("size", "blur"), [(14, 0.6), (22, 1.2), (44, 1.5)])
def test_a_close_up_of_dense_text_in_shadow_is_not_taken_for_a_desk(size, blur):
    page = prose(900 // size, 1000 // size, size=size, leading=1.2, margin=0)
    shot = Shot(page, 2, frame=0.85)
    text, ink = coverage(shot.scan()), flatten(shot.photo(blur))
    printed_in, inked_in = (
        np.asarray(Image.fromarray(at).reduce(60)) for at in ((text * 255).astype(np.uint8), ink)
    )
    assert (inked_in >= printed_in // 2).all()


@pytest.mark.parametrize("noise", [0, 2, 4, 6])
def test_a_blank_page_has_no_ink_and_no_notice(noise):
    grey = np.random.default_rng(0).normal(225, noise, (900, 700)).clip(0, 255).astype(np.uint8)
    sheet = prepare(grey)
    assert sheet.ink.max() < 64
    assert sheet.notices == []


@given(
    st.integers(1, 150),
    st.integers(1, 150),
    st.sampled_from([1, 3, 17]),
    st.sampled_from([1, 2, 256]),
    st.booleans(),
)
def test_any_image_gives_a_sheet(height, width, grain, levels, straighten):
    blocks = np.random.default_rng(height * width).integers(0, levels, (height, width))
    grey = (blocks * (255 // max(levels - 1, 1))).astype(np.uint8).repeat(grain, 0).repeat(grain, 1)
    grey.flags.writeable = False
    sheet = prepare(grey[:600, :600], straighten=straighten)
    assert sheet.ink.dtype == np.uint8 and sheet.ink.flags.c_contiguous and sheet.ink.size
    assert abs(sheet.angle) <= 45
    assert np.isfinite(sheet.to_source(np.array([[0, 0], sheet.ink.shape[::-1]]))).all()
