"""Opening a PDF in PDFium, and walking what a page paints."""

import contextlib
import io
import re
import threading
from collections.abc import Iterator
from typing import Any, BinaryIO

import pypdfium2 as pdfium
from pypdfium2 import raw

from edge_ocr.files.frame import DamagedError, open_content
from edge_ocr.files.pdf import DAMAGED, Pdf

PDFIUM_LOCK = threading.RLock()
"""PDFium is not thread-safe: hold this around every call to it."""

_KEYS = re.compile(rb"/(SMask|Mask|OC|UserUnit|ObjStm|Decode(?!\s*\[\s*0\s+1[\s\]]))(?=[\s/\[<>])")
_LONGEST_KEY_BYTES = 32


class WatchedStream(io.RawIOBase):
    """Notes some keys in what PDFium reads, since it gives no access to them.

    An image's dictionary is never compressed or encrypted, and is read when its page is loaded.
    A key that belongs to something else only costs time.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._tail = stream, b""
        self.keys: set[bytes] = set()

    @property
    def saw_altered_image(self) -> bool:
        return bool(self.keys & {b"SMask", b"Mask", b"OC", b"Decode"})

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        count = self._stream.readinto(buffer)  # type: ignore[attr-defined]
        data = memoryview(buffer).cast("B")[:count]
        seam = self._tail + bytes(data[:_LONGEST_KEY_BYTES])
        self.keys.update(_KEYS.findall(seam), _KEYS.findall(data))
        self._tail = bytes(data[-_LONGEST_KEY_BYTES:])
        return count

    def close(self) -> None:
        self._stream.close()
        super().close()


def open_document(pdf: Pdf) -> tuple[Any, WatchedStream]:
    """Closing the document closes the stream."""
    # A file in a batch may need no password, though one is given for the others.
    for password in dict.fromkeys((pdf.password, None)):
        # As a stream, since PDFium would resolve a link, and takes only names in UTF-8.
        stream = WatchedStream(open_content(pdf.content))
        try:
            return pdfium.PdfDocument(stream, password, autoclose=True), stream
        except pdfium.PdfiumError as error:
            stream.close()
            if error.err_code == raw.FPDF_ERR_SECURITY:
                raise DamagedError("the PDF is encrypted for a certificate or a plug-in") from None
            if error.err_code != raw.FPDF_ERR_PASSWORD:
                raise DamagedError(DAMAGED) from None
    raise pdf.locked()


def save_plain(pdf: Pdf, target: BinaryIO) -> bool:
    """Write the file as PDFium understands it, unencrypted. Returns whether it was encrypted."""
    with PDFIUM_LOCK, contextlib.closing(open_document(pdf)[0]) as document:
        document.save(target, flags=raw.FPDF_REMOVE_SECURITY)
        return bool(raw.FPDF_GetSecurityHandlerRevision(document) >= 0)


def painted(page: Any) -> Iterator[Any]:
    """A page's text, paths and images in the order of painting, with those inside forms."""
    return (each for each in page.get_objects() if each.type != raw.FPDF_PAGEOBJ_FORM)


def is_invisible_text(each: Any) -> bool:
    return (
        each.type == raw.FPDF_PAGEOBJ_TEXT
        and raw.FPDFTextObj_GetTextRenderMode(each) == raw.FPDF_TEXTRENDERMODE_INVISIBLE
    )


def hide_text(each: Any) -> None:
    """Leave a text object out of drawings. One that also clips is kept for what it clips."""
    if raw.FPDFTextObj_GetTextRenderMode(each) != raw.FPDF_TEXTRENDERMODE_CLIP:
        raw.FPDFTextObj_SetTextRenderMode(each, raw.FPDF_TEXTRENDERMODE_INVISIBLE)


def outer_matrix(each: Any) -> Any:
    """From the space of the form that holds an object to the page's."""
    matrix = pdfium.PdfMatrix()
    while each := each.container:
        matrix = matrix.multiply(each.get_matrix())
    return matrix
