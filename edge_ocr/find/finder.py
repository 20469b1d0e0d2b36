"""Looks for text from coarse to fine, so that each line is found where it has a handy size."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from PIL import Image

from edge_ocr.arrays import Array, Picture
from edge_ocr.find.courses import Courses
from edge_ocr.find.pyramid import NEUTRAL, Pyramid
from edge_ocr.find.tracing import core_levels, extremes, trace_lines, trace_rules, zones
from edge_ocr.pack.finder_outputs import LEVELS_PER_UNIT, SMALL, SPOT, SPOT_OUTPUTS
from edge_ocr.pack.layers import ZERO_LEVEL
from edge_ocr.parallel import Crew

Spotter = Callable[[Array], Array]
Window = tuple[int, int, int, int]  # x0, y0, x1, y1 in the pixels of a level

WHOLE_PIXELS = 750_000  # levels up to this size are searched whole, and finer ones where needed
LEAST_SIDE = 13  # of a level that can hold a line
GRID = 16  # the finder's coarsest layers have this step
TILE, OVERLAP, BORDER = 448, 32, 8  # what it sees at a time, with this much to spare on each side
# A smaller line is left to the next level: freely if that is searched anyway, and else unwillingly.
LEAST_EM, LEAST_EM_IF_COSTLY = 12.0, 8.8
LEAST_SCORE = 0.3  # lines with lower odds are not read
LIKELY_SCORE = 1.0  # those with higher odds are worth more than one try
LEAST_MISSED_SPOTS = 24  # that show small text even from nearest, to say that it was missed
BARE_LEVELS = 6  # of contrast, or 4 greys, within which there is only paper
MAX_DOUBLED_PIXELS = 9_000_000  # with those of the picture


class Search:
    """Iterating gives the new lines of each level, in the picture's pixels.

    The caller passes to `take` those that proved to be text, and flags those that it is sure of.
    The finer levels leave these out, and are searched only where small text is still unread.
    """

    def __init__(
        self, pyramid: Pyramid, spotter: Spotter, crew: Crew, one_line: bool = False
    ) -> None:
        """With `one_line`, the picture is a line that fills much of its height."""
        self._pyramid, self._spotter, self._crew = pyramid, spotter, crew
        self._pixels, side = pyramid.width * pyramid.height, min(pyramid.width, pyramid.height)
        self._base = next(n for n in itertools.count() if self._pixels <= WHOLE_PIXELS << 2 * n)
        self._top = max(self._base, (side // LEAST_SIDE).bit_length() - 1)
        self._base = max(self._base, self._top - 1) if one_line else self._base
        self._taken = self._read = self._deferred = Courses.joined([])
        self._open: list[tuple[Array, Courses, complex]] = []  # small text, and deferred lines
        self._coarse: list[tuple[Array, complex, float]] = []  # spots with untraced rules
        self._ems = np.zeros(0)  # of the text so far
        self.rules = np.zeros((0, 2), complex)  # the two ends of each
        self.missed: list[Window] = []  # what looks like text, and is too small to search

    def take(self, text: Courses, settled: Array) -> None:
        self._read, self._taken = text, Courses.joined([self._taken, text[settled]])
        self._ems = np.append(self._ems, text.em)

    def _add_rules(self, spots: Array, corner: complex, zoom: float) -> None:
        self.rules = np.concatenate([self.rules, (trace_rules(spots) + corner) * zoom])

    def __iter__(self) -> Iterator[Courses]:
        for level in range(self._top, -2, -1):
            width, height, zoom = self._pyramid.width, self._pyramid.height, 2.0**level
            whole = 0, 0, math.ceil(width / zoom), math.ceil(height / zoom)
            windows = [whole]
            if level < self._base:
                windows = [_doubled(window, whole) for window in self._left_open(2 * zoom)]
            self._read = self._search(level, windows)  # until `take` says which of them are text
            if len(self._read):
                yield self._read
        # Rules show best where most of the text does. From further off, its lines pass for rules.
        for spots, corner, zoom in self._coarse:
            if 2 * np.count_nonzero(self._ems > LEAST_EM_IF_COSTLY * zoom) > len(self._ems):
                self._add_rules(spots, corner, zoom)
        # From so near a dotted rule is much like tiny print, so each rule passes for such a line.
        starts, ends = self.rules.T
        dots = Courses.straight(starts, ends, np.full(len(starts), (LEAST_EM - 1) / 2))
        dots.reach *= 2  # such a rule is seen in pieces
        self._read = Courses.joined([self._read, dots])
        self.missed += map(_halved, self._left_open(0.5, LEAST_MISSED_SPOTS))

    def _left_open(self, zoom: float, least_spots: int = 1) -> list[Window]:
        """What is still unread of the level that was searched last, in its own pixels."""
        windows = []
        for small, deferred, corner in self._open:
            x, y = int(corner.real), int(corner.imag)
            if len(deferred) or small.any():
                wanted = _wanted(small, deferred, self._read.moved(1 / zoom, -corner), least_spots)
                windows += [(a + x, b + y, c + x, d + y) for a, b, c, d in wanted]
        return windows

    def _search(self, level: int, windows: list[Window]) -> Courses:
        earlier, zoom = self._deferred, 2.0**level
        found, deferred, lost = [], [], earlier.score >= LIKELY_SCORE
        self._open = []
        for x0, y0, x1, y1 in windows:
            if level < 0 and self._pixels + (x1 - x0) * (y1 - y0) > max(
                MAX_DOUBLED_PIXELS, 1.1 * self._pixels
            ):
                self.missed.append(_halved((x0, y0, x1, y1)))
                continue
            spots = _spots(self._pyramid, level, (x0, y0, x1, y1), self._spotter, self._crew)
            corner, cores = complex(x0, y0), core_levels(spots)
            # A page number by itself gives only a faint hint, which is worth a closer look.
            faintest = -2 if level > 1 else -1 if level >= 0 else 0  # the nearer, the more it costs
            small = spots[..., SMALL] > ZERO_LEVEL + faintest * LEVELS_PER_UNIT
            if lost.any():
                lost[lost] = ~_are_seen(earlier[lost].moved(1 / zoom, -corner), cores)
            _clear(cores, small, self._taken.moved(1 / zoom, -corner))
            traced = trace_lines(spots, cores)
            waits = traced.em < (
                LEAST_EM if level > self._base else LEAST_EM_IF_COSTLY if level >= 0 else 0
            )
            # What is tiny even when doubled is seldom legible, and mostly a texture or a rule.
            tiny = traced.em * zoom < LEAST_EM / 2
            worth = ~waits & (traced.score >= np.where(tiny, 2 * LIKELY_SCORE, LEAST_SCORE))
            found.append(traced[worth].moved(zoom, corner * zoom))
            deferred.append(traced[waits].moved(zoom, corner * zoom))
            if level <= self._base:
                self._add_rules(spots, corner, zoom)
                self._open.append((small, traced[waits], corner))
            else:
                self._coarse.append((spots, corner, zoom))
        self._deferred = Courses.joined(deferred)
        # A line that does not show from nearer is taken as it was seen.
        return Courses.joined([*found, earlier[lost]])


def _halved(window: Window) -> Window:
    x0, y0, x1, y1 = window
    return x0 // 2, y0 // 2, x1 // 2, y1 // 2


def _doubled(window: Window, whole: Window) -> Window:
    x0, y0, x1, y1 = window
    return max(2 * x0, 0), max(2 * y0, 0), min(2 * x1, whole[2]), min(2 * y1, whole[3])


def _spots(pyramid: Pyramid, level: int, window: Window, spotter: Spotter, crew: Crew) -> Array:
    """The finder's answer for a window, made a tile at a time. Level -1 is the picture doubled."""
    if level < 0:
        pyramid, level = Pyramid(_enlarged(pyramid.picture(), window)), 0
        window = 0, 0, pyramid.width, pyramid.height
    x0, y0, x1, y1 = window
    spots = np.empty((-(-(y1 - y0) // SPOT), -(-(x1 - x0) // SPOT), SPOT_OUTPUTS), np.uint8)

    def look(tile: tuple[tuple[int, int, int, int], ...]) -> None:
        (top, height, first_row, rows), (left, width, first_column, columns) = tile
        seen = _spotted(pyramid.contrasts(level, x0 + left, y0 + top, width, height), spotter)
        place = spots[first_row:, first_column:][:rows, :columns]
        seen = seen[first_row - top // SPOT :, first_column - left // SPOT :]
        place[:] = seen[: len(place), : place.shape[1]]

    crew.map(look, list(itertools.product(_tiles(y1 - y0), _tiles(x1 - x0))))
    return spots


def _spotted(cells: Array, spotter: Spotter) -> Array:
    """A tile's spots. The network is spared any bare margins, where all the odds are the least."""
    spots = np.zeros((len(cells) // 2, cells.shape[1] // 2, SPOT_OUTPUTS), np.uint8)
    marked = cells - np.uint8(NEUTRAL - BARE_LEVELS) > 2 * BARE_LEVELS
    if len(rows := np.flatnonzero(marked.any((1, 2)))):
        columns = np.flatnonzero(marked.any(0)) // cells.shape[2]
        (top, bottom), (left, right) = (
            (max(at[0] // (GRID // 2) - 1, 0), at[-1] // (GRID // 2) + 2) for at in (rows, columns)
        )

        def part(maps: Array, step: int) -> Array:
            return maps[top * step : bottom * step, left * step : right * step]

        part(spots, GRID // SPOT)[:] = spotter(np.ascontiguousarray(part(cells, GRID // 2)))
    return spots


def _tiles(length: int) -> list[tuple[int, int, int, int]]:
    """Along one side: each tile's first pixel and length, and the first and count of its spots."""
    count = -(-length // TILE)
    step, tiles = -(-length // count // GRID) * GRID, []
    for start in range(0, length, step):
        first = start - (OVERLAP if start else BORDER)
        end = min(start + step + OVERLAP, length + BORDER)
        tiles.append((first, -(-(end - first) // GRID) * GRID, start // SPOT, step // SPOT))
    return tiles


def _enlarged(picture: Picture, window: Window) -> Picture:
    x0, y0, x1, y1 = (side // 2 for side in window)

    def doubled(plane: Array) -> Array:
        size = 2 * plane.shape[1], 2 * len(plane)
        return np.asarray(
            Image.fromarray(np.ascontiguousarray(plane)).resize(size, Image.Resampling.BICUBIC)
        )

    chroma = (
        doubled(plane[y0 // 2 : (y1 + 1) // 2, x0 // 2 : (x1 + 1) // 2]) for plane in picture.chroma
    )
    return Picture(
        doubled(picture.luma[y0:y1, x0:x1]), tuple(plane[: y1 - y0, : x1 - x0] for plane in chroma)
    )


def _points(courses: Courses, step: float, half_height_em: float) -> tuple[Array, Array]:
    """Points about `step` apart all over each line, and the line of each."""
    along = np.ceil(2 * courses.reach / step).astype(int) + 1
    numbers = np.repeat(np.arange(len(courses)), along)
    place = np.arange(len(numbers)) - (np.cumsum(along) - along)[numbers]
    middles, down = courses.at(numbers, 2 * place / (along - 1)[numbers] - 1)
    across = np.ceil(2 * half_height_em * courses.em / step).astype(int)[numbers] + 1
    samples = np.repeat(np.arange(len(numbers)), across)
    place = np.arange(len(samples)) - (np.cumsum(across) - across)[samples]
    offsets = half_height_em * (2 * place / np.maximum(across - 1, 1)[samples] - 1)
    return middles[samples] + down[samples] * offsets, numbers[samples]


def _cells_of(points: Array, step: int, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """Which points lie on a map with that step, and their rows and columns."""
    rows, columns = (
        np.floor(points.imag / step).astype(int),
        np.floor(points.real / step).astype(int),
    )
    inside = (rows >= 0) & (columns >= 0) & (rows < shape[0]) & (columns < shape[1])
    return inside, rows[inside], columns[inside]


def _clear(cores: Array, small: Array, taken: Courses) -> None:
    """Wipe out what lies in lines that have been found already."""
    reach = taken.reach + taken.em
    near = (
        np.abs(taken.origin.real - cores.shape[1])
        < cores.shape[1] + reach * np.abs(taken.direction.real) + taken.em
    )
    near &= (
        np.abs(taken.origin.imag - len(cores))
        < len(cores) + reach * np.abs(taken.direction.imag) + taken.em
    )
    if near.any():
        _, rows, columns = _cells_of(_points(taken[near], 1.7, 0.42)[0], 2, cores.shape)
        cores[rows, columns] = small[rows // 2, columns // 2] = 0


def _are_seen(courses: Courses, cores: Array) -> Array:
    """Whether the finder, looking closer, still has something on each line."""
    points, numbers = _points(courses, 4, 0.3)
    inside, rows, columns = _cells_of(points, 2, cores.shape)
    hits = np.bincount(numbers[inside], cores[rows, columns] > ZERO_LEVEL, len(courses))
    return np.asarray(hits > 0.15 * np.bincount(numbers, minlength=len(courses)))


def _wanted(small: Array, deferred: Courses, found: Courses, least_spots: int) -> list[Window]:
    """Windows that do not overlap, round the deferred lines and any small text not yet found."""
    if small.any():
        _, rows, columns = _cells_of(
            _points(found[found.em < LEAST_EM], 3.4, 0.6)[0], SPOT, small.shape
        )
        small[rows, columns] = False
    _, rows, columns, _ = zones(small, least_spots)
    points = np.concatenate([(columns + 1j * rows) * SPOT, _points(deferred, GRID / 2, 0)[0]])
    if not len(points):
        return []
    mask = np.zeros([side * SPOT // GRID + 1 for side in small.shape], bool)
    for shift in (-GRID - 6j, GRID - 6j, -GRID + 6j, GRID + 6j, -6j, 6j):
        _, rows, columns = _cells_of(points + shift, GRID, mask.shape)
        mask[rows, columns] = True
    while True:
        count, rows, columns, owners = zones(mask, 1)
        if not count:
            return []
        (tops, bottoms), (lefts, rights) = (
            extremes(rows, owners, count),
            extremes(columns, owners, count),
        )
        boxes = np.stack([lefts, tops, rights + 1, bottoms + 1], 1)
        for x0, y0, x1, y1 in boxes.tolist():
            mask[y0:y1, x0:x1] = True
        if np.count_nonzero(mask) == len(rows):
            return [(x0, y0, x1, y1) for x0, y0, x1, y1 in (boxes * GRID).tolist()]
