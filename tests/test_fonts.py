import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pages import LINES, font, render
from PIL import Image, ImageDraw, ImageFilter

import edge_ocr
from edge_ocr import cli
from edge_ocr.errors import PackError
from edge_ocr.fonts import emd, labeller
from edge_ocr.pack import load_pack, shipped_pack


def fonts_of(image, **options):
    (page,) = edge_ocr.read(image, fonts=True, **options).pages
    return [dataclasses.astuple(line.font) for line in page.lines]


def test_modes_follow_pyemd():
    reference = pytest.importorskip("PyEMD").EMD(FIXE=emd.SIFTING_ROUNDS)
    series = np.random.default_rng(0).uniform(0, 255, 1500)
    theirs, ours = reference.emd(series, max_imf=2), emd.decompose(series, 2)
    # The two mirror their envelopes at the ends in different ways.
    assert np.abs(theirs - ours)[:, 150:-150].max() < 0.05
    assert ours[0].std() > 40


def test_two_tones_and_a_trend_come_apart():
    t = np.arange(2000)
    parts = np.array([30 * np.sin(t * 0.5), 50 * np.sin(t * 0.06), t / 20])
    assert np.abs(emd.decompose(parts.sum(0), 2) - parts)[:, 300:-300].max() < 3


@given(st.lists(st.sampled_from([0, 0, 1, 128, 255]), max_size=60))
def test_any_series_is_the_sum_of_its_parts(values):
    series = np.array(values, float)
    assert np.array_equal(emd.decompose(series, 3).sum(0), series)


def test_a_template_answers_to_its_own_stroke():
    block = np.zeros((64, 64), np.uint8)
    block[::8] = 255
    across, down = emd.font_vector(block), emd.font_vector(block.T.copy())
    assert across[0] > 30 and down[1] > 30
    assert across[1] == down[0] == 0
    assert across[6] == pytest.approx(255 / 8)
    assert np.array_equal(across, emd.font_vector(block))


@pytest.mark.parametrize(("serif", "typeface"), [(True, "Song"), (False, "Hei")])
def test_typeface_and_style(serif, typeface):
    page = render(LINES[:2], 48, serif, margin=70)
    assert fonts_of(page) == [(typeface, False, False)] * 2
    slanted = page.transform(
        page.size, Image.AFFINE, (1, 0.25, -35, 0, 1, 0), Image.BICUBIC, fillcolor=255
    )
    assert fonts_of(slanted) == [(typeface, False, True)] * 2
    heavy = render(LINES[:2], 72, serif).filter(ImageFilter.MinFilter(3))
    assert [bold for _, bold, _ in fonts_of(heavy)] == [True] * 2


def test_a_column_has_a_font():
    page = Image.new("L", (130, 700), 255)
    for row, char in enumerate(LINES[0][:12]):
        ImageDraw.Draw(page).text((40, 30 + 52 * row), char, 0, font(48, serif=True))
    assert fonts_of(page, layout="line") == [("Song", False, False)]


def test_a_line_without_hanzi_has_no_typeface(tmp_path, capsys):
    render(["Order 2048 shipped"]).save(tmp_path / "a.png")
    assert cli.main(["read", str(tmp_path / "a.png"), "--fonts", "--format", "json"]) == 0
    (line,) = json.loads(capsys.readouterr().out)["pages"][0]["blocks"][0]["lines"]
    assert line["font"] == {"typeface": None, "bold": False, "italic": False}


def test_missing_or_damaged_tables_are_refused():
    pack = load_pack(shipped_pack("zh-Hans"))
    scores = pack.extras["fonts.scores"]
    with pytest.raises(PackError, match="no typeface tables"):
        labeller(dataclasses.replace(pack, extras={}))
    for damaged in (scores[:, 1:], scores * np.nan, scores.astype(np.int32)):
        with pytest.raises(PackError, match="damaged"):
            labeller(dataclasses.replace(pack, extras={**pack.extras, "fonts.scores": damaged}))
