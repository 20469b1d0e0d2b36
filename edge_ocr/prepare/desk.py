"""Tell a photographed page from the desk that it lies on."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.prepare.cells import Cells, dilate, erode, quantile, sample
from edge_ocr.prepare.grounds import Grounds

MIN_PAGE_SHARE = 0.04
MAX_DESK_BRIGHTNESS = 0.75
"""Of the paper's. A lighter desk leaves no ink once it is flattened, and may be more paper."""
MIN_TEXT_DEPTH = 45
"""Grey levels. Marks this strong on an even ground beside the page are text, not wood grain."""
SHADOW_REACH_CELLS = 30
OUTLINE_ROWS = 96


def find_desk(cells: Cells, grounds: Grounds) -> Array | None:
    """A mask of the cells around a light page on a darker desk, or None if there is no such."""
    zones = grounds.zones
    printed = grounds.is_ground & zones.marked
    on_paper = printed & ~grounds.is_light
    if not on_paper.any():
        return None
    paper = int(np.where(on_paper, zones.darker - zones.lighter, 0).argmax())
    darkest_paper = int(MAX_DESK_BRIGHTNESS * zones.level[paper])
    # Strokes leave their ground showing in most cells; glare and bright clutter do not.
    stroked = (zones.lighter >= MIN_TEXT_DEPTH * zones.marks) & (zones.lighter > -2 * zones.darker)
    kept = printed & (zones.marks >= 0.01 * zones.area) & (stroked | ~grounds.is_light)
    # The blank margin around a ruled frame is paper too, and so is a blank facing page.
    kept |= grounds.is_ground & (zones.level >= darkest_paper) & ~grounds.is_light
    if not MIN_PAGE_SHARE < zones.area[kept].sum() / cells.low.size < 0.99:
        return None

    # A camera leaves grain on paper. A screenshot's dark surround is content, however plain.
    bare = sample(grounds.labels) == paper
    levels = sample(cells.low)[bare]
    if quantile(levels, 0.9) - quantile(levels, 0.1) < 3:
        return None
    page = _convex_cover(grounds.labels, kept)
    outside = ~sample(page)
    if outside.mean() < 0.01 or quantile(sample(cells.high)[outside], 0.6) > darkest_paper:
        return None
    # Text that runs out of the frame hides the paper's zone, so keep all that is as bright as
    # the paper near it.
    bright = dilate(cells.high, 3)
    paper_nearby = erode(bright | (erode(page, 4).view(np.uint8) - np.uint8(1)), SHADOW_REACH_CELLS)
    like_paper = (bright > darkest_paper) | (bright >= paper_nearby - paper_nearby // 8)
    return ~(erode(page, 2) | erode(like_paper, 5))


def _convex_cover(labels: Array, kept: Array) -> Array:
    """The convex hull of the kept zones, a little generous between the rows that are looked at."""
    rows, columns = labels.shape
    step = max(1, rows // OUTLINE_ROWS)
    inside = kept[labels[::step]]
    found = np.flatnonzero(inside.any(axis=1))
    lefts, rights = inside[found].argmax(axis=1), inside[found, ::-1].argmax(axis=1)
    if len(found) < 2:
        return np.ones(labels.shape, bool)
    ys = found * step
    x = np.arange(columns, dtype=np.int32)
    return (x >= _hull_side(ys, lefts, rows, step)) & (
        x[::-1] >= _hull_side(ys, rights, rows, step)
    )


def _hull_side(ys: Array, insets: Array, rows: int, step: int) -> Array:
    """How far in from one side a convex outline lies on each row, as a column."""
    hull: list[tuple[int, int]] = []
    for y, inset in zip(ys.tolist(), insets.tolist(), strict=True):
        while len(hull) > 1:
            (y0, inset0), (y1, inset1) = hull[-2:]
            if (y1 - y0) * (inset - inset0) > (inset1 - inset0) * (y - y0):
                break
            hull.pop()
        hull.append((y, inset))
    corner_ys, corner_insets = np.array(hull).T
    corner_ys[0] -= step - 1
    corner_ys[-1] += step - 1
    beyond = np.iinfo(np.int32).max
    return np.interp(np.arange(rows), corner_ys, corner_insets, beyond, beyond).astype(np.int32)[
        :, None
    ]
