"""WebP, decoded by the libwebp that Pillow brings.

Pillow's own reader goes through the animation decoder and holds the page four times over, 140 MB
for A4. So still images are decoded straight into one array.
"""

import ctypes
import functools
import math
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from edge_ocr.files.frame import CUT_OFF, DamagedError, Frame, ImageRaster, Raster, exif_orientation
from edge_ocr.files.pixels import ArrayFrame

_ALPHA_FLAG, _ANIMATION_FLAG = 0x10, 0x02
_SIDE_MASK = (1 << 14) - 1


@functools.cache
def _libwebp() -> Any:
    """The library, or None where Pillow has linked it in with its names hidden."""
    try:
        from PIL import _webp
    except ImportError:
        raise DamagedError("this Pillow was built without WebP; install one with it") from None
    library: Any = ctypes.CDLL(_webp.__file__)
    if not hasattr(library, "WebPDecodeRGBInto"):
        return None
    for decode in (library.WebPDecodeRGBInto, library.WebPDecodeRGBAInto):
        decode.argtypes = [ctypes.c_char_p, ctypes.c_size_t] * 2 + [ctypes.c_int]
        decode.restype = ctypes.c_void_p
    return library


class WebpFrame(Frame):
    def __init__(self, stream: BinaryIO, file_bytes: int) -> None:
        self.stream, self.file_bytes = stream, file_bytes
        chunks = _chunk_starts(stream, file_bytes)
        self.lossless = b"VP8L" in chunks
        flags = 0
        if header := chunks.get(b"VP8X"):
            flags = header[0]
            self.size = (_number(header[4:7]) + 1, _number(header[7:10]) + 1)
        elif self.lossless:
            bits = _number(chunks[b"VP8L"][1:5])
            flags = _ALPHA_FLAG * (bits >> 28 & 1)
            self.size = ((bits & _SIDE_MASK) + 1, (bits >> 14 & _SIDE_MASK) + 1)
        else:
            header = chunks[b"VP8 "]
            self.size = (_number(header[6:8]) & _SIDE_MASK, _number(header[8:10]) & _SIDE_MASK)
        self.mode = "RGBA" if flags & _ALPHA_FLAG else "RGB"
        self.direct = not flags & _ANIMATION_FLAG and _libwebp() is not None
        self.orientation = exif_orientation(chunks.get(b"EXIF"))

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        return math.prod(self.size) * (len(self.mode) if self.direct else 4)

    def passing_bytes(self, reduction: int) -> int:
        pixels = math.prod(self.size)
        working = 4 if self.lossless else 2 if self.mode == "RGBA" else 0
        return self.file_bytes + pixels * (working if self.direct else working + 12)

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        self.stream.seek(0)
        if not self.direct:
            with Image.open(self.stream, formats=["WEBP"]) as image:
                return ImageRaster(image.convert(self.mode))
        data = self.stream.read()
        out = np.empty((self.size[1], self.size[0], len(self.mode)), np.uint8)
        decode = getattr(_libwebp(), f"WebPDecode{self.mode}Into")
        if not decode(data, len(data), out.ctypes.data_as(ctypes.c_char_p), out.size, out[0].size):
            raise DamagedError("the WebP's pixels are damaged")
        return ArrayFrame(out).decode(reduction, in_colour)

    def close(self) -> None:
        self.stream.close()


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _chunk_starts(stream: BinaryIO, file_bytes: int) -> dict[bytes, bytes]:
    """The first bytes of the first chunk of each kind."""
    end = 8 + _number(stream.read(12)[4:8])
    if end > file_bytes:
        raise DamagedError(CUT_OFF)
    chunks: dict[bytes, bytes] = {}
    at = 12
    while at < end and b"ANMF" not in chunks:
        stream.seek(at)
        kind, length = stream.read(4), _number(stream.read(4))
        if not kind.replace(b" ", b"").isalnum():
            break
        chunks.setdefault(kind, stream.read(min(length, 4096)))
        at += 8 + length + length % 2
    return chunks
