"""The ruled tables of the pages, as CSV that Excel opens without harm or loss."""

import codecs
import csv
import io
import logging
import re
from typing import BinaryIO

from edge_ocr.files.document import Document
from edge_ocr.result import Page
from edge_ocr.writers import Writer

# Excel in East Asian locales takes the full-width signs as formulas too.
_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]")
_HARMLESS = re.compile(r"[-+][0-9][0-9,]*(\.[0-9]+)?%?|-")
# Excel drops leading zeros, shows 12 digits as 1.2E+11 and rounds away those past the 15th.
_IDENTIFIER = re.compile(r"0[0-9]+|[0-9]{12,}")


class CsvWriter(Writer):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._table_count = 0
        self._names: dict[str, None] = {}
        # Without the mark, Excel decodes the file in the system's legacy code page.
        stream.write(codecs.BOM_UTF8)

    def _write_page(self, page: Page, document: Document) -> None:
        self._names[document.name] = None
        text = io.StringIO()
        rows = csv.writer(text)
        for block in page.blocks:
            if block.table:
                if self._table_count:
                    rows.writerow([])
                rows.writerows(map(_kept_as_text, row) for row in block.table.grid())
                self._table_count += 1
        self.stream.write(text.getvalue().encode())

    def finish(self) -> None:
        if self.page_count and not self._table_count:
            names = ", ".join(map(repr, self._names))
            logging.getLogger(__name__).warning("%s: no ruled table, so the CSV is empty", names)


def _kept_as_text(cell: str) -> str:
    if _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell):
        return f"'{cell}"
    return f"{cell}\t" if _IDENTIFIER.fullmatch(cell) else cell
