"""Output formats, all written from the result tree. A format's module loads when it is used.

writer = FORMATS["json"].open(stream)
for page in engine.pages(document):
    writer.add(page, document)
writer.finish()
"""

from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec
from typing import BinaryIO, NamedTuple

from edge_ocr.errors import UsageError
from edge_ocr.files.document import Document
from edge_ocr.result import Page


def label(document: Document) -> str:
    """A document's name, without the undecodable bytes that a file name may hold."""
    return document.name.encode(errors="replace").decode()


class Writer:
    """Writes pages to a binary stream as they come. It neither seeks in it nor closes it.

    If `add` raises InputError, that page is left out and the writer can go on.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self.page_count = 0
        self.notices: list[str] = []
        """What the user should know about the file, once it is finished."""

    def add(self, page: Page, document: Document) -> None:
        self._write_page(page, document)
        self.page_count += 1

    def finish(self) -> None:
        """Write what follows the last page."""

    def _write_page(self, page: Page, document: Document) -> None:
        raise NotImplementedError


class Format(NamedTuple):
    extension: str
    media_type: str
    writer: str
    """The module in this package, and the class in it."""
    shares_file: bool = True
    """Whether several inputs can go into one file."""
    binary: bool = False
    """Whether it is unfit for a terminal."""
    library: str = ""
    """The module of the extra `office` that it needs."""

    @property
    def available(self) -> bool:
        return not self.library or find_spec(self.library) is not None

    def require(self) -> None:
        if not self.available:
            advice = "pip install 'edge-ocr[office]'"
            raise UsageError(f"writing {self.extension} needs an extra: {advice}")

    def open(self, stream: BinaryIO) -> Writer:
        self.require()
        module, name = self.writer.split(":")
        writer: Writer = getattr(import_module(f"{__name__}.{module}"), name)(stream)
        return writer

    def write(self, stream: BinaryIO, pages: Iterable[Page], document: Document) -> None:
        """Write a whole file from the pages of one input."""
        writer = self.open(stream)
        for page in pages:
            writer.add(page, document)
        writer.finish()


_OFFICE = "application/vnd.openxmlformats-officedocument"
FORMATS = {
    "text": Format("txt", "text/plain; charset=utf-8", "text:TextWriter"),
    "json": Format("json", "application/json", "json:JsonWriter"),
    "pdf": Format("pdf", "application/pdf", "pdf:PdfWriter", binary=True),
    "hocr": Format("hocr", "text/vnd.hocr+html; charset=utf-8", "hocr:HocrWriter"),
    "alto": Format("xml", "application/alto+xml", "alto:AltoWriter"),
    "tsv": Format("tsv", "text/tab-separated-values; charset=utf-8", "tsv:TsvWriter"),
    "csv": Format("csv", "text/csv; charset=utf-8", "csv:CsvWriter"),
    "markdown": Format("md", "text/markdown; charset=utf-8", "markdown:MarkdownWriter"),
    "xlsx": Format(
        "xlsx",
        f"{_OFFICE}.spreadsheetml.sheet",
        "xlsx:XlsxWriter",
        binary=True,
        library="xlsxwriter",
    ),
    "docx": Format(
        "docx",
        f"{_OFFICE}.wordprocessingml.document",
        "docx:DocxWriter",
        binary=True,
        library="docx",
    ),
    "overlay": Format(
        "overlay.png", "image/png", "overlay:OverlayWriter", shares_file=False, binary=True
    ),
}
