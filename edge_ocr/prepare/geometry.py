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
from edge_ocr.prepare.fitting import MAX_DEPTH_CHANGE, Pencil, fit_bend, fit_pencil
from edge_ocr.prepare.flatten import Flat
from edge_ocr.prepare.slopes import Slopes, line_slopes, stroke_leans, text_height
from edge_ocr.prepare.warp import View, nodes, project, resample
from edge_ocr.spectrum.peaks import Spectrum, shrink
from edge_ocr.spectrum.projection import Projections

SPECTRUM_PIXELS = 70_000
WORKING_EM_PIXELS = 5
"""Slopes are measured on a copy that is reduced while its text stays at least this high."""
NARROW_STRIP_EM = 2.5
WIDE_STRIP_EM = 6
"""Narrow strips follow a steep slope without skipping a line; wide ones are more exact."""
NEGLIGIBLE_DRIFT_EM = 0.2
"""From one end of the text to the other. Lines are followed through this much anyway."""
NEGLIGIBLE_LEAN = 0.02
"""About a degree: what the slanting strokes of a brush face can feign."""
SCAN_SIGNIFICANCE = 4.0
PHOTO_SIGNIFICANCE = 1.5
"""Standard errors by which lines must converge. In a photograph, they are expected to."""
MIN_SCAN_SLOPES = 24
MIN_PHOTO_SLOPES = 8
"""With fewer, the shapes of single characters outweigh the lines, and only a turn is sought."""
MIN_SLOPES_FOR_BENT_SCAN = 150
"""A scan is seldom curved, and on a sparse one a seal or a signature can feign it."""
MIN_PEAKS = 4
"""In a projection. With fewer, the strongest direction is that of a stroke, as in 7 or A."""
MIN_SHARPENING = 1.15
"""A turn that rests on a few characters must sharpen their projection by this factor."""
MIN_MARGIN_SHARPENING = 1.5
"""Characters that line up by chance gain less than this."""
MAX_TURNED_AREA = 3
"""In pages. An A4 page at 45 degrees needs 2.1; lines do not run aslant across a long strip."""
MIN_CELL_INK = 48
"""A page with no darker cell has only the last of its grain on it."""
OUTLINE_PIXELS = 16


class Geometry(NamedTuple):
    view: View | None = None
    """None if the page is straight as it is."""
    em: float = 0.0
    """The height of most lines in pixels, or 0 if there are none."""
    angle: float = 0.0
    """Of the lines in the middle of the page, in degrees. Near 90, they are columns."""
    pieces: int = 0
    """How many pieces of line were found, each a few characters long."""


class Outline(NamedTuple):
    """The centres of the blocks of `size` pixels that hold ink, and a mask twice as fine."""

    x: Array
    y: Array
    size: int
    inked: Array


class _Look(NamedTuple):
    """A reduced copy of the page in some view, and the u, v of its corner."""

    ink: Ink
    step: int
    left: float
    top: float

    def slopes(self, em: float, strip_em: float) -> Slopes:
        x, y, slope, weight = line_slopes(self.ink, em / self.step, strip_em)
        weight = weight * (strip_em / NARROW_STRIP_EM)
        return Slopes(self.left + x * self.step, self.top + y * self.step, slope, weight)

    @property
    def centre(self) -> tuple[float, float]:
        return -self.left / self.step, -self.top / self.step


class _Frame:
    """The page turned by the spectrum's angle, about the middle of its ink."""

    def __init__(self, outline: Outline, angle: float) -> None:
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        u, v = project(turn.T, outline.x, outline.y)
        turn[:2, 2] = turn[:2, :2] @ [(u.max() + u.min()) / 2, (v.max() + v.min()) / 2]
        self.plain = View(turn)
        self.outline, self.angle = outline, angle
        self.reach = (float(np.ptp(u) + outline.size) / 2, float(np.ptp(v) + outline.size) / 2)

    def view(self, lines: Pencil, stems: Pencil | None = None) -> View:
        stems = stems or Pencil(-lines.slope)
        along = np.array([1, *lines]) / math.hypot(1, lines.slope)
        across = np.array([stems.slope, 1, stems.meeting]) / math.hypot(1, stems.slope)
        return View(self.plain.matrix @ np.array([along, across, [0, 0, 1]]).T)

    def look(self, reduced: Ink, step: int, view: View) -> _Look:
        if view is self.plain and self.angle == 0:
            return _Look(reduced, step, -view.matrix[0, 2], -view.matrix[1, 2])
        u, v = view.inverse(self.outline.x, self.outline.y)
        margin = self.outline.size + step
        left, top = float(u.min()) - margin, float(v.min()) - margin
        across, down = (
            nodes(left, u.max() + margin - left, step),
            nodes(top, v.max() + margin - top, step),
        )
        x, y = view(across[None], down[:, None])
        return _Look(resample(reduced, x / step, y / step), step, left, top)

    def is_straight(self, lines: Pencil, negligible: float) -> bool:
        """Whether the lines run along the source's rows or columns."""
        skew = math.radians((self.angle + 45) % 90 - 45) - math.atan(lines.slope)
        return not lines.meeting and abs(skew) * 2 * self.reach[0] < negligible


def find_outline(flat: Flat) -> Outline:
    factor = max(1, OUTLINE_PIXELS // 2 // flat.side)
    inked = shrink(flat.reduced, factor) > 0
    y, x = np.nonzero(shrink(inked.view(np.uint8) * np.uint8(255), 2))
    size = 2 * factor * flat.side
    return Outline((x + 0.5) * size, (y + 0.5) * size, size, inked)


def find_geometry(flat: Flat, outline: Outline) -> Geometry:
    if not len(outline.x) or flat.reduced.max() < MIN_CELL_INK:
        return Geometry()
    angle = Spectrum(flat.reduced, SPECTRUM_PIXELS).line_angle()
    square = 90.0 * round(angle / 90)
    frame = _Frame(outline, square if abs(angle - square) <= 1 else angle)
    if 4 * math.prod(frame.reach) > MAX_TURNED_AREA * flat.ink.size + SPECTRUM_PIXELS:
        frame = _Frame(outline, square)
    look = frame.look(flat.reduced, flat.side, frame.plain)
    height = text_height(look.ink)
    if height is None:
        return Geometry()

    em, factor = height * flat.side, max(1, int(height / WORKING_EM_PIXELS))
    step = factor * flat.side
    pieces = look._replace(ink=shrink(look.ink, factor), step=step).slopes(em, NARROW_STRIP_EM)
    if len(pieces.x) < (MIN_PHOTO_SLOPES if flat.photographed else MIN_SCAN_SLOPES):
        view = _turn_few_characters(look, frame, em)
    else:
        view = _follow_lines(flat, frame, pieces, em, factor)
    if view is not None:
        x, y = view(np.array([-em, em]), np.zeros(2))
        square = math.degrees(math.atan2(y[0] - y[1], x[1] - x[0]))
    return Geometry(view, em, square, len(pieces.x))


def _turn_few_characters(look: _Look, frame: _Frame, em: float) -> View | None:
    needed = MIN_PEAKS if max(frame.reach) > 1.5 * min(frame.reach) else 2 * MIN_PEAKS
    if max(_count_peaks(look.ink.mean(axis=axis)) for axis in (0, 1)) < needed:
        return None
    # So few characters make a blunt peak, and a brush face's rising strokes pull it aside.
    to_axis = math.tan(math.radians((frame.angle + 45) % 90 - 45))
    slopes = np.append(np.linspace(-0.15, 0.15, 61), to_axis)
    factor = max(1, int(em / look.step / (2 * WORKING_EM_PIXELS)))
    look = look._replace(ink=shrink(look.ink, factor), step=look.step * factor)
    rows = Projections(look.ink, 24, look.centre).sharpness(slopes)
    columns = Projections(look.ink.T, 24, look.centre[::-1]).sharpness(-slopes)
    sharpness = rows / max(rows.max(), 1) + 0.5 * columns / max(columns.max(), 1)
    lines = Pencil(float(slopes[sharpness.argmax()]))
    if sharpness.max() < MIN_SHARPENING * sharpness[-1]:
        return None
    return None if frame.is_straight(lines, 2 * NEGLIGIBLE_DRIFT_EM * em) else frame.view(lines)


def _count_peaks(profile: Array) -> int:
    high = profile > 0.85 * profile.sum() / max(1, np.count_nonzero(profile))
    return int(high[0] + np.count_nonzero(high[1:] > high[:-1]))


def _follow_lines(flat: Flat, frame: _Frame, pieces: Slopes, em: float, factor: int) -> View | None:
    """Fit the pieces, look again through the fit, and fit again: small slopes measure best."""
    significance = PHOTO_SIGNIFICANCE if flat.photographed else SCAN_SIGNIFICANCE
    negligible = NEGLIGIBLE_DRIFT_EM * em

    def fit(pieces: Slopes) -> tuple[Pencil, View]:
        lines = fit_pencil(pieces, frame.reach[0], significance, negligible)
        if not flat.photographed and len(pieces.x) < MIN_SLOPES_FOR_BENT_SCAN:
            return lines, frame.view(lines)
        return lines, _bent(frame.view(lines), pieces, frame, em)

    lines, view = fit(pieces)
    if not flat.photographed and not view.bend and frame.is_straight(lines, negligible / 2):
        return None
    reduced, step = shrink(flat.reduced, factor), factor * flat.side
    for _ in range(2):
        look = frame.look(reduced, step, view)
        found = zip(look.slopes(em, NARROW_STRIP_EM), look.slopes(em, WIDE_STRIP_EM), strict=True)
        again = Slopes(*map(np.concatenate, found))
        if len(again.x) < MIN_PHOTO_SLOPES:
            break
        pieces = _carry(again, view, frame.plain)
        lines, view = fit(pieces)
        if not view.bend:
            break

    if flat.photographed or lines.meeting:
        stems = _measure_stems(flat.ink, frame, lines, pieces, em)
        stems = _align_margins(
            frame.look(reduced, step, frame.view(lines, stems)), frame, lines, stems
        )
        lean = abs(stems.slope + lines.slope) + abs(stems.meeting) * frame.reach[0]
        # With parallel lines, this may be a grainy scan, and the lean must be beyond doubt.
        if lean > NEGLIGIBLE_LEAN * (1 if lines.meeting else 2):
            upright = frame.view(lines, stems)
            return _bent(upright, pieces, frame, em) if view.bend else upright
    return None if not view.bend and frame.is_straight(lines, negligible) else view


def _bent(view: View, pieces: Slopes, frame: _Frame, em: float) -> View:
    return View(view.matrix, fit_bend(_carry(pieces, frame.plain, view), em))


def _carry(pieces: Slopes, seen_in: View, into: View, upright: bool = False) -> Slopes:
    """The same pieces in another view. Upright ones come out with x and y exchanged."""
    ends = np.array([[-1.0], [1.0]])
    dx, dy = (pieces.slope * ends, ends) if upright else (ends, pieces.slope * ends)
    x, y = into.inverse(*seen_in(pieces.x + dx, pieces.y + dy))[:: -1 if upright else 1]
    return Slopes(x.mean(axis=0), y.mean(axis=0), (y[1] - y[0]) / (x[1] - x[0]), pieces.weight)


def _measure_stems(ink: Ink, frame: _Frame, lines: Pencil, pieces: Slopes, em: float) -> Pencil:
    """The pencil of the upright strokes: the shear and the keystone that level lines leave."""
    spots = pieces.weight >= 0.99 * pieces.weight.mean()
    x, y = frame.plain(pieces.x[spots], pieces.y[spots])
    stems = Pencil(-lines.slope)
    for _ in range(2):
        view = frame.view(lines, stems)
        found = stroke_leans(ink, view, em, *view.inverse(x, y))
        if len(found.x) < 4:
            break
        found = _carry(found, view, frame.plain, upright=True)
        stems = fit_pencil(found, frame.reach[1], 2.0, NEGLIGIBLE_DRIFT_EM * em)
    return stems


def _align_margins(look: _Look, frame: _Frame, lines: Pencil, stems: Pencil) -> Pencil:
    """Strokes give the lean to a degree. Margins, gutters and rules make it exact."""
    projections = Projections(look.ink.T, 10, look.centre[::-1])
    steps = np.linspace(-1, 1, 9)
    lean, fan = 0.0, 0.0
    for scope in (2 * NEGLIGIBLE_LEAN, NEGLIGIBLE_LEAN / 2):
        leans, fans = np.meshgrid(lean + scope * steps, fan + scope * steps)
        best = projections.sharpness(leans, fans * look.step / frame.reach[0]).argmax()
        lean, fan = leans.flat[best], fans.flat[best]
    before, after = projections.sharpness(
        np.array([0, lean]), np.array([0, fan]) * look.step / frame.reach[0]
    )
    if after < MIN_MARGIN_SHARPENING * before:
        return stems
    # Where the columns meet, from the view that was looked through to the frame.
    meet = frame.view(lines, stems).matrix @ [lean, 1, fan / frame.reach[0]]
    x, y, depth = np.linalg.solve(frame.plain.matrix, meet)
    limit = MAX_DEPTH_CHANGE / frame.reach[1]
    meeting = float(np.clip(depth / y, -limit, limit))
    return Pencil(
        float(x / y), meeting if abs(meeting) * frame.reach[0] > NEGLIGIBLE_LEAN / 4 else 0.0
    )
