"""Find lines and characters from a page's spectrum and projections, with no recognition.

After T. Torelli, "Chinese character block recognition by DFT projection methods". The paper lays
one grid over the page. Here blocks are cut apart first and the pitch is only a prior for the cuts,
so blocks may be out of step and lines may hold half-width marks.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Array, Grey
from edge_ocr.result import Box
from edge_ocr.segment.cuts import cut_line, runs
from edge_ocr.segment.flatten import flatten
from edge_ocr.segment.peaks import shrink, strongest_period
from edge_ocr.segment.projection import text_height
from edge_ocr.segment.straighten import Sheet, straighten

INK_LEVEL = 80
MIN_EM_PIXELS = 6
LINE_PITCH_EM = (1.0, 4.0)
CHARACTER_PITCH_EM = (0.85, 1.8)
"""The ranges in which peaks are sought. They leave out the harmonics."""
GUTTER_EM = 1.6
"""A wider gap parts two blocks. The gap after a full-width comma is about half of this."""
MIN_LINE_EM = 0.4
MAX_LINE_EM = 4.5
"""Anything taller that has no blank row is a picture."""
SPECK_SHARE = 0.012
"""A row or column of a block is blank if no more than this share of it is ink."""
MAX_LINE_FILL = 0.62
RULE_EM = 2.6
MAX_RULE_THICKNESS_EM = 0.2
MIN_TALL_SHARE = 0.5
DIRECTION_STRIP_EM = 8


@dataclass(slots=True)
class Segmentation:
    """Lengths are in the source's pixels, and a pitch is None where nothing repeats."""

    angle: float
    vertical: bool
    line_pitch: float | None
    character_pitch: float | None
    lines: list[Array]
    """For each line, its characters' four corners, clockwise from the top left."""


def segment(grey: Grey) -> Segmentation:
    """Segment a page, which may be overwritten."""
    sheet = straighten(flatten(np.require(grey, np.uint8, ["C_CONTIGUOUS", "WRITEABLE"])))
    marks = np.greater(sheet.ink, INK_LEVEL, out=sheet.ink.view(bool)).view(np.uint8)
    marks *= 255
    vertical, em = _direction(marks)
    if em < MIN_EM_PIXELS:
        return Segmentation(sheet.angle, False, None, None, [])
    _erase_rules(marks, em)
    # A quarter turn makes columns into lines, with the rightmost first.
    level = np.ascontiguousarray(np.rot90(marks)) if vertical else marks
    boxes = list(_find_lines(level, em))
    body = [box for box in boxes if abs(box[3] - box[1] - em) < 0.25 * em]
    if body:  # whole lines reach higher than the strips that gave the first guess
        em = 0.95 * float(np.median([box[3] - box[1] for box in body]))
    line_pitch = _line_pitch(level, em) if len({box[1] // round(em) for box in boxes}) > 1 else None
    pitch = _character_pitch(level, body, em)

    lines = []
    for x0, y0, x1, y1 in boxes:
        size = 0.95 * (y1 - y0)
        if abs(size - em) < 0.08 * em or size < 0.6 * em:
            size = em
        own_pitch = (pitch or 1.08 * em) * size / em
        # Some faces are longer along the line than across it, and their pitch shows that.
        length = min(max(size, 0.87 * own_pitch), 1.15 * size)
        found = cut_line(level[y0:y1, x0:x1], length, own_pitch)
        if _is_text(found, size):
            found += np.array([x0, y0, x0, y0])
            lines.append(_corners(found, sheet, vertical))
    return Segmentation(sheet.angle, vertical, line_pitch, pitch, lines)


def _is_text(boxes: Array, size: float) -> bool:
    """Specks, and the shreds of a picture, are mostly much smaller than the line they are on."""
    tall = boxes[:, 3] - boxes[:, 1] > 0.6 * size
    return bool(tall.any() and tall.mean() >= MIN_TALL_SHARE)


def _direction(marks: Grey) -> tuple[bool, float]:
    """Whether the text is vertical, and its size. Lines lie farther apart than characters do."""
    turned = np.ascontiguousarray(marks[::2, ::2].T) if marks.size > 500_000 else marks.T
    scale = marks.shape[1] / len(turned)
    height, width = text_height(marks), text_height(turned)
    if not height or not width:
        return False, height or 0.0
    em = min(height, width * scale)
    vertical = _blank_share(turned, em / scale) > _blank_share(marks, em)
    return vertical, width * scale if vertical else height


def _blank_share(marks: Grey, em: float) -> float:
    """How many rows of a strip are blank for each that has ink. A wide gap counts as one line."""
    profiles = shrink(marks, max(1, round(DIRECTION_STRIP_EM * em)), 1).T
    starts, ends = runs(np.pad(profiles > 255 * SPECK_SHARE, ((0, 0), (0, round(em)))).ravel())
    gaps = np.minimum(np.append(starts[1:] - ends[:-1], em), em)
    return float(gaps.sum() / max((ends - starts).sum(), 1))


def _erase_rules(marks: Grey, em: float) -> None:
    """Clear thin straight runs, which would leave a table with no blank row or column."""
    piece, thickness = round(RULE_EM * em / 2), math.ceil(MAX_RULE_THICKNESS_EM * em)
    found = []
    for view, means in ((marks, shrink(marks, piece, 1)), (marks.T, shrink(marks, 1, piece).T)):
        solid = np.pad(means > 240, ((thickness, thickness), (0, 0)))
        thin = solid[thickness:-thickness] & ~solid[: -2 * thickness] & ~solid[2 * thickness :]
        found.append((view, np.argwhere(thin[:, :-1] & thin[:, 1:]).tolist()))
    for view, places in found:
        for row, at in places:
            view[max(0, row - 1) : row + 2, max(0, at - 1) * piece : (at + 3) * piece] = 0


def _find_lines(marks: Grey, em: float) -> Iterator[Box]:
    """Cut at gutters, or else at the widest blank rows, until single lines are left."""
    pending = [(0, 0, marks.shape[1], marks.shape[0])]
    while pending:
        x0, y0, x1, y1 = pending.pop()
        block = marks[y0:y1, x0:x1]
        rows, columns = (block.sum(axis, np.int32) // 255 for axis in (1, 0))
        tops, bottoms = runs(rows > SPECK_SHARE * (x1 - x0))
        lefts, rights = runs(columns > SPECK_SHARE * (y1 - y0))
        if not len(tops) or not len(lefts):
            continue
        gaps, gutters = tops[1:] - bottoms[:-1], lefts[1:] - rights[:-1]
        # Specks narrow a gutter. Where no row is blank either, a lesser one has to do.
        is_stuck = bottoms[-1] - tops[0] > MAX_LINE_EM * em and not len(gaps)
        gutters = gutters > GUTTER_EM * em / (3 if is_stuck else 1)
        if bottoms[-1] - tops[0] > 1.5 * em and gutters.any():
            parts = [
                (x0 + a, y0, x0 + b, y1) for a, b in _parts(lefts, rights, gutters, x1 - x0, em)
            ]
        elif (breaks := _line_breaks(tops, bottoms, gaps, em)).any():
            parts = [
                (x0, y0 + a, x1, y0 + b) for a, b in _parts(tops, bottoms, breaks, y1 - y0, em)
            ]
        else:
            top, bottom = _grown(rows, int(tops[0]), int(bottoms[-1]), em)
            fill = rows[top:bottom].sum() / ((bottom - top) * (rights - lefts).sum())
            if MIN_LINE_EM * em <= bottom - top <= MAX_LINE_EM * em and fill < MAX_LINE_FILL:
                yield x0, y0 + top, x1, y0 + bottom
            continue
        pending += parts[::-1]


def _line_breaks(tops: Array, bottoms: Array, gaps: Array, em: float) -> Array:
    """The widest gaps, unless all that they part is as low as one line (三 alone on a line)."""
    if bottoms[-1] - tops[0] < 1.3 * em or not len(gaps):
        return np.zeros(len(gaps), bool)
    return gaps >= 0.6 * gaps.max()


def _parts(
    starts: Array, ends: Array, breaks: Array, length: int, em: float
) -> list[tuple[int, int]]:
    """The spans between the breaks, with some room for faint strokes."""
    middles = [0, *((ends[:-1] + starts[1:]) // 2)[breaks], length]
    firsts, lasts = starts[np.r_[True, breaks]] - round(em), ends[np.r_[breaks, True]] + round(em)
    spans = zip(np.maximum(middles[:-1], firsts), np.minimum(middles[1:], lasts), strict=True)
    return [(int(first), int(last)) for first, last in spans]


def _grown(rows: Array, top: int, bottom: int, em: float) -> tuple[int, int]:
    """A line's rows, with those that only the tips of its strokes reach."""
    reach = round(0.15 * em)
    above, below = rows[max(0, top - reach) : top][::-1], rows[bottom : bottom + reach]
    return top - int(np.cumprod(above > 0).sum()), bottom + int(np.cumprod(below > 0).sum())


def _line_pitch(marks: Grey, em: float) -> float | None:
    profiles = shrink(marks, round(DIRECTION_STRIP_EM * em), 1).T
    return strongest_period(profiles, *(em * bound for bound in LINE_PITCH_EM))


def _character_pitch(marks: Grey, lines: list[Box], em: float) -> float | None:
    profiles = np.zeros((len(lines), marks.shape[1]), np.uint8)
    for profile, (x0, y0, x1, y1) in zip(profiles, lines, strict=True):
        # The gaps repeat more faithfully than the ink between them does.
        profile[x0:x1] = marks[y0:y1, x0:x1].max(axis=0)
    if np.count_nonzero(profiles) < 2 * em * len(lines) or not lines:
        return None
    return strongest_period(profiles, *(em * bound for bound in CHARACTER_PITCH_EM))


def _corners(boxes: Array, sheet: Sheet, vertical: bool) -> Array:
    x0, y0, x1, y1 = boxes.T
    if vertical:
        x0, y0, x1, y1 = sheet.ink.shape[1] - y1, x0, sheet.ink.shape[1] - y0, x1
    return sheet.to_source(np.stack([x0, y0, x1, y0, x1, y1, x0, y1], axis=1)).reshape(-1, 4, 2)
