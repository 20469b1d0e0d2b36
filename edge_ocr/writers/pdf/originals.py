"""The pages of a PDF input, carried over with all that the file holds.

They wait, as their text layers, until it is known whether they are the whole file and the only
input. Then the text is appended to the original. Otherwise they are copied into a new file.
"""

import contextlib
import copy
import errno
import pickle
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from importlib.util import find_spec
from typing import BinaryIO, NamedTuple

from edge_ocr.errors import InputError
from edge_ocr.files import budget
from edge_ocr.files.document import Document
from edge_ocr.files.pdf import Pdf, has_pdfium
from edge_ocr.result import Page, Point
from edge_ocr.system.apart import Write, call_apart
from edge_ocr.writers.pdf.catalogue import Catalogue
from edge_ocr.writers.pdf.file import PdfFile
from edge_ocr.writers.pdf.text_layer import TextLayer
from edge_ocr.writers.words import printed_lines

_COPYING_BYTES = 48 << 20  # pypdf, the objects of a long book, and its largest picture
_IN_MEMORY_BYTES = 1 << 20
_SIGNED_BEFORE = (
    "its digital signature does not cover the added text, so viewers will call the result changed"
    " since signing; keep the original"
)
_SIGNATURE_BROKEN = "its digital signature does not hold in the result; keep the original"
_DECRYPTED = "it is encrypted, and the result is not"


class Outcome(NamedTuple):
    notices: list[str]
    catalogue: Catalogue | None = None
    """With the pages in it, or None if the output is complete."""
    failure: str = ""


class Original:
    def __init__(self, document: Document, pdf: Pdf) -> None:
        if not find_spec("pypdf"):
            advice = "pip install 'edge-ocr[pdf]'"
            raise InputError(f"{document.name}: adding text to a PDF needs an extra: {advice}")
        self.document, self._pdf = document, pdf
        self.numbers: list[int] = []
        self._source = document.open()  # now, as the document may be closed before we are done
        self._layers = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115

    def close(self) -> None:
        self._source.close()
        self._layers.close()

    def add(self, page: Page, points: Point) -> None:
        lines, buried = printed_lines(page), False
        if lines and has_pdfium():
            from edge_ocr.pdf_text.lacking import lacking

            lines, buried = lacking(self.document, page.number, lines)
        layer = TextLayer(lines, (page.width, page.height), points)
        layer.replaces_buried = buried
        pickle.dump(zlib.compress(pickle.dumps(layer), 1), self._layers)
        self.numbers.append(page.number)

    def layers(self) -> Iterator[TextLayer]:
        self._layers.seek(0)
        for _ in self.numbers:
            yield pickle.loads(zlib.decompress(pickle.load(self._layers)))

    def write(self, file: PdfFile, catalogue: Catalogue, *, alone: bool) -> Outcome:
        """If this fails, the file has gained only unused objects."""
        self._layers.flush()
        with budget.gate(self._pdf.profile).reserve(_COPYING_BYTES):
            outcome = self._write_apart(self._source, file, catalogue, alone, repaired=False)
            for repair in (self._with_new_end, self._through_pdfium):
                if outcome.failure:
                    with tempfile.TemporaryFile() as mended:
                        notices = repair(mended)
                        mended.flush()
                        outcome = self._write_apart(mended, file, catalogue, alone, repaired=True)
                        outcome.notices.extend(notices)
        return outcome

    def _with_new_end(self, target: BinaryIO) -> list[str]:
        """An end that points nowhere has pypdf search the file for its objects."""
        self._source.seek(0)
        shutil.copyfileobj(self._source, target)
        target.write(b"\nstartxref\n1\n%%EOF\n")
        return []

    def _through_pdfium(self, target: BinaryIO) -> list[str]:
        """PDFium forgives more than pypdf does. If it fails too, so will the empty copy."""
        with contextlib.suppress(Exception):
            from edge_ocr.files.pdf.pdfium import save_plain

            return [_DECRYPTED] if save_plain(self._pdf, target) else []
        return []

    def _write_apart(
        self, source: BinaryIO, file: PdfFile, catalogue: Catalogue, alone: bool, *, repaired: bool
    ) -> Outcome:
        def work(write: Write) -> tuple[Outcome, PdfFile]:
            own = copy.copy(file)
            own.write = write
            try:
                outcome = self._write(source, own, copy.deepcopy(catalogue), alone, repaired)
            except Exception as error:  # pypdf raises many kinds on damaged data
                if isinstance(error, OSError) and error.errno != errno.EINVAL:  # not a wild seek
                    raise
                outcome = Outcome([], catalogue, " ".join(str(error).split()) or repr(error))
            own.write, own.cipher = len, None  # neither would pickle
            return outcome, own

        try:
            outcome, written = call_apart(work, file.append, fork=self._pdf.tight)
        except ChildProcessError as error:
            return Outcome([], catalogue, str(error))
        file.position, file.offsets = written.position, written.offsets
        return outcome

    def _write(
        self, source: BinaryIO, file: PdfFile, catalogue: Catalogue, alone: bool, repaired: bool
    ) -> Outcome:
        from edge_ocr.files.pdf.objects import open_reader
        from edge_ocr.writers.pdf import importing, merging, updating

        with importing.exact_names():
            whole = self.numbers == list(range(1, self.document.page_count + 1))
            update = None
            if alone and whole and not repaired:
                # A damaged file is copied instead, which mends it.
                with (
                    contextlib.suppress(Exception),
                    open_reader(source, self._pdf, strict=True) as reader,
                ):
                    signed = merging.is_signed(reader)
                    update = updating.prepare_update(reader, self.layers())
            if update:
                with update:
                    updating.send(source, file.write)
                    changed = updating.send(update, file.write)
                return Outcome([_SIGNED_BEFORE] if signed and changed else [])
            with open_reader(source, self._pdf) as reader:
                if "/Root" not in reader.trailer or len(reader.pages) != self.document.page_count:
                    raise ValueError("its trailer or its list of pages is damaged")
                notices = [_SIGNATURE_BROKEN] if merging.is_signed(reader) else []
                merger = merging.Merger(reader, file, catalogue)
                if reader.is_encrypted and alone:
                    merger.keep_encryption()
                elif reader.is_encrypted:
                    notices.append(_DECRYPTED)
                merger.merge(self.numbers, self.layers())
                if alone:
                    catalogue.finish(file)
                return Outcome(notices, None if alone else catalogue)
