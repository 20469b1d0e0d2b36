"""The characters that a PDF page sets, with their places. Hold PDFIUM_LOCK around all of this."""

import contextlib
import ctypes
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pypdfium2 import raw

from edge_ocr.files.pdf.drawn import DrawnFrame
from edge_ocr.files.pdf.pdfium import is_invisible_text, outer_matrix, painted

Bounds = tuple[float, float, float, float]

MAX_GLYPHS = 30_000  # ten dense pages' worth; more would not fit a small budget
_MIDDLE_EM = 0.38  # above the baseline
_MAX_BOX_SEGMENTS = 5
_TEXT_FIELDS = (raw.FPDF_FORMFIELD_TEXTFIELD, raw.FPDF_FORMFIELD_COMBOBOX)
_EMPTY_STRING_BYTES = 2
_SIZE_DOUBT = 3  # a Type 3 font may have an em of any size
# Browsers and macOS map many hanzi to the radicals that share their glyphs. NFKC undoes that for
# the Kangxi radicals, but not for these.
_RADICALS = str.maketrans(
    "⺠⻁⻄⻅⻆⻉⻋⻓⻔⻘⻙⻚⻛⻜⻝⻢⻣⻤⻥⻦⻧⻨⻩⻪⻬⻮⻰⻳",
    "民虎西见角贝车长门青韦页风飞食马骨鬼鱼鸟卤麦黄黾齐齿龙龟",
)


@dataclass(slots=True)
class Glyph:
    """Points are complex numbers in the page's pixels, with y pointing down."""

    text: str
    """Empty where the font does not say; several characters for a ligature."""
    middle: complex
    direction: complex
    width: float
    size: float
    ink: Bounds
    place: int
    """Of its text object, among all that the page paints."""
    font: int
    after_space: bool = False
    drawable: bool = True
    """False where neither the PDF nor this machine has a shape for it."""
    vertical: bool = False

    def corners(self) -> list[complex]:
        half = complex(self.width, self.size) / 2
        offsets = (-half, half.conjugate(), half, -half.conjugate())
        return [self.middle + offset * self.direction for offset in offsets]


def is_wide(text: str) -> bool:
    return text >= "\u2e80"


def bounds_of(points: list[complex]) -> Bounds:
    xs, ys = [point.real for point in points], [point.imag for point in points]
    return min(xs), min(ys), max(xs), max(ys)


def _address(handle: Any) -> int:
    return ctypes.cast(handle, ctypes.c_void_p).value or 0


class PageObjects:
    """The text objects that are meant to be seen, and what may cover them, by their places."""

    def __init__(self, frame: DrawnFrame) -> None:
        self.page = frame.page
        left, bottom, right, top = self.page.get_bbox()
        self._turn = 1j ** (self.page.get_rotation() // 90)
        self._centre = complex(left + right, bottom + top) / 2
        self._middle = complex(*frame.size) / 2
        self._scale = max(frame.size) / max(right - left, top - bottom)
        self.texts: dict[int, Any] = {}
        self.covers: dict[int, Bounds] = {}
        self.first_image: int | None = None
        self.font_names: dict[int, str] = {}
        for place, each in enumerate(painted(self.page)):
            if each.type == raw.FPDF_PAGEOBJ_TEXT:
                if not is_invisible_text(each):
                    self.texts[place] = each
            elif each.type == raw.FPDF_PAGEOBJ_IMAGE:
                self.covers[place] = self.bounds(each)
                self.first_image = place if self.first_image is None else self.first_image
            elif self.texts and _is_filled_box(each):
                self.covers[place] = self.bounds(each)

    def bounds(self, each: Any) -> Bounds:
        return self._box(*outer_matrix(each).on_rect(*each.get_bounds()))

    def is_covered(self, glyph: Glyph) -> bool:
        x, y = glyph.middle.real, glyph.middle.imag
        return any(
            place > glyph.place and x0 <= x <= x1 and y0 <= y <= y1
            for place, (x0, y0, x1, y1) in self.covers.items()
        )

    def filled_fields(self) -> list[Bounds]:
        """The form fields and text notes whose text a viewer finds by itself."""
        found, rect = [], raw.FS_RECTF()
        for index in range(raw.FPDFPage_GetAnnotCount(self.page)):
            note, form = raw.FPDFPage_GetAnnot(self.page, index), self.page.pdf.formenv
            has_text = raw.FPDFAnnot_GetSubtype(note) == raw.FPDF_ANNOT_FREETEXT or (
                form
                and raw.FPDFAnnot_GetFormFieldType(form, note) in _TEXT_FIELDS
                and raw.FPDFAnnot_GetFormFieldValue(form, note, None, 0) > _EMPTY_STRING_BYTES
            )
            hidden = raw.FPDFAnnot_GetFlags(note) & raw.FPDF_ANNOT_FLAG_HIDDEN
            if has_text and not hidden and raw.FPDFAnnot_GetRect(note, rect):
                found.append(self._box(rect.left, rect.bottom, rect.right, rect.top))
            raw.FPDFPage_CloseAnnot(note)
        return found

    def is_in_layer(self, place: int) -> bool:
        each, name, length = self.texts[place], (ctypes.c_ushort * 3)(), ctypes.c_ulong()
        for index in range(raw.FPDFPageObj_CountMarks(each)):
            mark = raw.FPDFPageObj_GetMark(each, index)
            raw.FPDFPageObjMark_GetName(mark, name, ctypes.sizeof(name), length)
            if length.value == ctypes.sizeof(name) and name[:2] == list(b"OC"):
                return True
        return False

    def glyphs(self) -> list[Glyph]:
        """In the order of the file. There are none if there are too many."""
        if not self.texts:
            return []
        with contextlib.closing(self.page.get_textpage()) as text:
            found = list(self._glyphs(text)) if text.count_chars() <= MAX_GLYPHS else []
        drawable: dict[tuple[int, str], bool] = {}
        for glyph in found:
            glyph.text = _plain(glyph.text)
            if (key := (glyph.font, glyph.text)) not in drawable:
                drawable[key] = self._has_shape(glyph)
            glyph.drawable = drawable[key]
        return found

    def _has_shape(self, glyph: Glyph) -> bool:
        font = raw.FPDFTextObj_GetFont(self.texts[glyph.place])
        length = ctypes.c_size_t()
        raw.FPDFFont_GetFontData(font, None, 0, length)
        is_type_3 = not length.value  # its glyphs are drawings, with no font program
        if raw.FPDFFont_GetIsEmbedded(font) or is_type_3 or "" < glyph.text < "\x80":
            return True
        name = ctypes.create_string_buffer(256)
        raw.FPDFFont_GetBaseFontName(font, name, len(name))
        self.font_names[glyph.font] = _font_name(name.value)
        if not glyph.text:  # With no character, no other font can stand in. Bullets are no loss.
            return bool(re.search("(?i)symbol|dings|dingbats", self.font_names[glyph.font]))
        # A stand-in font gives its shape for "missing", if it has one, to a private character too.
        shape, missing = (
            raw.FPDFGlyphPath_CountGlyphSegments(raw.FPDFFont_GetGlyphPath(font, code, 1))
            for code in (ord(glyph.text[0]), 0x10FFFD)
        )
        return shape > 0 and shape != missing

    def _glyphs(self, text: Any) -> Iterator[Glyph]:
        places = {_address(each.raw): place for place, each in self.texts.items()}
        x, y, matrix = ctypes.c_double(), ctypes.c_double(), raw.FS_MATRIX()
        last: Glyph | None = None
        last_origin, after_space = None, False
        for index in range(text.count_chars()):
            place = places.get(_address(raw.FPDFText_GetTextObject(text, index)))
            char = _character(text, index)
            if raw.FPDFText_IsGenerated(text, index):  # PDFium's guess, good only for Latin
                after_space |= bool(char == " " and last and not is_wide(last.text))
                continue
            if place is None:
                continue
            if char.isspace():
                after_space = True
                continue
            raw.FPDFText_GetCharOrigin(text, index, x, y)
            origin = self._point(x.value, y.value)
            raw.FPDFText_GetMatrix(text, index, matrix)
            stated = raw.FPDFText_GetFontSize(text, index) or 1
            along = self._vector(matrix.a, matrix.b) * stated
            if not along:
                continue
            direction = along / abs(along)
            size = abs((self._vector(matrix.c, matrix.d) * stated / direction).imag)
            x0, y0, x1, y1 = loose = self._box(*text.get_charbox(index, loose=True))
            width = 2 * ((complex(x0 + x1, y0 + y1) / 2 - origin) / direction).real
            ink = self._box(*text.get_charbox(index))
            ink_size = max(ink[2] - ink[0], ink[3] - ink[1])
            size = max(1, size if size * _SIZE_DOUBT > ink_size else ink_size)
            if loose == ink:  # as for ActualText, where only the ink's end tells of the width
                ends = (complex(x, y) - origin for x in (x0, x1) for y in (y0, y1))
                width = max(size * is_wide(char), *((end / direction).real for end in ends))
            width = width if width > 0 else size / 2
            if last and last.place == place and origin == last_origin:
                more = max(0, width - last.width)
                last.text += " " * after_space + char
                last.width, last.middle = last.width + more, last.middle + more / 2 * direction
                after_space = False
                continue
            middle = origin + complex(width / 2, -_MIDDLE_EM * size) * direction
            font = _address(raw.FPDFTextObj_GetFont(self.texts[place]))
            last = Glyph(char, middle, direction, width, size, ink, place, font, after_space)
            last_origin, after_space = origin, False
            yield last

    def _vector(self, x: float, y: float) -> complex:
        return complex(x, -y) * self._turn * self._scale

    def _point(self, x: float, y: float) -> complex:
        return self._middle + self._vector(x - self._centre.real, y - self._centre.imag)

    def _box(self, left: float, bottom: float, right: float, top: float) -> Bounds:
        return bounds_of([self._point(left, bottom), self._point(right, top)])


def _character(text: Any, index: int) -> str:
    if raw.FPDFText_IsHyphen(text, index):
        return "-"
    code = raw.FPDFText_GetUnicode(text, index)
    unknown = raw.FPDFText_HasUnicodeMapError(text, index) or code > 0x10FFFF
    return "\ufffd" if unknown else chr(code)


def _plain(text: str) -> str:
    """As a person would type it, or empty if it is no text."""
    text = text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
    if any(char == "\ufffd" or unicodedata.category(char) in ("Cc", "Co") for char in text):
        return ""
    return "".join(
        unicodedata.normalize("NFKC", char)
        if "\u2e80" <= char <= "\u2fdf" or "\uf900" <= char <= "\ufb06"
        else char
        for char in text.replace("\xad", "-").translate(_RADICALS)
    )


def _font_name(name: bytes) -> str:
    try:
        text = name.decode()
    except UnicodeDecodeError:
        text = name.decode("gb18030", "replace")
    return "".join(filter(str.isprintable, text))


def _is_filled_box(each: Any) -> bool:
    if each.type != raw.FPDF_PAGEOBJ_PATH or raw.FPDFPath_CountSegments(each) > _MAX_BOX_SEGMENTS:
        return False
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(each, fill, stroke)
    return bool(fill.value) and not raw.FPDFPageObj_HasTransparency(each)
