"""Packs of format 1, which borrow the shipped finder and reader."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from pages import font_path, render

import edge_ocr
from edge_ocr.cli import main
from edge_ocr.pack import load_pack, pack_bytes, shipped_pack
from edge_ocr.pack.combine import restricted
from edge_ocr.pack.parts import Classifier

STORED = Path(__file__).with_name("release") / "packs/taught.eocr"
TAUGHT = load_pack(STORED)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, pack=STORED, serif=False, **options):
    if not isinstance(pack, str | Path):
        Path("made.eocr").write_bytes(pack_bytes(pack))
        pack = "made.eocr"
    return edge_ocr.read(render([text], serif=serif), pack=pack, **options).text


def with_swapped(pack, first, second):
    """As if it had been taught a typeface that draws each of the two as the other."""
    numbers, pair = np.arange(len(pack.characters)), [*map(pack.characters.index, first + second)]
    numbers[pair] = pair[::-1]

    def swapped(part):
        classes = numbers[part.dictionary.classes].astype(np.uint16)
        return Classifier(part.layers, dataclasses.replace(part.dictionary, classes=classes))

    return dataclasses.replace(pack, **{name: swapped(c) for name, c in pack.classifiers.items()})


@pytest.mark.parametrize("serif", [False, True])
def test_a_taught_character_reads_where_no_pitch_shows(serif):
    assert read("王嘦2", serif=serif) == "王嘦2"
    assert read("嘦", serif=serif, layout="char") == "嘦"


@pytest.mark.parametrize("second_opinion", [TAUGHT.second_opinion, None])
def test_the_packs_own_classifiers_name_its_hanzi(second_opinion):
    pack = dataclasses.replace(TAUGHT, second_opinion=second_opinion)
    assert read("河边12", with_swapped(pack, "河", "街")) == "街边12"


def test_a_stored_subset_leaves_out_what_it_lacks():
    assert TAUGHT.subset
    assert read("谢谢惠顾58") == "58"


def test_a_pack_without_a_reader_gets_the_readers_signs():
    shipped = load_pack(shipped_pack("zh-Hans"))
    own = "".join(char for char in shipped.characters if char not in "²⁹") + "℃㎡"
    linear = restricted(shipped.linear, shipped.characters, own)
    pack = dataclasses.replace(TAUGHT, characters=own, marks=shipped.marks, linear=linear)
    pack = dataclasses.replace(pack, second_opinion=None, language_model=None, subset=False)
    assert read("面积86m²，温度36℃", pack) == "面积86m²，温度36°C"
    assert read("36℃", pack, allow="36℃") == "36°C"


def test_every_lesson_can_start_from_one():
    font, packs = str(font_path()), [str(STORED)]
    render(["村民把苹果装上货车"]).save("a.png")
    Path("a.gt.txt").write_text("村民把苹果装上货车", "utf-8")
    for lesson in (
        ["characters", "鱻", "--font", font],
        ["typeface", "--font", font],
        ["typeface", "--lines", "a.png"],
        ["words", "a.gt.txt"],
        ["subset", "嘦鱻"],
    ):
        packs.append(f"{len(packs)}.eocr")
        assert main(["teach", *lesson, "--pack", packs[-2], "-o", packs[-1]]) == 0
    assert read("王嘦的鱻先生38", packs[-2]) == "王嘦的鱻先生38"
    assert read("嘦鱻", packs[-1], layout="line") == "嘦鱻"
