"""The tables of the pages, as CSV that a spreadsheet opens without harm or loss."""

import codecs
import logging
import re
from typing import BinaryIO

from edge_ocr.files.document import Document
from edge_ocr.result import Page
from edge_ocr.writers import Writer

# Excel in East Asian locales takes the full-width signs as formulas too.
_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]")
# A sign with nothing to compute: a number and its unit, a telephone number, or dashes.
_ONLY_SIGNED = re.compile(r"[-+][0-9][0-9,. ]*[%°℃‰A-Za-z\u4e00-\u9fff]*|[-+]+")
# These come back from a spreadsheet's number digit for digit. Excel shows 12 digits as 1.2E+11.
_SAFE_NUMBER = re.compile(
    r"(?!(?:\D*\d){12}|-?0\.0000|-0$)-?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*[1-9])?",
    re.ASCII,
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet may take for a number, a date, a time or a truth value, and show otherwise.
_CONVERTED = re.compile(
    rf"(?=.*\d)(?:[-+\d\s.,:/%()$￥¥€£年月日]|(?<=[\d.])[et](?=[-+\d])|[ap]m|{_MONTH})+|true|false",
    re.IGNORECASE,
)
_DECIMAL = re.compile(r"-?[0-9,]+\.([0-9]+)")
# LibreOffice offers to split at semicolons and tabs as well.
_NEEDS_QUOTES = re.compile('[,;"\t\r\n]')


class CsvWriter(Writer):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._table_count = 0
        self._names: dict[str, None] = {}
        # Without the mark, Excel decodes the file in the system's legacy code page.
        stream.write(codecs.BOM_UTF8)

    def _write_page(self, page: Page, document: Document) -> None:
        self._names[document.name] = None
        for block in page.blocks:
            if block.table:
                columns = map(_guarded_column, zip(*block.table.grid(), strict=True))
                rows = (",".join(map(_quoted, row)) or '""' for row in zip(*columns, strict=True))
                text = "\r\n" * bool(self._table_count) + "".join(f"{row}\r\n" for row in rows)
                self.stream.write(text.encode())
                self._table_count += 1

    def finish(self) -> None:
        if self.page_count and not self._table_count:
            names = ", ".join(map(repr, self._names))
            logging.getLogger(__name__).warning("%s: no table, so the CSV is empty", names)


def _guarded_column(cells: tuple[str, ...]) -> list[str]:
    """If 2.50 must be text, so is 2.55 under it: a sum of only some amounts would look right."""
    places = [len(found[1]) if (found := _DECIMAL.fullmatch(cell)) else 0 for cell in cells]
    as_text = {
        count
        for cell, count in zip(cells, places, strict=True)
        if count and not _SAFE_NUMBER.fullmatch(cell)
    }
    return [
        cell if count not in as_text and _SAFE_NUMBER.fullmatch(cell) else _kept_as_text(cell)
        for cell, count in zip(cells, places, strict=True)
    ]


def _kept_as_text(cell: str) -> str:
    """A tab does not show, and keeps a cell from being converted."""
    if cell in ("-", "+"):
        return cell
    if _ONLY_SIGNED.fullmatch(cell):
        return f"\t{cell}"  # after the sign, Excel would have begun a formula
    if _FORMULA.match(cell):
        return f"'{cell}"
    return f"{cell}\t" if _CONVERTED.fullmatch(cell) else cell


def _quoted(cell: str) -> str:
    return '"{}"'.format(cell.replace('"', '""')) if _NEEDS_QUOTES.search(cell) else cell
