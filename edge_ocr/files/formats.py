"""Tell a file's format by its first bytes, and open it. A decoder is imported when it is used."""

import importlib
import math
import re
from typing import BinaryIO

from edge_ocr.files.frame import Content, DamagedError, Frame, PillowFrame, Raster, content_size

HEAD_BYTES = 1024  # a PDF's signature may come this late
_SIGNATURES = {
    "PNG": (b"\x89PNG\r\n\x1a\n",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "GIF": (b"GIF87a", b"GIF89a"),
}
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"mif1", b"msf1")
_PLUGINS = {"BMP": "Bmp", "GIF": "Gif"}


def identify(head: bytes) -> str:
    for name, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return name
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "WEBP"
    if head[:2] == b"BM" and head[15:18] == b"\0\0\0":
        return "BMP"
    if head[4:8] == b"ftyp" and head[8:12] in _HEIC_BRANDS:
        return "HEIC"
    if re.match(rb"P[1-6]\s+[#\d]", head):
        return "PNM"
    if b"%PDF-" in head:
        return "PDF"
    if not head:
        raise DamagedError("the file is empty")
    raise DamagedError("not a PNG, JPEG, TIFF, BMP, WebP, GIF, PNM, HEIC or PDF file")


def open_frame(format_name: str, content: Content, stream: BinaryIO) -> Frame:
    """The first image in a file of a format that has no pages."""
    if format_name == "PNG":
        from edge_ocr.files.png import PngFrame

        return PngFrame(stream)
    if format_name == "JPEG":
        from edge_ocr.files.jpeg import JpegFrame

        return JpegFrame(stream)
    if format_name == "WEBP":
        from edge_ocr.files.webp import WebpFrame

        return WebpFrame(content, stream)
    if format_name == "HEIC":
        return _HeicFrame(stream, content_size(content))
    # Not by Image.open, which would import more decoders and apply its own limit on pixels.
    plugin = _PLUGINS[format_name]
    module = importlib.import_module(f"PIL.{plugin}ImagePlugin")
    return PillowFrame(getattr(module, f"{plugin}ImageFile")(stream), stream)


def missing_extra(format_name: str) -> DamagedError:
    extra = format_name.lower()
    return DamagedError(f"reading {format_name} needs an extra: pip install 'edge-ocr[{extra}]'")


class _HeicFrame(PillowFrame):
    """libheif turns the image upright."""

    lasting_bytes = 12 << 20

    def __init__(self, stream: BinaryIO, file_bytes: int) -> None:
        try:
            from pillow_heif import HeifImageFile
        except ImportError:
            raise missing_extra("HEIC") from None
        super().__init__(HeifImageFile(stream), stream)
        self.orientation = 1
        self._file_bytes = file_bytes

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return super().decode(reduction, True)  # the library brings its own pixels

    def passing_bytes(self, reduction: int) -> int:
        """The library's planes and its RGB copy of them."""
        return 2 * self._file_bytes + 6 * math.prod(self.size)
