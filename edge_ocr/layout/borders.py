"""Borders that are no long strokes: dashed rules, and the small frames of buttons and digits."""

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.layout.boxes import (
    enclosing,
    flags,
    heights,
    linked_groups,
    meeting,
    meets_any,
    nearest_of_each,
    padded,
    widths,
)
from edge_ocr.layout.components import THRESHOLD_RANGE, Components

MAX_DASH_THICKNESS_EM = 0.2
MAX_DASH_EM = 1.6
MAX_DASH_GAP_EM = 1.0
MIN_DASHES = 8  # more than the six dots of ……
MIN_DIVIDER_DASHES = 4
MIN_DASHED_EM = 3.5
MIN_FRAME_EM = 0.9
MIN_OBLONG_EM = 1.1
MAX_FRAME_DENSITY = 0.2
MIN_FRAME_ASPECT = 1.45  # a square one may be the outside of 国
MAX_FRAMES = 1000


def remove_dashed_rules(ink: Ink, boxes: Array, solid: Array, em: float) -> tuple[Array, Array]:
    """Erase evenly spaced dashes. Returns the rules that they drew, and which boxes they were."""
    found = [
        _dashed_rules(boxes[:, axes], solid[:, axes], em) for axes in ([0, 1, 2, 3], [1, 0, 3, 2])
    ]
    level, upright = found[0][0], found[1][0][:, [1, 0, 3, 2]]
    dashes = found[0][1] | found[1][1]
    if dashes.any():
        # Where two rules cross, their dashes make a small + that lies between two pieces of each.
        ends = np.vstack([padded(level, em / 2, 0), padded(upright, 0, em / 2)])
        between = np.bincount(meeting(boxes, ends, em)[0], minlength=len(boxes)) > 1
        dashes |= between & (np.maximum(widths(boxes), heights(boxes)) < MAX_DASH_EM * em)
    for x0, y0, x1, y1 in boxes[dashes].tolist():
        ink[max(0, y0 - 1) : y1 + 1, max(0, x0 - 1) : x1 + 1] = 0
    return np.vstack([level, upright]), dashes


def _dashed_rules(boxes: Array, solid: Array, em: float) -> tuple[Array, Array]:
    wide, high = widths(boxes), heights(boxes)
    flat = (
        (high <= max(2, MAX_DASH_THICKNESS_EM * em))
        & (high <= wide + 1)
        & (wide < MAX_DASH_EM * em)
    )
    numbers = np.flatnonzero(flat)
    dashes = boxes[numbers]
    if not _any_alike(dashes, em):
        return boxes[:0], np.zeros(len(boxes), bool)
    ahead = dashes[:, [2, 1, 2, 3]] + np.array([0, 0, MAX_DASH_GAP_EM * em, 0])
    first, second = meeting(ahead, dashes, em)
    nearest = nearest_of_each(first, dashes[second, 0])
    first, second = first[nearest], second[nearest]
    gaps = np.full(len(dashes), -99)
    gaps[first] = dashes[second, 0] - dashes[first, 2]
    slack = 1.5 + em / 25
    even = (np.abs(gaps[first] - gaps[second]) <= slack) | (gaps[second] < 0)
    even &= np.abs(widths(dashes)[first] - widths(dashes)[second]) <= slack
    if even.sum() < MIN_DASHES - 1:
        return boxes[:0], np.zeros(len(boxes), bool)
    rules, chain = enclosing(dashes, linked_groups(len(dashes), first[even], second[even]))
    counts = np.bincount(chain)
    # A short one counts if it divides a cell, as those between the digits of a number do.
    crossing = solid[heights(solid) > widths(solid)]
    start, end = (
        meets_any(padded(rules[:, [x, 1, x, 3]], em / 2, 0), crossing, em) for x in (0, 2)
    )
    long = (counts >= MIN_DASHES) & (widths(rules) > MIN_DASHED_EM * em)
    long |= start & end & (counts >= MIN_DIVIDER_DASHES) & (widths(rules) > 0.7 * em)
    # The strokes of broken glyphs have other ink all round them, and leader dots go on from text.
    others = boxes[~flat & (np.minimum(wide, high) > MAX_DASH_THICKNESS_EM * em)]
    crowded = np.bincount(meeting(rules, others, em)[0], minlength=len(rules)) * 5 > counts
    leading = meets_any(padded(rules[:, [0, 1, 0, 3]], 1.2 * em, 0), others, em)
    dotted = np.bincount(chain, widths(dashes)) < 1.5 * np.bincount(chain, heights(dashes))
    chosen = long & ~crowded & ~(leading & dotted)
    return rules[chosen], flags(len(boxes), numbers[chosen[chain]])


def _any_alike(dashes: Array, em: float) -> bool:
    """A quick test that most pages fail: whether several of one length lie near, on one row."""
    place = (dashes[:, 1] // 2).astype(np.int64) << 24 | (dashes[:, 0] // round(12 * em))
    keys = np.sort(place << 12 | (widths(dashes) // 2) & 0xFFF)
    return bool((keys[4:] == keys[:-4]).any())


def remove_frames(ink: Ink, components: Components, em: float) -> Array:
    """Erase the closed frames that stand round a few glyphs. Returns which components they were."""
    boxes = components.boxes
    short = np.minimum(widths(boxes), heights(boxes))
    hollow = np.flatnonzero(
        (short > MIN_FRAME_EM * em) & (components.densities() < MAX_FRAME_DENSITY)
    )
    frames = np.zeros(len(boxes), bool)
    if not 0 < len(hollow) <= MAX_FRAMES:
        return frames
    outlines = boxes[hollow]
    oblong = np.maximum(widths(outlines), heights(outlines)) > MIN_FRAME_ASPECT * short[hollow]
    oblong &= short[hollow] > MIN_OBLONG_EM * em
    first, second = meeting(padded(outlines, 2 * short[hollow], 0), outlines, em)
    shifts = np.abs(outlines[first] - outlines[second])
    twins = (shifts[:, 1::2].max(axis=1) <= 1 + em // 40) & (
        np.abs(shifts[:, 0] - shifts[:, 2]) <= 2
    )
    in_series = np.bincount(first[twins], minlength=len(hollow)) >= 3
    for number in hollow[oblong | in_series].tolist():
        x0, y0, x1, y1 = boxes[number].tolist()
        if not _is_closed(ink[y0:y1, x0:x1]):
            continue
        inside = (boxes[:, :2] > (x0, y0)).all(axis=1) & (boxes[:, 2:] < (x1, y1)).all(axis=1)
        if inside.any():
            contents = [
                (slice(b[1] - 1, b[3] + 1), slice(b[0] - 1, b[2] + 1)) for b in boxes[inside]
            ]
            kept = [ink[place].copy() for place in contents]
            ink[max(0, y0 - 1) : y1 + 1, max(0, x0 - 1) : x1 + 1] = 0
            for place, pixels in zip(contents, kept, strict=True):
                ink[place] = pixels
            frames[number] = True
    return frames


def _is_closed(patch: Ink) -> bool:
    """Whether ink runs along the middle of all four edges."""
    depth = 2 + min(patch.shape) // 12
    for side in (patch, patch[::-1], patch.T, patch.T[::-1]):
        third = side.shape[1] // 3
        if side[:depth, third : side.shape[1] - third].max(axis=0).min() < THRESHOLD_RANGE[0]:
            return False
    return True
