"""JPEG, decoded to grey unless a small preview shows that its colour matters."""

import io
import math
import re
from typing import BinaryIO

from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from edge_ocr.files.frame import (
    ImageRaster,
    PillowFrame,
    Raster,
    Size,
    pixel_bytes,
    reduced,
)

_SCALES = (8, 4, 2, 1)  # at which the decoder can work
_LEAST_PREVIEW_SIDE = 300  # keeps a seal's ring a pixel thick
_FULL_CHROMA_PIXELS = 2_000_000  # past this, strokes are wide enough for colour at half size
_START_OF_SCAN = 0xDA
_END_OF_IMAGE = b"\xff\xd9"
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")


class JpegFrame(PillowFrame):
    def __init__(self, stream: BinaryIO) -> None:
        image = JpegImageFile(stream)
        super().__init__(image, stream)
        self.file = stream
        self.progressive = bool(image.info.get("progressive"))
        self.sampling = [(across, down) for _, across, down, _ in image.layer]
        # Nearly every colour JPEG stores luma and chroma. The rest cannot be decoded in parts.
        stored_as_rgb = image.info.get("adobe_transform") == 0 or image.layer[0][0] == ord("R")
        self.has_chroma = self.mode == "RGB" and not stored_as_rgb

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        pixels = math.prod(reduced(self.size, _scale_within(reduction)))
        if in_colour or not self.has_chroma:
            return pixels * pixel_bytes(self.mode)
        return pixels + 2 * pixels // self._chroma_step(pixels) ** 2

    def passing_bytes(self, reduction: int) -> int:
        """A progressive file is held whole as 16-bit coefficients, at any scale."""
        if not self.progressive:
            return 0
        blocks = [across * down for across, down in self.sampling]
        return 2 * math.prod(self.size) * sum(blocks) // max(1, *blocks)

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        scale = _scale_within(reduction)
        if in_colour or not self.has_chroma:
            return ImageRaster(self._load(self.file, self.mode, scale), scale)
        if not self._colour_matters():
            return ImageRaster(self._load(self.file, "L", scale), scale)
        step = self._chroma_step(math.prod(reduced(self.size, scale)))
        colour = self._load(self.file, "YCbCr", min(8, scale * step))
        chroma = colour.getchannel("Cb"), colour.getchannel("Cr")
        del colour
        return _PlanesRaster(
            self._load(self.file, "L", scale), chroma, scale, min(step, 8 // scale)
        )

    @staticmethod
    def _chroma_step(pixels: int) -> int:
        return 1 if pixels <= _FULL_CHROMA_PIXELS else 2

    def _colour_matters(self) -> bool:
        from edge_ocr.files.colour import plan_colour

        side = math.sqrt(math.prod(self.size))
        scale = next((scale for scale in _SCALES if side >= scale * _LEAST_PREVIEW_SIDE), 1)
        stream = _first_scans(self.file) if self.progressive and scale == 8 else self.file
        return plan_colour(self._load(stream, "RGB", scale)) is not None

    def _load(self, stream: BinaryIO, mode: str, scale: int) -> Image.Image:
        stream.seek(0)
        image = JpegImageFile(stream)
        image.draft(mode, _draft_size(self.size, scale))
        image.load()
        return image


def _scale_within(reduction: int) -> int:
    return next(scale for scale in _SCALES if reduction % scale == 0)


def _draft_size(size: Size, scale: int) -> Size:
    return max(1, size[0] // scale), max(1, size[1] // scale)


def _first_scans(stream: BinaryIO) -> BinaryIO:
    """A progressive file up to its first scan of detail: enough for one pixel a block."""
    stream.seek(0)
    data = bytearray()
    at = 2
    while piece := stream.read(1 << 18):
        data += piece
        while (marker := _MARKER.search(data, at)) and marker.end() + 16 <= len(data):
            body = marker.end()
            at = body + int.from_bytes(data[body : body + 2])
            if data[body - 1] == _START_OF_SCAN and any(data[at - 3 : at - 2]):
                # A colour whose own first scan comes later than this is previewed as grey.
                return io.BytesIO(data[: marker.start()] + _END_OF_IMAGE)
    return stream


class _PlanesRaster(Raster):
    """Colour rows from full luma and smaller chroma, in a third of the memory of RGB."""

    mode = "RGB"

    def __init__(
        self, luma: Image.Image, chroma: tuple[Image.Image, ...], reduction: int, step: int
    ) -> None:
        self.luma, self.chroma, self.step = luma, chroma, step
        self.size, self.reduction = luma.size, reduction

    def rows(self, top: int, bottom: int) -> Image.Image:
        luma = self.luma.crop((0, top, self.size[0], bottom))
        box = (0, top / self.step, self.size[0] / self.step, bottom / self.step)
        chroma = [plane.resize(luma.size, Image.Resampling.BILINEAR, box) for plane in self.chroma]
        return Image.merge("YCbCr", (luma, *chroma)).convert("RGB")

    def close(self) -> None:
        del self.luma, self.chroma
