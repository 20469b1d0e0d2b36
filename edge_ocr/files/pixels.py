"""Pages that the caller has already decoded: PIL images and numpy arrays."""

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Grey
from edge_ocr.files.frame import (
    DamagedError,
    Frame,
    ImageRaster,
    Raster,
    exif_orientation,
    valid_dpi,
)

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_DEEP_LEVELS = (1, 255, 65535)


class _CallersFrame(Frame):
    def held_bytes(self, reduction: int, in_colour: bool) -> int:
        return 0  # the pixels are the caller's, and outside the budget


class ImageFrame(_CallersFrame):
    def __init__(self, image: Image.Image) -> None:
        self.image = image
        if image.format == "TIFF":
            image.load()  # which may turn it, and change its size
        else:
            self.orientation = exif_orientation(image.info.get("exif"))
        self.size, self.mode = image.size, image.mode
        self.dpi = valid_dpi(image.info.get("dpi"))
        self.opaque = "transparency" not in image.info

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return ImageRaster(self.image)


class ArrayFrame(_CallersFrame):
    """Rows by columns, with an optional last axis of grey, grey and alpha, RGB or RGBA."""

    def __init__(self, array: Array) -> None:
        if array.ndim == 3 and array.shape[2] == 1:
            array = array[:, :, 0]
        channels = 1 if array.ndim == 2 else array.shape[2] if array.ndim == 3 else 0
        if channels not in _MODES or array.dtype.kind not in "buif":
            raise DamagedError(
                f"{array.dtype} of shape {array.shape} is not an image;"
                " give numbers in rows by columns, with up to 4 channels last"
            )
        self.array = array
        self.size = (array.shape[1], array.shape[0])
        self.mode = "F" if channels == 1 and array.dtype != np.uint8 else _MODES[channels]

    def decode(self, reduction: int, in_colour: bool) -> Raster:
        return _ArrayRaster(self)


class _ArrayRaster(Raster):
    def __init__(self, frame: ArrayFrame) -> None:
        self.array, self.size, self.mode = frame.array, frame.size, frame.mode
        self.white_level = 255.0
        if self.mode != "F" and self.array.dtype != np.uint8:
            peak = float(np.fmax.reduce(self.array, axis=None))
            self.white_level = next((level for level in _DEEP_LEVELS if peak < level + 1), peak)

    def rows(self, top: int, bottom: int) -> Image.Image:
        band = self.array[top:bottom]
        if self.mode == "F":
            band = band.astype(np.float32)
        elif band.dtype != np.uint8:
            band = np.nan_to_num(band * (255 / self.white_level)).clip(0, 255).astype(np.uint8)
        return Image.fromarray(np.ascontiguousarray(band))

    def copy_grey(self, top: int, out: Grey) -> bool:
        if self.mode == "L":
            out[:] = self.array[top : top + len(out)]
        return self.mode == "L"

    def close(self) -> None:
        del self.array
