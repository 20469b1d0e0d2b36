"""The accuracy benchmark guards CI, so it must be able to fail."""

import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pages import LINES, font_path, render
from PIL import Image
from trees import block_of, page_of, table_of, written

ROOT = Path(__file__).parents[1]
SCRIPT = ROOT / "benchmarks" / "accuracy.py"
SCORING = runpy.run_path(str(ROOT / "benchmarks" / "scoring.py"))


@pytest.fixture
def figures(tmp_path):
    def score(truth, *blocks):
        (tmp_path / "a.truth.json").write_text(json.dumps(truth))
        (tmp_path / "a.json").write_bytes(written("json", Image.new("L", (1, 1)), page_of(*blocks)))
        found = SCORING["score_folder"](tmp_path, tmp_path).figures()
        return [found[name] for name in SCORING["FIGURES"]]

    return score


def distance(a, b):
    if not a or not b:
        return len(a + b)
    if a[0] == b[0]:
        return distance(a[1:], b[1:])
    return 1 + min(distance(a[1:], b), distance(a, b[1:]), distance(a[1:], b[1:]))


@given(st.text("甲乙丙", max_size=5), st.text("甲乙丙", max_size=6))
def test_edit_distances_agree_with_their_definition(truth, text):
    stretches = [text[start:end] for end in range(len(text) + 1) for start in range(end + 1)]
    assert SCORING["edits"](truth, text) == distance(truth, text)
    assert SCORING["edits"](truth, text, within=True) == min(distance(truth, s) for s in stretches)


def test_each_figure_sees_its_own_kind_of_fault(figures):
    upper, lower = block_of(["“果园”甲"]), block_of(["12. 5"], top=100)
    lines = [{"text": '"果园"乙', "box": upper.box}, {"text": "１２.５", "box": lower.box}]
    assert figures({"lines": lines}, upper, lower) == [88.89, 88.89, 0, None]
    assert figures({"lines": lines}, lower, upper) == [88.89, 0, 0, None]
    junk = block_of(["口口"], top=300)
    assert figures({"lines": lines}, upper, lower, junk)[0] == 66.67
    for excuse in ({"ignore": [junk.box]}, {"complete": False}):
        assert figures({"lines": lines, "ordered": False, **excuse}, upper, lower, junk)[:2] == [
            88.89,
            None,
        ]
    truth = {"lines": [{"text": "梨 30"}], "rows": [["梨", "30"], ["桃", "4"], ["李", "5"]]}
    assert figures(truth, table_of([["梨", "", "30"], ["桃4", "", ""]]), block_of(["李\t5"]))[
        2:
    ] == [100, 66.7]


def test_the_documented_truth_is_taken_and_a_wrong_one_is_named(figures):
    example = re.search("```json(.*?)```", (ROOT / "docs/scoring.md").read_text("utf-8"), re.S)
    assert figures(json.loads(example[1])) == [0, 0, 0, 0]
    for wrong in ({}, {"lines": ["甲"]}, {"lines": [{"text": "甲", "box": [1, 2]}]}):
        with pytest.raises(SystemExit, match=r"a\.truth\.json"):
            figures(wrong)


def test_floors_and_cases_are_held(tmp_path):
    for folder in ("lines-own", "cases"):
        (tmp_path / folder).mkdir()
    render(["苹果一共装了 480 箱"]).save(tmp_path / "lines-own/a.png")
    render(["果园的收成很好……明年再说"]).save(tmp_path / "cases/right.png")
    render(LINES[:1]).save(tmp_path / "cases/wrong.png")
    truth = {"lines": [{"text": "苹果一共装了480筐"}], "rows": [["苹果", "480"]]}
    texts = {
        "lines-own/a.truth.json": json.dumps(truth),
        "cases/right.txt": "果园的收成很好…………明年再说\n\n\f",
        "cases/wrong.txt": f"{LINES[0]}\n{LINES[1]}\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, "utf-8")

    def run(floors):
        (tmp_path / "floors.toml").write_text(floors)
        command = [sys.executable, SCRIPT, ".", "--cases", "cases", "--floors", "floors.toml"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        return done.returncode, done.stdout

    status, printed = run("cases = 1\nlines-own = { accuracy = 90, numbers = 100, rows = 0 }")
    assert (
        status == 0 and "1 of 2 cases" in printed and "| 90.00 | 90.00 | 100.0 | 0.0 |" in printed
    )
    status, printed = run("cases = 2\nlines-own = { accuracy = 91, rows = 1 }\ngone.numbers = 1")
    assert status == 1 and printed.count("below the floor") == 4


def test_made_up_captures_read_well_and_keep_their_rows(tmp_path):
    pytest.importorskip("cv2")
    pytest.importorskip("playwright")
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    text, faces = tmp_path / "prose.txt", [font_path(serif) for serif in (True, False, True, True)]
    text.write_text("今年的雨水来得早，山坡上的果园比往年热闹，大家都说收成一定不错。" * 4, "utf-8")
    options = [tmp_path / "made", "--count", "2", "--text", text, "--fonts", *faces]
    subprocess.run([sys.executable, SCRIPT.with_name("make_captures.py"), *options], check=True)
    floors = [f"{kind}.accuracy = 97" for kind in ("invoices", "tickets", "books", "phones")]
    floors += [f"{kind}.rows = 80" for kind in ("reports", "slips", "statements")]
    (tmp_path / "floors.toml").write_text("\n".join(floors))
    options = [tmp_path / "made", "--floors", tmp_path / "floors.toml"]
    assert subprocess.run([sys.executable, SCRIPT, *options], check=False).returncode == 0
