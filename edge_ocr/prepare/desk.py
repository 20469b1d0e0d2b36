"""Tell a photographed page from the desk that it lies on."""

import numpy as np
from PIL import Image, ImageDraw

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
    if zones.area[kept].sum() < MIN_PAGE_SHARE * cells.low.size:
        return None

    page = _convex_cover(grounds.labels, kept)
    outside = ~sample(page)
    if outside.mean() < 0.01 or quantile(sample(cells.high)[outside], 0.6) > darkest_paper:
        return None
    # A camera leaves grain on paper. A screenshot's dark surround is content, however plain.
    bare = sample(grounds.labels) == paper
    levels = sample(cells.low)[bare]
    if quantile(levels, 0.9) - quantile(levels, 0.1) < 3:
        return None
    # Text that runs out of the frame hides the paper's zone, so keep all that is as bright as
    # the paper near it.
    bright = dilate(cells.high, 3)
    paper_nearby = erode(bright | (erode(page, 4).view(np.uint8) - np.uint8(1)), SHADOW_REACH_CELLS)
    like_paper = (bright > darkest_paper) | (bright >= paper_nearby - paper_nearby // 8)
    return ~(erode(page, 2) | erode(like_paper, 6))


def _convex_cover(labels: Array, kept: Array) -> Array:
    """The convex hull of the kept zones, a little generous between the rows that are looked at."""
    rows, columns = labels.shape
    step = max(1, rows // OUTLINE_ROWS)
    inside = kept[labels[::step]]
    found = np.flatnonzero(inside.any(axis=1))
    lefts = inside[found].argmax(axis=1).tolist()
    rights = (columns - 1 - inside[found, ::-1].argmax(axis=1)).tolist()
    tops, bottoms = ((found * step + reach).tolist() for reach in (1 - step, step - 1))
    ys = tops + bottoms
    points = sorted(zip(ys + ys, lefts * 2 + rights * 2, strict=True))
    outline = _half_hull(points) + _half_hull(points[::-1])
    cover = Image.new("L", (columns, rows))
    if len(outline) > 2:
        ImageDraw.Draw(cover).polygon([(x, y) for y, x in outline], 1)
    return np.asarray(cover).view(bool)


def _half_hull(points: list[tuple[int, int]]) -> list[tuple[int, int]]:
    hull: list[tuple[int, int]] = []
    for y, x in points:
        while len(hull) > 1:
            (y0, x0), (y1, x1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (x1 - x0) * (y - y0):
                break
            hull.pop()
        hull.append((y, x))
    return hull
