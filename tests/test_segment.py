"""`edge-ocr segment`, and the experiment that measures it."""

import argparse
import json
import random

import numpy as np
import pytest
from pages import LINES, font_path, render
from PIL import Image, ImageDraw

from edge_ocr.cli import main
from edge_ocr.segment.peaks import strongest_period
from edge_ocr.segment.segmentation import segment
from edge_ocr_export.experiments import dft_segmentation


def test_a_period_is_found_between_pixels_in_rows_that_are_out_of_step():
    profiles = (np.arange(900) + np.array([[0], [11], [5]])) % 23.37 < 17
    assert strongest_period(profiles, 15, 40) == pytest.approx(23.37, abs=0.05)
    assert strongest_period(np.zeros((2, 100)), 15, 40) is None


def test_characters_in_pieces_get_one_box_each():
    lines = ["山川儿八小心非北明似州洲", "一二三旧别训顺刚加以化比"]
    found = segment(np.array(render(lines)))
    assert not found.vertical
    for corners, text in zip(found.lines, lines, strict=True):
        cells = (corners.mean(axis=1)[:, 0] - 40) // 36
        assert cells.tolist() == list(range(len(text)))


def test_shadows_and_light_text_change_nothing():
    page = np.array(render())
    shaded = (page * 0.7 + 50) * np.linspace(0.45, 1, page.shape[1])
    for grey in (shaded.astype(np.uint8), 255 - page):
        assert [len(line) for line in segment(grey).lines] == list(map(len, LINES))


@pytest.mark.parametrize("text", ["7", "A", "人"])
def test_the_strokes_of_a_lone_character_are_no_skew(text):
    assert segment(np.array(render([text], 80))).angle == 0


@pytest.mark.parametrize("shape", [(1, 1), (1, 900), (900, 2), (9, 9), (20, 3000)])
def test_noise_of_any_shape_gives_boxes_near_the_page(shape):
    found = segment(np.random.default_rng(0).integers(0, 256, shape, np.uint8))
    assert abs(found.angle) < 50
    assert all(np.abs(line).max() < 2 * max(shape) for line in found.lines)


def test_rules_do_not_hide_the_lines():
    page = render(leading=2)
    for top in (25, 100, 172):
        ImageDraw.Draw(page).rectangle((20, top, page.width - 20, 245), outline=0, width=2)
    assert [len(line) for line in segment(np.array(page)).lines] == list(map(len, LINES))


@pytest.mark.parametrize(
    ("kind", "share"), [("regular", 0.98), ("irregular", 0.9), ("noisy", 0.9), ("rotated", 0.98)]
)
def test_generated_pages_meet_the_targets(kind, share):
    tally = dft_segmentation.Tally()
    for seed in (0, 1):  # horizontal, then vertical
        sample = dft_segmentation.make_sample(kind, font_path(), random.Random(seed))
        assert sample.vertical == bool(seed)
        dft_segmentation.measure(sample, tally)
    assert tally.found >= share * tally.hanzi
    assert tally.right_direction == 2
    assert max(tally.angle_errors) < 0.2
    if kind in ("regular", "rotated"):
        assert max(tally.line_errors + tally.character_errors) < 0.21


def test_the_experiment_prints_a_row_for_each_kind(capsys):
    parser = argparse.ArgumentParser()
    dft_segmentation.add_arguments(parser)
    face = font_path()
    args = parser.parse_args(["--fonts", str(face.parent), "--face", face.name, "--pages", "1"])
    assert dft_segmentation.run(args) == 0
    rows = capsys.readouterr().out.splitlines()[2:]
    assert tuple(row.split()[1] for row in rows) == dft_segmentation.KINDS


@pytest.fixture
def page(tmp_path):
    path = tmp_path / "页.png"
    render(leading=1.5).rotate(8, Image.Resampling.BICUBIC, True, fillcolor=255).save(path)
    return path


def test_json(page, capsys):
    assert main(["segment", str(page)]) == 0
    (found,) = json.loads(capsys.readouterr().out)["pages"]
    assert (found["width"], found["height"]) == Image.open(page).size
    assert found["direction"] == "horizontal"
    assert found["angle"] == pytest.approx(8, abs=0.3)
    assert found["line_pitch"] == pytest.approx(54, abs=1.5)
    assert found["character_pitch"] == pytest.approx(36, abs=0.3)
    assert [len(line["chars"]) for line in found["lines"]] == list(map(len, LINES))
    for char in found["lines"][0]["chars"]:
        assert Image.open(page).crop(char["box"]).getextrema()[0] < 64


def test_picture(page, tmp_path):
    assert main(["segment", str(page), "-o", str(tmp_path / "out.png")]) == 0
    picture, width = Image.open(tmp_path / "out.png"), Image.open(page).width
    colours = np.asarray(picture)
    assert (colours[:, :width] == (0, 130, 255)).all(axis=2).any()
    assert (colours[:, width:] == (255, 120, 0)).all(axis=2).any()


def test_a_blank_page_has_no_lines_and_no_pitch(tmp_path, capsys):
    Image.new("L", (300, 200), 255).save(path := tmp_path / "blank.png")
    assert main(["segment", str(path)]) == 0
    (found,) = json.loads(capsys.readouterr().out)["pages"]
    assert (found["lines"], found["line_pitch"], found["character_pitch"]) == ([], None, None)
    assert main(["segment", str(path), "-o", str(tmp_path / "out.png")]) == 0


def test_mistakes_get_one_line_and_harm_nothing(page, tmp_path, capsys):
    before = page.read_bytes()
    assert main(["segment", str(page), "-o", str(page)]) == 2
    assert page.read_bytes() == before
    (broken := tmp_path / "broken.png").write_bytes(before[:200])
    assert main(["segment", str(broken), "-o", str(tmp_path / "out.json")]) == 1
    assert not (tmp_path / "out.json").exists()
    errors = capsys.readouterr().err.splitlines()
    assert len(errors) == 2 and "broken.png" in errors[1]
