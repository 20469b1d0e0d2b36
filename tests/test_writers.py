"""The text formats and the overlay."""

import csv
import io
import json
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from pages import LINES
from PIL import Image
from trees import document_of, encoded, table_page, typeset, written

from edge_ocr.result import Font, Notice, Page
from edge_ocr.writers import FORMATS

MARKUP = ["使用 Edge OCR 识别𠮷字", """<b a="1">&amp;'</b> \\"""]
AWKWARD_NAME = '扫描 "a"; <b>&\x01\udcff.png'
ALTO = "{http://www.loc.gov/standards/alto/ns-v4#}"


def test_text_has_a_form_feed_between_pages_and_tabs_between_cells():
    picture, page = typeset()
    _, table = table_page([["合计", "元"], ["一", "二", "三"]])
    text = written("text", picture, page, Page(9, 9, []), table).decode()
    assert text == "\n".join(LINES) + "\n\f\f合计\t\t元\n一\t二\t三\n"


def test_json_carries_the_whole_tree():
    picture, page = table_page([[MARKUP[0], MARKUP[1]], ["一", "二", "三"]])
    first = page.lines[0]
    first.font = Font("song", bold=True, italic=False)
    first.chars[0].alternatives = (("便", np.float32(0.25)),)
    first.chars[0].box = tuple(np.array(first.chars[0].box))
    page.notices.append(Notice("blurred", 'the "text" is blurred', [first.chars[0].box]))
    pages = json.loads(written("json", picture, page, Page(5, 7, []), name=AWKWARD_NAME))["pages"]

    assert [(each["width"], each["height"]) for each in pages] == [(900, 800), (5, 7)]
    assert pages[0]["source"] == AWKWARD_NAME.replace("\udcff", "?")
    assert pages[0]["notices"] == [
        {"code": "blurred", "message": 'the "text" is blurred', "boxes": [[150, 300, 182, 332]]}
    ]
    (block,) = pages[0]["blocks"]
    assert block["role"] == "table"
    assert [line["text"] for line in block["lines"]] == [line.text for line in page.lines]
    assert block["lines"][0]["font"] == {"typeface": "song", "bold": True, "italic": False}
    assert "font" not in block["lines"][1]
    assert block["lines"][0]["chars"][0] == {
        "text": "使",
        "box": list(first.chars[0].box),
        "confidence": 0.99,
        "alternatives": [{"text": "便", "confidence": 0.25}],
    }
    spans = [(cell["column"], cell["column_span"]) for cell in block["table"]["cells"]]
    assert spans == [(0, 2), (2, 1), (0, 1), (1, 1), (2, 1)]


@pytest.mark.parametrize(
    ("format", "parse"),
    [("json", json.loads), ("hocr", ElementTree.fromstring), ("alto", ElementTree.fromstring)],
)
def test_a_file_without_pages_is_still_well_formed(format, parse):
    assert len(parse(written(format, Image.new("L", (1, 1)))))


@pytest.mark.parametrize(
    "format", [name for name in FORMATS if name not in ("overlay", "xlsx", "docx")]
)
def test_pages_are_written_as_they_come(format):
    picture, page = table_page([["合计", "元"], ["一", "二", "三"]])
    stream = io.BytesIO()
    writer = FORMATS[format].open(stream)
    sizes = [stream.tell()]
    for _ in range(2):
        writer.add(page, document_of(picture))
        sizes.append(stream.tell())
    assert sizes[0] < sizes[1] < sizes[2]


def test_hocr_keeps_markup_as_text_and_adds_no_spaces():
    picture, page = typeset(LINES + MARKUP)
    root = ElementTree.fromstring(written("hocr", picture, page, page, name=AWKWARD_NAME))
    lines = root.findall(".//*[@class='ocr_line']")
    assert ["".join(line.itertext()) for line in lines] == (LINES + MARKUP) * 2
    assert lines[0].get("title").startswith("bbox {} {} {} {};".format(*page.lines[0].box))
    properties = root.find(".//*[@class='ocr_page']").get("title").split("; ")
    assert [entry.split()[0] for entry in properties] == ["image", "bbox", "ppageno", "scan_res"]
    ids = [element.get("id") for element in root.iterfind(".//*[@id]")]
    assert len(ids) == len(set(ids))


def test_hocr_gives_vertical_lines_an_angle():
    assert written("hocr", *typeset(vertical=True)).count(b"textangle 270") == len(LINES)


@pytest.mark.skipif(not shutil.which("hocr-check"), reason="needs hocr-tools")
@pytest.mark.parametrize("options", [{}, {"vertical": True}, {"angle": 1}])
def test_hocr_check_passes(tmp_path, options):
    (path := tmp_path / "page.hocr").write_bytes(written("hocr", *typeset(**options)))
    report = subprocess.run(["hocr-check", path], capture_output=True, text=True, check=True)
    verdicts = (report.stdout + report.stderr).splitlines()
    assert verdicts
    assert [line for line in verdicts if not line.startswith("ok ")] == []  # It exits 0 anyway.


def test_alto_has_words_glyphs_variants_and_tables():
    picture, page = typeset(MARKUP)
    page.lines[0].chars[0].alternatives = (("<", 0.25),)
    _, table = table_page([["合计", "元"], ["一", "二", "三"]])
    root = ElementTree.fromstring(written("alto", picture, page, table, name=AWKWARD_NAME))
    first, second = root.iter(f"{ALTO}Page")
    texts = [
        "".join(part.get("CONTENT", " ") for part in line) for line in first.iter(f"{ALTO}TextLine")
    ]
    assert texts == MARKUP
    glyph = first.find(f".//{ALTO}Glyph")
    x0, y0, x1, y1 = page.lines[0].chars[0].box
    place = [int(glyph.get(key)) for key in ("HPOS", "VPOS", "WIDTH", "HEIGHT")]
    assert place == [x0, y0, x1 - x0, y1 - y0]
    assert glyph[0].attrib == {"CONTENT": "<", "VC": "0.250"}
    assert len(second.find(f".//{ALTO}ComposedBlock[@TYPE='table']")) == 5


def test_tsv_has_tesseracts_columns_and_levels():
    picture, page = typeset(MARKUP[:1])
    head, *rows = (row.split("\t") for row in written("tsv", picture, page).decode().splitlines())
    assert " ".join(head) == (
        "level page_num block_num par_num line_num word_num left top width height conf text"
    )
    assert ["".join(row[:6]) for row in rows[:5]] == [
        "110000",
        "211000",
        "311100",
        "411110",
        "511111",
    ]
    assert [row[11] for row in rows[4:]] == MARKUP[0].split()
    assert rows[4][6:11] == ["150", "300", "64", "32", "99.00"]


def test_csv_keeps_formulas_and_identifiers_as_text():
    rows = [
        ["合计", 'a,"b"'],
        ["=1+1", "＝SUM(A1)", "@x"],
        ["-2+3", "-1,280.5", "-"],
        ["007", "110101199003074512", "0.5"],
    ]
    data = written("csv", *table_page(rows))
    assert data.startswith(b"\xef\xbb\xbf") and data.endswith(b"\r\n")
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) == [
        ["合计", "", 'a,"b"'],
        ["'=1+1", "'＝SUM(A1)", "'@x"],
        ["'-2+3", "-1,280.5", "-"],
        ["007\t", "110101199003074512\t", "0.5"],
    ]


def test_csv_guards_what_a_spreadsheet_would_show_otherwise():
    changed = ["2021.10", "7E2", "0034.50", "3-4", "3/4", "8:05", "15%", "(20)", "Mar-5", "TRUE"]
    signed = ["+4420", "-8°C", "--", "-0.50"]
    plain = ["12", "-7.125", "0.5", "B204", "3号楼", "a;=b"]
    data = written(
        "csv", *table_page([["值"], *([cell, "x"] for cell in changed + signed + plain)])
    )
    cells = [row[0] for row in csv.reader(io.StringIO(data.decode("utf-8-sig")))][1:]
    assert cells == [f"{cell}\t" for cell in changed] + [f"\t{cell}" for cell in signed] + plain
    assert b'"7E2\t",x' in data and b'"a;=b",x' in data


def test_csv_does_not_mix_numbers_and_text_in_a_column_of_amounts():
    data = written("csv", *table_page([["值"], ["2.50", "2.51"], ["2.55", "2.56"]]))
    assert data.endswith(b'"2.50\t",2.51\r\n"2.55\t",2.56\r\n')


def test_csv_says_when_there_is_no_table(caplog):
    assert written("csv", *typeset()) == b"\xef\xbb\xbf"
    assert "no table" in caplog.text


def test_overlay_marks_only_the_doubtful_character():
    picture, page = typeset()
    doubtful = page.lines[1].chars[4]
    doubtful.confidence = 0.4
    overlay = np.asarray(Image.open(io.BytesIO(written("overlay", picture, page))).convert("RGB"))
    assert overlay.shape == (800, 900, 3)
    warm = Image.fromarray(overlay[..., 0].astype(int) - overlay[..., 2] > 100)
    assert np.abs(np.subtract(warm.getbbox(), doubtful.box)).max() <= 5


def test_overlay_marks_the_places_of_notices():
    picture, page = typeset()
    page.notices.append(Notice("unread", "not read", [(600, 40, 800, 700)]))
    overlay = np.asarray(Image.open(io.BytesIO(written("overlay", picture, page))).convert("RGB"))
    frame = Image.fromarray((overlay == (230, 0, 160)).all(axis=2))
    assert np.abs(np.subtract(frame.getbbox(), (600, 40, 800, 700))).max() <= 5
    assert tuple(overlay[600, 700]) == (255, 190, 110)


def test_overlay_stacks_the_pages_of_an_input():
    picture, page = typeset()
    tiff = encoded(picture, "TIFF", save_all=True, append_images=[Image.new("L", (300, 200), 0)])
    pages = page, replace(page, width=300, height=200, blocks=[], number=2)
    overlay = Image.open(io.BytesIO(written("overlay", tiff, *pages))).convert("L")
    assert overlay.size == (900, 800 + 16 + 200)
    assert (overlay.getpixel((299, 816)), overlay.getpixel((5, 5))) == (0, 255)
