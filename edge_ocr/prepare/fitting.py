"""Fit a turn, a perspective or a sag to the slopes that were measured over a page."""

from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.prepare.slopes import Slopes
from edge_ocr.prepare.warp import Bend

MIN_SLOPES_FOR_PENCIL = 6
SLOPES_PER_BEND_TERM = 6
MIN_BEND_GAIN = 0.8
"""A bend must leave no more than this share of the slopes' scatter."""
NEGLIGIBLE_SAG_EM = 0.25
BEND_OVERHANG_EM = 3
"""Lines run on about this far past their outermost slopes."""
MAX_DEPTH_CHANGE = 0.3
"""Between the middle of the ink and its edge, along each axis. More is a failed measurement."""


class Pencil(NamedTuple):
    """Lines through one far point: the one that crosses the y axis at y has the slope
    `slope - meeting * y`. They meet at x = 1 / `meeting`, or are parallel if that is 0."""

    slope: float
    meeting: float = 0.0


class _Fit(NamedTuple):
    terms: Array
    errors: Array
    scatter: float


def fit_pencil(pieces: Slopes, reach: float, significance: float, negligible: float) -> Pencil:
    """Parallel lines, unless they converge by `significance` standard errors, and by more than
    `negligible` pixels within `reach` of the middle."""
    crossings = pieces.y - pieces.slope * pieces.x
    span = float(np.ptp(crossings))
    if len(crossings) >= MIN_SLOPES_FOR_PENCIL and span > 10 * negligible:
        (slope, fan), errors, _ = _fit(
            np.array([np.ones_like(crossings), -crossings / span]), pieces
        )
        if abs(fan) > significance * errors[1] and abs(fan) * reach > negligible:
            limit = MAX_DEPTH_CHANGE / reach
            return Pencil(float(slope), float(np.clip(fan / span, -limit, limit)))
    return Pencil(float(_fit(np.ones((1, len(crossings))), pieces).terms[0]))


def fit_bend(pieces: Slopes, em: float) -> Bend | None:
    """The sag that is left in a view with no perspective, if a polynomial explains much of it."""
    affordable = len(pieces.x) // SLOPES_PER_BEND_TERM
    if affordable < 2 or np.ptp(pieces.x) < 6 * em:
        return None
    depth = np.ptp(pieces.y) / em
    across = 3 if affordable >= 12 and depth > 10 else 2 if affordable >= 4 and depth > 3 else 1
    along = min(4, affordable // across)
    (u0, u1), (v0, v1) = ((at.min(), at.max()) for at in (pieces.x, pieces.y))
    centre = (float(u0 + u1) / 2, float(v0 + v1) / 2)
    reach = (float(u1 - u0) / 2 + BEND_OVERHANG_EM * em, float(v1 - v0) / 2 + em)
    u, v = (pieces.x - centre[0]) / reach[0], (pieces.y - centre[1]) / reach[1]
    powers = np.vander(u, along, True).T[:, None] * np.vander(v, across, True).T
    fit = _fit(powers.reshape(along * across, -1), pieces, ridge=0.03)
    if fit.scatter > MIN_BEND_GAIN * _scatter(pieces.slope, pieces.weight):
        return None
    terms = np.zeros((along + 1, across))
    terms[1:] = fit.terms.reshape(along, across) * reach[0] / np.arange(1, along + 1)[:, None]
    bend = Bend(terms, centre, reach)
    return bend if np.ptp(bend(pieces.x, pieces.y)) > NEGLIGIBLE_SAG_EM * em else None


def _fit(basis: Array, pieces: Slopes, ridge: float = 1e-6) -> _Fit:
    """Least squares for the slopes, reweighted so that pictures and handwriting drop out."""
    misses = pieces.slope - _median(pieces.slope, pieces.weight)
    for _ in range(3):
        scatter = _scatter(misses, pieces.weight)
        weights = pieces.weight / (1 + (misses / (3 * scatter)) ** 2) ** 2
        inverse = np.linalg.inv((basis * weights) @ basis.T + ridge * np.eye(len(basis)))
        terms = inverse @ (basis @ (weights * pieces.slope))
        misses = pieces.slope - terms @ basis
    scatter = _scatter(misses, pieces.weight)
    return _Fit(terms, scatter * np.sqrt(np.abs(inverse.diagonal())), scatter)


def _scatter(misses: Array, weights: Array) -> float:
    """A standard deviation that outliers do not move, and that is never 0."""
    return 1.5 * _median(np.abs(misses), weights) + 1e-3


def _median(values: Array, weights: Array) -> float:
    order = values.argsort()
    totals = weights[order].cumsum()
    return float(values[order[totals.searchsorted(totals[-1] / 2)]])
