"""What is not text: photographs, patterns, icons, codes, seals and scribbles."""

import functools
import math
import random

import cv2
import numpy as np
from PIL import Image, ImageDraw

from edge_ocr.arrays import Array
from edge_ocr_export.samples.photographs import cut_outs, photographs
from edge_ocr_export.workspace import Workspace

_NOISE_SIDE = 1024
# Icons of letters, digits and plain signs are text after all.
_LIKE_TEXT = "alpha numeric format roman currency checkbox check close plus minus square circle"
_LIKE_TEXT += " arrow chevron triangle star equal percent dots slash code ideogram syllabary menu"
_LIKE_TEXT += " than symbol math keyboard greek omega sigma lambda pi delta beta gamma at pound"
_EMOJI = [*range(0x1F300, 0x1F3FA), *range(0x1F400, 0x1F4FD), *range(0x1F600, 0x1F6C5)]
_EMOJI += [*range(0x1F600, 0x1F638), *range(0x1F44A, 0x1F450)] * 8  # faces and hands are commonest


class Artwork:
    """Masks have 0 for bare ground and 255 for ink. Pictures are RGB."""

    def __init__(self, workspace: Workspace, chance: random.Random) -> None:
        self.random = chance
        self._photos, self._cut_outs = photographs(workspace), cut_outs(workspace)
        # Smooth wallpapers teach little, so those with detail come up more often.
        detail = [cv2.Laplacian(p[::2, ::2, 1].copy(), cv2.CV_16S).std() + 1 for p in self._photos]
        self._photo_odds = np.cumsum(detail).tolist()
        white = np.random.default_rng(1).standard_normal((_NOISE_SIDE,) * 2, np.float32)
        fields = [cv2.GaussianBlur(white, (0, 0), sigma) for sigma in (0.3, 0.8, 2, 6, 30)]
        self._noise = [field / field.std() for field in fields]
        icons = [
            (len(name), font, chr(code))
            for face in workspace.extra_faces["Icons"]
            for font in [face.font(56)]
            for code, name in face.glyph_names().items()
            if not set(name.replace("_", "-").split("-")) & set(_LIKE_TEXT.split())
        ]
        self._icons = [icon[1:] for icon in sorted(icons, key=lambda icon: icon[0])]
        self._emoji_fonts = [face.font(face.pixels) for face in workspace.extra_faces["Emoji"]]
        self._icon, self._emoji = (
            functools.cache(self._draw_icon),
            functools.cache(self._draw_emoji),
        )

    def noise(self, shape: tuple[int, ...], grain: int) -> Array:
        """Mean 0 and deviation 1. `grain` is from 0 (fine) through 2 (blotches) to 4 (shadows)."""
        field = self._noise[grain]
        if max(shape[:2]) >= _NOISE_SIDE:
            return cv2.resize(field[: min(shape[0], _NOISE_SIDE)], shape[1::-1])
        y, x = (self.random.randrange(_NOISE_SIDE - side) for side in shape[:2])
        return field[y : y + shape[0], x : x + shape[1]]

    def colour(self, low: float = 0, high: float = 255) -> tuple[float, float, float]:
        """Any hue, with about that range of brightness."""
        grey, reach = self.random.uniform(low, high), self.random.choice((0, 25, 90, 160))
        hue = np.array([self.random.uniform(-reach, reach) for _ in range(3)])
        red, green, blue = np.clip(grey + hue - hue @ (0.3, 0.59, 0.11), 0, 255).tolist()
        return red, green, blue

    def photo(self, rows: int, columns: int) -> Array:
        """Part of a photograph, often with things laid on it."""
        if len(self._photos) and self.random.random() < 0.8:
            whole = self.random.choices(self._photos, cum_weights=self._photo_odds)[0]
            zoom = min(math.exp(self.random.uniform(-1, 0.9)), 699 / rows, 1119 / columns)
            height, width = max(1, int(rows * zoom)), max(1, int(columns * zoom))
            y, x = self.random.randrange(700 - height), self.random.randrange(1120 - width)
            picture = cv2.resize(whole[y : y + height, x : x + width], (columns, rows))
            if self.random.random() < 0.6:
                return picture
        else:
            knots = np.array([[self.colour() for _ in range(2)] for _ in range(2)], np.uint8)
            picture = cv2.resize(knots, (columns, rows))
        for _ in range(self.random.randint(1, 4 + rows * columns // 12_000)):
            self._add_thing(picture)
        return picture

    def _add_thing(self, picture: Array) -> None:
        randint, kind, colour = self.random.randint, self.random.random(), self.colour()
        x, y, reach = (
            randint(0, picture.shape[1]),
            randint(0, len(picture)),
            int(2 ** self.random.uniform(3, 7)),
        )
        if kind < 0.35:
            lay(picture, self.thing(2 * reach), x - reach, y - reach)
        elif kind < 0.5:
            axes = reach, randint(2, reach)
            cv2.ellipse(
                picture,
                (x, y),
                axes,
                randint(0, 180),
                0,
                360,
                colour,
                randint(-3, 5) or 1,
                cv2.LINE_AA,
            )
        elif kind < 0.7:
            corners = [(x + randint(-reach, reach), y + randint(-reach, reach)) for _ in range(4)]
            cv2.fillPoly(picture, [np.array(corners)], colour, cv2.LINE_AA)
        elif kind < 0.85:
            end = x + randint(-2 * reach, 2 * reach), y + randint(-reach, reach)
            cv2.line(picture, (x, y), end, colour, randint(1, 6), cv2.LINE_AA)
        else:
            mask = self.pattern(randint(8, 2 * reach), randint(8, 3 * reach))
            lay(picture, np.dstack([np.full((*mask.shape, 3), colour, np.uint8), mask]), x, y)

    def pattern(self, rows: int, columns: int, period: float = 0) -> Array:
        """Guilloche, hatching, a grid, a halftone screen or cloth."""
        uniform, kind = self.random.uniform, self.random.random()
        period = period or 2 ** uniform(1.5, 4.5)
        y, x = np.ogrid[:rows, :columns]
        y, x = (np.asarray(at * (2 * np.pi / period), np.float32) for at in (y, x))
        if kind < 0.4:
            first = y + uniform(2, 9) * np.sin(x * uniform(0.05, 0.25))
            second = y * uniform(0.7, 1.3) + uniform(2, 9) * np.cos(x * uniform(0.05, 0.25))
            waves = np.maximum(np.cos(first), np.cos(second)) - uniform(0.6, 0.9)
        elif kind < 0.6:
            turn = self.random.choice((0, 0.8, 1.57, uniform(0, 3)))
            waves = np.cos(x * math.sin(turn) + y * math.cos(turn)) - uniform(0, 0.8)
        elif kind < 0.7:
            waves = np.maximum(np.cos(x), np.cos(y)) - uniform(0.6, 0.9)
        else:
            waves = np.cos(x + y * (kind > 0.8)) * np.cos(y - x * (kind > 0.8)) - uniform(0.1, 0.7)
            waves = waves + self.noise((rows, columns), 3) * uniform(0, 0.4)
        return np.asarray(np.clip(waves * 1200, 0, 255), np.uint8)

    def _draw_icon(self, number: int) -> Array:
        font, char = self._icons[number]
        canvas = Image.new("L", (96, 96))
        ImageDraw.Draw(canvas).text((48, 48), char, 255, font, "mm")
        return np.asarray(canvas.crop(canvas.getbbox() or (0, 0, 8, 8)))

    def _draw_emoji(self, code: int) -> Array:
        canvas = Image.new("RGBA", (136, 128))
        ImageDraw.Draw(canvas).text(
            (0, 0), chr(code), font=self._emoji_fonts[0], embedded_color=True
        )
        return np.asarray(canvas)

    def emoji(self, side: int) -> Array:
        """RGBA."""
        if self._emoji_fonts:
            return cv2.resize(
                self._emoji(self.random.choice(_EMOJI)), (side, side), interpolation=cv2.INTER_AREA
            )
        disc = np.zeros((side, side, 4), np.uint8)
        return cv2.circle(disc, (side // 2,) * 2, side // 2, (*self.colour(), 255), cv2.FILLED)

    def thing(self, side: int) -> Array:
        """An object as RGBA, at any angle and in any colours."""
        if not len(self._cut_outs) or self.random.random() < 0.2:
            return self.emoji(side)
        whole = self._cut_outs[self.random.randrange(len(self._cut_outs))]
        thing = cv2.resize(whole, (side, side), interpolation=cv2.INTER_AREA)
        if self.random.random() < 0.5:
            turn = cv2.getRotationMatrix2D((side / 2, side / 2), self.random.uniform(0, 360), 1)
            thing = cv2.warpAffine(thing, turn, (side, side))
        return thing[..., [*self.random.sample(range(3), 3), 3]]

    def icon(self, side: int) -> Array:
        if not self._icons or self.random.random() < 0.45:
            emoji = self.emoji(side)
            # A strip may be cut from the red channel, in which a yellow face is almost white.
            grey = self.random.choice((cv2.cvtColor(emoji, cv2.COLOR_RGBA2GRAY), emoji[..., 0]))
            return cv2.multiply(255 - grey, emoji[..., 3], scale=1 / self.random.uniform(190, 255))
        # The list is in the order of the names' lengths, and the usual icons have short names.
        ink = self._icon(int(len(self._icons) * self.random.random() ** 3))
        size = [max(1, length * side // max(ink.shape)) for length in ink.shape[::-1]]
        return cv2.resize(ink, size, interpolation=cv2.INTER_AREA)

    def code(self, rows: int, columns: int) -> Array:
        """A bar code, or a square one."""
        cell = self.random.uniform(1.2, 6)
        bars = columns > 1.5 * rows
        shape = 1 if bars else max(1, int(rows / cell)), max(1, int(columns / cell))
        dots = (self.noise(shape, 0) > 0).astype(np.uint8) * 255
        return cv2.resize(dots, (columns, rows), interpolation=cv2.INTER_NEAREST)

    def scribble(self, rows: int, columns: int, thickness: int = 1) -> Array:
        """A signature, a tick or a stroke of a pen."""
        count = self.random.randint(3, 4 + 3 * columns // rows)
        knots = np.array(
            [
                [(at + self.random.uniform(-1.5, 1.5)) / count, self.random.random()]
                for at in range(count)
            ]
        )
        curve = cv2.resize(knots, (2, 10 * count), interpolation=cv2.INTER_CUBIC) * (columns, rows)
        mask = np.zeros((rows, columns), np.uint8)
        return cv2.polylines(
            mask, [(curve * 8).astype(np.int32)], False, (255,), thickness, cv2.LINE_AA, 3
        )

    def seal(self, legend: Array) -> Array:
        """A round or oval seal, 256 pixels wide, with the ink of a line bent along its rim."""
        uniform = self.random.uniform
        polar = np.zeros((720, 128), np.uint8)
        arc, depth = self.random.randint(380, 520), self.random.randint(40, 60)
        polar[:arc, 122 - depth : 122] = cv2.resize(
            cv2.rotate(legend, cv2.ROTATE_90_CLOCKWISE), (depth, arc)
        )
        polar = np.roll(polar, 540 - arc // 2, 0)
        mask = cv2.warpPolar(
            polar,
            (256, 256),
            (128, 128),
            128,
            cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR | cv2.WARP_FILL_OUTLIERS,
        )
        cv2.circle(mask, (128, 128), 122, (255,), self.random.randint(3, 8), cv2.LINE_AA)
        if self.random.random() < 0.4:
            cv2.circle(mask, (128, 128), 113, (255,), 2, cv2.LINE_AA)
        if self.random.random() < 0.6:
            turns = np.arange(10) * np.pi / 5
            star = np.stack([np.sin(turns), -np.cos(turns)], 1) * np.tile([38, 15], 5)[:, None]
            cv2.fillPoly(mask, [(star + 128).astype(np.int32)], (255,), cv2.LINE_AA)
        wear = np.clip(
            uniform(0.7, 1.2) + 0.25 * self.noise(mask.shape, self.random.randint(1, 3)), 0, 1
        )
        return cv2.resize(
            (mask * wear).astype(np.uint8), (256, self.random.choice((256, 256, 170)))
        )


def lay(picture: Array, rgba: Array, x: int, y: int) -> None:
    """Put a thing on an RGB picture. What sticks out is cut off."""
    rgba = rgba[max(-y, 0) :, max(-x, 0) :]
    patch = picture[max(y, 0) :, max(x, 0) :][: len(rgba), : rgba.shape[1]]
    if patch.size:
        rgba = rgba[: len(patch), : patch.shape[1]]
        cover = rgba[..., 3].astype(np.float32) / 255
        patch[:] = cv2.blendLinear(np.ascontiguousarray(rgba[..., :3]), patch, cover, 1 - cover)
