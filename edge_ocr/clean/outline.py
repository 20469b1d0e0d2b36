"""The four corners of a page: from the paper's edges where they show, and else from its text.

Points are complex numbers, in cells of the paper's map, about the middle of the text and turned so
that it is upright. Sides go clockwise from the top. Each is judged turned to lie at the bottom.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.clean.paper import Paper, spread
from edge_ocr.clean.warp import from_unit_square
from edge_ocr.result import Page, Quad

EDGE_TOLERANCE_CELLS = 1.5
LEAST_EDGE_SHARE = 0.3
"""Of the paper's extent, along which an edge must be straight. Fingers and curls take the rest."""
MOST_PAPER_CUT = 0.02
"""A line with more of the paper than this beyond it is the edge of something printed."""
MARGIN_TOLERANCE_EM = 0.3
LEAST_MARGIN_LINES = 6
MOST_CONVERGENCE = 0.3
"""How much nearer than its middle the text alone may say that the page's end is."""
MOST_UNEVENNESS = 0.04
"""What straightening may add to the mean deviation of the logarithm of the lines' heights."""
_SLOPES = np.linspace(-0.5, 0.5, 101)
_SQUARE_SLOPE = 0.004  # an edge this true to the frame was not laid by hand
_TO_BOTTOM = (-1, 1j, 1, -1j)


class Outline(NamedTuple):
    corners: Quad
    """In the page's pixels. They may lie outside the picture."""
    on_desk: bool
    """Whether the paper's edges were seen, so that what lies beyond them is no part of it."""


class _Line(NamedTuple):
    """y = offset + slope * x, seen over `length`."""

    offset: float
    slope: float
    length: float


def find_outline(paper: Paper, page: Page) -> Outline:
    unit = cmath.rect(1, -math.radians(page.angle))
    height, width = paper.sheet.shape
    quads = _points([line.quad for line in page.lines]) / paper.cell
    middle = quads.mean() if quads.size else complex(width, height) / 2
    quads = (quads - middle) / unit
    places = [box for notice in page.notices for box in notice.boxes]
    unread = _points([((a, b), (c, b), (c, d), (a, d)) for a, b, c, d in places]) / paper.cell
    text = np.r_[quads.ravel(), (unread.mean(axis=1) - middle) / unit, 0]
    quads = quads[np.abs(np.angle(quads[:, 1] - quads[:, 0])) < math.pi / 6]

    inner = spread(np.pad(paper.sheet, 1), 1, np.minimum)[1:-1, 1:-1]
    ys, xs = np.nonzero(paper.sheet & ~inner)
    rim = (xs + 0.5 + 1j * (ys + 0.5) - middle) / unit
    in_view = (xs > 0) & (ys > 0) & (xs < width - 1) & (ys < height - 1)
    area = int(paper.sheet.sum())
    edges = [_edge(rim * turn, in_view, text * turn, area) for turn in _TO_BOTTOM]
    on_desk = _is_sheet(edges, page.angle)
    frame = (np.array([0, width, complex(width, height), height * 1j]) - middle) / unit
    kept = np.r_[rim, text] if on_desk else frame
    for guides in [edges] * on_desk + [[None] * 4]:
        sides = [guides[side] or _side_from_text(side, quads, guides, kept) for side in range(4)]
        corners = np.array([_crossing(sides, side) for side in range(4)])
        if _is_plausible(corners, width * height) and _keeps_text_even(corners, quads):
            across, down = page.width / width, page.height / height
            placed = (corners * unit + middle).tolist()
            a, b, c, d = ((z.real * across, z.imag * down) for z in placed)
            return Outline((a, b, c, d), on_desk)
    return Outline(_frame(page), on_desk)


def _points(quads: list[Quad]) -> Array:
    return np.array(quads, float).reshape(-1, 4, 2) @ np.array([1, 1j])


def _frame(page: Page) -> Quad:
    corners = [(0, 0), (page.width, 0), (page.width, page.height), (0, page.height)]
    a, b, c, d = (corners[(at - round(page.angle / 90)) % 4] for at in range(4))
    return a, b, c, d


def _is_plausible(corners: Array, frame_area: int) -> bool:
    """Convex, clockwise, and not vastly larger than the picture."""
    sides = np.roll(corners, -1) - corners
    areas = (sides.conj() * np.roll(sides, -1)).imag
    return bool(areas.min() > 4 and areas.max() < 6 * frame_area)


def _keeps_text_even(corners: Array, quads: Array) -> bool:
    """The edges of a curled strip converge as if it were tilted, but its text does not shrink."""
    if len(quads) < LEAST_MARGIN_LINES:
        return True
    to_square = np.linalg.inv(from_unit_square(np.c_[corners.real, corners.imag]))
    x, y, depth = np.tensordot(to_square, [quads.real, quads.imag, np.ones(quads.shape)], 1)
    width, height = np.abs(corners[[1, 3]] - corners[0])

    def unevenness(shapes: Array) -> float:
        ems = np.log(np.abs(shapes - np.roll(shapes, 1, axis=1)).min(axis=1) + 1e-3)
        return float(np.abs(ems - np.median(ems)).mean())

    return unevenness((x * width + 1j * y * height) / depth) < unevenness(quads) + MOST_UNEVENNESS


def _edge(rim: Array, in_view: Array, text: Array, area: int) -> _Line | None:
    """The paper's straight lower edge, if it has one beyond all the text."""
    order = np.argsort(-rim.imag)
    lowest = order[np.unique(np.floor(rim.real[order]), return_index=True)[1]]
    points = rim[lowest][in_view[lowest]]
    line = _commonest_line(points, EDGE_TOLERANCE_CELLS)
    if line is None or line[1] < max(LEAST_EDGE_SHARE * len(lowest), 10):
        return None
    edge = line[0]
    beyond = _beyond(edge, rim[lowest]) - EDGE_TOLERANCE_CELLS
    overhang = _beyond(edge, text).max()
    if beyond.clip(0).sum() > MOST_PAPER_CUT * area or overhang > 2 * EDGE_TOLERANCE_CELLS:
        return None
    return edge._replace(offset=edge.offset + max(overhang, 0))


def _beyond(line: _Line, points: Array) -> Array:
    return points.imag - line.offset - line.slope * points.real


def _commonest_line(points: Array, tolerance: float) -> tuple[_Line, int] | None:
    """The line that most of the points lie on, and their number."""
    if len(points) < 3:
        return None
    near = np.zeros(len(points), bool)
    for slope in _SLOPES:
        offsets = points.imag - slope * points.real
        ranked = np.sort(offsets)
        counts = np.searchsorted(ranked, ranked + 2 * tolerance, "right") - np.arange(len(ranked))
        if counts.max() > near.sum():
            least = ranked[counts.argmax()]
            near = (offsets >= least) & (offsets <= least + 2 * tolerance)
    length = float(np.ptp(points.real[near]))
    if length < 4 * tolerance:
        return None
    slope, offset = np.polyfit(points.real[near], points.imag[near], 1)
    return _Line(offset, slope, length), int(near.sum())


def _is_sheet(edges: list[_Line | None], angle: float) -> bool:
    """One edge, or two that are true to the frame, may be bands printed up to a page's border."""
    turns = [math.atan(edge.slope) - math.radians(angle) for edge in edges if edge]
    askew = any(abs(math.remainder(turn, math.pi / 2)) > _SQUARE_SLOPE for turn in turns)
    return len(turns) > 2 or (len(turns) == 2 and askew)


def _side_from_text(side: int, quads: Array, edges: list[_Line | None], kept: Array) -> _Line:
    """Parallel, on the paper, to the lines or margins of the text, and beyond all that is kept."""
    quads, kept = quads * _TO_BOTTOM[side], kept * _TO_BOTTOM[side]
    guides = []
    for own in (side, (side + 2) % 4):
        starts, ends = quads[:, own], quads[:, (own + 1) % 4]
        for start, run in zip(starts, ends - starts, strict=True):
            if abs(run.imag) < abs(run.real):
                slope = run.imag / run.real
                guides.append(_Line(start.imag - slope * start.real, slope, abs(run)))
        if margin := _margin(starts, ends, quads[:, own - 1]):
            guides.append(margin)
    if opposite := edges[side - 2]:
        guides.append(opposite._replace(offset=-opposite.offset))
    slope, convergence = _pencil(guides, float(np.abs(kept).max()))
    offset = ((kept.imag - slope * kept.real) / (1 + convergence * kept.real)).max()
    return _Line(offset, slope + convergence * offset, 0)


def _margin(starts: Array, ends: Array, far_corners: Array) -> _Line | None:
    """The line on which most lines of the text start or end."""
    short = np.abs(ends - starts) * 2 < np.abs(far_corners - starts)
    if short.sum() < LEAST_MARGIN_LINES:
        return None
    em = float(np.median(np.abs(ends - starts)[short]))
    found = _commonest_line((starts + ends)[short] / 2, MARGIN_TOLERANCE_EM * em)
    return found[0] if found and found[1] >= max(LEAST_MARGIN_LINES, short.sum() / 2) else None


def _pencil(guides: list[_Line], reach: float) -> tuple[float, float]:
    """Lines through one vanishing point have slope = a + b * offset. Returns a and b."""
    if not guides:
        return 0, 0
    offsets, slopes, lengths = np.array(guides).T
    terms = np.c_[np.ones(len(guides)), offsets / reach]
    weights = lengths**2
    for _ in range(4):
        weighted = terms.T * weights / weights.sum()
        # The small ridge keeps guides that lie close together from claiming a vanishing point.
        fit = np.linalg.solve(weighted @ terms + np.diag([0, 0.002]), weighted @ slopes)
        weights = lengths**2 / (1 + ((slopes - terms @ fit) / 0.02) ** 2)
    return fit[0], np.clip(fit[1], -MOST_CONVERGENCE, MOST_CONVERGENCE) / reach


def _crossing(sides: list[_Line], side: int) -> complex:
    """Where a side meets the one before it."""
    (p, along), (q, other) = (
        (1j * sides[at].offset / _TO_BOTTOM[at], complex(1, sides[at].slope) / _TO_BOTTOM[at])
        for at in (side, side - 1)
    )
    return p + along * ((q - p) / other).imag / ((along / other).imag or 1e-9)
