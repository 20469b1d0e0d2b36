"""What release 0.1.0 promised, used as its users do. Add to this file; change nothing in it."""

import dataclasses
import http.client
import inspect
import io
import json
import os
import pickle
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pages import font
from PIL import Image, ImageDraw
from service import COMMAND, LINES, render, serving

import edge_ocr
from edge_ocr.cli import main

STORED = Path(__file__).with_name("release")
FLAGS = dict(line.split(": ") for line in (STORED / "flags.txt").read_text().splitlines())
TEXT = "\n".join(LINES)
FIELDS = {
    "Result": "pages",
    "Page": "width height blocks number angle dpi notices",
    "Block": "box lines table",
    "Line": "text box confidence chars quad vertical font",
    "Char": "text box confidence alternatives",
    "Table": "rows columns cells",
    "Cell": "row column row_span column_span box text line_indices",
    "Font": "typeface bold italic",
    "Notice": "code message",
}
ENGINE_DEFAULTS = {
    "lang": "zh-Hans",
    "pack": None,
    "profile": None,
    "threads": None,
    "backend": "native",
    "layout": "auto",
    "direction": "auto",
    "paragraphs": False,
    "allow": None,
    "language_model": True,
    "fonts": False,
    "strokes": "off",
}
CELLS = [["村民", "苹果"], ["货车", "市场"]]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    render().save("a.png", dpi=(300, 300))


def table_page():
    page = Image.new("L", (700, 560), 255)
    page.paste(render(), (0, 0))
    draw = ImageDraw.Draw(page)
    for row, column in np.ndindex(2, 2):
        x, y = 40 + 280 * column, 300 + 90 * row
        draw.rectangle((x, y, x + 281, y + 91), outline=0, width=2)
        draw.text((x + 30, y + 18), CELLS[row][column], 0, font(36))
    return page


def has(found, keys):
    return set(keys.split()) <= set(found)


def check_flags(command, run, capsys):
    with pytest.raises(SystemExit) as exit:
        run([*command.split()[1:], "--help"])
    shown = capsys.readouterr().out
    assert exit.value.code == 0
    for flag, _, choices in (entry.partition("=") for entry in FLAGS[command].split()):
        found = re.search(rf"(?<![\w-]){flag}(?![\w-])(?: {{(.*?)}})?", shown)
        assert found, flag
        assert not choices or set(choices.split(",")) <= set(found[1].split(",")), flag


@pytest.mark.parametrize("command", [name for name in FLAGS if name.startswith("edge-ocr ")])
def test_flags(command, capsys):
    check_flags(command, main, capsys)


def test_python_names_and_arguments():
    errors = "EdgeOcrError InputError LimitError PackError UsageError"
    assert has(edge_ocr.__all__, f"Engine read {errors} {' '.join(FIELDS)}")
    for name, fields in FIELDS.items():  # in their order, since callers may build them
        found = [field.name for field in dataclasses.fields(getattr(edge_ocr, name))]
        assert found[: len(fields.split())] == fields.split()
    parameters = inspect.signature(edge_ocr.Engine).parameters
    # With no `lang`, a page is now read in its own script.
    defaults = {name: parameters[name].default for name in ENGINE_DEFAULTS}
    assert defaults == ENGINE_DEFAULTS | {"lang": None}
    engine = pickle.loads(pickle.dumps(edge_ocr.Engine("zh-Hans", profile="pi-zero", threads=1)))
    options = {"pages": "1", "layout": "block", "direction": "horizontal", "paragraphs": False}
    assert [page.text for page in engine.pages("a.png", **options)] == [TEXT]
    assert engine.read("a.png", **options).text == TEXT
    data = Path("a.png").read_bytes()
    for source in (Path("a.png"), data, io.BytesIO(data), render(), np.asarray(render())):
        assert edge_ocr.read(source, pages=[1], **ENGINE_DEFAULTS).text == TEXT
    assert edge_ocr.read(render(["2048"]), layout="line", allow="0123456789").text == "2048"
    (page,) = edge_ocr.read(table_page()).pages
    assert page.blocks[-1].table.grid() == CELLS and page.lines[0].text == LINES[0]
    assert page.blocks[-1].text == "村民\t苹果\n货车\t市场"


def test_errors_and_exit_statuses():
    assert issubclass(edge_ocr.LimitError, edge_ocr.InputError)
    assert issubclass(edge_ocr.UsageError, ValueError)
    for name, source, options, status in (
        ("InputError", "gone.png", {}, 1),
        ("PackError", "a.png", {"pack": "a.png"}, 2),
        ("UsageError", "a.png", {"profile": "pi-9"}, 2),
    ):
        with pytest.raises(edge_ocr.EdgeOcrError) as raised:
            edge_ocr.read(source, **options)
        assert isinstance(raised.value, getattr(edge_ocr, name))
        assert main(["read", source, *(f"--{k}={v}" for k, v in options.items())]) == status


@pytest.mark.parametrize(
    ("format", "extension", "start"),
    [
        ("text", "txt", LINES[0].encode()),
        ("json", "json", b"{"),
        ("pdf", "pdf", b"%PDF-"),
        ("hocr", "hocr", b"<"),
        ("alto", "xml", b"<?xml"),
        ("tsv", "tsv", b"level\tpage_num\t"),
        ("csv", "csv", b"\xef\xbb\xbf"),
        ("overlay", "overlay.png", b"\x89PNG"),
    ],
)
def test_formats_and_the_names_of_results(format, extension, start):
    table_page().save("t.png")
    assert main(["read", "t.png", "--format", format, "-o", "out/"]) == 0
    assert main(["read", "t.png", "-o", f"one.{extension}"]) == 0
    assert Path(f"out/t.{extension}").read_bytes().startswith(start)
    assert Path(f"one.{extension}").read_bytes().startswith(start)


def test_json_keys():
    table_page().save("t.png")
    render(["學校的圖書館裡擺滿了書籍，", "這個週末還會舉辦一場講座。"] * 2).save("other.png")
    render().reduce(4).save("poor.png")
    assert main(["read", "t.png", "other.png", "poor.png", "--fonts", "-o", "a.json"]) == 0
    pages = json.loads(Path("a.json").read_bytes())["pages"]
    assert has(pages[0], "source number width height angle dpi notices blocks")
    assert has(block := pages[0]["blocks"][-1], "box lines table")
    assert has(block["table"], "rows columns cells")
    assert has(block["table"]["cells"][0], FIELDS["Cell"])
    assert has(line := pages[0]["blocks"][0]["lines"][0], FIELDS["Line"])
    assert has(line["font"], FIELDS["Font"]) and has(line["chars"][0], "text box confidence")
    assert np.shape(line["box"]) == (4,) and np.shape(line["quad"]) == (4, 2)
    assert main(["read", "other.png", "--lang", "zh-Hans", "-o", "b.json"]) == 0
    (other,) = json.loads(Path("b.json").read_bytes())["pages"]
    notices = {notice["code"]: notice["message"] for notice in other["notices"]}
    assert "zh-Hant" in notices["other_script"]
    lines = [line for page in pages for block in page["blocks"] for line in block["lines"]]
    others = [o for line in lines for char in line["chars"] for o in char.get("alternatives", [])]
    assert has(others[0], "text confidence")

    assert main(["segment", "a.png", "-o", "a.json"]) == 0
    (page,) = json.loads(Path("a.json").read_bytes())["pages"]
    assert has(page, "number width height angle direction line_pitch character_pitch lines")
    assert has(page["lines"][0], "box chars") and has(page["lines"][0]["chars"][0], "box quad")


def test_routes():
    def ask(method, path, body=None, token="release-token"):
        client = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        client.request(method, path, body, {"Authorization": f"Bearer {token}"})
        with client.getresponse() as response:
            return response.status, response.read()

    image = Path("a.png").read_bytes()
    with serving(env=os.environ | {"EDGE_OCR_TOKEN": "release-token"}) as (_, port):
        assert ask("GET", "/")[0] == 200
        assert has(json.loads(ask("GET", "/health")[1]), "status version profile uploads")
        assert json.loads(ask("POST", "/read", image)[1])["pages"][0]["source"] == "upload"
        query = "format=text&layout=block&direction=horizontal"
        assert ask("POST", f"/read?{query}", image) == (200, f"{TEXT}\n".encode())
        for wanted, request in {
            (400, "bad_request"): ("POST", "/read?format=none", image),
            (401, "token"): ("POST", "/read", image, "wrong"),
            (404, "not_found"): ("GET", "/nothing"),
            (405, "wrong_method"): ("GET", "/read"),
            (422, "unreadable"): ("POST", "/read", b"no image"),
        }.items():
            status, body = ask(*request)
            error = json.loads(body)["error"]
            assert (status, error["code"]) == wanted and error["message"]


@pytest.mark.parametrize("name", ["subset", "taught"])
def test_stored_packs(name):
    pack = STORED / "packs" / f"{name}.eocr"
    assert edge_ocr.read("a.png", pack=pack).text == TEXT
    found = edge_ocr.read(render(["王嘦先生把苹果装上货车"]), pack=pack).text
    assert (found == "王嘦先生把苹果装上货车") == (name == "taught")
    assert "电" not in edge_ocr.read(render(["城里的电车"]), pack=pack).text


def test_a_stored_pack_can_be_taught_further():
    line = "王嘦先生把苹果装上货车"
    call = ["teach", "subset", line, "--pack", str(STORED / "packs/taught.eocr"), "-o", "a.eocr"]
    assert main(call) == 0
    assert edge_ocr.read(render([line]), pack="a.eocr").text == line


@pytest.mark.parametrize("name", ["whole", "based"])
def test_stored_profiles(name):
    engine = edge_ocr.Engine(profile=STORED / "profiles" / f"{name}.toml")
    assert engine.read("a.png").text == TEXT
    render().save("three.tif", save_all=True, append_images=[render(), render()])
    with pytest.raises(edge_ocr.LimitError, match="max_pages"):
        engine.read("three.tif")


def test_a_stored_hot_folder_carries_on():
    shutil.copytree(STORED / "hot-folder", ".", dirs_exist_ok=True)
    state = Path("out/.edge-ocr")
    for path in (state / "records").iterdir():  # git keeps no times
        stored = json.loads(path.read_bytes())
        record, staged = stored["record"], {v: k for k, v in stored["moves"].items()}
        times = {Path("in", stored["input"]): record["stamp"][1]}
        for place, (_, time) in (record["results"] | record["errors"]).items():
            times |= dict.fromkeys([Path("out", place), state / "staging" / staged[place]], time)
        for file in filter(Path.exists, times):
            os.utime(file, ns=(times[file],) * 2)
    shutil.copy("a.png", "in/broken.png")
    subprocess.run([*COMMAND, "watch", "in", "out", "--once", "--settle", "0"], check=True)
    found = {p.name: p.read_text("utf-8").strip() for p in Path("out").iterdir() if p != state}
    assert found == {"done.txt": LINES[0], "killed.txt": LINES[2], "broken.txt": TEXT}
