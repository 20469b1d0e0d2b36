"""PDF pages, drawn by PDFium a band at a time.

The file is opened anew for each page, because PDFium keeps the fonts and objects of every page
that it has drawn until the document is closed.
"""

import math
import threading
from typing import Any

from PIL import Image

from edge_ocr.files.formats import missing_extra
from edge_ocr.files.frame import Content, DamagedError, Frame, Raster, reduced

PDFIUM_LOCK = threading.RLock()
"""PDFium is not thread-safe: hold this around every call to it."""

_POINTS_PER_INCH = 72
_DPI = 300
# A page larger than A2 at 300 dpi is a poster with large type, or a photo placed at 72 dpi.
_MAX_SIDE_PIXELS = 7100
_SCAN_COVER = 0.9  # of the page, by one image
_LIBRARY_BYTES = 14 << 20
_DRAWN_PIXELS = 1 << 20  # each drawing walks the page's objects, so bands are not too small


def _pdfium() -> Any:
    try:
        import pypdfium2
    except ImportError:
        raise missing_extra("PDF") from None
    return pypdfium2


def _open(content: Content) -> Any:
    pdfium = _pdfium()
    # As a stream, since PDFium would resolve a link, and takes only names in UTF-8.
    source = content if isinstance(content, bytes) else content.open("rb")
    try:
        return pdfium.PdfDocument(source, autoclose=True)
    except pdfium.PdfiumError as error:
        if not isinstance(source, bytes):
            source.close()
        if "password" in str(error).lower() or "security" in str(error).lower():
            raise DamagedError(
                "the PDF is encrypted; remove its password first,"
                " as with: qpdf --password=PASSWORD --decrypt IN.pdf OUT.pdf"
            ) from None
        raise DamagedError("the PDF is damaged, cut off or has no pages") from None


def page_count(content: Content) -> int:
    with PDFIUM_LOCK:
        document = _open(content)
        try:
            return len(document)
        finally:
            document.close()


class PdfFrame(Frame):
    mode = "RGB"

    def __init__(self, content: Content, number: int) -> None:
        with PDFIUM_LOCK:
            self.document = _open(content)
            try:
                self.document.init_forms()  # so that filled-in fields are drawn
                self.page = self.document[number - 1]
                self._measure()
            except BaseException:
                self.close()
                raise

    def _measure(self) -> None:
        width, height = self.page.get_size()
        scale = min(_DPI / _POINTS_PER_INCH, _MAX_SIDE_PIXELS / max(width, height))
        self.image_bytes = 0
        for image in self.page.get_objects([_pdfium().raw.FPDF_PAGEOBJ_IMAGE]):
            facts = image.get_metadata()
            pixels = facts.width * facts.height
            self.image_bytes += pixels * max(1, facts.bits_per_pixel) // 8
            matrix = image.get_matrix()
            area = abs(matrix.a * matrix.d - matrix.b * matrix.c)
            # Drawing a large scan larger than it is adds nothing.
            if area >= _SCAN_COVER * width * height and max(facts.width, facts.height) > 1500:
                scale = min(scale, max(math.sqrt(pixels / area), 3508 / max(width, height)))
        self.size = (max(1, round(width * scale)), max(1, round(height * scale)))
        self.dpi = (round(scale * _POINTS_PER_INCH, 2),) * 2

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        return _LIBRARY_BYTES + self.image_bytes

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return _PdfRaster(self, reduction)

    def close(self) -> None:
        with PDFIUM_LOCK:
            self.document.close()


class _PdfRaster(Raster):
    mode = "RGB"

    def __init__(self, frame: PdfFrame, reduction: int) -> None:
        self.frame, self.reduction = frame, reduction
        self.size = reduced(frame.size, reduction)
        self.top, self.band = 0, Image.new("RGB", (0, 0))

    def rows(self, top: int, bottom: int) -> Image.Image:
        width, height = self.size
        if top < self.top or bottom > self.top + self.band.height:
            count = (bottom - top) * max(1, _DRAWN_PIXELS // (width * (bottom - top)))
            self.band = Image.new("RGB", (0, 0))
            self.top, self.band = top, self._draw(top, min(count, height - top))
        return self.band.crop((0, top - self.top, width, bottom - self.top))

    def _draw(self, top: int, count: int) -> Image.Image:
        pdfium = _pdfium()
        raw, (width, height) = pdfium.raw, self.size
        with PDFIUM_LOCK:
            bitmap = pdfium.PdfBitmap.new_native(width, count, raw.FPDFBitmap_BGRx)
            try:
                raw.FPDFBitmap_FillRect(bitmap, 0, 0, width, count, 0xFFFFFFFF)
                placing = (bitmap, self.frame.page, 0, -top, width, height, 0, raw.FPDF_ANNOT)
                raw.FPDF_RenderPageBitmap(*placing)
                if self.frame.document.formenv:
                    raw.FPDF_FFLDraw(self.frame.document.formenv, *placing)
                return Image.frombytes("RGB", (width, count), bitmap.buffer, "raw", "BGRX")
            finally:
                bitmap.close()

    def close(self) -> None:
        del self.band
        self.frame.close()
