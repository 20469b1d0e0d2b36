"""Large TIFF pages, row by row, from the libtiff that Pillow brings.

Pillow holds a colour page at four bytes a pixel, and a page in one strip once more beside that.
"""

import ctypes
import os
from typing import Any

import numpy as np
from PIL import Image

from edge_ocr.files.frame import DamagedError, Raster, Size

_JPEG_COLOUR_MODE, _AS_RGB = 65538, 1
_DAMAGED = "the TIFF's pixels are damaged or cut off"


def _bind() -> Any:
    """The library, or None where Pillow lacks it or has linked it in with its names hidden."""
    handle, word = ctypes.c_void_p, ctypes.c_uint32
    try:
        library = ctypes.CDLL(Image.core.__file__)
        # It would print its own account of a damaged file, beside the error that we raise.
        library.TIFFSetErrorHandler(None)
        library.TIFFSetWarningHandler(None)
        library.TIFFFdOpen.restype = handle
        library.TIFFSetSubDirectory.argtypes = [handle, ctypes.c_uint64]
        library.TIFFSetField.argtypes = [handle, word]
        library.TIFFScanlineSize.argtypes = library.TIFFCleanup.argtypes = [handle]
        library.TIFFScanlineSize.restype = ctypes.c_ssize_t
        library.TIFFReadScanline.argtypes = [handle, handle, word, ctypes.c_uint16]
    except (OSError, AttributeError):
        return None
    return library


LIBTIFF = _bind()


class TiffRows(Raster):
    def __init__(self, descriptor: int, directory: int, size: Size, mode: str) -> None:
        self.size, self.mode = size, mode
        self._row_bytes = size[0] * len(mode)
        self._next_row = 0
        os.lseek(descriptor, 0, os.SEEK_SET)
        self._tiff = LIBTIFF.TIFFFdOpen(descriptor, b"", b"rm")  # m: read it, do not map it
        if not self._tiff:
            raise DamagedError(_DAMAGED)
        found = LIBTIFF.TIFFSetSubDirectory(self._tiff, directory)
        LIBTIFF.TIFFSetField(self._tiff, _JPEG_COLOUR_MODE, _AS_RGB)  # other codecs ignore it
        if not found or LIBTIFF.TIFFScanlineSize(self._tiff) != self._row_bytes:
            self.close()
            raise DamagedError(_DAMAGED)

    def rows(self, top: int, bottom: int) -> Image.Image:
        band = np.empty((bottom - top, self._row_bytes), np.uint8)
        start = band.ctypes.data
        # A codec cannot skip rows, so those before `top` are decoded and written over.
        for row in range(self._next_row if self._next_row <= top else 0, bottom):
            address = start + max(0, row - top) * self._row_bytes
            if LIBTIFF.TIFFReadScanline(self._tiff, address, row, 0) < 0:
                raise DamagedError(_DAMAGED)
        self._next_row = bottom
        return Image.frombytes(self.mode, (self.size[0], bottom - top), band)

    def close(self) -> None:
        if self._tiff:
            LIBTIFF.TIFFCleanup(self._tiff)  # which leaves the descriptor open
            self._tiff = None
