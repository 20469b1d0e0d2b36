"""Remove a tint of fine dots from behind text: a shaded cell as a fax or a one-bit scan has it."""

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Ink
from edge_ocr.prepare.cells import dilate, erode
from edge_ocr.spectrum.peaks import shrink

BLOCK_PIXELS = 12
"""Two or more periods of an office printer's screen at 200 or 300 dpi."""
TINT_INK = (10, 130)
"""Mean ink. Fainter dots do no harm, and darker ones have run together."""
MIN_TINT_BLOCKS = 8
PROBED_BLOCKS = 96
DOT_INK = 64
MAX_DOT_PIXELS = 5
MAX_SOLID_SHARE = 0.25
"""Of a tint's ink, in runs longer than a dot. Tiny text is as even as a tint, but has strokes."""
REACH_BLOCKS = 16
"""How far under text a tint is followed from where it shows bare."""
BLUR_PIXELS = 2
STROKE_LIFT = (0.1, 0.22)
"""Once blurred, a stroke stands this share of the way from the tint to full ink; a dot, less."""
BAND_BLOCKS = 8


def remove_tints(ink: Ink, reduced: Ink, side: int) -> None:
    """Clear dotted tints from `ink`, and from `reduced`, its mean over squares of `side` pixels."""
    cells = max(2, round(BLOCK_PIXELS / side))
    block, means = cells * side, shrink(reduced, cells)
    least, most = erode(means, 1), dilate(means, 1)
    bare = (least >= TINT_INK[0]) & (most <= TINT_INK[1]) & (most - least <= most // 2)
    bare = _long_runs(bare, 1, MIN_TINT_BLOCKS // 2)
    rows, columns = np.nonzero(bare[: len(ink) // block, : ink.shape[1] // block])
    # Many blocks of text are as even, and a stray one passes for dots, but most do not.
    few = slice(None, None, len(rows) // PROBED_BLOCKS + 1)
    if len(rows) < MIN_TINT_BLOCKS or _dotted(ink, rows[few], columns[few], block).mean() < 1 / 3:
        return
    stroked = np.zeros_like(bare)
    for start in range(0, len(rows), 4096):
        some = rows[start : start + 4096], columns[start : start + 4096]
        stroked[some] = ~_dotted(ink, *some, block)
    bare &= ~dilate(stroked, 1)
    if int(np.count_nonzero(bare)) < max(MIN_TINT_BLOCKS, len(rows) // 3):
        return
    levels = dilate(means * bare, REACH_BLOCKS)
    levels *= dilate((levels > 0) & (least >= levels // 2), 1)
    for top in range(0, len(levels), BAND_BLOCKS):
        if (band := levels[top : top + BAND_BLOCKS]).any():
            cleared = _clear_band(ink, band, top * block, block)
            reduced[top * cells : (top + BAND_BLOCKS) * cells] = shrink(cleared, side)


def _dotted(ink: Ink, rows: Array, columns: Array, block: int) -> Array:
    """Which of some blocks hold dots, rather than strokes or grey."""
    within = np.arange(block)[:, None]
    marks = ink[(rows * block + within)[:, None], columns * block + within] > DOT_INK
    solid = _long_runs(marks, 0, MAX_DOT_PIXELS) | _long_runs(marks, 1, MAX_DOT_PIXELS)
    marked = marks.mean(axis=(0, 1))
    return (marked > TINT_INK[0] / 255) & (solid.mean(axis=(0, 1)) <= MAX_SOLID_SHARE * marked)


def _long_runs(marks: Array, axis: int, length: int) -> Array:
    """The marks that lie in runs of at least `length` along an axis."""
    marks = marks.swapaxes(0, axis)
    starts = marks[: max(0, len(marks) - length + 1)].copy()
    for shift in range(1, length):
        starts &= marks[shift : shift + len(starts)]
    runs = np.zeros_like(marks)
    for shift in range(length):
        runs[shift : shift + len(starts)] |= starts
    return runs.swapaxes(0, axis)


def _clear_band(ink: Ink, levels: Array, top: int, block: int) -> Ink:
    from PIL import ImageFilter

    rows, above = ink[top : top + len(levels) * block], min(top, 3 * BLUR_PIXELS)
    around = ink[top - above : top + len(rows) + 3 * BLUR_PIXELS]
    blurred = np.asarray(Image.fromarray(around).filter(ImageFilter.GaussianBlur(BLUR_PIXELS)))
    # A hairline has less ink than a patch of dots, and shows only by its length.
    hairlines = (_long_runs(around > DOT_INK, axis, MAX_DOT_PIXELS + 1) for axis in (0, 1))
    blurred = np.where(np.logical_or(*hairlines), np.uint8(255), blurred)[above:]
    for at, level in enumerate(levels.repeat(block, axis=1)[:, : ink.shape[1]].astype(np.float32)):
        strip = rows[at * block : (at + 1) * block]
        lift = (blurred[at * block : at * block + len(strip)] - level) / (255 - level)
        kept = np.clip((lift - STROKE_LIFT[0]) / (STROKE_LIFT[1] - STROKE_LIFT[0]), level == 0, 1)
        strip[:] = strip * kept
    return rows
