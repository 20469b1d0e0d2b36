"""What printing, scanning, faxing and screens do to type."""

import random

import cv2
import numpy as np

from edge_ocr.arrays import Array, Ink
from edge_ocr.strip import STRIP_HEIGHT

cv2.setNumThreads(1)

NOISE_SIDE = 1024
# Shares of samples by the height of their hanzi in pixels: thumbnails, screens and faxes, scans.
SIZE_RANGES = ((8.5, 13.0), (13.0, 22.0), (22.0, 36.0), (36.0, 36.0))
SIZE_SHARES = (0.15, 0.17, 0.33, 0.35)
MIN_ONE_BIT_SIZE = 17


class Degrader:
    """Takes clean ink whose hanzi fill three quarters of its rows, and gives a strip."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        white = np.random.default_rng(seed).standard_normal((NOISE_SIDE,) * 2, np.float32)
        fields = [cv2.GaussianBlur(white, (0, 0), sigma) for sigma in (0.3, 0.8, 2.0)]
        self._noise = [np.clip(128 + f * 32 / f.std(), 0, 255).astype(np.uint8) for f in fields]

    def noise(self, shape: tuple[int, ...], grain: int) -> Array:
        """Mean 128 and deviation 32. `grain` is 0 (fine), 1 or 2 (blotches)."""
        field = self._noise[grain]
        if shape[1] >= NOISE_SIDE:
            field = np.tile(field[:128], (1, shape[1] // NOISE_SIDE + 1))
        y, x = (self.random.randrange(n - k) for n, k in zip(field.shape, shape, strict=True))
        return field[y : y + shape[0], x : x + shape[1]]

    def _add_noise(self, ink: Array, deviation: float, grain: int) -> Array:
        gain = deviation / 32
        return cv2.addWeighted(ink, 1, self.noise(ink.shape, grain), gain, -128 * gain)

    def change_weight(self, ink: Array) -> Array:
        """Bolder or lighter strokes, with rounder corners and another thick-thin contrast."""
        uniform = self.random.uniform
        blurred = cv2.GaussianBlur(ink, (5, 5), uniform(0.4, 1.5), sigmaY=uniform(0.4, 1.5))
        if self.random.random() < 0.25:
            ragged = self._add_noise(blurred, uniform(8, 26), self.random.choice((1, 2)))
            blurred = cv2.min(ragged, cv2.add(blurred, blurred))
        level, gain = uniform(50, 155), uniform(2, 4)
        return cv2.addWeighted(blurred, gain, blurred, 0, min(0, 128 - gain * level))

    def __call__(self, ink: Array, smallest: float = 0) -> Ink:
        """`smallest` is the least height in pixels at which its hanzi are printed."""
        chance, uniform = self.random.random, self.random.uniform
        rows, columns = ink.shape
        final = round(columns * STRIP_HEIGHT / rows), STRIP_HEIGHT
        if chance() < 0.55:
            ink = self.change_weight(ink)
        if chance() < 0.025:  # the drop shadow of a slide
            shift = self.random.randint(1, 3)
            shadow = cv2.GaussianBlur(np.roll(ink, (shift, shift), (0, 1)), (3, 3), 0)
            ink = cv2.max(ink, cv2.convertScaleAbs(shadow, alpha=uniform(0.3, 0.9)))
        size = max(smallest, uniform(*self.random.choices(SIZE_RANGES, SIZE_SHARES)[0]))
        height = round(size * 4 / 3)
        one_bit = size >= MIN_ONE_BIT_SIZE and chance() < 0.22
        defocus = uniform(0.8, 1.9) if size > 20 and chance() < 0.15 else 0
        sigma = max(defocus, rows / height * uniform(0.24, 0.42))
        ink = cv2.GaussianBlur(ink, (0, 0), sigma)
        ink = cv2.resize(ink, (max(1, round(columns * height / rows)), height))
        peak = max(int(ink.max()), 40)
        if one_bit:
            ink = self._add_noise(ink, uniform(0, 0.11) * peak, self.random.choice((0, 1)))
            ink = cv2.threshold(ink, uniform(0.25, 0.62) * peak, 255, cv2.THRESH_BINARY)[1]
        else:
            # Flattening a page clips some of the faint ink, and may clip the darkest.
            floor, gain = uniform(-0.03, 0.13) * peak, uniform(0.85, 1.35) * 255 / peak
            ink = cv2.addWeighted(ink, gain, ink, 0, -floor * gain)
            if chance() < 0.4:
                ink = self._add_noise(ink, uniform(2, 16), self.random.choice((0, 0, 1)))
        smoothing = cv2.INTER_CUBIC if chance() < 0.5 else cv2.INTER_LINEAR
        return np.asarray(cv2.resize(ink, final, interpolation=smoothing), np.uint8)

    def clutter(self, ink: Array, other: Array) -> None:
        """Add what a line's strip catches besides the line: rules, specks and `other` text."""
        chance, randint = self.random.random, self.random.randint
        rows, columns = ink.shape
        if chance() < 0.05:
            y = randint(rows - 10, rows - 3) if chance() < 0.8 else randint(0, 5)
            ink[y : y + randint(1, 3)] = randint(120, 255)
        if chance() < 0.05:
            depth = randint(2, 7)
            if chance() < 0.5:
                ink[:depth] |= other[rows - 9 - depth : rows - 9]
            else:
                ink[-depth:] |= other[9 : 9 + depth]
        if chance() < 0.06:
            for _ in range(randint(1, 1 + columns // 30)):
                y, x = randint(0, rows - 1), randint(0, columns - 1)
                ink[y : y + randint(1, 3), x : x + randint(1, 3)] = 255

    def texture(self, shape: tuple[int, int]) -> Array:
        """Ink that is not text: pieces of pictures, screens, bar codes and drawings."""
        rows, columns = shape
        kind, randint = self.random.randrange(4), self.random.randint
        if kind == 0:
            zoom = randint(1, 4)
            field = cv2.resize(self.noise((rows // zoom, columns // zoom), 2), (columns, rows))
            gain = self.random.uniform(2, 8)
            return cv2.addWeighted(field, gain, field, 0, -gain * randint(90, 150))
        if kind == 1:
            cell = randint(2, 9)
            grid = self.noise((self.random.choice((1, rows // cell)), columns // cell), 0)
            code = cv2.threshold(grid, 128, 255, cv2.THRESH_BINARY)[1]
            return cv2.resize(code, (columns, rows), interpolation=cv2.INTER_NEAREST)
        ink = np.zeros(shape, np.uint8)
        for _ in range(randint(2, 3 + columns // 20)):
            x, y, reach = randint(0, columns), randint(0, rows), randint(12, 70)
            if kind == 2:
                end = x + randint(-reach, reach), y + randint(-reach, reach)
                cv2.line(ink, (x, y), end, (randint(100, 255),), randint(1, 8))
            else:
                axes, shade = (reach, randint(4, 40)), (randint(100, 255),)
                cv2.ellipse(ink, (x, y), axes, randint(0, 180), 0, 360, shade, randint(-1, 5) or 1)
        return ink
