"""A simulated camera whose geometry is known, for testing how captures are read."""

import io
import math

import numpy as np
from PIL import Image, ImageFilter

DESK = 60


class Shot:
    """A page that sags by `curl` of its width, tilts away from the lens and turns by `angle`."""

    def __init__(self, page, angle=0.0, tilt=(0.0, 0.0), curl=0.0, frame=1.25):
        self.page, self.tilt, self.curl = page, tilt, curl
        self.cos, self.sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        sides = np.abs([[self.cos, self.sin], [self.sin, self.cos]]) @ page.size
        self.size = tuple(round(side * frame) for side in sides)

    def to_page(self, x, y):
        x, y = x - self.size[0] / 2, y - self.size[1] / 2
        u, v = x * self.cos - y * self.sin, x * self.sin + y * self.cos
        width, height = self.page.size
        depth = 1 + (self.tilt[0] * u + self.tilt[1] * v) / max(width, height)
        u, v = u / depth, v / depth
        v = v + self.curl * width * (2 * u / width) ** 2
        return u + width / 2, v + height / 2

    def scan(self, ground=255):
        mesh = []
        for y in range(0, self.size[1], 32):
            for x in range(0, self.size[0], 32):
                corners = ((x, y), (x, y + 32), (x + 32, y + 32), (x + 32, y))
                quad = [value for corner in corners for value in self.to_page(*corner)]
                mesh.append(((x, y, x + 32, y + 32), quad))
        bilinear = Image.Resampling.BILINEAR
        whole = self.page.transform(
            self.size, Image.Transform.MESH, mesh, bilinear, fillcolor=ground
        )
        return np.array(whole)

    def photo(self, blur=0.8, light=0.85, noise=3.0, desk=DESK):
        """The page on a desk, half in shadow, as a JPEG."""
        sharp = Image.fromarray(self.scan(desk)).filter(ImageFilter.GaussianBlur(blur))
        y, x = np.ogrid[: self.size[1], : self.size[0]]
        shadow = 0.75 + 0.25 * np.tanh((x + y / 2 - self.size[0] * 0.7) / 60)
        grain = np.random.default_rng(0).normal(0, noise, shadow.shape)
        levels = (np.asarray(sharp) * 0.88 + 30) * shadow * light + grain
        file = io.BytesIO()
        Image.fromarray(levels.clip(0, 255).astype(np.uint8)).save(file, "JPEG", quality=85)
        return np.array(Image.open(file))
