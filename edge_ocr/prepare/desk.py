"""Tell a photographed page from the desk that it lies on.

Clearing text would cost far more than leaving some desk, so a cell is cleared only if it lies
outside the paper's outline, the outline has a margin there, and it does not look like paper.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge_ocr.arrays import Array, Grey
from edge_ocr.prepare.cells import Cells, dilate, erode, quantile, sample
from edge_ocr.prepare.grounds import Grounds
from edge_ocr.spectrum.peaks import shrink

MIN_PAGE_SHARE = 0.04
MIN_DESK_SHARE = 0.01
MIN_BLANK_PAPER_SHARE = 0.01
LIKE_PAPER = 0.82
"""Of the paper's brightness."""
MIN_TEXT_DEPTH = 45
"""Grey levels. Light marks this strong on an even ground beside the page are text, not grain."""
SHADOW_REACH_CELLS = 30
BLOCK_CELLS = 12
MAX_PRINTED_MARGIN = 0.35
MAX_PRINT_DULLNESS = 0.27
"""Print leaves bare paper in most cells, so their lightest pixels are on average no further than
this from the paper towards the ink. Wood, stone and cloth lie about midway."""
MIN_PATTERN_LEVELS = 20
MIN_PATTERN_SHARE = 0.08
OUTLINE_ROWS = 96


def find_desk(cells: Cells, grounds: Grounds) -> Array | None:
    """A mask of the cells around a page on a darker or a patterned desk, if there is one."""
    zones, size = grounds.zones, cells.low.size
    printed = grounds.is_ground & zones.marked
    on_paper = printed & ~grounds.is_light
    if not on_paper.any():
        return None
    bare = sample(grounds.labels) == np.where(on_paper, zones.darker - zones.lighter, 0).argmax()
    levels = sample(cells.high)[bare]
    # A camera leaves grain on paper. A screenshot's dark surround is content, however plain.
    if (white := quantile(levels, 0.9)) - quantile(levels, 0.1) < 3:
        return None

    # Strokes leave their ground showing in most cells; glare and bright clutter do not.
    stroked = (zones.lighter >= MIN_TEXT_DEPTH * zones.marks) & (zones.lighter > -2 * zones.darker)
    kept = printed & (zones.marks >= 0.01 * zones.area) & (stroked | ~grounds.is_light)
    # The blank margin around a ruled frame is paper too, and so is a blank facing page.
    blank = (zones.area >= MIN_BLANK_PAPER_SHARE * size) & (zones.level >= LIKE_PAPER * white)
    kept |= grounds.is_ground & ~grounds.is_light & blank
    if not MIN_PAGE_SHARE < zones.area[kept].sum() / size < 1 - MIN_DESK_SHARE:
        return None

    step = max(1, len(grounds.labels) // OUTLINE_ROWS)
    paper_rows, bright = kept[grounds.labels[::step]], dilate(cells.high, 3)
    page = _convex_cover(paper_rows, step, len(bright))
    desk = np.zeros_like(page)
    if sample(page).mean() < 1 - MIN_DESK_SHARE:
        desk = _darker_surround(bright, page, white)
        desk &= _beyond_margin(~desk, bright, grounds.labels)
    if (patterned := _patterned(cells)) is not None:
        # The paper's zone may have run into the pattern. Its wide smooth parts have not.
        swing = bright - erode(cells.low, 3)
        smooth = swing[::step] <= 4 + 2 * quantile(sample(swing)[bare], 0.02)
        page = _convex_cover(paper_rows & smooth, step, len(bright))
        desk |= patterned & ~page & _beyond_margin(page, bright, grounds.labels)
    return desk if sample(desk).mean() > MIN_DESK_SHARE else None


def _darker_surround(bright: Grey, page: Array, white: int) -> Array:
    # Text that runs out of the frame hides the paper's zone, so keep all that is as bright as
    # the paper near it, which may be in shadow.
    nearby = erode(bright | (erode(page, 4).view(np.uint8) - np.uint8(1)), SHADOW_REACH_CELLS)
    as_shaded = np.maximum(bright, nearby) - np.minimum(bright, nearby) <= nearby // 6
    return ~(erode(page, 2) | erode(as_shaded | (bright > int(LIKE_PAPER * white)), 5))


def _beyond_margin(page: Array, bright: Grey, labels: Array) -> Array:
    """A mask that leaves out the places where an outline runs through print, not along a margin."""
    coarse, levels = page[::2, ::2], bright[::2, ::2]
    # A label may have hardly any margin, but then the light drops at its edge.
    at_edge = (labels[::2, ::2] > 0) | (erode(levels, 6) < levels - levels // 3)
    rim = erode(coarse, 1) & ~erode(coarse, 3)
    length, printed = (
        _around(shrink(mask.view(np.uint8) * np.uint8(255), BLOCK_CELLS // 2))
        for mask in (rim, rim & ~at_edge)
    )
    if printed.sum() >= MAX_PRINTED_MARGIN * length.sum():
        return np.zeros_like(page)
    return _by_cell(~dilate(printed > MAX_PRINTED_MARGIN * length, 3), page.shape)


def _around(blocks: Array) -> Array:
    """The mean over 5 by 5 blocks."""
    padded = np.pad(blocks.astype(np.float32), 2, "edge")
    down = sliding_window_view(padded, len(blocks), 0).sum(axis=0).T
    return sliding_window_view(down, blocks.shape[1], 1).sum(axis=1) / 25


def _by_cell(blocks: Array, shape: tuple[int, ...]) -> Array:
    padded = np.pad(blocks, ((0, 1), (0, 1)), "edge")
    return padded.repeat(BLOCK_CELLS, 1).repeat(BLOCK_CELLS, 0)[: shape[0], : shape[1]]


def _patterned(cells: Cells) -> Array | None:
    """A mask of what is rough in a way that print is not, if there is much of that."""
    side, (rows, columns) = BLOCK_CELLS, cells.low.shape
    if min(rows, columns) < 3 * side:
        return None
    middles = np.s_[side // 2 :: side, side // 2 :: side]
    lightest = dilate(cells.high, side // 2)[middles]
    swing = lightest - erode(cells.low, side // 2)[middles]
    usual = shrink(cells.high, side)[: swing.shape[0], : swing.shape[1]]
    dull = (lightest - usual > MAX_PRINT_DULLNESS * swing) & (swing >= MIN_PATTERN_LEVELS)
    # An edge or a heavy character is dull too, but not over many blocks.
    wide = _around(dull) >= 0.6
    return _by_cell(dilate(wide, 2), (rows, columns)) if wide.mean() >= MIN_PATTERN_SHARE else None


def _convex_cover(inside: Array, step: int, rows: int) -> Array:
    """The convex hull of a mask, given every `step`th of its rows. With no hull, everything."""
    found, columns = np.flatnonzero(inside.any(axis=1)), inside.shape[1]
    if len(found) < 2:
        return np.ones((rows, columns), bool)
    left, right = (
        _hull_side(found * step, view.argmax(axis=1), rows, step)
        for view in (inside[found], inside[found, ::-1])
    )
    x = np.arange(columns, dtype=np.int32)
    return (x >= left) & (x[::-1] >= right)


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
