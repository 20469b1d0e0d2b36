"""Add text to a whole PDF by appending an update, which leaves all of its bytes as they are."""

import io
import re
import tempfile
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO

from pypdf import PdfReader

from edge_ocr.files.pdf.objects import entry
from edge_ocr.writers.pdf.file import PdfFile
from edge_ocr.writers.pdf.font import write_descriptor
from edge_ocr.writers.pdf.importing import Importer, cipher_of
from edge_ocr.writers.pdf.overlay import overlaid
from edge_ocr.writers.pdf.text_layer import TextLayer

_TAIL_BYTES = 2048
_CHUNK_BYTES = 1 << 16
_IN_MEMORY_BYTES = 1 << 20
_TRAILER_KEYS = ("/Root", "/Info", "/ID", "/Encrypt")


def prepare_update(reader: PdfReader, layers: Iterable[TextLayer]) -> BinaryIO:
    """What to append, which is nothing if no page gains text. Raises if the file is damaged."""
    source = reader.stream
    source.seek(0)
    if source.read(5) != b"%PDF-":
        raise ValueError("viewers differ on where its offsets count from")
    length = source.seek(0, io.SEEK_END)
    source.seek(max(0, length - _TAIL_BYTES))
    previous = int(re.findall(rb"startxref\s+(\d+)", source.read())[-1])
    source.seek(previous)
    start = re.match(rb"\s*(xref|\d+\s+\d+\s+obj)", source.read(64))
    if not start:
        raise ValueError("its table of objects is misplaced")
    numbers = (*reader.xref_objStm, *(number for each in reader.xref.values() for number in each))
    first = max(entry(reader.trailer, "/Size", default=0), max(numbers) + 1)

    update: Any = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
    file = PdfFile(update.write, length + update.write(b"\n"), first)
    file.cipher = cipher_of(reader)
    importer, descriptor = Importer(reader, file), None
    for page, layer in zip(reader.pages, layers, strict=True):
        if layer.content:
            descriptor = descriptor or write_descriptor(file)
            ref = importer.value(page.indirect_reference)
            file.add(overlaid(importer, page, layer, descriptor), ref)
    if descriptor:
        kept = {key: item for key, item in reader.trailer.items() if key in _TRAILER_KEYS}
        trailer = {**importer.dictionary(kept), "Prev": previous}
        file.finish(trailer, as_stream=start[1] != b"xref")
    else:
        update.truncate(0)
    return update


def send(stream: BinaryIO, write: Callable[[Any], object]) -> int:
    stream.seek(0)
    while chunk := stream.read(_CHUNK_BYTES):
        write(chunk)
    return stream.tell()
