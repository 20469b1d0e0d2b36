"""Lines of text set in the training faces, with the place of every character."""

import functools
import random
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw

from edge_ocr.arrays import Array
from edge_ocr_export.characters import MARKS, SYMBOLS, is_hanzi
from edge_ocr_export.faces import CELL_EM, CELL_SIDE, Face
from edge_ocr_export.workspace import Workspace

ROWS = 96
MIDDLE = ROWS // 2
BASELINE = MIDDLE + round(0.37 * CELL_EM)
LATIN_SIZES = (42, 46, 50, 52, 52, 56)
LIGATURES = {"fi": "ﬁ", "fl": "ﬂ"}
# In a column these are turned with it, so that they look as they do in a line.
TURNED_WITH_COLUMN = set("（）()《》〈〉【】「」『』〔〕[]—…～")


class Sprite(NamedTuple):
    ink: Array
    left: int
    top: int
    advance: float


class Placed(NamedTuple):
    """A character, with full-width forms folded, and the box of its ink."""

    char: str
    x0: int
    y0: int
    x1: int
    y1: int
    upright_in_column: bool = False


def _trim(canvas: Array, origin_x: int, origin_y: int, advance: float) -> Sprite | None:
    x, y, width, height = cv2.boundingRect((canvas > 48).view(np.uint8))
    ink = canvas[y : y + height, x : x + width].copy()
    return Sprite(ink, x - origin_x, y - origin_y, advance) if width else None


@functools.cache
def _folded(char: str) -> str:
    plain = unicodedata.normalize("NFKC", char)
    return plain if char not in MARKS + SYMBOLS and plain in MARKS else char


class Typesetter:
    def __init__(self, workspace: Workspace, chance: random.Random) -> None:
        self.random = chance
        self._classes = {char: at for at, char in enumerate(workspace.characters)}
        self._faces = {face.name: face for face in workspace.all_faces}
        self._cells = functools.cache(lambda name: workspace.cells(self._faces[name]))
        self._font = functools.cache(lambda name, size: self._faces[name].font(size))
        self._mapped = functools.cache(lambda name: self._faces[name].mapped())
        self._mark = functools.cache(self._draw_mark)

    def _draw_mark(self, name: str, char: str, size: int) -> Sprite | None:
        if self._faces[name].is_brush or char not in self._mapped(name):
            return None
        font, canvas = self._font(name, size), Image.new("L", (2 * ROWS, ROWS))
        ImageDraw.Draw(canvas).text((MIDDLE, BASELINE), char, 255, font, "ls")
        return _trim(np.asarray(canvas), MIDDLE, 0, font.getlength(char))

    def _cell(self, face: Face, char: str, turned: bool) -> Sprite | None:
        if (at := self._classes.get(char)) is None:
            return None
        cell = self._cells(face.name)[at]
        inset = (CELL_SIDE - CELL_EM) // 2
        return _trim(np.rot90(cell) if turned else cell, inset, CELL_SIDE // 2 - MIDDLE, CELL_EM)

    def _upright(self, face: Face, char: str, corner: bool) -> Sprite | None:
        """A mark that stands in a column. Stops sit in the top right corner on the mainland."""
        if not (sprite := self._mark(face.name, char, CELL_EM)):
            return None
        ink = np.rot90(sprite.ink)
        if corner and char in "，。、":
            return Sprite(ink, 5, MIDDLE - 21, CELL_EM)
        shift = 12 if corner and char in "：；！？" else 0
        return Sprite(ink, (CELL_EM - ink.shape[1]) // 2, MIDDLE - len(ink) // 2 - shift, CELL_EM)

    def _bullet(self) -> Sprite:
        """Word processors draw their own: of any size, filled or not, and far from the text."""
        radius, canvas = self.random.randint(3, 10), np.zeros((ROWS, ROWS), np.uint8)
        thickness = 2 if radius > 6 and self.random.random() < 0.2 else cv2.FILLED
        centre = MIDDLE, MIDDLE + self.random.randint(-3, 8)
        cv2.circle(canvas, centre, radius, (255,), thickness, cv2.LINE_AA)
        ink = canvas[centre[1] - 12 : centre[1] + 13, MIDDLE - radius - 1 : MIDDLE + radius + 2]
        return Sprite(ink, 4, centre[1] - 12, 2 * radius + self.random.uniform(12, 70))

    def _varied(self, char: str, sprite: Sprite, squeeze: bool) -> Sprite:
        """Punctuation differs more between faces than the free ones show."""
        if self.random.random() < 0.35:
            scale = self.random.uniform(0.85, 1.45 if max(sprite.ink.shape) < 26 else 1.1)
            sprite = _scaled(sprite, scale, scale, sprite.top + len(sprite.ink) / 2)
            lowest = 18 if char == "*" else 3  # an asterisk may sit in the middle of the line
            sprite = sprite._replace(top=max(0, sprite.top + self.random.randint(-3, lowest)))
        if squeeze and char in "，。、：；）》" and sprite.left < 18:
            return sprite._replace(advance=sprite.advance * 0.62)
        return sprite

    def set(
        self, text: str, chinese: Face, latin: Face, spare: Face, vertical: bool = False
    ) -> tuple[Array, list[Placed]]:
        """`spare` supplies the marks that the others lack. Missing characters are left out."""
        chance, uniform = self.random.random, self.random.uniform
        size = CELL_EM if latin is chinese else self.random.choice(LATIN_SIZES)
        corner, squeeze, ligatures = chance() < 0.5, chance() < 0.25, chance() < 0.3
        faces = dict.fromkeys("ﬁﬂ•", latin)
        english = not any(map(is_hanzi, text))
        faces |= dict.fromkeys("“”‘’", latin if english or chance() < 0.3 else chinese)
        # Chinese faces narrow their Latin to half a square, and set it a little high or low.
        narrowing = uniform(0.7, 1.1) if chance() < 0.3 else 1
        drop = self.random.randint(-4, 2) if chance() < 0.5 else 0

        def mark(face: Face, char: str) -> Sprite | None:
            if vertical and char not in TURNED_WITH_COLUMN:
                return self._upright(face, char, corner)
            sprite = self._mark(face.name, char, size if face is latin else CELL_EM)
            if not sprite or not char.isascii():
                return sprite
            if char.isalnum() and chance() < 0.004:  # a superscript or subscript
                return _scaled(sprite, 0.65, 0.65, self.random.choice((0, BASELINE + 16)))
            return _scaled(sprite, narrowing, 1, 0)._replace(top=max(0, sprite.top + drop))

        def sprite_of(char: str) -> Sprite | None:
            if is_hanzi(char):
                return self._cell(chinese, char, vertical)
            if char == "•" and chance() < 0.7:
                return self._bullet()
            face = faces.get(char, latin if char < "\u0250" else chinese)
            sprite = mark(face, char) or mark(spare, char)
            plain = char.isalnum() or (english and char.isascii())
            return self._varied(char, sprite, squeeze) if sprite and not plain else sprite

        for pair, ligature in LIGATURES.items():
            if ligatures and self._mark(latin.name, ligature, size):
                text = text.replace(pair, ligature)
        spacing = uniform(-5, 4) if chance() < 0.75 else self.random.expovariate(1 / 14)
        tracking = uniform(-2.2, 1.5) if chance() < 0.88 else uniform(0, 6)
        space = self._font(latin.name, size).getlength(" ") * uniform(0.9, 1.5) * narrowing
        return _compose(text, sprite_of, spacing, tracking, min(max(space, 12), 40), vertical)


def _scaled(sprite: Sprite, across: float, down: float, fixed_row: float) -> Sprite:
    if across == down == 1:
        return sprite
    rows, columns = sprite.ink.shape
    ink = cv2.resize(sprite.ink, (max(1, round(columns * across)), max(1, round(rows * down))))
    top = max(0, round(fixed_row + (sprite.top - fixed_row) * down))
    return Sprite(ink, round(sprite.left * across), top, sprite.advance * across)


def _compose(
    text: str,
    sprite_of: Callable[[str], Sprite | None],
    spacing: float,
    tracking: float,
    space: float,
    vertical: bool,
) -> tuple[Array, list[Placed]]:
    canvas = np.zeros((ROWS, int((len(text) + 2) * (2 * CELL_EM + max(spacing, 0)))), np.uint8)
    placed, pen = [], float(CELL_EM)
    for char in text:
        if char == " ":
            placed.append(Placed(" ", round(pen), 0, round(pen + space), 0))
            pen += space + tracking
        elif sprite := sprite_of(char):
            x, (rows, columns) = round(pen) + sprite.left, sprite.ink.shape
            patch = canvas[sprite.top : sprite.top + rows, x : x + columns]
            np.maximum(patch, sprite.ink[: len(patch), : patch.shape[1]], out=patch)
            letters = unicodedata.normalize("NFKC", char) if char in "ﬁﬂ" else _folded(char)
            upright = vertical and letters.isalnum()
            for at, letter in enumerate(letters):
                x0, x1 = (x + columns * part // len(letters) for part in (at, at + 1))
                placed.append(Placed(letter, x0, sprite.top, x1, sprite.top + rows, upright))
            pen += sprite.advance + (tracking if char.isascii() and not vertical else spacing)
    return canvas, placed
