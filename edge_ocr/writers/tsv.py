"""Tesseract's TSV: a row for each page, block, paragraph, line and word."""

from edge_ocr.files.document import Document
from edge_ocr.result import Box, Page
from edge_ocr.writers import Writer
from edge_ocr.writers.words import words

_HEADER = (
    b"level\tpage_num\tblock_num\tpar_num\tline_num\tword_num"
    b"\tleft\ttop\twidth\theight\tconf\ttext\n"
)
_LEVELS = 5


class TsvWriter(Writer):
    def _write_page(self, page: Page, document: Document) -> None:
        if not self.page_count:
            self.stream.write(_HEADER)
        page_number = self.page_count + 1
        self._row((page_number,), (0, 0, page.width, page.height))
        for block_number, block in enumerate(page.blocks, 1):
            paragraph = (page_number, block_number, 1)
            self._row(paragraph[:-1], block.box)
            self._row(paragraph, block.box)
            for line_number, line in enumerate(block.lines, 1):
                self._row((*paragraph, line_number), line.box)
                for word_number, word in enumerate(words(line), 1):
                    confidence = f"{word.confidence * 100:.2f}"
                    self._row(
                        (*paragraph, line_number, word_number), word.box, confidence, word.text
                    )

    def finish(self) -> None:
        if not self.page_count:
            self.stream.write(_HEADER)

    def _row(self, path: tuple[int, ...], box: Box, confidence: str = "-1", text: str = "") -> None:
        x0, y0, x1, y1 = box
        numbers = (len(path), *path, *[0] * (_LEVELS - len(path)), x0, y0, x1 - x0, y1 - y0)
        self.stream.write("\t".join([*map(str, numbers), confidence, text]).encode() + b"\n")
