"""Strips of made-up lines, as the runtime would cut them from scans, screens and photographs."""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.strip import STRIP_EM, STRIP_HEIGHT, Pose, levelled
from edge_ocr_export.characters import is_hanzi
from edge_ocr_export.samples import typeset
from edge_ocr_export.samples.artwork import Artwork
from edge_ocr_export.samples.camera import Camera
from edge_ocr_export.samples.dots import DotSetter
from edge_ocr_export.samples.faces import CELL_EM, CELL_SIDE, Face
from edge_ocr_export.samples.glyph_samples import BRUSH_STYLES
from edge_ocr_export.samples.painting import Painter
from edge_ocr_export.samples.texts import Texts
from edge_ocr_export.samples.typeset import END, GAP, ICON, Placed, SetLine, Typesetter
from edge_ocr_export.workspace import Workspace

SHRINK = STRIP_EM / CELL_EM
KINDS = {
    "page": 46,
    "photo": 12,
    "display": 18,
    "dots": 9,
    "screen": 8,
    "segments": 1.5,
    "column": 5,
    "none": 3,
}
# The em in pixels, with its share: thumbnails, screens, faxes and photographs, scans.
SIZES = {(7.0, 11.0): 17, (11.0, 18.0): 20, (18.0, 32.0): 30, (32.0, 52.0): 33}
_BUILT_OF_PARTS = ("dots", "screen", "segments")  # whose shapes no designer varies
LEAST_ONE_BIT_SIZE, LEAST_HALFTONE_SIZE = 18, 28
_PHOTOGRAPHED = {
    "photo": 1,
    "dots": 0.7,
    "segments": 0.7,
    "display": 0.3,
    "column": 0.3,
    "screen": 0.05,
}
MAX_TILT, MAX_RISE = 0.25, 34  # in radians, and in rows over the whole line
LEAST_BRUSH_SIZE = 16
LEAST_RARE_SIZE = 11  # below this, only words can be made out


class SampleLine(NamedTuple):
    """Boxes are in the strip's pixels. `middles` has the line's middle row for each column."""

    strip: Ink
    placed: list[Placed]
    middles: Array
    em: float = STRIP_EM
    upside_down: bool = False
    inverse: tuple[float, float] = (0, 0)  # the columns whose ink is the paler

    @property
    def text(self) -> str:
        return "".join(" " * bool(g.spaced) + g.char for g in self.placed if g.char != ICON)

    def pose(self, glyph: Placed) -> Pose:
        return Pose(glyph.turned + 2 * self.upside_down)


class Workshop:
    """The tools that lines and scenes are made with, which share one stream of chance."""

    def __init__(
        self, workspace: Workspace, faces: Sequence[Face], seed: int, languages: Sequence[str] = ()
    ) -> None:
        shared = sorted({recipe.language for recipe in workspace.recipes or [workspace.recipe]})
        self.texts = Texts(workspace, seed, list(languages) or shared)
        self.random: random.Random = self.texts.random
        self.artwork = Artwork(workspace, self.random)
        self.camera = Camera(self.artwork, self.random)
        self.typesetter = Typesetter(workspace, faces, self.artwork, self.random)
        self.dots = DotSetter(workspace, self.random)


class LineMaker(Workshop):
    rare_shares: tuple[float, ...] = (0.1, 0.5, 0.9)  # of a line's hanzi that make no word

    def any_size(self) -> float:
        return self.random.uniform(*self.random.choices(list(SIZES), list(SIZES.values()))[0])

    def any_line(self, length: float = 14, kind: str | None = None) -> SampleLine:
        """A line of one of the KINDS, at most about `length` ems long."""
        while True:
            chosen = kind or self.random.choices(list(KINDS), list(KINDS.values()))[0]
            size = self.any_size()
            if chosen == "none":
                return self._not_text(length, size)
            line, least = self._set(chosen, length, size)
            if line:
                turned = self.random.random() < (0.2 if chosen == "column" else 0.02)
                if chosen == "column" and self.random.random() < 0.2:
                    chosen = "display"
                return self.printed(line, chosen, max(size, least), turned)

    def _set(self, kind: str, length: float, size: float) -> tuple[SetLine | None, float]:
        """The line, and the least size at which it can be read."""
        chance, texts = self.random.random, self.texts
        if kind == "segments":
            style = self.typesetter.segments()
            digits = "".join(char for char in texts.number() if char in "0123456789.:-")
            return self.typesetter.set(digits, style, length) if style else None, 14
        if kind == "dots":
            figures = chance() < 0.5
            grid = self.dots.choose(figures)
            text = texts.chinese(int(length) + 1, 0.25, 0.01, 0.3)
            if figures:
                text = " ".join(texts.value() for _ in range(self.random.choice((1, 1, 2, 3))))
                text = texts.date() if chance() < 0.08 else text
            least = 16 if figures else grid.chinese[1] * (1.5 if grid.pins else 1.05)
            return self.dots.set(text, grid, length), least
        if kind == "screen":
            grid = self.dots.on_screen()
            return self.dots.set(
                texts.chinese(int(length) + 1, 0.25, 0.02, 0.2), grid, length
            ), grid.chinese[1]
        style = self.typesetter.choose(kind == "display", vertical=kind == "column")
        brush = style.chinese.style in BRUSH_STYLES
        rare = 0.0 if size < LEAST_RARE_SIZE and not brush else self.random.choice(self.rare_shares)
        if brush or kind == "display":  # such type seldom sets a rare character
            rare = min(rare, 0.25)
        if kind == "column":
            text = texts.column(int(length) + 1)
        elif (brush or kind == "display") and chance() < 0.55:
            text = texts.words(self.random.choice((2, 4, 8, 16, 16)))
        elif kind == "photo" and chance() < 0.15:
            text = texts.code()
        elif (what := chance()) < 0.09:
            text = GAP.join(texts.value() for _ in range(self.random.choice((1, 1, 1, 2))))
            style.cell = 0.5 if chance() < 0.25 else style.cell  # most of them are set in SimSun
        elif what < 0.11:  # large figures, with a label or a unit in smaller type
            small = typeset.SMALLER + texts.words(self.random.randint(1, 4)) + END
            text = texts.number() + small if chance() < 0.5 else small + texts.number()
        elif what < 0.22:
            tokens, share = self.random.choice((1, 2, 4, 6, 8)), self.random.choice((0.1, 0.7))
            text = texts.latin(tokens, share, 0.04)
        elif what < 0.25:
            text = texts.code()
        elif what < 0.275:
            text = texts.listed(int(length)) if chance() < 0.65 else texts.options()
        elif what < 0.35:
            text = texts.program(self.random.choice((2, 3, 6))) if what < 0.325 else texts.pinyin(5)
            if what < 0.305:
                style.latin, style.cell = self.typesetter.monospaced() or style.latin, 0
        elif what < 0.43 and size >= LEAST_RARE_SIZE:
            text = texts.words(self.random.choice((0, 0, 2))) + texts.look_alikes(4)
        elif what < 0.47 and size >= LEAST_RARE_SIZE:
            text = texts.signs(self.random.choice((1, 4, 8)))
        else:
            mixes = (0, 0.01), (0, 0.01), (0.02, 0.02), (0.25, 0.08), (0.15, 0.3)
            count = self.random.randint(1, 5) if chance() < 0.15 else int(length) + 1
            latin, symbols = self.random.choice(mixes)
            text = self._with_furniture(texts.chinese(count, latin, symbols, rare))
        least = LEAST_BRUSH_SIZE if brush else 7 if kind == "page" else 12
        return self.typesetter.set(text, style, length), least

    def _with_furniture(self, text: str) -> str:
        """At times, with a gap, an icon, a blank, boxes, a footnote or larger figures in it."""
        kind, texts = self.random.random(), self.texts
        if kind > 0.33:
            return text
        digits = "".join(filter(str.isdigit, texts.number()))
        answers = digits[:1], digits[:2], digits[:4], texts.words(3)
        part = self.random.choices(
            (
                GAP,
                ICON * self.random.choice((1, 1, 2)),
                "_" * self.random.randint(4, 9) + self.random.choice(("", "", "，", "。")),
                typeset.FILLED_BLANK + self.random.choice(answers) + END,
                typeset.BOXED + digits[:8] + END,
                typeset.LARGER + digits[:4] + END,
                typeset.SMALLER + texts.words(2) + END,
                texts.footnote(),
            ),
            (4, 15, 4, 11, 2, 2, 1, 3),
        )[0]
        places = [0, *(at + 1 for at, char in enumerate(text[:9]) if char > "\u2e80")]
        at = self.random.choice(places[:1] * 4 + places if part[0] == ICON else places)
        return text[:at] + part + ("" if at and kind < 0.06 else text[at:])

    def printed(
        self, line: SetLine, kind: str, size: float, upside_down: bool = False
    ) -> SampleLine:
        """The strip of a line that is printed in one of the KINDS and seen `size` pixels high."""
        chance, painter = self.random.random, Painter(self.artwork, self.random)
        ink, placed, middles, em = self._cut(line, kind)
        other = np.roll(ink, ink.shape[1] // 3 + 20, 1)
        if line.brushed and chance() < 0.35:
            ink = painter.with_broad_nib(ink)
        elif kind not in _BUILT_OF_PARTS and chance() < 0.55:
            ink = painter.reweighted(ink, kind == "display")
        if chance() < 0.2:  # the lines above and below
            for side in (-1, 1):
                shift = np.array([[1, 0, 0], [0, 1, side * em * self.random.uniform(0.98, 1.25)]])
                ink = cv2.max(ink, cv2.warpAffine(other, shift, ink.shape[::-1]))
        inverse = None
        if kind == "screen":  # as sampling a strip leaves its pixels
            ink = cv2.GaussianBlur(ink, (0, 0), self.random.uniform(0.8, 1.8))
        if kind == "display":
            picture = painter.on_display(ink)
        else:
            painter.add_marks(ink, placed)
            worn = {"page": 0.5, "column": 0.5, "screen": 0.2, "dots": 2.5}.get(kind, 2) * (
                size > 16
            )
            picture, inverse = painter.on_paper(ink, placed, other, worn)
        if not inverse and chance() < (0.08 if kind == "display" else 0.015):
            picture, inverse = 255 - picture, (0, ink.shape[1])
        strip = self._captured(cv2.convertScaleAbs(picture), kind, size / em)
        boxes = [(g.x0 * SHRINK, g.y0 * SHRINK, g.x1 * SHRINK, g.y1 * SHRINK) for g in placed]
        if chance() < 0.15:
            self._crop_tightly(strip, boxes)
        middles = cv2.resize(middles[None], (strip.shape[1], 1))[0] * SHRINK
        x0, x1 = np.multiply(inverse or (0, 0), SHRINK).tolist()
        if upside_down:
            width, strip = strip.shape[1], strip[::-1, ::-1].copy()
            boxes = [
                (width - c, STRIP_HEIGHT - d, width - a, STRIP_HEIGHT - b) for a, b, c, d in boxes
            ]
            middles, x0, x1 = STRIP_HEIGHT - middles[::-1], width - x1, width - x0
        placed = [Placed(g.char, *box, *g[5:]) for g, box in zip(placed, boxes, strict=True)]
        placed = placed[:: -1 if upside_down else 1]
        return SampleLine(strip, placed, middles, em * SHRINK, upside_down, (x0, x1))

    def _crop_tightly(self, strip: Ink, boxes: list[tuple[float, float, float, float]]) -> None:
        """A picture of one line often ends where its ink does, or a little sooner."""
        x0, y0, x1, y1 = (
            round(pick(side))
            for pick, side in zip((min, min, max, max), zip(*boxes, strict=True), strict=True)
        )
        left, top, right, bottom = (self.random.randint(-2, 5) for _ in range(4))
        if y1 - y0 > 20:
            strip[: max(y0 - top, 0)] = strip[y1 + bottom :] = 0
            strip[:, : max(x0 - left, 0)] = strip[:, x1 + right :] = 0

    def _cut(self, line: SetLine, kind: str) -> tuple[Array, list[Placed], Array, float]:
        """Warp the line as faces differ, and scale and place it with the finder's errors."""
        chance, uniform, gauss = self.random.random, self.random.uniform, self.random.gauss
        lettered = kind != "page" and not any(is_hanzi(glyph.char) for glyph in line.placed)
        loose_width = 0.5 if lettered else 0.12
        loose = 2.6 if chance() < (0.25 if kind == "display" else 0.12) else 1
        # Small letters say less of their size than hanzi and capitals do.
        lower = 2 * sum(glyph.char.islower() for glyph in line.placed) > len(line.placed)
        error = gauss(0.03, 0.11) if lower and loose == 1 else gauss(-0.01, 0.06 * loose)
        scale = CELL_EM / line.em * math.exp(np.clip(error, -0.42, 0.25))
        if kind == "display" and chance() < 0.08:  # the finder took its badge's size for its own
            scale = CELL_EM / line.em * uniform(0.56, 0.8)
        spread = 0.2 if kind in ("display", "dots", "segments") or chance() < loose_width else 0.035
        stretch = scale * math.exp(np.clip(gauss(0, spread), -0.55, 0.45))
        italic = chance() < (0.2 if kind == "display" else 0.025) and kind != "column"
        slant = (
            uniform(0.1, 0.42 if kind == "display" else 0.34)
            if italic
            else gauss(0, 0.02 if kind == "page" else 0.06)
        )
        widest = 110 if chance() < 0.1 else 42  # the finder draws a line out over clutter
        shift = uniform(8, widest) - line.start * stretch
        columns = int(line.end * stretch + shift + uniform(10, widest)) // 8 * 8 + 8
        knots = [[gauss(0, 1.2 * loose) for _ in range(2 + columns // 300)]]
        middles = cv2.resize(np.array(knots, np.float32), (columns, 1))[0]
        middles += CELL_SIDE / 2 + gauss(0, 1.5 * loose)
        if kind in ("display", "photo", "dots") and chance() < 0.2:  # not quite along its course
            tilt = uniform(-1, 1) * min(MAX_TILT, MAX_RISE / columns)
            middles += tilt * (np.arange(columns, dtype=np.float32) - columns / 2)
            slant += tilt
        y = np.arange(CELL_SIDE, dtype=np.float32)[:, None] + 0.5 - middles
        source_x = (np.arange(columns, dtype=np.float32) + 0.5 - shift + slant * y) / stretch - 0.5
        source_y = y / scale + (len(line.ink) / 2 - 0.5)
        if kind not in _BUILT_OF_PARTS and chance() < 0.7:
            strength = uniform(0, 1.3 if any(is_hanzi(g.char) for g in line.placed) else 0.7)
            strength += 0.6 * line.brushed
            source_y += self.artwork.noise((CELL_SIDE, 1), 3) * strength  # a higher or lower waist
            source_x += self.artwork.noise(y.shape, 3) * strength
            source_y += self.artwork.noise(y.shape, 3) * strength
        ink = cv2.remap(
            line.ink, source_x.astype(np.float32), source_y.astype(np.float32), cv2.INTER_LINEAR
        )
        placed = []
        for glyph in line.placed:
            top, bottom = ((row - len(line.ink) / 2) * scale for row in (glyph.y0, glyph.y1))
            x0, x1 = (
                x * stretch + shift - slant * (top + bottom) / 2 for x in (glyph.x0, glyph.x1)
            )
            middle = float(middles[min(max(int(x0 + x1) // 2, 0), columns - 1)])
            placed.append(Placed(glyph.char, x0, top + middle, x1, bottom + middle, *glyph[5:]))
        return ink, placed, middles, line.em * scale

    def _captured(self, picture: Array, kind: str, zoom: float) -> Ink:
        """`zoom` is the size of the captured pixels' picture, to that of `picture`."""
        chance, uniform, camera = self.random.random, self.random.uniform, self.camera
        rows, columns = picture.shape
        size, photographed = zoom * CELL_EM, chance() < _PHOTOGRAPHED.get(kind, 0)
        sigma = uniform(0.22, 0.42) / zoom
        if size > 15 and chance() < (0.4 if photographed else 0.1):
            sigma = max(sigma, uniform(1, 2.4 if photographed else 1.9))
        picture = camera.blurred(picture, sigma)
        picture = cv2.resize(picture, (max(4, round(columns * zoom)), max(4, round(rows * zoom))))
        if kind in ("page", "column") and size >= LEAST_ONE_BIT_SIZE and chance() < 0.22:
            picture = camera.one_bit(picture, float(picture.max()), float(picture.min()))
        elif size >= LEAST_HALFTONE_SIZE and chance() < 0.025:
            picture = camera.halftoned(picture, uniform(2.5, size / 6))
        else:
            contrast = 2 ** uniform(-3, 0) if photographed and chance() < 0.6 else uniform(0.6, 1)
            picture = cv2.convertScaleAbs(picture, alpha=contrast, beta=(1 - contrast) * 200)
            if photographed and chance() < 0.6:
                picture = camera.lit(picture, size) if contrast > 0.3 else picture
            if photographed or chance() < 0.3:
                deviation = min(uniform(0.5, 9), contrast * min(size - 4, 20))
                picture = camera.noisy(picture, deviation, self.random.choice((0, 0, 1)))
            if chance() < 0.15:
                picture = camera.sharpened(picture)
            if chance() < (0.5 if kind != "page" else 0.25):
                picture = camera.compressed(picture, 30 if size > 16 and contrast > 0.3 else 65)
        strip: Array = cv2.resize(picture, (round(columns * SHRINK), STRIP_HEIGHT))
        return levelled(strip)

    def _not_text(self, length: float, size: float) -> SampleLine:
        kind, artwork = self.random.random(), self.artwork
        rows, columns = CELL_SIDE, 8 * self.random.randint(8, max(8, int(4 * length)))
        picture: Array
        if kind < 0.08:  # a row of tiles or windows
            period, share = self.random.uniform(20, 70), self.random.uniform(0.4, 0.85)
            y, x = np.ogrid[:rows, :columns]
            gaps = (x % period > share * period) | (abs(y - rows / 2) > share * period / 2)
            picture = gaps.astype(np.uint8) * 255
        elif kind < 0.25:  # a bar or a column of icons
            picture, left = np.zeros((rows, columns), np.uint8), self.random.randint(4, 20)
            turns, gap = self.random.randrange(2), self.random.randint(4, 30)
            while left < columns - rows:
                icon = np.rot90(artwork.icon(self.random.randint(48, 60)), turns)
                typeset.paste(picture, icon, left, (rows - len(icon)) // 2)
                left += icon.shape[1] + gap
            picture = 255 - picture
        elif kind < 0.6:
            zoom = self.random.choice((1, 2, 3))
            picture = cv2.resize(
                artwork.photo(rows // zoom, columns // zoom)[..., 1], (columns, rows)
            )
        elif kind < 0.7:
            picture = 255 - artwork.pattern(rows, columns, self.random.uniform(5, 40))
        elif kind < 0.85:
            picture = 255 - cv2.resize(
                artwork.code(rows // 2, self.random.choice((40, columns // 2))), (columns, rows)
            )
        else:
            picture = 255 - artwork.scribble(rows, columns, self.random.randint(2, 4))
        strip = self._captured(picture, "photo", max(size, 12) / CELL_EM)
        whole = Placed(ICON, 0, 0, strip.shape[1], STRIP_HEIGHT)
        return SampleLine(strip, [whole], np.full(strip.shape[1], STRIP_HEIGHT / 2))
