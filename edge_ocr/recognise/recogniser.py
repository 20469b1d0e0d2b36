"""Reads a band of strips: cheap answers first, and more work only where they leave doubt."""

import functools
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.pack.combine import united, with_networks
from edge_ocr.pack.parts import NAT, Pack
from edge_ocr.pack.signs import ANY_WAY_UP
from edge_ocr.recognise import guesses as guess
from edge_ocr.recognise.allow import allowed_classes, plausible
from edge_ocr.recognise.backend import Backend
from edge_ocr.recognise.columns import stood_up
from edge_ocr.recognise.confidence import confidences_of, evidence_of, glyphs_of
from edge_ocr.recognise.proposing import PageContext, Proposer, Settings
from edge_ocr.recognise.search import CHOSEN, GUESS, Language
from edge_ocr.recognise.spelling import tidy
from edge_ocr.strip import BAND_HEIGHT, BAND_TOP, FRAME_WIDTH, Band, Glyph, Pose, Reading

__all__ = ["PageContext", "Recogniser", "Settings"]

# Before a letter. The reader is slow to see a space, having learnt that numbers have none.
LEAST_SPACE_ODDS = -2 * NAT
FIRST_SCRIPT_ODDS = 6 * NAT  # worn print makes a traditional form of one hanzi or two
LEAST_SPREAD = 10  # columns; glyphs that lie closer together say little of their line's slope
_POSE_WEIGHTS = (1, 1.6, 1, 1)  # a column's brackets and Latin lie upright
_MIDDLE_UNITS, _SIZE_UNITS = 16, 72  # of a guess's MIDDLE in a row, and of its SIZE in an octave


class Recogniser:
    """Threads may share one. With `other`, it also reads the characters of that script's pack."""

    def __init__(
        self,
        pack: Pack,
        settings: Settings | None = None,
        backend: Callable[[Pack, Array | None], Backend] = Backend,
        other: Pack | None = None,
    ) -> None:
        self.settings = settings = settings or Settings()
        if not (pack.finder and pack.reader):
            pack = with_networks(pack, load_pack(shipped_pack(pack.language)))
        # A copy of the one part that is kept lets the other pack's file go.
        scripts = (
            [pack, replace(other, language_model=deepcopy(other.language_model))]
            if other
            else [pack]
        )
        self.pack = pack = united(pack, other) if other else pack
        allowed = None if settings.allow is None else allowed_classes(pack, settings.allow)
        self._forced = allowed is not None or pack.subset
        self._has_comma = "," in pack.characters
        self.backend = backend(pack, allowed)
        self._languages = [
            Language(one, pack.characters, settings.language_model) for one in scripts
        ]
        self._proposer = Proposer(pack, self.backend, self._languages, settings)

    @functools.cached_property
    def _any_way_up(self) -> Array:
        """For each class."""
        flags = np.zeros(len(self.pack.characters) + 1, bool)  # the last is for those not found
        flags[[self.pack.characters.find(sign) for sign in ANY_WAY_UP]] = True
        return flags

    def read(self, strip: Ink) -> list[Glyph]:
        return self.read_band(Band.of([strip]), PageContext())[0].glyphs

    def propose(self, band: Band, context: PageContext) -> tuple[Array, Array]:
        """All the guesses that a path may take, and each strip's pictured frames."""
        guesses, pictured = self._proposer.propose(band, context)
        if self._forced:
            guesses = plausible(self.pack, guesses)
        return guesses, pictured

    def choose(self, band: Band, context: PageContext) -> tuple[Array, Array, Array]:
        """The guesses on each strip's best path, their choices, and its pictured frames."""
        guesses, pictured = self.propose(band, context)
        language = self._script_of(guesses, context)
        # A turned glyph has no name yet, which must not count against it.
        turned = guesses[:, guess.POSE] != Pose.UPRIGHT
        guesses[turned, guess.COST : guess.MARGIN] -= guesses[turned, guess.COST, None]
        choices = language.search(guesses)
        chosen = guesses[choices[:, GUESS]]
        _draw_out_dashes(chosen, guesses, self.pack.characters.find("—"))
        return chosen, choices, pictured

    def _script_of(self, guesses: Array, context: PageContext) -> Language:
        """The one that suits the page so far, these guesses included."""
        first, *others = self._languages
        if not others:
            return first
        named = (guesses[:, guess.COST] < NAT) & (guesses[:, guess.ODDS] > 0)
        telling = guesses[named & (guesses[:, guess.POSE] == Pose.UPRIGHT)]
        context.script_lead += others[0].surprise(telling) - first.surprise(telling)
        return first if context.script_lead > -FIRST_SCRIPT_ODDS else others[0]

    def read_band(self, band: Band, context: PageContext, turning: bool = True) -> list[Reading]:
        """A strip that is neither upright nor a column must be cut again, from its other end."""
        chosen, choices, pictured = self.choose(band, context)
        lines, count = chosen[:, guess.LINE], len(band.edges) - 1
        telling = ~self._any_way_up[choices[:, CHOSEN]]
        chosen[np.bincount(lines, telling, count)[lines] == 0, guess.POSE] = Pose.UPRIGHT
        confidences = confidences_of(self.pack, evidence_of(self.pack, chosen, choices))
        confidences[chosen[:, guess.POSE] % 2 > turning] = 0
        filled = guess.filled_gaps(band, chosen)
        glyphs = glyphs_of(self.pack, chosen, choices, confidences, band.edges[lines], filled)
        ends = np.cumsum(counts := np.bincount(lines, minlength=count)).tolist()

        def means(values: Array) -> Array:
            return np.bincount(lines, values, count) / np.maximum(counts, 1)

        widths = (chosen[:, guess.X1] - chosen[:, guess.X0]) * telling
        votes = np.bincount(lines * len(Pose) + chosen[:, guess.POSE], widths, count * len(Pose))
        poses = (votes.reshape(count, -1) * _POSE_WEIGHTS).argmax(1) * turning
        if counts[poses == Pose.UPRIGHT].sum() > counts.sum() / 2:
            poses[(counts == 1) & (poses == Pose.COLUMN)] = Pose.UPRIGHT  # an ∞, and no turned 8
        places = guess.middles(chosen) / 2
        places -= means(places)[lines]
        statistics = (
            means(confidences),
            poses,
            means(chosen[:, guess.MIDDLE]) / _MIDDLE_UNITS,
            means(places * chosen[:, guess.MIDDLE])
            / _MIDDLE_UNITS
            / (means(places**2) + LEAST_SPREAD**2),
            2 ** (means(chosen[:, guess.SIZE]) / _SIZE_UNITS),
            means(chosen[:, guess.INVERSE] > 0),
            pictured * FRAME_WIDTH / np.diff(band.edges),
            band.open_ends(),
        )
        odds = zip(chosen[:, guess.SPACED].tolist(), glyphs, strict=True)
        spaced = [own > LEAST_SPACE_ODDS * glyph.text.isalpha() for own, glyph in odds]
        readings = [
            Reading(self._spelled(glyphs[start:end], spaced[start:end]), *row)
            for start, end, *row in zip(
                [0, *ends], ends, *(s.tolist() for s in statistics), strict=False
            )
        ]
        if len(columns := np.flatnonzero(poses == Pose.COLUMN).tolist()):
            strips = [
                stood_up(band.strip(n), chosen[lines == n], band.edges[n], self.pack.marks)
                for n in columns
            ]
            for at, upright in zip(
                columns, self.read_band(Band.of(strips), context, False), strict=True
            ):
                boxes = chosen[lines == at][:, guess.X0 : guess.Y1 + 1] - (band.edges[at], 0) * 2
                readings[at] = readings[at]._replace(
                    glyphs=_in_boxes(upright.glyphs, boxes), confidence=upright.confidence
                )
        return readings

    def _spelled(self, glyphs: list[Glyph], spaced: Sequence[bool]) -> list[Glyph]:
        for at in range(len(glyphs) - 1, 0, -1) if any(spaced) else ():
            if spaced[at]:
                x0, x1 = sorted((glyphs[at - 1].x1, glyphs[at].x0))
                glyphs.insert(at, Glyph(" ", x0, BAND_TOP, x1, BAND_TOP + BAND_HEIGHT, 1.0))
        return tidy(glyphs, self.settings.allow, self._has_comma)


def _draw_out_dashes(chosen: Array, guesses: Array, dash: int) -> None:
    """Guesses overlap along an unbroken dash. The path takes one, and they all give its length."""
    for at in np.flatnonzero(chosen[:, guess.CLASS] == dash).tolist():
        x0, x1 = guesses[:, guess.X0], guesses[:, guess.X1]
        same = (guesses[:, guess.CLASS] == dash) & (guesses[:, guess.ODDS] > 0)
        same &= (x0 < chosen[at, guess.X1]) & (x1 > chosen[at, guess.X0])
        chosen[at, guess.X0] = x0[same].min(initial=chosen[at, guess.X0])
        chosen[at, guess.X1] = x1[same].max(initial=chosen[at, guess.X1])


def _moved(glyph: Glyph, box: list[int]) -> Glyph:
    return glyph._replace(x0=box[0], y0=box[1], x1=box[2], y1=box[3])


def _in_boxes(glyphs: list[Glyph], boxes: Array) -> list[Glyph]:
    """Glyphs that were read upright, each with the box that it has on its side."""
    if len(glyphs) == len(boxes):
        return [_moved(g, box) for g, box in zip(glyphs, boxes.tolist(), strict=True)]
    places = np.array([glyph.x0 + glyph.x1 for glyph in glyphs])
    nearest = boxes[np.abs(places[:, None] - boxes[:, 0] - boxes[:, 2]).argmin(1)].tolist()
    return [
        _moved(g, box) if abs(g.x0 + g.x1 - box[0] - box[2]) < 12 else g
        for g, box in zip(glyphs, nearest, strict=True)
    ]
