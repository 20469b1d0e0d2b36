"""Colour pages that Pillow decodes whole, kept at three bytes a pixel in place of its four."""

import math
import mmap

import numpy as np
from PIL import Image

from edge_ocr.files.frame import BAND_PIXELS, ImageRaster, Raster
from edge_ocr.files.pixels import ArrayFrame


def load_packed(image: Image.Image) -> Raster:
    """Decode an opened RGB or CMYK image into memory of ours, and pack it there as RGB."""
    width, height = image.size
    memory = mmap.mmap(-1, 4 * math.prod(image.size), access=mmap.ACCESS_COPY)
    # As Image.frombuffer does, which would copy RGB.
    ours = image.im = Image.core.map_buffer(memory, image.size, "raw", 0, (image.mode, 0, 1))
    image.load()
    if image.im is not ours:
        return ImageRaster(image)
    packed = np.frombuffer(memory, np.uint8, 3 * width * height).reshape(height, width, 3)
    step = max(1, BAND_PIXELS // width)
    for top in range(0, height, step):  # each band lands on rows that have been taken already
        band = image.crop((0, top, width, min(top + step, height)))
        packed[top : top + step] = np.asarray(band.convert("RGB"))
    if (spare := packed.size + -packed.size % mmap.PAGESIZE) < len(memory):
        memory.madvise(mmap.MADV_DONTNEED, spare)
    return ArrayFrame(packed).decode(1, True)
