"""`edge-ocr-tesseract`, as the real pytesseract calls it and as scripts do."""

import io
import shlex
import shutil
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pypdfium2
import pytesseract
import pytest
from pages import LINES, render
from PIL import Image, ImageOps

from edge_ocr.cli.tesseract import main
from edge_ocr.cli.tesseract.arguments import parse

PAGE = render()
TEXT = "".join(f"{line}\n" for line in LINES)


@pytest.fixture
def switched(tmp_path, monkeypatch):
    """The one line that a user changes. The script is the one that pip would make."""
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
    module, function = project["project"]["scripts"]["edge-ocr-tesseract"].split(":")
    code = f"import sys, {module}; sys.exit({module}.{function}())"
    script = tmp_path / "edge-ocr-tesseract"
    script.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, "-c", code])} "$@"\n')
    script.chmod(0o755)
    monkeypatch.setattr(pytesseract.pytesseract, "tesseract_cmd", str(script))


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Runs the command on a picture saved as a.png, and gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(words, picture=PAGE):
        picture.save("a.png")
        return main(shlex.split(words)), *capsys.readouterr()

    return run


def test_pytesseract_gets_version_languages_and_text(switched):
    assert pytesseract.get_tesseract_version().major == 5
    assert {"chi_sim", "chi_tra", "eng", "osd"} <= set(pytesseract.get_languages())
    config = "--oem 1 --psm 6 -c preserve_interword_spaces=1"
    assert pytesseract.image_to_string(PAGE, "chi_sim+eng", config) == TEXT
    with pytest.raises(pytesseract.TesseractError, match="no language 'jpn'"):
        pytesseract.image_to_string(PAGE, "chi_sim+jpn")


def test_pytesseract_gets_data_and_boxes_on_the_ink(switched):
    picture = ImageOps.expand(render(LINES[:1]), (0, 0, 0, 200), 255)
    left, top, right, bottom = ImageOps.invert(picture).getbbox()
    data = pytesseract.image_to_data(picture, output_type="dict")
    assert data["text"][-1] == LINES[0] and data["conf"][-1] > 50
    assert (data["left"][-1], data["top"][-1]) == pytest.approx((left, top), abs=8)
    boxes = pytesseract.image_to_boxes(picture, output_type="dict")
    assert "".join(boxes["char"]) == LINES[0] and set(boxes["page"]) == {0}
    found = max(boxes["right"]), max(boxes["top"]), min(boxes["bottom"])
    assert found == pytest.approx((right, picture.height - top, picture.height - bottom), abs=8)


def test_pytesseract_gets_hocr_alto_and_pdf(switched):
    hocr = ElementTree.fromstring(pytesseract.image_to_pdf_or_hocr(PAGE, extension="hocr"))
    assert [word.text for word in hocr.iterfind(".//*[@class='ocrx_word']")] == LINES
    alto = ElementTree.fromstring(pytesseract.image_to_alto_xml(PAGE))
    assert [word.get("CONTENT") for word in alto.iterfind(".//{*}String")] == LINES
    page = pypdfium2.PdfDocument(pytesseract.image_to_pdf_or_hocr(PAGE, config="--dpi 288"))[0]
    assert page.get_textpage().get_text_range().split() == LINES
    assert page.get_width() == pytest.approx(PAGE.width / 4, abs=0.1)


def test_pytesseract_gets_several_outputs_of_one_call(switched):
    text, boxes, hocr = pytesseract.run_and_get_multiple_output(PAGE, ["txt", "box", "hocr"])
    assert text == TEXT and boxes.startswith(f"{LINES[0][0]} ") and LINES[0].encode() in hocr


def test_pytesseract_gets_the_turn_that_sets_a_page_upright(switched):
    found = pytesseract.image_to_osd(PAGE.rotate(90, expand=True), output_type="dict")
    assert (found["orientation"], found["rotate"], found["script"]) == (270, 90, "Han")
    assert found["orientation_conf"] > 14


@pytest.mark.skipif(not shutil.which("tesseract"), reason="needs Tesseract")
def test_the_orientation_is_stated_as_tesseract_states_it(call):
    picture = render(["The carts left the valley at dawn, and came back"] * 4).rotate(270, expand=1)
    ours = pytesseract.pytesseract.osd_to_dict(call("a.png - --psm 0", picture)[1])
    theirs = pytesseract.image_to_osd(picture, output_type="dict")
    assert ours.keys() == theirs.keys()
    assert all(ours[key] == theirs[key] for key in ours if not key.endswith("_conf"))


@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        ("", ("auto", "auto", None, ["txt"])),
        ("-l eng+chi_tra_vert --psm 7 tsv pdf", ("line", "vertical", "zh-Hant", ["tsv", "pdf"])),
        ("-l chi_sim+chi_sim_vert -psm 10", ("char", "auto", "zh-Hans", ["txt"])),
        ("-l chi_sim+chi_tra", ("auto", "auto", None, ["txt"])),
        ("-l script/HanT --psm 5 alto", ("block", "vertical", "zh-Hant", ["xml"])),
        ("-c x=1 tessedit_create_tsv=T makebox", ("auto", "auto", None, ["box", "tsv"])),
    ],
)
def test_what_the_arguments_mean(words, meaning):
    call = parse(["a.png", "out", *words.split()])
    assert (call.layout, call.direction, call.script, call.extensions) == meaning


def test_lists_of_characters_limit_the_text(call):
    code = render(["2048"])
    listed = "a.png - --psm 7 -c tessedit_char_whitelist=0123456789ก"
    assert call(listed, code)[1:] == (
        "2048\n",
        "edge-ocr: tessedit_char_whitelist: the pack does not have ก\n",
    )
    mixed = render(["编号 2048"])
    assert set(call("a.png - outputbase digits", mixed)[1]) <= set("0123456789-. \n")
    Path("own").write_text("# settings\ntessedit_char_blacklist 4\n")
    text = call("a.png - own", mixed)[1]
    assert text.startswith("编号") and "4" not in text


def test_with_both_scripts_a_traditional_page_is_read_as_such(call):
    lines = ["這裡的學生們說話時總是帶著笑，", "他們對這個問題還沒有發現答案。"]
    assert call("a.png stdout -l chi_sim+chi_tra", render(lines))[1].split() == lines


def test_a_list_of_images_standard_input_and_one_page_of_many(call, monkeypatch):
    first, second = render(LINES[:1]), render(LINES[1:2])
    first.save("b.tif", save_all=True, append_images=[second])
    Path("list.txt").write_text("a.png\nb.tif\n")
    assert call("list.txt out.v1 -c page_separator=#", second)[0] == 0
    assert Path("out.v1.txt").read_text("utf-8") == "{1}\n#{0}\n#{1}\n".format(*LINES)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("b.tif").read_bytes())))
    assert call("stdin stdout -c tessedit_page_number=1")[1] == f"{LINES[1]}\n"
    assert call("list.txt list")[0] == 2 and Path("list.txt").read_text() == "a.png\nb.tif\n"


def test_a_text_only_pdf_has_no_picture(call):
    assert call("a.png out -c textonly_pdf=1 pdf")[0] == 0
    page = pypdfium2.PdfDocument("out.pdf")[0]
    assert page.get_textpage().get_text_range().split() == LINES
    assert page.render().to_pil().convert("L").getextrema() == (255, 255)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.png", "give an image and"),
        ("a.png out --psm 2", "--psm must be"),
        ("a.png out --psm x", "must be a number"),
        ("a.png out --psm", "needs a value"),
        ("a.png out -c x", "NAME=VALUE"),
        ("a.png out --fast", "unknown option"),
        ("a.png out lstmbox", "cannot write lstmbox"),
        ("a.png - txt pdf", "one format"),
        ("a.png out -c tessedit_char_whitelist=ก", "no character to read"),
        ("a.png out --psm 0", "Too few characters"),
        ("gone.png out", "gone.png"),
    ],
)
def test_a_wrong_call_names_its_cause_and_writes_nothing(call, words, cause):
    status, _, messages = call(words, Image.new("L", (64, 64), 255))
    assert status and cause in messages
    assert [path.name for path in Path().iterdir()] == ["a.png"]
