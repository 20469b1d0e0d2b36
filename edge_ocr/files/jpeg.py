"""JPEG, decoded to grey unless a small preview shows that its colour matters."""

import functools
import io
import math
from typing import TYPE_CHECKING, BinaryIO, cast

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
_LEAST_PREVIEW_SIDE = 300  # keeps a seal's ring a pixel thick
_FULL_CHROMA_PIXELS = 2_000_000  # past this, strokes are wide enough for colour at half size
# The last bits of a progressive file take half of its decoding time. A large page goes without
# them where the mean quantiser step stays under this, about that of quality 75.
_FINE_STEP = 32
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
        return pixels + 2 * pixels // self._chroma_step(pixels) ** 2

    def passing_bytes(self, reduction: int) -> int:
        """A progressive file is held whole as 16-bit coefficients, at any scale."""
        if not self.progressive:
            return 0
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
        if not self._colour_matters():
            return ImageRaster(self._luma(scale), scale)
        step = self._chroma_step(math.prod(reduced(self.size, scale)))
        colour = self._load(self.file, "YCbCr", min(8, scale * step))
        chroma = colour.getchannel("Cb"), colour.getchannel("Cr")
        del colour
        return _PlanesRaster(self._luma(scale), chroma, scale, min(step, 8 // scale))

    @functools.cached_property
    def _details(self) -> list[Scan]:
        return [scan for scan in find_scans(self.file) if scan.detail] if self.progressive else []

    def _without(self, scans: list[Scan]) -> BinaryIO:
        return cast(BinaryIO, io.BufferedReader(Without(self.file, scans))) if scans else self.file

    def _luma(self, scale: int) -> Image.Image:
        large = math.prod(self.size) > _FULL_CHROMA_PIXELS
        spared = [
            scan
            for scan in self._details
            if scan.component != self.luma_id
            or (large and scan.known_bits and self.luma_step * 2**scan.known_bits < _FINE_STEP)
        ]
        return self._load(self._without(spared), "L", scale)

    @staticmethod
    def _chroma_step(pixels: int) -> int:
        return 1 if pixels <= _FULL_CHROMA_PIXELS else 2

    def _colour_matters(self) -> bool:
        from edge_ocr.files.colour import plan_colour

        colour = [s for s in self._details if s.component != self.luma_id and not s.known_bits]
        if colour and sum(scan.end - scan.start for scan in colour) < _MIN_COLOUR_DETAIL_BYTES:
            return False
        side = math.sqrt(math.prod(self.size))
        scale = next((scale for scale in _SCALES if side >= scale * _LEAST_PREVIEW_SIDE), 1)
        stream = self._without(self._details if scale == 8 else [])  # one pixel a block needs none
        return plan_colour(self._load(stream, "RGB", scale)) is not None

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
