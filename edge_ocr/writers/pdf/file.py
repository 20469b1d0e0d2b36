"""PDF objects, and a file that takes them one by one without seeking.

Objects are Python values: a dict, a list, a number, a `Ref`, bytes for a string, or a str that
holds one token as it stands in the file, such as "/Page". Dict keys are names without the slash.
"""

import zlib
from array import array
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

Dictionary = dict[str, Any]
Matrix = tuple[float, float, float, float, float, float]

HEADER = b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n"


class Ref(NamedTuple):
    number: int
    generation: int = 0


Cipher = Callable[[bytes, Ref, bool], bytes]
"""Encrypts a string of an object, or with True its stream."""


def serialise(value: Any, encrypt: Callable[[bytes], bytes] = bytes) -> str:
    if isinstance(value, Ref):
        return f"{value.number} {value.generation} R"
    if isinstance(value, dict):
        entries = (f"/{key} {serialise(item, encrypt)}" for key, item in value.items())
        return f"<<{''.join(entries)}>>"
    if isinstance(value, list | tuple):
        return f"[{' '.join(serialise(item, encrypt) for item in value)}]"
    if isinstance(value, float):
        return f"{value:.5f}".rstrip("0").rstrip(".")
    if isinstance(value, bytes):
        return f"<{encrypt(value).hex()}>"
    return str(value)


def operands(*values: float) -> str:
    return " ".join(serialise(float(value)) for value in values)


def text_string(text: str) -> bytes:
    return b"\xfe\xff" + text.encode("utf-16-be", "replace")


class PdfFile:
    """A new file, or an update to one of `position` bytes that uses the numbers below `first`."""

    def __init__(self, write: Callable[[Any], object], position: int = 0, first: int = 1) -> None:
        self.write = write
        self.cipher: Cipher | None = None
        self.position = position
        self._first = first
        self.offsets = array("q")
        self._replaced: dict[Ref, int] = {}

    def reserve(self) -> Ref:
        """A reference to an object that is added later."""
        self.offsets.append(0)
        return Ref(self._first + len(self.offsets) - 1)

    def add(self, value: Any, ref: Ref | None = None) -> Ref:
        ref = ref or self.reserve()
        self._begin(ref, value, b"\nendobj\n")
        return ref

    def add_stream(
        self, entries: Dictionary, chunks: Iterable[bytes | memoryview], ref: Ref | None = None
    ) -> Ref:
        """A stream whose chunks are already encoded as `entries` says."""
        ref = ref or self.reserve()
        if self.cipher:
            chunks = [self.cipher(b"".join(chunks), ref, True)]
        length = sum(map(len, chunks)) if isinstance(chunks, list) else self.reserve()
        self._begin(ref, {**entries, "Length": length}, b"\nstream\n")
        start = self.position
        try:
            for chunk in chunks:
                self.append(chunk)
        finally:  # An input that fails halfway leaves an unused object, not a broken file.
            size = self.position - start
            self.append(b"\nendstream\nendobj\n")
            if isinstance(length, Ref):
                self.add(size, length)
        return ref

    def add_deflated(self, content: bytes, **entries: Any) -> Ref:
        return self.add_stream({**entries, "Filter": "/FlateDecode"}, [zlib.compress(content)])

    def finish(self, trailer: Dictionary, *, as_stream: bool = False) -> None:
        """An update must list its objects in a stream if the file before it does."""
        self.cipher = None
        for number, offset in enumerate(self.offsets, self._first):
            if not offset:
                self.add("null", Ref(number))
        self.append(b"% edge-ocr\n")  # tells an earlier result from a user's own file
        start = self.position
        if as_stream:
            own = self.reserve()
            self.offsets[-1] = start
        sections = [(ref.number, ref.generation, [at]) for ref, at in self._replaced.items()]
        sections = [*sorted(sections), (self._first, 0, list(self.offsets))]
        trailer = {**trailer, "Size": self._first + len(self.offsets)}
        if as_stream:
            index = [each for first, _, offsets in sections for each in (first, len(offsets))]
            rows = b"".join(
                b"\1" + offset.to_bytes(6) + generation.to_bytes(2)
                for _, generation, offsets in sections
                for offset in offsets
            )
            trailer |= {"Type": "/XRef", "W": [1, 6, 2], "Index": index}
            self.add_stream(trailer, [rows], own)
        else:
            free = b"0000000000 65535 f \n"
            self.append(b"xref\n" if self._first == 1 else b"xref\n0 1\n" + free)
            for first, generation, offsets in sections:
                if self._first == 1:  # a new file's table is one section, from object 0
                    self.append(b"0 %d\n%s" % (len(offsets) + 1, free))
                else:
                    self.append(b"%d %d\n" % (first, len(offsets)))
                self.append(b"".join(b"%010d %05d n \n" % (at, generation) for at in offsets))
            self.append(f"trailer\n{serialise(trailer)}\n".encode("latin-1"))
        self.append(b"startxref\n%d\n%%%%EOF\n" % start)

    def _begin(self, ref: Ref, value: Any, end: bytes) -> None:
        cipher = self.cipher
        text = serialise(value, (lambda data: cipher(data, ref, False)) if cipher else bytes)
        if not self.position:
            self.append(HEADER)
        if ref.number < self._first:
            self._replaced[ref] = self.position
        else:
            self.offsets[ref.number - self._first] = self.position
        self.append(b"%d %d obj\n%s%s" % (*ref, text.encode("latin-1"), end))

    def append(self, data: bytes | memoryview) -> None:
        self.write(data)
        self.position += len(data)
