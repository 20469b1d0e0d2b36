import subprocess
import sys

import numpy as np
import pytest
from pages import LINES, render
from PIL import Image, ImageDraw

import edge_ocr
from edge_ocr.errors import UsageError
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.recognise.recogniser import Settings
from edge_ocr.strip import Glyph
from edge_ocr.strokes import StrokeRecogniser, window
from edge_ocr.strokes.window import References, X, Y, string_of, stroke_kinds


def ink_of(char, size=72, serif=False):
    return 255 - np.array(render([char], size, serif))


def cost(string, reference, depth=window.MAX_DEPTH):
    return References.of({"a": reference}).costs(
        np.ascontiguousarray(string), np.array([0]), depth
    )[0]


def test_crossing_strokes_stay_whole_and_come_in_the_papers_order():
    image = Image.new("L", (140, 140))
    lines = (
        (84, 84, 124, 126),
        (70, 10, 70, 130),
        (10, 62, 130, 62),
        (56, 84, 16, 126),
        (30, 32, 110, 32),
    )
    for line in lines:
        ImageDraw.Draw(image).line(line, 255, 7)
    string = string_of(np.array(image))
    assert stroke_kinds(string[:, window.ANGLE]).tolist() == [0, 0, 1, 2, 3]
    assert string[0, Y] < string[1, Y]


def test_strokes_in_one_row_go_from_left_to_right():
    string = window.stroke_string(
        np.array([[150, 100, 250, 100], [0, 106, 100, 106], [0, 20, 250, 20]])
    )
    assert string[:, [X, Y]].tolist() == [[125, 20], [50, 106], [200, 100]]


def test_the_window_mends_disordered_extra_and_lost_strokes():
    string = string_of(ink_of("果"))
    assert cost(string, string) == cost(string[::-1], string) == 0
    other = cost(string_of(ink_of("沙")), string)
    extra = np.insert(string, 2, (30, 30, 60, 25), 0)
    for damaged in (extra, np.delete(string, 2, 0)):
        assert 0 < cost(damaged, string) < other / 4


def test_branching_finds_what_the_first_choice_misses():
    reference = np.array([[128, 100, 0, 150], [128, 150, 0, 150]], np.uint8)
    string = np.array([[128, 40, 0, 150], [128, 148, 0, 150]], np.uint8)
    assert cost(string, reference) < cost(string, reference, depth=0)


@pytest.mark.parametrize("serif", [False, True])
def test_strokes_alone_read_single_characters(serif):
    engine, text = edge_ocr.Engine(layout="char", strokes="match"), "山谷果园今年收成很好村民"
    read = [engine.read(render([char], 90, serif)).text for char in text]
    assert sum(map(str.__eq__, read, text)) >= 11


def test_matching_keeps_to_the_allowed_characters():
    assert (
        edge_ocr.read(render(["木"], 90), layout="char", strokes="match", allow="本水").text == "本"
    )


@pytest.mark.parametrize("strokes", ["rerank", "match"])
def test_a_line_reads(strokes):
    text = edge_ocr.read(render(LINES[:1], 48), strokes=strokes).text
    assert len(text) == len(LINES[0])
    assert sum(map(str.__ne__, text, LINES[0])) <= 2 * (strokes == "match")


def test_reranking_overturns_a_close_call_only():
    judge = StrokeRecogniser(load_pack(shipped_pack("zh-Hans")), Settings(), alone=False)._reranked
    close = judge(Glyph("大", 0, 0, 9, 9, 0.55, (("木", 0.35),)), ink_of("木"))
    assert close.text == "木" and 0.8 < close.confidence <= 0.9
    sure = Glyph("大", 0, 0, 9, 9, 0.98, (("木", 0.01),))
    assert judge(sure, ink_of("木")) == sure


def test_odd_ink_gives_a_bounded_string():
    noise = np.random.default_rng(0).integers(0, 2, (90, 90), np.uint8) * 255
    for ink in (noise, np.full((1, 1), 255, np.uint8), np.full((2, 900), 255, np.uint8), noise * 0):
        string = string_of(ink)
        assert len(string) <= window.MAX_STROKES
        assert np.isfinite(window.shipped_references().nearest(string)[1]).all()


def test_bad_choices_and_tables_are_refused():
    with pytest.raises(UsageError, match="strokes must be one of"):
        edge_ocr.Engine(strokes="yes")
    with pytest.raises(ValueError, match="do not fit"):
        References("ab", np.array([3, 3], np.uint8), np.zeros((5, 4), np.uint8))


def test_the_default_path_imports_neither_strokes_nor_fonts():
    code = "import sys, edge_ocr; edge_ocr.Engine(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "edge_ocr.engine" in modules
    assert not {"edge_ocr.strokes", "edge_ocr.fonts"} & set(modules)
