"""The files that only Tesseract writes, and the writer for each of its extensions."""

from typing import BinaryIO

from edge_ocr.cli.tesseract.arguments import Call
from edge_ocr.errors import InputError
from edge_ocr.files.document import Document
from edge_ocr.result import Page
from edge_ocr.writers import FORMATS, Writer
from edge_ocr.writers.text import TextWriter

# Of the letters. A hanzi says as much as several Latin letters, and Chinese pages hold both.
_LEAST_HAN_SHARE = 0.1


def open_writer(extension: str, stream: BinaryIO, call: Call) -> Writer:
    if extension == "txt":
        return TextWriter(stream, call.settings.get("page_separator", "\f"))
    if extension == "pdf" and call.is_on("textonly_pdf"):
        from edge_ocr.writers.pdf import TextOnlyPdfWriter

        return TextOnlyPdfWriter(stream)
    if own := {"box": _BoxWriter, "osd": _OrientationWriter}.get(extension):
        return own(stream)
    return FORMATS["alto" if extension == "xml" else extension].open(stream)


class _BoxWriter(Writer):
    """A character to a line, with its box measured from the page's lower left corner."""

    def _write_page(self, page: Page, document: Document) -> None:
        for char in (char for line in page.lines for char in line.chars if char.text.strip()):
            x0, y0, x1, y1 = char.box
            place = f"{x0} {page.height - y1} {x1} {page.height - y0} {self.page_count}"
            self.stream.write(f"{char.text} {place}\n".encode())


class _OrientationWriter(Writer):
    """Each confidence counts the characters that speak for it, weighted by their own."""

    def _write_page(self, page: Page, document: Document) -> None:
        chars = [char for line in page.lines for char in line.chars if char.text.isalnum()]
        if not chars:
            name = document.page_name(page.number)
            raise InputError(f"{name}: Too few characters to tell the orientation")
        total = sum(char.confidence for char in chars)
        han = sum(char.confidence for char in chars if char.text >= "\u3400")
        script, support = ("Han", han) if han > _LEAST_HAN_SHARE * total else ("Latin", total - han)
        clockwise = round(page.angle / 90) % 4 * 90  # the turn that would set the page upright
        self.stream.write(
            f"Page number: {self.page_count}\n"
            f"Orientation in degrees: {-clockwise % 360}\n"
            f"Rotate: {clockwise}\n"
            f"Orientation confidence: {total:.2f}\n"
            f"Script: {script}\n"
            f"Script confidence: {support:.2f}\n".encode()
        )
