"""Lines of text set in the training faces, with the place of every character."""

import functools
import random
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw

from edge_ocr.arrays import Array
from edge_ocr.strip import HANZI_HEIGHT_EM
from edge_ocr_export.characters import LOWERED, RAISED, is_hanzi
from edge_ocr_export.samples.artwork import Artwork
from edge_ocr_export.samples.faces import CELL_EM, CELL_SIDE, Face
from edge_ocr_export.samples.glyph_samples import BRUSH_STYLES, face_weights
from edge_ocr_export.workspace import Workspace

ROWS = 96
MIDDLE = ROWS // 2
PAD = 16  # blank columns before a line's pen starts
# A line's size, its em, is defined by what shows: the height of its hanzi, or else of its capitals.
CAPITAL_HEIGHT_EM = 0.72
BASELINE = MIDDLE + round(CAPITAL_HEIGHT_EM * CELL_EM / 2)

# Text may hold these, which stand for no character.
GAP, ICON = "\u3000", "\ufffc"
FILLED_BLANK, BOXED, LARGER, SMALLER, _RAISE, END = map(chr, range(0xE000, 0xE006))

_SPAN_SIZES = {BOXED: (46, 72), SMALLER: (0.36, 0.85), _RAISE: (0.45, 0.7)}  # pixels, or shares

EITHER_WIDTH = ",:;!?()~"
_LIGATURES = {"fi": "ﬁ", "fl": "ﬂ"}
_READ_AS = {"¥": "￥", "℃": "°C", "㎡": "m²", "㎏": "kg", "ﬁ": "fi", "ﬂ": "fl"}
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
# In a column these are turned with it, so that they look as they do in a line.
_TURNED_WITH_COLUMN = set("（）()《》〈〉【】「」『』〔〕〖〗[]—…～")
_FOOTNOTE = re.compile(r"(?<=[^ -~])\[[0-9,-]+\]")


class Sprite(NamedTuple):
    ink: Array
    left: int
    top: int
    advance: float


class Placed(NamedTuple):
    """A character as it should be read, and the box of its ink."""

    char: str
    x0: float
    y0: float
    x1: float
    y1: float
    spaced: bool | None = False  # whether a space comes before it; None if that is open
    wide: bool = False
    turned: bool = False  # upright in a column, and so on its side in the line


class SetLine(NamedTuple):
    """`ink` has the line's middle in the middle of its rows."""

    ink: Array
    placed: list[Placed]
    em: float
    brushed: bool = False  # in a style whose faces differ much from one another

    @property
    def start(self) -> float:
        return min(glyph.x0 for glyph in self.placed)

    @property
    def end(self) -> float:
        return max(glyph.x1 for glyph in self.placed)


@dataclass
class Type:
    """How lines are set. Lengths are in pixels at CELL_EM."""

    chinese: Face
    latin: Face
    spare: Face  # supplies the marks that the others lack
    spacing: float  # between hanzi
    tracking: float  # between letters
    space: float  # a word space, in the face's own
    latin_size: float
    narrowing: float
    drop: int
    cell: float = 0  # if set, the share of a square that each letter takes
    stops: str = "own"  # or "squeezed", "centred", or "corner" for a mainland column
    ligatures: bool = False
    vertical: bool = False


def trimmed(canvas: Array, origin_x: int, origin_y: int, advance: float) -> Sprite | None:
    x, y, width, height = cv2.boundingRect(cv2.threshold(canvas, 48, 1, cv2.THRESH_BINARY)[1])
    ink = canvas[y : y + height, x : x + width]
    return Sprite(ink, x - origin_x, y - origin_y, advance) if width else None


def scaled(sprite: Sprite, across: float, down: float, fixed_row: float) -> Sprite:
    if across == down == 1:
        return sprite
    rows, columns = sprite.ink.shape
    ink = cv2.resize(sprite.ink, (max(1, round(columns * across)), max(1, round(rows * down))))
    top = round(fixed_row + (sprite.top - fixed_row) * down)
    return Sprite(ink, round(sprite.left * across), top, sprite.advance * across)


def read_as(char: str) -> str:
    return _READ_AS.get(char) or char.translate(_NARROW)


def is_latin(char: str) -> bool:
    """Whether a space beside it can be a word space."""
    return char < "\u2150" and char not in "…·•"


def paste(canvas: Array, ink: Array, x: int, y: int) -> None:
    ink = ink[max(-y, 0) :, max(-x, 0) :]
    patch = canvas[max(y, 0) :, max(x, 0) :][: len(ink), : ink.shape[1]]
    np.maximum(patch, ink[: len(patch), : patch.shape[1]], out=patch)


class Typesetter:
    def __init__(
        self, workspace: Workspace, faces: Sequence[Face], artwork: Artwork, chance: random.Random
    ) -> None:
        self.random, self._artwork, self._faces = chance, artwork, faces
        self._classes = {char: at for at, char in enumerate(workspace.characters)}
        self._named = {face.name: face for face in workspace.all_faces}
        self._cells = functools.cache(lambda name: workspace.cells(self._named[name]))
        self._font = functools.cache(lambda name, size: self._named[name].font(size))
        self._mapped = functools.cache(lambda name: self._named[name].mapped())
        self._mark = functools.cache(self._draw_mark)
        self._hanzi_height = functools.cache(self._measure_hanzi)
        self._latin_em = functools.cache(self._measure_latin)
        self._extras = workspace.extra_faces
        self._plain = [face for face in faces if face.style in ("Song", "Hei")] or list(faces)
        samples = workspace.recipe.samples
        odds = face_weights(faces, samples.line_shares or samples.style_shares)
        heavy = [3 if re.search("Bold|Black|Medium|heib", face.name) else 1 for face in faces]
        hei = [2 if face.style == "Hei" else 1 for face in faces]
        self._odds = {False: odds.cumsum().tolist(), True: (odds * heavy * hei).cumsum().tolist()}
        latin = face_weights(faces, {"Latin": 1.0})
        # Documents set most of their Latin in a few designs.
        usual = [3 if re.search("Liberation|Termes|Heros", face.name) else 1 for face in faces]
        self._latin_odds = (latin * usual).cumsum().tolist()

    def choose(self, display: bool = False, vertical: bool = False) -> Type:
        """A random way of setting lines. Display type is heavier, and more often spaced out."""
        chance, uniform = self.random.random, self.random.uniform
        chinese = self.random.choices(self._faces, cum_weights=self._odds[display])[0]
        if display and self._extras["Poster"] and chance() < 0.33:
            chinese = self.random.choice(self._extras["Poster"])
        latin = spare = self.random.choice(self._plain)
        kind, cell = chance(), 0.0
        if kind < 0.07 and self._extras["HalfWidth"]:
            latin = self.random.choice(self._extras["HalfWidth"])
        elif kind < 0.75 and self._latin_odds[-1]:
            latin = self.random.choices(self._faces, cum_weights=self._latin_odds)[0]
        elif chinese.style not in (*BRUSH_STYLES, "Poster"):
            latin = chinese
        if (kind := chance()) < 0.24:
            cell = 0.5 if kind < 0.2 else 1.0
        return Type(
            chinese,
            latin,
            spare,
            spacing=uniform(-4, 3.5) if chance() < 0.8 else self.random.expovariate(1 / 13),
            tracking=uniform(-2.4 if display else -1.6, 1.5) if chance() < 0.9 else uniform(0, 8),
            space=uniform(0.8, 1.05) if chance() < 0.5 else uniform(1.05, 1.6),
            latin_size=uniform(0.84, 1.08),
            narrowing=uniform(0.62, 1.15) if chance() < (0.35 if display else 0.15) else 1,
            drop=self.random.randint(-4, 3) if chance() < 0.5 else 0,
            cell=cell,
            stops=self.random.choice(
                ("own",) * 4 + ("squeezed", "corner" if vertical else "centred")
            ),
            ligatures=chance() < 0.3 and not cell,
            vertical=vertical,
        )

    def segments(self) -> Type | None:
        """The digits of a meter or a clock."""
        if not self._extras["Segments"]:
            return None
        style = self.choose()
        style.latin, style.cell = self.random.choice(self._extras["Segments"]), 0
        style.tracking, style.ligatures = self.random.uniform(-2, 5), False
        return style

    def monospaced(self) -> Face | None:
        faces = [face for face in self._faces if "Mono" in face.name]
        return self.random.choice(faces) if faces else None

    def _measure_hanzi(self, name: str) -> float:
        cells = self._cells(name)[len(self._classes) // 20 :: 37]
        heights = [height for cell in cells if (height := cv2.boundingRect(cell)[3])]
        return float(np.median(heights)) - 1 if heights else CELL_EM * HANZI_HEIGHT_EM

    def _measure_latin(self, name: str) -> int:
        """The size at which the face's digits and capitals are as high as the em asks."""
        face = self._named[name]
        if face.is_folder or "8" not in self._mapped(name):
            return CELL_EM
        top = self._font(name, 100).getbbox("8" if face.style == "Segments" else "H", anchor="ls")[
            1
        ]
        return int(np.clip(round(100 * CELL_EM * CAPITAL_HEIGHT_EM / max(-top, 1)), 30, 64))

    def _draw_mark(self, name: str, char: str, size: int) -> Sprite | None:
        if self._named[name].is_folder or char not in self._mapped(name):
            return None
        font, canvas = self._font(name, size), Image.new("L", (2 * ROWS, ROWS))
        ImageDraw.Draw(canvas).text((MIDDLE, BASELINE), char, 255, font, "ls")
        sprite = trimmed(np.asarray(canvas), MIDDLE, 0, font.getlength(char))
        return sprite and sprite._replace(ink=sprite.ink.copy())

    def _hanzi(self, style: Type, char: str) -> Sprite | None:
        if (at := self._classes.get(char)) is None:
            return None
        cell = self._cells(style.chinese.name)[at]
        cell = cv2.rotate(cell, cv2.ROTATE_90_COUNTERCLOCKWISE) if style.vertical else cell
        return trimmed(cell, (CELL_SIDE - CELL_EM) // 2, CELL_SIDE // 2 - MIDDLE, CELL_EM)

    def _letter(self, style: Type, char: str, size: float) -> Sprite | None:
        for face in (style.latin, style.spare):
            if sprite := self._mark(face.name, char, self._latin_em(face.name)):
                break
        else:
            return None
        across = size * style.narrowing
        if not style.cell:
            return scaled(sprite, across, size, BASELINE)
        advance = style.cell * CELL_EM
        room = advance * (0.8 if char.isdigit() else 0.9)  # which is all that tells 0 from O
        sprite = scaled(sprite, min(size, room / sprite.ink.shape[1]), size, BASELINE)
        # SimSun and its kin leave the rest of the cell blank after a point or a comma.
        early = char in ".,;:!" and style.drop <= 0
        left = 3 if early else round(advance - sprite.ink.shape[1]) // 2
        return sprite._replace(left=left, advance=advance)

    def _sign(self, style: Type, char: str) -> Sprite | None:
        """Chinese punctuation and symbols, which differ more between faces than free ones show."""
        chance, uniform = self.random.random, self.random.uniform
        if char == "•" and chance() < 0.7:
            return self._bullet()
        if char == "■" and chance() < 0.6:  # as slides set it
            side = self.random.randint(14, 32)
            top, ink = (
                MIDDLE + self.random.randint(-2, 8) - side // 2,
                np.full((side, side), 255, np.uint8),
            )
            return Sprite(ink, 4, top, side + uniform(14, 50))
        own = self._mark(style.chinese.name, char, CELL_EM)
        if not (sprite := own or self._mark(style.spare.name, char, CELL_EM)):
            return None
        if char in "□☑☒" and chance() < 0.4:  # from a Latin face, where they are far smaller
            scale = uniform(0.55, 0.85)
            sprite = scaled(sprite, scale, scale, BASELINE)
        elif chance() < 0.35 and char not in "—…":
            scale = uniform(0.85, 1.45 if max(sprite.ink.shape) < 26 else 1.08)
            sprite = scaled(sprite, scale, scale, sprite.top + len(sprite.ink) / 2)
            sprite = sprite._replace(top=sprite.top + self.random.randint(-3, 3))
        rows, columns = sprite.ink.shape
        if style.stops == "centred" and char in "，。、：；！？":
            return Sprite(sprite.ink, (CELL_EM - columns) // 2, MIDDLE - rows // 2, CELL_EM)
        if style.stops == "squeezed" and char in "，。、：；）》”】」』〕" and sprite.left < 18:
            return sprite._replace(advance=max(sprite.advance * 0.55, sprite.left + columns + 3))
        if style.stops == "squeezed" and char in "（《“【「『〔" and sprite.left > 20:
            return sprite._replace(left=sprite.left - 18, advance=sprite.advance - 18)
        if char in "“”‘’ⅠⅡⅢⅣⅤⅥ×±÷" and sprite.advance < 0.8 * CELL_EM and style.drop % 2:
            left = {"“": 0.85, "‘": 0.85, "”": 0.15, "’": 0.15}.get(char, 0.5)
            return sprite._replace(left=round(left * (CELL_EM - columns)), advance=CELL_EM)
        return sprite

    def _bullet(self) -> Sprite:
        """Word processors draw their own: of any size, filled or not, and far from the text."""
        radius, canvas = self.random.randint(4, 10), np.zeros((25, 25), np.uint8)
        thickness = 2 if radius > 6 and self.random.random() < 0.2 else cv2.FILLED
        cv2.circle(canvas, (12, 12), radius, (255,), thickness, cv2.LINE_AA)
        ink = canvas[11 - radius : 14 + radius, 11 - radius : 14 + radius]
        top = MIDDLE + self.random.randint(-3, 6) - radius
        return Sprite(ink, 4, top, 2 * radius + self.random.uniform(12, 50))

    def _sprite(self, style: Type, char: str, size: float, english: bool) -> Sprite | None:
        if is_hanzi(char):
            return self._hanzi(style, char)
        if char == ICON:
            ink, left = self._artwork.icon(self.random.randint(44, 62)), self.random.randint(0, 7)
            advance = left + ink.shape[1] + self.random.uniform(1, 30)
            return Sprite(ink, left, MIDDLE - len(ink) // 2, advance)
        if char in RAISED + LOWERED:
            plain = unicodedata.normalize("NFKC", char).replace("−", "-")
            sprite = self._letter(style, plain, size)
            fixed = MIDDLE - 30 + style.drop if char in RAISED else BASELINE + 19 + 2 * style.drop
            scale = self.random.uniform(0.56, 0.72)
            return sprite and scaled(sprite, scale, scale, fixed)
        latin_sign = char in "ﬁﬂμΩ€£" or (char in "“”‘’—×±" and (english or style.space > 1.35))
        if char >= "\u0250" and not latin_sign:
            return self._sign(style, char)
        if sprite := self._letter(style, char, size):
            low = 14 if char in "*~" and style.tracking > 0 else 0  # they may sit in the middle
            drop = 0 if english else style.drop
            return sprite._replace(top=sprite.top + drop + (low if sprite.top < 35 else 0))
        return None

    def _in_column(self, style: Type, char: str, sprite: Sprite) -> Sprite:
        """A mark that stands upright in a column. The mainland puts stops at the top right."""
        ink = np.ascontiguousarray(np.rot90(sprite.ink))
        if style.stops != "own" and char in "，。、":
            return Sprite(ink, 5, MIDDLE - 21, CELL_EM)
        shift = 12 if style.stops != "own" and char in "：；！？" else 0
        return Sprite(ink, (CELL_EM - ink.shape[1]) // 2, MIDDLE - len(ink) // 2 - shift, CELL_EM)

    def set(self, text: str, style: Type, length: float = np.inf) -> SetLine | None:
        """As much as fits `length` ems. Missing characters are left out."""
        # The line's size is that of its hanzi, unless it has none of full size.
        english = (
            not any(map(is_hanzi, re.sub(f"{SMALLER}.*?{END}", "", text))) and not style.vertical
        )
        em = CELL_EM if english else self._hanzi_height(style.chinese.name) / HANZI_HEIGHT_EM
        size = 1 if english else style.latin_size * min(1, (em / CELL_EM) ** 0.5)
        if style.ligatures and self._mark(style.latin.name, "ﬁ", self._latin_em(style.latin.name)):
            text = re.sub("f[il]", lambda pair: _LIGATURES[pair[0]], text)
        if self.random.random() < 0.7:
            text = _FOOTNOTE.sub(lambda note: _RAISE + note[0] + END, text)
        limit = PAD + min(length * em, len(text) * (2 * CELL_EM + max(style.spacing, 0)))
        pen = _Pen(np.zeros((ROWS, int(limit) + 3 * CELL_EM), np.uint8), self.random)
        latin_font = self._font(style.latin.name, self._latin_em(style.latin.name))
        space = np.clip(latin_font.getlength(" ") * style.space * style.narrowing, 10, 36)
        for char in text:
            if char == " ":
                pen.x += style.cell * CELL_EM or space + max(style.tracking, 0) * 2
                pen.spaced = True
            elif char in (GAP, FILLED_BLANK, BOXED, LARGER, SMALLER, _RAISE, END):
                pen.obey(char)
            elif sprite := self._sprite(style, char, size, english):
                sideways = char in _TURNED_WITH_COLUMN or (char.isascii() and style.drop > 0)
                turned = style.vertical and not sideways and char != ICON
                if turned and not is_hanzi(char):
                    sprite = self._in_column(style, char, sprite)
                if pen.placed and pen.x + sprite.advance > limit:
                    break
                pen.put(char, sprite, turned)
                wide = turned or not is_latin(char)
                pen.x += 0 if char in "_—…" else style.spacing if wide else style.tracking
        pen.obey(END)
        inked = any(glyph.char != ICON for glyph in pen.placed)
        return (
            SetLine(
                pen.canvas[:, : int(pen.x) + 2 * PAD],
                pen.placed,
                em,
                style.chinese.style in BRUSH_STYLES,
            )
            if inked
            else None
        )


class _Pen:
    """Puts sprites side by side, and draws the blanks and boxes that the text asks for."""

    def __init__(self, canvas: Array, chance: random.Random) -> None:
        self.canvas, self._random = canvas, chance
        self.placed: list[Placed] = []
        self.x = float(PAD)
        self.spaced: bool | None = False
        self._span, self._span_start, self._amount, self._pivot = "", 0, 0.0, 0
        self._after_latin = False
        self._joins_dashes = chance.random() < 0.6  # as browsers and word processors do

    def _margin(self) -> float:
        """Of a blank, beside what fills it."""
        return self._random.uniform(8, self._random.choice((36, 70)))

    def obey(self, sign: str) -> None:
        uniform = self._random.uniform
        if sign == GAP:
            self.x, self.spaced = self.x + uniform(0.5, 1.3) * CELL_EM, None
        elif sign != END:
            self._span, self._span_start = sign, round(self.x)
            self._amount = uniform(*_SPAN_SIZES.get(sign, (1.15, 1.5)))
            self._pivot = self._random.choice((BASELINE, BASELINE, MIDDLE))
            self.x += self._margin() if sign == FILLED_BLANK else 0
        else:
            if self._span == FILLED_BLANK:
                self.x += self._margin()
                row = self._random.randint(BASELINE + 2, BASELINE + 10)
                self.canvas[
                    row : row + self._random.randint(2, 3), self._span_start : int(self.x)
                ] = 255
            self._span = ""

    def put(self, char: str, sprite: Sprite, turned: bool) -> None:
        if self._span == _RAISE:
            sprite = scaled(sprite, self._amount, self._amount, MIDDLE - 28)
        elif self._span in (LARGER, SMALLER):
            sprite = scaled(sprite, self._amount, self._amount, self._pivot)
        elif self._span == BOXED:
            side, reach = round(self._amount), round(self._amount * 0.3 + 12)
            corner = round(self.x), MIDDLE - reach
            cv2.rectangle(
                self.canvas, corner, (corner[0] + side, MIDDLE + reach), (255,), 1 + side % 2
            )
            sprite = sprite._replace(left=(side - sprite.ink.shape[1]) // 2, advance=side)
        follows = char == "_" and self.placed and self.placed[-1].char == "_"
        if follows or (char == "—" and self._joins_dashes):
            ink = cv2.resize(sprite.ink, (round(sprite.advance) + 2, len(sprite.ink)))
            sprite = sprite._replace(ink=ink, left=0)
        x, (rows, columns) = round(self.x) + sprite.left, sprite.ink.shape
        paste(self.canvas, sprite.ink, x, sprite.top)
        letters, latin = read_as(char), is_latin(char) or char in "¥℃㎡㎏ﬁﬂ"
        spaced = self.spaced and latin and self._after_latin
        shares = {"°C": (0, 0.3, 1), "m²": (0, 0.7, 1)}.get(letters, (0, 1 / len(letters), 1))
        for at, letter in enumerate(letters):
            x0, x1 = x + columns * shares[at], x + columns * shares[at + 1]
            box = x0, sprite.top, x1, sprite.top + rows
            self.placed.append(Placed(letter, *box, spaced and not at, letter != char, turned))
        self.x += sprite.advance
        self.spaced, self._after_latin = False, latin
