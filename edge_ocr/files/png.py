"""PNG, decoded a band at a time.

Pillow decodes a PNG only as a whole, at four bytes a colour pixel, which rules out a long
screenshot on a small board. Here zlib inflates the rows and a kernel undoes their filters.
"""

import struct
from collections import deque
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Grey
from edge_ocr.files.frame import (
    BAND_PIXELS,
    CUT_OFF,
    DamagedError,
    Frame,
    Raster,
    exif_orientation,
    pixel_bytes,
    valid_dpi,
)
from edge_ocr.native import kernel

try:  # the extra `fast`, whose inflating takes a sixth off the time of a page
    from zlib_ng import zlib_ng as zlib
except ImportError:
    import zlib  # type: ignore[no-redef, unused-ignore]

_unfilter = kernel("eocr_png_unfilter", "u8* u8* u8* size size size")

_SIGNATURE_BYTES = 8
_GREY, _PALETTE = 0, 3
# By colour type: Pillow's mode, samples in a pixel, and the depths that PNG allows.
_COLOUR_TYPES = {
    _GREY: ("L", 1, (1, 2, 4, 8, 16)),
    2: ("RGB", 3, (8, 16)),
    _PALETTE: ("P", 1, (1, 2, 4, 8)),
    4: ("LA", 2, (8, 16)),
    6: ("RGBA", 4, (8, 16)),
}
_WANTED_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"pHYs", b"eXIf")
_READ_BYTES = 1 << 15
_INCHES_PER_METRE = 39.3701
# Strips overlap, and a strip may be read twice. These reach back over one, at 45 kB each.
_BOOKMARK_ROWS = 512
_BOOKMARKS = 16


class PngFrame(Frame):
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self.chunks = _chunks_before_pixels(stream)
        self.pixels_at = stream.tell()
        width, height, self.depth, self.colour_type, _, _, self.interlaced = struct.unpack(
            ">IIBBBBB", self.chunks.get(b"IHDR", b"")
        )
        self.size = width, height
        self.mode, self.samples, depths = _COLOUR_TYPES.get(self.colour_type, ("", 0, ()))
        if self.depth not in depths or (self.mode == "P" and b"PLTE" not in self.chunks):
            raise DamagedError("the PNG header is damaged")
        if self.mode == "L" and self.depth in (1, 16):
            self.mode = "1" if self.depth == 1 else "I;16B"
        self.opaque = b"tRNS" not in self.chunks
        self.orientation = exif_orientation(self.chunks.get(b"eXIf"))
        if len(physical := self.chunks.get(b"pHYs", b"")) == 9:
            across, down, in_metres = struct.unpack(">IIB", physical)
            unit = _INCHES_PER_METRE if in_metres else max(1, min(across, down))
            self.dpi = valid_dpi((across / unit, down / unit))

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        if not self.interlaced:
            return 0
        # Older versions of Pillow widen 16-bit grey to 32 bits.
        return self.size[0] * self.size[1] * (4 if self.depth == 16 else pixel_bytes(self.mode))

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        if not self.interlaced:
            return _PngRaster(self)
        from PIL.PngImagePlugin import PngImageFile

        self.stream.seek(0)
        return self.load_whole(PngImageFile(self.stream), in_colour)

    def close(self) -> None:
        self.stream.close()


def _chunks_before_pixels(stream: BinaryIO) -> dict[bytes, bytes]:
    """The chunks that we use. Leaves the stream at the start of the first IDAT chunk."""
    chunks: dict[bytes, bytes] = {}
    stream.seek(_SIGNATURE_BYTES)
    while True:
        length, kind = struct.unpack(">I4s", _exactly(stream, 8))
        if kind == b"IDAT":
            stream.seek(-8, 1)
            return chunks
        if not kind.isalpha():
            raise DamagedError("the PNG header is damaged")
        if kind not in _WANTED_CHUNKS or length > 1 << 20:
            stream.seek(length + 4, 1)
            continue
        data = _exactly(stream, length)
        if zlib.crc32(kind + data).to_bytes(4) == _exactly(stream, 4):
            chunks[kind] = data
        elif kind.isupper():
            raise DamagedError("the PNG header is damaged")


def _exactly(stream: BinaryIO, count: int) -> bytes:
    if len(data := stream.read(count)) < count:
        raise DamagedError(CUT_OFF)
    return data


class _PixelChunks:
    """The deflate stream in the IDAT chunks, with each chunk's checksum verified."""

    def __init__(self, stream: BinaryIO, offset: int) -> None:
        self.stream = stream
        self.place = (offset, 0, 0)
        """The offset in the file, the bytes left in the chunk there, and its checksum so far."""

    def read(self) -> bytes:
        offset, left, checksum = self.place
        self.stream.seek(offset)
        if not left:
            left, kind = struct.unpack(">I4s", _exactly(self.stream, 8))
            if kind != b"IDAT":
                raise DamagedError("the PNG has fewer rows than its header says")
            checksum = zlib.crc32(kind)
        data = _exactly(self.stream, min(left, _READ_BYTES))
        left, checksum = left - len(data), zlib.crc32(data, checksum)
        if not left and checksum.to_bytes(4) != _exactly(self.stream, 4):
            raise DamagedError("the PNG's pixels are damaged (wrong checksum)")
        self.place = (self.stream.tell(), left, checksum)
        return data

    def finish_chunk(self) -> None:
        while self.place[1]:
            self.read()


class _Bookmark(NamedTuple):
    row: int
    place: tuple[int, int, int]
    inflater: Any
    pending: bytes
    above: Array


class _PngRaster(Raster):
    def __init__(self, frame: PngFrame) -> None:
        self.frame, self.size = frame, frame.size
        self.key = frame.chunks.get(b"tRNS") if frame.colour_type in (_GREY, 2) else None
        self.mode = "RGBA" if self.key else frame.mode
        self.row_bytes = (frame.size[0] * frame.samples * frame.depth + 7) // 8
        self.chunks = _PixelChunks(frame.stream, frame.pixels_at)
        start = b""
        while len(start) < 2:
            start += self.chunks.read()
        # With its two-byte header gone, zlib skips a second checksum over every pixel.
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)
        above = np.zeros(self.row_bytes, np.uint8)
        self.start = _Bookmark(0, self.chunks.place, inflater, start[2:], above)
        self.bookmarks: deque[_Bookmark] = deque(maxlen=_BOOKMARKS)
        self._go_to(self.start)

    def rows(self, top: int, bottom: int) -> Image.Image:
        frame, size = self.frame, (self.size[0], bottom - top)
        packed = np.empty((size[1], self.row_bytes), np.uint8)
        self._read(top, packed)
        mode = raw_mode = frame.mode
        samples = packed
        if frame.depth == 16 and (frame.colour_type != _GREY or self.key):
            samples = np.ascontiguousarray(packed[:, ::2])
            mode = raw_mode = _COLOUR_TYPES[frame.colour_type][0]
        elif frame.depth < 8 and mode != "1":
            raw_mode = f"{mode};{frame.depth}"
        band = Image.frombytes(mode, size, samples, "raw", raw_mode)
        if mode == "P":
            band.putpalette(frame.chunks[b"PLTE"][:768])
            if opacities := frame.chunks.get(b"tRNS"):
                band.info["transparency"] = opacities[:256]
        return self._with_key(band, packed, self.key) if self.key else band

    def _with_key(self, band: Image.Image, packed: Array, key: bytes) -> Image.Image:
        """The band with the file's one transparent colour made so."""
        frame = self.frame
        colour = np.frombuffer(key.ljust(6, b"\0"), ">u2", frame.samples)
        if frame.depth < 8:
            values = np.asarray(band.convert("L")) // (255 // (2**frame.depth - 1))
        else:
            values = packed.view(">u2" if frame.depth == 16 else np.uint8)
        opaque = (values.reshape(len(packed), -1, frame.samples) != colour).any(axis=2)
        band = band.convert("RGB")
        band.putalpha(Image.fromarray(opaque))
        return band

    def copy_grey(self, top: int, out: Grey) -> bool:
        if self.mode != "L" or self.frame.depth != 8:
            return False
        self._read(top, out)
        return True

    def _read(self, top: int, out: Array) -> None:
        """Fill `out` with the unfiltered rows from `top`."""
        if top < self.row:
            earlier = (mark for mark in reversed(self.bookmarks) if mark.row <= top)
            self._go_to(next(earlier, self.start))
        step = max(1, BAND_PIXELS // self.row_bytes)
        while self.row < top:
            self._next_rows(np.empty((min(step, top - self.row), self.row_bytes), np.uint8))
        for at in range(0, len(out), step):
            self._next_rows(out[at : at + step])

    def _go_to(self, mark: _Bookmark) -> None:
        self.row, self.chunks.place, inflater, self.pending, self.above = mark
        self.inflater = inflater.copy()

    def _next_rows(self, out: Array) -> None:
        if self.row >= (self.bookmarks[-1].row if self.bookmarks else 0) + _BOOKMARK_ROWS:
            state = (self.chunks.place, self.inflater.copy(), self.pending, self.above)
            self.bookmarks.append(_Bookmark(self.row, *state))
        filtered = np.frombuffer(self._inflate(len(out) * (self.row_bytes + 1)), np.uint8)
        distance = max(1, self.frame.samples * self.frame.depth // 8)
        if _unfilter(filtered, self.above, out, len(out), self.row_bytes, distance):
            raise DamagedError("the PNG's pixels are damaged (unknown filter)")
        self.above = out[-1].copy()
        self.row += len(out)
        if self.row == self.size[1]:
            self.chunks.finish_chunk()

    def _inflate(self, count: int) -> bytes:
        pieces = []
        while True:
            pieces.append(self.inflater.decompress(self.pending, count))
            self.pending = self.inflater.unconsumed_tail
            count -= len(pieces[-1])
            if not count:
                return b"".join(pieces)
            if self.inflater.eof:
                raise DamagedError("the PNG has fewer rows than its header says")
            self.pending += self.chunks.read()
