"""PBM, PGM and PPM, a band at a time. A binary file may hold one page after another.

Pillow reads only the first, and decodes 16-bit colour and the plain forms in Python.
"""

import re
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array
from edge_ocr.files.frame import BAND_PIXELS, CUT_OFF, DamagedError, Frame, Raster, Size

_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d{1,10}+)"
_HEADER = re.compile(rb"\s*+P(?:([14])%b%b|([2356])%b%b%b)(?:#[^\r\n]*+)?\s" % ((_NUMBER,) * 5))
_BLOCK_BYTES = 1 << 16
_DEEPEST = 65535
_WHITE_LEVELS = (255, 1023, 4095)  # scanners store 8, 10 or 12 bits in 16 without scaling them


class _Header(NamedTuple):
    mode: str
    size: Size
    white: int
    plain: bool
    """Whether the samples are written out as decimal numbers."""
    pixels_at: int

    @property
    def row_bytes(self) -> int:
        if self.mode == "1":
            return -(-self.size[0] // 8)
        return self.size[0] * len(self.mode) * (2 if self.white > 255 else 1)

    @property
    def end(self) -> int:
        return self.pixels_at + self.size[1] * self.row_bytes


def _header(stream: BinaryIO, offset: int) -> _Header | None:
    stream.seek(offset)
    if not (match := _HEADER.match(stream.read(_BLOCK_BYTES))):
        return None
    kind, width, height, *white = (int(group) for group in match.groups() if group)
    mode = ("RGB", "1", "L")[kind % 3]
    return _Header(mode, (width, height), white[0] if white else 1, kind < 4, offset + match.end())


def page_offsets(stream: BinaryIO) -> Iterator[int]:
    """Where each page starts. One that is damaged is reported when its turn comes."""
    offset, size = 0, stream.seek(0, 2)
    while True:
        yield offset
        header = _header(stream, offset)
        if not header or header.plain or header.end >= size:
            return
        stream.seek(offset := header.end)
        if not re.match(rb"\s*P[1-6]", stream.read(64)):  # scanners pad the last page
            return


class PnmFrame(Frame):
    def __init__(self, stream: BinaryIO, offset: int) -> None:
        header = _header(stream, offset)
        if not header or not 0 < header.white <= _DEEPEST:
            raise DamagedError("the PNM header is damaged or cut off")
        self.stream, self.header = stream, header
        self.size, self.mode = header.size, header.mode

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        return 0

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return (_PlainRaster if self.header.plain else _BinaryRaster)(self.stream, self.header)

    def close(self) -> None:
        self.stream.close()


class _PnmRaster(Raster):
    def __init__(self, stream: BinaryIO, header: _Header) -> None:
        self.stream, self.header = stream, header
        self.size, self.mode = header.size, header.mode
        self.white = self._white_in_use() if header.white == _DEEPEST else header.white
        self._levels = (np.arange(self.white + 1) * (255 / self.white) + 0.5).astype(np.uint8)

    def samples(self, top: int, bottom: int) -> Array:
        raise NotImplementedError

    def rows(self, top: int, bottom: int) -> Image.Image:
        samples = self.samples(top, bottom)
        levels = self._levels.take(samples, mode="clip")
        return Image.frombytes(self.mode, (self.size[0], bottom - top), levels.tobytes())

    def _white_in_use(self) -> int:
        peak, step = 0, max(1, BAND_PIXELS // self.size[0])
        for top in range(0, self.size[1], step):
            peak = max(peak, int(self.samples(top, min(top + step, self.size[1])).max()))
            if peak > _WHITE_LEVELS[-1]:
                return _DEEPEST
        return next(level for level in _WHITE_LEVELS if peak <= level)


class _BinaryRaster(_PnmRaster):
    def samples(self, top: int, bottom: int) -> Array:
        return np.frombuffer(self._bytes(top, bottom), ">u2" if self.header.white > 255 else "u1")

    def rows(self, top: int, bottom: int) -> Image.Image:
        if self.mode == "1":
            layout = "1;I"
        elif self.white == self.header.white and self.white in (255, _DEEPEST):
            layout = self.mode if self.white == 255 else f"{self.mode};16B"
        else:
            return super().rows(top, bottom)
        size = self.size[0], bottom - top
        return Image.frombytes(self.mode, size, self._bytes(top, bottom), "raw", layout)

    def _bytes(self, top: int, bottom: int) -> bytes:
        self.stream.seek(self.header.pixels_at + top * self.header.row_bytes)
        count = (bottom - top) * self.header.row_bytes
        if len(data := self.stream.read(count)) < count:
            raise DamagedError(CUT_OFF)
        return data


class _PlainRaster(_PnmRaster):
    """Rows have no fixed place, so going back starts again from the top."""

    _blocks: Iterator[Array] | None = None
    _first = 0
    """The number of the sample that `_held` starts with."""

    def samples(self, top: int, bottom: int) -> Array:
        start, end = (row * self.size[0] * len(self.mode) for row in (top, bottom))
        if self._blocks is None or start < self._first:
            self._blocks, self._first, self._held = self._parse(), 0, np.empty(0, np.uint16)
        while True:
            passed = min(start - self._first, len(self._held))
            self._first, self._held = self._first + passed, self._held[passed:]
            if self._first + len(self._held) >= end:
                return self._held[: end - start]
            self._held = np.concatenate([self._held, next(self._blocks)])

    def rows(self, top: int, bottom: int) -> Image.Image:
        if self.mode == "1":
            return Image.fromarray(self.samples(top, bottom).reshape(bottom - top, -1) == 0)
        return super().rows(top, bottom)

    def _parse(self) -> Iterator[Array]:
        self.stream.seek(self.header.pixels_at)
        rest = b""
        while (block := self.stream.read(_BLOCK_BYTES)) or rest:
            text = rest + (block or b"\n")
            # A number or a comment that the block cuts in two waits for the next block.
            if (cut := text.find(b"#", max(text.rfind(b"\n"), text.rfind(b"\r")) + 1)) >= 0:
                rest = b"#"
            else:
                cut = len(text if self.mode == "1" else text.rstrip(b"0123456789"))
                rest = text[cut:]
            text = re.sub(rb"#[^\r\n]*", b"", text[:cut]).strip()
            if len(rest) > _BLOCK_BYTES or text.translate(None, b"0123456789 \t\r\n\v\f"):
                raise DamagedError("the PNM's pixels are damaged")
            if self.mode == "1":
                yield np.frombuffer(b"".join(text.split()), np.uint8) - ord("0")
            elif text:
                yield np.fromstring(text, np.uint16, sep=" ")
        raise DamagedError(CUT_OFF)
