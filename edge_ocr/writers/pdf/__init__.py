"""Searchable PDF: each page as it came, with invisible text on its glyphs."""

from typing import TYPE_CHECKING, BinaryIO

from edge_ocr import __version__
from edge_ocr.files.document import Document
from edge_ocr.result import Page, Point
from edge_ocr.writers import Writer
from edge_ocr.writers.pdf.file import Dictionary, PdfFile, Ref, operands, text_string
from edge_ocr.writers.pdf.font import write_descriptor
from edge_ocr.writers.pdf.images import write_image
from edge_ocr.writers.pdf.text_layer import TextLayer
from edge_ocr.writers.words import printed_lines

if TYPE_CHECKING:
    from edge_ocr.writers.pdf.originals import Originals

POINTS_PER_INCH = 72
SCREEN_DPI = 96
A4_WIDTH_INCHES = 8.27
SIDE_POINTS = (3, 14_400)
"""The least and the most that viewers take."""


class PdfWriter(Writer):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._file = PdfFile(stream)
        self._tree = self._file.reserve()
        self._pages: list[Ref] = []
        self._descriptor = write_descriptor(self._file)
        self._originals: Originals | None = None

    def _write_page(self, page: Page, document: Document) -> None:
        ref = self._file.reserve()
        if document.format == "PDF":
            if self._originals is None:
                from edge_ocr.writers.pdf.originals import Originals

                self._originals = Originals(self._file, self._descriptor)
            entries = self._originals.copy(page, document, ref)
        else:
            entries = self._image_page(page, document)
        self._pages.append(self._file.add({**entries, "Type": "/Page", "Parent": self._tree}, ref))

    def finish(self) -> None:
        file = self._file
        file.add({"Type": "/Pages", "Kids": self._pages, "Count": len(self._pages)}, self._tree)
        catalogue: Dictionary = {"Type": "/Catalog", "Pages": self._tree}
        info = {"Producer": text_string(f"edge-ocr {__version__}")}
        if self._originals:
            catalogue |= self._originals.outlines()
            info |= self._originals.info
        file.finish({"Root": file.add(catalogue), "Info": file.add(info)})

    def _image_page(self, page: Page, document: Document) -> Dictionary:
        size = _size_in_points(page)
        content, objects = self._picture(page, document, size)
        layer = TextLayer(self._file, self._descriptor, (page.width, page.height), size)
        text, resources = layer.write(printed_lines(page))
        return {
            "MediaBox": [0, 0, *size],
            "Resources": {"XObject": objects, **resources},
            "Contents": self._file.add_deflated((content + text).encode()),
        }

    def _picture(self, page: Page, document: Document, size: Point) -> tuple[str, Dictionary]:
        """The operators that paint the page, and the objects that they name."""
        image, turn = write_image(self._file, document, page.number)
        content = f"q {operands(size[0], 0, 0, size[1], 0, 0)} cm {operands(*turn)} cm /Scan Do Q "
        return content, {"Scan": image}


class TextOnlyPdfWriter(PdfWriter):
    """For programs that lay the text over pages of their own."""

    def _picture(self, page: Page, document: Document, size: Point) -> tuple[str, Dictionary]:
        return "", {}


def _size_in_points(page: Page) -> Point:
    across, down = page.dpi or (SCREEN_DPI, SCREEN_DPI)
    inches = page.width / across, page.height / down
    # Cameras and screenshots state no resolution, or a nominal one that would make a poster.
    if round(min(across, down)) <= SCREEN_DPI and (excess := min(inches) / A4_WIDTH_INCHES) > 1:
        inches = inches[0] / excess, inches[1] / excess
    scale = min(POINTS_PER_INCH, SIDE_POINTS[1] / max(inches))
    return max(inches[0] * scale, SIDE_POINTS[0]), max(inches[1] * scale, SIDE_POINTS[0])
