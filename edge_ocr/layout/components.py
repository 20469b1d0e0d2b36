"""Binarise the ink, for the layout only, and list its connected components."""

from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.layout.boxes import heights, median, widths
from edge_ocr.native import kernel

_tile_peaks = kernel("eocr_tile_peaks", "u8* int int u8* u8*", "void")
_scratch_size = kernel("eocr_components_scratch", "int", "size")
_components = kernel("eocr_components", "u8* int int u8* int u8* i32* int")

TILE = 16
# The threshold follows the darkest ink nearby, so that pale text is found and blurred text does
# not run together. The floor is over the paper's grain; the ceiling keeps grey beside black.
THRESHOLD_SHARE = 0.42
THRESHOLD_RANGE = (30, 84)
# A dense newspaper page has about 60,000. Past this, the smallest are left out.
MAX_COMPONENTS = 80_000
MIN_TEXT_PIXELS = 5
MAX_WEIGHED_PIXELS = 60
MAX_BLOTS = 16  # so many of the largest may be folds and shadows, and weigh no more than the next
MIN_CRUMBS_PER_PEER = 20
FEW_COMPONENTS = 8  # a glyph or two, which may be all strokes
MAX_GLYPH_ASPECT = 25


class Components(NamedTuple):
    boxes: Array
    areas: Array
    peaks: Array

    def only(self, chosen: Array) -> "Components":
        return Components(self.boxes[chosen], self.areas[chosen], self.peaks[chosen])

    def densities(self) -> Array:
        return self.areas / widths(self.boxes) / heights(self.boxes)


def find_thresholds(ink: Ink) -> Array:
    """The threshold of each tile."""
    height, width = ink.shape
    peaks = np.empty((-(-height // TILE), -(-width // TILE)), np.uint8)
    _tile_peaks(ink, width, height, np.empty(width, np.uint8), peaks)
    for view in (peaks, peaks.T):
        np.maximum(view[1:], view[:-1].copy(), out=view[1:])
        np.maximum(view[:-1], view[1:].copy(), out=view[:-1])
    return np.clip(np.arange(256) * THRESHOLD_SHARE, *THRESHOLD_RANGE).astype(np.uint8).take(peaks)


def find_components(ink: Ink, thresholds: Array) -> Components:
    height, width = ink.shape
    scratch = np.empty(_scratch_size(width), np.uint8)
    found = np.empty((min(MAX_COMPONENTS, ink.size), 6), np.int32)
    min_area = 2
    while (
        count := _components(ink, width, height, thresholds, min_area, scratch, found, len(found))
    ) < 0:
        min_area *= 6
    return Components(found[:count, :4].copy(), found[:count, 4].copy(), found[:count, 5].copy())


def text_size(components: Components) -> float:
    """About the height of a hanzi of the page's commonest text, in pixels."""
    wide, high = widths(components.boxes), heights(components.boxes)
    long, short = np.maximum(wide, high), np.minimum(wide, high)
    if len(long) <= FEW_COMPONENTS and (strokes := long[long < MAX_GLYPH_ASPECT * short]).size:
        return float(max(MIN_TEXT_PIXELS, min(strokes.max(), max(high.max(), 8 * short.max()))))
    # Small or blurred glyphs run together along their line; its thickness is then their size.
    sizes = np.where(long > 2 * short, short, long)
    usable = (sizes >= MIN_TEXT_PIXELS) & (components.densities() > 0.1)
    if not usable.any():
        return float(max(MIN_TEXT_PIXELS, min(long.max(initial=0), 40)))
    # Weight by area keeps specks out of the count, and its cap keeps pictures out.
    ranked = np.sort(sizes[usable])
    cap = min(MAX_WEIGHED_PIXELS, ranked[-1 - min(MAX_BLOTS, len(ranked) // 5)])
    size = median(ranked, np.minimum(ranked, cap) ** 2.0, 0.65)
    # Tiny pale print falls to crumbs, which leave only the headings in that count.
    tiny = (long >= 3) & (high < size / 3) & (wide < size)
    peers = usable & (sizes > size / 2) & (sizes < 2 * size)
    more_ink = components.areas[tiny].sum() > components.areas[peers].sum()
    if more_ink and tiny.sum() > MIN_CRUMBS_PER_PEER * peers.sum():
        return max(MIN_TEXT_PIXELS, median(high[tiny], components.areas[tiny], 0.85))
    return size
