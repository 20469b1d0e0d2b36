"""Encode test images, and load them as the engine does."""

import io
from dataclasses import replace

import numpy as np
from PIL import Image

from edge_ocr.files.document import Document
from edge_ocr.profiles import load_profile


def profile(name="desktop", **changes):
    return replace(load_profile(name), **changes)


def encode(image, format="PNG", **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return stream.getvalue()


def exif(orientation):
    block = Image.Exif()
    block[0x0112] = orientation
    return block


def scanned(source, number=1, using=None):
    """A page's plan and its strips."""
    with Document(source, using or profile()) as document, document.scan(number) as (scan, strips):
        return scan, list(strips)


def grey_of(source, number=1, using=None):
    (strip,) = scanned(source, number, using)[1]
    return strip.picture.luma


def error(found, wanted):
    """The mean difference in grey levels between two pages of one size."""
    found, wanted = np.asarray(found), np.asarray(wanted)
    assert found.shape == wanted.shape
    return np.abs(found.astype(int) - wanted).mean()
