"""What each file format provides: a page's header, and then its rows."""

import io
import sys
from pathlib import Path
from typing import BinaryIO

from PIL import Image

from edge_ocr.arrays import Grey

Content = Path | bytes
Size = tuple[int, int]
Dpi = tuple[float, float]

BAND_PIXELS = 1 << 17
"""Rows are converted about this many pixels at a time, so that the copies stay in the cache."""

GREY_MODES = ("1", "L")
_ORIENTATION_TAG = 0x0112


class DamagedError(Exception):
    """A file breaks its format. The message is the cause; the document adds the name."""


CUT_OFF = "the file is cut off"


class Raster:
    """The rows of a page. Reading them from the top down is cheapest."""

    size: Size
    mode: str
    reduction = 1
    """The factor by which the decoder has already scaled the page down."""
    chroma: tuple[Image.Image, ...] = ()
    """Cb and Cr at any size, where the decoder gives them apart and the rows are luma."""

    grey: Grey | None = None
    """The whole page, where the decoder has written it straight into an array."""

    def rows(self, top: int, bottom: int) -> Image.Image:
        raise NotImplementedError

    def copy_grey(self, top: int, out: Grey) -> bool:
        """Fill `out` with the rows from `top`, if they are grey and need no conversion."""
        return False

    def close(self) -> None:
        """Release what the decoder holds."""


class ImageRaster(Raster):
    """A page that is in memory as a whole."""

    def __init__(
        self, image: Image.Image, reduction: int = 1, chroma: tuple[Image.Image, ...] = ()
    ) -> None:
        self.image, self.chroma = image, chroma
        self.size, self.mode, self.reduction = image.size, image.mode, reduction

    def rows(self, top: int, bottom: int) -> Image.Image:
        return self.image.crop((0, top, self.size[0], bottom))

    def close(self) -> None:
        del self.image, self.chroma
        self.grey = None


class Frame:
    """One page, as far as its header tells."""

    size: Size
    """Of the rows that `decode` gives, before `orientation` is applied."""
    mode: str
    dpi: Dpi | None = None
    """Where the file gives only the pixels' shape, the smaller of the two is 1."""
    orientation = 1
    """As in EXIF."""
    opaque = True
    """False where a colour of a mode without alpha is named as transparent."""
    lasting_bytes = 0
    """The memory that its decoder takes until the page has been read."""
    easy_room = 1 << 62
    """Past this much memory, a decoder that has a slower and leaner way takes it."""

    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        """The memory that the raster takes."""
        return self.size[0] * self.size[1] * pixel_bytes(self.mode)

    def passing_bytes(self, reduction: int) -> int:
        """The memory that `decode` takes on top of that, until it returns."""
        return 0

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        """The rows, scaled down by any divisor of `reduction` that comes cheap.

        Unless `in_colour` is set, the rows may be luma, with the colour in the raster's `chroma`.
        """
        raise NotImplementedError

    def load_whole(self, image: Image.Image, in_colour: bool) -> Raster:
        """The rows of an image that Pillow has opened, in less memory if that is short."""
        # Pillow's four bytes a pixel, and two for the page that is made from them.
        short = 6 * image.width * image.height > self.easy_room and not in_colour
        if short and self.opaque and image.mode in ("RGB", "CMYK") and sys.platform == "linux":
            from edge_ocr.files.packed import load_packed

            return load_packed(image)
        image.load()
        return ImageRaster(image)

    def close(self) -> None:
        """Release the file."""


class PillowFrame(Frame):
    """A page that Pillow has opened, and decodes as a whole."""

    def __init__(self, image: Image.Image, stream: BinaryIO | None = None) -> None:
        self.image, self.stream = image, stream
        self.size, self.mode = image.size, image.mode
        self.dpi = valid_dpi(image.info.get("dpi"))
        self.orientation = exif_orientation(image.info.get("exif"))
        self.opaque = "transparency" not in image.info

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        image = self.image
        del self.image  # so that closing the raster frees the pixels
        return self.load_whole(image, in_colour)

    def close(self) -> None:
        if self.stream:
            self.stream.close()


def open_content(content: Content) -> BinaryIO:
    """A stream of its own for each page, so that threads need no lock."""
    return content.open("rb") if isinstance(content, Path) else io.BytesIO(content)


def content_size(content: Content) -> int:
    return content.stat().st_size if isinstance(content, Path) else len(content)


def pixel_bytes(mode: str) -> int:
    """The bytes in which Pillow keeps a pixel."""
    return 1 if mode in ("1", "L", "P") else 2 if mode.startswith("I;16") else 4


def reduced(size: Size, factor: int) -> Size:
    return -(-size[0] // factor), -(-size[1] // factor)


def valid_dpi(pair: object) -> Dpi | None:
    try:
        across, down = (float(value) for value in pair)  # type: ignore[attr-defined]
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return (round(across, 2), round(down, 2)) if 1 <= across < 1e5 and 1 <= down < 1e5 else None


def exif_orientation(data: bytes | None) -> int:
    """The orientation in an EXIF block, or 1. A damaged block is no reason to refuse a page."""
    block = (data or b"").removeprefix(b"Exif\0\0")

    def number(at: int, length: int) -> int:
        return int.from_bytes(block[at : at + length], "little" if block[:1] == b"I" else "big")

    first = number(4, 4) + 2
    for entry in range(first, min(len(block), first + 12 * number(first - 2, 2)), 12):
        if number(entry, 2) == _ORIENTATION_TAG:
            value = number(entry + 8, 4 if number(entry + 2, 2) == 4 else 2)
            return value if 1 <= value <= 8 else 1
    return 1
