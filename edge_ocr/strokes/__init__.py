"""Recognition by structure: a character's strokes are matched against those of a Hei face."""

from typing import Any

import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack import Pack
from edge_ocr.recognise.allow import allowed_classes
from edge_ocr.recognise.recogniser import PageContext, Recogniser, Settings
from edge_ocr.strip import Band, Glyph, Pose, Reading
from edge_ocr.strokes.window import shipped_references, string_of

NATS_PER_COST = 20  # a lead of 0.1 in a match's cost is worth odds of about seven to one
NO_MATCH_COST = 0.75  # strokes that are no character at all seldom cost less
MIN_RIVAL_CONFIDENCE = 0.05  # a weaker rival is not worth the tracing
ALTERNATIVES = 3


class StrokeRecogniser(Recogniser):
    """With `alone`, strokes name the hanzi. Otherwise they only reorder close candidates."""

    def __init__(self, pack: Pack, settings: Settings, *others: Any, alone: bool) -> None:
        super().__init__(pack, settings, *others)
        pack = self.pack
        self._alone = alone
        self._references = shipped_references()
        usable = set(pack.characters)
        if settings.allow is not None:
            classes = np.flatnonzero(allowed_classes(pack, settings.allow))
            usable = {pack.characters[at] for at in classes}
        self._places = {c: at for at, c in enumerate(self._references.characters) if c in usable}
        self._allowed = np.array([char in usable for char in self._references.characters])

    def read_band(self, band: Band, context: PageContext, turning: bool = True) -> list[Reading]:
        readings = super().read_band(band, context, turning)
        judge = self._matched if self._alone else self._reranked
        for number, reading in enumerate(readings):
            # A column has come through here once already, stood upright.
            for at, glyph in enumerate(reading.glyphs if reading.pose == Pose.UPRIGHT else ()):
                if glyph.text in self._places:
                    ink = band.strip(number)[
                        max(glyph.y0 - 1, 0) : glyph.y1 + 1, max(glyph.x0 - 1, 0) : glyph.x1 + 1
                    ]
                    reading.glyphs[at] = judge(glyph, ink) or glyph
        return readings

    def _matched(self, glyph: Glyph, ink: Ink) -> Glyph | None:
        places, costs = self._references.nearest(string_of(ink), self._allowed)
        if not len(places):
            return None
        odds = np.exp(NATS_PER_COST * (NO_MATCH_COST - costs))
        texts = [self._references.characters[at] for at in places]
        return _ranked(glyph, texts, odds / (1 + odds.sum()))

    def _reranked(self, glyph: Glyph, ink: Ink) -> Glyph:
        """Share out again what confidence the candidates with a reference had between them."""
        texts, shares = zip((glyph.text, glyph.confidence), *glyph.alternatives, strict=True)
        confidences = np.array(shares)
        known = np.array([text in self._places for text in texts])
        if not known[0] or not (known & (confidences >= MIN_RIVAL_CONFIDENCE))[1:].any():
            return glyph
        places = np.array([self._places[text] for text in texts if text in self._places])
        costs = self._references.costs(string_of(ink), places)
        odds = confidences[known] * np.exp(-NATS_PER_COST * (costs - costs.min()))
        confidences[known] = odds / odds.sum() * confidences[known].sum()
        return _ranked(glyph, list(texts), confidences)


def _ranked(glyph: Glyph, texts: list[str], confidences: Array) -> Glyph:
    order = np.argsort(-confidences, kind="stable")[: 1 + ALTERNATIVES]
    (text, confidence), *others = ((texts[at], round(float(confidences[at]), 4)) for at in order)
    likely = tuple(other for other in others if other[1] > 0)
    return glyph._replace(text=text, confidence=confidence, alternatives=likely)
