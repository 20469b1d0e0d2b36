"""A sheet that things are drawn on, and that remembers where its lines and rules are."""

import cmath
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Array
from edge_ocr_export.samples.painting import grown
from edge_ocr_export.samples.stock import Piece

Colour = tuple[float, float, float]
Area = tuple[float, float, float, float]
_LUMA = (0.299, 0.587, 0.114)
# In any channel, beyond the ground's deviation. Fainter text is neither asked for nor forbidden.
_LEAST_CONTRAST = 9


class Look(NamedTuple):
    """`gain` strengthens thin strokes, as ink does by spreading and screens by hinting."""

    colour: Colour
    gain: float = 1.0
    stretch: float = 1.0
    slant: float = 0.0
    outline: Colour | None = None
    shadow: bool = False
    foot: Colour | None = None  # into which the colour shades from the top down


class TrueLine(NamedTuple):
    """Points are x + y * 1j."""

    start: complex
    end: complex
    em: float
    light: bool
    certain: bool = True


class TrueRule(NamedTuple):
    start: complex
    end: complex
    certain: bool = True


def luma(colour: Colour | Array) -> float:
    return float(np.dot(colour, _LUMA))


class Sheet:
    def __init__(self, picture: Array) -> None:
        self.picture = picture
        self.lines: list[TrueLine] = []
        self.rules: list[TrueRule] = []

    def ground_at(self, x: float, y: float) -> Colour:
        rows, columns = self.picture.shape[:2]
        red, green, blue = self.picture[
            int(np.clip(y, 0, rows - 1)), int(np.clip(x, 0, columns - 1))
        ].tolist()
        return red, green, blue

    def stamp(
        self, mask: Array, x: int, y: int, colour: Colour, multiply: bool = False
    ) -> tuple[Array, Array] | None:
        """Lay colour through a mask. Gives the mean and the deviation of the colours there."""
        mask = mask[max(-y, 0) :, max(-x, 0) :]
        patch = self.picture[max(y, 0) :, max(x, 0) :][: len(mask), : mask.shape[1]]
        if not patch.size:
            return None
        mean, deviation = cv2.meanStdDev(patch)
        cover = mask[: len(patch), : patch.shape[1]] * np.float32(1 / 255)
        ink = np.empty_like(patch)
        cv2.rectangle(ink, (0, 0), ink.shape[1::-1], colour, cv2.FILLED)
        ink = cv2.multiply(ink, patch, scale=1 / 255) if multiply else ink
        patch[:] = cv2.blendLinear(ink, patch, cover, 1 - cover)
        return mean.ravel(), deviation.ravel()

    def fill(self, area: Area, colour: Colour, radius: float = 0) -> None:
        x0, y0, x1, y1 = (round(side) for side in area)
        if x1 <= x0 or y1 <= y0:
            return
        reach = int(min(radius, (y1 - y0) / 2, (x1 - x0) / 2))
        corners = x0 + reach, y0 + reach, x1 - 1 - reach, y1 - 1 - reach
        cv2.rectangle(self.picture, corners[:2], corners[2:], colour, cv2.FILLED)
        if reach:
            cv2.rectangle(self.picture, corners[:2], corners[2:], colour, 2 * reach, cv2.LINE_AA)

    def edges(self, area: Area) -> None:
        """The sides of a panel or a picture may be taken for rules, or not."""
        corners = [complex(area[x], area[y]) for x, y in ((0, 1), (2, 1), (2, 3), (0, 3), (0, 1))]
        self.rules += [TrueRule(a, b, False) for a, b in pairwise(corners)]

    def rule(
        self, area: Area, colour: Colour, width: float, dash: int = 0, certain: bool = True
    ) -> None:
        """A level or upright line from one corner of `area` to the other."""
        x0, y0, x1, y1 = area
        level = x1 - x0 > y1 - y0
        along, across = (x0, y0) if level else (y0, x0)
        first = int(across - width / 2)
        edges = np.clip(
            np.arange(first, first + int(width) + 3), across - width / 2, across + width / 2
        )
        steps = np.arange(max(1, round(max(x1 - x0, y1 - y0))))
        mask = (np.diff(edges)[:, None] * 255 * (steps % (dash or 1) < (dash or 2) * 0.55)).astype(
            np.uint8
        )
        self.stamp(
            mask if level else mask.T,
            *((round(along), first) if level else (first, round(along))),
            colour,
        )
        self.rules.append(TrueRule(complex(x0, y0), complex(x1, y1), certain))

    def write(
        self,
        piece: Piece,
        x: float,
        y: float,
        em: float,
        look: Look,
        angle: float = 0,
        true: bool = True,
    ) -> float:
        """Write from x, y, which is on the line's middle. Gives its length.

        The angle is clockwise, in radians. What is not `true` should not be found, as a watermark.
        """
        zoom = em / piece.em
        size = (
            max(1, round(piece.ink.shape[1] * zoom * look.stretch)),
            max(1, round(len(piece.ink) * zoom)),
        )
        mask = cv2.resize(piece.ink, size, interpolation=cv2.INTER_AREA)
        mask = cv2.convertScaleAbs(mask, alpha=look.gain)
        turn, start = cmath.exp(1j * angle), complex(x, y)
        if angle or look.slant or look.outline or look.shadow:
            down = turn * (1j - look.slant)
            corners = [
                start + turn * u + down * v
                for u in (0, size[0])
                for v in (-size[1] / 2, size[1] / 2)
            ]
            margin = 2 + int(em / 6)
            left, top = (
                int(min(c.real for c in corners)) - margin,
                int(min(c.imag for c in corners)) - margin,
            )
            shape = (
                int(max(c.real for c in corners)) + margin - left,
                int(max(c.imag for c in corners)) + margin - top,
            )
            origin = corners[0] + (turn + down - 1 - 1j) / 2 - complex(left, top)
            matrix = np.array(
                [[turn.real, down.real, origin.real], [turn.imag, down.imag, origin.imag]]
            )
            mask = cv2.warpAffine(mask, matrix, shape)
        else:
            left, top = round(x), round(y - size[1] / 2)
            start = complex(left, top + size[1] / 2)
        if look.shadow:
            self.stamp(mask // 2, left + 1 + int(em / 18), top + 1 + int(em / 18), (0, 0, 0))
        if look.outline:
            self.stamp(grown(mask, 1 + int(em / 22)), left, top, look.outline)
        ground = self.stamp(mask, left, top, look.colour)
        if look.foot:
            shading = np.linspace(0, 1, len(mask), dtype=np.float32)[:, None]
            self.stamp((mask * shading).astype(np.uint8), left, top, look.foot)
        if true and ground:
            mean, deviation = (np.array(look.outline), 0) if look.outline else ground
            certain = bool((abs(mean - look.colour) >= _LEAST_CONTRAST + deviation).any())
            light = luma(look.colour) > luma(mean)
            self.lines.append(
                TrueLine(
                    start,
                    start + turn * size[0],
                    em * size[1] / (len(piece.ink) * zoom),
                    light,
                    certain,
                )
            )
        return size[0]
