"""One page of an input: planned from its header, then decoded whole or in strips."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Grey, Picture
from edge_ocr.errors import LimitError
from edge_ocr.files import budget
from edge_ocr.files.frame import DamagedError, Frame, ImageRaster, Raster, pixel_bytes, reduced
from edge_ocr.files.grey import as_array, load_picture, load_planes, picture_mode
from edge_ocr.profiles import MIB, Profile, remedy

_REDUCTIONS = (1, 2, 3, 4, 6, 8)
# At 150 dpi, 8-point type is 17 pixels high. A lower figure in a file is a default, not a
# measurement; the page is then taken to be A4, which has 1,240 by 1,754 pixels at 150 dpi.
_LEAST_DPI = 150
_LEAST_SIDES = (1240, 1754)
# Fax modes are 2:1. Nearer to 1:1 needs no stretching, and past 4:1 the header is wrong.
_STRETCHES = (1.15, 4.2)
_MAX_WIDTH = 65_500  # JPEG's own limit; one row is the least that can be decoded at a time
_WRITING_BYTES = 12 * MIB  # beside a picture: the page's result, and a writer's bands

# Pages that are taller than both of these are read in strips.
_TALL_ROWS, _TALL_ASPECT = 6000, 3
_CONVERTING_BYTES = 3 << 20  # a band, as it goes from the decoder's pixels to the planes
_STRIP_ROWS = 4096
_LEAST_OVERLAP_ROWS, _OVERLAP_ROWS = 112, 192
"""Each strip goes so far past its seam, so that a line on the seam is whole in both.

It ends between two lines if it can, since half a line takes longer to read than a whole one.
"""
_SEAM_SEARCH_ROWS = 384

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


class Strip(NamedTuple):
    """Rows to read. All positions are in pixels of the page as a viewer shows it."""

    picture: Picture
    scale: tuple[float, float]
    """The page's pixels to one of the picture, across and down."""
    top: int
    seams: tuple[float, float] = (-math.inf, math.inf)
    """The rows between which this strip answers for the text."""


class Scan:
    """`width`, `height` and `dpi` are the page's as a viewer shows it."""

    def __init__(self, name: str, frame: Frame, profile: Profile, *, whole: bool = False) -> None:
        self.name, self._frame, self._profile = name, frame, profile
        sideways = frame.orientation >= 5
        self.width, self.height = frame.size[::-1] if sideways else frame.size
        self.dpi = (frame.dpi[1], frame.dpi[0]) if frame.dpi and sideways else frame.dpi
        self._check_size()
        self._stretch = (1.0, 1.0)
        if self.dpi and _STRETCHES[0] < max(self.dpi) / min(self.dpi) < _STRETCHES[1]:
            self._stretch = (max(self.dpi) / self.dpi[0], max(self.dpi) / self.dpi[1])
        elif self.dpi and min(self.dpi) == 1:
            self.dpi = None
        self.tall = not whole and self.height > max(_TALL_ROWS, _TALL_ASPECT * self.width)
        self.reduction = self._least_reduction(self._reading_bytes, self._legible_reductions())
        self.memory = self._reading_bytes(self.reduction) + frame.lasting_bytes

    def _check_size(self) -> None:
        pixels, limit = self.width * self.height, self._profile.max_pixels
        if min(self.width, self.height) < 1:
            raise DamagedError("the image has no pixels")
        if self.width > _MAX_WIDTH:
            raise LimitError(
                f"{self.name}: {self.width} pixels wide is past the limit of {_MAX_WIDTH:,}"
            )
        if pixels > limit:
            raise LimitError(
                f"{self.name}: {self.width} x {self.height} pixels is past the limit of {limit:,}"
                f" in profile {self._profile.name}; {remedy('max_pixels', pixels)}"
            )

    def _legible_reductions(self) -> list[int]:
        short, long = sorted((self.width, self.height))
        if self.dpi and max(self.dpi) > _LEAST_DPI:
            most = min(self.dpi) / (_LEAST_DPI - 1)
        else:
            most = min(short / _LEAST_SIDES[0], long / _LEAST_SIDES[1])
        return [factor for factor in _REDUCTIONS if factor <= max(1, most)]

    def _least_reduction(self, cost: Callable[[int], int], choices: list[int]) -> int:
        lasting = self._frame.lasting_bytes
        for factor in choices:
            if cost(factor) + lasting <= budget.room(self._profile):
                return factor
        needed = math.ceil((min(map(cost, choices)) + lasting + budget.PROCESS_BYTES) / MIB)
        raise LimitError(
            f"{self.name}: {self.width} x {self.height} pixels of this kind need {needed} MiB, and"
            f" profile {self._profile.name} allows {self._profile.memory_mib};"
            f" {remedy('memory_mib', needed)}"
        )

    def _reading_bytes(self, reduction: int) -> int:
        """The peak of memory over decoding and reading."""
        frame = self._frame
        held = frame.held_bytes(reduction, False)
        decoding = held + frame.passing_bytes(reduction)
        width, height = reduced((self.width, self.height), reduction)
        planes = width * height * (3 if picture_mode(frame.mode) == "RGB" else 2) // 2
        converting = held + planes + _CONVERTING_BYTES
        stretch = math.prod(self._stretch)
        if not self.tall:
            reading = budget.reading_bytes(round(width * height * stretch))
            return max(decoding, converting, reading)
        reading = budget.reading_bytes(round(width * min(height, _STRIP_ROWS) * stretch))
        if frame.orientation == 1:
            return max(decoding, held + reading)
        return max(decoding, converting + width * height, width * height + reading)

    def strips(self) -> Iterator[Strip]:
        """The page in one piece, or a tall one in overlapping pieces."""
        if not self.tall:
            yield self._strip(self._upright(), 0)
            return
        if self._frame.orientation == 1:
            raster = self._frame.decode(self.reduction, False)
        else:
            raster = ImageRaster(Image.fromarray(self._upright().luma), self.reduction)
        try:
            yield from self._tall_strips(raster)
        finally:
            raster.close()

    def _upright(self) -> Picture:
        raster = self._frame.decode(self.reduction, False)
        try:
            luma, chroma = load_planes(
                raster, 0, raster.size[1], self.reduction // raster.reduction
            )
        finally:
            raster.close()
        planes = [luma, *chroma]
        del luma, chroma
        for at in range(len(planes)) if self._frame.orientation != 1 else ():
            turned = Image.fromarray(planes.pop(at)).transpose(_TURNS[self._frame.orientation])
            planes.insert(at, as_array(turned))
        return Picture(planes[0], tuple(planes[1:]))

    def _tall_strips(self, raster: Raster) -> Iterator[Strip]:
        factor = self.reduction // raster.reduction
        rows = reduced(raster.size, factor)[1]
        top, seam_above = 0, -math.inf
        while True:
            bottom = min(rows, top + _STRIP_ROWS)
            luma, chroma = load_planes(
                raster, top * factor, min(raster.size[1], bottom * factor), factor
            )
            if bottom == rows:
                yield self._strip(Picture(luma, chroma), top)._replace(seams=(seam_above, math.inf))
                return
            search_from = _STRIP_ROWS - _OVERLAP_ROWS - _SEAM_SEARCH_ROWS
            seam = _quietest_row(luma, search_from, _STRIP_ROWS - _OVERLAP_ROWS)
            following = _quietest_row(luma, seam - _OVERLAP_ROWS, seam - _LEAST_OVERLAP_ROWS)
            end = _quietest_row(luma, seam + _LEAST_OVERLAP_ROWS, seam + _OVERLAP_ROWS)
            seam_below = (top + seam) * self.reduction
            strip = self._strip(
                Picture(luma[:end], tuple(c[: (end + 1) // 2] for c in chroma)), top
            )
            del luma, chroma
            yield strip._replace(seams=(seam_above, seam_below))
            del strip
            top, seam_above = top + following, seam_below

    def _strip(self, picture: Picture, top: int) -> Strip:
        across, down = self._stretch
        if across != down:
            size = round(picture.luma.shape[1] * across), round(len(picture.luma) * down)
            chroma = tuple(_resized(plane, reduced(size, 2)) for plane in picture.chroma)
            picture = Picture(_resized(picture.luma, size), chroma)
        return Strip(
            picture, (self.reduction / across, self.reduction / down), top * self.reduction
        )

    def plan_picture(self, max_pixels: float = math.inf, copies: int = 0) -> tuple[int, int]:
        """The least reduction at which `picture` fits the budget, and the memory that it takes."""
        choices = [n for n in _REDUCTIONS if self.width * self.height / n**2 <= max_pixels]
        cost = functools.partial(self._picture_bytes, copies=copies)
        reduction = self._least_reduction(cost, choices or [_REDUCTIONS[-1]])
        return reduction, cost(reduction) + self._frame.lasting_bytes

    def picture(self, reduction: int) -> Image.Image:
        raster = self._frame.decode(reduction, True)
        try:
            factor = reduction // raster.reduction
            if isinstance(raster, ImageRaster) and factor == 1 and self._is_picture():
                picture = raster.image
            else:
                picture = load_picture(raster, self._picture_mode(reduction), factor)
        finally:
            raster.close()
        orientation = self._frame.orientation
        return picture if orientation == 1 else picture.transpose(_TURNS[orientation])

    def _is_picture(self) -> bool:
        return self._frame.opaque and self._frame.mode in ("1", "L", "RGB")

    def _picture_mode(self, reduction: int) -> str:
        mode = picture_mode(self._frame.mode)
        return "L" if mode == "1" and reduction > 1 else mode

    def _picture_bytes(self, reduction: int, copies: int) -> int:
        frame = self._frame
        held = frame.held_bytes(reduction, True)
        size = math.prod(reduced(frame.size, reduction)) * pixel_bytes(picture_mode(frame.mode))
        copy = 0 if self._is_picture() and held == size else size
        turning = 2 * size if frame.orientation != 1 else 0
        peak = max(held + copy, turning, (1 + copies) * size) + _WRITING_BYTES
        return max(held + frame.passing_bytes(reduction), peak)


def _resized(plane: Grey, size: tuple[int, int]) -> Grey:
    return as_array(Image.fromarray(plane).resize(size, Image.Resampling.BILINEAR))


def _quietest_row(luma: Grey, start: int, end: int) -> int:
    """The middle of the widest gap between lines, where rows differ least from the next."""
    rows = luma[start:end]
    change = (np.maximum(rows[1:], rows[:-1]) - np.minimum(rows[1:], rows[:-1])).sum(axis=1)
    window = 1 + np.minimum(np.arange(15), np.arange(15)[::-1])
    return start + len(window) // 2 + int(np.convolve(change, window, "valid").argmin())
