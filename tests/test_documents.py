"""Markdown, Excel and Word, each read back by another library than the one that wrote it."""

import csv
import io
import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import docx
import openpyxl
import pytest
from markdown_it import MarkdownIt
from pages import LINES, render
from PIL import Image
from trees import block_of, page_of, table_of, written

from edge_ocr.arrange.paragraphs import join_paragraphs
from edge_ocr.cli import main
from edge_ocr.errors import LimitError
from edge_ocr.files.document import Document
from edge_ocr.profiles import load_profile
from edge_ocr.result import Notice
from edge_ocr.writers import FORMATS

BLANK = Image.new("L", (1, 1))
PROSE = [
    "    山谷里的果园今年收成很好，村",
    "民们一早就把苹果装上货车，运往城",
    "里的市场。",
    "    傍晚下起了小雨，路上的行人越",
    "来越少，只有送货的司机还在赶着最",
]
FIRST = "山谷里的果园今年收成很好，村民们一早就把苹果装上货车，运往城里的市场。"
SECOND = "傍晚下起了小雨，路上的行人越来越少，只有送货的司机还在赶着最"
REST = ["后一段山路，他们要在天黑以前回到", "村里。"]
ROWS = [["品名", "产量", None], [None, "去年", "今年"], ["苹果", "1,280.50", "007"]]
SPANS = {(0, 0): (2, 1), (0, 1): (1, 2)}
MARKUP = [
    *("# 一", "- 二", "+ 三", "1. 四", "2) 五", "> 六", "---", "===", "```", "~~七~~", "a | b"),
    *("*八* _九_ `十`", "<script>x</script>", "![图](a.png)", "[a]: b", "&amp; \\* $x$ \\"),
    *("http://a.example/b_c_d", "<r><t>x</t></r>", "=1+1", "{=A1}", "_x0041_", "</w:t><w:body>"),
]
AMOUNTS = {
    **{"12": 12, "-35.5": -35.5, "2021.10": 2021.1, "1,280.50": 1280.5, "+3.0": 3},
    **{"12.5%": 0.125, "￥86.00": 86, "-$4.20": -4.2, "40,543,759.22": 40543759.22, "0.00": 0},
}
CODES = ["007", "0034.50", "7E2", "13900001111", "+8613900001111", "110101199003074512", "1-2"]
CODES += ["1/2", "-8°C", "--", "1,23", "-0", "1234567890.1234567", "TRUE", "8:05"]


def report():
    return page_of(
        block_of(["果园通讯 第三期"], "header"),
        block_of(["今年的收成"], "title", size=40),
        block_of(PROSE[:3]),
        block_of(["运输"], "title", size=24),
        block_of(["• 货车两辆", "• 纸箱五百只"], "list"),
        block_of(["1. 分拣", "2. 装箱"], "list"),
        block_of(["表1 产量"], "caption"),
        table_of(ROWS, SPANS),
        block_of(["合计\t86.00", "实收金额\t100.00"]),
        block_of(["for x in boxes:", "    weigh(x)"]),
        block_of(["第 3 页"], "footer"),
    )


def markdown(*pages):
    return written("markdown", BLANK, *pages).decode()


def rendered(*pages):
    html = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown(*pages))
    return ElementTree.fromstring(f"<body>{html}</body>")


def workbook(*pages):
    return openpyxl.load_workbook(io.BytesIO(written("xlsx", BLANK, *pages)))


def word(*pages):
    return docx.Document(io.BytesIO(written("docx", BLANK, *pages)))


def test_markdown_has_each_kind_of_part_and_no_running_heads():
    assert markdown(report()).split("\n\n") == [
        "# 今年的收成",
        FIRST,
        "## 运输",
        "- 货车两辆\n- 纸箱五百只",
        "<!-- -->",
        "1. 分拣\n2. 装箱",
        "表1 产量",
        "| 品名 | 产量 |  |\n| --- | --- | --- |\n|  | 去年 | 今年 |\n| 苹果 | 1,280.50 | 007 |",
        "合计\t86.00  \n实收金额\t100.00",
        "```\nfor x in boxes:\n    weigh(x)\n```\n",
    ]


@pytest.mark.parametrize(("role", "tag"), [("caption", "p"), ("title", "h1"), ("table", "th")])
def test_markdown_keeps_markup_as_text(role, tag):
    blocks = [table_of([[text]]) if role == "table" else block_of([text], role) for text in MARKUP]
    found = list(rendered(page_of(*blocks)).iter(tag))
    assert [element.text for element in found] == MARKUP
    assert not any(map(len, found))


def test_markdown_keeps_printed_numbers_and_closes_its_fence():
    program = ["a = '''", "```", "b = f(a)"]
    body = rendered(page_of(block_of(["1. 甲", "3. 乙"], "list"), block_of(program)))
    assert [item.text for item in body.iter("li")] == ["1. 甲", "3. 乙"]
    assert body.find("pre/code").text.splitlines() == program


def test_a_program_in_several_blocks_keeps_its_indents():
    head, body = ["# 称重", "def weigh(box, unit):"], ["    grams = scale(box)", "    return grams"]
    page = page_of(block_of(head), block_of(body, top=90), block_of(REST, top=200))
    assert rendered(page).find("pre/code").text.splitlines() == head + body


def test_a_paragraph_runs_on_over_a_column_and_a_page():
    whole = f"{FIRST}\n\n{SECOND}{''.join(REST)}\n"
    assert markdown(page_of(block_of(PROSE), block_of(REST, left=600))) == whole
    first = page_of(block_of(PROSE), block_of(["1"], "footer"))
    second = page_of(block_of(["果园通讯"], "header"), block_of(REST), number=2)
    assert markdown(first, second) == whole
    assert markdown(first, replace(second, number=5)).count("\n\n") == 2
    assert markdown(page_of(block_of(PROSE), block_of(PROSE))).count("\n\n") == 3


def test_paragraphs_that_are_joined_already_stay_apart():
    page = page_of(block_of(PROSE))
    assert markdown(join_paragraphs(page)) == markdown(page) == f"{FIRST}\n\n{SECOND}\n"


def test_xlsx_has_a_sheet_for_each_table_with_its_merged_cells():
    book = workbook(report(), page_of(table_of([["甲"]]), table_of([["乙"]])))
    assert book.sheetnames == ["P1-1", "P2-1", "P2-2"]
    assert sorted(map(str, book["P1-1"].merged_cells.ranges)) == ["A1:A2", "B1:C1"]
    assert [list(row) for row in book["P1-1"].values] == [*ROWS[:2], ["苹果", 1280.5, "007"]]


def test_xlsx_has_amounts_as_numbers_and_all_else_as_text():
    texts = [text for text in CODES + MARKUP if text != "_x0041_"]  # openpyxl misreads its escape
    amounts, others = workbook(page_of(table_of([list(AMOUNTS)]), table_of([texts])))
    assert [cell.value for cell in amounts[1]] == list(AMOUNTS.values())
    assert [(cell.value, cell.data_type) for cell in others[1]] == [(text, "s") for text in texts]
    assert not any(cell.hyperlink for cell in others[1])


def test_xlsx_tints_cells_in_doubt_and_cells_that_were_not_read():
    page = page_of(table_of([["甲", "12", ""], ["乙", "34", ""]]))
    page.lines[1].chars[1].confidence = 0.5
    page.notices.append(Notice("unread", "not read", [(420, 50, 460, 70)]))
    cells = (cell for row in workbook(page).active for cell in row)
    assert [cell.coordinate for cell in cells if cell.fill.fill_type] == ["B1", "C2"]


def test_xlsx_without_a_table_holds_the_lines(caplog):
    page = page_of(block_of(["城南果品", "合计\t86.00"]))
    page.lines[1].chars[-1].confidence = 0.5
    sheet = workbook(page)["Text"]
    assert list(sheet.values) == [("城南果品", None), ("合计", 86)]
    assert [bool(cell.fill.fill_type) for cell in sheet[2]] == [False, True]
    assert "no table" in caplog.text


def test_xlsx_refuses_a_page_past_the_budget_and_keeps_the_others():
    document = Document(BLANK, load_profile("pi-zero"), "ledger.tif")
    vast = table_of([["甲"]])
    vast.table.rows = vast.table.columns = 1000
    writer = FORMATS["xlsx"].open(stream := io.BytesIO())
    with pytest.raises(LimitError, match=r"ledger\.tif.*cells"):
        writer.add(page_of(vast), document)
    writer.add(report(), document)
    writer.finish()
    assert len(openpyxl.load_workbook(stream).sheetnames) == 1


def test_docx_has_styled_paragraphs_and_a_table_with_spans():
    made = word(report(), page_of(block_of(REST), number=2))
    assert [(each.style.name, each.text) for each in made.paragraphs if each.text] == [
        ("Header", "果园通讯 第三期"),
        ("Heading 1", "今年的收成"),
        ("Body Text", FIRST),
        ("Heading 2", "运输"),
        *(("List Bullet", "货车两辆"), ("List Bullet", "纸箱五百只")),
        *(("List", "1. 分拣"), ("List", "2. 装箱")),
        ("Caption", "表1 产量"),
        *(("No Spacing", "合计\t86.00"), ("No Spacing", "实收金额\t100.00")),
        *(("Program", "for x in boxes:"), ("Program", "    weigh(x)")),
        ("Footer", "第 3 页"),
        ("Body Text", "".join(REST)),
    ]
    breaks = [each.text for each in made.paragraphs if each.paragraph_format.page_break_before]
    assert breaks == ["".join(REST)]
    assert [[cell.text for cell in row.cells] for row in made.tables[0].rows] == [
        ["品名", "产量", "产量"],
        ["品名", "去年", "今年"],
        ROWS[2],
    ]


def test_docx_keeps_markup_as_text_and_a_table_too_wide_for_word_as_lines():
    blocks = [block_of([text], "caption") for text in [*MARKUP, "a\x00b"]]
    made = word(page_of(*blocks, table_of([["7"] * 64])))
    assert [each.text for each in made.paragraphs] == [*MARKUP, "a\ufffdb", "\t".join("7" * 64)]


def test_spans_that_collide_or_leave_the_grid_lose_no_text():
    page = page_of(table_of([["甲", "乙"], ["丙", "丁"]], {(0, 0): (2, 2), (1, 1): (3, 3)}))
    assert list(workbook(page).active.values) == [("甲", "乙"), ("丙", "丁")]
    assert [cell.text for row in word(page).tables[0].rows for cell in row.cells] == [*"甲乙丙丁"]


@pytest.mark.parametrize(("format", "load"), [("xlsx", workbook), ("docx", word)])
def test_office_files_open_without_pages_and_hold_no_time_of_writing(format, load):
    assert load() and load(page_of())
    with zipfile.ZipFile(io.BytesIO(written(format, BLANK, report()))) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}


def test_read_and_watch_write_the_three_formats(tmp_path):
    (inbox := tmp_path / "in").mkdir()
    render().save(inbox / "a.png")
    assert main(["read", str(inbox / "a.png"), "-o", str(tmp_path / "a.docx")]) == 0
    assert docx.Document(tmp_path / "a.docx").paragraphs[0].text.startswith(LINES[0] + LINES[1])
    formats = [f"--format={name}" for name in ("markdown", "xlsx", "docx")]
    assert main(["watch", str(inbox), str(tmp_path / "out"), "--once", "--settle=0", *formats]) == 0
    made = {path.suffix: path for path in (tmp_path / "out").glob("a*")}
    assert made[".md"].read_text().startswith(LINES[0] + LINES[1])
    assert openpyxl.load_workbook(made[".xlsx"]).active["A1"].value == LINES[0]
    assert made[".docx"].read_bytes() == (tmp_path / "a.docx").read_bytes()


def test_a_missing_extra_is_named_before_anything_is_written(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(FORMATS, "docx", FORMATS["docx"]._replace(library="not_installed"))
    (inbox := tmp_path / "in").mkdir()
    BLANK.save(inbox / "a.png")
    assert main(["read", str(inbox), "-o", str(tmp_path / "a.docx")]) == 2
    assert main(["watch", str(inbox), str(tmp_path / "out"), "--once", "--format=docx"]) == 2
    assert capsys.readouterr().err.count("edge-ocr[office]") == 2
    assert list(tmp_path.iterdir()) == [inbox]


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("format", ["xlsx", "csv"])
def test_libreoffice_shows_each_cell_as_printed(tmp_path, format):
    texts = [*AMOUNTS, *CODES, "_x0041_"]
    if format == "csv":  # One stays a number, without its commas. The other could be a formula.
        texts = [text for text in texts if text not in ("40,543,759.22", "-$4.20")]
    page = page_of(table_of([[text, "x"] for text in texts]))
    (path := tmp_path / f"cells.{format}").write_bytes(written(format, BLANK, page))
    utf8 = "Text - txt - csv (StarCalc):44,34,76"
    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    command += [f"--infilter={utf8}"] * (format == "csv")
    command += ["--convert-to", f"csv:{utf8}", "--outdir", tmp_path / "shown", path]
    subprocess.run(command, check=True, capture_output=True)
    shown = (tmp_path / "shown" / "cells.csv").read_text("utf-8-sig")
    assert [row[0].strip("\t") for row in csv.reader(io.StringIO(shown))] == texts
