"""Say when a picture is too poor to trust, and what would make the next one better."""

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.prepare.cells import quantile, sample
from edge_ocr.prepare.flatten import Flat
from edge_ocr.prepare.geometry import Geometry
from edge_ocr.result import Notice

MIN_TEXT_PIXELS = 11
MIN_PHOTOGRAPHED_TEXT_PIXELS = 13
"""Lower lines cannot show the strokes of a dense character apart."""
MAX_EDGE_EM = 0.2
"""An edge this wide has run into the next stroke."""
EDGE_STRIDE_EM = 1 / 14
SHARP_EDGE_PIXELS = 3.3
"""Anti-aliasing and JPEG alone make edges nearly this wide."""
DARK_WHITE = 64
MIN_CONTRAST_IN_GRAINS = 5
MIN_PIECES = 4
"""Specks and a stray character or two say nothing of a page's type."""
SMEARED_EDGE_PIXELS = 5.5
MIN_SMEARED_SHARE = 0.02
SAMPLED_ROWS = 24


def advise(flat: Flat, geometry: Geometry) -> list[Notice]:
    white, contrast, grain = flat.exposure
    em, has_lines = geometry.em, geometry.pieces >= MIN_PIECES
    if has_lines:
        blurred = edge_width(flat, em) > max(MAX_EDGE_EM * em, SHARP_EDGE_PIXELS)
    else:  # with enough blur, the lines themselves are gone
        smeared = flat.photographed and (sample(flat.reduced) > 64).mean() > MIN_SMEARED_SHARE
        blurred = bool(smeared) and edge_width(flat, 0) > SMEARED_EDGE_PIXELS
    faint = contrast < max(MIN_CONTRAST_IN_GRAINS * grain, DARK_WHITE // 3)

    if white < DARK_WHITE and (faint or blurred):
        return [Notice("too_dark", "the picture is too dark; add light and try again")]
    if has_lines and em < (MIN_PHOTOGRAPHED_TEXT_PIXELS if flat.photographed else MIN_TEXT_PIXELS):
        advice = "move the camera closer or scan at a higher resolution"
        return [Notice("too_small", f"the text is only about {em:.0f} pixels high; {advice}")]
    if blurred:
        advice = "hold the page and the camera still, let it focus, and try again"
        return [Notice("blurred", f"the text is blurred; {advice}")]
    return []


def edge_width(flat: Flat, em: float) -> float:
    """In how many pixels the sharper edges rise to full ink, along the worse axis."""
    # From one pixel to the next, the noise on large soft type is steeper than its edges.
    stride = max(1, round(em * EDGE_STRIDE_EM))
    across = _edge_width(flat.ink[:, ::stride], flat.reduced, flat.side)
    return stride * max(across, _edge_width(flat.ink.T[:, ::stride], flat.reduced.T, flat.side))


def _edge_width(ink: Ink, reduced: Ink, side: int) -> float:
    inked = np.flatnonzero(reduced[:, ::4].max(axis=1) > 64)
    if not len(inked):
        return 0.0
    rows = ink[inked[np.linspace(0, len(inked) - 1, SAMPLED_ROWS).astype(int)] * side]
    steps = np.maximum(rows[:, 1:], rows[:, :-1]) - np.minimum(rows[:, 1:], rows[:, :-1])
    steps = steps[steps > 8]
    return 255 / quantile(steps, 0.9) if len(steps) else 0.0
