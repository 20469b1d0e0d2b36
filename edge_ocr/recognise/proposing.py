"""Proposes a band's characters: by the cheap path where it is sure, and else by the reader."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.parallel import ALONE, Crew
from edge_ocr.recognise import regular
from edge_ocr.recognise.backend import Backend
from edge_ocr.recognise.guesses import (
    CLASS,
    COST,
    INVERSE,
    LINE,
    MARGIN,
    NO_GUESSES,
    ODDS,
    POSE,
    X0,
    X1,
    Y0,
    Y1,
    are_underlined,
    in_order,
    middles,
    read_windows,
)
from edge_ocr.recognise.matcher import blend
from edge_ocr.recognise.regular import Cells, SeenGlyphs
from edge_ocr.recognise.search import Language
from edge_ocr.strip import BAND_TOP, FRAME_WIDTH, STRIP_EM, Band

CONTEXT_EM = 0.6  # of the settled neighbours, which the reader sees too
PALE_LEVEL = 44  # of ink, as in native/recognise/pitch.c
LEAST_GAP_EM = 0.12  # a narrower one between two cells holds only the ends of their strokes
LEAST_FAINT_EM = 0.3  # of columns with pale ink, for a gap with no dark ink to be read
SETTLED_MARGIN = 4 * NAT  # a reading with this lead may speak for other prints of its glyph
DOUBTFUL_MARGIN = 5 * NAT  # one with less hears the linear path too
# By effort: how much of the pack's sure margin a glyph needs to go without the reader.
DOUBT_SHARE = (0.5, 0.7, 1.0)


class Settings(NamedTuple):
    language_model: bool = True
    pitch_cuts: bool = True
    font_context: bool = True
    allow: str | None = None
    effort: int = 2


@dataclass(slots=True, repr=False, eq=False)
class PageContext:
    """What the lines of one page tell of each other. Nothing passes from page to page."""

    crew: Crew = ALONE
    regular: bool = True  # whether its lines may be regular print, and worth cutting by the pitch
    seen: SeenGlyphs = field(default_factory=SeenGlyphs)
    script_lead: int = 0  # of the first pack's script over the other, as a cost
    paths: Counter[str] = field(default_factory=Counter)  # how many glyphs each path settled


class Proposer:
    def __init__(
        self, pack: Pack, backend: Backend, languages: list[Language], settings: Settings
    ) -> None:
        self._backend, self._settings = backend, settings
        self._hanzi = pack.hanzi
        self._sure_margin = int(pack.linear.dictionary.sure_margin * DOUBT_SHARE[settings.effort])
        self._cutter = regular.Cutter(backend, self._hanzi, languages, self._sure_margin)
        self._sway: Callable[[Band, Array, Array, Crew], None] = self._ask_classifiers
        if pack.reader_is_borrowed:
            from edge_ocr.recognise.own_classifiers import OwnClassifiers

            self._sway = OwnClassifiers(pack, backend, self._hanzi, self._sure_margin).speak

    def propose(self, band: Band, context: PageContext) -> tuple[Array, Array]:
        """The guesses in order, and for each strip how many frames show a picture."""
        cells, count = None, len(band.edges) - 1
        if self._settings.pitch_cuts and context.regular:
            cells = self._cutter.cut(band, self._settings.font_context, context.crew)
        if cells is None:
            return self._read(band, _gaps(band, NO_GUESSES, None), np.zeros(count, bool), context)
        settled, lines = cells.guesses[cells.sure], cells.guesses[:, LINE]
        clear = np.bincount(lines, cells.regular, count) > 0
        context.paths["pitch"] += len(settled)
        doubted = np.flatnonzero(cells.regular & ~cells.sure & _stands_apart(cells))
        if not self._settings.font_context:
            doubted = doubted[:0]
        waiting = doubted[
            regular.repeats(cells, doubted) | (context.seen.find(cells, doubted) >= 0)
        ]
        gaps = _gaps(band, in_order(settled, cells.guesses[waiting]), cells.inked)
        read, pictured = self._read(band, gaps, clear, context)
        self._remember(
            cells, np.setdiff1d(doubted, waiting, assume_unique=True), read, context.seen
        )
        places = context.seen.find(cells, waiting)
        copies = context.seen.copies(cells, waiting[places >= 0], places[places >= 0])
        context.paths["seen"] += len(copies)
        rest = cells.guesses[waiting[places < 0]][:, [LINE, X0, X1]]
        return in_order(settled, read, copies, self._read(band, rest, clear, context)[0]), pictured

    def _read(
        self, band: Band, spans: Array, clear: Array, context: PageContext
    ) -> tuple[Array, Array]:
        """The reader's guesses whose middles lie in rows of line, x0 and x1."""
        if not len(spans):
            return NO_GUESSES, np.zeros(len(band.edges) - 1)
        lines, reach = spans[:, 0], round(CONTEXT_EM * STRIP_EM)
        firsts, lasts = _inked_ends(band)[:, lines]
        starts = (np.maximum(spans[:, 1], firsts) - reach) // FRAME_WIDTH * FRAME_WIDTH
        ends = -(-(np.minimum(spans[:, 2], lasts) + reach) // FRAME_WIDTH) * FRAME_WIDTH
        starts = np.maximum(starts, band.edges[lines])
        ends = ends.clip(starts + FRAME_WIDTH, band.edges[lines + 1])
        windows = np.stack([np.arange(len(spans)), starts, ends], 1)
        guesses, pictured = read_windows(self._backend, band.ink, windows, context.crew)
        own = spans[guesses[:, LINE]]
        guesses[:, LINE] = own[:, 0]
        guesses = guesses[(middles(guesses) >= 2 * own[:, 1]) & (middles(guesses) < 2 * own[:, 2])]
        context.paths["reader"] += int(np.count_nonzero(guesses[:, ODDS] > 0))
        self._sway(band, guesses, clear, context.crew)
        return guesses, np.bincount(lines, pictured, len(band.edges) - 1)

    def _ask_classifiers(self, band: Band, guesses: Array, clear: Array, crew: Crew) -> None:
        """Hear the linear path on hanzi that the reader doubts. On `clear` lines it leads."""
        sides = np.minimum(guesses[:, X1] - guesses[:, X0], guesses[:, Y1] - guesses[:, Y0])
        whole = (
            (guesses[:, ODDS] > 0)
            & (guesses[:, POSE] == 0)
            & (guesses[:, INVERSE] <= 0)  # it has seen only dark ink
            & (sides >= regular.LEAST_HANZI_EM * STRIP_EM)
        )
        chosen = np.flatnonzero(
            whole & (guesses[:, MARGIN] < DOUBTFUL_MARGIN) & self._hanzi[guesses[:, CLASS]]
        )
        chosen = chosen[~are_underlined(band, guesses[chosen])]
        if len(chosen):
            nearest = regular.classify(self._backend, "linear", band.ink, guesses[chosen], crew)[1]
            matcher = self._backend.matchers["linear"]
            opinions, own = matcher.weigh(nearest), np.ascontiguousarray(guesses[chosen, CLASS:])
            heard = opinions[:, COST - CLASS] < NAT  # elsewhere it takes the glyph for no character
            leads = heard & self._hanzi[opinions[:, 0]] & clear[guesses[chosen, LINE]]
            heard &= ~leads
            guesses[chosen[leads], CLASS:] = blend(opinions[leads], own[leads])
            guesses[chosen[heard], CLASS:] = blend(own[heard], opinions[heard])

    @staticmethod
    def _remember(cells: Cells, chosen: Array, read: Array, seen: SeenGlyphs) -> None:
        """Keep the chosen cells in which the reader found one sure character and no other."""
        boxes, places = cells.guesses[chosen], middles(read)
        first, end = (
            places.searchsorted(2 * boxes[:, side] + slack) for side, slack in ((X0, -4), (X1, 4))
        )
        single = np.flatnonzero(end - first == 1)
        found = read[first[single]]
        sure = (found[:, MARGIN] >= SETTLED_MARGIN) & (found[:, ODDS] >= 2 * NAT)
        seen.add(cells, chosen[single[sure]], found[sure])


def _stands_apart(cells: Cells) -> Array:
    """Whether each cell has a settled hanzi beside it, and so is no part of a word or a number."""
    sure = np.pad(cells.sure, 1)
    return np.asarray(sure[:-2] & (sure[2:] | (np.diff(cells.guesses[:, LINE], append=-1) != 0)))


def _inked_ends(band: Band) -> Array:
    """The columns at which each strip's ink starts and ends, as two rows."""
    inked = np.flatnonzero(band.ink[BAND_TOP:-BAND_TOP].max(0) > PALE_LEVEL)
    starts, before = band.edges[:-1], inked.searchsorted(band.edges)
    places = np.append(inked, 0)[np.stack([before[:-1], before[1:] - 1])]
    return np.where((starts <= places[0]) & (places[0] <= places[1]), places, starts)


def _gaps(band: Band, covered: Array, inked: Array | None) -> Array:
    """Rows of line, x0 and x1: what lies between the covered cells and may hold something."""
    starts = np.sort(np.concatenate([band.edges[:-1], covered[:, X1]]))
    ends = np.sort(np.concatenate([band.edges[1:], covered[:, X0]]))
    wanted = ends > starts
    if inked is not None:
        before = np.append(0, np.cumsum(inked, dtype=np.int32))
        wanted = before[ends] - before[starts] >= LEAST_FAINT_EM * STRIP_EM
        wanted &= ends - starts > LEAST_GAP_EM * STRIP_EM
    starts, ends = starts[wanted], ends[wanted]
    return np.stack([band.edges.searchsorted(starts, "right") - 1, starts, ends], 1)
