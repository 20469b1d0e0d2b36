"""Plain UTF-8 text, with a form feed between pages."""

from typing import BinaryIO

from edge_ocr.files.document import Document
from edge_ocr.result import Page
from edge_ocr.writers import Writer


class TextWriter(Writer):
    def __init__(self, stream: BinaryIO, page_separator: str = "\f") -> None:
        super().__init__(stream)
        self._separator = page_separator.encode(errors="replace")

    def _write_page(self, page: Page, document: Document) -> None:
        if self.page_count:
            self.stream.write(self._separator)
        if text := page.text:
            self.stream.write(f"{text}\n".encode())
