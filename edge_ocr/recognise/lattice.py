"""The lattice of one line: its cuts, the arcs between them, and the cheapest path."""

import ctypes
from bisect import bisect_left, bisect_right

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.native import address, kernel
from edge_ocr.pack.parts import NAT, LanguageModel
from edge_ocr.recognise.frames import FRAME_OUTPUTS, FRAME_WIDTH, GAP
from edge_ocr.recognise.matcher import CANDIDATE_COLUMNS, CANDIDATES
from edge_ocr.recognise.strip import BAND_HEIGHT, STRIP_HEIGHT
from edge_ocr.spectrum.peaks import strongest_period

# The columns of a cut, an arc and a step: the fields of their structures in native/lattice.h.
CUT_FRAME, CUT_X, CUT_ODDS = range(3)
FROM, TO, X0, X1, Y0, Y1, SPACED, START_COST, EMPTY_COST, DICTIONARY_COST, MARK = range(11)
MARK_COST = MARK + 4
CLASS = MARK_COST + 4
CLASS_COST = CLASS + CANDIDATES
MARGIN = CLASS_COST + CANDIDATES
ARC_COLUMNS = CLASS + CANDIDATE_COLUMNS
STEP_ARC, STEP_CLASS, STEP_COST, STEP_RIVAL = range(4)
STEP_MARGIN = STEP_RIVAL + 3
STEP_COLUMNS = STEP_MARGIN + 3
NO_CLASS = -1

MAX_ARCS = 1024
MAX_GLYPH_WIDTH_EM = 1.9  # expanded type and LiShu, whose band is low
MAX_SKIPPED_CUTS = 4  # 州 falls into five pieces
SURE_ODDS = 4 * NAT  # a cut with stronger odds, for or against, is not questioned by itself
MAX_DETOUR = 14 * NAT  # no glyph's match makes up for cuts that go against more odds than this
PITCH_CUT_ODDS = -4 * NAT
PITCH_RANGE_EM = (0.75, 1.6)
MIN_PITCH_CUT_GAP_EM = 0.2

_find_cuts = kernel("eocr_find_cuts", "ptr i32*", brief=True)
_measure_arcs = kernel("eocr_measure_arcs", "ptr i32* i32* int", "void", brief=True)
_path_scratch = kernel("eocr_path_scratch", "int", "size", brief=True)
_best_path = kernel("eocr_best_path", "ptr i32* int i32* u8*", brief=True)


class _Line(ctypes.Structure):
    _fields_ = (("tables", ctypes.c_void_p * 4), ("width", ctypes.c_int32))


class Language(ctypes.Structure):
    _fields_ = (("tables", ctypes.c_void_p * 5), ("settings", ctypes.c_int32 * 4))

    def __init__(
        self, model: LanguageModel | None, marks: int, mark_penalty: int, relief: float = 0
    ) -> None:
        super().__init__()
        self.model = model  # the kernel reads its tables, which must stay alive
        weight = model.weight if model else 0
        self.settings[:] = [weight, marks, mark_penalty, round(weight * relief)]
        if model:
            tables = model.unigrams, model.backoffs, model.rows, model.successors, model.bigrams
            self.tables[:] = [table.ctypes.data for table in tables]


def path_scratch_size(arcs: int = MAX_ARCS) -> int:
    return 4 * _path_scratch(arcs)


class Lattice:
    """Starts with one arc from each likely cut to the next."""

    def __init__(self, strip: Ink, frames: Array, allowed_marks: Array) -> None:
        width = strip.shape[1]
        expected = (STRIP_HEIGHT, width), (width // FRAME_WIDTH, FRAME_OUTPUTS), (GAP,)
        self._tables = [np.ascontiguousarray(t, np.uint8) for t in (strip, frames, allowed_marks)]
        if tuple(table.shape for table in self._tables) != expected:
            raise ValueError("the frames do not fit the strip")
        self._profile = np.empty(width, np.int32)
        line = _Line(width=width)
        line.tables[:] = [address(table) for table in (*self._tables, self._profile)]
        self._line = ctypes.byref(line)
        cuts = np.empty((len(frames) + 2, 3), np.int32)
        self.cuts = cuts[: _find_cuts(self._line, cuts)]
        likely = self.cuts[:, CUT_ODDS] > 0
        likely[0] = likely[-1] = True
        ends = np.flatnonzero(likely)
        self.arcs = self._measured(ends[:-1], ends[1:])

    def _measured(self, starts: Array, ends: Array) -> Array:
        arcs = np.empty((len(starts), ARC_COLUMNS), np.int32)
        arcs[:, FROM], arcs[:, TO] = starts, ends
        _measure_arcs(self._line, self.cuts, arcs, len(arcs))
        return arcs

    def _pitch(self) -> float:
        """The period of the strongest DFT peak of the line's ink, near the size of a hanzi."""
        inked = np.minimum(self._profile, self._profile.mean())
        shortest, longest = (em * BAND_HEIGHT for em in PITCH_RANGE_EM)
        return strongest_period(inked[None], shortest, longest) or BAND_HEIGHT

    def add_pitch_cuts(self, doubtful: Array) -> None:
        """Where a doubtful arc holds touching hanzi, offer cuts at the line's pitch."""
        spans = self.arcs[doubtful][:, [X0, X1]]
        spans = spans[spans[:, 1] - spans[:, 0] > PITCH_RANGE_EM[1] * BAND_HEIGHT]
        if not len(spans):
            return
        pitch, columns = self._pitch(), []
        for x0, x1 in spans.tolist():
            parts = round((x1 - x0) / pitch)
            columns += [x0 + (x1 - x0) * part // parts for part in range(1, parts)]
        gap = MIN_PITCH_CUT_GAP_EM * BAND_HEIGHT
        fresh = [x for x in columns if np.abs(self.cuts[:, CUT_X] - x).min() > gap]
        if fresh:
            added = np.array([(x // FRAME_WIDTH, x, PITCH_CUT_ODDS) for x in fresh], np.int32)
            cuts = np.concatenate([self.cuts, added])
            order = np.argsort(cuts[:, CUT_FRAME], kind="stable")
            self.cuts = cuts[order]
            self.arcs[:, :2] = np.argsort(order)[self.arcs[:, :2]]

    def recut(self, doubtful: Array, costs: Array) -> Array:
        """New arcs around the doubtful ones, and around every cut whose odds are near even.

        `costs` are those of the arcs' best readings: the most that other cuts could save there.
        """
        is_open = np.abs(self.cuts[:, CUT_ODDS]) < SURE_ODDS
        is_open[0] = is_open[-1] = False
        for start, end in self.arcs[doubtful, :2].tolist():
            is_open[start : end + 1] = True
        if not is_open.any():
            return self.arcs[:0]
        odds, xs = self.cuts[:, [CUT_ODDS, CUT_X]].T.tolist()
        open_cuts = is_open.tolist()
        known = dict(self.arcs[:, :2].tolist())
        likely = {*known, len(odds) - 1}
        firsts, spent = list(known), [0, *np.minimum(costs, MAX_DETOUR).cumsum().tolist()]
        usable = [cut for cut, opened in enumerate(open_cuts) if opened or cut in likely]
        pairs = []
        for at, start in enumerate(usable):
            detour = 0 if start in likely else -odds[start]
            for end in usable[at + 1 : at + 2 + MAX_SKIPPED_CUTS]:
                if known.get(start) != end:
                    saving = (
                        spent[bisect_left(firsts, end)] - spent[bisect_right(firsts, start) - 1]
                    )
                    against = detour + (0 if end in likely else -odds[end])
                    if against <= min(saving + SURE_ODDS + NAT, MAX_DETOUR):
                        pairs.append((start, end))
                detour += odds[end] if end in likely else 0
                if not open_cuts[end] or xs[end] - xs[start] > MAX_GLYPH_WIDTH_EM * BAND_HEIGHT:
                    break
        if not pairs:
            return self.arcs[:0]
        return self._measured(*np.array(pairs[: MAX_ARCS - len(known)]).reshape(-1, 2).T)

    def add(self, arcs: Array) -> None:
        arcs = np.concatenate([self.arcs, arcs])
        self.arcs = arcs[np.argsort(arcs[:, FROM], kind="stable")]

    def best_path(self, language: Language, scratch: Array) -> Array:
        """A row for each character: its arc, class and cost, three rivals, and their margins."""
        count = len(self.arcs)
        if len(scratch) < path_scratch_size(count):
            raise ValueError("the scratch is too small for the lattice")
        steps = np.empty((count, STEP_COLUMNS), np.int32)
        return steps[: _best_path(ctypes.byref(language), self.arcs, count, steps, scratch)]
