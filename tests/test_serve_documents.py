"""The routes behind the kiosk: a file's pages as they come, a part of one, and a download."""

import base64
import copy
import io
import json
import os
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from service import LINES, call, refusal, render, serving
from trees import document_of, encoded, table_page, typeset, written

from edge_ocr.errors import InputError
from edge_ocr.profiles import load_profile
from edge_ocr.serve.options import options_of
from edge_ocr.serve.policy import Refusal
from edge_ocr.serve.reading import page_lines
from edge_ocr.serve.writing import write_document
from edge_ocr.writers import FORMATS

pytest.importorskip("waitress")

PICTURE, TABLE = table_page([["项目", "元"], ["一", "二", "12.50"]])
FILE = encoded(PICTURE)
(RESULT,) = json.loads(written("json", PICTURE, TABLE))["pages"]
BOOK = encoded(render(), "TIFF", save_all=True, append_images=[render(LINES[:1])], dpi=(200, 200))


@pytest.fixture(scope="module")
def spool(tmp_path_factory):
    return tmp_path_factory.mktemp("spool")


@pytest.fixture(scope="module")
def port(spool):
    with serving("--profile=pi-zero", env=os.environ | {"TMPDIR": str(spool)}) as (_, port):
        yield port


def body_of(*entries):
    """Bytes stand for a file."""

    def line(entry):
        if isinstance(entry, bytes):
            return line({"file_bytes": len(entry)}) + entry
        return json.dumps(entry).encode() + b"\n"

    return b"".join(map(line, entries))


def test_pages_come_with_their_count_and_pictures(port, spool):
    head, *pages = map(json.loads, call(port, "/pages", BOOK).body.splitlines())
    assert head == {"count": 2, "format": "TIFF"}
    whole = json.loads(call(port, "/read", BOOK).body)["pages"]
    assert [line["pages"][0] for line in pages] == whole
    assert Image.open(io.BytesIO(base64.b64decode(pages[0]["picture"]))).size == render().size
    assert not list(spool.iterdir())


def test_each_page_is_sent_before_the_next_is_read_and_a_bad_one_stops_no_other():
    asked = []

    def pages(document, pages, **_):
        asked.append(pages)
        if pages == 1:
            raise InputError("page 1: damaged")
        page = typeset(["It is a long line that wraps", "here."])[1]
        page.number = pages
        return [page]

    lines = page_lines(SimpleNamespace(threads=1, pages=pages), document_of(BOOK))
    assert (json.loads(next(lines))["count"], asked) == (2, [])
    assert (json.loads(next(lines))["error"]["code"], asked) == ("unreadable", [1])
    assert json.loads(b"".join(lines))["joints"] == [[None, " "]]


def test_a_part_keeps_its_pixels_and_resolution(port):
    part = Image.open(io.BytesIO(call(port, "/crop?page=2&box=10,20,310,120", BOOK).body))
    assert (part.size, part.info["dpi"]) == ((300, 100), (200, 200))


@pytest.mark.parametrize("name", ["text", "hocr", "alto", "tsv", "csv", "markdown", "xlsx", "docx"])
def test_a_result_sent_back_gives_what_the_engine_would_write(port, name):
    wanted = written(name, PICTURE, TABLE, name="upload")
    assert call(port, f"/write?format={name}", body_of({"page": RESULT})).body == wanted


def test_a_pdf_is_made_from_the_files_sent_and_leaves_nothing(port, spool):
    pdfium = pytest.importorskip("pypdfium2")
    sheets = [{"page": RESULT, "file": 0, **more} for more in ({}, {"turns": 1}, {"clean": True})]
    made = pdfium.PdfDocument(call(port, "/write?format=pdf", body_of(FILE, *sheets)).body)
    assert [page.get_size() for page in made] == [(450, 400), (400, 450), (450, 400)]
    assert all("12.50" in made[at].get_textpage().get_text_range() for at in (0, 2))
    assert not list(spool.iterdir())


@pytest.mark.parametrize("profile", ["pi-zero-2", "pi-4"])
def test_a_small_board_does_not_keep_the_libraries_of_a_download(profile):
    with serving(f"--profile={profile}") as (process, port):
        word = zipfile.ZipFile(io.BytesIO(call(port, "/read?format=docx", BOOK).body))
        assert word.read("word/document.xml").decode().count(LINES[0]) == 2
        assert ("lxml" in Path(f"/proc/{process.pid}/maps").read_text()) == (profile == "pi-4")


def test_an_encrypted_pdf_is_opened_and_the_loss_of_its_password_is_told(tmp_path):
    pikepdf = pytest.importorskip("pikepdf")
    with pikepdf.open(io.BytesIO(encoded(PICTURE, "PDF"))) as plain:
        plain.save(locked := io.BytesIO(), encryption=pikepdf.Encryption(user="secret", owner="x"))
    (tmp_path / "password").write_text("secret")
    sheets = ({"page": RESULT, "file": file} for file in (0, 1))
    with serving("--profile=pi-zero", "--password-file", tmp_path / "password") as (_, port):
        response = call(port, "/write?format=pdf", body_of(locked.getvalue(), FILE, *sheets))
    assert len(pikepdf.open(io.BytesIO(response.body)).pages) == 2
    assert "encrypted" in json.loads(response.headers["Edge-Ocr-Notices"])[0]


def test_a_removed_page_of_a_pdf_is_not_in_the_download(port):
    pikepdf = pytest.importorskip("pikepdf")
    book = encoded(PICTURE, "PDF", save_all=True, append_images=[render(), render(LINES[:1])])
    sheets = ({"page": RESULT | {"number": number}, "file": 0} for number in (3, 1))
    made = pikepdf.open(io.BytesIO(call(port, "/write?format=pdf", body_of(book, *sheets)).body))
    streams = (each for each in made.objects if isinstance(each, pikepdf.Stream))
    heights = {int(each.Height) for each in streams if "/Height" in each}
    assert heights == {PICTURE.height, render(LINES[:1]).height}


def test_read_can_give_clean_pages(port):
    grey = encoded(render().point(lambda level: level // 2))
    pdfium = pytest.importorskip("pypdfium2")
    (page,) = pdfium.PdfDocument(call(port, "/read?format=pdf&clean=1", grey).body)
    assert page.render().to_pil().getpixel((9, 9)) == (255, 255, 255)


def vast_table():
    page = copy.deepcopy(RESULT)
    page["blocks"][0]["table"] |= {"rows": 10_000, "columns": 10_000}
    return {"page": page}


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("/pages", b"not an image", 422),
        ("/pages?format=pdf", FILE, 400),
        ("/read?clean=1", FILE, 400),
        ("/crop", FILE, 400),
        ("/crop?box=0,0,901,10", FILE, 400),
        ("/crop?box=0,0,9,9&page=2", FILE, 422),
        ("/write?format=overlay", body_of({"page": RESULT}), 400),
        ("/write", FILE, 400),
        ("/write", body_of(FILE), 400),
        ("/write", body_of(FILE)[:-9], 400),
        ("/write", b"[" * 100_000, 400),
        ("/write", body_of(vast_table()), 400),
        ("/write", b" " * (2 << 20), 413),
        ("/write", body_of(*[{"page": RESULT}] * 101), 413),
        ("/write?format=pdf", body_of({"page": RESULT, "file": 0}), 400),
        ("/write?format=pdf", body_of(FILE, {"page": RESULT | {"number": 2}, "file": 0}), 422),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else str(value),
)
def test_refusals(port, path, body, status):
    assert refusal(call(port, path, body))[0] == status


def test_a_format_whose_extra_is_missing_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setitem(FORMATS, "docx", FORMATS["docx"]._replace(library="no_such_library"))
    with pytest.raises(Refusal, match=r"edge-ocr\[office\]"):
        options_of("/write", "format=docx")


def places_in(tree):
    for key in tree if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from places_in(tree[key])


@pytest.mark.parametrize("name", ["pdf", "xlsx", "markdown"])
@given(st.data(), st.sampled_from([None, 0, 1, -1, 1 << 24, 1e300, "", "\ud800", [], {}, [[]]]))
def test_a_spoilt_result_is_written_or_refused(name, data, value):
    sheet = {"page": copy.deepcopy(RESULT), "file": 0}
    places = list(places_in(sheet))
    tree, key = places[data.draw(st.integers(0, len(places) - 1))]
    tree[key] = value
    body, reply = io.BytesIO(body_of(FILE, sheet)), io.BytesIO()
    try:
        write_document(
            reply, body, name, SimpleNamespace(profile=load_profile("pi-zero"), password=None)
        )
    except (Refusal, InputError) as error:
        assert "\n" not in str(error)
    else:
        # A page with no text is an empty Markdown file, and still a page of a PDF.
        assert reply.getvalue() or (name == "markdown" and key in ("blocks", "cells") and not value)
