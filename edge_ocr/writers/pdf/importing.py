"""Write pypdf's objects into our file, as they are."""

import contextlib
import re
import threading
import zlib
from collections import deque
from collections.abc import Iterator
from typing import Any

from pypdf import PdfReader, generic

from edge_ocr.files.pdf.objects import forget, resolved, stored_data
from edge_ocr.writers.pdf.file import Cipher, Dictionary, PdfFile, Ref

_IRREGULAR = re.compile(r"[^!-~]|[#%()/<>\[\]{}]")
_NAMES_LOCK = threading.RLock()


@contextlib.contextmanager
def exact_names() -> Iterator[None]:
    """pypdf would turn a name in GBK, as of a Chinese font, into another one in UTF-8."""
    with _NAMES_LOCK:
        names: Any = generic.NameObject
        usual, names.CHARSETS = names.CHARSETS, ("latin1",)
        try:
            yield
        finally:
            names.CHARSETS = usual


def cipher_of(reader: PdfReader) -> Cipher | None:
    """Encrypts with the input's own key, so that its passwords and permissions stay."""
    encryption: Any = reader._encryption  # pypdf has no public way to keep a file's key

    def encrypt(data: bytes, ref: Ref, is_stream: bool) -> bytes:
        if not is_stream:
            return bytes(encryption.encrypt_object(generic.ByteStringObject(data), *ref))
        stream = generic.StreamObject()
        stream.set_data(data)
        return stored_data(encryption.encrypt_object(stream, *ref))

    return encrypt if encryption else None


@contextlib.contextmanager
def undecrypted(reader: PdfReader) -> Iterator[None]:
    encryption, reader._encryption = reader._encryption, None
    try:
        yield
    finally:
        reader._encryption = encryption


def new_stream(content: bytes, entries: Any) -> generic.StreamObject:
    stream = generic.StreamObject()
    stream.update({key: item for key, item in entries.items() if key != "/DecodeParms"})
    stream[generic.NameObject("/Filter")] = generic.NameObject("/FlateDecode")
    stream.set_data(zlib.compress(content))
    return stream


class Importer:
    """Leaves references as they are, for an update to the file that they belong to.

    It passes our own values through, so that the two kinds can be mixed.
    """

    def __init__(self, reader: PdfReader, file: PdfFile) -> None:
        self.reader, self.file = reader, file

    def reference(self, original: generic.IndirectObject) -> Any:
        return Ref(original.idnum, original.generation)

    def value(self, value: Any) -> Any:
        match value:
            case Ref():
                return value
            case generic.IndirectObject():
                return self.reference(value)
            case generic.StreamObject():
                return self.stream(value)
            case dict():
                return self.dictionary(value)
            case list() | tuple():
                return [self.value(item) for item in value]
            case generic.NameObject():
                return f"/{_escaped(value[1:])}"
            case generic.TextStringObject() | generic.ByteStringObject():
                return bytes(value.original_bytes)
            case generic.BooleanObject():
                return "true" if value.value else "false"
            case generic.NumberObject():
                return int(value)
            case generic.FloatObject():
                return f"{value:.12f}".rstrip("0").rstrip(".")
            case generic.NullObject() | None:
                return "null"
        return value

    def dictionary(self, entries: Any) -> Dictionary:
        return {_escaped(key[1:]): self.value(item) for key, item in entries.items()}

    def stream(self, stream: generic.StreamObject, ref: Ref | None = None) -> Ref:
        entries = self.dictionary({key: item for key, item in stream.items() if key != "/Length"})
        forget(self.reader, stream)
        return self.file.add_stream(entries, [stored_data(stream)], ref)


class Copier(Importer):
    """Numbers objects anew, and copies each that is referred to, once."""

    def __init__(self, reader: PdfReader, file: PdfFile) -> None:
        super().__init__(reader, file)
        self.refs: dict[int, Any] = {}
        """By the original's number. Put "null" here to leave an object out."""
        self.changes: dict[int, dict[str, Any]] = {}
        """Entries that replace those of a dictionary."""
        self._waiting: deque[tuple[generic.IndirectObject, Ref]] = deque()

    def reference(self, original: generic.IndirectObject) -> Any:
        if original.idnum not in self.refs:
            self.refs[original.idnum] = ref = self.file.reserve()
            self._waiting.append((original, ref))
        return self.refs[original.idnum]

    def flush(self) -> None:
        while self._waiting:
            original, ref = self._waiting.popleft()
            value = resolved(original)
            if isinstance(value, generic.StreamObject):
                self.stream(value, ref)
            elif changes := self.changes.get(original.idnum):
                self.file.add(self.value({**value, **changes}), ref)
            else:
                self.file.add(self.value(value), ref)


def _escaped(name: str) -> str:
    return _IRREGULAR.sub(lambda found: f"#{ord(found[0]):02X}", name)
