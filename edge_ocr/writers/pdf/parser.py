"""Read back a PDF that pdfium has just saved.

It is no general parser. Pdfium mends, decrypts and unpacks what it is given, and writes one plain
cross-reference table, direct stream lengths, and strings with every parenthesis escaped.
"""

import re
from typing import Any

from edge_ocr.writers.pdf.file import Dictionary, Ref

_TOKEN = re.compile(
    rb"\s*(?:(\d+)\s+\d+\s+R\b|(<<|>>|\[|\]|\((?:[^\\)]|\\.)*+\)|<[^>]*>|/?[^\s/<>\[\]()]+|/))",
    re.DOTALL,
)
_OBJECT = re.compile(rb"\s*\d+\s+\d+\s+obj")
_STREAM = re.compile(rb"\s*stream\r?\n")


class SavedPdf:
    def __init__(self, data: bytes) -> None:
        self._data = data
        table_at = int(data[data.rindex(b"startxref") :].split()[1])
        trailer_at = data.index(b"trailer", table_at)
        self._offsets: dict[int, int] = {}
        number = 0
        for fields in map(bytes.split, data[table_at:trailer_at].splitlines()):
            if len(fields) == 2:
                number = int(fields[0])
            elif len(fields) == 3:
                if fields[2] == b"n":
                    self._offsets[number] = int(fields[0])
                number += 1
        self.trailer: Dictionary = self._value(trailer_at + len(b"trailer"))[0]

    def load(self, ref: Ref) -> tuple[Any, memoryview | None]:
        """An object, and its data if it is a stream."""
        head = ref.number in self._offsets and _OBJECT.match(self._data, self._offsets[ref.number])
        if not head:
            return "null", None
        value, at = self._value(head.end())
        if stream := _STREAM.match(self._data, at):
            length = int(self.resolve(value.pop("Length")))
            return value, memoryview(self._data)[stream.end() : stream.end() + length]
        return value, None

    def resolve(self, value: Any) -> Any:
        return self.load(value)[0] if isinstance(value, Ref) else value

    def dictionary(self, value: Any) -> Dictionary:
        """Empty, if the value is missing or of another type."""
        resolved = self.resolve(value)
        return resolved if isinstance(resolved, dict) else {}

    def _value(self, at: int) -> tuple[Any, int]:
        match = _TOKEN.match(self._data, at)
        if not match:
            raise ValueError(f"no PDF object at byte {at}")
        if match[1]:
            return Ref(int(match[1])), match.end()
        token, at = match[2].decode("latin-1"), match.end()
        if token not in ("[", "<<"):
            return token, at
        items: list[Any] = []
        while True:
            item, at = self._value(at)
            if item == "]":
                return items, at
            if item == ">>":
                return {
                    key[1:]: item for key, item in zip(items[::2], items[1::2], strict=True)
                }, at
            items.append(item)
