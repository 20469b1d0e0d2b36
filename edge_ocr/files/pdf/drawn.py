"""PDF pages, drawn by PDFium a band at a time.

The file is opened anew for each page, because PDFium keeps the fonts and objects of every page
that it has drawn until the document is closed.
"""

import contextlib
import math
from typing import Any

import pypdfium2 as pdfium
from PIL import Image
from pypdfium2 import raw

from edge_ocr.files.frame import Frame, Raster, Size, open_content, reduced, valid_dpi
from edge_ocr.files.jpeg import JpegFrame
from edge_ocr.files.pdf import POINTS_PER_INCH, Pdf
from edge_ocr.files.pdf.jpeg import embedded_jpeg
from edge_ocr.files.pdf.pdfium import (
    PDFIUM_LOCK,
    hide_text,
    is_invisible_text,
    open_document,
    outer_matrix,
    painted,
)

_DPI = 300
# A page larger than A2 at 300 dpi is a poster with large type, or a photo placed at 72 dpi.
_MAX_SIDE_PIXELS = 7100
_SCAN_COVER = 0.9  # of the page, by one image
_A4_PIXELS = (2480, 3508)
_LONG_ASPECT = 3
_FIT_POINTS = 0.5
_SMALL_PAGE_UNITS = 430  # A4 in units of two points
_ORIENTATIONS = {0: 1, 90: 6, 180: 3, 270: 8}  # a page's rotation, as in EXIF
_MAPPED_COLOURS = (
    raw.FPDF_COLORSPACE_LAB,
    raw.FPDF_COLORSPACE_SEPARATION,
    raw.FPDF_COLORSPACE_DEVICEN,
    raw.FPDF_COLORSPACE_INDEXED,
)
_LIBRARY_BYTES = 9 << 20
_DRAWN_PIXELS = 1 << 19  # each drawing walks the page's objects, so bands are not too small


def page_count(pdf: Pdf) -> int:
    with PDFIUM_LOCK, contextlib.closing(open_document(pdf)[0]) as document:
        return len(document)


def open_page(pdf: Pdf, number: int) -> Frame:
    with PDFIUM_LOCK:
        document, stream = open_document(pdf)
        try:
            document.init_forms()  # so that filled-in fields are drawn
            page = document[number - 1]
            scan = None if stream.saw_altered_image else _bare_jpeg(page)
            if scan is None:
                if pdf.drawn_text is not None:
                    for place, each in enumerate(painted(page)):
                        if each.type == raw.FPDF_PAGEOBJ_TEXT and place not in pdf.drawn_text:
                            hide_text(each)
                small = max(page.get_size()) < _SMALL_PAGE_UNITS
                # A compressed page's keys are not seen. Only on a small one would the unit matter.
                ask = b"UserUnit" in stream.keys or (small and b"ObjStm" in stream.keys)
                unit = _user_unit(pdf, number) if ask else 1
                return DrawnFrame(document, page, unit, stream.saw_altered_image)
        except BaseException:
            document.close()
            raise
        document.close()
        return scan


def _user_unit(pdf: Pdf, number: int) -> float:
    """PDFium does not tell it, and pypdf is slow to import."""
    from edge_ocr.system.apart import call_apart

    def ask(_: object) -> float:
        try:
            from edge_ocr.files.pdf import objects

            with open_content(pdf.content) as stream:
                return objects.user_unit(objects.page_at(objects.open_reader(stream, pdf), number))
        except Exception:  # PDFium forgives more than pypdf does
            return 1

    return max(1, call_apart(ask, len, fork=pdf.tight))


def _bare_jpeg(page: Any) -> Frame | None:
    """The JPEG that is all that a page shows, as from a scanner. Decoding it beats drawing it."""
    shown = (each for each in painted(page) if not is_invisible_text(each))
    image, more = next(shown, None), next(shown, None)
    if image is None or more is not None or image.type != raw.FPDF_PAGEOBJ_IMAGE or image.level:
        return None
    matrix, box = image.get_matrix(), page.get_bbox()
    placed = (matrix.e, matrix.f, matrix.e + matrix.a, matrix.f + matrix.d)
    fills = all(abs(a - b) < _FIT_POINTS for a, b in zip(placed, box, strict=True))
    if not fills or matrix.b or matrix.c or raw.FPDFPage_GetAnnotCount(page):
        return None
    if raw.FPDFPageObj_HasTransparency(image) or raw.FPDFPageObj_CountMarks(image):
        return None
    frame = _jpeg_in(image)
    if frame is None or frame.mode == "CMYK":  # whose sense the PDF may reverse
        return None
    if frame.size != image.get_px_size() or image.get_metadata().colorspace in _MAPPED_COLOURS:
        return None
    frame.orientation = _ORIENTATIONS[page.get_rotation()]
    frame.dpi = valid_dpi(
        (frame.size[0] / matrix.a * POINTS_PER_INCH, frame.size[1] / matrix.d * POINTS_PER_INCH)
    )
    frame.lasting_bytes = _LIBRARY_BYTES + raw.FPDFImageObj_GetImageDataRaw(image, None, 0)
    return frame


def _jpeg_in(image: Any) -> JpegFrame | None:
    if image.get_filters(skip_simple=True) != ["DCTDecode"]:
        return None
    try:
        return embedded_jpeg(memoryview(image.get_data(decode_simple=True)), image.get_px_size()[1])
    except (OSError, SyntaxError):  # PDFium forgives more than Pillow does
        return None


class DrawnFrame(Frame):
    mode = "RGB"
    lasting_bytes = _LIBRARY_BYTES

    def __init__(self, document: Any, page: Any, unit: float, masked: bool) -> None:
        self.document, self.page = document, page
        width, height = page.get_size()
        full_scale = _DPI / POINTS_PER_INCH * unit
        scale = min(full_scale, _MAX_SIDE_PIXELS / max(width, height))
        if max(width, height) > _LONG_ASPECT * min(width, height):  # a saved web page or receipt
            scale = max(scale, min(full_scale, _A4_PIXELS[0] / 2 / min(width, height)))
        self.image_bytes = self.decoding_bytes = 0
        for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]):
            facts = image.get_metadata()
            pixels = facts.width * facts.height
            decoded = pixels * max(1, facts.bits_per_pixel) // 8
            self.image_bytes += decoded + raw.FPDFImageObj_GetImageDataRaw(image, None, 0)
            self.image_bytes += pixels if masked else 0
            if jpeg := _jpeg_in(image):
                self.decoding_bytes = max(self.decoding_bytes, jpeg.passing_bytes(1))
            elif "JPXDecode" in image.get_filters():  # decoded as 32-bit samples
                self.decoding_bytes = max(self.decoding_bytes, 4 * decoded)
            matrix = image.get_matrix().multiply(outer_matrix(image))
            area = abs(matrix.a * matrix.d - matrix.b * matrix.c)
            # Drawing a scan larger than both itself and A4 adds nothing.
            if area >= _SCAN_COVER * width * height:
                scale = min(
                    scale, max(math.sqrt(pixels / area), _A4_PIXELS[1] / max(width, height))
                )
        self.size = (max(1, round(width * scale)), max(1, round(height * scale)))
        self.dpi = (round(scale * POINTS_PER_INCH / unit, 2),) * 2

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        return self.image_bytes

    def passing_bytes(self, reduction: int) -> int:
        return self.decoding_bytes

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return _PdfRaster(self, reduction)

    def draw(self, size: Size, box: tuple[int, int, int, int]) -> Image.Image:
        """The part `box` of the page, when the whole has `size` pixels."""
        width, height = box[2] - box[0], box[3] - box[1]
        with PDFIUM_LOCK:
            bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGRx)
            try:
                raw.FPDFBitmap_FillRect(bitmap, 0, 0, width, height, 0xFFFFFFFF)
                placing = (bitmap, self.page, -box[0], -box[1], *size, 0, raw.FPDF_ANNOT)
                raw.FPDF_RenderPageBitmap(*placing)
                if self.document.formenv:
                    raw.FPDF_FFLDraw(self.document.formenv, *placing)
                return Image.frombytes("RGB", (width, height), bitmap.buffer, "raw", "BGRX")
            finally:
                bitmap.close()

    def close(self) -> None:
        with PDFIUM_LOCK:
            self.document.close()


class _PdfRaster(Raster):
    mode = "RGB"

    def __init__(self, frame: DrawnFrame, reduction: int) -> None:
        self.frame, self.reduction = frame, reduction
        self.size = reduced(frame.size, reduction)
        self.top, self.band = 0, Image.new("RGB", (0, 0))

    def rows(self, top: int, bottom: int) -> Image.Image:
        width, height = self.size
        if top < self.top or bottom > self.top + self.band.height:
            count = (bottom - top) * max(1, _DRAWN_PIXELS // (width * (bottom - top)))
            self.band = Image.new("RGB", (0, 0))
            self.top = top
            self.band = self.frame.draw(self.size, (0, top, width, min(top + count, height)))
        return self.band.crop((0, top - self.top, width, bottom - self.top))

    def close(self) -> None:
        del self.band
        self.frame.close()
