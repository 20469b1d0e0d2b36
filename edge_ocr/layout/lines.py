"""Lines that run from left to right: growing them from components, and measuring their bands."""

from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.layout.boxes import BoxIndex, flags, heights, median, widths
from edge_ocr.native import kernel

_judge_tall = kernel("eocr_judge_tall", "ptr i32* int i32*", "void")
_grow = kernel("eocr_grow_lines", "ptr i32* int int i32*")
_measure = kernel("eocr_measure_bands", "i32* i32* int i32*", "void")

# These mirror native/layout.h.
SUBPIXEL = 16
KNOTS = 9
HEIGHT, COVERED, CENTRES = 4, 5, 6
FREE, WALL = -1, -2
MAX_CUTS = 7

TALL_EM = 1.4  # may be glyphs of two lines that touch
ODD_EM = 1.25  # may be an icon beside its text
MAX_BODY_EM = 2.8  # the crumbs of broken glyphs are no smaller a part of them
MIN_LINE_PIXELS = 4.5
MIN_SEED_EM = 0.14  # a full stop; anything smaller can only join a line


@dataclass(slots=True, repr=False, eq=False)
class Lines:
    """Line i has the band `bands[i]` and the boxes `members[starts[i] : starts[i + 1]]`.

    `sources` holds the number of the component that each member is, or was cut from.
    """

    bands: Array
    members: Array
    starts: Array
    sources: Array

    @classmethod
    def of(cls, boxes: Array, owners: Array, sources: Array) -> "Lines":
        """The lines made of the boxes that share an owner. A negative owner is none."""
        owned = np.flatnonzero(owners >= 0)
        order = owned[np.argsort(owners[owned].astype(np.int64) << 32 | boxes[owned, 0])]
        firsts = np.flatnonzero(np.diff(owners[order], prepend=-1))
        starts = np.append(firsts, len(order)).astype(np.int32)
        members = boxes.take(order, axis=0).astype(np.int32, copy=False)
        bands = np.empty((len(firsts), CENTRES + KNOTS), np.int32)
        _measure(members, starts, len(bands), bands)
        return cls(bands, members, starts, sources[order])

    def __len__(self) -> int:
        return len(self.bands)

    @property
    def boxes(self) -> Array:
        return self.bands[:, :4]

    @property
    def sizes(self) -> Array:
        """The heights of the bands."""
        return self.bands[:, HEIGHT] / SUBPIXEL

    @property
    def lengths(self) -> Array:
        return widths(self.bands)

    @property
    def owners(self) -> Array:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def centre(self, lines: Array, x: Array) -> Array:
        """The y of each of `lines` at its x. It stays level past the ends."""
        share = (x - self.bands[lines, 0]) / self.lengths[lines]
        place = np.minimum(np.maximum(share, 0), 0.9999) * (KNOTS - 1)
        knot = place.astype(int)
        before, after = self.bands[lines, CENTRES + knot], self.bands[lines, CENTRES + knot + 1]
        return (before + (after - before) * (place - knot)) / SUBPIXEL

    def regrouped(self, groups: Array) -> "Lines":
        """Merge the lines of each group, and drop those whose group is negative."""
        if (groups == np.arange(len(self))).all():
            return self
        return Lines.of(self.members, groups[self.owners], self.sources)

    def extended(self, more: "Lines") -> "Lines":
        starts = np.append(self.starts, self.starts[-1] + more.starts[1:])
        members = np.vstack([self.members, more.members])
        sources = np.append(self.sources, more.sources)
        return Lines(np.vstack([self.bands, more.bands]), members, starts, sources)

    def only(self, chosen: Array) -> "Lines":
        counts = np.diff(self.starts)
        kept = np.repeat(chosen, counts)
        starts = np.append(0, np.cumsum(counts[chosen])).astype(np.int32)
        return Lines(self.bands[chosen], self.members[kept], starts, self.sources[kept])


def body_size(lines: Lines, em: float) -> float:
    """The size of the commonest text, which long lines tell better than components do."""
    long = (lines.lengths > 4 * lines.sizes) & (lines.sizes >= max(MIN_LINE_PIXELS, em / 2))
    long &= lines.sizes < MAX_BODY_EM * em
    return median(lines.sizes[long], (lines.lengths * lines.sizes)[long]) if long.sum() > 2 else em


def grow_lines(boxes: Array, walls: Array, em: float) -> Lines:
    """Pieces of lines, with no gap as wide as a glyph. None crosses an upright wall."""
    walls = walls[heights(walls) > widths(walls)]
    index = BoxIndex(np.vstack([boxes, walls]), em)
    tall = np.flatnonzero(heights(boxes) > ODD_EM * em).astype(np.int32)
    verdicts = np.empty((len(tall), 1 + MAX_CUTS), np.int32)
    _judge_tall(index.reference, tall, len(tall), verdicts)
    out_of_place = flags(len(boxes), tall[verdicts[:, 0] >= 0])
    sources = np.arange(len(boxes))
    if (verdicts[:, 0] > 0).any():
        boxes, sources = _cut_bridges(boxes, tall, verdicts)
        index = BoxIndex(np.vstack([boxes, walls]), em)

    high = heights(boxes)
    seeds = np.flatnonzero(np.maximum(high, widths(boxes)) >= max(3, MIN_SEED_EM * em))
    # What is taller than the text beside it goes last, so that it swallows none of that.
    rank = np.where(out_of_place[sources], 0, -np.minimum(high, 30000)).astype(np.int16)
    seeds = seeds[np.argsort(rank[seeds], kind="stable")].astype(np.int32)
    owners = np.full(len(index.boxes), WALL, np.int32)
    owners[: len(boxes)] = FREE
    _grow(index.reference, seeds, len(seeds), round(em), owners)
    return Lines.of(boxes, owners[: len(boxes)], sources)


def _cut_bridges(boxes: Array, tall: Array, verdicts: Array) -> tuple[Array, Array]:
    """Cut the boxes that span several lines. Returns all boxes, and where each came from."""
    counts = np.ones(len(boxes), int)
    counts[tall] += np.maximum(verdicts[:, 0], 0)
    sources = np.repeat(np.arange(len(boxes)), counts)
    boxes = boxes[sources]
    cuts = verdicts[:, 1:][np.arange(MAX_CUTS) < verdicts[:, :1]]
    upper = np.flatnonzero(np.diff(sources) == 0)
    boxes[upper, 3] = boxes[upper + 1, 1] = cuts
    whole = heights(boxes) > 0
    return boxes[whole], sources[whole]
