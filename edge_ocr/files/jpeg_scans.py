"""The scans of a progressive JPEG, of which a reader of text needs only some."""

import io
import re
from collections.abc import Sequence
from typing import Any, BinaryIO, NamedTuple

MAX_FILE_BYTES = 16 << 20  # a larger file is not searched, since it is held whole meanwhile
START_OF_SCAN = 0xDA
_END_OF_IMAGE, _FIRST_METADATA = 0xD9, 0xE0
_ARITHMETIC_FRAMES = (0xC9, 0xCA)
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")


class Segment(NamedTuple):
    marker: int
    start: int
    end: int  # for a scan, of its data
    header: bytes  # empty for metadata


class Scan(NamedTuple):
    start: int
    end: int
    component: int  # the identifier of its first
    detail: bool  # False for the scans of each block's mean
    known_bits: int  # 0 in a first scan; else the bit down to which earlier ones have come


def arithmetic_bytes(stream: BinaryIO) -> int:
    """The size of a file with arithmetic coding, or else 0.

    libjpeg cannot pause such a file to ask for more, so it must be handed over in one piece.
    """
    stream.seek(2)
    while len(head := stream.read(4)) == 4 and head[0] == 0xFF and head[1] != START_OF_SCAN:
        if head[1] in _ARITHMETIC_FRAMES:
            return stream.seek(0, io.SEEK_END)
        padding = head[1] == 0xFF
        stream.seek(-3 if padding else int.from_bytes(head[2:]) - 2, io.SEEK_CUR)
    return 0


def find_segments(stream: BinaryIO) -> list[Segment]:
    """Empty for a file that is large or has no end, which is then decoded as it is."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    data = stream.read(size) if size <= MAX_FILE_BYTES else b""
    segments, marker = [], _MARKER.search(data, 2)
    while marker and (kind := data[marker.end() - 1]) != _END_OF_IMAGE:
        body = marker.end()
        end = body + int.from_bytes(data[body : body + 2])
        if following := _MARKER.search(data, end):
            header = data[body + 2 : end] if kind < _FIRST_METADATA else b""
            segments.append(Segment(kind, marker.start(), following.start(), header))
        marker = following
    return segments if marker else []


def find_scans(stream: BinaryIO) -> list[Scan]:
    return [
        Scan(start, end, header[1], header[-3] > 0, header[-1] >> 4)
        for marker, start, end, header in find_segments(stream)
        if marker == START_OF_SCAN and len(header) >= 6
    ]


class Without(io.RawIOBase):
    """A file as it would be without some of its parts, and with `head` before it."""

    def __init__(
        self, stream: BinaryIO, scans: Sequence[Scan | Segment], head: bytes = b""
    ) -> None:
        self._stream, self._scans, self._head, self._place = stream, scans, head, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + (self._place if whence == io.SEEK_CUR else 0)
        return self._place

    def readinto(self, buffer: Any) -> int:
        at, wanted = self._place - len(self._head), len(buffer)
        for scan in self._scans:
            if at < scan.start:
                wanted = min(wanted, scan.start - at)
                break
            at += scan.end - scan.start
        if at < 0:
            data = self._head[self._place : self._place + wanted]
        else:
            self._stream.seek(at)
            data = self._stream.read(wanted)
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)
