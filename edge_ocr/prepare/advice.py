"""Say when a picture is too poor to trust, and what would make the next one better."""

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.prepare.cells import quantile, sample
from edge_ocr.prepare.flatten import Flat
from edge_ocr.prepare.geometry import Geometry
from edge_ocr.result import Notice

MIN_TEXT_PIXELS = 11
"""Lower lines cannot show the strokes of a dense character apart."""
MAX_EDGE_EM = 0.17
"""An edge this wide has run into the next stroke."""
SHARP_EDGE_PIXELS = 3.0
"""Anti-aliasing and JPEG alone make edges nearly this wide."""
DARK_WHITE = 64
MIN_CONTRAST_IN_GRAINS = 7
MIN_PIECES = 4
"""Specks and a stray character or two say nothing of a page's type."""
MIN_SMEARED_SHARE = 0.02
SAMPLED_ROWS = 24


def advise(flat: Flat, geometry: Geometry) -> list[Notice]:
    white, contrast, grain = flat.exposure
    if white < DARK_WHITE and contrast < max(MIN_CONTRAST_IN_GRAINS * grain, DARK_WHITE // 3):
        return [Notice("too_dark", "the picture is too dark; add light and try again")]
    em = geometry.em
    if geometry.pieces < MIN_PIECES:
        # With enough blur, the lines themselves are gone.
        smeared = flat.photographed and (sample(flat.reduced) > 64).mean() > MIN_SMEARED_SHARE
        return [_blurred()] if smeared and edge_width(flat) > 2 * SHARP_EDGE_PIXELS else []
    if em < MIN_TEXT_PIXELS:
        advice = "move the camera closer or scan at a higher resolution"
        return [Notice("too_small", f"the text is only about {em:.0f} pixels high; {advice}")]
    return [_blurred()] if edge_width(flat) > max(MAX_EDGE_EM * em, SHARP_EDGE_PIXELS) else []


def _blurred() -> Notice:
    advice = "hold the page and the camera still, let it focus, and try again"
    return Notice("blurred", f"the text is blurred; {advice}")


def edge_width(flat: Flat) -> float:
    """In how many pixels the sharper edges rise to full ink, along the worse axis."""
    across = _edge_width(flat.ink, flat.reduced, flat.side)
    return max(across, _edge_width(flat.ink.T, flat.reduced.T, flat.side))


def _edge_width(ink: Ink, reduced: Ink, side: int) -> float:
    inked = np.flatnonzero(reduced[:, ::4].max(axis=1) > 64)
    if not len(inked):
        return 0.0
    rows = ink[inked[np.linspace(0, len(inked) - 1, SAMPLED_ROWS).astype(int)] * side]
    steps = np.maximum(rows[:, 1:], rows[:, :-1]) - np.minimum(rows[:, 1:], rows[:, :-1])
    steps = steps[steps > 8]
    return 255 / quantile(steps, 0.9) if len(steps) else 0.0
