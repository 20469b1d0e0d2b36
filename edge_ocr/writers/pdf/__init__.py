"""Searchable PDF: each page as it came, with invisible text on its glyphs."""

import contextlib
from typing import TYPE_CHECKING, BinaryIO

from edge_ocr.files.document import Document
from edge_ocr.result import Page, Point
from edge_ocr.writers import Writer
from edge_ocr.writers.pdf.catalogue import Catalogue
from edge_ocr.writers.pdf.file import Dictionary, PdfFile, Ref, operands
from edge_ocr.writers.pdf.font import write_descriptor
from edge_ocr.writers.pdf.images import write_image
from edge_ocr.writers.pdf.text_layer import TextLayer
from edge_ocr.writers.words import printed_lines

if TYPE_CHECKING:
    from edge_ocr.writers.pdf.originals import Original

POINTS_PER_INCH = 72
SCREEN_DPI = 96
A4_WIDTH_INCHES = 8.27
SIDE_POINTS = (3, 14_400)
"""The least and the most that viewers take."""


class PdfWriter(Writer):
    level_lines = False

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._file = PdfFile(stream.write)
        self._catalogue = Catalogue(self._file.reserve())
        self._descriptor: Ref | None = None
        self._original: Original | None = None

    def _write_page(self, page: Page, document: Document) -> None:
        if self._original and self._original.document is not document:
            self._write_original(self._original, alone=False)
        size = _size_in_points(page)
        if document.pdf:
            from edge_ocr.writers.pdf.originals import Original

            self._original = self._original or Original(document, document.pdf)
            self._original.add(page, size)
        else:
            pixels = page.width, page.height
            layer = TextLayer(printed_lines(page), pixels, size, level=self.level_lines)
            self._write_image_page(document, page.number, layer)

    def finish(self) -> None:
        original = self._original
        if not (original and self._write_original(original, alone=not self._file.position)):
            self._catalogue.finish(self._file)

    def _write_original(self, original: "Original", *, alone: bool) -> bool:
        """Returns whether that has completed the file."""
        self._original = None
        with contextlib.closing(original):
            if not original.numbers:
                return False
            notices, catalogue, failure = original.write(self._file, self._catalogue, alone=alone)
            if failure:
                notices.append(
                    f"it cannot be copied ({failure}), so only its pages' looks are kept"
                )
                for number, layer in zip(original.numbers, original.layers(), strict=True):
                    self._write_image_page(original.document, number, layer)
            elif catalogue:
                self._catalogue = catalogue
        self.notices += [f"{original.document.name}: {notice}" for notice in notices]
        return catalogue is None

    def _write_image_page(self, document: Document, number: int, layer: TextLayer) -> None:
        file = self._file
        content, objects = self._picture(document, number, layer.points)
        self._descriptor = self._descriptor or write_descriptor(file)
        entries = {
            "Type": "/Page",
            "Parent": self._catalogue.tree,
            "MediaBox": [0, 0, *layer.points],
            "Resources": {"XObject": objects, **layer.write_fonts(file, self._descriptor)},
            "Contents": file.add_deflated((content + layer.content).encode()),
        }
        self._catalogue.pages.append(file.add(entries))

    def _picture(self, document: Document, number: int, size: Point) -> tuple[str, Dictionary]:
        """The operators that paint the page, and the objects that they name."""
        image, turn = write_image(self._file, document, number)
        content = f"q {operands(size[0], 0, 0, size[1], 0, 0)} cm {operands(*turn)} cm /Scan Do Q "
        return content, {"Scan": image}


class TextOnlyPdfWriter(PdfWriter):
    """For programs that lay the text over pages of their own."""

    def _picture(self, document: Document, number: int, size: Point) -> tuple[str, Dictionary]:
        return "", {}


def _size_in_points(page: Page) -> Point:
    across, down = page.dpi or (SCREEN_DPI, SCREEN_DPI)
    inches = page.width / across, page.height / down
    # Cameras and screenshots state no resolution, or a nominal one that would make a poster.
    if round(min(across, down)) <= SCREEN_DPI and (excess := min(inches) / A4_WIDTH_INCHES) > 1:
        inches = inches[0] / excess, inches[1] / excess
    scale = min(POINTS_PER_INCH, SIDE_POINTS[1] / max(inches))
    return max(inches[0] * scale, SIDE_POINTS[0]), max(inches[1] * scale, SIDE_POINTS[0])
