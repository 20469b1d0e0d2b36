"""PDF objects, and a file that takes them one by one without seeking.

Objects are Python values: a dict, a list, a number, a `Ref`, or a str that holds one token as
it stands in the file, such as "/Page" or "(text)". Dict keys are names without the slash.
"""

import zlib
from array import array
from collections.abc import Iterable
from typing import Any, BinaryIO, NamedTuple

Dictionary = dict[str, Any]
Matrix = tuple[float, float, float, float, float, float]


class Ref(NamedTuple):
    number: int


def serialise(value: Any) -> str:
    if isinstance(value, Ref):
        return f"{value.number} 0 R"
    if isinstance(value, dict):
        return f"<<{''.join(f'/{key} {serialise(item)}' for key, item in value.items())}>>"
    if isinstance(value, list | tuple):
        return f"[{' '.join(map(serialise, value))}]"
    if isinstance(value, float):
        return f"{value:.5f}".rstrip("0").rstrip(".")
    return str(value)


def operands(*values: float) -> str:
    return " ".join(serialise(float(value)) for value in values)


def text_string(text: str) -> str:
    return f"<FEFF{text.encode('utf-16-be', 'replace').hex()}>"


class PdfFile:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._position = 0
        self._offsets = array("q", [0])
        self._write(b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n")

    def reserve(self) -> Ref:
        """A reference to an object that is added later."""
        self._offsets.append(0)
        return Ref(len(self._offsets) - 1)

    def add(self, value: Any, ref: Ref | None = None) -> Ref:
        ref = self._begin(ref)
        self._write(f"{serialise(value)}\nendobj\n".encode("latin-1"))
        return ref

    def add_stream(
        self, entries: Dictionary, chunks: Iterable[bytes | memoryview], ref: Ref | None = None
    ) -> Ref:
        """A stream whose chunks are already encoded as `entries` says."""
        length = self.reserve()
        ref = self._begin(ref)
        self._write(f"{serialise({**entries, 'Length': length})}\nstream\n".encode("latin-1"))
        start = self._position
        try:
            for chunk in chunks:
                self._write(chunk)
        finally:  # An input that fails halfway leaves an unused object, not a broken file.
            size = self._position - start
            self._write(b"\nendstream\nendobj\n")
            self.add(size, length)
        return ref

    def add_deflated(self, content: bytes, **entries: Any) -> Ref:
        return self.add_stream({**entries, "Filter": "/FlateDecode"}, [zlib.compress(content)])

    def finish(self, trailer: Dictionary) -> None:
        for number in range(1, len(self._offsets)):
            if not self._offsets[number]:
                self.add("null", Ref(number))
        start = self._position
        self._write(b"xref\n0 %d\n0000000000 65535 f \n" % len(self._offsets))
        for offset in self._offsets[1:]:
            self._write(b"%010d 00000 n \n" % offset)
        entries = serialise({**trailer, "Size": len(self._offsets)})
        self._write(f"trailer\n{entries}\nstartxref\n{start}\n%%EOF\n".encode("latin-1"))

    def _begin(self, ref: Ref | None) -> Ref:
        ref = ref or self.reserve()
        self._offsets[ref.number] = self._position
        self._write(b"%d 0 obj\n" % ref.number)
        return ref

    def _write(self, data: bytes | memoryview) -> None:
        self._stream.write(data)
        self._position += len(data)
