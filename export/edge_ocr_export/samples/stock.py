"""A stock of set lines to cut pieces from, since a scene holds too much text to set afresh."""

import random
from dataclasses import replace
from typing import NamedTuple

import cv2

from edge_ocr.arrays import Array
from edge_ocr_export.samples.line_samples import Workshop
from edge_ocr_export.samples.texts import BULLETS, LONE_SIGNS, PAUSES
from edge_ocr_export.samples.typeset import BOXED, END, FILLED_BLANK, GAP, SetLine

LINE_EMS = 46
REACH_EM = 0.7  # of a piece's ink, above and below its middle
# The sorts that are used whole, with how many of each are kept.
_SHORT = {"value": 14, "syllable": 14, "count": 10, "folio": 8, "sign": 5}
_SHORT |= {"bullet": 4, "pause": 3, "dashes": 2}
_FOLIOS = (*["{}"] * 8, "{:02}", "- {} -", "— {} —", "·{}·", "第{}页", "{}/9")


class Piece(NamedTuple):
    """Ink that starts and ends with a character, and has the line's middle in its own."""

    ink: Array
    em: float

    @property
    def ems(self) -> float:
        return float(self.ink.shape[1] / self.em)


class _Stocked:
    def __init__(self, line: SetLine) -> None:
        margin = max(0, len(line.ink) // 2 - round(REACH_EM * line.em))
        self._line, self._ink = line, line.ink[margin : len(line.ink) - margin]
        self._half = cv2.resize(self._ink, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)

    def piece(self, ems: float, size: float, chance: random.Random | None) -> Piece:
        """At least one character, and at most `ems`. With `chance`, it starts anywhere, and
        often ends with a stop, as real lines do.
        """
        placed, room = self._line.placed, ems * self._line.em
        starts = [at for at, glyph in enumerate(placed) if glyph.x0 + room <= placed[-1].x1]
        first = chance.choice(starts) if chance and starts else 0
        x0 = placed[first].x0
        fitting = [placed[first], *(g for g in placed[first:] if g.x1 - x0 <= room)]
        stops = [glyph for glyph in fitting[1:][-5:] if glyph.char in "。,;:”"]
        x1 = max(g.x1 for g in (stops if stops and chance and chance.random() < 0.7 else fitting))
        ink, zoom = (self._half, 0.5) if size < self._line.em * 0.4 else (self._ink, 1)
        left = max(0, int(x0 * zoom))
        return Piece(ink[:, left : max(int(x1 * zoom) + 1, left + 1)], self._line.em * zoom)


class Voice:
    """Lines in one type, by sort: "prose", "grid", "words", "latin", "pinyin", "form", and
    those of _SHORT.
    """

    def __init__(self, shop: Workshop, kind: str) -> None:
        """`kind` is "text", "display", "column", "dots" or "segments"."""
        self._shop, self._kind = shop, kind
        self._lines: dict[str, list[_Stocked]] = {}
        self._type = shop.typesetter.choose(kind == "display", kind == "column")
        self._type.spacing = min(self._type.spacing, 36)
        if kind == "segments":
            self._type = shop.typesetter.segments() or self._type
        self._grids = [shop.dots.choose(figures) for figures in (False, True)]

    def _text(self, sort: str) -> str:
        texts, chance = self._shop.texts, self._shop.random
        if sort == "value":
            value = texts.value()
            return (
                "".join(c for c in value if c in "0123456789.:") + "0"
                if self._kind == "segments"
                else value
            )
        if sort == "form":
            parts = (
                GAP,
                GAP + "□",
                "_" * chance.randint(4, 12),
                "_" * chance.randint(4, 12) + chance.choice("，。；、"),
                FILLED_BLANK + texts.words(3) + END,
                BOXED + "20491" + END,
            )
            return "".join(texts.chinese(4) + chance.choice(parts) for _ in range(8))
        makers = {
            "prose": lambda: texts.chinese(LINE_EMS, chance.choice((0.02, 0.15)), 0.02),
            "grid": lambda: "".join(c for c in texts.chinese(LINE_EMS, 0, 0) if c > "\u3000"),
            "words": lambda: texts.words(LINE_EMS // 2),
            "latin": lambda: texts.latin(16) if chance.random() < 0.65 else texts.program(20),
            "folio": lambda: chance.choice(_FOLIOS).format(int(10 ** chance.uniform(0, 2.6))),
            "count": lambda: str(int(10 ** chance.uniform(0, 1.5))),
            "dashes": lambda: "-" * chance.randint(3, 9),
            "sign": lambda: chance.choice(LONE_SIGNS),
            "bullet": lambda: chance.choice(BULLETS),
            "pause": lambda: chance.choice(PAUSES),
            "pinyin": lambda: texts.pinyin(20),
            "syllable": lambda: texts.pinyin(1),
        }
        return makers[sort]()

    def _set(self, sort: str) -> SetLine:
        for attempt in range(100):
            if attempt % 4 == 3:  # the faces may lack the characters
                self._type = self._shop.typesetter.choose(vertical=self._kind == "column")
            if self._kind == "dots" and sort != "form" and attempt < 3:
                line = self._shop.dots.set(
                    self._text(sort), self._grids[sort in ("value", "count", "dashes")], LINE_EMS
                )
            else:
                style = self._type
                if sort == "grid":
                    style = replace(style, spacing=self._shop.random.uniform(0, 7), stops="own")
                line = self._shop.typesetter.set(self._text(sort), style, LINE_EMS)
            if line:
                return line
        raise ValueError("the faces have none of the characters")

    def piece(self, sort: str, ems: float, size: float) -> Piece:
        chance, lines = self._shop.random, self._lines.setdefault(sort, [])
        if len(lines) < _SHORT.get(sort, 3 if sort == "prose" else 1):
            lines.append(_Stocked(self._set(sort)))
        return chance.choice(lines).piece(ems, size, None if sort in _SHORT else chance)


class Stock:
    def __init__(self, shop: Workshop, voices: int) -> None:
        shares = {"text": 0.5, "display": 0.3, "column": 0.08, "dots": 0.1, "segments": 0.02}
        self._random = shop.random
        self._voices = {
            kind: [Voice(shop, kind) for _ in range(max(1, round(share * voices)))]
            for kind, share in shares.items()
        }

    def voice(self, kind: str) -> Voice:
        return self._random.choice(self._voices[kind])
