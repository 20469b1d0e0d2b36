"""Reads a line's strip: cheap answers first, and more work only where they leave doubt."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.recognise import lattice as arc
from edge_ocr.recognise.allow import allowed_classes
from edge_ocr.recognise.backend import MAX_COLUMNS, MAX_GLYPHS, open_backend
from edge_ocr.recognise.confidence import glyph_of_candidates, glyphs_of_path
from edge_ocr.recognise.frames import FRAME_OUTPUTS, FRAME_WIDTH, GAP
from edge_ocr.recognise.glyphs import GLYPH_SIDE, normalise, normalise_image
from edge_ocr.recognise.lattice import ARC_COLUMNS, MAX_ARCS, Language, Lattice, path_scratch_size
from edge_ocr.recognise.matcher import CANDIDATE_COLUMNS, Matcher, blend
from edge_ocr.recognise.spelling import tidy
from edge_ocr.recognise.strip import BAND_HEIGHT, Glyph

MAX_SEGMENT = 2560  # columns, about 65 hanzi: a longer line is read in parts, in the same memory
CONTEXT_FRAMES = 20  # how far the line model sees to each side
EDGE_FRAMES = 3  # of paper, added at the ends: the line model is not trained on its outermost
MAX_DICTIONARY_COST = 7 * NAT  # dearer arcs are plainly marks, and their glyphs are not matched
MAX_RECUT_COST = 3 * NAT  # the same, for a re-cut arc
RECUT_WIDTHS_EM = (0.55, 1.45)  # in a column, 一 is narrower
MAX_FORCED_COST = 8 * NAT  # with `allow`, a glyph that is like nothing allowed is left out
SURE_ARC_COST = NAT  # an arc whose best reading costs more is re-cut
# In a line, the line model knows a mark's size and place, which the normalised glyph has lost.
MARK_PENALTY = {False: 4 * NAT, True: NAT}
# By effort: how much of the pack's sure margin a glyph needs to go without the second opinion.
DOUBT_SHARE = (0.5, 0.8, 1.0)
# Where the linear path is sure of this share of a line, the print is clear. A small lead between
# look-alikes is then real, not noise, and the language model loses this part of its say on hanzi.
CLEAR_SHARE = 0.75
CLEAR_RELIEF = 0.625


class Settings(NamedTuple):
    language_model: bool = True
    second_opinion: bool = True
    font_context: bool = True
    allow: str | None = None
    effort: int = 2


class Recogniser:
    """Threads may share one; each gets its own scratch."""

    def __init__(
        self, pack: Pack, settings: Settings | None = None, backend: str = "native"
    ) -> None:
        self.pack = pack
        self.settings = settings = settings or Settings()
        allowed = allowed_classes(pack, settings.allow) if settings.allow is not None else None
        self._allowed_marks = np.zeros(GAP, np.uint8)
        self._allowed_marks[: pack.marks] = 1 if allowed is None else allowed[: pack.marks]
        self._matchers = {
            n: Matcher(part.dictionary, allowed) for n, part in pack.classifiers.items()
        }
        self._backend = open_backend(backend, pack, self._matchers, allowed)
        model = pack.language_model if settings.language_model else None
        self._languages = {
            (vertical, clear): Language(model, pack.marks, penalty, CLEAR_RELIEF if clear else 0)
            for vertical, penalty in MARK_PENALTY.items()
            for clear in (False, True)
        }
        self._asks_again = settings.second_opinion and pack.second_opinion is not None
        self._sure_margin = int(pack.linear.dictionary.sure_margin * DOUBT_SHARE[settings.effort])
        self._scratch_size = max(self._backend.scratch_size, path_scratch_size())
        self._threads = threading.local()

    @property
    def scratch_bytes(self) -> int:
        """For one thread: the kernels' arena, and the most that a line's own arrays take."""
        frames = MAX_SEGMENT // FRAME_WIDTH * FRAME_OUTPUTS
        glyphs = MAX_GLYPHS * GLYPH_SIDE**2
        return self._scratch_size + frames + glyphs + 2 * 4 * MAX_ARCS * ARC_COLUMNS

    @property
    def _scratch(self) -> Array:
        if not hasattr(self._threads, "scratch"):
            self._threads.scratch = np.empty(self._scratch_size, np.uint8)
        return self._threads.scratch

    def read(self, strip: Ink, vertical: bool = False) -> list[Glyph]:
        glyphs: list[Glyph] = []
        for start, end in _segments(strip):
            glyphs += self._read_segment(strip, start, end, vertical)
        return tidy(glyphs, vertical, self.settings.allow)

    def read_glyph(self, ink: Ink) -> Glyph | None:
        """Read an image of one character. The glyph's box is in the image's pixels."""
        if (glyph := normalise_image(ink)) is None:
            return None
        name = "second_opinion" if self._asks_again else "linear"
        return glyph_of_candidates(self.pack, self.candidates(name, glyph[None])[0], ink)

    def candidates(self, classifier: str, glyphs: Array) -> Array:
        """A row of candidates for each of at most MAX_GLYPHS normalised glyphs."""
        nearest = self._backend.nearest(classifier, glyphs, self._scratch)
        return self._matchers[classifier].weigh(nearest)

    def _frames(self, strip: Ink, start: int, end: int) -> Array:
        """The frames of a segment, made in overlapping parts that fit the scratch."""
        context, edge = CONTEXT_FRAMES * FRAME_WIDTH, EDGE_FRAMES * FRAME_WIDTH
        width, step = strip.shape[1], MAX_COLUMNS - 2 * context
        parts = []
        for at in range(start, end - FRAME_WIDTH + 1, step):
            stop = min(at + step, end)
            left, right = max(at - context, -edge), min(stop + context, width + edge)
            levels = np.zeros((len(strip), right - left), np.uint8)
            shown = strip[:, max(left, 0) : right]
            np.right_shift(shown, 1, out=levels[:, max(-left, 0) :][:, : shown.shape[1]])
            frames = self._backend.frames(levels, self._scratch)
            parts.append(frames[(at - left) // FRAME_WIDTH : (stop - left) // FRAME_WIDTH])
        return np.concatenate(parts)

    def _read_segment(self, line: Ink, start: int, end: int, vertical: bool) -> list[Glyph]:
        strip = np.ascontiguousarray(line[:, start:end])
        lattice = Lattice(strip, self._frames(line, start, end), self._allowed_marks)
        arcs = lattice.arcs
        inked = arcs[:, arc.EMPTY_COST] > 0
        wanted = inked & (arcs[:, arc.DICTIONARY_COST] < MAX_DICTIONARY_COST)
        clear = self._classify(strip, arcs, wanted, vertical, self.settings.font_context)
        costs = np.minimum(
            arcs[:, arc.DICTIONARY_COST] + arcs[:, arc.CLASS_COST], arcs[:, arc.MARK_COST]
        )
        doubtful = inked & (costs > SURE_ARC_COST)
        if doubtful.any():
            lattice.add_pitch_cuts(doubtful)
        if len(more := lattice.recut(doubtful, costs)):
            self._classify(strip, more, _may_be_hanzi(more, arcs, vertical), vertical, False)
            lattice.add(more)
        steps = lattice.best_path(self._languages[vertical, clear], self._scratch)
        if self.settings.allow is not None:
            plainly_hanzi = lattice.arcs[steps[:, arc.STEP_ARC], arc.DICTIONARY_COST] < 2 * NAT
            limits = np.where(plainly_hanzi, MAX_FORCED_COST // 2, MAX_FORCED_COST)
            steps = steps[steps[:, arc.STEP_COST] < limits]
        return glyphs_of_path(self.pack, lattice.arcs, steps, start)

    def _classify(
        self, strip: Ink, arcs: Array, wanted: Array, vertical: bool, font_context: bool
    ) -> bool:
        """Fill in the candidates of the wanted arcs. Returns whether their print is clear."""
        chosen, hanzi_count, doubted = wanted.nonzero()[0], 0, 0
        for first in range(0, len(chosen), MAX_GLYPHS):
            batch = arcs[places := chosen[first : first + MAX_GLYPHS]]
            glyphs = normalise(strip, batch[:, arc.X0 : arc.X1 + 1], vertical)
            nearest = self._backend.nearest("linear", glyphs, self._scratch)
            candidates = self._matchers["linear"].weigh(nearest, font_context)
            hanzi = batch[:, arc.DICTIONARY_COST] < batch[:, arc.MARK_COST]
            unsure = candidates[:, -1] < self._sure_margin
            hanzi_count += int(np.count_nonzero(hanzi))
            doubted += int(np.count_nonzero(hanzi & unsure))
            # Which mark it is, the line model says better than a second opinion would.
            unsure &= hanzi | (candidates[:, 0] >= self.pack.marks)
            if self._asks_again and np.count_nonzero(unsure):
                second = self.candidates("second_opinion", glyphs[unsure])
                candidates[unsure] = blend(second, candidates[unsure])
            arcs[places, -CANDIDATE_COLUMNS:] = candidates
        return hanzi_count - doubted >= CLEAR_SHARE * max(hanzi_count, 1)


def _may_be_hanzi(recut: Array, first_arcs: Array, vertical: bool) -> Array:
    """Few re-cut arcs are ever chosen, so only those of a hanzi's shape are worth matching."""
    usual = sorted((first_arcs[:, arc.X1] - first_arcs[:, arc.X0]).tolist())[len(first_arcs) // 2]
    narrowest, widest = (em * max(usual, BAND_HEIGHT) for em in RECUT_WIDTHS_EM)
    widths = recut[:, arc.X1] - recut[:, arc.X0]
    likely = (recut[:, arc.DICTIONARY_COST] < MAX_RECUT_COST) & (recut[:, arc.EMPTY_COST] > 0)
    return likely & (widths <= widest) & (widths >= (0 if vertical else min(narrowest, usual / 2)))


def _segments(strip: Ink) -> Iterator[tuple[int, int]]:
    """Column ranges of at most MAX_SEGMENT, which end in the widest gap near that limit."""
    start, width, search = 0, strip.shape[1], 12 * BAND_HEIGHT
    while width - start > MAX_SEGMENT:
        low = start + MAX_SEGMENT - search
        profile = strip[:, low : low + search - BAND_HEIGHT].sum(0, np.int64)
        # Gaps inside a hanzi are narrow, so each wider window adds its vote for a true gap.
        ink = sum(
            np.convolve(profile, np.ones(n, np.int64), "same") * (99 // n) ** 2 for n in (3, 9, 21)
        )
        end = (low + 12 + int(np.argmin(ink[12:-12]))) // FRAME_WIDTH * FRAME_WIDTH  # type: ignore[index]
        yield start, end
        start = end
    if width - start >= 4 * FRAME_WIDTH:
        yield start, width
