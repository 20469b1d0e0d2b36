"""TIFF: each page is opened by itself, so that page 1,000 costs what page 1 does."""

import io
import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image
from PIL import TiffImagePlugin as tiff

from edge_ocr.files.frame import (
    CUT_OFF,
    Content,
    DamagedError,
    PillowFrame,
    Raster,
    content_size,
    pixel_bytes,
    valid_dpi,
)
from edge_ocr.files.tiff_rows import LIBTIFF, TiffRows

_NEW_SUBFILE_TYPE, _ORIENTATION = 254, 274
_THUMBNAIL_OR_MASK = 0b101
_MAX_THUMBNAILS = 200_000
_BIG_ENDIAN_BIGTIFF = b"MM\0+"
_YCBCR = 6
_OLD_JPEG, _NEW_JPEG = 6, 7
_MAX_WHOLE_BYTES = 16 << 20  # a larger page is read row by row, if its layout allows


class _Layout:
    """Byte order and field sizes: classic TIFF, or BigTIFF."""

    def __init__(self, header: bytes) -> None:
        self.order = "<" if header[:2] == b"II" else ">"
        big = b"+" in header[2:4]
        self.offset = struct.Struct(self.order + ("Q" if big else "I"))
        self.count = struct.Struct(self.order + ("Q" if big else "H"))
        self.entry = struct.Struct(self.order + ("HH8xI4x" if big else "HH4xI"))
        self.prefix = header[: self.offset.size]


def page_offsets(stream: BinaryIO) -> Iterator[int]:
    """Where each page's directory starts. Thumbnails count only in a file with nothing else."""
    others: list[int] = []
    any_page = False
    for offset, is_page in _directories(stream):
        if is_page:
            any_page = True
            yield offset
        elif len(others) == _MAX_THUMBNAILS:
            raise DamagedError(f"the file has more than {_MAX_THUMBNAILS:,} thumbnails and masks")
        else:
            others.append(offset)
    if not any_page:
        yield from others


def _directories(stream: BinaryIO) -> Iterator[tuple[int, bool]]:
    stream.seek(0)
    layout = _Layout(stream.read(8))
    size = stream.seek(0, io.SEEK_END)
    link_at, seen = len(layout.prefix), {0}
    while True:
        stream.seek(min(link_at, size))
        if len(link := stream.read(layout.offset.size)) < layout.offset.size:
            return
        (offset,) = layout.offset.unpack(link)
        if offset in seen:
            return
        seen.add(offset)
        stream.seek(min(offset, size))
        try:
            (count,) = layout.count.unpack(stream.read(layout.count.size))
            tag, _, flags = layout.entry.unpack(stream.read(layout.entry.size))
        except struct.error:
            yield offset, True  # a page that was cut off, which is reported when its turn comes
            return
        yield offset, not (tag == _NEW_SUBFILE_TYPE and flags & _THUMBNAIL_OR_MASK)
        link_at = offset + layout.count.size + count * layout.entry.size


class _StartingAt:
    """A TIFF stream whose header names the directory at `offset` as the first."""

    def __init__(self, stream: BinaryIO, offset: int) -> None:
        header = stream.read(8)
        self.misread = header.startswith(_BIG_ENDIAN_BIGTIFF)
        """Whether Pillow would misread the header, and so is shown a classic one."""
        if self.misread and offset >> 32:
            raise DamagedError("a big-endian BigTIFF is read up to 4 GiB; convert it: tiffcp -8 -L")
        layout = _Layout(b"MM\0*" if self.misread else header)
        self._header = layout.prefix + layout.offset.pack(offset)
        self._stream = stream
        stream.seek(0)

    def read(self, count: int = -1) -> bytes:
        at = self._stream.tell()
        data = self._stream.read(count)
        patch = self._header[at : at + len(data)]
        return patch + data[len(patch) :] if patch else data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class _BigEndianBigTiff(tiff.TiffImageFile):
    """Pillow knows BigTIFF by the third byte, which holds the mark in one byte order only."""

    def _seek(self, frame: int) -> None:
        self.tag_v2 = tiff.ImageFileDirectory_v2(b"II+\0" + bytes(12), prefix=b"MM")
        super()._seek(frame)

    def getexif(self) -> Image.Exif:
        exif = Image.Exif()
        if _ORIENTATION in self.tag_v2:
            exif[_ORIENTATION] = self.tag_v2[_ORIENTATION]
        return exif


class TiffFrame(PillowFrame):
    """Pillow turns a TIFF upright as it loads, so `orientation` stays 1."""

    def __init__(self, content: Content, stream: BinaryIO, offset: int) -> None:
        file_bytes = content_size(content)
        if offset >= file_bytes:
            raise DamagedError(CUT_OFF)
        view: Any = _StartingAt(stream, offset)
        image = (_BigEndianBigTiff if view.misread else tiff.TiffImageFile)(view)
        super().__init__(image, stream)
        tags = image.tag_v2
        starts = tags.get(tiff.STRIPOFFSETS) or tags.get(tiff.TILEOFFSETS) or ()
        lengths = tags.get(tiff.STRIPBYTECOUNTS) or tags.get(tiff.TILEBYTECOUNTS) or ()
        compressed = tags.get(tiff.COMPRESSION, 1) != 1
        if compressed and any(
            at + count > file_bytes for at, count in zip(starts, lengths, strict=False)
        ):
            raise DamagedError(CUT_OFF)
        width, height = tags[tiff.IMAGEWIDTH], tags[tiff.IMAGELENGTH]
        if not self.dpi and (shape := valid_dpi(image.info.get("resolution"))):
            self.dpi = (shape[0] / min(shape), shape[1] / min(shape))
        self._buffer_bytes = _strip_bytes(tags) + sum(lengths) if compressed else 0
        orientation = tags.get(_ORIENTATION)
        self._turned = orientation in range(2, 9)
        if orientation in range(5, 9):
            self.size = (height, width)
            self.dpi = self.dpi and (self.dpi[1], self.dpi[0])
        self._file, self._offset = stream, offset
        self._longest_strip = max(lengths, default=0) if compressed else 0
        self._by_rows = (
            LIBTIFF is not None
            and isinstance(content, Path)
            and not self._turned
            and _is_plain(tags, self.mode)
            and math.prod(self.size) * pixel_bytes(self.mode) > _MAX_WHOLE_BYTES
        )

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        return self._longest_strip if self._by_rows else super().held_bytes(reduction, in_colour)

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        if self._by_rows:
            return TiffRows(self._file.fileno(), self._offset, self.size, self.mode)
        return super().decode(reduction, in_colour or self._turned)  # turning makes a new image

    def passing_bytes(self, reduction: int) -> int:
        """libtiff maps the compressed strips and unpacks one at a time; turning takes a copy."""
        if self._by_rows:
            return 0
        return max(self._buffer_bytes, self.held_bytes(1, True) if self._turned else 0)


def _is_plain(tags: Any, mode: str) -> bool:
    """Whether libtiff gives the page's rows as 8-bit grey or RGB, with nothing left to convert."""
    compression = tags.get(tiff.COMPRESSION, 1)
    photometric = tags.get(tiff.PHOTOMETRIC_INTERPRETATION)
    if (photometric, compression) == (_YCBCR, _NEW_JPEG):
        photometric = 2
    return (
        (mode, photometric, tags.get(tiff.SAMPLESPERPIXEL, 1)) in (("L", 1, 1), ("RGB", 2, 3))
        and set(tags.get(tiff.BITSPERSAMPLE, ())) == {8}
        and tags.get(tiff.PLANAR_CONFIGURATION, 1) == 1
        and tiff.TILEWIDTH not in tags
        and compression != _OLD_JPEG
    )


def _strip_bytes(tags: Any) -> int:
    width = tags.get(tiff.TILEWIDTH, tags[tiff.IMAGEWIDTH])
    rows = min(tags.get(tiff.ROWSPERSTRIP, 1 << 32), tags[tiff.IMAGELENGTH])
    bits = max(tags.get(tiff.BITSPERSAMPLE, (1,))) * tags.get(tiff.SAMPLESPERPIXEL, 1)
    if tags.get(tiff.PHOTOMETRIC_INTERPRETATION) == _YCBCR and tags[tiff.COMPRESSION] != _NEW_JPEG:
        bits += 32  # converted by way of RGBA
    return int(width * tags.get(tiff.TILELENGTH, rows) * bits // 8)
