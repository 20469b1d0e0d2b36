"""Regular print: cut by its pitch, named by the linear path, helped by the page's own glyphs."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.native import kernel
from edge_ocr.pack.parts import NAT
from edge_ocr.parallel import Crew
from edge_ocr.recognise import guesses as guess
from edge_ocr.recognise.backend import MAX_GLYPHS, Backend, BoundBand
from edge_ocr.recognise.glyphs import normalise
from edge_ocr.recognise.guesses import CLASS, GUESS_COLUMNS, LINE, MARGIN, ODDS, X0, X1, Y0, Y1
from edge_ocr.recognise.search import Language
from edge_ocr.strip import STRIP_EM, Band

LEAST_LINE_EM = 2  # a shorter strip shows no pitch
LEAST_HANZI_EM = 0.62  # a lower or narrower glyph may be a letter or a sign, which size tells
LEAST_SURE_SHARE = 0.4  # of a line's cells; with fewer, its print is not regular
LEAST_WIDTH, MAX_WIDTH = 0.87, 1.09  # of the usual; between two sure cells, one may be narrower
DARK = 255  # in `Cells.inked`
LIKELY_SHARE = 0.4  # of the sure margin, which will do for a hanzi that makes a word
WORD_AFFINITY = 10  # at the model's usual weight, a pair 3.5 times as common as by chance
PHRASE_REACH = 3  # cells
CELL_ODDS = 8 * NAT
# In the squared distance at which the page's sure glyphs lie from their prototypes:
FARTHEST = 1.9  # a glyph further off may be a character that the dictionary lacks
SAME_GLYPH = 0.6  # two glyphs this near, with the same best name, are prints of one
SAME_BOX_PIXELS = 3
MAX_SEEN = 512

_cut = kernel("eocr_cut_by_pitch", "ptr i32* int i32* u8* i32*")


class Cells(NamedTuple):
    """The cells of a band, as guesses with the linear path's candidates."""

    guesses: Array
    vectors: Array
    sure: Array
    regular: Array  # whether its line is regular print
    inked: Array  # for each column of the band: 0, 1 if its ink is pale, or DARK
    usual_distance: float


def classify(
    backend: Backend, name: str, ink: Ink, guesses: Array, crew: Crew
) -> tuple[Array, Array]:
    """The vectors and the nearest prototypes of the guesses' glyphs, by one of the classifiers."""
    spans = guesses[:, [X0, X1]] + (-1, 1)  # the faint edge of a stroke belongs to it

    def part(first: int) -> tuple[Array, Array]:
        return backend.classify(name, normalise(ink, spans[first : first + MAX_GLYPHS]))

    vectors, nearest = zip(*crew.map(part, range(0, len(spans), MAX_GLYPHS)), strict=True)
    return np.concatenate(vectors), np.concatenate(nearest)


class Cutter(NamedTuple):
    backend: Backend
    hanzi: Array  # flags the classes that the linear path may settle by itself
    languages: list[Language]
    sure_margin: int

    def cut(self, band: Band, font_context: bool, crew: Crew) -> Cells | None:
        cells, inked = _cut_by_pitch(band)
        if not len(cells):
            return None
        vectors, nearest = classify(self.backend, "linear", band.ink, cells, crew)
        matcher, distances = self.backend.matchers["linear"], nearest[:, 1, 0]
        cells[:, CLASS:], cells[:, ODDS] = matcher.weigh(nearest, font_context), CELL_ODDS
        sides = np.minimum(cells[:, X1] - cells[:, X0], cells[:, Y1] - cells[:, Y0])
        square = self._usual_hanzi(cells) & (sides >= LEAST_HANZI_EM * STRIP_EM)
        if not (sure := square & (cells[:, MARGIN] >= self.sure_margin)).any():
            return None
        usual = float(np.sort(distances[sure])[np.count_nonzero(sure) // 2])
        sure &= distances <= FARTHEST * usual
        if font_context:  # the page's own sure prints of a character are one more prototype of it
            doubted, own = _own_distances(vectors, cells[:, CLASS], sure, square & ~sure)
            distances[doubted] = np.minimum(distances[doubted], own)
            cells[doubted, CLASS:] = matcher.weigh(nearest, True)[doubted]
        near = self._usual_hanzi(cells) & (distances <= FARTHEST * usual)
        near &= ~guess.are_underlined(band, cells)
        sure = square & near & (cells[:, MARGIN] >= self.sure_margin)
        whole, fitting = _whole(cells, sure, inked)
        sure &= whole
        likely = near & fitting & (cells[:, MARGIN] >= LIKELY_SHARE * self.sure_margin)
        sure |= self._in_words(cells, likely | sure)
        settled = np.bincount(cells[:, LINE], sure)
        regular = settled >= np.maximum(LEAST_SURE_SHARE * np.bincount(cells[:, LINE]), 2)
        regular = regular[cells[:, LINE]]
        return Cells(cells, vectors, sure & regular, regular, inked, usual)

    def _usual_hanzi(self, cells: Array) -> Array:
        """Whether each best name is a hanzi, and no lone one of the other script, as 題 for 题."""
        own = max((language.has(cells[:, CLASS]) for language in self.languages), key=np.sum)
        foreign_near = np.convolve(~own, np.ones(2 * PHRASE_REACH + 1))[PHRASE_REACH:-PHRASE_REACH]
        return np.asarray(self.hanzi[cells[:, CLASS]] & (own | (foreign_near > 1)))

    def _in_words(self, cells: Array, likely: Array) -> Array:
        """The likely cells that make a word with another, as a misread glyph hardly would."""
        affinities = np.maximum.reduce([language.affinities(cells) for language in self.languages])
        pairs = np.pad((affinities[1:] >= WORD_AFFINITY) & likely[1:] & likely[:-1], 1)
        return np.asarray(pairs[:-1] | pairs[1:])


def _cut_by_pitch(band: Band) -> tuple[Array, Array]:
    """The cells, with no candidates yet, and `Cells.inked`."""
    widths = np.diff(band.edges)
    lines = np.flatnonzero(widths >= (LEAST_LINE_EM + 1) * STRIP_EM)
    spans = np.stack([lines, band.edges[lines], band.edges[lines + 1]], 1).astype(np.int32)
    cells = np.empty((band.ink.shape[1] // 24 + 1, GUESS_COLUMNS), np.int32)
    inked = np.full(band.ink.shape[1], DARK, np.uint8)  # as the short lines stay
    scratch = np.empty(3 * widths.max() + 3, np.int32)
    return cells[: _cut(BoundBand.of(band.ink), spans, len(spans), cells, inked, scratch)], inked


def _whole(cells: Array, sure: Array, inked: Array) -> tuple[Array, Array]:
    """Whether each cell surely holds one whole glyph and no more, and whether it may.

    Half of 按 is a good 安, as 不 on a rule is 丕.
    """
    widths = cells[:, X1] - cells[:, X0]
    usual = np.sort(widths[sure])[(sure.sum() - 1) // 2] if sure.any() else STRIP_EM
    lines = cells[:, LINE]  # each strip is scaled a little differently, and may be in its own face
    full = sure & (widths >= LEAST_WIDTH * usual)
    usual = ((np.bincount(lines, widths * full) + usual) / (np.bincount(lines, full) + 1))[lines]
    beside, touching = np.pad(sure, 1), np.pad(cells[1:, X0] == cells[:-1, X1], 1)
    dark = np.append(0, np.cumsum(inked == DARK, dtype=np.int32))
    left_over = np.pad(dark[cells[1:, X0]] > dark[cells[:-1, X1]], 1)
    wide = widths >= LEAST_WIDTH * usual
    fitting = (widths <= MAX_WIDTH * usual) & (wide | ~(left_over[:-1] | left_over[1:]))
    whole = (wide | (beside[:-2] & beside[2:])) & ~(touching[:-1] & touching[1:])
    return fitting & whole, fitting


def _own_distances(
    vectors: Array, classes: Array, sure: Array, doubted: Array
) -> tuple[Array, Array]:
    """The cells whose best name has sure prints, and their distances to the prints' mean."""
    names, owners, counts = np.unique(classes[sure], return_inverse=True, return_counts=True)
    prints = vectors[sure][np.argsort(owners, kind="stable")]
    sums = np.add.reduceat(prints, np.cumsum(counts) - counts, dtype=np.int32)
    places = names.searchsorted(classes).clip(max=len(names) - 1)
    chosen = np.flatnonzero(doubted & (names[places] == classes))
    apart = vectors[chosen] - (2 * sums[places[chosen]] // counts[places[chosen], None] + 1) // 2
    return chosen, (apart * apart).sum(1)


@dataclass(slots=True, repr=False, eq=False)
class SeenGlyphs:
    """Glyphs that the reader has settled, which speak for later prints on the same page."""

    vectors: Array = field(default_factory=lambda: np.zeros((0, 0), np.uint8))
    cells: Array = field(default_factory=lambda: guess.NO_GUESSES)
    readings: Array = field(default_factory=lambda: guess.NO_GUESSES)

    def find(self, cells: Cells, chosen: Array) -> Array:
        """For each chosen cell, the place here of the same glyph, or -1."""
        if not len(self.cells) or not len(chosen):
            return np.full(len(chosen), -1)
        alike = _alike(cells, chosen, self.vectors, self.cells)
        return np.where(alike.any(1), alike.argmax(1), -1)

    def add(self, cells: Cells, chosen: Array, readings: Array) -> None:
        vectors = cells.vectors[chosen]
        self.vectors = np.concatenate([self.vectors.reshape(-1, vectors.shape[1]), vectors])[
            :MAX_SEEN
        ]
        self.cells = np.concatenate([self.cells, cells.guesses[chosen]])[:MAX_SEEN]
        self.readings = np.concatenate([self.readings, readings])[:MAX_SEEN]

    def copies(self, cells: Cells, chosen: Array, places: Array) -> Array:
        """The readings at `places`, moved to the chosen cells."""
        copies = self.readings[places]
        copies[:, :ODDS] = cells.guesses[chosen, :ODDS]
        return copies


def repeats(cells: Cells, chosen: Array) -> Array:
    """Whether each chosen cell has the same glyph as an earlier one of them."""
    return np.asarray(
        np.tril(_alike(cells, chosen, cells.vectors[chosen], cells.guesses[chosen]), -1).any(1)
    )


def _alike(cells: Cells, chosen: Array, vectors: Array, boxes: Array) -> Array:
    # These sums are whole numbers under 2^24, so float32 gives them exactly on every CPU.
    a, b = cells.vectors[chosen].astype(np.float32) - 64, vectors.astype(np.float32) - 64
    distances = (a * a).sum(1)[:, None] + (b * b).sum(1) - 2 * np.einsum("ik,jk->ij", a, b)
    alike = distances <= SAME_GLYPH * cells.usual_distance
    rows, columns = np.nonzero(alike)
    apart = cells.guesses[chosen[rows], :ODDS] - boxes[columns, :ODDS]
    moved = np.abs([apart[:, X1] - apart[:, X0], apart[:, Y0], apart[:, Y1]]).max(0, initial=0)
    named_alike = cells.guesses[chosen[rows], CLASS] == boxes[columns, CLASS]
    alike[rows, columns] = named_alike & (moved <= SAME_BOX_PIXELS)
    return np.asarray(alike)
