"""edge-ocr-export evaluate"""

import base64
import io
import re
from pathlib import Path

import pytest
from pages import LINES, render
from PIL import Image

from edge_ocr_export.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own").mkdir()


def label(name, lines, text):
    render(lines).save(f"own/{name}.png")
    Path(f"own/{name}.gt.txt").write_text(text, "utf-16")


def test_errors_are_counted_and_pictured(capsys):
    label("page", LINES[1:], "\n".join(LINES[1:]))
    label('<b>"odd', ["果园里的苹果"], "<园里的苹<")
    label("short", ["村民们的货车"], "村民的货车\U00013000")
    assert main(["evaluate", "zh-Hans", "own"]) == 0
    printed, total = capsys.readouterr().out, len("".join(LINES[1:])) + 12
    assert f"4 errors in {total} characters; 1 of 3 images" in printed
    assert printed.splitlines()[1].split() == ["2", "<", "read", "as", "果"]
    assert "nothing read as 们" in printed and "lacks \U00013000" in printed
    page = Path("confusions.html").read_text("utf-8")
    assert "<b>" not in page and "&lt;b&gt;&quot;odd" in page and ">&lt;</span>" in page
    pictures = [base64.b64decode(data) for data in re.findall(r'base64,([^"]+)', page)]
    darkest = [Image.open(io.BytesIO(data)).convert("L").getextrema()[0] for data in pictures]
    assert len(darkest) == 4 and max(darkest) < 50


def test_a_damaged_image_fails_alone(capsys):
    for name in ("good", "bad"):
        label(name, LINES[1:2], LINES[1])
    Path("own/bad.png").write_bytes(b"no image")
    assert main(["evaluate", "zh-Hans", "own", "-o", "page.html"]) == 1
    printed = capsys.readouterr()
    assert "bad.png" in printed.err and "accuracy 100.00%" in printed.out
    assert Path("page.html").exists()


def test_a_folder_with_no_texts_is_explained(capsys):
    render(LINES[:1]).save("own/a.png")
    assert main(["evaluate", "zh-Hans", "own"]) == 1
    assert "a.gt.txt" in capsys.readouterr().err
