"""Lines of made-up text in a user's font, with the place of every character."""

import itertools
import random
import string
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.pack.parts import LANGUAGE_NAT, Pack
from edge_ocr.recognise.spelling import narrow
from edge_ocr.strip import STRIP_HEIGHT, STRIP_MARGIN
from edge_ocr.teach.font import CELL_WIDTH, Font
from edge_ocr.teach.printing import PRINTS, printed

LINE_CHARACTERS = 20
STROKE_LEVEL = 48  # fainter columns are not part of a character's span
_FULL_WIDTH = "，：；！？（）～"
_DOUBLED = "—…"


class Placed(NamedTuple):
    """A character, a space, or "" for ink whose text is not known, and its columns."""

    char: str
    x0: int
    x1: int


class KnownLine(NamedTuple):
    strip: Ink
    placed: list[Placed]


class _Pool:
    """Characters to draw from. Common ones come more often, but every one comes."""

    def __init__(self, chars: str, costs: Mapping[str, float], chance: random.Random) -> None:
        self._chars, self._chance = chars, chance
        self._odds = list(itertools.accumulate(np.exp([-costs[narrow(c)] / 2 for c in chars])))

    def draw(self, most: int = 1) -> str:
        if not self._chars:
            return ""
        count = self._chance.randint(1, most)
        return "".join(self._chance.choices(self._chars, cum_weights=self._odds, k=count))


def _texts(pack: Pack, chars: str, chance: random.Random) -> Iterator[str]:
    model = pack.language_model
    nats = model.unigrams / LANGUAGE_NAT if model else np.zeros(len(pack.characters))
    costs, marks = dict(zip(pack.characters, nats, strict=True)), pack.characters[: pack.marks]

    def pool(wanted: str) -> _Pool:
        return _Pool("".join(char for char in wanted if char in chars), costs, chance)

    hanzi = _Pool("".join(char for char in chars if narrow(char) not in marks), costs, chance)
    stops = pool("".join(char for char in marks + _FULL_WIDTH if not char.isalnum()))
    words = [*map(pool, (string.digits, string.ascii_lowercase, string.ascii_uppercase))]
    while True:
        text, latin_share = "", chance.choice((0.1, 0.3, 0.9))
        for _ in range(4 * LINE_CHARACTERS):  # a font may lack any of the pools
            if latin := chance.random() < latin_share:
                text += chance.choice(words).draw(6)
            else:
                text += hanzi.draw(3)
            if chance.random() < (0.35 if latin else 0.7):
                stop = stops.draw()
                text += 2 * stop if stop in _DOUBLED and chance.random() < 0.6 else stop
            text += " " * (latin and chance.random() < 0.5)
            if len(text) >= LINE_CHARACTERS:
                break
        yield " ".join(text.split())


def _typeset(font: Font, cells: Mapping[str, Ink], text: str, spacing: float) -> KnownLine:
    advances = [font.face.getlength(char) + spacing for char in text]
    pens = STRIP_MARGIN + CELL_WIDTH // 2 + np.cumsum([0, *advances])
    strip, placed = np.zeros((STRIP_HEIGHT, round(pens[-1]) + CELL_WIDTH), np.uint8), []
    for char, pen, advance in zip(text, pens.tolist(), advances, strict=False):
        if char == " ":
            placed.append(Placed(" ", round(pen), round(pen + advance)))
        elif len(inked := np.flatnonzero(cells[char].max(0) > STROKE_LEVEL)):
            x = round(pen + (advance - CELL_WIDTH) / 2)
            strip[:, x : x + CELL_WIDTH] |= cells[char]
            placed.append(Placed(narrow(char), x + int(inked[0]), x + int(inked[-1]) + 1))
    return KnownLine(strip, placed)


def specimen_lines(
    pack: Pack, font: Font, cells: Mapping[str, Ink], count: int
) -> Iterator[KnownLine]:
    """`cells` are the font's, for the pack's characters."""
    wide = "".join(char for char in _FULL_WIDTH if narrow(char) in pack.characters)
    cells, chance = {**cells, **font.cells(wide)}, random.Random(0)
    texts = _texts(pack, "".join(cells), chance)
    for how in itertools.islice(itertools.cycle(PRINTS), count):
        line = _typeset(font, cells, next(texts), max(-1, chance.gauss(0, 1.5)))
        # The layout finds a line's band only to a pixel or two.
        shifted = np.roll(line.strip, chance.randint(-2, 2), 0)
        yield line._replace(strip=printed(shifted, how))
