"""Courses: where lines run in a picture, and the strips that are cut along them."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Array, Grey
from edge_ocr.find.pyramid import Pyramid
from edge_ocr.native import kernel
from edge_ocr.parallel import ALONE, Crew
from edge_ocr.strip import FRAME_WIDTH, MAX_STRIP_WIDTH, STRIP_EM, STRIP_HEIGHT, STRIP_MARGIN, Band

CLEAREST, LUMA, RED, GREEN, BLUE = range(-1, 4)  # the channels of native/find/picture.h
KNOT_COLUMNS = 24
KNOT_ONE = 1024
SAMPLES = 240
MAX_STEP = 1.5  # pixels of a level from one row of a strip to the next; more would skip strokes
_SAMPLED_KNOTS = np.linspace(-1, 1, 5)  # between which a line is taken to be straight
_ALONG = np.linspace(0, 1, SAMPLES // 4, endpoint=False)
_ACROSS = np.resize(np.linspace(-0.33, 0.33, 11), SAMPLES // 4)

_cut_strips = kernel("eocr_cut_strips", "ptr i32* i32* int u8* int", "void")


@dataclass(slots=True, repr=False, eq=False)
class Courses:
    """Each field has a value for each line. Points are x + y * 1j, in the picture's pixels.

    With s from -1 at a line's start to 1 at its end, its middle lies `curve` times 1, s and s^2
    below the straight line through `origin`, and its em is `em * (1 + taper * s)`.
    """

    origin: Array
    direction: Array  # of length 1
    reach: Array  # half the length of its ink
    em: Array
    taper: Array
    curve: Array
    light: Array  # whether it is paler than its ground
    score: Array  # the finder's mean log-odds
    stretch: Array  # of its strip, along the line
    channel: Array

    @classmethod
    def straight(
        cls, start: Array, end: Array, em: Array, light: Array | bool = False
    ) -> "Courses":
        count, reach = len(start), np.abs(end - start) / 2
        zeros = np.zeros((count, 5))
        return cls(
            (start + end) / 2,
            (end - start) / (2 * reach),
            reach,
            np.array(em, float),
            zeros[:, 0],
            zeros[:, 1:4],
            np.full(count, light),
            zeros[:, 4],
            np.ones(count),
            np.full(count, CLEAREST),
        )

    @classmethod
    def joined(cls, parts: Sequence["Courses"]) -> "Courses":
        parts = parts or [cls.straight(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0))]
        return cls(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in cls.__slots__)
        )

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, chosen: Array | list[int]) -> "Courses":
        return Courses(*(getattr(self, name)[chosen] for name in self.__slots__))

    def __setitem__(self, chosen: Array, others: "Courses") -> None:
        for name in self.__slots__:
            getattr(self, name)[chosen] = getattr(others, name)

    def moved(self, zoom: float, offset: complex) -> "Courses":
        scaled = {name: getattr(self, name) * zoom for name in ("reach", "em", "curve")}
        return dataclasses.replace(self, origin=self.origin * zoom + offset, **scaled)

    def reversed(self) -> "Courses":
        """The same lines, from their other ends."""
        curve = self.curve * (-1, 1, -1)
        return dataclasses.replace(self, direction=-self.direction, taper=-self.taper, curve=curve)

    def drawn_out(self, before: Array, after: Array) -> "Courses":
        """The same lines, longer by so many ems at their starts and at their ends."""
        first, last = -1 - before * self.em / self.reach, 1 + after * self.em / self.reach
        middle, half = (first + last) / 2, (last - first) / 2
        s = middle[:, None] + half[:, None] * _SAMPLED_KNOTS
        points = self.at(np.arange(len(self))[:, None], s)[0]
        below = ((points - self.origin[:, None]) / self.direction[:, None]).imag
        return dataclasses.replace(
            self,
            origin=self.origin + self.direction * self.reach * middle,
            reach=self.reach * half,
            curve=np.polyfit(_SAMPLED_KNOTS, below.T, 2)[::-1].T,
        )

    def at(self, numbers: Array, s: Array) -> tuple[Array, Array]:
        """The middles of the lines `numbers` at `s`, and the steps of one em down from there."""
        near = np.minimum(np.maximum(s, -1), 1)  # past its ends, a line goes straight on
        a, b, c = self.curve.T[:, numbers]
        reach, direction = self.reach[numbers], self.direction[numbers]
        slope = b + 2 * c * near
        below = a + near * (b + near * c) + slope * (s - near)
        down = 1j * direction * (reach + 1j * slope) / np.hypot(reach, slope)
        em = self.em[numbers] * (1 + self.taper[numbers] * near)
        return self.origin[numbers] + direction * (s * reach + 1j * below), down * em

    def samples(self, plane: Grey, zoom: float = 1) -> Array:
        """For each line, a plane's values at points all over it. `zoom` is the plane's scale."""
        knots, down = self.at(np.arange(len(self))[:, None], _SAMPLED_KNOTS)
        points = (
            knots[:, :-1, None] + np.diff(knots)[..., None] * _ALONG + down[:, 1:, None] * _ACROSS
        ) * zoom
        points = points.reshape(len(self), SAMPLES)
        rows = points.imag.astype(int).clip(0, len(plane) - 1)
        return plane[rows, points.real.astype(int).clip(0, plane.shape[1] - 1)]

    def _steps(self) -> Array:
        """From one column of each strip to the next, in s."""
        return self.em / STRIP_EM / self.stretch / self.reach

    def widths(self) -> Array:
        frames = np.ceil((2 / self._steps() + 2 * STRIP_MARGIN) / FRAME_WIDTH).astype(int)
        return np.minimum(frames, MAX_STRIP_WIDTH // FRAME_WIDTH) * FRAME_WIDTH

    def in_strips(self, numbers: Array, x: Array) -> tuple[Array, Array]:
        """As `at`, for columns of the lines' strips, with the step from one row to the next."""
        middles, down = self.at(numbers, (x - STRIP_MARGIN) * self._steps()[numbers] - 1)
        return middles, down / STRIP_EM

    def cut(self, pyramid: Pyramid, crew: Crew = ALONE) -> tuple[Band, Array, Array]:
        """The lines' strips, the channel that each was taken from, and its contrast in greys."""
        widths = self.widths()
        edges, counts = np.append(0, np.cumsum(widths)), widths // KNOT_COLUMNS + 2
        firsts, numbers = np.cumsum(counts) - counts, np.repeat(np.arange(len(self)), counts)
        middles, down = self.in_strips(
            numbers, (np.arange(len(numbers)) - firsts[numbers]) * KNOT_COLUMNS
        )
        levels = np.clip(
            np.ceil(np.log2(self.em / STRIP_EM / MAX_STEP)), 0, pyramid.depth - 1
        ).astype(int)
        knots = np.stack([middles.real, middles.imag, down.real, down.imag], 1)
        limits = np.array([1 << 30, 1 << 30, 1 << 14, 1 << 14])
        knots = np.rint(knots * (KNOT_ONE / 2.0 ** levels[numbers, None])).clip(-limits, limits)
        columns = levels, firsts, edges[:-1], widths, self.light, self.channel, widths
        strips, ink = (
            np.stack(columns, 1).astype(np.int32),
            np.empty((STRIP_HEIGHT, edges[-1]), np.uint8),
        )
        knots = knots.astype(np.int32)
        crew.map(
            lambda part: _cut_strips(pyramid.levels, knots, part, len(part), ink, edges[-1]),
            crew.shares(strips, widths),
        )
        return Band(ink, edges), strips[:, 5], strips[:, 6]
