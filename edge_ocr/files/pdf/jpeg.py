"""A JPEG inside a PDF."""

import io
from typing import BinaryIO

from edge_ocr.files.jpeg import JpegFrame

_STARTS_OF_FRAME = (0xC0, 0xC1, 0xC2)  # baseline, extended and progressive, with Huffman codes
_START_OF_SCAN = 0xDA


def size_field(stream: BinaryIO) -> int | None:
    """Where the height and width stand, if this is a JPEG of a kind that PDF viewers decode."""
    stream.seek(at := 2)
    while len(head := stream.read(4)) == 4 and head[:2] != bytes((0xFF, _START_OF_SCAN)):
        if head[0] != 0xFF or head[1] in (0, 0xFF):  # padding, which decoders pass over
            at += 1
        elif head[1] in _STARTS_OF_FRAME:
            return at + 5
        else:
            at += 2 + int.from_bytes(head[2:])
        stream.seek(at)
    return None


def embedded_jpeg(data: bytes | memoryview, height: int) -> JpegFrame:
    """A sheet feeder writes the header before it knows the height. The PDF has the true one."""
    stream = io.BytesIO(data)
    at = size_field(stream)
    if at and not 0 < int.from_bytes(data[at : at + 2]) <= height and 0 < height <= 0xFFFF:
        stream.seek(at)
        stream.write(height.to_bytes(2))
    stream.seek(0)
    return JpegFrame(stream)
