"""The scans of a progressive JPEG, of which a reader of text needs only some."""

import io
import re
from typing import Any, BinaryIO, NamedTuple

MAX_FILE_BYTES = 16 << 20  # a larger file is not searched, since it is held whole meanwhile
_START_OF_SCAN = 0xDA
_END_OF_IMAGE = 0xD9
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")


class Scan(NamedTuple):
    start: int
    end: int
    component: int  # the identifier of its first
    detail: bool  # False for the scans of each block's mean
    known_bits: int  # 0 in a first scan; else the bit down to which earlier ones have come


def find_scans(stream: BinaryIO) -> list[Scan]:
    """Empty for a file that is large or has no end, which is then decoded as it is."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    data = stream.read(size) if size <= MAX_FILE_BYTES else b""
    scans, marker = [], _MARKER.search(data, 2)
    while marker and data[marker.end() - 1] != _END_OF_IMAGE:
        body = marker.end()
        end = body + int.from_bytes(data[body : body + 2])
        following = _MARKER.search(data, end)
        if following and data[body - 1] == _START_OF_SCAN and end - body >= 8:
            facts = data[body + 3], data[end - 3] > 0, data[end - 1] >> 4
            scans.append(Scan(marker.start(), following.start(), *facts))
        marker = following
    return scans if marker else []


class Without(io.RawIOBase):
    """A file as it would be without some of its scans."""

    def __init__(self, stream: BinaryIO, scans: list[Scan]) -> None:
        self._stream, self._scans, self._place = stream, scans, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + (self._place if whence == io.SEEK_CUR else 0)
        return self._place

    def readinto(self, buffer: Any) -> int:
        at, wanted = self._place, len(buffer)
        for scan in self._scans:
            if at < scan.start:
                wanted = min(wanted, scan.start - at)
                break
            at += scan.end - scan.start
        self._stream.seek(at)
        data = self._stream.read(wanted)
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)
