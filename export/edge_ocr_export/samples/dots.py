"""Lines of bitmap type: struck by pins, burnt into thermal paper, or shown on a screen."""

import functools
import random
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw

from edge_ocr.arrays import Array
from edge_ocr_export.characters import is_hanzi
from edge_ocr_export.samples.faces import CELL_EM, Face
from edge_ocr_export.samples.typeset import (
    CAPITAL_HEIGHT_EM,
    HANZI_HEIGHT_EM,
    Placed,
    SetLine,
    Sprite,
    is_latin,
    paste,
    read_as,
    trimmed,
)
from edge_ocr_export.workspace import Workspace

_BASELINE = 30
_SIMPLE_HANZI = "元年月日公里分人天米次号斤小万件"  # all that 8 by 8 dots can show
# Small printers have their own five by seven dots. Each number is a row, and each string a form.
_FIVE_BY_SEVEN = {
    "0": ("0e11131519110e", "0e11131519110e", "0e11111111110e", "040a1111110a04"),
    "1": ("040c040404040e", "040c0404040404", "040c140404041f"),
    "2": ("0e11010204081f", "0e11010e10101f", "0e11010608101f"),
    "3": ("1f02040201110e", "0e11010601110e", "1e01010e01011e"),
    "4": ("02060a121f0202", "1111111f010101"),
    "5": ("1f101e0101110e", "1f10101e01011e"),
    "6": ("0608101e11110e", "0e11101e11110e", "0708101e11110e"),
    "7": ("1f010204080808", "1f110102040404", "1f010204081010"),
    "8": ("0e11110e11110e",),
    "9": ("0e11110f01020c", "0e11110f01110e", "0e11110f01021c"),
    ".": ("00000000000c0c", "00000000001818", "00000000000004"),
    ":": ("000c0c000c0c00", "00001818001818", "00181800181800", "00000400040000"),
    "-": ("0000001f000000", "0000000e000000"),
    "￥": ("110a1f041f0404", "110a041f041f04", "11110a1f041f04"),
    "年": ("080f120f0a1f02", "101f041f141f04", "081f0a1f0a1f02"),
    "月": ("0f090f090f0913", "0f090f090f0911", "1f111f111f1113"),
    "日": ("1f11111f11111f", "1e12121e12121e"),
    "元": ("0e001f0a0a0b13", "0e001f0a0a0a13"),
}


class Grid(NamedTuple):
    """How lines of dots are set: the faces, each with its size in dots."""

    chinese: tuple[str, int]
    latin: tuple[str, int]
    forms: int  # if not 0, chooses among the printers' own digits
    slashed: bool
    tracking: int
    pins: bool
    bold: bool
    smooth: bool = False  # hinted greys in place of dots


class DotSetter:
    def __init__(self, workspace: Workspace, chance: random.Random) -> None:
        self.random, self._extras = chance, workspace.extra_faces
        self._outlines = [face for face in workspace.faces if _is_plain(face)] or workspace.faces
        self._named = {face.name: face for face in workspace.all_faces}
        self._known = set(workspace.characters)
        self._font = functools.cache(lambda name, size: self._named[name].font(size))
        self._bitmap = functools.lru_cache(200_000)(self._draw)

    def _draw(self, name: str, size: int, char: str, mode: str = "1") -> Sprite | None:
        font, canvas = self._font(name, size), Image.new(mode, (48, 44))
        ImageDraw.Draw(canvas).text((8, _BASELINE), char, 255, font, "ls")
        sprite = trimmed(np.asarray(canvas.convert("L")), 8, 0, font.getlength(char, mode))
        missing = self._bitmap(name, size, "\u0378", mode) if char != "\u0378" else None
        if not sprite or (missing and np.array_equal(missing.ink, sprite.ink)):
            return None
        return sprite._replace(ink=sprite.ink.copy())

    def _pick(self, style: str, sizes: tuple[int, ...]) -> tuple[str, int]:
        """A bitmap face, or an outline face drawn in one bit."""
        faces = [f for f in self._extras[style] if min(sizes) <= f.pixels <= max(sizes)]
        if faces and self.random.random() < 0.75:
            face = self.random.choice(faces)
            return face.name, face.pixels
        return self.random.choice(self._outlines).name, max(self.random.choice(sizes), 11)

    def choose(self, figures: bool) -> Grid:
        """With `figures`, the text has no hanzi but units, and the dots may be very few."""
        chance, forms = self.random.random, 0
        chinese = self._pick("Bitmap", (14, 16, 16, 20, 24, 24) if chance() < 0.3 else (12, 15, 16))
        size = chinese[1]
        latin = chinese if chance() < 0.5 else self._pick("LatinBitmap", (size - 2, size))
        if figures and chance() < 0.7:
            forms = self.random.randint(1, 1 << 30) if chance() < 0.6 else 0
            small = [
                f for f in self._extras["LatinBitmap"] if f.name.startswith(("clR6x8", "6x10"))
            ]
            latin = self._pick("LatinBitmap", (7, 12))
            latin = (
                (small[forms % len(small)].name, small[forms % len(small)].pixels)
                if forms and small
                else latin
            )
            if self._extras["TinyBitmap"] and latin[1] <= 10:
                chinese = self._extras["TinyBitmap"][0].name, 8
        tracking = self.random.choice((0, 0, 0, 1, 1, 2))
        return Grid(
            chinese, latin, forms, chance() < 0.3, tracking, chance() < 0.6, chance() < 0.15
        )

    def on_screen(self) -> Grid:
        """The small type of a screen: bitmaps, or outlines that are fitted to its pixels."""
        if self.random.random() < 0.5:
            chinese = self._pick("Bitmap", (12, 12, 12, 13, 14, 16))
            latin = self._pick("LatinBitmap", (chinese[1] - 2, chinese[1]))
            return Grid(
                chinese,
                latin,
                0,
                False,
                self.random.choice((0, 0, 0, 1)),
                False,
                self.random.random() < 0.15,
            )
        face = self.random.choice(self._outlines).name, self.random.randint(11, 18)
        return Grid(face, face, 0, False, 0, False, False, smooth=True)

    def _sprite(self, grid: Grid, char: str) -> Sprite | None:
        own = grid.forms and (not is_hanzi(char) or grid.forms % 2)
        if own and (forms := _FIVE_BY_SEVEN.get(read_as(char))):
            rows = bytes.fromhex(forms[grid.forms // ord(char) % len(forms)])
            dots = np.unpackbits(np.frombuffer(rows, np.uint8)[:, None], axis=1)[:, 3:] * 255
            return trimmed(np.ascontiguousarray(dots), 0, 7 - _BASELINE, 6)
        if is_hanzi(char) and char not in (_SIMPLE_HANZI if grid.chinese[1] < 11 else self._known):
            return None
        sprite = self._bitmap(*grid.latin, char, "1L"[grid.smooth]) if char < "\u0100" else None
        sprite = sprite or self._bitmap(*grid.chinese, char, "1L"[grid.smooth])
        if sprite and char == "0" and grid.slashed and min(sprite.ink.shape) > 4:
            rows_, columns = sprite.ink.shape
            ends = (0, rows_ - 2), (columns - 1, 1)
            sprite = sprite._replace(ink=cv2.line(sprite.ink.copy(), *ends, (255,)))
        return sprite

    def set(self, text: str, grid: Grid, length: float = np.inf) -> SetLine | None:
        chinese = grid.chinese[1] > 10 and sum(map(is_hanzi, text)) > len(text) / 4
        sample = self._bitmap(*grid.chinese, "置") if chinese else self._sprite(grid, "8")
        if not sample:
            return None
        em = len(sample.ink) / (HANZI_HEIGHT_EM if chinese else CAPITAL_HEIGHT_EM)
        middle = sample.top + len(sample.ink) / 2
        limit = 3 + min(length * em, 28 * len(text))
        canvas = np.zeros((60, int(limit) + 32), np.uint8)
        placed: list[Placed] = []
        pen, spaced, after_latin = 3, False, False
        for char in text:
            if char == " ":
                pen, spaced = pen + round(em / 2) + grid.tracking, True
            elif sprite := self._sprite(grid, char):
                if placed and pen + sprite.advance > limit:
                    break
                x, (rows, columns) = pen + sprite.left, sprite.ink.shape
                for shift in range(1 + grid.bold):
                    paste(canvas, sprite.ink, x + shift, sprite.top)
                if len(letter := read_as(char)) > 1:
                    return None
                box = x, sprite.top, x + columns + grid.bold, sprite.top + rows
                latin = is_latin(char)
                placed.append(
                    Placed(letter, *box, spaced and latin and after_latin, letter != char)
                )
                pen += (
                    max(round(sprite.advance), columns + (not grid.smooth))
                    + grid.tracking
                    + grid.bold
                )
                spaced, after_latin = False, latin
        if not placed:
            return None
        pitch, reach = 2 * max(1, round(CELL_EM / em / 2)), int(0.9 * em) + 1
        top = int(middle) - reach
        dots = canvas[max(top, 0) : top + 2 * reach + int(middle % 1 > 0), : pen + 3]
        ink = self._struck(dots, pitch) if grid.pins else self._burnt(dots, pitch)
        moved = [
            g._replace(
                x0=g.x0 * pitch, x1=g.x1 * pitch, y0=(g.y0 - top) * pitch, y1=(g.y1 - top) * pitch
            )
            for g in placed
        ]
        return SetLine(ink, moved, em * pitch)

    def _struck(self, dots: Array, pitch: int) -> Array:
        """Each pin has its own strength, and strikes a little early or late."""
        uniform = self.random.uniform
        ink = np.zeros((len(dots) * pitch, dots.shape[1] * pitch), np.uint8)
        weakest, shaky = uniform(0.35, 1), pitch > 3 and self.random.random() < 0.4
        for row in np.flatnonzero(dots.any(1)).tolist():
            shift = self.random.randint(-1, 1) if shaky else 0
            strength = 0.1 if self.random.random() < 0.012 else uniform(weakest, 1)
            ink[row * pitch + pitch // 2, pitch // 2 + shift :: pitch] = dots[row] * strength
        side = max(2, round(pitch * uniform(0.65, 1.35)))
        shape = cv2.MORPH_ELLIPSE if side > 3 else cv2.MORPH_RECT
        return cv2.dilate(ink, cv2.getStructuringElement(shape, (side, side)))

    def _burnt(self, dots: Array, pitch: int) -> Array:
        ink = cv2.resize(dots, None, fx=pitch, fy=pitch, interpolation=cv2.INTER_NEAREST)
        if self.random.random() < 0.15:  # dead elements of a thermal head
            for _ in range(1 + ink.shape[1] // 120):
                x = self.random.randrange(ink.shape[1])
                dead: Array = ink[:, x : x + self.random.randint(1, 3)]
                dead //= self.random.randint(2, 6)
        return ink


def _is_plain(face: Face) -> bool:
    heavy = any(word in face.name for word in ("Bold", "Black", "heib", "Smiley", "ZCOOL"))
    return face.style in ("Song", "Hei") and not heavy
