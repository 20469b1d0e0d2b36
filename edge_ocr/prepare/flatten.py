"""Turn grey into ink: take out shadows and grounds, turn light text over, and even the contrast."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Grey, Ink
from edge_ocr.native import kernel
from edge_ocr.prepare.cells import (
    Cells,
    at_least,
    close,
    dilate,
    erode,
    excess,
    measure_cells,
    quantile,
    sample,
    widest_stroke,
)
from edge_ocr.prepare.tint import remove_tints

if TYPE_CHECKING:
    from edge_ocr.prepare.grounds import Grounds

STROKE_RADIUS_CELLS = 3
"""Closing by this much removes body text and follows the edge of any shadow."""
CHARACTER_RADIUS_CELLS = 7
"""A lens may run a character's strokes together, so a photograph is closed by this much."""
CONTRAST_RADIUS_CELLS = 4
"""Ink is scaled by the darkest ink this near: a part of one character of body text."""
PALEST_TEXT = 0.42
"""Marks with less than this share of the page's contrast stay pale: watermarks, show-through."""
MIN_CONTRAST = 28
"""Grey levels. On a page with no text, this keeps stains from becoming ink."""
MIN_SMOOTHED_NOISE = 3
MAX_NOISE_SHARE = 0.045
"""Of the strongest edges, for each pixel of a cell's side. More is smoothed at a cost in detail."""
MIN_GROUND_SHARE = 0.12
"""With less ground in sight, the image is a tight crop and has one polarity."""

_ink = kernel("eocr_page_ink", "u8* int int int u8* u8* u8* u8*", "void")


class Exposure(NamedTuple):
    """In grey levels: the brightest ground, how far text is from its ground, and the grain."""

    white: int
    contrast: int
    grain: int


class Flat(NamedTuple):
    ink: Ink
    reduced: Ink
    """The mean ink of each square of `side` pixels."""
    side: int
    exposure: Exposure
    photographed: bool


class _Tones(NamedTuple):
    """By cell: the level where ink starts, and how far below it ink is full (0 for no ink)."""

    paper: Grey
    span: Grey
    contrast: int
    grain: int


def flatten_page(grey: Grey) -> Flat:
    """Overwrite a page with its ink."""
    cells = measure_cells(grey)
    if noisy := _is_noisy(cells):
        _smooth(grey)
        cells = measure_cells(grey)
    white = quantile(sample(cells.high), 0.98)
    if _is_plain_paper(cells, white):
        return _apply(grey, cells, _tones(cells, np.full_like(cells.high, white)), white)

    from edge_ocr.prepare.desk import find_desk
    from edge_ocr.prepare.grounds import find_grounds

    grounds = find_grounds(cells)
    if grounds.zones.area[grounds.is_ground].sum() < MIN_GROUND_SHARE * cells.low.size:
        return flatten_crop(grey)
    seeds = grounds.paint(grounds.is_ground)
    desk = find_desk(cells, grounds)
    light = _light_text_mask(grounds, desk)
    photographed = noisy or desk is not None or grounds.is_grainy
    radius = CHARACTER_RADIUS_CELLS if photographed else STROKE_RADIUS_CELLS
    del grounds

    tones = _tones(cells, _ground(cells, seeds, radius), _either(light, desk))
    if light is not None and light.any():
        inverted = cells.inverted()
        tones = _merge(tones, _tones(inverted, _ground(inverted, seeds, radius), ~light), light)
    flat = _apply(grey, cells, tones, white, light)
    return flat._replace(photographed=photographed or tones.grain > 2)


def flatten_crop(grey: Grey) -> Flat:
    """Overwrite an image of one line or one character with its ink."""
    if _is_light_on_dark(grey):
        np.invert(grey, out=grey)
    cells = measure_cells(grey)
    ground = close(cells.high, max(2, min(cells.high.shape) // 2))
    white = quantile(sample(cells.high), 0.98)
    return _apply(grey, cells, _tones(cells, ground, is_crop=True), white)


def _is_noisy(cells: Cells) -> bool:
    ranges = cells.high - cells.low
    noise = quantile(sample(ranges), 0.25)
    if noise < MIN_SMOOTHED_NOISE:
        return False
    # A tight crop of text is rough all over too, but only noise is about as rough everywhere.
    even = quantile(sample(ranges), 0.5) < 2 * noise
    return even and noise > MAX_NOISE_SHARE * cells.side * quantile(sample(ranges), 0.995)


def _smooth(grey: Grey) -> None:
    """Blur by 1 2 1 along both axes, in place, a band at a time."""
    above = grey[:1].copy()
    for top in range(0, len(grey), 64):
        band = grey[top : top + 64]
        below = grey[min(top + 64, len(grey) - 1)][None]
        rows = np.pad(np.concatenate([above, band, below]), ((0, 0), (1, 1)), "edge").astype(
            np.uint16
        )
        above = band[-1:].copy()
        down = rows[:-2] + 2 * rows[1:-1] + rows[2:]
        band[:] = (down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:] + 8) >> 4


def _is_plain_paper(cells: Cells, white: int) -> bool:
    """Whether all that is not one even white is as thin as a stroke, as on most clean pages."""
    if np.count_nonzero(sample(cells.low) >= white - 2) < 0.5 * sample(cells.low).size:
        return False
    if white < 128:
        return False
    return int(np.count_nonzero(dilate(cells.high, 1) < white - 12)) < cells.low.size / 20_000 + 1


def _is_light_on_dark(grey: Grey) -> bool:
    levels = sample(grey)
    middle = (quantile(levels, 0.01) + quantile(levels, 0.99)) / 2
    dark = float((levels < middle).mean())
    rim = float((np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]]) < middle).mean())
    crossings = int(np.count_nonzero(np.diff(grey[len(grey) // 2] < middle)))
    is_long = grey.shape[1] > 2 * len(grey)
    if is_long and crossings <= 2 and rim > 0.97:  # a light 一 that fills its box
        return True
    # A tight crop of 国 has a dark rim, and one of heavy type is half dark, but hardly both.
    if rim > 0.5:
        return dark > (0.4 if rim > 0.97 else 0.6)
    return is_long and crossings > 8 and dark > 0.6  # a banner, with paper all round it


def _light_text_mask(grounds: "Grounds", desk: Array | None) -> Array | None:
    is_light = grounds.is_light
    if desk is not None:  # a desk takes the corners of the page for its light text
        labels, count = sample(grounds.labels), len(is_light)
        on_desk = np.bincount(labels[sample(desk)], minlength=count)
        is_light = is_light & (4 * on_desk <= np.bincount(labels.ravel(), minlength=count))
    if not is_light.any():
        return None
    return grounds.extent(is_light) if desk is None else grounds.extent(is_light) & ~desk


def _either(first: Array | None, second: Array | None) -> Array | None:
    return second if first is None else first if second is None else first | second


def _ground(cells: Cells, seeds: Array, radius: int) -> Grey:
    """The level of the ground under dark text. `seeds` are cells known to be bare ground."""
    fine = close(cells.high, radius)
    coarse = close(fine, widest_stroke(cells))
    # The fine closing sinks into thick strokes too. Believe it only down to a ground nearby.
    not_seeds = seeds.view(np.uint8) - np.uint8(1)
    nearby = erode(fine | not_seeds, 2 * STROKE_RADIUS_CELLS)
    # Where two grounds meet, the darker must win, or its rim would be ink.
    return erode(np.maximum(fine, np.minimum(coarse, nearby)), 1)


def _tones(
    cells: Cells, ground: Grey, ignored: Array | None = None, is_crop: bool = False
) -> _Tones:
    depth = excess(ground, cells.low)
    if ignored is not None:
        depth *= ~ignored
    reach = min(depth.shape) // 2 if is_crop else min(cells.side + 1, CONTRAST_RADIUS_CELLS)
    deepest = dilate(depth, reach)

    counted = np.ones(sample(depth).shape, bool) if ignored is None else ~sample(ignored)
    depths, levels, peaks = (sample(values)[counted] for values in (depth, ground, deepest))
    ranges = (sample(cells.high) - sample(cells.low))[counted]
    # The grain that counts is that of the ground under the text, not of a dark surround.
    lit = levels >= 0.7 * quantile(levels[peaks >= quantile(peaks, 0.9)], 0.5)
    grain = max(quantile(depths[lit], 0.15), quantile(ranges[lit], 0.15)) * 3 // 2
    if is_crop:  # it may show too little bare ground
        grain = min(grain, int(peaks.max()) // 4)
    marked = peaks > 2 * grain + MIN_CONTRAST // 2
    contrast = quantile(peaks[marked], 0.75)
    # Shadows darken ink and paper alike, so the contrast to expect goes with the ground.
    palest = PALEST_TEXT * contrast / max(quantile(levels[marked], 0.75), 1)
    expected = (ground.astype(np.uint16) * int(min(palest, 1) * 256) >> 8).astype(np.uint8)
    full = np.maximum(deepest, at_least(expected, min(MIN_CONTRAST + 2 * grain, 255)))

    # Ink starts a little below the ground, clear of grain and of JPEG's rings.
    margin = np.maximum(at_least(full // 12, min(grain + 2, 200)), expected // 7)
    faintest = min(2 * grain + 2, contrast // 2 or 255)
    inked = (depth > margin) & (deepest > at_least(expected // 3, faintest))
    span = (full - np.minimum(margin, full)) * inked
    return _Tones(excess(ground, margin), span, contrast, grain)


def _merge(dark: _Tones, light: _Tones, is_light: Array) -> _Tones:
    # The cells around a light region hold its edge, which is ink by either polarity.
    span = dark.span * ~dilate(is_light, 2) + light.span
    paper = dark.paper * ~is_light + light.paper * is_light
    main = light if np.count_nonzero(light.span) > np.count_nonzero(dark.span) else dark
    return main._replace(paper=paper, span=span)


def _apply(grey: Grey, cells: Cells, tones: _Tones, white: int, light: Array | None = None) -> Flat:
    height, width = grey.shape
    reduced = np.empty_like(cells.low)
    flip = None if light is None else light.view(np.uint8)
    _ink(grey, width, height, cells.side, tones.paper, tones.span, flip, reduced)
    remove_tints(grey, reduced, cells.side)
    return Flat(grey, reduced, cells.side, Exposure(white, tones.contrast, tones.grain), False)
