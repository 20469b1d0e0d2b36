"""Normalised glyphs: the 40 by 40 squares, with levels 0 to 127, that the classifiers see."""

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Ink
from edge_ocr.native import kernel
from edge_ocr.strip import BAND_HEIGHT, GLYPH_SIDE, STRIP_HEIGHT

MAX_LEVEL = 127

_normalise = kernel("eocr_normalise_glyphs", "u8* int i32* int int u8*", "void")


def normalise(strip: Ink, spans: Array, vertical: bool = False) -> Array:
    """The glyphs of a strip's column spans, which are rows of [x0, x1)."""
    if strip.shape[0] != STRIP_HEIGHT:
        raise ValueError(f"a strip has {STRIP_HEIGHT} rows, not {strip.shape[0]}")
    spans = np.ascontiguousarray(spans, np.int32).reshape(-1, 2)
    glyphs = np.empty((len(spans), GLYPH_SIDE, GLYPH_SIDE), np.uint8)
    _normalise(strip, strip.shape[1], spans, len(spans), vertical, glyphs)
    return glyphs


def ink_box(ink: Ink) -> tuple[int, int, int, int] | None:
    """The box of the strokes, without the faint edge and the paper's grain."""
    solid = ink > max(int(ink.max(initial=0)) // 3, 24)
    rows, columns = np.flatnonzero(solid.any(1)), np.flatnonzero(solid.any(0))
    if not len(rows):
        return None
    return int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1


def normalise_image(ink: Ink) -> Array | None:
    """The glyph of an image that holds one character, or None if it is blank."""
    if (box := ink_box(ink)) is None:
        return None
    width, height = box[2] - box[0] + 2, box[3] - box[1] + 2
    scale = (BAND_HEIGHT + 2) / max(width, height)
    size = max(1, round(width * scale)), max(1, round(height * scale))
    crop = Image.fromarray(ink).crop((box[0] - 1, box[1] - 1, box[2] + 1, box[3] + 1))
    strip = Image.new("L", (size[0], STRIP_HEIGHT))
    strip.paste(crop.resize(size, Image.Resampling.BICUBIC), (0, (STRIP_HEIGHT - size[1]) // 2))
    return normalise(np.array(strip), np.array([0, size[0]]))[0]
