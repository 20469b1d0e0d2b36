"""What a lens, a sensor, a scanner or a fax does to a picture."""

import random

import cv2
import numpy as np

from edge_ocr.arrays import Array
from edge_ocr_export.samples.artwork import Artwork

cv2.setNumThreads(1)


class Camera:
    """Pictures are uint8, grey or RGB."""

    def __init__(self, artwork: Artwork, chance: random.Random) -> None:
        self.random, self._artwork = chance, artwork

    def lit(self, picture: Array, size: float) -> Array:
        """Uneven light, at times with a shadow's edge or glare. `size` is that of the text."""
        uniform, (rows, columns) = self.random.uniform, picture.shape[:2]
        zoom = max(size / 8, 1.0)
        field = self._artwork.noise((int(rows / zoom) + 2, int(columns / zoom) + 2), 4)
        light: Array = uniform(0.75, 1) + field * uniform(0, 0.09)
        if self.random.random() < 0.3:
            light = light * (1 - uniform(0.15, 0.5) * np.clip(field * uniform(1, 12), 0, 1))
        if self.random.random() < 0.25:  # crumpled paper
            light = light - np.abs(self._artwork.noise(field.shape, 3)) * uniform(0.02, 0.08)
        light = cv2.resize(light, (columns, rows))
        if picture.ndim == 3:
            light = cv2.merge([light * uniform(0.85, 1.05) for _ in range(3)])
        return cv2.multiply(picture, light, dtype=cv2.CV_8U)

    def blurred(self, picture: Array, sigma: float) -> Array:
        """Out of focus, or shaken."""
        if sigma < 0.7 or self.random.random() < 0.75:
            return cv2.GaussianBlur(picture, (0, 0), sigma)
        reach = round(1.6 * sigma)
        x, y = self.random.choice(((reach, 0), (0, reach), (reach, reach), (reach, -reach)))
        path = np.zeros((2 * reach + 1,) * 2, np.float32)
        cv2.line(path, (reach - x, reach - y), (reach + x, reach + y), (1,))
        return cv2.filter2D(cv2.GaussianBlur(picture, (0, 0), sigma / 2), -1, path / path.sum())

    def noisy(self, picture: Array, deviation: float, grain: int = 0) -> Array:
        noise = self._artwork.noise(picture.shape, grain)
        noise = cv2.cvtColor(noise, cv2.COLOR_GRAY2RGB) if picture.ndim == 3 else noise
        return cv2.addWeighted(picture, 1, noise, deviation, 0, dtype=cv2.CV_8U)

    def sharpened(self, picture: Array) -> Array:
        amount = self.random.uniform(0.4, 1.5)
        soft = cv2.GaussianBlur(picture, (0, 0), self.random.uniform(0.8, 2))
        return cv2.addWeighted(picture, 1 + amount, soft, -amount, 0)

    def compressed(self, picture: Array, worst: int = 25) -> Array:
        quality = [cv2.IMWRITE_JPEG_QUALITY, self.random.randint(worst, 92)]
        data = cv2.imencode(".jpg", picture, quality)[1]
        return np.asarray(cv2.imdecode(data, cv2.IMREAD_UNCHANGED))

    def halftoned(self, grey: Array, period: float) -> Array:
        """As a newspaper or a copier prints a photograph: in dots, `period` pixels apart."""
        y, x = np.ogrid[: len(grey), : grey.shape[1]]
        screen = 128 + 126 * np.cos(x * (2 * np.pi / period)) * np.cos(y * (2 * np.pi / period))
        dots = (grey * self.random.uniform(0.6, 1) > screen).astype(np.uint8) * 255
        return cv2.GaussianBlur(dots, (0, 0), 0.6)

    def one_bit(self, grey: Array, ground: float, ink: float) -> Array:
        """Thresholded, so that thin strokes break or thick ones run together."""
        grey = self.noisy(
            grey, self.random.uniform(0, 0.11) * abs(ground - ink), self.random.randint(0, 1)
        )
        level = ground + (ink - ground) * self.random.uniform(0.25, 0.62)
        return cv2.threshold(grey, level, 255, cv2.THRESH_BINARY)[1]
