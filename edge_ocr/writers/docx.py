"""A Word document of titles, paragraphs, lists and tables. Each page read starts a new page."""

import gc
import io
import pickle
import shutil
import tempfile
import zipfile
from collections.abc import Iterable
from typing import IO, Any, BinaryIO

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Emu, Mm, Pt, RGBColor
from docx.table import _Cell
from lxml import etree

from edge_ocr.arrange.roles import BULLET
from edge_ocr.files import budget
from edge_ocr.files.document import Document
from edge_ocr.profiles import MIB
from edge_ocr.result import Page, Table
from edge_ocr.writers import Writer
from edge_ocr.writers.cells import amount_in, column_widths, text_width, tiling
from edge_ocr.writers.flow import Part, parts_of, printable

budget.set_aside(21 * MIB)  # with XlsxWriter, which adds little to it

_PAPER, _MARGIN = (Mm(210), Mm(297)), Mm(22)
_TEXT_WIDTH = _PAPER[0] - 2 * _MARGIN
_TEXT_POINTS, _LEAST_TABLE_POINTS = 10.5, 6
_DIGIT_EM = 0.56
_PADDING_DIGITS = 2  # of a cell, both sides together
_MAX_COLUMNS = 63  # Word refuses a file with more
_BODY = "word/document.xml"
_SPOOL_BYTES = 1 << 18
_STYLES = {
    "text": "Body Text",
    "lines": "No Spacing",
    "program": "Program",
    "list": "List",
    "caption": "Caption",
    "header": "Header",
    "footer": "Footer",
}


class DocxWriter(Writer):
    """Pages wait in a temporary file, so the document takes no memory while others are read."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._spool = tempfile.SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115

    def _write_page(self, page: Page, document: Document) -> None:
        pickle.dump(parts_of(page), self._spool)

    def finish(self) -> None:
        # zipfile seeks in what it writes, which a writer's stream must be spared.
        with self._spool, tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as packed:
            self._spool.seek(0)
            pages = (pickle.load(self._spool) for _ in range(self.page_count))
            _Composer().write(packed, pages if self.page_count else [[]])
            packed.seek(0)
            shutil.copyfileobj(packed, self.stream)
        gc.collect()  # the template's styles take 5 MiB, and its parts refer to one another


class _Composer:
    """Makes one page's XML at a time, so a book needs no more memory than a page."""

    def __init__(self) -> None:
        self._word = _blank_document()
        self._style_ids = {style.name: style.style_id for style in self._word.styles}

    def write(self, stream: IO[bytes], pages: Iterable[list[Part]]) -> None:
        self._word.save(frame := io.BytesIO())
        with zipfile.ZipFile(frame) as source, zipfile.ZipFile(stream, "w") as target:
            for name in source.namelist():
                entry = zipfile.ZipInfo(name)  # with no date, so the same input gives the same
                entry.compress_type = zipfile.ZIP_DEFLATED
                head, opening, tail = source.read(name).partition(b"<w:body>")
                with target.open(entry, "w") as member:
                    member.write(head + opening)
                    for index, parts in enumerate(pages if name == _BODY else ()):
                        member.write(self._page_xml(parts, after_break=index > 0))
                    member.write(tail)

    def _page_xml(self, parts: list[Part], *, after_break: bool) -> bytes:
        body = self._word.element.body
        body.clear_content()
        if not parts or (after_break and parts[0].table):
            self._paragraph("", "No Spacing")  # to carry the page break
        for part in parts:
            self._add(part)
        if after_break:
            self._word.paragraphs[0].paragraph_format.page_break_before = True
        xml: bytes = etree.tostring(body, encoding="utf-8")
        return xml[xml.index(b">") + 1 : xml.rindex(b"<w:sectPr")]  # the section's settings end it

    def _add(self, part: Part) -> None:
        if part.table and part.table.columns <= _MAX_COLUMNS:
            self._table(part.table)
            self._paragraph("", "No Spacing")  # Word joins tables that touch
        elif part.table:
            self._add(Part("lines", [printable("\t".join(row)) for row in part.table.grid()]))
        elif part.kind == "title":
            self._paragraph(part.texts[0], f"Heading {part.level}")
        else:
            stops = _tab_stops(part.texts)
            for text in part.texts:
                if part.kind == "list" and (bullet := BULLET.match(text)):
                    paragraph = self._paragraph(text[bullet.end() :], "List Bullet")
                else:  # A number stays as printed, since Word would count for itself.
                    paragraph = self._paragraph(text, _STYLES[part.kind])
                for stop in stops if "\t" in text else ():
                    paragraph.paragraph_format.tab_stops.add_tab_stop(*stop)
            if part.kind in ("lines", "program"):
                paragraph.paragraph_format.space_after = Pt(8)

    def _paragraph(self, text: str, style: str) -> Any:
        paragraph = self._word.add_paragraph(text)
        paragraph._p.style = self._style_ids[style]  # by name, each would search all the styles
        return paragraph

    def _table(self, table: Table) -> None:
        cells = tiling(table)
        digits = [count + _PADDING_DIGITS for count in column_widths(cells)]
        widths = [count * _TEXT_WIDTH // sum(digits) for count in digits]
        # A wide table gets smaller type before its texts are made to wrap.
        fitting = int(2 * Emu(_TEXT_WIDTH).pt / (_DIGIT_EM * sum(digits))) / 2
        points = min(_TEXT_POINTS, max(_LEAST_TABLE_POINTS, fitting))

        made = self._word.add_table(table.rows, table.columns)
        made._tbl.tblStyle_val = self._style_ids["Table Grid"]
        if points < _TEXT_POINTS:
            made._tbl.tblPr.find(qn("w:tblLook")).addprevious(_cell_margins(Pt(points / 4)))
        for column, width in zip(made.columns, widths, strict=True):
            column.width = Emu(width)
        # `made.cell` would walk the whole table for each cell.
        grid = [[_Cell(element, made) for element in row.tc_lst] for row in made._tbl.tr_lst]
        for row in grid:
            for place, width in zip(row, widths, strict=True):
                place.width = Emu(width)
        for cell in cells:
            place = grid[cell.row][cell.column]
            if cell.row_span * cell.column_span > 1:
                place.merge(grid[cell.row + cell.row_span - 1][cell.column + cell.column_span - 1])
            place.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER
            paragraph = place.paragraphs[0]
            run = paragraph.add_run(printable(cell.text))
            if points < _TEXT_POINTS:
                run.font.size = Pt(points)
            if cell.column_span > 1:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
            elif amount_in(cell.text):
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def _cell_margins(width: Pt) -> Any:
    sides = (f'<w:{side} w:w="{width.twips}" w:type="dxa"/>' for side in ("left", "right"))
    return parse_xml(f"<w:tblCellMar {nsdecls('w')}>{''.join(sides)}</w:tblCellMar>")


def _tab_stops(texts: list[str]) -> list[tuple[Emu, WD_TAB_ALIGNMENT]]:
    """Stops that line up the values of all the rows."""
    rows = [text.split("\t") for text in texts if "\t" in text]
    stops: list[tuple[Emu, WD_TAB_ALIGNMENT]] = []
    position = 0
    for column in range(max(map(len, rows), default=0) - 1):
        digits = max(text_width(row[column]) for row in rows if column < len(row) - 1)
        position += Pt((digits + 4) * _DIGIT_EM * _TEXT_POINTS)
        if position >= _TEXT_WIDTH:
            return [*stops, (Emu(_TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)]
        stops.append((Emu(position), WD_TAB_ALIGNMENT.LEFT))
    return stops


def _blank_document() -> Any:
    """The library's template, as black Chinese text on A4."""
    word = docx.Document()
    section = word.sections[0]
    section.page_width, section.page_height = _PAPER
    section.left_margin = section.right_margin = _MARGIN
    section.top_margin = section.bottom_margin = _MARGIN
    word.core_properties.author = word.core_properties.comments = ""
    package = word.part.package
    for key, relation in list(package.rels.items()):
        if relation.reltype == RELATIONSHIP_TYPE.THUMBNAIL:  # it shows the template
            del package.rels[key]

    styles = word.styles
    styles["Normal"].font.size = Pt(_TEXT_POINTS)
    # The template names Japanese and English here, and Word picks its hanzi by that.
    for root, tag in ((styles.element, "w:lang"), (word.settings.element, "w:themeFontLang")):
        for language in root.iter(qn(tag)):
            language.set(qn("w:eastAsia"), "zh-CN")
    for level, points in enumerate((18, 14, 12), 1):
        heading = styles[f"Heading {level}"]
        heading.font.size, heading.font.color.rgb = Pt(points), RGBColor(0, 0, 0)
        heading.paragraph_format.space_after = Pt(6)
    styles["Caption"].font.color.rgb = RGBColor(0, 0, 0)
    for name in ("Header", "Footer"):
        styles[name].font.size, styles[name].font.color.rgb = Pt(9), RGBColor(110, 110, 110)
    program = styles.add_style("Program", WD_STYLE_TYPE.PARAGRAPH)
    program.base_style, program.font.name = styles["No Spacing"], "Courier New"
    return word
