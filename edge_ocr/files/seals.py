"""Find red seals in a preview of a page, and lift them off the black text beneath.

Colour alone does not tell a seal from a red heading. Shape does: a seal has a closed outline,
round, oval or square, with paper inside it and outside it.
"""

import math
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.components import find_components, find_thresholds
from edge_ocr.prepare.cells import dilate

_MIN_REDNESS = 35  # over the paper's: more than JPEG's noise, less than a pale impression
_DARK_SHARE = 0.55  # of the paper's red channel; a seal's ink stays above it
_BLACK_SHARE = 0.38  # under this it is black ink, whatever red lies on it
_MIN_SIDE = 40  # in the preview's pixels: 22 mm on A4, and more than a heading's characters
_MAX_ASPECT = 2.2
_MAX_CANDIDATES = 12
_MIN_OUTLINE = 0.72  # the share that must be red; text hides some and worn edges lose some
_MAX_RED_OUTSIDE = 0.35
_MAX_RED_INSIDE = 0.6  # more is a red ground
_MIN_CONTENT = 0.01  # an empty ring is a large O
_MARGIN = 3  # in the preview's pixels, past the outline
_OVERSHOOT = 1.12  # a seal's ink varies; erring towards paper leaves no ghost
_EDGE_GAIN = 0.3  # JPEG blurs colour more than luma, so thin strokes are redder than they show

_ANGLES = np.linspace(0, 2 * math.pi, 64, endpoint=False)
_CIRCLE = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_SQUARE = _CIRCLE / np.abs(_CIRCLE).max(axis=0)
_TILTS = np.radians(np.arange(-45, 45, 3))
_CIRCLE_TRIALS = 600


class Outline(NamedTuple):
    """An ellipse or a rectangle: its centre, half its width and height, and its tilt."""

    x: float
    y: float
    across: float
    down: float
    tilt: float = 0.0
    square: bool = False

    def reach(self, xs: Array, ys: Array) -> Array:
        """How far out points lie: 0 at the centre and 1 on the outline."""
        cos, sin = math.cos(self.tilt), math.sin(self.tilt)
        u = np.abs((xs - self.x) * cos + (ys - self.y) * sin) / self.across
        v = np.abs((ys - self.y) * cos - (xs - self.x) * sin) / self.down
        return np.maximum(u, v) if self.square else np.hypot(u, v)


class Seal(NamedTuple):
    outline: Outline
    """In the page's pixels."""
    paper_luma: float
    paper_redness: float
    darkening: float
    """The luma that the seal's ink takes from the paper, for each level of redness."""

    def lift(self, rgb: Array, grey: Array, top: int) -> None:
        """Brighten `grey`, the rows from `top`, by as much as the seal darkened them."""
        rows, columns = _window(self.outline._replace(y=self.outline.y - top), grey.shape, 1)
        if not grey[rows, columns].size:
            return
        pixels = rgb[rows, columns].astype(np.float32)
        ys, xs = np.ogrid[rows, columns]
        redness = pixels[..., 0] - (pixels[..., 1] + pixels[..., 2]) / 2 - self.paper_redness
        red = (self.outline.reach(xs, ys + top) <= 1) & (redness > _MIN_REDNESS / 4)
        luma = pixels[..., 0] * 0.299 + pixels[..., 1] * 0.587 + pixels[..., 2] * 0.114
        under_seal = (self.paper_luma - self.darkening * redness).clip(self.paper_luma / 5)
        gain = self.paper_luma / under_seal + _EDGE_GAIN * (redness / _MIN_REDNESS).clip(0, 1)
        lifted = np.maximum(luma, (luma * gain).clip(max=self.paper_luma))
        np.copyto(grey[rows, columns], lifted, "unsafe", red)


def _redness(planes: Array) -> Array:
    return planes[0] - (planes[1] + planes[2]) // 2


def find_seals(planes: Array, step: int) -> list[Seal]:
    """The seals in int16 planes of red, green and blue at 1/`step` of the page's size."""
    redness = _redness(planes)
    paper = np.median(planes[:, ::7, ::7].reshape(3, -1), axis=1)
    paper_redness = float(_redness(paper))
    # Red ink leaves green and blue alike; orange and yellow do not.
    yellowness = planes[1] - planes[2] - round(paper[1] - paper[2])
    red = (redness > round(paper_redness) + _MIN_REDNESS) & (2 * yellowness < redness)
    if np.count_nonzero(red) < 2 * _MIN_SIDE:
        return []
    brightest = planes.max(axis=0)
    dark = brightest < round(_DARK_SHARE * paper[0])
    black = (dark & ~red) | (brightest < round(_BLACK_SHARE * paper[0]))
    seals = []
    for outline in _outlines(red, black):
        window = _window(outline, red.shape, 1)
        ink = planes[:, window[0], window[1]][:, red[window] & ~dark[window]]
        clear = planes[:, window[0], window[1]][:, ~red[window] & ~dark[window]]
        if ink.size and clear.size:
            paper = np.median(clear, axis=1)
            paper_luma, paper_redness = float(_luma(paper)), float(_redness(paper))
            ratios = (paper_luma - _luma(ink)) / (_redness(ink) - paper_redness).clip(1)
            x, y, across, down = outline[:4]
            on_page = outline._replace(
                x=(x + 0.5) * step,
                y=(y + 0.5) * step,
                across=(across + _MARGIN) * step,
                down=(down + _MARGIN) * step,
            )
            darkening = _OVERSHOOT * float(np.median(ratios))
            seals.append(Seal(on_page, paper_luma, paper_redness, darkening))
    return seals


def _luma(planes: Array) -> Array:
    return 0.299 * planes[0] + 0.587 * planes[1] + 0.114 * planes[2]


def _outlines(red: Array, black: Array) -> list[Outline]:
    near_red = dilate(red.astype(np.uint8) * 255, 1)
    joined = dilate(near_red, 2)  # across the strokes that cross a seal
    boxes = find_components(joined, find_thresholds(joined)).boxes
    sides = (boxes[:, 2:] - boxes[:, :2]).min(axis=1)
    found = []
    for x0, y0, x1, y1 in boxes[sides >= _MIN_SIDE][np.argsort(-sides[sides >= _MIN_SIDE])][
        :_MAX_CANDIDATES
    ]:
        ys, xs = np.nonzero(red[y0:y1, x0:x1])
        points = np.stack([xs + x0, ys + y0])[:, :: 1 + len(xs) // 4000].astype(np.float32)
        # Two parties' seals often touch, so what one outline leaves is tried again.
        for _ in range(3):
            outline = _best_outline(points, near_red > 0)
            if outline is None:
                break
            if _is_seal(outline, red, black):
                found.append(outline)
            points = points[:, outline.reach(*points) > 1.1]
    return found


def _best_outline(points: Array, red: Array) -> Outline | None:
    if points.shape[1] < 2 * _MIN_SIDE:
        return None
    boxes = _tilted_boxes(points)
    ovals = np.concatenate([boxes, _circles_through(points)], axis=1)
    for shapes, unit in ((ovals, _CIRCLE), (boxes, _SQUARE)):
        small, large = shapes[2:4].min(axis=0), shapes[2:4].max(axis=0)
        shapes = shapes[:, (2 * small >= _MIN_SIDE) & (large <= _MAX_ASPECT * small)]
        # Specks of stray ink widen a bounding box, so a large outline may lie further in.
        deeper = _red_share(shapes, unit, red, -_MARGIN - 1) * (shapes[2] >= _MIN_SIDE)
        on = np.maximum(_red_share(shapes, unit, red, -1), deeper)
        outside = _red_share(shapes, unit, red, _MARGIN + 1)
        good = (on >= _MIN_OUTLINE) & (outside <= _MAX_RED_OUTSIDE)
        if good.any():
            best = shapes[:, np.where(good, on - outside, -1).argmax()]
            x, y, across, down, tilt = best.tolist()
            return Outline(x, y, across, down, tilt, unit is _SQUARE)
    return None


def _tilted_boxes(points: Array) -> Array:
    """The points' bounding box at each tilt: x, y, across, down and tilt, by tilts."""
    cos, sin = np.cos(_TILTS), np.sin(_TILTS)
    u = np.outer(cos, points[0]) + np.outer(sin, points[1])
    v = np.outer(cos, points[1]) - np.outer(sin, points[0])
    mid_u, mid_v = (u.max(axis=1) + u.min(axis=1)) / 2, (v.max(axis=1) + v.min(axis=1)) / 2
    centres = [mid_u * cos - mid_v * sin, mid_u * sin + mid_v * cos]
    return np.stack([*centres, np.ptp(u, axis=1) / 2, np.ptp(v, axis=1) / 2, _TILTS])


def _circles_through(points: Array) -> Array:
    """Circles through triples of the points, for a ring that touches other red or the edge."""
    spread = np.outer((0.7548777, 0.5698403, 0.4142136), np.arange(1, _CIRCLE_TRIALS + 1)) % 1
    a, b, c = (points[0] + 1j * points[1])[(spread * points.shape[1]).astype(int)]
    b, c = b - a, c - a
    twice_area = (b.conj() * c).imag
    usable = np.abs(twice_area) > _MIN_SIDE
    a, b, c, twice_area = a[usable], b[usable], c[usable], twice_area[usable]
    centre = (np.abs(b) ** 2 * c - np.abs(c) ** 2 * b) / (2j * twice_area)
    radius = np.abs(centre) + 1
    return np.stack([(a + centre).real, (a + centre).imag, radius, radius, 0 * radius])


def _red_share(shapes: Array, unit: Array, red: Array, grown: int) -> Array:
    """For each shape, the share of red along its outline, moved out by `grown` pixels."""
    x, y, across, down, tilt = shapes[:, :, None]
    u, v = unit[0] * (across + grown), unit[1] * (down + grown)
    xs = np.rint(x + u * np.cos(tilt) - v * np.sin(tilt)).astype(int)
    ys = np.rint(y + u * np.sin(tilt) + v * np.cos(tilt)).astype(int)
    within = (xs >= 0) & (xs < red.shape[1]) & (ys >= 0) & (ys < red.shape[0])
    return (red[ys * within, xs * within] & within).mean(axis=1)


def _is_seal(outline: Outline, red: Array, black: Array) -> bool:
    window = _window(outline, red.shape, 1.5)
    ys, xs = np.ogrid[window]
    reach = outline.reach(xs, ys)
    inside, around = reach < 0.75, (reach > 1.12) & (reach < 1.5)
    red_near, black_near = red[window], black[window]
    if red_near[inside].mean() > _MAX_RED_INSIDE:
        return False
    if (red_near | black_near)[inside].mean() < _MIN_CONTENT:
        return False
    black_around = np.count_nonzero(black_near[around])
    if outline.square:
        # A red frame keeps clear of the text. A stamp falls across it.
        crossings = np.count_nonzero(black_near[(reach > 0.93) & (reach < 1.03)])
        return bool(min(crossings, black_around) >= _MIN_SIDE / 4 and black_near[inside].any())
    # Where the text itself is red, lifting the seal would take the text with it.
    red_around = np.count_nonzero(red_near[around])
    black_here = black_around + np.count_nonzero(black_near[inside])
    on_red_text = red_around > max(2 * black_here, _MIN_CONTENT * np.count_nonzero(around))
    return bool(not on_red_text and np.count_nonzero(black) >= _MIN_SIDE)


def _window(outline: Outline, shape: tuple[int, ...], reach: float) -> tuple[slice, slice]:
    radius = reach * math.hypot(outline.across, outline.down)
    rows, columns = (
        slice(min(size, max(0, int(middle - radius))), min(size, max(0, int(middle + radius) + 1)))
        for middle, size in zip((outline.y, outline.x), shape, strict=True)
    )
    return rows, columns
