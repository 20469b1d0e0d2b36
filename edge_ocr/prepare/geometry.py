"""Find the view in which a page's lines are straight and parallel.

The spectrum gives the angle to a degree. The slopes of the lines all over the page then give the
point where they meet and their sag, and the upright strokes give the point where those meet. None
of this needs the page's edges. Each richer model must earn its place, so a flat scan is only
turned, and a straight one is left alone.
"""

import math
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.prepare.flatten import Flat
from edge_ocr.prepare.slopes import Slopes, line_slopes, stroke_leans, text_height
from edge_ocr.prepare.warp import Bend, View, nodes, project, resample
from edge_ocr.spectrum.peaks import Spectrum, shrink

SPECTRUM_PIXELS = 70_000
WORKING_EM_PIXELS = 5
"""Slopes are measured on a copy that is reduced while its text stays at least this high."""
STRIP_WIDTHS_EM = (2.5, 4, 7)
"""Narrow strips follow a steep slope without skipping a line; wide ones are more exact."""
NEGLIGIBLE_DRIFT_EM = 0.2
"""From one end of the text to the other. Lines are followed through this much anyway."""
NEGLIGIBLE_SAG_EM = 0.25
NEGLIGIBLE_LEAN = 0.025
"""About 1.5 degrees: what the slanting strokes of a brush face can feign."""
MIN_SIGNIFICANCE = 3.5
"""Standard errors by which a term must differ from 0."""
MAX_DEPTH_CHANGE = 0.3
"""Between the middle of the ink and its edge, along each axis. More is a failed measurement."""
MIN_SLOPES_FOR_PERSPECTIVE = 8
MIN_SLOPES_FOR_BEND = 16
OUTLINE_PIXELS = 16


class Geometry(NamedTuple):
    view: View | None
    """None if the page is straight as it is."""
    em: float | None
    """The height of most lines in pixels, or None if there are no lines."""
    angle: float = 0.0
    """Of the lines in the middle of the page, from -45 to 135 degrees."""


class Outline(NamedTuple):
    """The centres of the blocks of `size` pixels that hold any ink."""

    x: Array
    y: Array
    size: int
    inked: Array


class _Fit(NamedTuple):
    terms: Array
    errors: Array
    spread: float

    def matters(self, term: int) -> bool:
        return bool(abs(self.terms[term]) > MIN_SIGNIFICANCE * self.errors[term])


class _Frame:
    """The page turned by the spectrum's angle, about the middle of its ink."""

    def __init__(self, outline: Outline, angle: float) -> None:
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        self.matrix = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        u, v = project(self.matrix.T, outline.x, outline.y)
        self.matrix[:2, 2] = self.matrix[:2, :2] @ [
            (u.max() + u.min()) / 2,
            (v.max() + v.min()) / 2,
        ]
        self.reach = (float(np.ptp(u) + outline.size) / 2, float(np.ptp(v) + outline.size) / 2)

    def view(self, lines: tuple[float, float], stems: tuple[float, float] = (0, 0)) -> View:
        """Lines and stems each have a slope in the middle, and one over where they meet."""
        turn = math.atan(lines[0])
        lean = stems[0] if any(stems) else -lines[0]
        along = np.array([1, lines[0], lines[1]]) * math.cos(turn)
        across = np.array([lean, 1, stems[1]]) * math.cos(math.atan(lean))
        return View(self.matrix @ np.array([along, across, [0, 0, 1]]).T)


def find_outline(flat: Flat) -> Outline:
    factor = max(1, OUTLINE_PIXELS // 2 // flat.side)
    inked = shrink(flat.reduced, factor) > 0
    y, x = np.nonzero(shrink(inked.view(np.uint8) * np.uint8(255), 2))
    size = 2 * factor * flat.side
    return Outline((x + 0.5) * size, (y + 0.5) * size, size, inked)


def find_geometry(flat: Flat, outline: Outline) -> Geometry:
    if not len(outline.x):
        return Geometry(None, None)
    angle = Spectrum(flat.reduced, SPECTRUM_PIXELS).line_angle()
    square = 90.0 * round(angle / 90)
    frame = _Frame(outline, square if abs(angle - square) <= 1 else angle)
    on_axis = abs(angle - square) <= 1
    view = View(frame.matrix)

    image, origin = _look(flat.reduced, flat.side, view, outline, on_axis)
    height = text_height(image)
    if height is None:
        return Geometry(None, None)
    em = height * flat.side
    factor = max(1, int(height / WORKING_EM_PIXELS))
    image, step = shrink(image, factor), factor * flat.side
    source = None

    lines = (0.0, 0.0)
    for strip_em in STRIP_WIDTHS_EM:
        if source is not None:
            image, origin = _look(source, step, view, outline)
        found = line_slopes(image, em / step, strip_em)
        if len(found.x) < 2:
            if source is None:
                return Geometry(None, em, square)
            break
        found = found._replace(x=origin[0] + found.x * step, y=origin[1] + found.y * step)
        pieces = _carry(found, view, View(frame.matrix), upright=False)
        lines = _fit_lines(pieces, frame, em)
        flat_view = frame.view(lines)
        view = View(flat_view.matrix, _fit_bend(_carry(found, view, flat_view, False), em))
        if source is None:
            if on_axis and not flat.photographed and _is_straight(view, lines, frame, em / 2):
                return Geometry(None, em, square)
            source = shrink(flat.reduced, factor)
        samples = found

    if flat.photographed or lines[1]:
        view = _stand_upright(flat.ink, samples, view, lines, frame, em)
    elif _is_straight(view, lines, frame, em) and on_axis:
        return Geometry(None, em, square)
    x, y = view(np.array([-em, em]), np.zeros(2))
    angle = math.degrees(math.atan2(y[0] - y[1], x[1] - x[0]))
    return Geometry(view, em, angle)


def _look(
    image: Ink, step: int, view: View, outline: Outline, on_axis: bool = False
) -> tuple[Ink, tuple[float, float]]:
    """A copy of the page at 1 / `step` as `view` sees it, and the u, v of its corner."""
    if on_axis and view.matrix[0, 0] > 0.5:
        return image, (-view.matrix[0, 2], -view.matrix[1, 2])
    u, v = view.inverse(outline.x, outline.y)
    origin = (float(u.min()) - outline.size, float(v.min()) - outline.size)
    across = nodes(origin[0], np.ptp(u) + 2 * outline.size, step)
    down = nodes(origin[1], np.ptp(v) + 2 * outline.size, step)
    x, y = view(across[None], down[:, None])
    return resample(image, x / step, y / step), origin


def _carry(pieces: Slopes, seen_in: View, into: View, upright: bool) -> Slopes:
    """The same pieces in another view. Upright ones have dx/dy for a slope."""
    ends = np.array([[-1.0], [1.0]])
    dx, dy = (pieces.slope * ends, ends) if upright else (ends, pieces.slope * ends)
    x, y = into.inverse(*seen_in(pieces.x + dx, pieces.y + dy))
    run, rise = (y[1] - y[0], x[1] - x[0]) if upright else (x[1] - x[0], y[1] - y[0])
    return Slopes(x.mean(axis=0), y.mean(axis=0), rise / run, pieces.weight)


def _fit(basis: Array, pieces: Slopes, ridge: float = 1e-6) -> _Fit:
    """Least squares for the slopes, reweighted so that pictures and handwriting drop out."""
    order = pieces.slope.argsort()
    weights = pieces.weight[order].cumsum()
    misses = pieces.slope - pieces.slope[order[weights.searchsorted(weights[-1] / 2)]]
    for _ in range(4):
        spread = _typical(np.abs(misses), pieces.weight) * 1.5 + 1e-3
        weights = pieces.weight / (1 + (misses / (2 * spread)) ** 2) ** 2
        inverse = np.linalg.inv((basis * weights) @ basis.T + ridge * np.eye(len(basis)))
        terms = inverse @ (basis @ (weights * pieces.slope))
        misses = pieces.slope - terms @ basis
    return _Fit(terms, spread * np.sqrt(np.abs(inverse.diagonal())), spread)


def _typical(values: Array, weights: Array) -> float:
    order = values.argsort()
    totals = weights[order].cumsum()
    return float(values[order[totals.searchsorted(totals[-1] / 2)]])


def _fit_pencil(pieces: Slopes, intercepts: Array, along: float, across: float) -> _Fit:
    """Lines through one far point have slopes that are linear in where they cross an axis."""
    fit = _fit(np.array([np.ones_like(intercepts), -intercepts / across]), pieces)
    meeting = np.clip(fit.terms[1] / across, -MAX_DEPTH_CHANGE / along, MAX_DEPTH_CHANGE / along)
    return fit._replace(terms=np.array([fit.terms[0], meeting]), errors=fit.errors / [1, across])


def _fit_lines(pieces: Slopes, frame: _Frame, em: float) -> tuple[float, float]:
    intercepts = pieces.y - pieces.slope * pieces.x
    if len(pieces.x) >= MIN_SLOPES_FOR_PERSPECTIVE and np.ptp(intercepts) > 2 * em:
        fit = _fit_pencil(pieces, intercepts, *frame.reach)
        drift = abs(fit.terms[1]) * np.ptp(intercepts) * np.ptp(pieces.x) / 2
        if fit.matters(1) and drift > NEGLIGIBLE_DRIFT_EM * em:
            return float(fit.terms[0]), float(fit.terms[1])
    return float(_fit(np.ones((1, len(pieces.x))), pieces).terms[0]), 0.0


def _fit_bend(pieces: Slopes, em: float) -> Bend | None:
    """The sag that is left in a flat view, if a polynomial explains much of it."""
    if len(pieces.x) < MIN_SLOPES_FOR_BEND or np.ptp(pieces.x) < 8 * em:
        return None
    centre = (
        float(pieces.x.max() + pieces.x.min()) / 2,
        float(pieces.y.max() + pieces.y.min()) / 2,
    )
    reach = (float(np.ptp(pieces.x)) / 2 + em, float(np.ptp(pieces.y)) / 2 + em)
    u, v = (pieces.x - centre[0]) / reach[0], (pieces.y - centre[1]) / reach[1]
    along, across = (4, 3) if len(u) >= 6 * MIN_SLOPES_FOR_BEND else (2, 2)
    powers = np.vander(u, along, True).T[:, None] * np.vander(v, across, True).T
    fit = _fit(powers.reshape(along * across, -1), pieces, ridge=0.05)
    if fit.spread > 0.75 * (1.5 * _typical(np.abs(pieces.slope), pieces.weight) + 1e-3):
        return None
    terms = np.zeros((along + 1, across))
    terms[1:] = fit.terms.reshape(along, across) * reach[0] / np.arange(1, along + 1)[:, None]
    bend = Bend(terms, centre, reach)
    return bend if np.ptp(bend(pieces.x, pieces.y)) > NEGLIGIBLE_SAG_EM * em else None


def _is_straight(view: View, lines: tuple[float, float], frame: _Frame, em: float) -> bool:
    drift = abs(lines[0]) * 2 * frame.reach[0]
    return view.bend is None and not lines[1] and drift < NEGLIGIBLE_DRIFT_EM * em


def _stand_upright(
    ink: Ink, lines_found: Slopes, view: View, lines: tuple[float, float], frame: _Frame, em: float
) -> View:
    """Take the shear and the keystone out of a view whose lines are level."""
    spots = lines_found.where(lines_found.weight >= lines_found.weight.mean())
    x, y = view(spots.x, spots.y)
    upright = frame.view(lines)
    for _ in range(2):  # the measure is exact only near 0
        found = stroke_leans(ink, View(upright.matrix), em, *upright.inverse(x, y))
        if len(found.x) < 4:
            return view
        pieces = _carry(found, upright, View(frame.matrix), upright=True)
        fit = _fit_pencil(pieces, pieces.x - pieces.slope * pieces.y, *frame.reach[::-1])
        if fit.matters(1):
            upright = frame.view(lines, (fit.terms[0], fit.terms[1]))
            continue
        lean = float(_fit(np.ones((1, len(pieces.x))), pieces).terms[0])
        if abs(lean + lines[0]) < NEGLIGIBLE_LEAN:
            return view
        upright = frame.view(lines, (lean, 0))
    return View(
        upright.matrix, view.bend and _fit_bend(_carry(lines_found, view, upright, False), em)
    )
