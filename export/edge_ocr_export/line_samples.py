"""Strips of generated lines, and the frame labels that the line model learns from them."""

import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.recognise import frames
from edge_ocr.recognise.frames import FRAME_WIDTH
from edge_ocr.recognise.strip import BAND_HEIGHT, STRIP_HEIGHT
from edge_ocr_export.characters import MARKS, is_hanzi
from edge_ocr_export.degrade import Degrader
from edge_ocr_export.faces import CELL_SIDE, Face
from edge_ocr_export.glyph_samples import BRUSH_STYLES, SMALLEST_BRUSH, face_weights
from edge_ocr_export.texts import Texts
from edge_ocr_export.typeset import Placed, Typesetter
from edge_ocr_export.workspace import Workspace, load, make_all

SHARD = 4_000_000  # frames
FRAME = np.dtype([("ink", "u1", (FRAME_WIDTH, STRIP_HEIGHT)), ("label", "u1"), ("start", "u1")])
SHRINK = STRIP_HEIGHT / CELL_SIDE
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
_CLASSES = {char: at for at, char in enumerate(MARKS)}


class SampleLine(NamedTuple):
    strip: Ink
    placed: list[Placed]  # with x0 and x1 in the strip's columns
    vertical: bool

    @property
    def text(self) -> str:
        """Spaces count only between Latin words, as in the runtime's text."""
        text = " ".join("".join(glyph.char for glyph in self.placed).split())
        return re.sub(r"(?<=[^ -~“”‘’—×°]) | (?=[^ -~“”‘’—×°])", "", text)


class LineMaker:
    def __init__(
        self, workspace: Workspace, faces: Sequence[Face], seed: int, languages: Sequence[str] = ()
    ) -> None:
        self.degrade = Degrader(seed)
        self.random = self.degrade.random
        shared = sorted({recipe.language for recipe in workspace.recipes})
        self.texts = Texts(workspace, seed, list(languages) or shared)
        self._typesetter = Typesetter(workspace, self.random)
        self._faces = faces
        self.latin_face_share = 0.0  # if set, how often Latin is not in the Chinese face's own
        self._chinese_odds = face_weights(faces, workspace.recipe.samples.style_shares).tolist()
        self._latin_odds = face_weights(faces, {"Latin": 1.0}).tolist()
        self._plain = [face for face in faces if face.style in ("Song", "Hei")]

    def line(self, text: str, vertical: bool = False, smallest: float = 0) -> SampleLine | None:
        chinese = self.random.choices(self._faces, self._chinese_odds)[0]
        latin = spare = self.random.choice(self._plain)
        share = self.latin_face_share or (0.8 if text.isascii() else 0.55)
        if any(self._latin_odds) and self.random.random() < share:
            latin = self.random.choices(self._faces, self._latin_odds)[0]
        elif chinese.style not in BRUSH_STYLES:
            latin = chinese
        canvas, placed = self._typesetter.set(text, chinese, latin, spare, vertical)
        if not (inked := [glyph for glyph in placed if glyph.char != " "]):
            return None
        ink, stretch, shift = self._fit_band(canvas, inked, chinese.style == "LiShu")
        self.degrade.clutter(ink, np.roll(ink, 77, 1))
        if self.random.random() < 0.06:  # the side of a table's cell
            x = self.random.choice((self.random.randint(0, 9), -self.random.randint(5, 12)))
            ink[:, x : x + self.random.randint(1, 3)] = 255
        smallest = max(smallest, SMALLEST_BRUSH if chinese.style in BRUSH_STYLES else 0)

        def column(x: int) -> int:
            return round((x * stretch + shift) * SHRINK)

        placed = [glyph._replace(x0=column(glyph.x0), x1=column(glyph.x1)) for glyph in placed]
        return SampleLine(self.degrade(ink, smallest), placed, vertical)

    def _fit_band(
        self, canvas: Array, inked: list[Placed], flat: bool
    ) -> tuple[Array, float, float]:
        """Scale the line as the layout would, with its errors. Also gives x's scale and shift."""
        chance, uniform, gauss = self.random.random, self.random.uniform, self.random.gauss
        hanzi = [glyph for glyph in inked if is_hanzi(glyph.char) and glyph.y1 - glyph.y0 > 24]
        if hanzi and chance() < 0.75:
            top = statistics.median(glyph.y0 for glyph in hanzi) - 1
            bottom = statistics.median(glyph.y1 for glyph in hanzi) + 1
        else:
            top, bottom = min(glyph.y0 for glyph in inked), max(glyph.y1 for glyph in inked)
            if bottom - top < 22 or (not hanzi and chance() < 0.2):
                top, bottom = 24, 72  # the band of a neighbouring line
        scale = BAND_HEIGHT / SHRINK / (bottom - top) * np.exp(gauss(-0.01, 0.06))
        scale *= uniform(0.68, 1) if chance() < 0.07 else 1  # smaller type within a line
        stretch = scale * np.exp(gauss(0, 0.14 if chance() < 0.25 else 0.03))
        stretch *= uniform(1, 1.25) if flat else 1
        slant = uniform(0.12, 0.34) if chance() < 0.06 else gauss(0, 0.015)
        left, right = min(glyph.x0 for glyph in inked), max(glyph.x1 for glyph in inked)
        shift, middle = uniform(16, 40) - left * stretch, (top + bottom) / 2
        columns = int(right * stretch + shift + uniform(16, 60)) // 4 * 4
        rise = gauss(0, 2.5) / columns
        lift = CELL_SIDE / 2 - middle * scale + gauss(0, 1.2) - rise * (left + right) / 2
        matrix = np.array(
            [[stretch, -slant * scale, shift + slant * scale * middle], [rise, scale, lift]]
        )
        return cv2.warpAffine(canvas, matrix, (columns, CELL_SIDE)), stretch, shift

    def any_line(self) -> SampleLine | None:
        kind, randint = self.random.random(), self.random.randint
        if kind < 0.09:
            return self.line(self.texts.chinese(randint(1, 16), 0.03, 0.01), vertical=True)
        if kind < 0.44:
            tokens, figures = self.random.choice((1, 1, 2, 4, 6, 8)), self.random.choice((0.1, 0.7))
            return self.line(self.texts.latin(tokens, figures, 0.05), smallest=10)
        text = self.texts.chinese(
            self.random.choice((1, 3, 8, 14, 20)), self.random.uniform(0, 0.4)
        )
        if kind < 0.48:
            text = self.texts.random_hanzi(8) + text[:8]
        return self.line(text.translate(FULL_WIDTH) if kind > 0.98 else text)


def _as_frames(strip: Ink, label: int) -> Array:
    sample = np.zeros(strip.shape[1] // FRAME_WIDTH, FRAME)
    sample["ink"] = strip.T[: len(sample) * FRAME_WIDTH].reshape(len(sample), FRAME_WIDTH, -1) >> 1
    sample["label"] = label
    return sample


def label_frames(line: SampleLine) -> Array:
    sample = _as_frames(line.strip, frames.GAP)
    labels, last = sample["label"], len(sample) - 1
    previous, spaced, start = None, False, -2
    for glyph in line.placed:
        if glyph.char == " ":
            spaced = True
            continue
        # Where two characters overlap, the second starts in the middle of the overlap.
        x0 = (glyph.x0 + max(glyph.x0, min(previous.x1, glyph.x1))) // 2 if previous else glyph.x0
        start = min(max(x0 // FRAME_WIDTH, start + 2), last)
        if spaced and previous and previous.char in _CLASSES and glyph.char in _CLASSES:
            labels[min((previous.x1 - 1) // FRAME_WIDTH + 1, start - 1) : start] = frames.SPACE
        label = frames.DICTIONARY if glyph.upright_in_column else _CLASSES.get(glyph.char)
        end = max(start, (glyph.x1 - 1) // FRAME_WIDTH) + 1
        labels[start:end] = frames.DICTIONARY if label is None else label
        sample["start"][start] = 1
        previous, spaced = glyph, False
    return sample


def _draw_shard(workspace: Workspace, number: int, count: int) -> Array:
    maker = LineMaker(workspace, workspace.faces, workspace.recipe.seed * 200_003 + number)
    pieces, total = [], 0
    while total < count:
        if maker.random.random() < 0.05:
            texture = maker.degrade.texture((CELL_SIDE, 4 * maker.random.randint(10, 70)))
            pieces.append(_as_frames(maker.degrade(texture), frames.NOT_TEXT))
        elif line := maker.any_line():
            pieces.append(label_frames(line))
        else:
            continue
        total += len(pieces[-1])
    return np.concatenate(pieces)[:count]


def line_shards(workspace: Workspace, count: int) -> list[Array]:
    """At least `count` frames of lines laid end to end, as memory-mapped arrays of FRAME."""
    size = min(SHARD, count)
    paths = [
        workspace.path("strips", workspace.identity, size, n) for n in range(-(-count // size))
    ]
    make_all(paths, lambda number: _draw_shard(workspace, number, size), "drawing lines")
    return [load(path) for path in paths]
