"""Carry the pages of a PDF input over as they are, and add the text that they lack.

Pdfium would hold a whole output in memory until it is saved. So it saves one page at a time, and
that page's objects are copied into our stream.
"""

import contextlib
import hashlib
import io
from collections import Counter
from typing import Any

import pypdfium2 as pdfium

from edge_ocr.errors import InputError
from edge_ocr.files import budget
from edge_ocr.files.document import Document
from edge_ocr.files.pdf import PDFIUM_LOCK
from edge_ocr.result import Line, Page
from edge_ocr.writers.pdf.bookmarks import Bookmark, read_bookmarks, write_outlines
from edge_ocr.writers.pdf.file import (
    Dictionary,
    Matrix,
    PdfFile,
    Ref,
    serialise,
    text_string,
)
from edge_ocr.writers.pdf.parser import SavedPdf
from edge_ocr.writers.pdf.text_layer import TextLayer
from edge_ocr.writers.words import printed_lines

COPIES_HELD = 4
"""Of a page's data: in the input, in the one-page document, and twice while that is saved."""
ALREADY_TEXT_SHARE = 0.5
"""A line is left out if the page has this much of its text there, or it would be found twice."""


class Originals:
    def __init__(self, file: PdfFile, descriptor: Ref) -> None:
        self._file = file
        self._descriptor = descriptor
        self._written: dict[bytes, Ref] = {}
        self._document: Document | None = None
        self._inputs: list[tuple[list[Bookmark], dict[int, Ref]]] = []
        self.info: Dictionary = {}
        """The title, author and so on of the first input."""

    def copy(self, page: Page, document: Document, ref: Ref) -> Dictionary:
        """Write all that the page needs, and return the entries for its own object, `ref`."""
        with document.open() as stream:
            memory = COPIES_HELD * stream.seek(0, io.SEEK_END) // document.page_count
        with budget.gate(document.profile).reserve(memory):
            return self._copy(page, document, ref)

    def _copy(self, page: Page, document: Document, ref: Ref) -> Dictionary:
        try:
            data, size, matrix, lines = self._extract(page, document)
            saved = SavedPdf(data)
            layer = TextLayer(self._file, self._descriptor, (page.width, page.height), size)
            text, resources = layer.write(lines)
            # As a form, its fonts' names cannot clash with the page's own.
            form = self._file.add_deflated(
                text.encode(),
                Type="/XObject",
                Subtype="/Form",
                BBox=[0, 0, *size],
                Matrix=matrix,
                Resources=resources,
            )
            entries = _PageCopier(saved, self._file, self._written).copy(ref, form)
        except (pdfium.PdfiumError, ValueError, KeyError, RecursionError) as error:
            raise InputError(
                f"{document.name}: page {page.number} cannot be copied: {error}"
            ) from None
        self._inputs[-1][1][page.number - 1] = ref
        return entries

    def outlines(self) -> Dictionary:
        return write_outlines(self._file, self._inputs)

    def _extract(
        self, page: Page, document: Document
    ) -> tuple[bytes, tuple[float, float], Matrix, list[Line]]:
        """The page as a PDF, its size as shown, the matrix from there, and the lines to add."""
        # Opened anew for each page, since pdfium keeps all that it has read.
        with PDFIUM_LOCK, contextlib.ExitStack() as stack:
            stream = stack.enter_context(document.open())
            source = stack.enter_context(contextlib.closing(pdfium.PdfDocument(stream)))
            if document is not self._document:
                if not self._inputs:
                    fields = ("Title", "Author", "Subject", "Keywords")
                    texts = {field: source.get_metadata_value(field) for field in fields}
                    self.info = {field: text_string(text) for field, text in texts.items() if text}
                self._document = document
                self._inputs.append((read_bookmarks(source), {}))
            single = stack.enter_context(contextlib.closing(pdfium.PdfDocument.new()))
            single.import_pages(source, [page.number - 1])
            saved = io.BytesIO()
            single.save(saved)
            shown = single[0]
            size, matrix = _placement(shown.get_bbox(), shown.get_rotation())
            text = shown.get_textpage()
            lines = printed_lines(page)
            if text.count_chars():
                lines = [line for line in lines if not _has_line(text, line, page, size, matrix)]
            return saved.getvalue(), size, matrix, lines


def _placement(box: tuple[float, ...], rotation: int) -> tuple[tuple[float, float], Matrix]:
    left, bottom, right, top = box
    matrices: dict[int, Matrix] = {
        0: (1, 0, 0, 1, left, bottom),
        90: (0, 1, -1, 0, right, bottom),
        180: (-1, 0, 0, -1, right, top),
        270: (0, -1, 1, 0, left, top),
    }
    width, height = right - left, top - bottom
    return ((height, width) if rotation % 180 else (width, height)), matrices[rotation]


def _has_line(text: Any, line: Line, page: Page, size: tuple[float, float], matrix: Matrix) -> bool:
    a, b, c, d, e, f = matrix
    shown = [
        (x / page.width * size[0], (1 - y / page.height) * size[1])
        for x, y in (line.box[:2], line.box[2:])
    ]
    left, right = sorted(a * x + c * y + e for x, y in shown)
    bottom, top = sorted(b * x + d * y + f for x, y in shown)
    wanted = Counter("".join(line.text.split()))
    present = wanted & Counter(text.get_text_bounded(left, bottom, right, top))
    return present.total() >= ALREADY_TEXT_SHARE * wanted.total()


class _PageCopier:
    def __init__(self, saved: SavedPdf, file: PdfFile, written: dict[bytes, Ref]) -> None:
        self._saved = saved
        self._file = file
        self._written = written
        self._refs: dict[Ref, Ref | None] = {}

    def copy(self, ref: Ref, text: Ref) -> Dictionary:
        saved = self._saved
        tree = saved.dictionary(saved.dictionary(saved.trailer["Root"])["Pages"])
        (original,) = saved.resolve(tree["Kids"])
        self._refs[original] = ref
        entries = saved.dictionary(original)
        for key in ("Parent", "StructParents", "B"):  # They point into the rest of the input.
            entries.pop(key, None)
        resources = saved.dictionary(entries.get("Resources"))
        resources["XObject"] = saved.dictionary(resources.get("XObject"))
        contents = saved.resolve(entries.get("Contents", []))
        if not isinstance(contents, list):
            contents = [entries["Contents"]] if isinstance(contents, dict) else []
        entries = self._translate({**entries, "Resources": resources, "Contents": contents})

        objects, name = entries["Resources"]["XObject"], "OcrText"
        while name in objects:
            name += "_"
        objects[name] = text
        # First, where no state that the original leaves behind can move it.
        entries["Contents"].insert(0, self._file.add_stream({}, [f"/{name} Do\n".encode()]))
        return entries

    def _translate(self, value: Any) -> Any:
        if isinstance(value, Ref):
            return self._copy_object(value)
        if isinstance(value, dict):
            return {key: self._translate(item) for key, item in value.items()}
        return [self._translate(item) for item in value] if isinstance(value, list) else value

    def _copy_object(self, original: Ref) -> Ref:
        """Children first, so that the fonts and images that pages share come out equal."""
        if original in self._refs:  # None while it is being copied: a cycle needs its number now.
            ref = self._refs[original] = self._refs[original] or self._file.reserve()
            return ref
        self._refs[original] = None
        value, data = self._saved.load(original)
        value = self._translate(value)
        digest = hashlib.blake2b(serialise(value).encode("latin-1"), digest_size=16)
        digest.update(b"" if data is None else data)
        reserved = self._refs[original]
        is_annotation = isinstance(value, dict) and "Rect" in value  # These belong to one page.
        copied = None if reserved or is_annotation else self._written.get(digest.digest())
        if copied is None:
            copied = self._written[digest.digest()] = (
                self._file.add(value, reserved)
                if data is None
                else self._file.add_stream(value, [data], reserved)
            )
        self._refs[original] = copied
        return copied
