"""Inputs for the benchmarks, made from the sample paragraph."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from edge_ocr.cli.bench import A4, SAMPLE, sample_page

PAPER, INK, SEAL = (246, 240, 226), (28, 26, 30), (222, 48, 56)


def grey_page(size: tuple[int, int] = A4) -> Image.Image:
    return sample_page(size)[0]


def colour_page(size: tuple[int, int] = A4) -> Image.Image:
    """As a scanner sees it: tinted paper with grain, and a red seal, which costs a second pass."""
    grain = np.random.default_rng(0).integers(0, 8, size[::-1], np.uint8)
    grey = np.asarray(grey_page(size))
    page = ImageOps.colorize(Image.fromarray(np.maximum(grey, grain) - grain), INK, PAPER)
    x, y = size[0] // 2, size[1] // 2
    ImageDraw.Draw(page).ellipse((x, y, x + 480, y + 480), outline=SEAL, width=12)
    return page


def long_screenshot(rows: int) -> Image.Image:
    return grey_page((2160, 2 * rows)).reduce(2)


def short_line() -> Image.Image:
    with Image.open(SAMPLE) as paragraph:
        return paragraph.crop((40, 50, 520, 136))


def saved(image: Image.Image, path: Path, **options: object) -> Path:
    image.save(path, **{"dpi": (300, 300), "compress_level": 1, **options})  # type: ignore[arg-type]
    return path
