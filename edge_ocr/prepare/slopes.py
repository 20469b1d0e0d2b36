"""Local measurements on a page that is roughly straight: text height, slope and lean."""

from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.prepare.warp import TILE, View, nodes, resample
from edge_ocr.spectrum.peaks import shrink, vertex

HEIGHT_STRIPS = 16
WINDOW_EM = 3
"""A slope is measured over about two lines at once."""
MIN_LIKENESS = 0.45
"""The least correlation between two neighbouring strips that the same lines run through."""
PATCHES = 56
PATCH_EM_PIXELS = 24
PATCH_SIZE = (6 * TILE, 3 * TILE)
STEM_PIXELS = 6
"""A quarter of a character: upright strokes run this far, and little else does."""
MAX_LEAN_PIXELS = 3


class Slopes(NamedTuple):
    """Short pieces of line: where each lies, dy/dx there, and how far it can be trusted."""

    x: Array
    y: Array
    slope: Array
    weight: Array


def text_height(ink: Ink) -> float | None:
    """The usual height of the lines, from the projections of narrow strips."""
    inked = np.flatnonzero(ink.max(axis=0))
    if not len(inked):
        return None
    width = max(int(inked[-1] - inked[0]) // HEIGHT_STRIPS, 12)
    height = _run_height(ink, width)
    # A strip narrower than a few characters sees the gaps inside them.
    for _ in range(2):
        if height and width < 3 * height:
            width = round(6 * height)
            height = _run_height(ink, width)
    return height


def _run_height(ink: Ink, width: int) -> float | None:
    profiles = np.pad(shrink(ink, width, 1).T, ((0, 0), (1, 1))).ravel().astype(np.float32)
    if not profiles.any():
        return None
    # A long flat stroke would otherwise put the rows beside it under the threshold.
    usual = profiles.sum() / np.count_nonzero(profiles)
    around = np.convolve(np.minimum(profiles, 1.3 * usual), np.full(9, 1 / 9, np.float32))[4:-4]
    # The threshold is relative to the ink nearby, so that close-set small lines still part.
    line = profiles > np.maximum(0.45 * around, 0.15 * usual)
    heights = np.diff(np.flatnonzero(line[1:] != line[:-1]))[::2]
    heights = np.sort(heights[heights > 1])
    if not len(heights):
        return None
    # Counting runs would favour rules and dots; counting their pixels would favour pictures.
    weights = np.sqrt(heights).cumsum()
    middle = heights[weights.searchsorted(0.6 * weights[-1])]
    return float(heights[(heights >= 0.75 * middle) & (heights <= 1.3 * middle)].mean())


def line_slopes(ink: Ink, em: float, strip_em: float) -> Slopes:
    """Measure how far the lines shift from each upright strip of the page to the next."""
    width = max(2, min(round(strip_em * em), ink.shape[1] // 3))
    reach, window = max(2, round(0.55 * em)), max(4, round(WINDOW_EM * em))
    profiles = shrink(ink, width, 1).T.astype(np.float32)
    rows = -(-(profiles.shape[1] + 2) // window) * window
    padded = np.zeros((len(profiles), rows + 2 * reach + 3), np.float32)
    padded[:, reach + 3 : reach + 3 + profiles.shape[1]] = profiles
    edges = padded[:, 3:] + padded[:, 2:-1] - padded[:, 1:-2] - padded[:, :-3]

    def windows(strips: Array, lag: int) -> Array:
        return strips[:, reach + lag : reach + lag + rows].reshape(
            len(strips), rows // window, window
        )

    left = windows(edges[:-1], 0)
    matches = [_dot(left, windows(edges[1:], lag)) for lag in range(-reach, reach + 1)]
    shift, peak = _best_shift(np.array(matches))
    energy = _dot(windows(edges, 0), windows(edges, 0))
    likeness = peak / np.maximum(np.sqrt(energy[:-1] * energy[1:]), 1)
    strip, row = found = np.nonzero(likeness > MIN_LIKENESS)
    centre = (left[found] ** 2) @ np.arange(window) / np.maximum(energy[found], 1)
    weight = np.minimum(likeness[found], 1) ** 2 * _capped(peak[found])
    y = row * window + centre + shift[found] / 2 - 1
    return Slopes((strip + 1.0) * width, y, shift[found] / width, weight)


def stroke_leans(ink: Ink, view: View, em: float, u: Array, v: Array) -> Slopes:
    """Measure du/dv of the upright strokes around some of the points, at full resolution."""
    chosen = np.unique(np.linspace(0, len(u) - 1, PATCHES).astype(int))
    u, v = u[chosen], v[chosen]
    step = em / PATCH_EM_PIXELS
    across, down = (nodes(-size * step / 2, (size - 1) * step, step) for size in PATCH_SIZE)
    # One mesh holds all the patches, with a row of unwanted tiles after each.
    x, y = view(u[:, None, None] + across, v[:, None, None] + down[:, None])
    x, y = (np.concatenate([*values, values[-1, -1:]]) for values in (x, y))
    wanted = np.ones((len(u), len(down), len(across) - 1), bool)
    wanted[:, -1] = False
    stack = resample(ink, x, y, wanted.reshape(len(x) - 1, -1))
    patches = stack.reshape(len(u), -1, stack.shape[1])[:, :-TILE:2].astype(np.float32)
    edges = (patches[..., 2:] - patches[..., :-2]).reshape(len(u), -1)
    apart, reach = STEM_PIXELS // 2 * (stack.shape[1] - 2), MAX_LEAN_PIXELS
    length = edges.shape[1] - apart - reach
    lags = range(apart - reach, apart + reach + 1)
    shift, peak = _best_shift(
        np.array([_dot(edges[:, :length], edges[:, lag : lag + length]) for lag in lags])
    )
    found = peak > 0
    return Slopes(u[found], v[found], shift[found] / STEM_PIXELS, _capped(peak[found]))


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def _best_shift(matches: Array) -> tuple[Array, Array]:
    """The best lag from the middle of the first axis, and its match: 0 if it is at an end."""
    best = matches.argmax(axis=0)
    inner = np.clip(best, 1, len(matches) - 2)
    before, peak, after = (np.take_along_axis(matches, inner[None] + at, 0)[0] for at in (-1, 0, 1))
    return inner - len(matches) // 2 + vertex(before, peak, after), peak * (best == inner)


def _capped(strengths: Array) -> Array:
    """Faint marks count for less, but rules and pictures for no more than text."""
    if not len(strengths):
        return strengths
    return np.minimum(strengths / np.sort(strengths)[len(strengths) * 2 // 3], 1)
