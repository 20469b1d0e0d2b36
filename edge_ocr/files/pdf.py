"""PDF pages, drawn by PDFium a band at a time.

The file is opened anew for each page, because PDFium keeps the fonts and objects of every page
that it has drawn until the document is closed.
"""

import io
import math
import threading
from typing import Any

from PIL import Image

from edge_ocr.files.formats import missing_extra
from edge_ocr.files.frame import Content, DamagedError, Frame, Raster, reduced, valid_dpi
from edge_ocr.files.jpeg import JpegFrame

PDFIUM_LOCK = threading.RLock()
"""PDFium is not thread-safe: hold this around every call to it."""

_POINTS_PER_INCH = 72
_DPI = 300
# A page larger than A2 at 300 dpi is a poster with large type, or a photo placed at 72 dpi.
_MAX_SIDE_PIXELS = 7100
_SCAN_COVER = 0.9  # of the page, by one image
_A4_PIXELS = (2480, 3508)
_LONG_ASPECT = 3
_FIT_POINTS = 0.5
_ORIENTATIONS = {0: 1, 90: 6, 180: 3, 270: 8}  # a page's rotation, as in EXIF
_LIBRARY_BYTES = 9 << 20
_DRAWN_PIXELS = 1 << 19  # each drawing walks the page's objects, so bands are not too small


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


def open_page(content: Content, number: int) -> Frame:
    with PDFIUM_LOCK:
        document = _open(content)
        try:
            document.init_forms()  # so that filled-in fields are drawn
            page = document[number - 1]
            scan = _bare_jpeg(page)
            if scan is None:
                return _DrawnFrame(document, page)
        except BaseException:
            document.close()
            raise
        document.close()
        return scan


def _bare_jpeg(page: Any) -> Frame | None:
    """The JPEG that is all that a page shows, as from a scanner. Decoding it beats drawing it."""
    raw = _pdfium().raw
    shown = (
        each
        for each in page.get_objects(max_depth=1)
        if each.type != raw.FPDF_PAGEOBJ_TEXT
        or raw.FPDFTextObj_GetTextRenderMode(each) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
    )
    image, more = next(shown, None), next(shown, None)
    if image is None or more is not None or image.type != raw.FPDF_PAGEOBJ_IMAGE:
        return None
    matrix, box = image.get_matrix(), page.get_bbox()
    placed = (matrix.e, matrix.f, matrix.e + matrix.a, matrix.f + matrix.d)
    fills = all(abs(a - b) < _FIT_POINTS for a, b in zip(placed, box, strict=True))
    if not fills or matrix.b or matrix.c or raw.FPDFPage_GetAnnotCount(page):
        return None
    frame = _jpeg_in(image)
    if frame is None or frame.mode == "CMYK":  # whose sense the PDF may reverse
        return None
    frame.orientation = _ORIENTATIONS[page.get_rotation()]
    frame.dpi = valid_dpi(
        (frame.size[0] / matrix.a * _POINTS_PER_INCH, frame.size[1] / matrix.d * _POINTS_PER_INCH)
    )
    frame.lasting_bytes = _LIBRARY_BYTES + raw.FPDFImageObj_GetImageDataRaw(image, None, 0)
    return frame


def _jpeg_in(image: Any) -> JpegFrame | None:
    if image.get_filters(skip_simple=True) != ["DCTDecode"]:
        return None
    try:
        return JpegFrame(io.BytesIO(image.get_data(decode_simple=True)))
    except (OSError, SyntaxError):  # PDFium forgives more than Pillow does
        return None


class _DrawnFrame(Frame):
    mode = "RGB"
    lasting_bytes = _LIBRARY_BYTES

    def __init__(self, document: Any, page: Any) -> None:
        self.document, self.page = document, page
        raw = _pdfium().raw
        width, height = page.get_size()
        scale = min(_DPI / _POINTS_PER_INCH, _MAX_SIDE_PIXELS / max(width, height))
        if max(width, height) > _LONG_ASPECT * min(width, height):  # a saved web page or receipt
            scale = max(scale, min(_DPI / _POINTS_PER_INCH, _A4_PIXELS[0] / 2 / min(width, height)))
        self.image_bytes = self.decoding_bytes = 0
        for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]):
            facts = image.get_metadata()
            pixels = facts.width * facts.height
            decoded = pixels * max(1, facts.bits_per_pixel) // 8
            self.image_bytes += decoded + raw.FPDFImageObj_GetImageDataRaw(image, None, 0)
            if jpeg := _jpeg_in(image):
                self.decoding_bytes = max(self.decoding_bytes, jpeg.passing_bytes(1))
            elif "JPXDecode" in image.get_filters():  # decoded as 32-bit samples
                self.decoding_bytes = max(self.decoding_bytes, 4 * decoded)
            matrix = image.get_matrix()
            area = abs(matrix.a * matrix.d - matrix.b * matrix.c)
            # Drawing a scan larger than both itself and A4 adds nothing.
            if area >= _SCAN_COVER * width * height:
                scale = min(
                    scale, max(math.sqrt(pixels / area), _A4_PIXELS[1] / max(width, height))
                )
        self.size = (max(1, round(width * scale)), max(1, round(height * scale)))
        self.dpi = (round(scale * _POINTS_PER_INCH, 2),) * 2

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        return self.image_bytes

    def passing_bytes(self, reduction: int) -> int:
        return self.decoding_bytes

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return _PdfRaster(self, reduction)

    def close(self) -> None:
        with PDFIUM_LOCK:
            self.document.close()


class _PdfRaster(Raster):
    mode = "RGB"

    def __init__(self, frame: _DrawnFrame, reduction: int) -> None:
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
