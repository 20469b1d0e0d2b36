"""An Excel workbook with a sheet for each table."""

import datetime
import io
import logging
import math
import pickle
import zlib
from itertools import groupby
from typing import Any, BinaryIO

import xlsxwriter

from edge_ocr.errors import LimitError
from edge_ocr.files import budget
from edge_ocr.files.document import Document
from edge_ocr.profiles import MIB
from edge_ocr.result import DOUBTFUL_BELOW, Block, Box, Cell, Char, Page
from edge_ocr.writers import Writer
from edge_ocr.writers.cells import amount_in, column_widths, text_width, tiling
from edge_ocr.writers.flow import printable

budget.set_aside(9 * MIB)

DOUBT_TINT = "#FFE0B2"
# A workbook is built in memory, once the last page is read. This keeps it to a fifth of the budget.
CELLS_PER_MIB = 400
_CELLS_PER_SHEET = 60  # what an empty sheet costs
_MAX_CELL_CHARACTERS, _MAX_COLUMNS = 32_767, 16_384  # Excel's
_PADDING_DIGITS = 2
_LINE_POINTS, _PADDING_POINTS, _MAX_ROW_POINTS = 15, 3, 409
_A4 = 9

_Entry = tuple[Cell, bool]
"""A cell, and whether it is in doubt."""


class XlsxWriter(Writer):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._packed = io.BytesIO()
        # Otherwise the library would put the text in temporary files that have names.
        self._book = xlsxwriter.Workbook(self._packed, {"in_memory": True})
        # The date that ZIP files give for none: the same input then gives the same bytes.
        self._book.set_properties({"created": datetime.datetime(1980, 1, 1)})
        self._styles: dict[tuple[str, bool, bool], Any] = {}
        self._cost = 0
        self._tables: dict[str, bytes] = {}
        """By their sheets' names, packed to leave the memory to the pages still to come."""
        self._names: dict[str, None] = {}
        self._text: list[_Entry] | None = []
        """The lines so far, for as long as there is no table and they fit."""

    def _write_page(self, page: Page, document: Document) -> None:
        self._names[document.name] = None
        limit = CELLS_PER_MIB * document.profile.memory_mib
        places = [box for notice in page.notices for box in notice.boxes]
        tables = [block.table for block in page.blocks if block.table]
        cost = sum(table.rows * table.columns + _CELLS_PER_SHEET for table in tables)
        if self._cost + cost > limit or any(table.columns > _MAX_COLUMNS for table in tables):
            raise LimitError(
                f"{document.page_name(page.number)}: a workbook may have {limit:,} cells under "
                f"profile {document.profile.name}; use --pages, or --format csv"
            )
        self._cost += cost
        sheets = filter(None, (_table_entries(block, places) for block in page.blocks))
        for number, entries in enumerate(sheets, 1):
            self._tables[f"P{self.page_count + 1}-{number}"] = zlib.compress(pickle.dumps(entries))
            self._text = None
        if self._text is not None:
            self._text += _line_entries(page, self._text[-1][0].row + 2 if self._text else 0)
            if len(self._text) > limit // 4:  # they are not packed
                self._text = None

    def finish(self) -> None:
        if self.page_count and not self._tables:
            names = ", ".join(map(repr, self._names))
            outcome = "holds the lines of text" if self._text else "is empty"
            logging.getLogger(__name__).warning("%s: no table, so the workbook %s", names, outcome)
        for name, packed in self._tables.items():
            self._add_sheet(name, pickle.loads(zlib.decompress(packed)), ruled=True)
        if self._text:
            self._add_sheet("Text", self._text, ruled=False)
        self._book.close()
        self.stream.write(self._packed.getbuffer())

    def _add_sheet(self, name: str, entries: list[_Entry], *, ruled: bool) -> None:
        sheet = self._book.add_worksheet(name)
        widths = column_widths([cell for cell, _ in entries])
        heights: dict[int, float] = {}
        for cell, doubtful in entries:
            text = printable(cell.text)[:_MAX_CELL_CHARACTERS]
            amount = amount_in(text)
            style = self._style(amount.number_format if amount else "@", doubtful, ruled)
            rows = range(cell.row, cell.row + cell.row_span)
            end = cell.column + cell.column_span
            if cell.row_span * cell.column_span > 1:
                sheet.merge_range(cell.row, cell.column, rows[-1], end - 1, "", style)
            if amount:
                sheet.write_number(cell.row, cell.column, amount.value, style)
            elif text.startswith("<r>") and text.endswith("</r>"):
                # The library would take this string for its own XML, and not escape it.
                sheet.write_rich_string(cell.row, cell.column, text[0], text[1], text[2:], style)
            elif text:
                sheet.write_string(cell.row, cell.column, text, style)
            else:
                sheet.write_blank(cell.row, cell.column, None, style)
            # No spreadsheet fits a row's height to a merged cell.
            lines = math.ceil(text_width(text) / sum(widths[cell.column : end]))
            for row in rows:
                heights[row] = max(heights.get(row, 1), lines / cell.row_span)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width + _PADDING_DIGITS)
        for row, share in heights.items():
            sheet.set_row(row, min(_MAX_ROW_POINTS, share * _LINE_POINTS + _PADDING_POINTS))
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)

    def _style(self, number_format: str, doubtful: bool, ruled: bool) -> Any:
        key = number_format, doubtful, ruled
        if key not in self._styles:
            style = {"num_format": number_format, "valign": "vcenter", "border": int(ruled)}
            style["text_wrap"] = number_format == "@"
            tint = {"bg_color": DOUBT_TINT} if doubtful else {}
            self._styles[key] = self._book.add_format(style | tint)
        return self._styles[key]


def _table_entries(block: Block, places: list[Box]) -> list[_Entry]:
    """A cell is in doubt if one of its characters is, or if a notice points into it."""
    return [
        (
            cell,
            any(_in_doubt(block.lines[at].chars) for at in cell.line_indices)
            or any(_holds_middle(cell.box, box) or _holds_middle(box, cell.box) for box in places),
        )
        for cell in (tiling(block.table) if block.table else ())
    ]


def _line_entries(page: Page, first_row: int) -> list[_Entry]:
    """A row for each line, and a column for each stretch between tabs."""
    entries = []
    for row, line in enumerate(page.lines, first_row):
        runs = (list(run) for tab, run in groupby(line.chars, _is_tab) if not tab)
        for column, text in enumerate(line.text.split("\t")):
            doubtful = bool(text) and _in_doubt(next(runs, []))
            entries.append((Cell(row, column, 1, 1, line.box, text, []), doubtful))
    return entries


def _is_tab(char: Char) -> bool:
    return char.text == "\t"


def _in_doubt(chars: list[Char]) -> bool:
    return any(char.confidence < DOUBTFUL_BELOW for char in chars)


def _holds_middle(box: Box, other: Box) -> bool:
    x, y = (other[0] + other[2]) / 2, (other[1] + other[3]) / 2
    return box[0] < x < box[2] and box[1] < y < box[3]
