"""WebP, decoded by the libwebp that Pillow brings.

Pillow's own reader goes through the animation decoder and holds the page four times over, 140 MB
for A4. So still images are decoded straight into one array.
"""

import ctypes
import functools
import math
import mmap
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array
from edge_ocr.files.frame import (
    CUT_OFF,
    Content,
    DamagedError,
    Frame,
    ImageRaster,
    Raster,
    content_size,
    exif_orientation,
)
from edge_ocr.files.pixels import ArrayFrame

_ALPHA_FLAG, _ANIMATION_FLAG = 0x10, 0x02
_SIDE_MASK = (1 << 14) - 1
_ABI = 0x0200  # only the first byte is compared
_DONE, _OUT_OF_MEMORY, _WANTS_MORE = 0, 1, 5
_PIECE_BYTES = 1 << 18
_MOST_BANDS = 8


class _Output(ctypes.Structure):
    """WebPDecBuffer, of whose union for planes we use the first."""

    _fields_ = (
        *((name, ctypes.c_int) for name in ("with_alpha", "width", "height", "is_ours")),
        ("pixels", ctypes.c_void_p),
        ("stride", ctypes.c_int),
        ("size", ctypes.c_size_t),
        ("other_planes", ctypes.c_size_t * 5),
        ("padding", ctypes.c_uint32 * 8),
        ("private", ctypes.c_void_p),
    )


class _Config(ctypes.Structure):
    """WebPDecoderConfig."""

    _fields_ = (
        ("features", ctypes.c_int * 10),
        ("output", _Output),
        ("filtering", ctypes.c_int * 2),
        ("use_crop", ctypes.c_int),
        ("crop", ctypes.c_int * 4),
        ("other_options", ctypes.c_int * 32),
    )


@functools.cache
def _libwebp() -> Any:
    """The library, or None where Pillow has linked it in with its names hidden."""
    try:
        from PIL import _webp
    except ImportError:
        raise DamagedError("this Pillow was built without WebP; install one with it") from None
    library: Any = ctypes.CDLL(_webp.__file__)
    if not hasattr(library, "WebPIDecode"):
        return None
    handle = library.WebPIDecode.restype = ctypes.c_void_p
    library.WebPIDecode.argtypes = [handle, ctypes.c_size_t, handle]
    library.WebPIUpdate.argtypes = [handle, handle, ctypes.c_size_t]
    library.WebPIDelete.argtypes = [handle]
    return library


class WebpFrame(Frame):
    def __init__(self, content: Content, stream: BinaryIO) -> None:
        self.content, self.stream, self.file_bytes = content, stream, content_size(content)
        chunks = _chunk_starts(stream, self.file_bytes)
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
        if self.direct and self.lossless:
            return self._lossless_bytes(self._bands()) - self.held_bytes(1, True)
        working = 4 if self.lossless else 2 if self.mode == "RGBA" else 0
        return self.file_bytes + pixels * (working if self.direct else working + 12)

    def _lossless_bytes(self, bands: int) -> int:
        """The decoder holds four bytes a pixel, but only down to the last row that is asked for.

        So bands are decoded from the bottom up, and ours grow as the decoder's shrink.
        """
        pixels = math.prod(self.size)
        data = 2 * _PIECE_BYTES if hasattr(mmap, "MADV_DONTNEED") else self.file_bytes
        return data + 4 * pixels + len(self.mode) * pixels // bands

    def _bands(self) -> int:
        fitting = (n for n in range(1, _MOST_BANDS) if self._lossless_bytes(n) <= self.easy_room)
        return next(fitting, _MOST_BANDS) if self.lossless else 1

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        self.stream.seek(0)
        if not self.direct:
            with Image.open(self.stream, formats=["WEBP"]) as image:
                return ImageRaster(image.convert(self.mode))
        data: Any = self.content
        if isinstance(data, Path):
            data = mmap.mmap(self.stream.fileno(), 0, access=mmap.ACCESS_READ)
        width, height = self.size
        # Not numpy's memory, whose huge pages would be taken before their rows are written.
        memory = mmap.mmap(-1, width * height * len(self.mode), access=mmap.ACCESS_COPY)
        out = np.frombuffer(memory, np.uint8).reshape(height, width, -1)
        rows = 2 * math.ceil(height / self._bands() / 2)  # libwebp crops at even rows
        for top in reversed(range(0, height, rows)):
            _decode_into(out[top : top + rows], top, data)
        return ArrayFrame(out).decode(reduction, in_colour)

    def close(self) -> None:
        self.stream.close()


def _decode_into(band: Array, top: int, data: bytes | mmap.mmap) -> None:
    library, config, (height, width, channels) = _libwebp(), _Config(), band.shape
    if not library.WebPInitDecoderConfigInternal(ctypes.byref(config), _ABI):
        raise DamagedError("this version of libwebp is not supported; save the file as PNG")
    config.output = _Output(channels == 4, 0, 0, True, band.ctypes.data, band[0].size, band.size)
    config.use_crop, config.crop = True, (0, top, width, height)
    start, status = np.frombuffer(data, np.uint8).ctypes.data, _WANTS_MORE
    if not (decoder := library.WebPIDecode(None, 0, ctypes.byref(config))):
        raise MemoryError
    try:
        # A lossless scan's file is itself a byte a pixel, so it is let go piece by piece.
        for given in range(0, len(data), _PIECE_BYTES):
            status = library.WebPIUpdate(decoder, start, min(given + _PIECE_BYTES, len(data)))
            if hasattr(data, "madvise"):
                data.madvise(mmap.MADV_DONTNEED)
            if status != _WANTS_MORE:
                break
    finally:
        library.WebPIDelete(decoder)
    if status == _OUT_OF_MEMORY:
        raise MemoryError
    if status != _DONE:
        raise DamagedError("the WebP's pixels are damaged")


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
