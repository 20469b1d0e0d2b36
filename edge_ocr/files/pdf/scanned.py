"""Scanned PDFs without PDFium, which has no build for ARMv6: each page must be one picture."""

import math
from collections.abc import Iterator
from typing import Any

from PIL import Image
from pypdf import PdfReader, Transformation
from pypdf.generic import ContentStream

from edge_ocr.files.frame import DamagedError, Frame, Raster, open_content, reduced, valid_dpi
from edge_ocr.files.pdf import POINTS_PER_INCH, Pdf
from edge_ocr.files.pdf.objects import entry, open_reader, page_at, rotation, shown_box, user_unit
from edge_ocr.files.pdf.pictures import AlteredFrame, needs_pdfium, open_picture

_LIBRARY_BYTES = 12 << 20
_BLANK_PIXELS = 842  # along a blank page
_INVISIBLE = 3
_MAX_FORM_DEPTH = 8
_MAX_SLANT = 1e-3
_SHOWS_TEXT = (b"Tj", b"TJ", b"'", b'"')
_PAINTS = (b"S", b"s", b"f", b"F", b"f*", b"B", b"B*", b"b", b"b*", b"sh", b"INLINE IMAGE")
_MAY_SHOW_TEXT = ("/Widget", "/FreeText", "/Stamp", "/Watermark")
_FILL_WHITES = {b"g": [1], b"rg": [1, 1, 1], b"k": [0, 0, 0, 0]}
# As in EXIF, by where a picture's rows run and where its columns run, with y pointing up.
_ORIENTATIONS = {
    (1, 1j): 1,
    (-1, 1j): 2,
    (-1, -1j): 3,
    (1, -1j): 4,
    (-1j, -1): 5,
    (-1j, 1): 6,
    (1j, 1): 7,
    (1j, -1): 8,
}


def page_count(pdf: Pdf) -> int:
    with open_content(pdf.content) as stream:
        return int(entry(open_reader(stream, pdf).root_object, "/Pages", "/Count", default=0))


def open_page(pdf: Pdf, number: int) -> Frame:
    with open_content(pdf.content) as stream:
        reader = open_reader(stream, pdf)
        try:
            return _open_page(reader, page_at(reader, number), pdf.profile.max_pixels)
        finally:
            reader.close()  # its objects refer to each other, and would wait for the collector


def _open_page(reader: PdfReader, page: Any, max_pixels: int) -> Frame:
    if any(
        entry(each, "/Subtype") in _MAY_SHOW_TEXT for each in entry(page, "/Annots", default=())
    ):
        raise needs_pdfium("form fields, stamps or typed notes")
    contents, resources = entry(page, "/Contents"), entry(page, "/Resources")
    pictures = _pictures(reader, contents, resources, Transformation(), 0, 0)
    first, second = next(pictures, None), next(pictures, None)
    if second:
        raise needs_pdfium("several pictures")
    left, bottom, right, top = shown_box(page)
    if not first:
        from edge_ocr.files.pixels import ImageFrame

        scale = _BLANK_PIXELS / max(right - left, top - bottom)
        size = math.ceil((right - left) * scale), math.ceil((top - bottom) * scale)
        blank = Image.new("L", size, "white")
        blank.info["dpi"] = (POINTS_PER_INCH * scale,) * 2
        return ImageFrame(blank.rotate(rotation(page), expand=True))
    image, placing = first
    a, b, c, d, e, f = placing.ctm
    across, up = complex(a, b), complex(c, d)
    turn = (-1j) ** (rotation(page) // 90)
    axes = [_axis(side * turn) for side in (across, up)]
    if (orientation := _ORIENTATIONS.get((axes[0], axes[1]))) is None:
        raise needs_pdfium("a slanting picture")
    picture = open_picture(image, max_pixels)
    width, height = picture.size
    corners = [complex(x - e, y - f) for x, y in ((left, bottom), (right, top))]
    x0, x1 = sorted(round((corner / across).real * width) for corner in corners)
    y0, y1 = sorted(round((1 - (corner / up).real) * height) for corner in corners)
    frame = picture if (x0, y0, x1, y1) == (0, 0, width, height) else _Cut(picture, x0, y0, x1, y1)
    inch = POINTS_PER_INCH / user_unit(page)
    frame.dpi = valid_dpi((width / abs(across) * inch, height / abs(up) * inch))
    frame.orientation = orientation
    frame.lasting_bytes = picture.lasting_bytes + _LIBRARY_BYTES
    return frame


def _axis(side: complex) -> complex:
    if not side:
        raise DamagedError("the page's picture has no size")
    unit = side / abs(side)
    return next((axis for axis in (1, 1j, -1, -1j) if abs(unit - axis) < _MAX_SLANT), 0)


def _within(outer: Transformation, matrix: Any) -> Transformation:
    a, b, c, d, e, f = map(float, matrix)
    return Transformation((a, b, c, d, e, f)).transform(outer)


def _pictures(
    reader: PdfReader, contents: Any, resources: Any, placing: Transformation, mode: int, depth: int
) -> Iterator[tuple[Any, Transformation]]:
    """Each picture that is painted, and where. Raises on anything else that would show."""
    saved, white = [], False
    for operands, operator in ContentStream(contents, reader).operations:
        if operator == b"q":
            saved.append((placing, mode, white))
        elif operator == b"Q" and saved:
            placing, mode, white = saved.pop()
        elif operator == b"cm":
            placing = _within(placing, operands)
        elif operator == b"Tr":
            mode = operands[0]
        elif operator in (*_FILL_WHITES, b"sc", b"scn", b"cs"):
            white = operands == _FILL_WHITES.get(operator)
        elif operator in _SHOWS_TEXT and mode != _INVISIBLE:
            raise needs_pdfium("text")
        elif operator in _PAINTS and not (white and operator in (b"f", b"f*")):
            raise needs_pdfium("drawings")
        elif operator == b"Do":
            shown = entry(resources, "/XObject", operands[0])
            if entry(shown, "/Subtype") == "/Image":
                yield shown, placing
            elif shown is not None and depth < _MAX_FORM_DEPTH:
                matrix = entry(shown, "/Matrix", default=Transformation().ctm)
                inner = _within(placing, matrix)
                own = entry(shown, "/Resources", default=resources)
                yield from _pictures(reader, shown, own, inner, mode, depth + 1)
            else:
                raise DamagedError("the page's picture is missing")


class _Cut(AlteredFrame):
    """The page's part of a picture that overhangs it, with white where it falls short."""

    def __init__(self, picture: Frame, x0: int, y0: int, x1: int, y1: int) -> None:
        super().__init__(picture)
        self.corner = x0, y0
        self.size, self.mode = (x1 - x0, y1 - y0), "L" if picture.mode in ("1", "L") else "RGB"

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return _CutRaster(self, self.picture.decode(reduction, in_colour))


class _CutRaster(Raster):
    def __init__(self, frame: _Cut, whole: Raster) -> None:
        self.whole, self.reduction = whole, whole.reduction
        self.size = reduced(frame.size, whole.reduction)
        self.mode = "L" if whole.mode in ("1", "L") else "RGB"
        self.left, self.top = (edge // whole.reduction for edge in frame.corner)

    def rows(self, top: int, bottom: int) -> Image.Image:
        band = Image.new(self.mode, (self.size[0], bottom - top), "white")
        first, last = max(0, top + self.top), min(self.whole.size[1], bottom + self.top)
        if first < last:
            rows = self.whole.rows(first, last).convert(self.mode)
            band.paste(rows, (-self.left, first - top - self.top))
        return band

    def close(self) -> None:
        self.whole.close()
