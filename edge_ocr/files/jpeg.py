"""JPEG, decoded to luma, and to chroma at half its size."""

import functools
import io
import math
from typing import TYPE_CHECKING, BinaryIO, cast

import numpy as np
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
from edge_ocr.files.jpeg_scans import Scan, Without, arithmetic_bytes, find_scans

if TYPE_CHECKING:
    from edge_ocr.files.jpeg_components import Components

_SCALES = (8, 4, 2, 1)  # at which the decoder can work
_SMALL_PIXELS = 2_500_000  # up to this, one pass in colour takes little memory and the least time
# The last bits of a progressive file take half of its decoding time. A large page goes without
# them where the mean quantiser step stays under this, about that of quality 75.
_FINE_STEP = 32
_LEAN_BYTES_A_PIXEL = 4  # luma, its coefficients, colour, and the decoder's own
_MIN_COLOUR_DETAIL_BYTES = 400  # a grey page's first scans of colour detail are all but empty


class JpegFrame(PillowFrame):
    def __init__(self, stream: BinaryIO) -> None:
        image = JpegImageFile(stream)
        super().__init__(image, stream)
        self.file = stream
        self.lasting_bytes = self._piece_bytes = arithmetic_bytes(stream)
        self.progressive = bool(image.info.get("progressive"))
        self.luma_id, *_, table = image.layer[0]
        self.luma_step = sum(getattr(image, "quantization", {}).get(table, [255 * 64])) / 64
        self.sampling = [(across, down) for _, across, down, _ in image.layer]
        # Nearly every colour JPEG stores luma and chroma. The rest cannot be decoded in parts.
        stored_as_rgb = image.info.get("adobe_transform") == 0 or self.luma_id == ord("R")
        self.has_chroma = self.mode == "RGB" and not stored_as_rgb

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        pixels = math.prod(reduced(self.size, _scale_within(reduction)))
        if in_colour or not self.has_chroma:
            return pixels * pixel_bytes(self.mode)
        return pixels + pixels // 2

    def passing_bytes(self, reduction: int) -> int:
        """A progressive file is held whole as 16-bit coefficients, at any scale."""
        if not self.progressive:
            pixels = math.prod(reduced(self.size, _scale_within(reduction)))
            return self.has_chroma * (5 * pixels if math.prod(self.size) <= _SMALL_PIXELS else 0)
        return 2 * math.prod(self.size) if self._components else self._coefficient_bytes()

    def _coefficient_bytes(self) -> int:
        blocks = [across * down for across, down in self.sampling]
        return 2 * math.prod(self.size) * sum(blocks) // max(1, *blocks)

    @functools.cached_property
    def _components(self) -> "Components | None":
        """The leaner decoder, where a progressive colour file needs it."""
        peak = self._coefficient_bytes() + self.held_bytes(1, False)
        if not (self.progressive and self.has_chroma and peak > self.easy_room):
            return None
        from edge_ocr.files.jpeg_components import Components

        return Components.of(self.file)

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        scale = _scale_within(reduction)
        if scale == 1 and not self.has_chroma:
            return self.load_whole(self._opened(self.file), in_colour)
        if in_colour or not self.has_chroma:
            return ImageRaster(self._load(self.file, self.mode, scale), scale)
        if not self._has_colour():
            return self._luma(scale)
        at_once = math.prod(self.size) <= _SMALL_PIXELS and not self.progressive
        # Luma's detail is of no use to the pass that is for colour alone.
        stream = self._without([scan for scan in self._details if scan.component == self.luma_id])
        # Beside all of luma's coefficients, colour may have room only at a quarter of the size.
        cramped = _LEAN_BYTES_A_PIXEL * math.prod(self.size) > self.easy_room
        step = 1 if at_once else 4 if cramped and scale == 1 and self._components else 2
        colour = self._load(stream, "YCbCr", min(8, step * scale))
        chroma = tuple(colour.getchannel(name).reduce(1 + at_once) for name in ("Cb", "Cr"))
        luma = colour.getchannel("Y") if at_once else None
        del colour
        raster = ImageRaster(luma, scale) if luma else self._luma(scale)
        raster.chroma = chroma
        return raster

    @functools.cached_property
    def _details(self) -> list[Scan]:
        return [scan for scan in find_scans(self.file) if scan.detail] if self.progressive else []

    def _without(self, scans: list[Scan]) -> BinaryIO:
        return cast(BinaryIO, io.BufferedReader(Without(self.file, scans))) if scans else self.file

    def _luma(self, scale: int) -> Raster:
        large = math.prod(self.size) > _SMALL_PIXELS
        spared = [
            scan
            for scan in self._details
            if scan.component != self.luma_id
            or (large and scan.known_bits and self.luma_step * 2**scan.known_bits < _FINE_STEP)
        ]
        if self._components:
            return ImageRaster(self._components.load("L", scale), scale)
        # Decoding into an array spares a copy of the page, which would set the peak of memory.
        image = self._opened(self._without(spared))
        image.draft("L", _draft_size(self.size, scale))
        grey = np.zeros(image.size[::-1], np.uint8)
        image.im = pixels = Image.frombuffer("L", image.size, grey, "raw", "L", 0, 1).im
        image.load()
        raster = ImageRaster(image, scale)
        raster.grey = grey if image.im is pixels else None
        return raster

    def _has_colour(self) -> bool:
        colour = [s for s in self._details if s.component != self.luma_id and not s.known_bits]
        return not colour or sum(s.end - s.start for s in colour) >= _MIN_COLOUR_DETAIL_BYTES

    def _load(self, stream: BinaryIO, mode: str, scale: int) -> Image.Image:
        if self._components:
            return self._components.load(mode, scale)
        image = self._opened(stream)
        image.draft(mode, _draft_size(self.size, scale))
        image.load()
        return image

    def _opened(self, stream: BinaryIO) -> JpegImageFile:
        stream.seek(0)
        image = JpegImageFile(stream)
        image.decodermaxblock = max(image.decodermaxblock, self._piece_bytes)
        return image


def _scale_within(reduction: int) -> int:
    return next(scale for scale in _SCALES if reduction % scale == 0)


def _draft_size(size: Size, scale: int) -> Size:
    return max(1, size[0] // scale), max(1, size[1] // scale)
