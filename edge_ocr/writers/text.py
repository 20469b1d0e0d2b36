"""Plain UTF-8 text, with a form feed between pages."""

from edge_ocr.files.document import Document
from edge_ocr.result import Page
from edge_ocr.writers import Writer


class TextWriter(Writer):
    def _write_page(self, page: Page, document: Document) -> None:
        if self.page_count:
            self.stream.write(b"\f")
        if text := page.text:
            self.stream.write(f"{text}\n".encode())
