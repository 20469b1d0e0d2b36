"""Gives a line's ink a ground and a look, with all that may lie over, under and beside it."""

import itertools
import random

import cv2
import numpy as np

from edge_ocr.arrays import Array
from edge_ocr_export.characters import is_hanzi
from edge_ocr_export.samples.artwork import Artwork
from edge_ocr_export.samples.typeset import Placed

Span = tuple[int, int]


def grown(mask: Array, reach: int) -> Array:
    return cv2.dilate(mask, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * reach + 1,) * 2))


def over(picture: Array, mask: Array, shade: Array | float) -> Array:
    """A float picture with `shade` laid on it through a uint8 mask."""
    return picture + (shade - picture) * (mask * np.float32(1 / 255))


class Painter:
    """Masks have hanzi of about three quarters of their rows. Pictures are floats from 0 to 255."""

    def __init__(self, artwork: Artwork, chance: random.Random) -> None:
        self.random, self._artwork = chance, artwork

    def _span(self, placed: list[Placed]) -> tuple[list[Placed], Span]:
        first = self.random.randrange(len(placed))
        part = placed[first : first + self.random.randint(2, 8)]
        return part, (max(0, round(part[0].x0) - 2), round(part[-1].x1) + 2)

    def reweighted(self, ink: Array, heavy: bool) -> Array:
        """Bolder or lighter strokes, with rounder corners and another thick-thin contrast."""
        uniform = self.random.uniform
        if heavy and self.random.random() < 0.3:  # square and fat, as on a poster
            sides = self.random.randint(1, 3), self.random.randint(2, 4)
            return cv2.dilate(ink, np.ones(sides, np.uint8))
        soft = cv2.GaussianBlur(ink, (5, 5), uniform(0.4, 1.5), sigmaY=uniform(0.4, 1.5))
        if self.random.random() < 0.2:
            noise = self._artwork.noise(ink.shape, self.random.randint(1, 2))
            ragged = cv2.addWeighted(soft, 1, noise, uniform(8, 26), 0, dtype=cv2.CV_8U)
            soft = cv2.min(ragged, cv2.add(soft, soft))
        level, gain = uniform(50, 145), uniform(2, 4)
        return cv2.addWeighted(soft, gain, soft, 0, min(0, 128 - gain * level))

    def with_broad_nib(self, ink: Array) -> Array:
        """Strokes swell one way and stay fine the other, as a tilted brush leaves them."""
        soft = cv2.GaussianBlur(ink, (0, 0), self.random.uniform(0.6, 1.2))
        thin = cv2.addWeighted(soft, 3, soft, 0, -self.random.uniform(150, 330))
        nib = np.zeros((5, 5), np.uint8)
        x, y = self.random.choice(((1, 1), (1, 1), (2, 1), (1, 2), (2, 2), (1, -1), (1, 0)))
        return cv2.dilate(thin, cv2.line(nib, (2 - x, 2 - y), (2 + x, 2 + y), (1,)))

    def add_marks(self, ink: Array, placed: list[Placed]) -> None:
        """Underlines, rules, frames, emphasis dots and dust, in the text's own ink."""
        chance, randint, (rows, columns) = self.random.random, self.random.randint, ink.shape
        plain = not any(glyph.char == "_" for glyph in placed)
        if chance() < 0.1 and plain:
            x0, x1 = self._span(placed)[1] if chance() < 0.5 else (0, columns)
            y = (
                randint(rows - 13, rows - 4)
                if chance() < 0.8
                else randint(rows // 2 - 3, rows // 2 + 3)
            )
            if len(placed) > 2 or y > rows - 14:
                ink[y : y + randint(1, 3), x0:x1] = randint(150, 255)
        for y in (randint(0, 7), randint(rows - 8, rows - 1)):
            if chance() < 0.07:
                dashes = np.arange(columns) % randint(6, 20) > (
                    randint(2, 4) if chance() < 0.3 else -1
                )
                ink[y : y + randint(1, 4), dashes] = randint(100, 255)
        gaps = [(a.x1 + b.x0) / 2 for a, b in itertools.pairwise(placed) if b.spaced is None]
        for x in (placed[0].x0 - randint(3, 24), placed[-1].x1 + randint(3, 22), *gaps):
            if chance() < 0.16 and x >= 0:
                period = randint(6, 24)
                dashes = (np.arange(rows) + randint(0, 9)) % period < period * randint(4, 20) / 10
                ink[dashes, round(x) : round(x) + randint(1, 4)] = randint(100, 255)
        if chance() < 0.02:
            x0, x1 = self._span(placed)[1]
            cv2.rectangle(
                ink, (x0 - 2, randint(0, 5)), (x1 + 2, rows - randint(1, 6)), (255,), randint(1, 2)
            )
        if chance() < 0.02:  # the round ends of a button
            reach = randint(rows // 2 - 2, rows - 12)
            for x, turn in (
                (placed[0].x0 + randint(0, 14), 90),
                (placed[-1].x1 - randint(0, 14), -90),
            ):
                middle = round(x), rows // 2
                cv2.ellipse(ink, middle, (reach, reach), turn, 0, 180, (255,), randint(1, 3))
        if chance() < 0.015:
            for glyph in self._span(placed)[0]:
                if is_hanzi(glyph.char):
                    cv2.circle(
                        ink, (round(glyph.x0 + glyph.x1) // 2, rows - 2), 4, (255,), cv2.FILLED
                    )
        if chance() < 0.08:
            for _ in range(randint(1, 1 + columns // 25)):
                y, x = randint(0, rows - 1), randint(0, columns - 1)
                ink[y : y + randint(1, 3), x : x + randint(1, 3)] = 255

    def on_paper(
        self, ink: Array, placed: list[Placed], other: Array, worn: float
    ) -> tuple[Array, Span | None]:
        """Dark print on a light ground, and the span that is light on dark instead, if any.

        `other` is another line's ink. `worn` scales how often something spoils the print.
        """
        chance, uniform, (rows, columns) = self.random.random, self.random.uniform, ink.shape
        ground, inverse = np.full(ink.shape, 240, np.float32), None
        shade = np.full(columns, 20, np.float32)
        if (kind := chance()) < 0.1:
            x0, x1 = self._span(placed)[1]
            if kind < 0.025:  # another colour of ink
                shade[x0:x1] = uniform(60, 150)
            elif kind < 0.05:  # a highlighter
                ground[self.random.randint(0, 20) :, x0:x1] = uniform(140, 225)
            else:  # a selection, or a tag
                top, inverse = self.random.randint(0, 6), (x0, x1)
                reach, level = self.random.choice((0, top)), uniform(20, 150)
                if kind > 0.08:  # as it looks when the line's own ink is the pale one
                    ground[:], level = uniform(120, 220), 5
                ground[top : rows - top, max(0, x0 - reach) : x1 + reach] = level
                shade[x0:x1] = 245
        if chance() < 0.05 * worn:
            ground = over(ground, self._artwork.pattern(rows, columns), uniform(120, 210))
        if chance() < 0.03 + 0.04 * worn:
            ground = over(ground, self._ghost(other), uniform(130, 215))
        if chance() < 0.1 * worn:  # a tired ribbon, or a faded roll
            fading = self._artwork.noise(ink.shape, self.random.randint(1, 4)) * uniform(0.1, 0.28)
            ink = cv2.multiply(ink, np.clip(0.8 + fading, 0.15, 1), dtype=cv2.CV_8U)
        picture = over(ground, ink, shade)
        if chance() < 0.06 * worn:
            picture *= 1 - self._crossing(other, rows, columns) * np.float32(
                uniform(0.25, 0.8) / 255
            )
        return picture, inverse

    def _ghost(self, other: Array) -> Array:
        """A watermark, the back of the sheet, or a second impression above or below the line."""
        uniform, choice, (rows, columns) = self.random.uniform, self.random.choice, other.shape
        if (kind := self.random.random()) < 0.55:
            middle = choice((20, columns - 20, uniform(0, columns))), rows / 2
            angle, zoom = choice((-1, 1, 1)) * uniform(15, 50), choice((1.2, 4)) ** uniform(0, 1)
            place = cv2.getRotationMatrix2D(middle, angle, zoom * uniform(0.9, 1.3))
        elif kind < 0.7:
            place = np.array([[-1, 0, columns], [0, 1, uniform(-0.5, 0.5) * rows]])
        else:
            place = np.array([[1, 0, 0], [0, 1, choice((-1, 1)) * uniform(0.22, 0.65) * rows]])
        return cv2.warpAffine(other, place, (columns, rows))

    def _crossing(self, other: Array, rows: int, columns: int) -> Array:
        """A seal, a form's rules or a pen's stroke across the line."""
        uniform, randint, kind = self.random.uniform, self.random.randint, self.random.random()
        if kind < 0.5:
            zoom = uniform(1, 2.6)
            place = [
                [zoom, 0, uniform(-200 * zoom, columns - 60)],
                [0, zoom, -uniform(0, 170 * zoom)],
            ]
            return cv2.warpAffine(self._artwork.seal(other), np.array(place), (columns, rows))
        if kind < 0.6:
            return self._artwork.scribble(rows, columns, randint(1, 3))
        mask, y = np.zeros((rows, columns), np.uint8), randint(8, rows - 8)
        cv2.line(mask, (0, y), (columns, y + randint(-8, 8)), (255,), randint(1, 3), cv2.LINE_AA)
        if kind > 0.85:
            x = randint(0, columns)
            cv2.line(mask, (x, 0), (x + randint(-3, 3), rows), (200,), randint(1, 2), cv2.LINE_AA)
        return mask

    def on_display(self, ink: Array) -> Array:
        """Mostly dark letters, with outlines, shadows or shading, on a photograph or a panel."""
        chance, uniform, randint = self.random.random, self.random.uniform, self.random.randint
        ground: Array = np.full(ink.shape, uniform(170, 250), np.float32)
        fill: Array | float = uniform(0, 70)
        outlined, busy = chance() < 0.35, chance() < 0.55
        if busy:
            photo = self._artwork.photo(*ink.shape)[..., 1].astype(np.float32)
            low = uniform(0, 130) if outlined else uniform(90, 170)
            ground = low + (photo - photo.min()) * np.float32(
                min(1.5, (255 - low) / (float(np.ptp(photo)) + 1))
            )
        elif outlined:
            ground[:] = uniform(20, 200)
        if chance() < 0.2:
            shift = np.array([[1, 0, uniform(-4, 5)], [0, 1, uniform(1, 5)]])
            shadow = cv2.GaussianBlur(
                cv2.warpAffine(ink, shift, ink.shape[::-1]), (0, 0), uniform(0.4, 3)
            )
            ground = over(ground, shadow, self.random.choice((255, uniform(70, 160))))
        if outlined:
            edge = grown(ink, randint(1, 5))
            if chance() < 0.2:
                ground = over(ground, grown(edge, randint(1, 3)), uniform(0, 120))
            edge = cv2.GaussianBlur(edge, (0, 0), uniform(1, 4)) if chance() < 0.25 else edge
            ground = over(ground, edge, uniform(200, 255))
        if chance() < 0.25:
            stops = np.array([[uniform(0, 130)] for _ in range(randint(2, 4))], np.float32)
            fill = cv2.resize(stops, (1, len(ink)))
        elif chance() < 0.12:
            fill = 60 + 30 * self._artwork.noise(ink.shape, randint(1, 4))
        elif busy and not outlined and chance() < 0.4:  # a seller's translucent mark
            fill = ground * uniform(0.3, 0.75)
        picture = over(ground, ink, fill)
        # Hollow letters: dark rims round a light fill.
        return 255 - picture if outlined and chance() < 0.3 else picture
