"""Runs: characters in a row, with their places in the picture and on the flat page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edge_ocr.arrange.frame import Frame
from edge_ocr.arrays import Array
from edge_ocr.find.courses import Courses
from edge_ocr.result import Box, Char, Font, Line
from edge_ocr.strip import BAND_HEIGHT, STRIP_EM, STRIP_HEIGHT, Pose, Reading

CORE_SIZES = 0.3  # above and below a run's middle; runs that overlap there are on the same ink


class Sort(NamedTuple):
    """A character, from `start` to `end` along its run."""

    char: Char
    start: float
    end: float
    head: complex  # the middle of the line in the picture, at its start and its end
    tail: complex
    down: complex  # from there to the foot of the line
    filled: float = 0.0  # how much of the gap before it is not bare paper


@dataclass(slots=True, repr=False, eq=False)
class Run:
    """Its places are on the flat page after `turns` quarter turns, which make it level."""

    sorts: list[Sort]
    middle: float
    size: float  # the height of its hanzi
    turns: int
    vertical: bool
    font: Font | None = None

    @property
    def start(self) -> float:
        return self.sorts[0].start

    @property
    def end(self) -> float:
        return self.sorts[-1].end

    @property
    def text(self) -> str:
        return "".join([sort.char.text for sort in self.sorts])

    @property
    def evidence(self) -> float:
        return sum(2 * sort.char.confidence - 1 for sort in self.sorts)

    def part(self, sorts: list[Sort]) -> "Run":
        while sorts and sorts[0].char.text == " ":
            sorts = sorts[1:]
        while sorts and sorts[-1].char.text == " ":
            sorts = sorts[:-1]
        return replace(self, sorts=sorts)

    def line(self) -> Line:
        chars = [sort.char for sort in self.sorts]
        first, last = self.sorts[0], self.sorts[-1]
        corners = [
            first.head - first.down,
            last.tail - last.down,
            last.tail + last.down,
            first.head + first.down,
        ]
        # A column's strip starts at its top, with its right side up.
        corners = corners[-1:] + corners[:-1] if self.vertical else corners
        a, b, c, d = ((round(z.real, 1), round(z.imag, 1)) for z in corners)
        confidences = [char.confidence for char in chars if char.text > " "]
        text, box = "".join([char.text for char in chars]), enclosing([char.box for char in chars])
        return Line(
            text,
            box,
            sum(confidences) / len(confidences),
            chars,
            (a, b, c, d),
            self.vertical,
            self.font,
        )


def enclosing(boxes: Iterable[Box]) -> Box:
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return min(x0), min(y0), max(x1), max(y1)


def boxes_round(corners: Sequence[Array], size: tuple[int, int]) -> list[Box]:
    """The box round each set of corners, at least a pixel large and inside a picture of `size`."""
    sides = []
    for values, limit in (
        ([z.real for z in corners], size[0]),
        ([z.imag for z in corners], size[1]),
    ):
        low = np.rint(np.minimum.reduce(values)).clip(0, limit - 1)
        high = np.minimum(np.maximum(np.rint(np.maximum.reduce(values)), low + 1), limit)
        sides.append((low.astype(int).tolist(), high.astype(int).tolist()))
    return list(zip(sides[0][0], sides[1][0], sides[0][1], sides[1][1], strict=True))


def runs_of(
    courses: Courses, readings: list[Reading], frame: Frame, size: tuple[int, int]
) -> list[Run]:
    """A run for each reading, none of which is empty."""
    counts = [len(reading.glyphs) for reading in readings]
    numbers = np.repeat(np.arange(len(readings)), counts)
    glyphs = [glyph for reading in readings for glyph in reading.glyphs]
    texts, *sides, confidences, alternatives, _, filled = zip(*glyphs, strict=True)
    x0, y0, x1, y1 = np.array(sides, float)
    (heads, down), (tails, _) = (courses.in_strips(numbers, x) for x in (x0, x1))
    corners = [end + down * (y - STRIP_HEIGHT / 2) for end in (heads, tails) for y in (y0, y1)]
    chars = map(Char, texts, boxes_round(corners, size), confidences, alternatives)
    turns = np.rint(np.angle(courses.direction / frame.direction) / (np.pi / 2)).astype(int) % 4
    levelling = np.array([1, -1j, -1, 1j])[turns][numbers]
    starts, ends = frame.flat(heads) * levelling, frame.flat(tails) * levelling
    middles = np.bincount(numbers, starts.imag + ends.imag) / counts / 2
    lengths = np.array(filled) * (courses.em / courses.stretch / STRIP_EM)[numbers]
    lengths[np.cumsum(counts) - counts] = 0
    places = starts.real, ends.real, heads, tails, down * (BAND_HEIGHT / 2), lengths
    sorts = list(map(Sort._make, zip(chars, *(place.tolist() for place in places), strict=True)))
    sizes, stops = courses.em * (BAND_HEIGHT / STRIP_EM), np.cumsum(counts).tolist()
    rows = zip(
        stops, counts, middles.tolist(), sizes.tolist(), turns.tolist(), readings, strict=True
    )
    return [
        Run(sorts[stop - count : stop], middle, height, turn, reading.pose == Pose.COLUMN)
        for stop, count, middle, height, turn, reading in rows
    ]


def core_boxes(runs: list[Run], reach: float = CORE_SIZES) -> Array:
    """On the flat page itself, whichever way each run lies."""
    corners = np.array(
        [
            (complex(r.start, r.middle - reach * r.size), complex(r.end, r.middle + reach * r.size))
            for r in runs
        ]
    )
    corners = corners.reshape(-1, 2) * np.array([1j**run.turns for run in runs])[:, None]
    return np.stack(
        [corners.real.min(1), corners.imag.min(1), corners.real.max(1), corners.imag.max(1)], 1
    )
